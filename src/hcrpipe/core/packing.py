"""Files packed by gzip, bzip2, xz or zstd, which are known by their first bytes, not by name."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase, BufferedReader
from pathlib import Path

from hcrpipe.core.errors import InputError

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_PIECE = 1 << 18
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)")


def plain(path: Path) -> Path:
    """The path without a packer's suffix: what tells the kind of file, not where it is."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """A file's bytes as a stream, unpacked if they are packed."""
    try:
        with path.open("rb") as file:
            head = file.peek(10)
            if head.startswith(b"\x1f\x8b"):
                yield gzip.GzipFile(fileobj=file)
            elif head.startswith(b"\xfd7zXZ\0"):
                yield lzma.LZMAFile(file)  # noqa: SIM115  # it holds nothing but `file`
            elif head.startswith(b"\x28\xb5\x2f\xfd"):
                import pyarrow as pa  # slow to import, and seldom needed here

                yield BufferedReader(pa.CompressedInputStream(file, "zstd"))
            else:
                yield bz2.BZ2File(file) if _BZIP2.match(head) else file
    except EOFError:
        raise InputError("the file is cut off", "Copy it again.", file=path) from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(error.strerror, "Check its permissions.", file=path) from None
        is_cut = "truncated" in str(error).lower()  # Arrow raises no EOFError
        cause = "the file is cut off" if is_cut else "the packed file is damaged"
        raise InputError(cause, "Copy it again.", file=path) from None


def unpacked(path: Path, limit: int) -> bytes:
    """All of a file's bytes. No more than `limit` are ever unpacked."""
    pieces, size = [], 0
    with opened(path) as stream:
        while piece := stream.read(min(_PIECE, limit + 1 - size)):
            pieces.append(piece)
            size += len(piece)
    if size > limit:
        raise too_large(path, limit)
    return b"".join(pieces)


def too_large(path: Path, limit: int) -> InputError:
    """The refusal of a file that unpacks past the limit."""
    cause = f"the file unpacks to more than the limit of {limit / 1e6:g} MB"
    return InputError(cause, "Check that this is the file you meant.", file=path)
