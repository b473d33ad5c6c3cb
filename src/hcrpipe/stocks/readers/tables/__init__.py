"""Assessments kept as tables: an ICES TAF folder, a long table, or a workbook of either."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.core.text import read_text
from hcrpipe.stocks.fleets import keep_fleets, merge_fleets
from hcrpipe.stocks.names import likely_quantity_of, quantity_of
from hcrpipe.stocks.readers.tables.long import BIOLOGY, header_of, read_biology, read_long
from hcrpipe.stocks.readers.tables.parts import drop_lone_labels, merge_by_part
from hcrpipe.stocks.readers.tables.series import add_series, add_summary, series_of
from hcrpipe.stocks.readers.tables.wide import read_by_fleet
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sheets import Sheet, key, read_sheets
from hcrpipe.stocks.validation import REQUIRED

_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_TAF_FOLDERS = ("output", "data")
_LARGEST_BIOLOGY = 2_000_000  # bytes; larger neighbours are not opened to see whether they hold it


def taf_files(folder: Path) -> dict[str, list[Path]]:
    """The tables of a TAF folder by quantity, and its summary. `output` goes before `data`."""
    tables = _tables(folder)
    found: dict[str, list[Path]] = {}
    names = _named(plain(path).stem for path in tables)
    for path in tables:
        if not (name := names.get(plain(path).stem)):
            continue
        found.setdefault(name, []).append(path)
        if (first := found[name][0]).parent == path.parent and first != path:
            cause = f"{first.name} and {path.name} both hold {name}"
            raise InputError(cause, "Move one away.", file=path.parent)
    return found


def _tables(folder: Path) -> list[Path]:
    """Less packed copies of those that are also there unpacked."""
    inner = {path.name.lower(): path for path in folder.iterdir() if path.is_dir()}
    places = *(inner[name] for name in _TAF_FOLDERS if name in inner), folder
    return [
        path
        for place in places
        for path in sorted(place.iterdir())
        if plain(path).suffix.lower() in _SUFFIXES
        and (plain(path) == path or not plain(path).exists())
    ]


def _named(labels: Iterable[str]) -> dict[str, str]:
    """What each file or sheet holds. Looser names count only if the usual ones make no stock."""
    labels = list(labels)
    usual = {x: "summary" if key(x) == "summary" else quantity_of(x) for x in labels}
    found = {x: name for x, name in usual.items() if name}
    likely = {x: name for x in labels if (name := likely_quantity_of(x))}
    wider = found | {x: name for x, name in likely.items() if name not in found.values()}
    required = {*wider.values()} & {*REQUIRED}
    helps = len(required) > 2 and required - {*found.values()}
    return wider if helps else found


def taf_root(path: Path) -> Path:
    """The assessment's folder, from any of its tables or of its own folders."""
    folder = path if path.is_dir() else path.parent
    whole = folder.absolute()  # as `.` has no name
    sisters = {p.name.lower() for p in whole.parent.iterdir()}
    inside = whole.name.lower() in _TAF_FOLDERS and sisters >= set(_TAF_FOLDERS)
    return whole.parent if inside else folder


def read_taf(folder: Path) -> Reading:
    """A file per quantity."""
    files = taf_files(folder)
    reading = Reading("taf", [paths[0] for paths in files.values()], {})
    for name, (path, *copies) in files.items():
        add_sheet(read_sheets(path)[0], name, reading)
        if name == "landings_numbers" and _are_lengths(path, reading.grids.get(name)):
            del reading.grids[name]
            reading.notes.append(f"{path.name} is not read: it rises with age, as lengths do.")
        for copy in copies:
            used, other = (x.relative_to(folder).as_posix() for x in (path, copy))
            if difference := _difference(name, path, copy):
                reading.warnings.append(f"{used} is read, and not {other}, which {difference}.")
            else:
                reading.notes.append(f"{used} is read. {other} holds the same.")
    others = [x for x in _tables(folder) if not any(x in paths for paths in files.values())]
    for path in others:
        if _lacking(reading) and path.stat().st_size < _LARGEST_BIOLOGY:
            sheets = _readable(path)
            reading.files += [path for x in sheets if read_biology(x, reading, _lacking(reading))]
    with_fleets_merged(reading)
    _add_series_files(others, reading)
    return reading


def _readable(path: Path) -> list[Sheet]:
    """A neighbour that is no table is none of the stock's."""
    try:
        return read_sheets(path)
    except InputError:
        return []


def _add_series_files(paths: Iterable[Path], reading: Reading) -> None:
    for path in paths:
        if name := series_of(plain(path).stem):
            try:
                reading.files += [path] * add_series(read_sheets(path)[0], name, reading)
            except InputError as error:
                reading.warnings.append(f"{path.name}: {error.cause}. It serves only as a check.")


