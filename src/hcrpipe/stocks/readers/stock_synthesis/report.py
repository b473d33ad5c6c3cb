"""Finding the tables in Stock Synthesis's Report.sso, and refusing a report that is not whole."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError

AS_WRITTEN = "Use Report.sso as Stock Synthesis wrote it."
EXPORT = "Export yearly numbers, F, M, weights and maturity at age as CSV tables instead."
_IN_FULL = "Run Stock Synthesis to its end, with detailed output set to 1 in starter.ss."

# Each table's name, and a column by which to know its header.
_TABLES = {
    "DEFINITIONS": "fleet_type",
    "TIME_SERIES": "era",
    "AGE_SELEX": "factor",
    "NUMBERS_AT_AGE": "era",
    "CATCH_AT_AGE": "era",
    "DISCARD_AT_AGE": "era",
    "Biology_at_age": "wt_beg",
    "MEAN_BODY_WT(begin)": "morph",
}
_OF_THE_PAST = [name.lower() for name in _TABLES]
_TABLES |= {
    "RECRUITMENT_DIST_Bmark": "settle#",
    "MOVEMENT": "dest_area",
    "Natural_Mortality": "era",
    "Natural_Mortality_Bmark": "settlement",
    "SPR/YPR_Profile": "fmult",
}
_NAMES = "|".join(map(re.escape, [*_TABLES, "PARAMETERS", "DERIVED_QUANTITIES", "SPAWN_RECRUIT"]))
_HEADING = re.compile(rf"\n ?({_NAMES})(?=\s|_in_endyr)", re.IGNORECASE)
# Version 3.24's names for 3.30's columns.
_RENAMED = {"year": "yr", "gender": "sex", "age": "int_age"}
_RENAMED |= {"mat_bio": "mat_f_wtatage", "mat_numbers": "mat_f_natage", "gpattern": "gp"}
# A share at the end of a cell, from the surest way of writing it to the least sure.
_SHARE = re.compile(r"(.+)(0\.\d+)$|(.+)(\d\.\d+e-\d+)$|(.+?)(-?nan.*|[01])$")


Wanted = dict[str, str | int]
"""Cells by their columns, by which to find rows."""


class Row(NamedTuple):
    """A line of a table."""

    line: int
    cells: list[str]


class Table:
    """Rows under a header, whose columns are named in lower case."""

    def __init__(self, path: Path, name: str, title: str, header: Row, rows: list[Row]) -> None:
        self.path, self.name, self.title, self.rows = path, name, title, rows
        self.line, self.columns = header.line, _columns(header.cells)
        self._indices: dict[tuple[str, ...], dict[tuple[str, ...], list[Row]]] = {}

    def fault(self, cause: str, row: Row | None = None) -> InputError:
        """An error at a row, or else at the header."""
        line = row.line if row else self.line
        return InputError(f"{self.name} {cause}", AS_WRITTEN, file=self.path, line=line)

    def position(self, column: str) -> int:
        """Where a column is."""
        if column not in self.columns:
            raise self.fault(f"has no column {column}")
        return self.columns.index(column)

    def cell(self, row: Row, column: str) -> str:
        """A cell's text, empty if the row is too short."""
        position = self.position(column)
        return row.cells[position] if position < len(row.cells) else ""

    def where(self, wanted: Wanted) -> list[Row]:
        """The rows with these cells."""
        columns = tuple(wanted)
        if columns not in self._indices:
            index = self._indices[columns] = {}
            positions = [self.position(column) for column in columns]
            for row in self.rows:
                if len(row.cells) > max(positions):
                    index.setdefault(tuple(row.cells[i] for i in positions), []).append(row)
        return self._indices[columns].get(tuple(map(str, wanted.values())), [])

    def one(self, wanted: Wanted) -> Row:
        """The only row with these cells."""
        rows = self.where(wanted)
        if len(rows) != 1:
            place = ", ".join(f"{'year' if k == 'yr' else k} {v}" for k, v in wanted.items())
            raise self.fault(f"has {len(rows) or 'no'} rows for {place}", rows[1] if rows else None)
        return rows[0]

    def number(self, row: Row, column: str) -> float:
        """A cell that must be a number, 0 or more."""
        value = as_number(text := self.cell(row, column))
        if not 0 <= value < math.inf:
            raise self.fault(f"has '{text}' for {column}{self._year(row)}", row)
        return value

    def column(self, rows: Sequence[Row], column: str) -> Array:
        """With NaN for what is not a number."""
        return np.array([as_number(self.cell(row, column)) for row in rows])

    def whole(self, row: Row, column: str) -> int:
        """A cell that must be a whole number."""
        if not re.fullmatch(r"-?[0-9]{1,6}", text := self.cell(row, column)):
            raise self.fault(f"has '{text}' for {column}", row)
        return int(text)

    @property
    def ages(self) -> int:
        """How many ages there are. The first is always 0."""
        return len(self.columns) - self.position("0")

    def at_age(self, rows: Sequence[Row], ages: int) -> Array:
        """As [row, age]."""
        start, values = self.position("0"), np.zeros((len(rows), ages))
        for index, row in enumerate(rows):
            cells = row.cells[start:]
            if len(cells) < ages:
                raise self.fault(f"has no value{self._year(row)}, age {len(cells)}", row)
            if len(cells) > ages:
                raise self.fault(f"has more than {ages} ages{self._year(row)}", row)
            values[index] = [as_number(cell) for cell in cells]
        # A body weight is a mean over the fish selected, so 0 / 0 if there are none.
        means = np.array([row.cells[0] == "bodywt" for row in rows], bool)[:, None]
        for index, age in np.argwhere(np.isinf(values) | (values < 0) | np.isnan(values) & ~means):
            row = rows[index]
            raise self.fault(f"has '{row.cells[start + age]}'{self._year(row)}, age {age}", row)
        return values

    def yearly(self, wanted: Wanted, years: Iterable[int], ages: int) -> Array:
        """As [year, age], from a table with a row for every year."""
        return self.at_age([self.one(wanted | {"yr": year}) for year in years], ages)

    def carried(self, wanted: Wanted, years: range, ages: int) -> Array | None:
        """As [year, age], from a table that leaves out or zeroes a year in which nothing changed.

        None if the first year has no row.
        """
        if not self.where(wanted | {"yr": years[0]}):
            return None
        given = [year for year in years if self.where(wanted | {"yr": year})]
        values = np.zeros((len(years), ages))
        for year, row in zip(given, self.yearly(wanted, given, ages), strict=True):
            if row.any():
                values[year - years[0] :] = row
        return values

    def _year(self, row: Row) -> str:
        return f" in year {self.cell(row, 'yr')}" if "yr" in self.columns else ""


