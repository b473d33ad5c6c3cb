"""One Lowestoft file, as a table. SAM's data files have the same form.

It has five lines of header: a title; the sex and a type code; the years; the ages; and a format
code, which is 1 for years by ages, 2 for one row by age, 3 for one number and 5 for one per year.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.stocks.readers.lowestoft.rows import BLANKS, Line, RowParser, without_comment
from hcrpipe.stocks.reading import Grid, Reading

MOST_YEARS = 1000
_WEIGHTS = re.compile(r"(?:.*[\W_])?(cn|survey)s?[\W_]?weights?\.(?:dat|txt)")


class LowestoftFile(NamedTuple):
    """Its title and type code, and the lines that follow them."""

    path: Path
    title: str
    code: int
    lines: list[Line]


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
    years_line: int
    """The line of the header that gives the years."""
    timing: float = 0.0
    layout: int = 1
    """The format code."""

    def last_year_above_zero(self) -> int | None:
        """The last year with an observation, if there is any."""
        rows = np.flatnonzero(((self.values > 0) & np.isfinite(self.values)).any(axis=1))
        return self.years[rows[-1]] if rows.size else None

    def until(self, year: int) -> "Table":
        """A copy without the rows after this year."""
        years = range(self.years[0], min(year + 1, self.years.stop))
        return self._replace(
            years=years, values=self.values[: len(years)], lines=self.lines[: len(years) + 1]
        )


def weighted_by(path: Path) -> str | None:
    """`cn` or `survey`, if the file's name says that it holds the weights of those observations."""
    found = _WEIGHTS.fullmatch(plain(path).name.lower())
    return found[1] if found else None


def is_data(text: str) -> bool:
    """Whether this begins with the five lines of header."""
    return with_header(Path(), text[:4000]) is not None


def filled_lines(text: str) -> list[Line]:
    """The lines after the title that hold anything, without their comments."""
    found = _filled(text)
    untitled = found and found[0][0] > 1 and re.fullmatch(r"[\d\s,;]+", found[0][1])
    return found if untitled else found[1:]


def _filled(text: str) -> list[Line]:
    bare = ((number, without_comment(line)) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in bare if line.strip(BLANKS)]


def with_header(path: Path, text: str) -> LowestoftFile | None:
    """None if the text does not begin with one."""
    lines = filled_lines(text)
    header: list[int] = []
    for (_, line), count in zip(lines, (2, 2, 2, 1), strict=False):
        numbers = re.split(r"[\s,;]+", re.split(r"[^\d\s,;]", line)[0].strip(" \t,;"))
        if len(numbers) != count or not all(x.isdecimal() and len(x) < 5 for x in numbers):
            return None
        if count == 2 and re.match(r"[\d\s,;]*\d\.\d*[1-9]", line):
            return None  # a row of a table, such as 1,0.03
        header += map(int, numbers)
    if len(header) < 7:
        return None
    return LowestoftFile(path, text.lstrip().partition("\n")[0], header[1], lines[1:])


def opened(path: Path, text: str) -> LowestoftFile:
    """The same, for a file that must have a sound header."""
    if (file := with_header(path, text)) is None:
        hint = (
            "It needs five lines: a title, '1' and a type code, the years, the ages, a format code."
        )
        raise InputError("its header is not that of a Lowestoft file", hint, file=path, line=2)
    return file


def as_grid(file: LowestoftFile, reading: Reading) -> Grid:
    """Its values, whatever its type code. Last rows that are all missing are not years of data."""
    table = _table(RowParser(file.path, reading.warnings, as_sam=False), file.lines)
    known = np.flatnonzero(np.isfinite(table.values).any(axis=1))
    if known.size and (last := table.years[known[-1]]) < table.years[-1]:
        reading.notes.append(f"{file.path.name} has no value after {last}, so it ends there.")
        table = table.until(last)
    years = tuple(table.years) if table.layout in (1, 5) else None
    ages = tuple(table.ages) if table.layout in (1, 2) else None
    rows = zip(years or table.years[:1], table.lines[1:], strict=False)
    lines = {(year, age): line for year, line in rows for age in table.ages}
    values = table.values[: None if years else 1, : None if ages else 1]
    return Grid(values, years, ages, file.path, lines)


def sam_table(path: Path, text: str, warnings: list[str], holds_weights: bool = False) -> Table:
    """A table as SAM reads it, which skips the first two lines whatever they hold."""
    lines = [line for line in _filled(text) if line[0] > 2]
    return _table(RowParser(path, warnings, as_sam=True, holds_weights=holds_weights), lines)


def _table(parser: RowParser, lines: list[Line]) -> Table:
    """From the lines of the years, the ages and the format code, and the rows after them."""
    if len(lines) < 3:
        last = lines[-1][0] if lines else 1
        raise parser.error(last, "the file ends within its header", "It may be cut off.")
    years = parser.span(lines[0], "the years", 0, MOST_YEARS)
    ages = parser.span(lines[1], "the ages", 0, limits.AGES)
    if (layout := parser.header(lines[2], 1, "the format code")[0]) not in (1, 2, 3, 5):
        hint = "Use 1 (years by ages), 2 (one row by age), 3 (one number) or 5 (one per year)."
        raise parser.error(lines[2][0], f"unknown format code {layout:g}", hint)
    by_year, width = years if layout in (1, 5) else years[:1], len(ages) if layout < 3 else 1
    rows, numbers = parser.table(lines[3:], by_year, width, "the table", lines[0])
    values = np.broadcast_to(rows, (len(years), len(ages))).copy()
    numbers = [lines[1][0], *numbers, *numbers[-1:] * (len(years) - len(rows))]
    return Table(
        parser.path.name, years, ages, values, parser.path, numbers, lines[0][0], layout=int(layout)
    )
