"""An input file of AD Model Builder: words in a fixed order, with comments after #."""

import math
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text

_ORDER = "Check that each list before it has one value for each age, sex and fishery."


class Words:
    """Is read from the front."""

    def __init__(self, path: Path) -> None:
        lines = read_text(path, limits.DATA_BYTES).split("\n")
        self.path, self.at = path, 0
        self._words = [
            (word, number)
            for number, line in enumerate(lines, 1)
            for word in line.partition("#")[0].replace("\x1a", " ").split()
        ]

    def shape(self, count: int) -> str:
        """The first words, as 9 for a number and as a for any other."""
        return "".join("a" if math.isnan(_number(x)) else "9" for x, _ in self._words[:count])

    def names(self, file: str) -> bool:
        """Whether a word is a path to a file of this name."""
        return any(x.lower().endswith(file.lower()) for x, _ in self._words)

    def word(self, what: str) -> str:
        """The next."""
        if self.at >= len(self._words):
            raise InputError(f"the file ends before {what}", _ORDER, file=self.path)
        self.at += 1
        return self._words[self.at - 1][0]

    def number(self, what: str, low: float = 0, high: float = math.inf) -> float:
        """The next, which must be in this range."""
        if not low <= (value := _number(word := self.word(what))) <= high:
            wanted = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            raise self.fault(f"{what} is '{word[:30]}', not a number {wanted}")
        return value

    def positive(self, what: str) -> float:
        """The next, which must be above 0."""
        if not (value := self.number(what)):
            raise self.fault(f"{what} is 0", "It must be above 0.")
        return value

    def whole(self, what: str, low: int, high: int) -> int:
        """The next, which must be whole."""
        if (value := self.number(what, low, high)) % 1:
            raise self.fault(f"{what} is {value:g}, not a whole number")
        return int(value)

    def table(self, what: str, *shape: int, high: float = math.inf) -> Array:
        """The next so many, with the last axis fastest."""
        return np.reshape([self.number(what, 0, high) for _ in range(math.prod(shape))], shape)

    def fault(self, cause: str, hint: str = _ORDER) -> InputError:
        """At the word that was read last."""
        return InputError(cause, hint, file=self.path, line=self._words[self.at - 1][1])


def _number(word: str) -> float:
    try:
        return value if math.isfinite(value := float(word)) else math.nan
    except ValueError:
        return math.nan