def _held(reading: Reading) -> set[str]:
    return {*reading.grids, *(name for tables in reading.by_part.values() for name in tables)}


def _lacking(reading: Reading) -> set[str]:
    return {*BIOLOGY} - _held(reading)


def _are_lengths(path: Path, grid: Grid | None) -> bool:
    """Some call length at age `latage`. It rises to the oldest ages, as no landings do."""
    if not grid or key(plain(path).stem) != "latage":
        return False
    ages = [x[x > 0] for x in grid.values.T if (x > 0).any()]
    usual = np.array([np.median(x) for x in ages])
    if len(usual) < 4 or usual.max() > 30 * usual[1] or usual.argmax() < len(usual) - 2:
        return False
    steady = np.median([x.std() / x.mean() for x in ages]) < 0.2
    return bool(steady and (np.diff(usual) > 0).mean() >= 0.75)


def with_fleets_merged(reading: Reading) -> Reading:
    """To be called once all of a source's sheets are added."""
    drop_lone_labels(reading)
    tables, reading.by_fleet = reading.by_fleet, {}
    merge_fleets(tables, reading)
    keep_fleets(tables, reading)
    merge_by_part(reading, tables)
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
    names = _named(sheet.name for sheet in sheets) if reading.format == "excel" else {}
    names = names or {x.name: name for x in sheets if (name := quantity_of(x.name))}
    for sheet in (x for x in sheets if x.name in names):
        _add_once(sheet, names[sheet.name], reading)
    others = [x for x in sheets if x.name not in names and x.rows]
    others.sort(key=lambda sheet: -len(sheet.rows[header_of(sheet) or 0].cells))  # fullest first
    others = [x for x in others if not _add_unnamed(x, reading, alone=len(sheets) == 1)]
    others = [x for x in others if not read_biology(x, reading, _lacking(reading))]
    with_fleets_merged(reading)
    others = [x for x in others if not ((y := series_of(x.name)) and add_series(x, y, reading))]
    if skipped := [sheet.name for sheet in sheets if any(sheet is x for x in others)]:
        reading.notes.append(f"These sheets are not read: {', '.join(skipped)}.")
    for other in sorted(path.parent.iterdir()) if reading.format == "long" else ():
        if plain(other).name.lower() == "summary.csv" and other.name != path.name:
            reading.files.append(other)
            add_summary(read_sheets(other)[0], reading)
        elif other.name.lower() == "meta.json":
            reading.files.append(other)
            _add_meta(other, reading)
    return reading


def _add_once(sheet: Sheet, name: str | None, reading: Reading) -> None:
    own = Reading(reading.format, [], {})
    add_sheet(sheet, name, own)
    for twice in _held(own) & reading.grids.keys() or _twice_in_parts(own, reading):
        raise sheet.error(f"another sheet holds {twice} too", "Keep one stock to a file.")
    reading.grids |= own.grids
    reading.by_fleet |= own.by_fleet
    for part, tables in own.by_part.items():
        reading.by_part.setdefault(part, {}).update(tables)
    reading.units |= own.units
    reading.ssb |= own.ssb
    reading.fbar |= own.fbar
    reading.fbar_ages = own.fbar_ages or reading.fbar_ages
    reading.plus_group = own.plus_group or reading.plus_group
    reading.notes += own.notes
    reading.warnings += own.warnings


def _twice_in_parts(own: Reading, reading: Reading) -> set[str]:
    return {
        x for part, one in own.by_part.items() for x in one if x in reading.by_part.get(part, ())
    }


def _add_unnamed(sheet: Sheet, reading: Reading, alone: bool) -> bool:
    """A long table with no telling name. Beside others it may be a survey's, or the like."""
    if (start := header_of(sheet)) is None:
        return False
    header = sheet.rows[start].cells
    columns = {name for cell in header if (name := likely_quantity_of(cell))}
    by_slot = {"slot", "qname", "quantity", "variable"} & {*map(key, header)}
    if not alone and not by_slot and len(columns) < 3 and columns <= _held(reading):
        return False
    _add_once(sheet, None, reading)
    return True


def add_sheet(sheet: Sheet, name: str | None, reading: Reading) -> None:
    """Add a long table, the summary, or the table of the quantity `name`."""
    if header_of(sheet) is not None:
        read_long(sheet, reading, name)
    elif name == "summary":
        add_summary(sheet, reading)
    elif name:
        fleets = read_by_fleet(sheet)
        reading.grids[name], plus_group = next(iter(fleets.values()))
        if len(fleets) > 1:
            reading.by_fleet[name] = {fleet: wide.grid for fleet, wide in fleets.items()}
        if plus_group and name == "numbers":
            reading.plus_group = True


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
