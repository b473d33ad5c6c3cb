"""Assessments kept as tables: an ICES TAF folder, a long table, or a workbook of either."""

import json
import math
import re
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text
from hcrpipe.stocks.fleets import merge_fleets
from hcrpipe.stocks.names import quantity_of, year_of
from hcrpipe.stocks.readers.tables.long import header_of, read_long
from hcrpipe.stocks.readers.tables.wide import read_by_fleet
from hcrpipe.stocks.reading import Reading
from hcrpipe.stocks.sheets import Sheet, key, read_sheets

_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_TAF_FOLDERS = ("output", "data")


def taf_files(folder: Path) -> dict[str, list[Path]]:
    """The tables of a TAF folder by quantity, and its summary. `output` goes before `data`."""
    inner = {path.name.lower(): path for path in folder.iterdir() if path.is_dir()}
    found: dict[str, list[Path]] = {}
    for place in (*(inner[name] for name in _TAF_FOLDERS if name in inner), folder):
        for path in sorted(place.iterdir()):
            name = "summary" if key(path.stem) == "summary" else quantity_of(path.stem)
            if not name or path.suffix.lower() not in _SUFFIXES:
                continue
            found.setdefault(name, []).append(path)
            if (first := found[name][0]).parent == place and first != path:
                cause = f"{first.name} and {path.name} both hold {name}"
                raise InputError(cause, "Move one away.", file=place)
    return found


def taf_root(path: Path) -> Path:
    """The assessment's folder, from any of its tables or of its own folders."""
    folder = path if path.is_dir() else path.parent
    sisters = {p.name.lower() for p in folder.absolute().parent.iterdir()}
    inside = folder.name.lower() in _TAF_FOLDERS and sisters >= set(_TAF_FOLDERS)
    return folder.absolute().parent if inside else folder


def read_taf(folder: Path) -> Reading:
    """A file per quantity."""
    files = taf_files(folder)
    reading = Reading("taf", [paths[0] for paths in files.values()], {})
    for name, (path, *copies) in files.items():
        add_sheet(read_sheets(path)[0], name, reading)
        for copy in copies:
            used, other = (x.relative_to(folder).as_posix() for x in (path, copy))
            if difference := _difference(name, path, copy):
                reading.warnings.append(f"{used} is read, and not {other}, which {difference}.")
            else:
                reading.notes.append(f"{used} is read. {other} holds the same.")
    return with_fleets_merged(reading)


def with_fleets_merged(reading: Reading) -> Reading:
    """To be called once all of a source's sheets are added."""
    tables, reading.by_fleet = reading.by_fleet, {}
    merge_fleets(tables, reading)
    return reading


def _difference(name: str, used: Path, other: Path) -> str:
    """How a second table of a quantity differs from the first, if it does."""
    one, two = Reading("taf", [], {}), Reading("taf", [], {})
    try:
        for path, reading in ((used, one), (other, two)):
            add_sheet(read_sheets(path)[0], name, reading)
            with_fleets_merged(reading)
    except InputError:
        return "is not a table like it"
    if name not in one.grids or name not in two.grids:
        return "differs" * ((one.ssb, one.fbar, *one.grids) != (two.ssb, two.fbar, *two.grids))
    grids = one.grids[name], two.grids[name]
    years, ages = (
        [x for g in grids for x in getattr(g, k) or ()] or [0] for k in ("years", "ages")
    )
    span = range(min(years), max(years) + 1), range(min(ages), max(ages) + 1)
    unlike = np.argwhere(~np.isclose(grids[0].at(*span), grids[1].at(*span), 1e-6, 0, True))
    for row, column in unlike[:1]:
        year = f"year {span[0][row]}, " * any(years)
        return f"differs in {len(unlike)} cells, from {year}age {span[1][column]}"
    return ""


