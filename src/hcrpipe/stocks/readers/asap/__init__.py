"""The .rdat file of ASAP 3, NOAA's Age Structured Assessment Program.

As in ASAP's source code, with t the share of the year before spawning:

    SSB = sum over ages of N.age maturity WAA.ssb exp(-t Z), without WAA.ssb if isfecund is 1
    F.age = sum over fleets of FAA.directed (the landings) + FAA.discarded (the dead discards)

Ages are numbered from 1, the last is a plus group, and the file names no units.
"""

import re
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.asap.catch import catch_values
from hcrpipe.stocks.readers.asap.file import AsapFile
from hcrpipe.stocks.readers.asap.productivity import add_productivity
from hcrpipe.stocks.readers.asap.settings import SETTINGS
from hcrpipe.stocks.readers.r import dump
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.source_settings import warnings_of

_BY_YEAR_AND_AGE = re.compile(r"[MNZF]\.age$|maturity|fecundity|(WAA|FAA|sel\.m|prop\.release)\.")


def recognises(path: Path, text: str) -> bool:
    """By the ending of its name, or else by its first lines."""
    head = text[:2000]
    return path.suffix.lower() == ".rdat" or ("list(" in head and '"ASAP' in head)


def recognises_node(root: dump.Node) -> bool:
    """Whether an R list is ASAP's."""
    return "parms" in root.names and "WAA.mats" in root.names


def read(path: Path, text: str) -> Reading:
    """From a .rdat file."""
    return read_node(path, _parsed(path, text))


def read_node(path: Path, root: dump.Node) -> Reading:
    """The assessed years."""
    if not recognises_node(root):
        cause = "this is not the output of ASAP 3: it lacks parms or WAA.mats"
        hint = "The .rdat files of ASAP, BAM and VPA/ADAPT are read. Export others as CSV."
        raise InputError(cause, hint, file=path)
    file = AsapFile(path, root)
    timing = np.full((len(file.years), len(file.ages)), file.setting("options$frac.yr.spawn"))
    reading = Reading("asap", [path], {}, plus_group=True)
    reading.notes.append("ASAP numbers its ages from 1, so the recruits are taken to be of age 1.")
    values = {
        "numbers": file.required("N.age"),
        "fishing_mortality": file.required("F.age"),
        "natural_mortality": file.required("M.age"),
        "weight": file.required("WAA.mats$WAA.jan1"),
        "m_before_spawning": timing,
        "f_before_spawning": timing,
        **_spawning(file, reading),
    }
    values |= catch_values(file, values, reading)
    for name, table in values.items():
        reading.grids[name] = Grid(table, tuple(file.years), tuple(file.ages), path)
    reading.ssb, reading.fbar = file.series("SSB"), file.series("F.report")
    first, last = (file.whole(f"options$Freport.age{end}") for end in ("min", "max"))
    reading.fbar_ages = first, last
    reading.warnings += warnings_of("ASAP", SETTINGS, file)
    landing = file.by_fleet("fleet.FAA", "FAA.directed")[:, -1]
    add_productivity(file, landing, reading)
    return reading


def _parsed(path: Path, text: str) -> dump.Node:
    try:
        return dump.parse(path, text)
    except dump.CutOffError as error:
        found = [re.search(rf"\b{x} = (\d{{1,4}})\b", text) for x in ("styr", "nyears", "nages")]
        first, years, ages = (int(match[1]) if match else 0 for match in found)
        by_age = error.names and _BY_YEAR_AND_AGE.match(error.names[-1])
        if by_age and error.count is not None and error.count < years * ages:
            column, row = divmod(error.count, years)
            error.cause += f", at year {first + row}, age {column + 1}"
        raise


def _spawning(file: AsapFile, reading: Reading) -> dict[str, Array]:
    maturity = file.required("maturity")
    if file.whole("options$isfecund") != 1:
        return {"maturity": maturity, "spawning_weight": file.required("WAA.mats$WAA.ssb")}
    reading.units["ssb"] = "spawning output"
    reading.notes.append(
        "ASAP was given fecundity in place of maturity, so SSB is spawning output in that "
        "table's unit. The fecundity is in spawning_weight, and maturity is 1 at the ages with any."
    )
    spawns = np.broadcast_to(maturity.any(axis=0), maturity.shape)
    return {"maturity": spawns.astype(float), "spawning_weight": maturity}
