"""Rules in a user's own file, named as `file.py:function`."""

import ast
import functools
import hashlib
import importlib
import inspect
import sys
import traceback
import types
from pathlib import Path
from typing import Any, NamedTuple

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.files import file_hash
from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.core.text import read_text
from hcrpipe.rules.parameters import RuleFunction
from hcrpipe.rules.procedure import is_users
from hcrpipe.stocks.sources import Sources
from hcrpipe.study.own_imports import ImportedFiles, ImportScope


class _File(NamedTuple):
    module: types.ModuleType
    tree: ast.Module
    scope: ImportScope


def is_own(kind: object) -> bool:
    """Whether a `type` names a file, and not one of our rules."""
    return isinstance(kind, str) and ".py" in kind.lower()


def load_own(kind: str, sources: Sources) -> tuple[RuleFunction, object]:
    """Run the file. Returns the function, and a version of all the code that it can reach."""
    written, _, name = (part.strip() for part in kind.rpartition(":"))
    if not name.isidentifier():
        raise InputError(f"'{kind}' names no function", "Write file.py:function.")
    file = sources.once(_run, sources.path(written))
    function = getattr(file.module, name, None)
    if not callable(function):
        own = [node.name for node in file.tree.body if isinstance(node, ast.FunctionDef)]
        raise InputError(f"{written} has no function '{name}'", suggest(name, own))
    if not inspect.signature(function).parameters:
        raise InputError(f"'{name}' takes no assessment", f"Write def {name}(stock, ...).")
    statements = _reachable(file.tree, name)
    imported = ImportedFiles(statements, sources.path(written), file.scope)
    own_files = imported.users | imported.data
    sources.code |= {sources.path(written), *own_files}
    files = sorted((x.name, sources.once(file_hash, x)) for x in own_files | imported.installed)
    code = fingerprint(name, [ast.dump(x) for x in statements], files)
    version = (code, sources.this_run) if imported.shares_a_module else code
    return _in_scope(function, file.scope) if is_users(function) else function, version


def _in_scope(function: RuleFunction, scope: ImportScope) -> RuleFunction:
    @functools.wraps(function)
    def scoped(*arguments: Any, **keywords: Any) -> Any:
        with scope.active():
            return function(*arguments, **keywords)

    return scoped


def _run(path: Path) -> _File:
    text = read_text(path, limits.STUDY_BYTES)
    module = types.ModuleType(f"hcrpipe_rule_{hashlib.sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    scope = ImportScope(path.parent)
    importlib.invalidate_caches()
    try:
        tree = ast.parse(text, str(path))
        with scope.active():
            exec(compile(tree, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = f"it cannot be loaded: {type(error).__name__}: {error}"
        raise InputError(cause, "Mend the file.", file=path, line=line) from None
    return _File(module, tree, scope)


def _reachable(tree: ast.Module, name: str) -> list[ast.stmt]:
    """All but the plain functions that the rule never names, so editing those costs nothing."""
    plain = [x for x in tree.body if isinstance(x, ast.FunctionDef) and not x.decorator_list]
    kept = [x for x in tree.body if x not in plain or x.name == name]
    for statement in kept:  # which grows as it is read
        words = {getattr(x, "id", None) or getattr(x, "value", None) for x in ast.walk(statement)}
        everything = not words.isdisjoint({"globals", "eval", "vars"})
        kept += [x for x in plain if (everything or x.name in words) and x not in kept]
    return [statement for statement in tree.body if statement in kept]
