"""The one way in which settings and data become part of a cache key.

Everything that an object holds counts, unless its class lists it in `not_in_fingerprint`. So a
new setting or a new table is part of every key from the start. Leave out only what cannot change
a result, or what follows from the rest.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping
from functools import cache, cached_property
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel


def fingerprint(*parts: object, without: Collection[str] = ()) -> str:
    """A hash of the content of the parts, the same in every process.

    `without` names attributes of the first part that do not count. Paths never count, so that a
    study can be moved: what was read from them does.
    """
    digest = hashlib.sha256()
    seen: dict[int, tuple[object, bytes]] = {}
    for index, part in enumerate(parts):
        _feed(part, digest.update, seen, () if index else without)
    return digest.hexdigest()


def _feed(
    value: Any,
    write: Callable[[Any], None],
    seen: dict[int, tuple[object, bytes]],
    without: Collection[str] = (),
) -> None:
    write(f"<{type(value).__name__}>".encode() if not isinstance(value, PurePath) else b"<path>")
    if value is None or isinstance(value, str | int | float | bytes | range | np.generic):
        write(repr(value).encode())
    elif isinstance(value, np.ndarray) and value.dtype != object:
        write(repr((value.dtype.name, value.shape)).encode() + value.tobytes())
    elif isinstance(value, set | frozenset):
        _feed(sorted(fingerprint(item) for item in value), write, seen)
    elif isinstance(value, list | tuple | np.ndarray | Mapping):
        write(str(len(value)).encode())
        for item in value.items() if isinstance(value, Mapping) else value:
            _feed(item, write, seen)
    elif callable(value) and hasattr(value, "__qualname__"):
        write(value.__qualname__.encode())
    elif hasattr(value, "__dict__") and not isinstance(value, PurePath):
        if id(value) not in seen:  # an assessment is reached by several ways, and may be large
            own = hashlib.sha256()
            seen[id(value)] = value, b"itself"
            _feed(_attributes(value, without), own.update, seen)
            seen[id(value)] = value, own.digest()
        write(seen[id(value)][1])
    elif not isinstance(value, PurePath):
        write(repr(value).encode())


def _attributes(value: object, without: Collection[str]) -> list[tuple[str, Any]]:
    held = dict(vars(value))
    if isinstance(value, BaseModel):
        held |= {name: getattr(value, name) for name in type(value).__private_attributes__}
    left_out = _left_out(type(value).__mro__)
    return [(x, held[x]) for x in sorted(held) if x not in left_out and x not in without]


@cache
def _left_out(classes: tuple[type, ...]) -> frozenset[str]:
    """What a class and its bases list, and their cached properties, which come and go."""
    names: set[str] = set()
    for base in classes:
        names.update(vars(base).get("not_in_fingerprint", ()))
        names.update(name for name, x in vars(base).items() if isinstance(x, cached_property))
    return frozenset(names)
