"""Looking things up in the nested R list that an assessment program wrote.

Names are matched with `_` and `.` as one, since models of one family spell them both ways.
"""

from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.r.dump import Node

_LARGEST = 1e30  # so that no product or ratio of a few values overflows
_LAST_YEAR = 9999


def children(node: Node | None) -> dict[str, Node]:
    """The named items of a list. Of two with one name, the first."""
    if node is None:
        return {}
    found: dict[str, Node] = {}
    for name, item in zip(node.names, node.items, strict=False):
        if name and "$" not in name:
            found.setdefault(name.replace("_", "."), node.wrapped(item))
    return found


def numbers(node: Node | None) -> Array:
    """Its items in order, with NaN for each that is no usable number, quoted or not."""
    values = np.array([_number(item) for item in node.items] if node else [], dtype=float)
    values[abs(values) < 1 / _LARGEST] = 0
    return np.where(abs(values) < _LARGEST, values, np.nan)


def _number(item: float | str | Node) -> float:
    if isinstance(item, Node):
        return np.nan
    try:
        return float(item)
    except ValueError:
        return np.nan


class Rdat:
    """A program's output. A place in it is written as in R: `parms$styr`."""

    def __init__(self, path: Path, root: Node, program: str) -> None:
        self.path, self.program = path, program
        self._lists = {"": children(root)}

    def fault(self, cause: str, place: str = "") -> InputError:
        """An error at the line of that place."""
        node = self.find(place) if place else None
        hint = f"Use the file as {self.program} wrote it."
        return InputError(cause, hint, file=self.path, line=node.line or None if node else None)

    def find(self, place: str) -> Node | None:
        """What is at that place, if anything."""
        outer, _, name = place.rpartition("$")
        return self._items(outer).get(name)

    def _items(self, place: str) -> dict[str, Node]:
        if place not in self._lists:
            self._lists[place] = children(self.find(place))
        return self._lists[place]

    def names(self, place: str = "") -> list[str]:
        """Those of the items in a list, by default the outermost."""
        return list(self._items(place))

    def text(self, place: str) -> str:
        """Empty if there is none."""
        node = self.find(place)
        first = node.items[0] if node and node.items else ""
        return first.strip() if isinstance(first, str) else ""

    def number(self, *places: str) -> float:
        """The first that is found, or NaN."""
        found = (numbers(self.find(place)) for place in places)
        return next((float(x[0]) for x in found if x.size == 1 and np.isfinite(x[0])), np.nan)

    def vector(self, count: int, *places: str) -> Array | None:
        """The first that has this many values, none of them missing or negative."""
        found = (numbers(self.find(place)) for place in places)
        return next((x for x in found if x.size == count and (x >= 0).all()), None)

    def matrix(self, place: str) -> Array | None:
        """None unless there is a whole matrix there."""
        node = self.find(place)
        shape = numbers(node.attributes.get("dim")) if node else np.zeros(0)
        if not node or shape.size != 2 or not ((shape >= 1) & (shape % 1 == 0)).all():
            return None
        if shape.prod() != len(node.items):
            return None
        return numbers(node).reshape(shape.astype(int), order="F")

    def labels(self, place: str, axis: int) -> Array:
        """The row or column names of a matrix, as numbers."""
        node = self.find(place)
        both = node.attributes.get("dimnames") if node else None
        return numbers(both.wrapped(both.items[axis]) if both and len(both.items) == 2 else None)

    def span(self, what: str, first: float, count: float) -> range:
        """Years or ages, from numbers in the file."""
        most = limits.AGES if what == "ages" else _LAST_YEAR
        if not (0 <= first <= most and 2 <= count <= most):
            raise self.fault(f"its {what} are missing or impossible")
        return range(int(first), int(first) + int(count))

    def optional_table(self, place: str, years: range, ages: range) -> Array | None:
        """As `table`, or None where that would be refused."""
        try:
            return self.table(place, years, ages)
        except InputError:
            return None

    def table(self, place: str, years: range, ages: range) -> Array:
        """A matrix by year and age, less any row for the year after."""
        if self.find(place) is None:
            raise self.fault(f"{place} is missing")
        table = self.matrix(place)
        if table is None or table.shape[1] != len(ages) or len(table) - len(years) not in (0, 1):
            shape = f"{len(years)} years by {len(ages)} ages"
            raise self.fault(f"{place} is not a matrix of {shape}", place)
        table = table[: len(years)]
        for row, column in np.argwhere(~(table >= 0)):
            cell = f"year {years[row]}, age {ages[column]}"
            raise self.fault(f"{place} is negative or not a number in {cell}", place)
        return table
