"""The output of BAM, the Beaufort Assessment Model of NOAA's Southeast Fisheries Science Center.

Each stock has a program of its own, so the items differ in name, unit and meaning from file to
file. What can be checked against the file's own totals is.
"""

from pathlib import Path

import numpy as np

from hcrpipe.stocks.readers.bam.catch import catch_values
from hcrpipe.stocks.readers.bam.file import BamFile
from hcrpipe.stocks.readers.bam.fleets import add_fleets
from hcrpipe.stocks.readers.bam.productivity import add_productivity
from hcrpipe.stocks.readers.bam.settings import SETTINGS
from hcrpipe.stocks.readers.bam.spawning import find_spawning, spawning_values
from hcrpipe.stocks.readers.r import dump, rdat
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.source_settings import warnings_of


def recognises(path: Path, text: str) -> bool:
    """By the items that it opens with, or by its tables of years and of ages."""
    if "list(" not in text[:2000]:
        return False
    return "units.ssb" in text[:4000] or ("a.series" in text and "t.series" in text)


def recognises_node(root: dump.Node) -> bool:
    """Whether an R list is BAM's."""
    return rdat.children(root).keys() >= {"parms", "a.series", "t.series"}


def read(path: Path, text: str) -> Reading:
    """From a .rdat file."""
    return read_node(path, dump.parse(path, text))


def read_node(path: Path, root: dump.Node) -> Reading:
    """The assessed years and the numbers after them, with both sexes as one."""
    file = BamFile(path, root)
    reading = Reading("bam", [path], {}, plus_group=True)
    spawning = find_spawning(file, reading)
    values = {
        "numbers": np.vstack([file.numbers, file.next_numbers]),
        "fishing_mortality": file.f,
        "natural_mortality": file.m,
        "weight": file.weight,
        **spawning_values(file, spawning.output, spawning.timing),
        **catch_values(file, reading),
    }
    if len(file.next_numbers):
        values["numbers"][-1, 0] = np.nan
        reading.notes.append(
            f"BAM's recruits for {file.years.stop} rest on no data, so are left to the curve."
        )
    for name, table in values.items():
        years = range(file.years.start, file.years.start + len(table))
        reading.grids[name] = Grid(np.array(table), tuple(years), tuple(file.ages), path)
    own = zip(file.years, file.series("SSB").tolist(), strict=True)
    reading.ssb = {year: ssb for year, ssb in own if ssb > 0}
    units = {"catch": file.unit, "ssb": file.unit_named("ssb") or "spawning output"}
    reading.units = {name: unit for name, unit in units.items() if unit}
    add_fleets(file, values, reading)
    add_productivity(file, spawning, reading)
    reading.warnings += warnings_of("BAM", SETTINGS, file)
    return reading
