"""Long tables: a row per year and age with a column per quantity, or FLR's slot and data."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hcrpipe.core import limits
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.names import ONE_ONLY, PARTS, SEASONS, age_of, quantity_of, year_of
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sheets import Row, Sheet, key
from hcrpipe.stocks.validation import validated

_Cells: TypeAlias = dict[tuple[int, int], tuple[float, int]]  # value and line, by year and age
_HEADINGS = {"yr": "year", "years": "year", "ages": "age", "qname": "slot", "value": "data"}
_TOTALS = {"total", "all", "both", "combined", "sum"}
_HEADINGS |= {"quantity": "slot", "variable": "slot"}


def header_of(sheet: Sheet) -> int | None:
    """The row that has a column of years and one of ages, if there is one."""
    for index, row in enumerate(sheet.rows[:50]):
        if len(row.cells) > 2 and {"year", "age"} <= set(_headings(row)):
            return index
    return None


def read_long(sheet: Sheet, reading: Reading, only: str | None = None) -> None:
    """Add a sheet's quantities to a reading. A lone `data` column holds the quantity `only`."""
    start = header_of(sheet)
    assert start is not None
    header = sheet.rows[start]
    body = [row for row in sheet.rows[start + 1 :] if row.cells != header.cells]
    headings = _headings(header)
    if body and all(len(row.cells) == len(headings) + 1 for row in body):
        headings = ["", *headings]  # R's row names
    _refuse_strata(sheet, header, headings, body)
    parts: dict[tuple[str, ...], dict[str, _Cells]] = defaultdict(lambda: defaultdict(dict))
    strata = [i for i, heading in enumerate(headings) if heading in PARTS]
    for row, name, column in _values(sheet, header, headings, body, only):
        year, age = _year(row.cell(headings.index("year"))), age_of(row.cell(headings.index("age")))
        if year is None or age is None:
            hint = "Each row needs a whole year and a whole age."
            raise sheet.error(f"the {'year' if year is None else 'age'} cannot be read", hint, row)
        cells = parts[tuple(row.cell(i) for i in strata)][name]
        if (year, age) in cells:
            cause = f"{name} of year {year}, age {age} is given twice"
            raise sheet.error(f"{cause}, first on line {cells[year, age][1]}", "Keep one.", row)
        if "units" in headings:
            _take_unit(sheet, row, name, row.cell(headings.index("units")), reading)
        cells[year, age] = sheet.number(row, column, f"{name}, year {year}, age {age}"), row.line
    grids = [
        {name: _grid(sheet, cells) for name, cells in part.items() if not _empty(cells)}
        for part in parts.values()
    ]
    if not grids:
        hint = "Name the columns as FLR does: stock_n, harvest, m, mat, stock_wt."
        raise sheet.error("it holds no quantity that hcrpipe knows", hint, header)
    if len(grids) > 1:
        for labels in ({key(x) for x in column} for column in zip(*parts, strict=True)):
            if len(labels) > 1 and (totals := labels & _TOTALS):
                cause = f"'{totals.pop()}' stands beside the parts that it sums"
                raise sheet.error(cause, "Keep its rows, or theirs.", header)
        listed = ", ".join("/".join(part) for part in parts)
        reading.notes.append(f"Its parts ({listed}) are merged, with the same SSB and total F.")
    reading.grids |= grids[0] if len(grids) == 1 else _merged(sheet, grids)


def _headings(row: Row) -> list[str]:
    return [quantity_of(x) or _HEADINGS.get(key(x), key(x)) for x in row.cells]


def _year(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 5 else year_of(text)


def _values(
    sheet: Sheet, header: Row, headings: list[str], body: list[Row], only: str | None
) -> Iterator[tuple[Row, str, int]]:
    """Each cell that holds a quantity at age."""
    known = [(name, i) for i, name in enumerate(headings) if quantity_of(name)]
    for name in {"year", "age", *dict(known)}:
        if headings.count(name) > 1:
            raise sheet.error(f"two columns hold {name}", "Keep one.", header)
    for row in body:
        if len(row.cells) > len(headings):
            hint = "Check for a decimal comma, or a cell that has slipped."
            raise sheet.error("this row has more cells than the header", hint, row)
        footer = not any(map(str.isdigit, row.cell(headings.index("year")))) and row is body[-1]
        if row.cell(headings.index("age")).lower() == "all" or footer:
            continue
        if "data" not in headings:
            yield from ((row, name, index) for name, index in known)
        elif slot := quantity_of(row.cell(headings.index("slot"))) if "slot" in headings else only:
            yield row, slot, headings.index("data")


def _take_unit(sheet: Sheet, row: Row, name: str, unit: str, reading: Reading) -> None:
    if name == "fishing_mortality" and unit.lower() == "hr":
        raise sheet.error("'harvest' is a harvest rate, not F", "Convert it to F first.", row)
    if name in ("numbers", "weight") and unit.lower() not in ("", "na"):
        reading.units[name] = unit


def _refuse_strata(sheet: Sheet, header: Row, headings: list[str], body: list[Row]) -> None:
    whole = [row for row in body if row.cell(headings.index("age"))]
    for index, heading in enumerate(headings):
        found = {row.cell(index).lower() for row in whole} - {""} if heading in ONE_ONLY else ()
        if len(found) > 1:
            hint = f"Keep the rows of one {heading}."
            if heading in SEASONS:
                hint = "hcrpipe's model has one step a year, so it cannot be seasonal."
            raise sheet.error(f"the table has {len(found)} values of '{heading}'", hint, header)


def _empty(cells: _Cells) -> bool:
    """FLR writes out the slots that were never filled."""
    return all(math.isnan(value) for value, _ in cells.values())


def _grid(sheet: Sheet, cells: _Cells) -> Grid:
    years, ages = (sorted(set(labels)) for labels in zip(*cells, strict=True))
    if len(ages) > limits.AGES:
        raise sheet.error(f"over the limit of {limits.AGES} ages", "Use a plus group.")
    values = [[cells.get((year, age), (math.nan,))[0] for age in ages] for year in years]
    lines = {place: line for place, (_, line) in cells.items()}
    return Grid(np.array(values), tuple(years), tuple(ages), sheet.file, lines)


def _merged(sheet: Sheet, grids: list[dict[str, Grid]]) -> dict[str, Grid]:
    parts = [validated(Reading("long", [sheet.file], part), sheet.file) for part in grids]
    years, ages = parts[0].years, parts[0].ages
    if any((part.years, part.ages) != (years, ages) for part in parts):
        raise sheet.error("its parts differ in their years or ages", "Give each the same.")
    whole = merge_parts([part.values for part in parts])
    return {name: Grid(x, tuple(years), tuple(ages), sheet.file) for name, x in whole.items()}
