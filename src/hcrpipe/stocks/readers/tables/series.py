"""The source's own SSB and Fbar by year, which serve as a check."""

import math
import re

from hcrpipe.stocks.names import year_in_column
from hcrpipe.stocks.reading import Reading
from hcrpipe.stocks.sheets import Sheet, key

_SSB = ("ssb", "sb", "spawnbio", "spawningbiomass", "spawningstockbiomass")
_FBAR = re.compile(r"fbar\d*|(ave?|avg|average|mean)f")
_FBAR_AGES = re.compile(r"f(?:bar)?[\W_]*(\d+)[\W_]+(\d+)\W*")
_ESTIMATE = ("value", "data", "est", "estimate", "median", "mean")


def series_of(name: str) -> str | None:
    """`ssb` or `fbar`, for a file or a sheet that is named for one."""
    return "ssb" if key(name) in _SSB else "fbar" if _FBAR.fullmatch(key(name)) else None


def add_summary(sheet: Sheet, reading: Reading) -> None:
    """It serves only as a check, so one that has no SSB by year is passed over."""
    headings = _headings(sheet)
    ssb = next((x for x in _SSB if x in headings), None)
    for index, heading in enumerate(headings):
        if _take_ages(sheet, index, reading) or heading == "fbar":
            reading.fbar |= _column(sheet, index, reading)
        elif heading == ssb:
            reading.ssb |= _column(sheet, index, reading)


def add_series(sheet: Sheet, name: str, reading: Reading) -> bool:
    """From a table of that alone, unless the summary had it. Whether anything was taken."""
    series = reading.ssb if name == "ssb" else reading.fbar
    headings = _headings(sheet)
    others = [i for i, x in enumerate(headings) if x not in ("year", "")]
    named = [
        i
        for i in others
        if series_of(headings[i]) == name
        or headings[i] in _ESTIMATE
        or (name == "fbar" and re.fullmatch(r"f\d*", headings[i]))
    ]
    columns = named or others
    if series or len(columns) != 1:
        return False
    years = [row.cell(headings.index("year")) for row in sheet.rows]
    if len(set(years)) < len(years) - 2:
        return False  # by area, model or the like
    series |= _column(sheet, columns[0], reading)
    if name == "fbar" and not reading.fbar_ages and _take_ages(sheet, columns[0], reading):
        numbers = reading.grids.get("numbers")
        if numbers and numbers.ages and not {*(reading.fbar_ages or ())} <= {*numbers.ages}:
            reading.fbar_ages = None
    return bool(series)


def _start(sheet: Sheet) -> int | None:
    return next(
        (i for i, r in enumerate(sheet.rows) if {"year", "yr"} & {*map(key, r.cells)}), None
    )


def _headings(sheet: Sheet) -> list[str]:
    if (start := _start(sheet)) is None:
        return []
    keys = [key(re.sub(r"\(\D*\)", "", cell)) for cell in sheet.rows[start].cells]
    return ["year" if x == "yr" and "year" not in keys else x for x in keys]


def _take_ages(sheet: Sheet, index: int, reading: Reading) -> bool:
    """From a heading such as Fbar(2-4) or F4_6."""
    if ages := _FBAR_AGES.fullmatch(sheet.rows[_start(sheet) or 0].cell(index).lower()):
        reading.fbar_ages = int(ages[1]), int(ages[2])
    return bool(ages)


def _column(sheet: Sheet, index: int, reading: Reading) -> dict[int, float]:
    header, *body = sheet.rows[_start(sheet) :]
    years, found = _headings(sheet).index("year"), {}
    for row in body:
        if not (year := year_in_column(row.cell(years))):
            continue
        value, flaw = sheet.value(row, index, f"{header.cell(index)}, year {year}")
        if flaw:
            reading.warnings.append(f"{sheet.file.name}: {flaw.cause}. It serves only as a check.")
        elif not math.isnan(value):
            found[year] = value
    return found
