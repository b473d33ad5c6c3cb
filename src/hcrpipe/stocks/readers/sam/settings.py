"""The keys of SAM's configuration as they are written, in a model.cfg or in a fit."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text

Row = tuple[int | None, list[str]]
"""A line's number, if it is from a file of text, and its words."""

MEND = "Mend it, or write the file again with SAM's saveConf."
_VALUE = re.compile(r"[-+]?(\.?\d[\d.e+-]*|inf)|NA|ID|AR|US|A?LN", re.IGNORECASE)


@dataclass
class Settings:
    """Values by key. Keys are found in any letter case."""

    file: Path
    rows: dict[str, list[Row]] = field(default_factory=dict)
    """By the key in lower case."""
    headings: dict[str, tuple[int | None, str]] = field(default_factory=dict)
    """The line of each, and its spelling there."""

    def add(self, key: str, line: int | None = None) -> list[Row]:
        """A new key's list of rows."""
        if key.lower() in self.rows:
            cause = f"{key} is given twice"
            raise InputError(cause, "Keep one of them.", file=self.file, line=line)
        self.headings[key.lower()] = line, key
        return self.rows.setdefault(key.lower(), [])

    def __contains__(self, key: str) -> bool:
        return key.lower() in self.rows

    def error(self, key: str, cause: str, hint: str = MEND, at: int | None = None) -> InputError:
        """On the line of the key's value number `at`, or else of the key."""
        lines = [line for line, words in self.rows.get(key.lower(), []) for _ in words]
        heading = self.headings.get(key.lower(), (None, ""))[0]
        line = lines[at] if at is not None and at < len(lines) else heading
        return InputError(f"{key} {cause}", hint, file=self.file, line=line)

    def words(self, key: str, *counts: int) -> list[str]:
        """All of a key's values, of which there must be one of `counts`, if any is given."""
        found = [word for _, words in self.rows.get(key.lower(), []) for word in words]
        if counts and len(found) not in counts:
            raise self.error(key, f"has {len(found)} values, but needs {counts[0]}", at=0)
        return found

    def numbers(self, key: str, *counts: int) -> Array:
        """The same as numbers, with NaN for NA."""
        values = []
        for at, word in enumerate(self.words(key, *counts)):
            try:
                values.append(math.nan if word.upper() == "NA" else float(word))
            except ValueError:
                raise self.error(key, f"has '{word[:30]}', which is no number", at=at) from None
        return np.array(values, dtype=float)

    def whole(self, key: str, *counts: int) -> list[int]:
        """The same as whole numbers, with -1 for NA."""
        values = [-1.0 if math.isnan(x) else x for x in self.numbers(key, *counts).tolist()]
        for at, value in enumerate(values):
            if not (abs(value) < 10**6 and value.is_integer()):
                raise self.error(key, f"has {value:g}, where a small whole number belongs", at=at)
        return [int(x) for x in values]

    def matrix(self, key: str, height: int, width: int, rows_are: str = "fleet") -> list[list[int]]:
        """Positions in a vector of parameters, with -1 for none."""
        rows = self.rows.get(key.lower(), [])
        values = [max(x, -1) for x in self.whole(key)]
        for index, (_, words) in enumerate(rows):
            if len(words) != width:
                cause = f"has a row of {len(words)} values, but the ages call for {width}"
                raise self.error(key, cause, at=index * width)
        if len(rows) != height and width:
            cause = f"has {len(rows)} rows, but needs {height}: one for each {rows_are}"
            raise self.error(key, cause)
        return [values[i * width : (i + 1) * width] for i in range(height)]


def read_settings(path: Path) -> Settings:
    """`$name` opens a key, and its values follow. From # on, a line is a comment.

    SAM ignores the rest of a key's line. So do we, unless that holds the key's only values.
    """
    settings, rows = Settings(path), None
    beside_key: list[tuple[list[Row], Row]] = []
    for number, line in enumerate(read_text(path, limits.DATA_BYTES).split("\n"), 1):
        words = re.findall(r"""[^\s;"']+""", line.partition("#")[0])
        if not words:
            continue
        if words[0].startswith("$"):
            rows = settings.add(words[0][1:], number)
            if words[1:] and all(_VALUE.fullmatch(word) for word in words[1:]):
                beside_key.append((rows, (number, words[1:])))
        elif rows is None:
            cause = f"'{words[0][:30]}' stands before the first key, such as $minAge"
            raise InputError(cause, "Begin a comment with #.", file=path, line=number)
        else:
            rows.append((number, words))
    if not settings.rows:
        raise InputError("it has no key, such as $minAge", MEND, file=path, line=1)
    for own_rows, row in beside_key:
        own_rows[:] = own_rows or [row]
    return settings