class Report:
    """A whole report."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, text
        self._lines = text.split("\n")
        self._starts: dict[str, int] = {}
        self._tables: dict[str, Table | None] = {}
        line = counted = 0
        for match in _HEADING.finditer(text):
            line += text.count("\n", counted, match.end())
            counted = match.end()
            self._starts.setdefault(match[1].lower(), line)
        self._check_whole()

    def setting(self, label: str) -> float | None:
        """The number after a label, which is a pattern, in DEFINITIONS."""
        return next(iter(self.settings(label)), None)

    def settings(self, label: str) -> list[float]:
        """All the numbers that follow such a label at once."""
        match = re.search(rf"^(?:{label}):? +(.+)", self._definitions, re.MULTILINE | re.IGNORECASE)
        return list(takewhile(math.isfinite, map(as_number, match[1].split() if match else ())))

    def quantity(self, label: str) -> float | None:
        """One of DERIVED_QUANTITIES, by a pattern. Those that were not computed are written 0."""
        match = re.search(rf"^ *(?:{label}) +(\S+)", self._derived, re.MULTILINE | re.IGNORECASE)
        return value if match and 0 < (value := as_number(match[1])) < math.inf else None

    def parameters(self, start: str) -> list[tuple[str, float]]:
        """The names and values of those of PARAMETERS whose names start so."""
        found = re.findall(rf"^ ?\d+ ({start}\S*) (\S+)", self.section("PARAMETERS"), re.MULTILINE)
        return [(name, as_number(value)) for name, value in found]

    def section(self, name: str, until: str = "") -> str:
        """The text from a heading to the next blank line, or on to a line that starts so."""
        if not until:
            return "\n".join(self._block(name))
        lines = self._lines[self._starts.get(name.lower(), len(self._lines)) :]
        return "\n".join(takewhile(lambda line: not line.lstrip().startswith(until), lines))

    def parameter(self, label: str) -> float | None:
        """The value of the first of PARAMETERS whose name starts so."""
        match = re.search(rf"\n\d+ {label}\S* (\S+)", self.text)
        return as_number(match[1]) if match else None

    def find(self, name: str) -> Table | None:
        """A table, if the report has it."""
        if name not in self._tables:
            self._tables[name] = self._parsed(name)
        return self._tables[name]

    def table(self, name: str) -> Table:
        """A table that is needed."""
        table = self.find(name)
        if table is None or not table.rows:
            raise InputError(f"the report lacks the table {name}", _IN_FULL, file=self.path)
        return table

    @cached_property
    def _definitions(self) -> str:
        return self.section("DEFINITIONS")

    @cached_property
    def _derived(self) -> str:
        return self.section("DERIVED_QUANTITIES", until="MGparm_By_Year")

    def _block(self, name: str) -> list[str]:
        start = end = self._starts.get(name.lower(), len(self._lines))
        while end < len(self._lines) and self._lines[end].strip():
            end += 1
        return self._lines[start:end]

    def _parsed(self, name: str) -> Table | None:
        block, header, rows = self._block(name), None, []
        for line, text in enumerate(block, self._starts.get(name.lower(), 0) + 1):
            cells = text.split()
            if header is None:
                header = Row(line, cells) if _TABLES[name] in _columns(cells) else None
            elif text.startswith("#"):
                break
            else:
                rows.append(Row(line, cells))
        if header is None:
            return None
        if name == "Biology_at_age":
            _part_sex_ratio(_columns(header.cells), rows)
        title = " ".join(block[: header.line - self._starts[name.lower()] - 1])
        return Table(self.path, name, title, header, rows)

    def _check_whole(self) -> None:
        """Dynamic_Bzero follows all that is read here, unless the list of tables turns it off."""
        last = self._lines[-1].strip()
        if re.search(r"\nN +Dynamic_Bzero", self.text):
            # Then a blank line must at least show that the last needed table has ended.
            start = max(self._starts.get(name, 0) for name in _OF_THE_PAST)
            ended = "\n\n" in "\n".join(self._lines[start:])
        else:
            ended = "Z calculated as" in self.text
        if not ended or (last and not last.startswith(("#", "Note:"))):
            lines = self.text.rstrip().split("\n")
            hint = f"Copy the file again. If it is whole: {_IN_FULL}"
            cause = f"the report is cut off{_place(lines, bool(last))}"
            raise InputError(cause, hint, file=self.path, line=len(lines))


def _part_sex_ratio(columns: list[str], rows: list[Row]) -> None:
    """Version 3.30.19 writes no space before this column, as in 0.0003676940.5."""
    if "sex_ratio" not in columns[1:]:
        return
    before = columns.index("sex_ratio") - 1
    for _, cells in rows:
        if len(cells) == len(columns) - 1 and (match := _SHARE.match(cells[before][:60])):
            cells[before : before + 1] = filter(None, match.groups())


def _place(lines: list[str], mid_line: bool) -> str:
    """The table, year and age at which the lines end."""
    start = len(lines) - 1
    while start and lines[start - 1].strip():
        start -= 1
    place = f" in {lines[start].split()[0][:40]}" if start else ""
    columns: list[str] = []
    for line in lines[start:-1]:
        columns = names if "yr" in (names := _columns(line.split())) else columns
    if not columns:
        return place
    whole = lines[-1].split()[: -1 if mid_line else None]  # the last cell may have lost digits
    year, ages = columns.index("yr"), columns.index("0") if "0" in columns else None
    if year < len(whole) < len(columns):
        age = "" if ages is None else f", age {max(len(whole) - ages, 0)}"
        return f"{place}, at year {whole[year]}{age}"
    row = whole if year < len(whole) else lines[-2].split()
    if year >= len(row) or not row[year].isdecimal():
        return place
    return f"{place}, after year {row[year]}" + ("" if ages is None else f", age {columns[-1]}")


def _columns(cells: list[str]) -> list[str]:
    return [_RENAMED.get(cell.lower(), cell.lower()) for cell in cells]


def as_number(text: str) -> float:
    """NaN for what is not one."""
    try:
        return float(text)
    except ValueError:
        return math.nan
