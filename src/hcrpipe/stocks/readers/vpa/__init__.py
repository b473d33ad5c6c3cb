"""The .rdat file of VPA/ADAPT, from the NOAA Fisheries Toolbox.

    SSB = sum over ages of stocknumbers maturity spstockwt exp(-mspawn M - fspawn F)

The numbers run one year past the catch. The file names no units, and has no stock-recruit curve.
"""

import re
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.stocks.readers.r import dump
from hcrpipe.stocks.readers.r.rdat import Rdat, children, numbers
from hcrpipe.stocks.reading import Grid, Reading

_TABLES = {
    "numbers": "stocknumbers",
    "fishing_mortality": "fcalc",
    "natural_mortality": "natmort",
    "maturity": "maturity",
    "weight": "stockwt",
    "catch_weight": "catchwt",
    "catch_numbers": "catchnumbers",
}
# The program writes the name one way before the table, and the other in its list of names.
_SPAWNING_WEIGHT = ("spstockkwt", "spstockwt")


def recognises(path: Path, text: str) -> bool:
    """By its first lines."""
    head = text[:4000]
    return "list(" in head and ("genparms" in head or "VPA Version" in head)


def recognises_node(root: dump.Node) -> bool:
    """Whether an R list is VPA/ADAPT's."""
    return children(root).keys() >= {"genparms", "stocknumbers"}


def read(path: Path, text: str) -> Reading:
    """From a .rdat file."""
    return read_node(path, dump.parse(path, text))


def read_node(path: Path, root: dump.Node) -> Reading:
    """The assessed years, and the numbers after them."""
    file = Rdat(path, root, "VPA/ADAPT")
    years, ages = (
        file.span(f"{x}s", file.number(f"genparms$min{x}"), file.number(f"genparms$n{x}s"))
        for x in ("year", "age")
    )
    plus_group = file.text("runopt$plusgroup").lower()
    reading = Reading("vpa", [path], {}, plus_group={"yes": True, "no": False}.get(plus_group))
    places = _TABLES | {"spawning_weight": next(filter(file.find, _SPAWNING_WEIGHT), "spstockwt")}
    values = {name: file.table(place, years, ages) for name, place in places.items()}
    for share in "mf":
        if not 0 <= (before := file.number(f"{share}spawn")) <= 1:
            raise file.fault(f"{share}spawn is not a share of the year", f"{share}spawn")
        values[f"{share}_before_spawning"] = np.full((len(years), len(ages)), before)
    values["numbers"] = np.vstack([values["numbers"], _next_numbers(file, years, reading)])
    for name, table in values.items():
        labels = range(years.start, years.start + len(table))
        reading.grids[name] = Grid(table, tuple(labels), tuple(ages), path)
    if (ssb := file.optional_table("ssb", years, ages)) is not None:
        reading.ssb = dict(zip(years, ssb.sum(axis=1).tolist(), strict=True))
    for name in file.names():
        found = re.fullmatch(r"avgf(\d{1,3})\.(\d{1,3})", name)
        if found and (fbar := file.vector(len(years), f"{name}$avgf")) is not None:
            reading.fbar = dict(zip(years, fbar.tolist(), strict=True))
            reading.fbar_ages = int(found[1]), int(found[2])
            break
    return reading


def _next_numbers(file: Rdat, years: range, reading: Reading) -> Array:
    """The row after the assessed years, if there is one, with recruits only if estimated."""
    table = file.matrix("stocknumbers")
    assert table is not None
    after = table[len(years) :].copy()
    fitted, errors = (numbers(file.find(f"stockest${x}")) for x in ("pred", "se"))
    pairs = zip(fitted, errors, strict=False)
    if len(after) and not any(se > 0 and np.isclose(n, after[0, 0], 1e-5) for n, se in pairs):
        reading.notes.append(
            f"No survey informs the VPA's recruits for {years.stop}, so they are left to the curve."
        )
        after[0, 0] = np.nan
    return after
