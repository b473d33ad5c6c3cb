"""Long tables: a row per year and age with a column per quantity, or FLR's slot and data."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.fleets import ByFleet, merge_fleets
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.names import (
    FLEETS,
    ONE_ONLY,
    PARTS,
    SEASONS,
    age_of,
    is_summary,
    is_whole,
    quantity_of,
    year_of,
)
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sheets import Row, Sheet, key
from hcrpipe.stocks.validation import validated

# The value, its line and what is wrong with it, by year and age.
_Cells: TypeAlias = dict[tuple[int, int], tuple[float, int, InputError | None]]
_HEADINGS = {"yr": "year", "years": "year", "ages": "age", "qname": "slot", "value": "data"}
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
    body = _without_totals(headings, body, reading)
    _refuse_strata(sheet, header, headings, body)
    found: dict[tuple[tuple[str, ...], str, str], _Cells] = defaultdict(dict)
    strata = [i for i, heading in enumerate(headings) if heading in PARTS]
    fleets = [i for i, x in enumerate(headings) if x in FLEETS and _labels(body, i)[1:]]
    for row, name, column in _values(sheet, header, headings, body, only):
        year, age = _year(row.cell(headings.index("year"))), age_of(row.cell(headings.index("age")))
        if year is None or age is None:
            hint = "Each row needs a whole year and a whole age."
            raise sheet.error(f"the {'year' if year is None else 'age'} cannot be read", hint, row)
        fleet = "/".join(row.cell(i).lower() for i in fleets)
        cells = found[tuple(row.cell(i) for i in strata), name, fleet]
        if (year, age) in cells:
            cause = f"{name} of year {year}, age {age} is given twice"
            raise sheet.error(f"{cause}, first on line {cells[year, age][1]}", "Keep one.", row)
        if "units" in headings:
            _take_unit(sheet, row, name, row.cell(headings.index("units")), reading)
        value, flaw = sheet.value(row, column, f"{name}, year {year}, age {age}")
        cells[year, age] = value, row.line, flaw
    if not found:
        hint = "Name the columns as FLR does: stock_n, harvest, m, mat, stock_wt."
        raise sheet.error("it holds no quantity that hcrpipe knows", hint, header)
    parts: dict[tuple[str, ...], dict[str, ByFleet]] = {part: {} for part, _, _ in found}
    for (part, name, fleet), cells in found.items():
        if not _empty(cells):
            parts[part].setdefault(name, {})[fleet] = _grid(sheet, cells)
    if len(parts) > 1:
        reading.grids |= _merged(sheet, header, parts, reading)
        return
    for name, table in next(iter(parts.values())).items():
        reading.grids[name] = next(iter(table.values()))
        if fleets:
            reading.by_fleet[name] = table


def _labels(body: list[Row], column: int) -> list[str]:
    return sorted({row.cell(column).lower() for row in body})


def _without_totals(headings: list[str], body: list[Row], reading: Reading) -> list[Row]:
    """Less the rows that sum or average others over years, ages or stocks."""
    year, age = headings.index("year"), headings.index("age")
    stocks = [i for i, x in enumerate(headings) if x == "stock" and _labels(body, i)[1:]]
    kept, lines = [], []
    for row in body:
        years, ages = row.cell(year), row.cell(age)
        if ages.lower() == "all":
            continue  # FLR's totals
        if _year(years) is None or age_of(ages) is None:
            total = any(map(is_summary, row.cells)) or (is_whole(years) and is_whole(ages))
            total |= any(key(x) in ("all", "allages", "allyears") for x in (years, ages))
        else:
            total = any(is_summary(row.cell(i)) for i in stocks)
        if total:
            lines.append(row.line)
        else:
            kept.append(row)
    if lines:
        more = f" and {len(lines) - 1} more" * (len(lines) > 1)
        reading.notes.append(f"Totals and means are passed over: line {lines[0]}{more}.")
    return kept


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
        if footer:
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
    return all(math.isnan(value) for value, *_ in cells.values())


def _grid(sheet: Sheet, cells: _Cells) -> Grid:
    years, ages = (sorted(set(labels)) for labels in zip(*cells, strict=True))
    if len(ages) > limits.AGES:
        raise sheet.error(f"over the limit of {limits.AGES} ages", "Use a plus group.")
    values = [[cells.get((year, age), (math.nan,))[0] for age in ages] for year in years]
    lines = {place: line for place, (_, line, _) in cells.items()}
    flaws = {place: flaw for place, (_, _, flaw) in cells.items() if flaw}
    return Grid(np.array(values), tuple(years), tuple(ages), sheet.file, lines, flaws)


def _merged(
    sheet: Sheet, header: Row, tables: dict[tuple[str, ...], dict[str, ByFleet]], reading: Reading
) -> dict[str, Grid]:
    """Sexes and areas as one. Rows of their total are passed over, if the parts add up to it."""
    varying = [i for i, labels in enumerate(zip(*tables, strict=True)) if len(set(labels)) > 1]
    totals = {
        part: part[i]
        for part in tables
        for i in varying
        if is_whole(part[i]) and key(part[i]) not in ("", "na")
    }
    each = {part: Reading("long", [sheet.file], {}) for part in tables}
    for part, one in each.items():
        merge_fleets(tables[part], one)
    kept = {part: one for part, one in each.items() if part not in totals}
    parts = [validated(one, sheet.file) for one in kept.values()]
    years, ages = (parts[0].years, parts[0].ages) if parts else (range(0), range(0))
    if any((part.years, part.ages) != (years, ages) for part in parts):
        raise sheet.error("its parts differ in their years or ages", "Give each the same.")
    summed = sum(part.values["numbers"].sum() for part in parts)
    for part, label in totals.items():
        numbers = each[part].grids.get("numbers")
        if len(parts) < 2 or (numbers and np.nansum(numbers.at(years, ages)) > 1.01 * summed):
            cause = f"'{key(label)}' stands beside parts that do not add up to it"
            raise sheet.error(cause, "Keep its rows, or give every part.", header)
    listed = ", ".join("/".join(part) for part in kept)
    reading.notes.append(f"Its parts ({listed}) are merged, with the same SSB and total F.")
    reading.notes += ["The rows of their total are passed over."] * bool(totals)
    reading.notes += dict.fromkeys(x for part in parts for x in part.notes if "assessed" in x)
    reading.warnings += dict.fromkeys(x for part in parts for x in part.warnings)
    whole = merge_parts([part.values for part in parts])
    return {name: Grid(x, tuple(years), tuple(ages), sheet.file) for name, x in whole.items()}
