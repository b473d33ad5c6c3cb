"""The one parser of rows of numbers, for Lowestoft files and SAM's data files.

A value's place in its row is all that tells its age, and a row's place all that tells its year.
So a row with too many or too few cells is refused, or read with a warning that names its line.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import may_be_thousands, shows_decimal_comma

Line: TypeAlias = tuple[int, str]
"""A line's number in its file, and its text."""

BLANKS = " \t,;\x1a"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_MISSING = ("NA", "NAN", "")
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[^\S\t]\d{3}(?!\d)")
_COMMA_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_NO_THOUSANDS = "Use a decimal point, and no thousands separator."


class Row(NamedTuple):
    """The cells of one row, with the number and the text of the line on which it begins."""

    line: int
    text: str
    cells: list[str]


def without_comment(text: str) -> str:
    """A line up to its first # or !."""
    return re.split(r"[#!]", text)[0].strip()


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or marks a missing one."""
    return cell.upper() in _MISSING or bool(_NUMBER.fullmatch(cell))


@dataclass
class RowParser:
    """Reads the rows of one file. What it leaves unread, it adds to `warnings`."""

    path: Path
    warnings: list[str]
    as_sam: bool
    """Whether the file is an input of SAM. SAM drops surplus columns, and refuses surplus rows
    and cells that are blank or words. In other Lowestoft files it is the other way round.
    """
    holds_weights: bool = False
    """Whether the file holds the weights of observations, which may have no surplus columns."""
    _has_decimal_comma: bool = False

    def error(self, line: int, cause: str, hint: str = "Mend the line.") -> InputError:
        """An error at a line of this file."""
        return InputError(cause, hint, file=self.path, line=line)

    def warn(self, line: int, text: str) -> None:
        """Add a warning about a line of this file."""
        self.warnings.append(f"{self.path.name}, line {line}: {text}")

    def header(self, line: Line, count: int, what: str) -> list[float]:
        """The `count` numbers of a line of a header. Words may follow them."""
        (row,) = self._split([line], count)
        cells = _before_remark(row.cells, count)
        if len(cells) != count:
            cause = f"there are {len(cells)} values for {what}, but {count} are needed"
            if len(cells) < count or count > 2:
                raise self.error(row.line, cause)
            self.warn(row.line, f"{cause}. The rest are not read.")
        return [self._number(row.line, cell, what) for cell in cells[:count]]

    def span(self, line: Line, what: str, least: int, most: int) -> range:
        """A header's first and last year or age, from `least` up, and at most `most` of them."""
        first, last = self.header(line, 2, what)
        whole = first.is_integer() and last.is_integer()
        if not (whole and least <= first <= last < min(first + most, 10_000)):
            cause = f"{what} cannot run from {first:g} to {last:g}"
            raise self.error(line[0], cause, "Give the first and the last, as whole numbers.")
        return range(int(first), int(last) + 1)

    def table(
        self,
        lines: list[Line],
        years: range,
        width: int,
        name: str,
        years_line: Line,
        has_effort: bool = False,
    ) -> tuple[Array, list[int]]:
        """A row of `width` values for each year, as [year, column], and each row's line.

        `has_effort` says that the first value of a row is a survey's effort.
        """
        is_csv = bool(re.match(r"\d+\s*,", years_line[1]))
        rows = self._split(lines, width, years, is_csv)
        rows = _unwrapped(rows, len(years), width) or rows
        rows = self._without_years(rows, years, width, has_effort)
        used = self._without_surplus_columns(rows[: len(years)], years, width, name, has_effort)
        if len(rows) < len(years):
            cause = f"{name} has {len(rows)} rows, but its header calls for {len(years)}"
            hint = f"It may be cut off before year {years[len(rows)]}. If not, mend its years."
            raise self.error(rows[-1].line if rows else years_line[0], cause, hint)
        self._check_surplus_rows(rows, len(years), name)
        self._check_decimal_marks(used)
        are_pairs = width == 2 and all(re.fullmatch(r"\d+,\d+", row.text) for row in used)
        if are_pairs and not is_csv:
            doubt = f"{used[0].text} is read as two values. If it is one, {name} lacks a column."
            self.warn(used[0].line, doubt)
        values = [
            [self._number(row.line, cell, f"{name} in {year}") for cell in row.cells]
            for year, row in zip(years, used, strict=True)
        ]
        return np.array(values), [row.line for row in used]

    def _split(
        self, lines: list[Line], width: int, years: range = range(0), is_csv: bool = False
    ) -> list[Row]:
        """Whether a comma parts two cells never depends on how many cells the row lacks.

        `is_csv` says that commas part the cells of the table's header.
        """
        texts = [without_comment(text).strip(BLANKS) for _, text in lines]
        # A line such as 1,5 is two cells only if most lines of its table are like it.
        pairs = [bool(re.fullmatch(r"[^\s;,]+,[^\s;,]+", text)) for text in texts]
        dated = [re.match(rf"{year}[\s,;]", x) for x, year in zip(texts, years, strict=False)]
        width += len(dated) > 1 and all(dated)
        by_commas = (width > 1 or is_csv) and 2 * sum(pairs) > len(texts)
        rows = []
        for (number, _), text in zip(lines, texts, strict=True):
            cells, slots = re.split(r"[\s;]+", text), re.split(r" *[\t;] *", text)
            if len(slots) == width and "" in slots:  # a spreadsheet's row with an empty cell
                if _SPACED_THOUSANDS.search(text) or not (self.as_sam or " " in "".join(slots)):
                    cells = slots
            elif by_commas or any(map(_has_separating_comma, cells)):
                for cell in filter(_COMMA_THOUSANDS.fullmatch, cells if len(cells) > 1 else ()):
                    raise self.error(number, f"{cell} has a thousands separator", _NO_THOUSANDS)
                cells = re.split(r"\s*,\s*|[\s;]+", text)
            self._has_decimal_comma |= any(map(shows_decimal_comma, cells))
            rows.append(Row(number, text, cells))
        return rows

    def _without_years(
        self, rows: list[Row], years: range, width: int, has_effort: bool
    ) -> list[Row]:
        """Rows may have their years in front, which must then be the header's."""
        labels = [
            int(x.cells[0]) if re.fullmatch(r"\d{1,4}", x.cells[0]) else math.nan for x in rows
        ]
        rises = sum(later == earlier + 1 for earlier, later in pairwise(labels))
        usual = _usual_length(rows)
        is_dated = len(years) > 1 and labels[: len(years)] == list(years)
        if usual > width and (is_dated or rises > max(len(rows) / 2, 1)):
            for year, label, row in zip(years, labels, rows, strict=False):
                if label != year:
                    cause = f"the row of year {year} begins with {row.cells[0][:30]}"
                    hint = "Mend the header's years, or remove the column that counts the rows."
                    raise self.error(row.line, cause, hint)
            return [row._replace(cells=row.cells[1:]) for row in rows]
        if is_dated and years[0] > 1000:
            cause = "the rows begin with their years, in the place of their first value"
            if not has_effort:
                raise self.error(rows[0].line, cause, "Add the column that they lack.")
            self.warn(rows[0].line, f"{cause}. As in SAM, each year is taken as the effort.")
        for at, (year, row) in enumerate(zip(years, rows, strict=False)):
            is_alone = usual == width or len(rows) == 1
            if labels[at] == year > 1000 and len(row.cells) == width + 1 and is_alone:
                rows[at] = row._replace(cells=row.cells[1:])
        return rows

    def _without_surplus_columns(
        self, rows: list[Row], years: range, width: int, name: str, has_effort: bool
    ) -> list[Row]:
        """Only whole columns can be surplus, as where a header leaves out the oldest ages."""
        bare = [row._replace(cells=_before_remark(row.cells, width)) for row in rows]
        usual = _usual_length(bare)
        may_drop = usual > width and self._are_columns(bare, width)
        for year, row in zip(years, bare, strict=False):
            if len(row.cells) != (usual if may_drop else width):
                cause = f"there are {len(row.cells)} values for {name} in {year}, but " + (
                    f"other rows have {usual}" if may_drop else f"the header calls for {width}"
                )
                hint = "Mend the row, or the header. Write NA for a missing value."
                if has_effort:
                    hint += " A survey's row has its effort, and then each age."
                if len(row.cells) > width and (spaced := _SPACED_THOUSANDS.search(row.text)):
                    hint = f"If '{spaced[0]}' is one number, write it without the space. {hint}"
                raise self.error(row.line, cause, hint)
        if may_drop:
            self.warn(
                rows[0].line,
                f"the rows of {name} have {usual} values, but the header calls for {width}. The "
                f"last {usual - width} of each row are not read. Check the header's ages.",
            )
        for row in [row for row, kept in zip(rows, bare, strict=True) if row != kept][:1]:
            self.warn(row.line, "the words after the values are not read.")
        return [row._replace(cells=row.cells[:width]) for row in bare]

    def _are_columns(self, rows: list[Row], width: int) -> bool:
        """Whether surplus cells can be columns, and not the parts of numbers that were split."""
        long = [row for row in rows if len(row.cells) > width]
        if all(_SPACED_THOUSANDS.search(row.text) for row in long):
            return False
        if any(re.fullmatch(r"0\d\d", cell) for row in long for cell in row.cells):
            return False
        if all(cell.upper() in _MISSING for row in long for cell in row.cells[width:]):
            return True
        by_commas = any("," in row.text and "," not in "".join(row.cells) for row in long)
        has_points = any("." in row.text for row in long)
        may_drop = self.as_sam and not self.holds_weights
        return may_drop and width > 1 and (has_points or not by_commas)

    def _check_surplus_rows(self, rows: list[Row], height: int, name: str) -> None:
        if len(rows) == height:
            return
        cause = f"{name} has more rows than its years: {len(rows)}, where the header calls for"
        cause += f" {height}"
        repeats = [b for a, b in pairwise(rows) if a.cells == b.cells]
        # In a table that changes from year to year, these repeats are what moved the later rows.
        if len(repeats) == len(rows) - height < height - 1 and repeats[0].line < rows[height].line:
            hint = "This row repeats the one before it. Remove it, or mend the header's years."
            raise self.error(repeats[0].line, cause, hint)
        if self.as_sam:
            raise self.error(rows[height].line, cause, "Remove the row, or mend the years.")
        if height > 1 or len(repeats) < len(rows) - 1:
            self.warn(rows[height].line, f"{cause}. The rest are not read.")

    def _check_decimal_marks(self, rows: list[Row]) -> None:
        """1,234 and 1.234 are decimals only if no other number shows the other decimal mark."""
        cells = [(row.line, cell) for row in rows for cell in row.cells]
        has_point = any("." in x and not may_be_thousands(x.replace(".", ",")) for _, x in cells)
        is_comma = self._has_decimal_comma and not has_point
        for line, cell in cells:
            mark, word = (".", "point") if is_comma else (",", "comma")
            if mark in cell and may_be_thousands(cell.replace(mark, ",")):
                cause = f"the {word} in {cell} could mark decimals or thousands"
                raise self.error(line, cause, _NO_THOUSANDS)

    def _number(self, line: int, cell: str, what: str) -> float:
        if cell.upper() in _MISSING and (cell or not self.as_sam):
            return math.nan
        if _NUMBER.fullmatch(cell):
            value = float(cell.lower().replace(",", ".").replace("d", "e"))  # Fortran's 1.0D+03
            if math.isfinite(value):
                return value
        cause = f"'{cell[:30]}' stands where a number of {what} belongs"
        if self.as_sam or _SPACED_THOUSANDS.search(cell):
            raise self.error(line, cause, "Write one number, or NA for a missing value.")
        if not any(x.startswith(self.path.name) and "stands where" in x for x in self.warnings):
            self.warn(line, f"{cause}. Every such cell is read as missing.")
        return math.nan


