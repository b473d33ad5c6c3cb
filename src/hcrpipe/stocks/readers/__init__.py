"""Finding out what format an assessment is in, and reading it."""

from contextlib import suppress
from pathlib import Path

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, NoAssessmentError
from hcrpipe.core.packing import plain
from hcrpipe.core.text import read_text, read_words, shell_word
from hcrpipe.stocks.names import quantity_of
from hcrpipe.stocks.readers import asap, bam, lowestoft, stock_synthesis, tables, vpa
from hcrpipe.stocks.readers.agepro.sections import is_agepro
from hcrpipe.stocks.readers.lowestoft.file import as_grid, is_data, opened
from hcrpipe.stocks.readers.r import workspace
from hcrpipe.stocks.readers.r.stream import is_r_file
from hcrpipe.stocks.readers.sam import saved
from hcrpipe.stocks.readers.spm import spm_file
from hcrpipe.stocks.readers.stock_synthesis.files import (
    REPORT,
    named,
    reports_in,
    runs_in,
    unfinished_runs,
)
from hcrpipe.stocks.readers.tables import long, taf
from hcrpipe.stocks.readers.tables.one_file import read_table_file
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sheets import WORKBOOKS, key, read_sheets, text_sheet

REPORT_READERS = (saved, stock_synthesis, bam, vpa, asap)
"""Formats of one file. Each module has `recognises(path, text)` and `read(path, text)`."""

_FORMATS = (
    "hcrpipe reads ICES TAF folders, long tables with year and age columns, Excel workbooks, "
    "Lowestoft VPA files, Stock Synthesis's Report.sso, the .rdat of ASAP, BAM and VPA, and "
    "R's files with an FLStock or a fit of SAM, WHAM or BAM."
)
_R_FILES = (".rdata", ".rds", ".rda")
_BINARY = (*WORKBOOKS, ".xls", ".ods", *_R_FILES)
_DATA = (*_BINARY, ".csv", ".tsv", ".sso", ".rdat")


def read_source(path: Path, object: str | None = None) -> Reading:
    """Read a file or a folder, in whichever format it is. `object` names one of several stocks."""
    if case := agepro_file(path):
        hint = agepro_commands(case)
        raise InputError("this is an AGEPRO projection, which has no past years", hint, file=path)
    if projection_file(path):
        cause = "this is an input of the North Pacific's projection model, which has no past years"
        raise InputError(cause, f"Write a study of it: hcrpipe init {shell_word(path)}", file=path)
    if reports := report_set(path):
        cause = f"there are several assessments here: {', '.join(list(reports)[:6])}"
        hint = "Point at one of them. As a study's own stock.source, the folder is a weighted set."
        raise InputError(cause, hint, file=path)
    reading = _read(path, object)
    reading.warnings += _garbled_names(reading)
    return reading


def _garbled_names(reading: Reading) -> list[str]:
    """A source's only words that a study repeats, and a report shows, are its fleets' names."""
    names = [name for name in reading.fleets if not name.isascii()]
    for path in reading.files if names else ():
        with suppress(InputError):  # a workbook or an R file
            text, warnings = read_words(path, limits.DATA_BYTES)
            if warnings and any(name in text for name in names):
                return warnings
    return []


def is_assessment(path: Path) -> bool:
    """Whether a path is meant as an assessment, be it a sound one or not."""
    if _suffix(path) in (".yaml", ".yml") or not path.exists():
        return False
    if _suffix(path) in _DATA:
        return True
    try:
        _read(path)
    except InputError:
        return False
    return True


def report_set(path: Path) -> dict[str, Path]:
    """Stock Synthesis's runs or reports by name, if a folder has several and is no assessment."""
    if named(path, REPORT):
        return {}
    found = runs_in(path)
    found |= {x.name if name in found else name: x for name, x in reports_in(path).items()}
    if len(found) < 2 or is_assessment(path) or agepro_file(path) or projection_file(path):
        return {}
    return found


def unfinished_runs_warning(folder: Path) -> list[str]:
    """A warning if some runs of a set have no report."""
    names = ", ".join(unfinished_runs(folder))
    return [f"The set leaves out {names}, for want of a Report.sso."] if names else []


def agepro_file(path: Path) -> Path | None:
    """This file if it is AGEPRO's, or the only input file of a folder that has no assessment."""
    try:
        if not path.is_dir():
            return path if is_agepro(path) else None
        found = [x for x in path.iterdir() if x.suffix.lower() == ".inp" and is_agepro(x)]
    except (OSError, InputError):
        return None
    return found[0] if len(found) == 1 and not is_assessment(path) else None


