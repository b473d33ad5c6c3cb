"""SAM's data files: tables by year and age, and the file of surveys.

SAM skips the first two lines of each, and drops surplus columns. A cell that is no number is
refused here, since in a table of observations it would pass for a missing one.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import may_be_thousands, read_text, shows_decimal_comma

_YEARS = 1000


class Table(NamedTuple):
    """Values as [year, age], with NaN for NA."""

    name: str
    years: range
    ages: range
    """Of an index of biomass, -1 alone."""
    values: Array
    file: Path
    lines: list[int]
    """The line of the ages, and then each year's."""
    timing: float = 0.0


class _Lines:
    """Those that hold anything, taken one at a time."""

    def __init__(self, path: Path) -> None:
        every = enumerate(read_text(path, limits.DATA_BYTES).split("\n"), 1)
        self.path, self.number = path, 1
        self.left = [(n, x.strip()) for n, x in every if n > 2 and x.strip(" \t,;\x1a")][::-1]
        cells = (cell for _, line in self.left for cell in re.split(r"[\s;]+", line))
        self._decimal_comma = any(shows_decimal_comma(x) for x in cells if "," in x)

    def error(self, cause: str, hint: str = "Mend the line.") -> InputError:
        return InputError(cause, hint, file=self.path, line=self.number)

    def text(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends before {what}", "It may be cut off.")
        self.number, line = self.left.pop()
        return line

    def numbers(self, count: int, what: str) -> list[float]:
        line = self.text(what).partition("#")[0].strip(" \t,;")
        cells = re.split(r"[\s;]+", line)
        if len(cells) < count or any(x.endswith(",") or x.count(",") > 1 for x in cells):
            cells = re.split(r"\s*,\s*|[\s;]+", line)
        values = [self._number(cell, what) for cell in cells[:count]]
        if len(values) < count:
            raise self.error(f"there are {len(values)} values for {what}, but {count} are needed")
        return values

    def _number(self, cell: str, what: str) -> float:
        if may_be_thousands(cell) and not self._decimal_comma:
            cause = f"the comma in {cell} could mark decimals or thousands"
            raise self.error(cause, "Use a decimal point, and no thousands separator.")
        try:
            value = math.nan if cell.upper() == "NA" else float(cell.replace(",", "."))
        except ValueError:
            value = math.inf
        if math.isinf(value):
            hint = "Write NA for a missing value. If a row is lacking, mend the years."
            raise self.error(f"'{cell[:30]}' stands where a number of {what} belongs", hint)
        return value

    def span(self, what: str, least: int, most: int) -> range:
        first, last = self.numbers(2, what)
        whole = first.is_integer() and last.is_integer()
        if not (whole and least <= first <= last < min(first + most, 10_000)):
            cause = f"{what} cannot run from {first:g} to {last:g}"
            raise self.error(cause, "Give the first and the last, as whole numbers.")
        return range(int(first), int(last) + 1)

    def at_name(self) -> bool:
        """Whether a survey's name comes next, and not a row."""
        return not re.match(r"(?i)(na|nan|[-+]?[\d.][\d.,e+-]*)([\s,;]|$)", self.left[-1][1])


def read_table(path: Path) -> Table:
    """A Lowestoft file of layout 1 (years by ages), 2 (by age), 3 (one number) or 5 (by year)."""
    lines = _Lines(path)
    lines.left = [x for x in lines.left if not x[1].startswith("#")]
    years, ages = lines.span("the years", 0, _YEARS), lines.span("the ages", 0, limits.AGES)
    numbers, rows = [lines.number], []
    if (layout := lines.numbers(1, "the layout code")[0]) not in (1, 2, 3, 5):
        hint = "Use 1 (years by ages), 2 (one row by age), 3 (one number) or 5 (one per year)."
        raise lines.error(f"the layout code is {layout:g}", hint)
    for year in years if layout in (1, 5) else years[:1]:
        rows.append(lines.numbers(len(ages) if layout < 3 else 1, f"year {year}"))
        numbers.append(lines.number)
        if len(ages) > 1 and rows[-1][0] == year == years[1 % len(years)] == rows[0][0] + 1:
            raise lines.error("the rows begin with their years", "Remove that column.")
    if lines.left:
        lines.text("")
        raise lines.error(f"the header calls for {len(rows)} rows, but there are more")
    values = np.broadcast_to(rows, (len(years), len(ages))).copy()
    numbers += numbers[-1:] * (len(years) - len(rows))
    return Table(path.name, years, ages, values, path, numbers)


def read_surveys(path: Path) -> list[Table]:
    """Each survey's values over its effort."""
    lines = _Lines(path)
    found = [_survey(lines)]
    while lines.left:
        if not lines.at_name():
            lines.text("")
            cause = f"{found[-1].name} has more rows than its years, to {found[-1].years[-1]}"
            raise lines.error(cause, "Mend its years. A survey's name begins with a letter.")
        found.append(_survey(lines))
    return found


def _survey(lines: _Lines) -> Table:
    named = not lines.left or lines.at_name()
    name = " ".join(lines.text("the first survey").strip(",;").split())[:80]
    if not named:
        raise lines.error("a survey's name belongs here", "It begins with a letter, on line 3.")
    years = lines.span(f"the years of {name}", 0, _YEARS)
    start, end = lines.numbers(4, f"the season of {name}")[2:]
    if not 0 <= start <= end <= 1:
        cause = f"the season of {name} cannot run from {start:g} to {end:g}"
        raise lines.error(cause, "Give shares of the year, as in: 1 1 0.5 0.75")
    ages = lines.span(f"the ages of {name}", -1, limits.AGES)
    if ages[0] < 0 and len(ages) > 1:
        raise lines.error(
            f"the ages of {name} begin at -1", "For an index of biomass, write -1 -1."
        )
    numbers, rows = [lines.number], []
    for year in years:
        effort, *row = lines.numbers(len(ages) + 1, f"{name} in {year} (effort, then each age)")
        if effort == 0 and any(x > 0 for x in row):
            raise lines.error(f"{name} has values in {year}, but an effort of 0")
        rows.append([x / effort if effort > 0 else math.nan for x in row])
        numbers.append(lines.number)
    return Table(name, years, ages, np.array(rows), lines.path, numbers, (start + end) / 2)
