"""Keeping a job's finished rounds on disk, so that a killed run goes on from them."""

import hashlib
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import AnyArray
from hcrpipe.core.files import atomic, remove

_FOLDER: ContextVar[Path | None] = ContextVar("checkpoints", default=None)


@contextmanager
def keeping(folder: Path | None) -> Iterator[None]:
    """Checkpoints go in this folder, which is removed once the block has succeeded."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)
    if folder:
        remove(folder)


def checkpoint(causes: object, make: Callable[[], dict[str, AnyArray]]) -> dict[str, AnyArray]:
    """What was kept for these causes, or else what `make` gives. It replaces those made within."""
    if (folder := _FOLDER.get()) is None:
        return make()
    path = folder / f"{hashlib.sha256(repr(causes).encode()).hexdigest()[:16]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        kept = np.load(file)  # checks each array's CRC as it is read
        return {str(name): kept[f"arr_{i}"] for i, name in enumerate(kept["names"])}
    with keeping(path.with_suffix("")):
        found = make()
        with atomic(path) as scratch, scratch.open("wb") as out:
            np.savez(out, *found.values(), names=list(found))
    return found
