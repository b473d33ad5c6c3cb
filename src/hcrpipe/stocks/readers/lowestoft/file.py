"""One Lowestoft file, as a grid.

It has five lines of header: a title; the sex and a type code; the years; the ages; and a format
code, which is 1 for years by ages, 2 for one row by age, 3 for one number and 5 for one per year.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import may_be_thousands, shows_decimal_comma
from hcrpipe.stocks.reading import Grid, Reading


class LowestoftFile(NamedTuple):
    """Its header, and the lines after it with their numbers."""

    path: Path
    title: str
    code: int
    years: range
    ages: range
    layout: int
    rows: list[tuple[int, str]]


def is_data(text: str) -> bool:
    """Whether this begins with the five lines of header."""
    return with_header(Path(), text[:4000]) is not None


def filled_lines(text: str) -> list[tuple[int, str]]:
    """The lines after the title that hold anything, without their comments."""
    bare = ((n, re.split(r"[#!]", line)[0].strip()) for n, line in enumerate(text.split("\n"), 1))
    found = [(number, line) for number, line in bare if line.strip(",;")]
    untitled = found and found[0][0] > 1 and re.fullmatch(r"[\d\s,;]+", found[0][1])
    return found if untitled else found[1:]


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
    _, code, first, last, youngest, oldest, layout = header
    title = text.lstrip().partition("\n")[0]
    return LowestoftFile(
        path, title, code, range(first, last + 1), range(youngest, oldest + 1), layout, lines[4:]
    )


def opened(path: Path, text: str) -> LowestoftFile:
    """The same, for a file that must have a sound header."""
    file = with_header(path, text)
    if file is None or not file.years or not 0 < len(file.ages) <= limits.AGES:
        hint = (
            "It needs five lines: a title, '1' and a type code, the years, the ages, a format code."
        )
        raise InputError("its header is not that of a Lowestoft file", hint, file=path, line=2)
    return file


def as_grid(file: LowestoftFile, reading: Reading) -> Grid:
    """Its values, whatever its type code."""
    if file.layout not in (1, 2, 3, 5):
        hint = "Use 1 (years by ages), 2 (one row by age), 3 (one number) or 5 (one per year)."
        raise InputError(f"unknown format code {file.layout}", hint, file=file.path, line=5)
    years = tuple(file.years) if file.layout in (1, 5) else None
    ages = tuple(file.ages) if file.layout in (1, 2) else None
    height, width = len(years or "1"), len(ages or "1")
    rows = _rows(file, width)
    cells = [(number, cell) for number, row in rows for cell in row]
    if not any(shows_decimal_comma(cell) for _, cell in cells):
        for number, cell in (x for x in cells if may_be_thousands(x[1])):
            cause = f"the comma in {cell} could mark decimals or thousands"
            hint = "Use a decimal point, and no thousands separator."
            raise InputError(cause, hint, file=file.path, line=number)
    if len(cells) == height * width and len(rows) != height:  # long rows run on to further lines
        rows = [
            (cells[i][0], [x for _, x in cells[i : i + width]]) for i in range(0, len(cells), width)
        ]
    values = np.full((height, width), np.nan)
    lines: dict[tuple[int, int], int] = {}
    for index, year in enumerate(file.years[:height]):
        if index == len(rows):
            cause = f"there is no row for year {year}, from age {file.ages[0]} on"
            raise InputError(cause, "It may be cut off. If not, mend its years.", file=file.path)
        number, row = rows[index]
        row = row[1:] if len(row) == width + 1 and row[0] == str(year) else row
        if len(row) > width and not math.isnan(_number(row[width])):
            cause = f"year {year} has more than the {width} values that the header promises"
            raise InputError(cause, "Mend the row, or the header.", file=file.path, line=number)
        values[index, : len(row)] = [_number(cell) for cell in row[:width]]
        lines |= {(year, age): number for age in (file.ages[: len(row)] if ages else file.ages)}
    if any(row != rows[0][1] or years for _, row in rows[height:]):
        cause = f"has {len(rows)} rows, but its header calls for {height}"
        reading.warnings.append(f"{file.path.name} {cause}. The rest are not read.")
    return Grid(values, years, ages, file.path, lines)


def _rows(file: LowestoftFile, width: int) -> list[tuple[int, list[str]]]:
    """Each line's cells, less its year if all have theirs in front."""
    pairs = zip(file.years, file.rows, strict=False)
    starts = [re.match(rf"{year}[\s,;]", line) for year, (_, line) in pairs]
    dated = len(starts) > 1 and all(starts)
    return [(number, _split(line, width + dated)[dated:]) for number, line in file.rows]


def _split(line: str, width: int) -> list[str]:
    """Commas are decimal marks if the row has enough cells without them."""
    if (
        len(slots := re.split(r" *[\t;] *", line)) == width
        and "" in slots
        and " " not in "".join(slots)
    ):
        return slots  # a spreadsheet's row with an empty cell
    cells = re.split(r"[\s;]+", line.strip(" \t,;"))
    if len(cells) >= width and not any(x.endswith(",") or x.count(",") > 1 for x in cells):
        return cells
    return re.split(r"\s*,\s*|[\s;]+", line.strip(" \t,;"))


def _number(text: str) -> float:
    try:
        return float(text.lower().replace(",", ".").replace("d", "e"))  # Fortran's 1.0D+03
    except ValueError:
        return math.nan
