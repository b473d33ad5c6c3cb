"""Long tables: a row per year and age with a column per quantity, or FLR's slot and data."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.names import (
    ONE_ONLY,
    PARTS,
    SEASONS,
    age_of,
    is_fleet,
    is_summary,
    is_total,
    is_whole,
    likely_quantity_of,
    marks_plus_group,
    quantity_of,
    year_in_column,
)
from hcrpipe.stocks.readers.tables.parts import part_label
from hcrpipe.stocks.readers.tables.strata import (
    fleet_as_written,
    fleet_columns,
    fleet_of,
    twice_hint,
)
from hcrpipe.stocks.reading import REQUIRED, Grid, Part, Reading
from hcrpipe.stocks.sheets import Row, Sheet, key

# The value, its line and what is wrong with it, by year and age.
_Cells: TypeAlias = dict[tuple[int, int], tuple[float, int, InputError | None]]
_HEADINGS = {"yr": "year", "years": "year", "ages": "age", "qname": "slot", "value": "data"}
_HEADINGS |= {"quantity": "slot", "variable": "slot", "gender": "sex"}
_LABELS = {"", "year", "age", "slot", "units"} | PARTS | ONE_ONLY
BIOLOGY = ("natural_mortality", "maturity", "weight")


def header_of(sheet: Sheet) -> int | None:
    """The row that has a column of years and one of ages, if there is one."""
    for index, row in enumerate(sheet.rows[:50]):
        if len(row.cells) > 2 and {"year", "age"} <= set(_headings(row)):
            return index
    return None


def read_biology(sheet: Sheet, reading: Reading, wanted: Container[str]) -> bool:
    """From a table by age alone, if it has columns for two of M, maturity and weight."""
    for index, header in enumerate(sheet.rows[:50]):
        headings = _headings(header)
        names = [likely_quantity_of(x) for x in header.cells]
        if "age" in headings and len({*names} & {*BIOLOGY}) > 1:
            cells = [
                (name if name in wanted else f"unread {name}") if name else cell
                for name, cell in zip(names, header.cells, strict=True)
            ]
            if not any(name in wanted for name in names if name):
                return False
            rows = [Row(header.line, cells), *sheet.rows[index + 1 :]]
            if by_age := "year" not in headings:
                rows = [Row(x.line, ["0" if i else "year", *x.cells]) for i, x in enumerate(rows)]
            read_long(replace(sheet, rows=rows), reading, all_years=by_age)
            return True
    return False


def read_long(
    sheet: Sheet, reading: Reading, only: str | None = None, all_years: bool = False
) -> None:
    """Add a sheet's quantities to a reading. A lone column of values holds the quantity `only`."""
    start = header_of(sheet)
    assert start is not None
    header = sheet.rows[start]
    body = [row for row in sheet.rows[start + 1 :] if row.cells != header.cells]
    headings = _headings(header)
    if body and all(len(row.cells) == len(headings) + 1 for row in body):
        headings = ["", *headings]  # R's row names
    written = [""] * (len(headings) - len(header.cells)) + header.cells
    headings = _with_values_named(headings, only)
    body = _without_totals(headings, body, reading)
    _refuse_strata(sheet, header, headings, body)
    found: dict[tuple[Part, str, str], _Cells] = defaultdict(dict)
    aged = [row for row in body if row.cell(headings.index("age"))]
    strata = [(x, i) for i, x in enumerate(headings) if x in PARTS and _labels(aged, i)[1:]]
    if "sex" in headings and not all(map(is_whole, _labels(aged, headings.index("sex")))):
        strata = [*{*strata, ("sex", headings.index("sex"))}]  # other files may hold the other
    fleets = [i for i, x in enumerate(headings) if is_fleet(x) and _labels(body, i)[1:]]
    fleets = fleet_columns(body, fleets)
    for row, name, column in _values(sheet, header, headings, body, only):
        year, age = (
            year_in_column(row.cell(headings.index("year"))),
            age_of(row.cell(headings.index("age"))),
        )
        if year is None or age is None:
            hint = "Each row needs a whole year and a whole age."
            raise sheet.error(f"the {'year' if year is None else 'age'} cannot be read", hint, row)
        part = tuple(sorted((x, part_label(x, row.cell(i))) for x, i in strata))
        cells = found[part, name, fleet_of(row, fleets)]
        if (year, age) in cells:
            first = next(x for x in body if x.line == cells[year, age][1])
            values = [i for i, x in enumerate(headings) if quantity_of(x) or x == "data"]
            cause = f"{name} of {f'year {year}, ' * (not all_years)}age {age} is given twice"
            hint = twice_hint(written, first, row, values, "Keep one.")
            raise sheet.error(f"{cause}, first on line {first.line}", hint, row)
        if "units" in headings:
            _take_unit(sheet, row, name, row.cell(headings.index("units")), reading)
        value, flaw = sheet.value(row, column, f"{name}, year {year}, age {age}")
        cells[year, age] = value, row.line, flaw
    if not found:
        hint = "Name the columns as FLR does: stock_n, harvest, m, mat, stock_wt."
        raise sheet.error("it holds no quantity that hcrpipe knows", hint, header)
    labels = {row.cell(headings.index("age")) for row in body}
    plus = {age_of(x) for x in labels if marks_plus_group(x)}
    spelt = {fleet_of(x, fleets): fleet_as_written(x, fleets) for x in body[::-1] if fleets}
    for (part, name, fleet), cells in found.items():
        if _empty(cells):
            continue
        grid = _grid(sheet, cells)
        grid = replace(
            grid, plus_group=max(age for _, age in cells) in plus, fleet=spelt.get(fleet, "")
        )
        if all_years:
            for flaw in grid.unreadable.values():
                raise flaw
            grid = replace(grid, years=None, lines={})
        if part:
            reading.by_part.setdefault(part, {}).setdefault(name, {})[fleet] = grid
            continue
        reading.grids[name] = grid
        if fleets:
            reading.by_fleet.setdefault(name, {})[fleet] = grid


def _with_values_named(headings: list[str], only: str | None) -> list[str]:
    """In a table of the catch, a lone column of `numbers` or `weight` is the catch's."""
    others = [x for x in headings if x not in _LABELS and not is_fleet(x)]
    if only and len(others) == 1 and "slot" not in headings:
        lone = others[0]
        if not quantity_of(lone) or only.endswith(f"_{lone}"):
            return ["data" if x == lone else x for x in headings]
    likely = {x: name for x in others if (name := likely_quantity_of(x)) in REQUIRED}
    for heading, name in likely.items() if "data" not in headings else ():
        if name and name not in headings and [*likely.values()].count(name) == 1:
            headings = [name if x == heading and only in (None, name) else x for x in headings]
    return headings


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
        if year_in_column(years) is None or age_of(ages) is None:
            total = any(map(is_summary, row.cells)) or (is_whole(years) and is_whole(ages))
            total |= any(key(x) in ("all", "allages", "allyears") for x in (years, ages))
            total |= any(is_total(row.cell(i)) for i in (0, *stocks))
        else:
            total = any(is_summary(row.cell(i)) or is_total(row.cell(i)) for i in stocks)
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