def projection_file(path: Path) -> Path | None:
    """This file if it is the North Pacific's, or the one in a folder that has no assessment."""
    found = spm_file(path)
    return None if found and path.is_dir() and is_assessment(path) else found


def agepro_commands(path: Path) -> str:
    """What can be done with an AGEPRO input file."""
    word = shell_word(path)
    return f"Run it with: hcrpipe project {word}\n  Or write a study of it: hcrpipe init {word}"


def _read(path: Path, wanted: str | None = None) -> Reading:
    try:
        found = _read_folder(path) if path.is_dir() else path
        if isinstance(found, Path) and (_suffix(found) in _R_FILES or is_r_file(found)):
            return workspace.read(found, wanted)
        if wanted is not None and path.exists():
            cause = f"object '{wanted}' is given, but only R's data files hold several stocks"
            raise InputError(cause, "Remove it.", file=path)
        return _read_file(found) if isinstance(found, Path) else found
    except OSError as error:
        raise InputError(str(error.strerror), "Check the path.", file=path) from None


def read_quantity(path: Path, name: str, reading: Reading) -> Grid:
    """One quantity from a file of its own: a table, or a Lowestoft file."""
    reading.files.append(path)
    if _suffix(path) not in _BINARY:
        text = read_text(path, limits.DATA_BYTES)
        if is_data(text):
            return as_grid(opened(path, text), reading)
    sheets, other = read_sheets(path), Reading(reading.format, [], {})
    named = [sheet for sheet in sheets if quantity_of(sheet.name) == name]
    if len(filled := named or [sheet for sheet in sheets if sheet.rows]) == 1:
        tables.add_sheet(filled[0], name, other)
        tables.merge_sheets(other)
        reading.notes += other.notes
        reading.warnings += other.warnings
    if name not in other.grids:
        raise InputError(
            f"no one table of {name} is found", f"Name its sheet or column {name}.", file=path
        )
    return other.grids[name]


def _read_file(path: Path) -> Reading:
    if _suffix(path) in _BINARY:
        return read_table_file(path, read_sheets(path))
    text = read_text(path, limits.DATA_BYTES)
    for reader in REPORT_READERS:
        if reader.recognises(plain(path), text):
            reading: Reading = reader.read(path, text)
            return reading
    if is_data(text) or lowestoft.is_index(text):
        return lowestoft.read_lowestoft(path)
    sheet = text_sheet(path, text)
    is_taf = quantity_of(plain(path).stem) or key(plain(path).stem) == "summary"
    if is_taf and "numbers" in taf.taf_files(root := taf.taf_root(path)):
        return taf.read_taf(root)
    if long.header_of(sheet) is not None:
        return read_table_file(path, [sheet])
    cause = "its format is not recognised" if text.strip() else "the file is empty"
    raise InputError(cause, _FORMATS, file=path)


def _read_folder(folder: Path) -> Reading | Path:
    """The stock that its files make together, or its one file that holds a stock."""
    if saved.is_in(folder):
        return folder / saved.NAME
    files = sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
    found = [p for p in files if plain(p).name.lower() == "report.sso" or _suffix(p) == ".rdat"]
    found = [p for p in found if plain(p) == p or plain(p) not in found]
    if not found:
        if lowestoft.holds_stock(folder):
            return lowestoft.read_lowestoft(folder)
        if taf.taf_files(root := taf.taf_root(folder)).keys() - {"summary"}:
            return taf.read_taf(root)
        found = [p for p in files if _suffix(p) in WORKBOOKS or _is_long(p)]
        found = [p for p in found if plain(p) == p or plain(p) not in found]
        found = found or [p for p in files if _suffix(p) in _R_FILES]
    if len(found) > 1:
        cause = f"there are several assessments here: {', '.join(p.name for p in found[:6])}"
        raise InputError(cause, "Point at one of them.", file=folder)
    if not found:
        raise NoAssessmentError("no assessment is found in this folder", _FORMATS, file=folder)
    return found[0]


def _is_long(path: Path) -> bool:
    return _suffix(path) in (".csv", ".tsv") and long.header_of(read_sheets(path)[0]) is not None


def _suffix(path: Path) -> str:
    return plain(path).suffix.lower()
