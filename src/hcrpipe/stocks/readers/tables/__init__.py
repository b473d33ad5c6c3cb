"""Assessments kept as tables, whose sheets are added to a reading in turn and then merged."""

from collections.abc import Iterable

from hcrpipe.stocks.names import likely_quantity_of, quantity_of
from hcrpipe.stocks.readers.tables.fleets import keep_fleets, merge_fleets
from hcrpipe.stocks.readers.tables.long import BIOLOGY, header_of, read_long
from hcrpipe.stocks.readers.tables.parts import drop_lone_labels, merge_by_part
from hcrpipe.stocks.readers.tables.series import add_summary
from hcrpipe.stocks.readers.tables.wide import read_wide
from hcrpipe.stocks.reading import REQUIRED, Reading
from hcrpipe.stocks.sheets import Sheet, key


def quantities_of(labels: Iterable[str]) -> dict[str, str]:
    """What each file or sheet holds. Looser names count only if the usual ones make no stock."""
    labels = list(labels)
    usual = {x: "summary" if key(x) == "summary" else quantity_of(x) for x in labels}
    found = {x: name for x, name in usual.items() if name}
    likely = {x: name for x in labels if (name := likely_quantity_of(x))}
    wider = found | {x: name for x, name in likely.items() if name not in found.values()}
    required = {*wider.values()} & {*REQUIRED}
    helps = len(required) > 2 and required - {*found.values()}
    return wider if helps else found


def add_sheet(sheet: Sheet, name: str | None, reading: Reading) -> None:
    """Add a long table, the summary, or the table of the quantity `name`."""
    if header_of(sheet) is not None:
        read_long(sheet, reading, name)
    elif name == "summary":
        add_summary(sheet, reading)
    elif name:
        fleets = read_wide(sheet)
        reading.grids[name] = grid = next(iter(fleets.values()))
        if len(fleets) > 1:
            reading.by_fleet[name] = fleets
        if grid.plus_group and name == "numbers":
            reading.plus_group = True


def merge_sheets(reading: Reading) -> None:
    """Make one stock of the fleets, sexes and areas, once all of a source's sheets are added."""
    drop_lone_labels(reading)
    tables, reading.by_fleet = reading.by_fleet, {}
    merge_fleets(tables, reading)
    keep_fleets(tables, reading)
    merge_by_part(reading, tables)


def held(reading: Reading) -> set[str]:
    """The quantities that have been added, for the stock or for a part."""
    return {*reading.grids, *(name for tables in reading.by_part.values() for name in tables)}


def lacking_biology(reading: Reading) -> set[str]:
    """Those of M, maturity and weight that have not."""
    return {*BIOLOGY} - held(reading)