def _has_separating_comma(cell: str) -> bool:
    """Whether a piece of a line has a comma that cannot be a decimal mark."""
    return "," in cell and (cell.endswith(",") or not _NUMBER.fullmatch(cell))


def _before_remark(cells: list[str], width: int) -> list[str]:
    """A word after the `width` values begins a remark."""
    words = (at for at, x in enumerate(cells) if not is_value(x) and not x[0].isdigit())
    return cells[: next((at for at in words if at >= width), None)]


def _usual_length(rows: list[Row]) -> int:
    lengths = Counter(len(row.cells) for row in rows)
    return max(lengths, key=lambda length: (lengths[length], -length), default=0)


def _unwrapped(lines: list[Row], height: int, width: int) -> list[Row] | None:
    """The rows, if long ones run on to further lines, or one column is written across lines.

    Each year must begin a line, or a table of ages by years would pass for one of years by ages.
    """
    if len(lines) == height or sum(len(line.cells) for line in lines) != height * width:
        return None
    if width == 1:
        is_even = len({len(line.cells) for line in lines[:-1]}) < 2
        is_even = is_even and len(lines[-1].cells) <= len(lines[0].cells)
        return [x._replace(cells=[cell]) for x in lines for cell in x.cells] if is_even else None
    rows: list[Row] = []
    for line in lines:
        if rows and len(rows[-1].cells) < width:
            rows[-1] = rows[-1]._replace(cells=rows[-1].cells + line.cells)
        else:
            rows.append(line)
    return rows if all(len(row.cells) == width for row in rows) else None
