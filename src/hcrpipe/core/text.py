"""The one place where users' files become text."""

import codecs
import os
import re
import shlex
import subprocess
from pathlib import Path

from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import opened, unpacked

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def check_size(path: Path, limit: int) -> None:
    """Refuse a file that is absent or too large, without reading it."""
    if not path.is_file():
        cause = "is not a file" if path.exists() else "no such file"
        raise InputError(cause, "Check the path.", file=path)
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"the file has {size / 1e6:,.1f} MB, over the limit of {limit / 1e6:g} MB",
            "Check that this is the file you meant.",
            file=path,
        )


def read_text(path: Path, limit: int) -> str:
    """A file's text with "\\n" line ends, from UTF-8, -16 or -32, or else Windows-1252.

    The code pages agree on digits, signs and our own keywords, so a wrong guess among them
    can change a name's accents but never a number. A packed file is unpacked, up to `limit`.
    """
    return _read(path, limit)[0]


def read_words(path: Path, limit: int) -> tuple[str, list[str]]:
    """As `read_text`, for a file whose words are shown: with a warning if they may be garbled."""
    text, guessed = _read(path, limit)
    for number, line in enumerate(text.split("\n") if guessed else (), 1):
        if not line.isascii() and not line.lstrip().startswith("#"):
            return text, [
                f"{path.name} is not in UTF-8, so it is taken to be in Windows-1252. Line {number} "
                f"then reads '{line.strip()[:60]}'. If that is garbled, save the file as UTF-8."
            ]
    return text, []


def _read(path: Path, limit: int) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    check_size(path, limit)
    data = unpacked(path, limit)
    try:
        text, guessed = data.decode(_encoding(data)), False
    except UnicodeDecodeError:
        text, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("not a text file", "Save it as plain text, in UTF-8.", file=path)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\ufeff", "").replace("\xa0", " ").replace("\u2212", "-"), guessed


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def opening(path: Path) -> str:
    """The start of a file of any size, good enough to tell its kind by."""
    with opened(path) as file:
        data = file.read(1000)
    return data.decode(_encoding(data), errors="replace").replace("\ufeff", "")


def shell_word(path: Path) -> str:
    """A path as one word of a command that the user can copy."""
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))


def may_be_thousands(word: str) -> bool:
    """Whether a number's comma could be of either kind, as in 1,234."""
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}", word))


def shows_decimal_comma(word: str) -> bool:
    """Whether a number's comma can only be a decimal mark."""
    return bool(re.fullmatch(r"-?\d*,\d+([eE]\S+)?", word)) and not may_be_thousands(word)
