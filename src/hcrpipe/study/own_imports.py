"""The modules that a user's rule or estimator imports: finding them, and keeping them apart.

Keys are made before a rule runs, so imports are found by reading the code, not by running it.
"""

import ast
import importlib.util
import itertools
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

_MOST_FILES = 3000
_NEVER_WATCHED = {"hcrpipe", "matplotlib", "numba", "numpy", "pandas", "pyarrow", "scipy"}
_RUNS_CODE = {
    *("__import__", "exec", "import_module", "run_module", "run_path"),
    *("SourceFileLoader", "spec_from_file_location"),
}
_DATA = (
    *(".csv", ".dat", ".json", ".npy", ".npz", ".parquet"),
    *(".toml", ".tsv", ".txt", ".xlsx", ".yaml", ".yml"),
)
_WRITES = re.compile(
    r"(write|save).*|to_?(csv|excel|file|json|parquet)|dump|touch|basicConfig|.*FileHandler"
)
_INSTALLED = {"site-packages", "dist-packages"}
_LIBRARIES = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[1])


class ImportScope:
    """The search path and the user's modules of one file of rules.

    They are in force only while its code runs. So two files may each have a `settings.py`, and a
    study that is read again gets every module afresh.
    """

    def __init__(self, folder: Path) -> None:
        self._path = [str(folder), *sys.path]
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that the file's code has imported."""

    @contextmanager
    def active(self) -> Iterator[None]:
        """Run the file's code in here."""
        usual = sys.path.copy(), sys.dont_write_bytecode
        hidden = {name: sys.modules[name] for name in self.modules if name in sys.modules}
        sys.modules.update(self.modules)
        count = len(sys.modules)
        # Cached bytecode goes by the second, and so can miss an edit.
        sys.path[:], sys.dont_write_bytecode = self._path, True
        try:
            yield
        finally:
            self._path = list(dict.fromkeys(sys.path))
            newest = itertools.islice(reversed(sys.modules), max(len(sys.modules) - count, 0))
            self.modules |= {x: sys.modules[x] for x in list(newest) if _is_users(sys.modules[x])}
            for name in self.modules:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)
            sys.path[:], sys.dont_write_bytecode = usual


class ImportedFiles:
    """Every file of code that some statements may run, directly or through other files."""

    def __init__(self, statements: Iterable[ast.AST], file: Path, scope: ImportScope) -> None:
        self.users: set[Path] = set()
        """The user's own files."""
        self.installed: set[Path] = set()
        """Those of installed packages, other than the usual scientific libraries."""
        self.shares_a_module = False
        """Whether the calling program had imported one of the user's modules already."""
        self._file, self._scope = file, scope
        self._named_data: set[Path] = set()
        self._writes_files = False
        with scope.active():
            self._read(statements, file.parent)
            self._add(x for module in scope.modules.values() if (x := _file_of(module)))

    @property
    def data(self) -> set[Path]:
        """The data files that the code names; none if it writes files, as a run would move them."""
        return set() if self._writes_files else self._named_data

    def _read(self, statements: Iterable[ast.AST], folder: Path) -> None:
        nodes = [node for statement in statements for node in ast.walk(statement)]
        texts = [x.value for x in nodes if isinstance(x, ast.Constant) and isinstance(x.value, str)]
        names = {alias.name for x in nodes if isinstance(x, ast.Import) for alias in x.names}
        names |= {x.module or "" for x in nodes if isinstance(x, ast.ImportFrom) and not x.level}
        self._named_data.update(_data_named(folder, texts))
        self._writes_files |= any(_writes_a_file(x) for x in nodes if isinstance(x, ast.Call))
        called = (x.func for x in nodes if isinstance(x, ast.Call))
        if any(getattr(x, "id", getattr(x, "attr", "")) in _RUNS_CODE for x in called):
            # Which module it will ask for cannot be known, so any within reach counts.
            self._add(x for place in _places(folder, texts) for x in _code_in(place))
            for text in (x for x in texts if x.partition(".")[0].isidentifier()):
                self._follow(text.partition(".")[0])
        for name in sorted({name.partition(".")[0] for name in names}):
            if not self._follow(name):  # a function may extend the search path before it imports
                for place in _places(folder, texts):
                    self._add(x for x in _code_in(place) if name in (x.stem, *x.parent.parts))

    def _follow(self, name: str) -> bool:
        """Take in a top-level module or package. False if the search path has none so named."""
        if name in _NEVER_WATCHED or name == "__main__":
            self.shares_a_module |= name == "__main__"
            return True
        spec = None
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(name)
        if spec is None:
            self.shares_a_module |= name in sys.modules
            return False
        origin = [spec.origin] if spec.has_location and spec.origin else []
        for place in map(Path, spec.submodule_search_locations or origin):
            if not _INSTALLED.isdisjoint(place.parts):
                self.installed.update(_code_in(place))
            elif not _is_library(place):
                self.shares_a_module |= name in sys.modules and name not in self._scope.modules
                self._add(_code_in(place))
        return True

    def _add(self, files: Iterable[Path]) -> None:
        for path in [x.resolve() for x in files]:
            if path not in self.users and path != self._file.resolve():
                self.users.add(path)
                with suppress(SyntaxError, ValueError, OSError):  # it fails where it is imported
                    self._read([ast.parse(path.read_bytes())], path.parent)


def _places(folder: Path, texts: Iterable[str]) -> Iterator[Path]:
    """A file's folder, and the folders and code files near it that texts in it name."""
    yield folder
    near = (folder, *folder.resolve().parents[:2])
    for text, start in itertools.product({x for x in texts if x.strip("./\\ ")}, near):
        with suppress(OSError, ValueError):
            if (path := start / text).is_dir() or (path.suffix == ".py" and path.is_file()):
                yield path


def _data_named(folder: Path, texts: list[str]) -> Iterator[Path]:
    """The data files that texts name, in a file's folder or in a folder that another text names."""
    names = [x for x in texts if x.lower().endswith(_DATA)]
    for place, name in itertools.product(_places(folder, texts) if names else (), names):
        with suppress(OSError, ValueError):
            if (path := place / name).is_file():
                yield path.resolve()


def _writes_a_file(call: ast.Call) -> bool:
    name = getattr(call.func, "id", getattr(call.func, "attr", ""))
    if name != "open":
        return bool(_WRITES.fullmatch(name))
    texts = (x.value for x in ast.walk(call) if isinstance(x, ast.Constant))
    return any(isinstance(x, str) and re.fullmatch(r"[bt]?([wax]|rb?\+)[bt+]*", x) for x in texts)


def _code_in(place: Path) -> Iterator[Path]:
    """The file itself, or the Python files under a folder, less hidden folders and environments."""
    if place.is_file():
        yield place
    visited = itertools.islice(os.walk(place), _MOST_FILES)
    for folder, inner, files in visited:
        inner[:] = sorted(x for x in inner if x[0] != "." and x not in _INSTALLED)
        if "pyvenv.cfg" in files or "provenance.json" in files:
            inner.clear()
        else:
            yield from (Path(folder, x) for x in files if x.endswith(".py"))


def _file_of(module: ModuleType) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file) if isinstance(file, str) else None


def _is_users(module: ModuleType) -> bool:
    """A package with no `__init__.py` has only folders."""
    folders = getattr(module, "__dict__", {}).get("__path__", ())
    place = _file_of(module) or next(map(Path, folders), None)
    return place is not None and not _is_library(place)


def _is_library(path: Path) -> bool:
    return not _INSTALLED.isdisjoint(path.parts) or any(map(path.is_relative_to, _LIBRARIES))
