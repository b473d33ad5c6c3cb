"""Importing a library without the parts of it that no job uses, which take longer than many a job.

While it is imported, a stand-in takes the place of each such part. A stand-in imports the real
module as soon as it is used. If a library no longer imports that way, it is imported whole.
Only our own commands do any of this: a program that calls hcrpipe gets its libraries as they are.
"""

import contextlib
import functools
import importlib
import sys
from collections.abc import Callable, Iterator, Mapping
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any, TypeAlias

Parts: TypeAlias = Mapping[str, tuple[str, ...] | Mapping[str, object]]
"""By module, what the library takes from it: functions that it may call later, or substitutes.

A package that is listed with `__path__` lets its own modules be imported without the rest of it.
"""

_UNUSED: dict[str, Parts] = {
    # Arrow parses its options' docstrings, only to write other docstrings.
    "pandas": {"pyarrow.vendored.docscrape": {"NumpyDocString": lambda text: {"Parameters": []}}},
    "scipy.interpolate": {
        "numpy.f2py": (),
        "numpy.testing": (),
        "scipy.optimize": ("minimize_scalar",),
        "scipy.sparse.linalg": ("gcrotmk",),
        "scipy.spatial": ("__path__", "KDTree", "cKDTree"),
        "scipy.spatial.distance": ("cdist", "pdist", "squareform"),
        "scipy.special": ("comb", "factorial", "poch", "xlogy"),
    },
    "smart_open": {"requests": ()},
}
_standing: dict[str, ModuleType] = {}
_is_allowed = False


def allow() -> None:
    """Say that this process is one of our own commands."""
    global _is_allowed
    _is_allowed = True


def import_lightly(name: str, unused: Parts | None = None) -> ModuleType:
    """The module, which works as it would if imported in the usual way."""
    if name not in sys.modules:
        with contextlib.suppress(Exception), standing_in(unused or _UNUSED[name]):
            importlib.import_module(name)
    return importlib.import_module(name)


@functools.cache
def special(name: str) -> Callable[..., Any]:
    """A function of `scipy.special`, from the compiled module that is a tenth of its import."""
    function: Callable[..., Any] | None = None
    with contextlib.suppress(Exception), standing_in({"scipy.special": ("__path__",)}):
        function = getattr(importlib.import_module("scipy.special._ufuncs"), name)
    return function or getattr(importlib.import_module("scipy.special"), name)


def import_matplotlib() -> None:
    """Matplotlib spends a third of its import on listing each artist's properties in docstrings."""
    if _is_allowed and "matplotlib.artist" not in sys.modules:
        artist: Any = importlib.import_module("matplotlib.artist")
        ordinary, artist.kwdoc = artist.kwdoc, lambda kind: ""
        try:
            importlib.import_module("matplotlib.figure")
        finally:
            artist.kwdoc = ordinary


@contextlib.contextmanager
def standing_in(parts: Parts) -> Iterator[None]:
    """In here, importing one of these modules gives its stand-in, unless it is imported already."""
    names = [name for name in parts if _is_allowed and name not in sys.modules]
    try:
        for name in names:
            sys.modules[name] = _standing[name] = _stand_in(name, parts[name])
            parent, _, child = name.rpartition(".")
            if parent in sys.modules:
                setattr(sys.modules[parent], child, _standing[name])
        yield
    finally:
        _withdraw(names)


def _stand_in(name: str, taken: tuple[str, ...] | Mapping[str, object]) -> ModuleType:
    def real(attribute: str) -> Any:
        # Python asks any module for these, as it imports from it or looks for a source file.
        if attribute in ("__path__", "__file__"):
            raise AttributeError(attribute)
        _withdraw(list(_standing))
        return getattr(importlib.import_module(name), attribute)

    def later(function: str) -> Callable[..., Any]:
        return lambda *arguments, **options: real(function)(*arguments, **options)

    module = module_from_spec(ModuleSpec(name, None))
    known = taken if isinstance(taken, Mapping) else {x: later(x) for x in taken}
    vars(module).update(known, __getattr__=real)
    if "__path__" in known:
        vars(module)["__path__"] = getattr(find_spec(name), "submodule_search_locations", [])
    return module


def _withdraw(names: list[str]) -> None:
    for name in names:
        if module := _standing.pop(name, None):
            sys.modules.pop(name, None)
            parent, _, child = name.rpartition(".")
            if parent in sys.modules and vars(sys.modules[parent]).get(child) is module:
                delattr(sys.modules[parent], child)