def read_table_file(path: Path, sheets: list[Sheet]) -> Reading:
    """A long table or a workbook. A summary.csv and a meta.json beside the table are read too."""
    reading = Reading("long" if sheets[0].delimiter else "excel", [path], {})
    skipped = []
    for sheet in sheets:
        name = "summary" if key(sheet.name) == "summary" else quantity_of(sheet.name)
        before = dict(reading.grids)
        if name or header_of(sheet) is not None:
            add_sheet(sheet, name, reading)
        elif sheet.rows:
            skipped.append(sheet.name)
        for twice in (x for x, grid in before.items() if reading.grids[x] is not grid):
            raise sheet.error(f"an earlier sheet holds {twice} too", "Keep one stock to a file.")
    with_fleets_merged(reading)
    if skipped:
        reading.notes.append(f"These sheets are not read: {', '.join(skipped)}.")
    for other in sorted(path.parent.iterdir()) if reading.format == "long" else ():
        if other.name.lower() == "summary.csv" and other.name != path.name:
            reading.files.append(other)
            _add_summary(read_sheets(other)[0], reading)
        elif other.name.lower() == "meta.json":
            reading.files.append(other)
            _add_meta(other, reading)
    return reading


def add_sheet(sheet: Sheet, name: str | None, reading: Reading) -> None:
    """Add a long table, the summary, or the table of the quantity `name`."""
    if header_of(sheet) is not None:
        read_long(sheet, reading, name)
    elif name == "summary":
        _add_summary(sheet, reading)
    elif name:
        fleets = read_by_fleet(sheet)
        reading.grids[name], plus_group = next(iter(fleets.values()))
        if len(fleets) > 1:
            reading.by_fleet[name] = {fleet: wide.grid for fleet, wide in fleets.items()}
        if plus_group and name == "numbers":
            reading.plus_group = True


def _add_summary(sheet: Sheet, reading: Reading) -> None:
    """It serves only as a check, so one that has no SSB by year is passed over."""
    start = next((i for i, r in enumerate(sheet.rows) if "year" in map(key, r.cells)), None)
    if start is None:
        return
    headings = [key(re.sub(r"\(\D*\)", "", cell)) for cell in sheet.rows[start].cells]
    for index, (heading, cell) in enumerate(zip(headings, sheet.rows[start].cells, strict=True)):
        if ages := re.fullmatch(r"f(?:bar)?[\W_]*(\d+)[\W_]+(\d+)\W*", cell.lower()):
            reading.fbar_ages = int(ages[1]), int(ages[2])
        if ages or heading in ("ssb", "fbar"):
            series = reading.ssb if heading == "ssb" else reading.fbar
            for row in sheet.rows[start + 1 :]:
                text = row.cell(headings.index("year"))
                year = int(text) if text.isdecimal() else year_of(text)
                if not year:
                    continue
                value, flaw = sheet.value(row, index, f"{cell}, year {year}")
                if flaw:
                    reading.warnings.append(
                        f"{sheet.file.name}: {flaw.cause}. It serves only as a check."
                    )
                elif not math.isnan(value):
                    series[year] = value


def _add_meta(path: Path, reading: Reading) -> None:
    """FLR's range and units."""
    try:
        meta = {key(k): v for k, v in json.loads(read_text(path, limits.STUDY_BYTES)).items()}
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"not a JSON object: {error}", "Mend or remove it.", file=path) from None
    if all(type(meta.get(name)) is int for name in ("minfbar", "maxfbar")):
        reading.fbar_ages = meta["minfbar"], meta["maxfbar"]
    if "plusgroup" in meta:
        reading.plus_group = meta["plusgroup"] not in (None, "NA")
    for ours, theirs in (("numbers", "unitsstockn"), ("weight", "unitswt")):
        if meta.get(theirs) not in (None, "NA", ""):
            reading.units[ours] = str(meta[theirs])
    grid = reading.grids.get("numbers")
    ends = {"maxyear": ("in year", grid.years), "max": ("at age", grid.ages)} if grid else {}
    for name, (what, labels) in ends.items():
        if labels and type(last := meta.get(name)) is int and last > labels[-1]:
            cause = f"it ends {what} {labels[-1]}, but {path.name} says {last}"
            hint = f"It may be cut off. If not, mend {path.name}."
            raise InputError(cause, hint, file=reading.files[0])
