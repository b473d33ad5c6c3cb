"""Rules in a user's own file, named as `file.py:function`."""

import ast
import hashlib
import importlib
import inspect
import sys
import traceback
import types
from pathlib import Path
from typing import NamedTuple

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.text import read_text
from hcrpipe.rules.parameters import RuleFunction
from hcrpipe.stocks.sources import Sources


class _File(NamedTuple):
    module: types.ModuleType
    tree: ast.Module
    neighbours: dict[Path, bytes]
    """The user's other modules that it imports."""


def is_own(kind: object) -> bool:
    """Whether a `type` names a file, and not one of our rules."""
    return isinstance(kind, str) and ".py" in kind.lower()


def load_own(kind: str, sources: Sources) -> tuple[RuleFunction, str]:
    """The function, and a hash of the code that it can reach. This runs the file."""
    written, _, name = (part.strip() for part in kind.rpartition(":"))
    if not name.isidentifier():
        raise InputError(f"'{kind}' names no function", "Write file.py:function.")
    file = sources.once(_run, sources.path(written))
    sources.code |= {sources.path(written), *file.neighbours}
    function = getattr(file.module, name, None)
    if not callable(function):
        own = [node.name for node in file.tree.body if isinstance(node, ast.FunctionDef)]
        raise InputError(f"{written} has no function '{name}'", suggest(name, own))
    if not inspect.signature(function).parameters:
        raise InputError(f"'{name}' takes no assessment", f"Write def {name}(stock, ...).")
    code = repr((name, _reachable(file.tree, name), list(file.neighbours.values())))
    return function, hashlib.sha256(code.encode()).hexdigest()


def _run(path: Path) -> _File:
    text = read_text(path, limits.STUDY_BYTES)
    module = types.ModuleType(f"hcrpipe_rule_{hashlib.sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    before, usual = set(sys.modules), (sys.path.copy(), sys.dont_write_bytecode)
    # Cached bytecode goes by the second, and so can miss an edit.
    sys.path[:0], sys.dont_write_bytecode = [str(path.parent)], True
    importlib.invalidate_caches()
    try:
        tree = ast.parse(text, str(path))
        exec(compile(tree, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = f"it cannot be loaded: {type(error).__name__}: {error}"
        raise InputError(cause, "Mend the file.", file=path, line=line) from None
    finally:
        sys.path[:], sys.dont_write_bytecode = usual
        neighbours = _take_neighbours(set(sys.modules) - before, path.parent)
    return _File(module, tree, neighbours)


def _take_neighbours(imported: set[str], folder: Path) -> dict[Path, bytes]:
    """They are forgotten again, so that the next file or the next edit gets them afresh."""
    found = {}
    for name in sorted(imported):
        file, top = getattr(sys.modules[name], "__file__", None), name.partition(".")[0]
        if file and (Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)):
            found[Path(file)] = Path(file).read_bytes()
            del sys.modules[name]
    return found


def _reachable(tree: ast.Module, name: str) -> list[str]:
    """All but the plain functions that the rule never names, so editing those costs nothing."""
    plain = [x for x in tree.body if isinstance(x, ast.FunctionDef) and not x.decorator_list]
    kept = [x for x in tree.body if x not in plain or x.name == name]
    for statement in kept:  # which grows as it is read
        words = {getattr(x, "id", None) or getattr(x, "value", None) for x in ast.walk(statement)}
        everything = not words.isdisjoint({"globals", "eval", "vars"})
        kept += [x for x in plain if (everything or x.name in words) and x not in kept]
    return [ast.dump(statement) for statement in tree.body if statement in kept]
