"""An assessment in one file: a long table, or a workbook."""

import json
from pathlib import Path

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.core.text import read_text
from hcrpipe.stocks.names import likely_quantity_of, quantity_of
from hcrpipe.stocks.readers.tables import (
    add_sheet,
    held,
    lacking_biology,
    merge_sheets,
    quantities_of,
)
from hcrpipe.stocks.readers.tables.long import header_of, read_biology
from hcrpipe.stocks.readers.tables.series import add_series, add_summary, series_of
from hcrpipe.stocks.reading import Reading
from hcrpipe.stocks.sheets import Sheet, key, read_sheets


def read_table_file(path: Path, sheets: list[Sheet]) -> Reading:
    """A long table or a workbook. A summary.csv and a meta.json beside the table are read too."""
    reading = Reading("long" if sheets[0].delimiter else "excel", [path], {})
    names = quantities_of(sheet.name for sheet in sheets) if reading.format == "excel" else {}
    names = names or {x.name: name for x in sheets if (name := quantity_of(x.name))}
    for sheet in (x for x in sheets if x.name in names):
        _add_once(sheet, names[sheet.name], reading)
    others = [x for x in sheets if x.name not in names and x.rows]
    others.sort(key=lambda sheet: -len(sheet.rows[header_of(sheet) or 0].cells))  # fullest first
    others = [x for x in others if not _add_unnamed(x, reading, alone=len(sheets) == 1)]
    others = [x for x in others if not read_biology(x, reading, lacking_biology(reading))]
    merge_sheets(reading)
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
    for twice in held(own) & reading.grids.keys() or _twice_in_parts(own, reading):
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
    if not alone and not by_slot and len(columns) < 3 and columns <= held(reading):
        return False
    _add_once(sheet, None, reading)
    return True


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
