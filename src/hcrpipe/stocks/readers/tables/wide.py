"""One quantity as a table of years by ages, either way round."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hcrpipe.stocks.names import (
    ONE_ONLY,
    PARTS,
    SEASONS,
    age_of,
    is_fleet,
    is_summary,
    is_total,
    marks_plus_group,
    year_of,
)
from hcrpipe.stocks.readers.tables.strata import (
    fleet_as_written,
    fleet_columns,
    fleet_of,
    twice_hint,
)
from hcrpipe.stocks.reading import Grid
from hcrpipe.stocks.sheets import Row, Sheet, key

_LAYOUT = "Put ages along the top and years down the side, or the other way round."
_FOOTERS = ("total", "sum", "mean", "av", "arith", "geo", "fbar", "note", "source")
_STRATA = ONE_ONLY | PARTS


def read_wide(sheet: Sheet) -> dict[str, Grid]:
    """A table for each value of a column of fleets. With no such column, one without a name."""
    start, header, by_year = _header(sheet)
    body = [row for row in sheet.rows[start + 1 :] if row.cells != header.cells]
    shift = bool(body) and all(len(row.cells) == len(header.cells) + 1 for row in body)
    columns = [i + shift for i, cell in enumerate(header.cells) if is_fleet(cell)]
    top, side = (age_of, year_of) if by_year else (year_of, age_of)
    first = shift + next((i for i, cell in enumerate(header.cells) if top(cell) is not None), 0)
    labels = [
        i for i in range(first) if i not in columns and not is_summary(header.cell(i - shift))
    ]
    fleets: dict[str, list[Row]] = {}
    body = [
        row
        for row in (body if columns else ())
        if any(side(row.cell(i)) is not None for i in labels) or not _says_total(row)
    ]
    columns = fleet_columns(body, columns)
    for row in body:
        fleets.setdefault(fleet_of(row, columns), []).append(row)
    if len(fleets) < 2 or not labels:
        return {"": _read_one(sheet)}
    return {
        name: replace(
            _read_one(replace(sheet, rows=[header, *rows])),
            fleet=fleet_as_written(rows[0], columns),
        )
        for name, rows in fleets.items()
    }


def _read_one(sheet: Sheet) -> Grid:
    """A table with a single row, or column, and no year holds for all years."""
    start, header, by_year = _header(sheet)
    top, side = (age_of, year_of) if by_year else (year_of, age_of)
    names = ("age", "year") if by_year else ("year", "age")
    body = [row for row in sheet.rows[start + 1 :] if row.cells != header.cells]
    columns = {i: label for i, cell in enumerate(header.cells) if (label := top(cell)) is not None}
    if not body:
        raise sheet.error("there are no values under the header", "It may be cut off.", header)
    # R leaves out the corner cell above its row names.
    if min(columns, default=1) == 0 and len(body[0].cells) > len(header.cells):
        header = Row(header.line, ["", *header.cells])
        columns = {index + 1: label for index, label in columns.items()}
    stocks = [i for i, cell in enumerate(header.cells) if key(cell) == "stock"]
    body = [
        row for row in body if not _says_total(Row(row.line, [row.cell(i) for i in stocks]))
    ] or body
    _refuse_strata(sheet, header, [row for row in body if not _is_total(row, header, side)])
    if not columns:
        return _by_age(sheet, body)
    headings = [key(cell) for cell in header.cells[: min(columns)]]
    named = [i for i, heading in enumerate(headings) if heading.startswith(names[1])]
    plain = [
        i for i, x in enumerate(headings) if not is_summary(header.cell(i)) and not is_fleet(x)
    ]
    labels = named[0] if named else max(plain, default=-1)
    if labels < 0 and len(body) > 1:
        raise sheet.error(f"the rows have no {names[1]}s", _LAYOUT, body[0])
    for index in range(labels + 1, max(columns)):
        stray = index not in columns and key(header.cell(index)) not in _STRATA
        stray &= not is_summary(header.cell(index)) and not is_fleet(header.cell(index))
        if stray and any(row.cell(index)[:1].isdigit() for row in body):
            cause = f"the heading of column {index + 1}, '{header.cell(index)}', is no {names[0]}"
            raise sheet.error(cause, "Mend the heading, or remove the column.", header)
    body = _without_bare_total(sheet, body, labels, list(columns))
    constant = by_year and len(body) == 1 and year_of(body[0].cell(max(labels, 0))) is None
    rows = (
        {0: body[0]}
        if constant
        else _labelled(sheet, body, labels, side, names[1], header.cells[: min(columns)])
    )
    if len(set(columns.values())) < len(columns):
        raise sheet.error(f"an {names[0]} heads two columns", "Keep one table to a sheet.", header)
    across, down = sorted(columns, key=columns.__getitem__), sorted(rows)
    for row in rows.values():
        if len(row.cells) > len(header.cells):
            hint = "Check for a decimal comma, or a cell that has slipped."
            raise sheet.error("this row has more cells than the header", hint, row)
    cells = {
        (r, columns[i]): sheet.value(rows[r], i, f"{names[1]} {r}, {names[0]} {columns[i]}")
        for r in down
        for i in across
    }
    values = np.array([value for value, _ in cells.values()]).reshape(len(down), -1)
    flaws = {(r, c) if by_year else (c, r): x for (r, c), (_, x) in cells.items() if x}
    for flaw in flaws.values() if constant else ():
        raise flaw
    labelled = tuple(columns[i] for i in across)
    if by_year:
        lines = {(year, age): rows[year].line for year in down for age in labelled}
        for year in (y for y in down if rows[y].line == sheet.short_line):
            for i in (i for i in across if i >= len(rows[year].cells)):
                del lines[year, columns[i]]
        plus = marks_plus_group(header.cells[across[-1]])
        years = None if constant else tuple(down)
        return Grid(values, years, labelled, sheet.file, lines, flaws, plus)
    lines = {(year, age): rows[age].line for age in down for year in labelled}
    for age in (a for a in down if rows[a].line == sheet.short_line):
        for i in (i for i in across if i >= len(rows[age].cells)):
            del lines[columns[i], age]
    plus = marks_plus_group(rows[down[-1]].cell(labels))
    return Grid(values.T, labelled, tuple(down), sheet.file, lines, flaws, plus)


def _says_total(row: Row) -> bool:
    return any(is_summary(cell) or is_total(cell) for cell in row.cells)


def _is_total(row: Row, header: Row, side: Callable[[str], int | None]) -> bool:
    dated = (i for i, cell in enumerate(header.cells) if key(cell)[:3] in ("yea", "age"))
    return _says_total(row) and side(row.cell(next(dated, 0))) is None


def _without_bare_total(
    sheet: Sheet, body: list[Row], labels: int, columns: list[int]
) -> list[Row]:
    """Less a last row with no label, if it is the sum or the mean of the others."""
    if len(body) < 3 or labels < 0 or body[-1].cell(labels):
        return body
    *rest, last = np.array([[sheet.value(row, i, "")[0] for i in columns] for row in body])
    total = np.nansum(rest, axis=0)
    matches = any(np.allclose(last, x, rtol=0.01) for x in (total, total / len(rest)))
    return body[:-1] if matches else body


def _header(sheet: Sheet) -> tuple[int, Row, bool]:
    """The first row that counts up ages or years, and whether years run down the side."""
    for index, row in enumerate(sheet.rows[:50]):
        for parse in (age_of, year_of):
            labels = sorted(x for x in map(parse, row.cells) if x is not None)
            steps = np.diff(labels)
            dated = parse is age_of and year_of(row.cells[0]) is not None
            if len(labels) > 1 and (steps == 1).mean() > 0.5 and not dated:
                return index, row, parse is age_of
        if len(row.cells) == 2 and key(row.cells[0]) in ("age", "ages"):
            return index, row, False
    raise sheet.error("no row of ages or of years is found", _LAYOUT)


def _by_age(sheet: Sheet, body: list[Row]) -> Grid:
    rows = _labelled(sheet, body, 0, age_of, "age")
    for row in rows.values():
        if any(cell[:1].isdigit() for cell in row.cells[2:]):
            hint = "Check for a decimal comma, or a cell that has slipped."
            raise sheet.error("this row has more cells than the header", hint, row)
    values = [sheet.number(rows[age], 1, f"age {age}") for age in sorted(rows)]
    plus = marks_plus_group(rows[max(rows)].cell(0))
    return Grid(np.array([values]), None, tuple(sorted(rows)), sheet.file, plus_group=plus)


def _labelled(
    sheet: Sheet,
    body: list[Row],
    column: int,
    parse: Callable[[str], int | None],
    name: str,
    labels: Sequence[str] = (),
) -> dict[int, Row]:
    rows: dict[int, Row] = {}
    for row in body:
        label = parse(row.cell(column))
        if label in rows:
            cause = f"{name} {label} is given twice, first on line {rows[label].line}"
            hint = "Keep one row for each, and one table to a sheet."
            raise sheet.error(cause, twice_hint([*labels], rows[label], row, [column], hint), row)
        if label is not None:
            rows[label] = row
        elif _says_total(row) or key(row.cell(column)).startswith("all"):
            continue
        elif not key(row.cells[0]).startswith(_FOOTERS) and any(
            cell[:1].isdigit() for cell in row.cells
        ):
            raise sheet.error(f"'{row.cell(column)[:40]}' is not a valid {name}", _LAYOUT, row)
    if not rows:
        raise sheet.error(f"no row has a valid {name}", _LAYOUT, body[0])
    return rows


def _refuse_strata(sheet: Sheet, header: Row, body: list[Row]) -> None:
    for index, cell in enumerate(header.cells):
        if key(cell) in _STRATA and len({row.cell(index) for row in body}) > 1:
            if key(cell) in SEASONS:
                cause = f"the table is seasonal (it has several values of '{cell}')"
                hint = "hcrpipe's model has one step a year. Give yearly N, F and M."
                raise sheet.error(cause, hint, header)
            hint = "Sum them, or use a long table, in which sexes and areas are merged for you."
            raise sheet.error(f"the table has several values of '{cell}'", hint, header)
