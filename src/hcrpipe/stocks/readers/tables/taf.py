"""An ICES TAF folder: a table for each quantity, in it or in its `output` and `data`."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.stocks.readers.tables import (
    add_sheet,
    lacking_biology,
    merge_sheets,
    quantities_of,
)
from hcrpipe.stocks.readers.tables.long import read_biology
from hcrpipe.stocks.readers.tables.series import add_series, series_of
from hcrpipe.stocks.reading import Grid, Reading, covering
from hcrpipe.stocks.sheets import Sheet, key, read_sheets

_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_TAF_FOLDERS = ("output", "data")
_LARGEST_BIOLOGY = 2_000_000  # bytes; larger neighbours are not opened to see whether they hold it


def taf_files(folder: Path) -> dict[str, list[Path]]:
    """The tables of a TAF folder by quantity, and its summary. `output` goes before `data`."""
    tables = _tables(folder)
    found: dict[str, list[Path]] = {}
    names = quantities_of(plain(path).stem for path in tables)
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
        if lacking_biology(reading) and path.stat().st_size < _LARGEST_BIOLOGY:
            sheets = _readable(path)
            reading.files += [
                path for x in sheets if read_biology(x, reading, lacking_biology(reading))
            ]
    merge_sheets(reading)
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


def _difference(name: str, used: Path, other: Path) -> str:
    """How a second table of a quantity differs from the first, if it does."""
    one, two = Reading("taf", [], {}), Reading("taf", [], {})
    try:
        for path, reading in ((used, one), (other, two)):
            add_sheet(read_sheets(path)[0], name, reading)
            merge_sheets(reading)
    except InputError:
        return "is not a table like it"
    if name not in one.grids or name not in two.grids:
        return "differs" * ((one.ssb, one.fbar, *one.grids) != (two.ssb, two.fbar, *two.grids))
    grids = one.grids[name], two.grids[name]
    years, ages = covering(*(x.years for x in grids)), covering(*(x.ages for x in grids))
    first, second = (x.at(years, ages) for x in grids)
    unlike = np.argwhere(~np.isclose(first, second, 1e-6, 0, equal_nan=True))
    for row, column in unlike[:1]:
        year = f"year {years[row]}, " * any(years)
        return f"differs in {len(unlike)} cells, from {year}age {ages[column]}"
    return ""
