"""Writing files so that a reader finds each one whole or not at all."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hcrpipe.core.errors import WriteError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`; what is written there takes its place on success."""
    with _scratch(path) as scratch, _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if scratch.is_dir():
            remove(path)
        scratch.replace(path)


@contextmanager
def together(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder whose entries replace those of `folder`: all of them, or none.

    `names` are the entries, and one that is not written is removed. The first goes first and comes
    last, so it can mark the set as complete. Windows will not move a file that is open in Excel,
    so nothing is deleted until every old file has been moved aside.
    """
    with _scratch(folder / "new") as new, _scratch(folder / "old") as old:
        with _writing(folder):
            new.mkdir(parents=True)
        try:
            yield new
        except WriteError as error:
            if Path(error.filename).is_relative_to(new):
                error.filename = folder / Path(error.filename).relative_to(new)
            raise
        going = [(x, x, old / x.relative_to(folder)) for x in _files(folder, names)]
        coming = [(to := folder / x.relative_to(new), x, to) for x in _files(new, names[::-1])]
        unwritten = [name for name in names if not (new / name).exists()]
        with ExitStack() as undo:
            for named, source, target in [*going, *coming]:
                with _writing(named):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    source.replace(target)
                undo.callback(target.replace, source)
            undo.pop_all()
        for name in unwritten:
            with suppress(OSError):  # only empty folders are left
                remove(folder / name)


def _files(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            yield from _files(path, sorted(inner.name for inner in path.iterdir()))
        elif os.path.lexists(path):
            yield path


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    scratch = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            remove(scratch)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        number = error.errno or (errno.EACCES if isinstance(error, PermissionError) else None)
        if number is None or isinstance(error, FileNotFoundError):
            raise
        raise WriteError(number, os.strerror(number), path) from None


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def file_hash(path: Path) -> str:
    """A file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def shown(path: Path, folder: Path) -> str:
    """The way to a path from a folder, or the whole path if it is on another drive."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()
