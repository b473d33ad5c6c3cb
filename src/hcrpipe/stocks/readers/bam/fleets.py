"""BAM's fleets, each with the dead discards that the file gives under its name."""

import re

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.merging import with_defaults
from hcrpipe.stocks.readers.bam.catch import BY_FLEET
from hcrpipe.stocks.readers.bam.file import BamFile, nearest_power
from hcrpipe.stocks.reading import Reading
from hcrpipe.stocks.sharing import (
    FleetError,
    as_grids,
    fleets_optional,
    from_takings,
    takings,
)

_CLOSE = 0.02


def add_fleets(file: BamFile, values: dict[str, Array], reading: Reading) -> None:
    """The stock's landings and its dead discards are each shared as the fleets' tables are."""
    whole = with_defaults(values | {"numbers": file.numbers})
    landing, discarding = (_labels(file, letter) for letter in "LD")
    owners = {x: y if (y := re.sub(r"\.?D$", "", x)) in landing else x for x in discarding}
    names = list(dict.fromkeys([*landing, *owners.values()]))
    if len(names) < 2:
        if sum(bool(re.fullmatch(r"L\..+\.pr", x)) for x in file.names("t.series")) > 1:
            reading.unfleeted = f"the file has no landings at age by fleet in {BY_FLEET}"
        return
    with fleets_optional(reading):
        total = takings(whole, whole)
        taken = {name: np.zeros_like(total) for name in names}
        landed = _shared(file, "L", landing, total[2:], total[0])
        for name, amounts in zip(landing, landed, strict=True):
            taken[name] += np.concatenate([amounts, amounts])
        discarded = _shared(file, "D", discarding, (total[:2] - total[2:]).clip(0), total[0])
        for label, amounts in zip(discarding, discarded, strict=True):
            taken[owners[label]][:2] += amounts
        fleets = from_takings(whole, taken)
        for label, name in owners.items():
            dying = file.number(f"parms$D.mort.{label}", f"parms$D.mort.{name}")
            fleets[name]["discard_mortality"] = np.full(file.f.shape, dying)
        reading.fleets = as_grids(fleets, file.years, file.ages)


def _labels(file: BamFile, letter: str, kind: str = "n") -> list[str]:
    found = (x[3:] for x in file.names(BY_FLEET) if x.startswith(f"{letter}{kind}."))
    return [x for x in found if x != "total"]


def _shared(file: BamFile, letter: str, labels: list[str], whole: Array, dead: Array) -> Array:
    """Numbers and weight as [fleet, 2, year, age]. The numbers must add up to the whole's."""
    tables = np.zeros((len(labels), *whole.shape))
    weighed = _labels(file, letter, "w")
    spare = [x for x in weighed if x not in labels]  # menhaden has Lw.Bn beside Ln.cBN
    misspelt = len(spare) == 1 and len(weighed) == len(labels)
    for index, label in enumerate(labels):
        names = f"n.{label}", f"w.{spare[0] if misspelt and label not in weighed else label}"
        tables[index] = [file.required(f"{BY_FLEET}${letter}{name}") for name in names]
    summed, ours = tables.sum(axis=0), whole[0].sum(axis=1)
    theirs = summed[0].sum(axis=1)
    gaps = abs(ratio(theirs * nearest_power(ours, theirs) - ours, dead.sum(axis=1)))
    if gaps.max() > _CLOSE:
        what = "landings" if letter == "L" else "dead discards"
        raise FleetError(f"their {what} are not the stock's in {file.years[int(gaps.argmax())]}")
    return whole * ratio(tables, summed)
