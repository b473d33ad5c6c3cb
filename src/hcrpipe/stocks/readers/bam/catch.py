"""BAM's landings and dead discards, of all fleets, in the unit of its biomass."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.stocks.readers.bam.file import BamFile, nearest_power
from hcrpipe.stocks.reading import Reading

_ROUNDING, _CLOSE = 1e-4, 0.01
BY_FLEET = "CLD.est.mats"


def catch_values(file: BamFile, reading: Reading) -> dict[str, Array]:
    """The landed share is the landings in numbers over all that F kills, by Baranov's equation."""
    killed = file.numbers * file.f * mean_numbers(1.0, np.fmax(file.z, 0))
    landed, landed_weight = _part(file, "L")
    if landed is None:
        reading.warnings.append(
            "The file has no whole table of landings at age, so all that F kills is taken as "
            "landed, at the stock's weights."
        )
        return {}
    if landed_weight is None:
        reading.warnings.append("The landings have no weights of their own, so take the stock's.")
    # In the year with least discarding, the landings are of the order of all that is killed.
    best = ratio(landed.sum(axis=1), killed.sum(axis=1)).max(keepdims=True)
    landed = landed * nearest_power(np.ones(1), best)
    if (excess := ratio(landed.sum(axis=1), killed.sum(axis=1)) - 1).max() > _CLOSE:
        reading.warnings.append(
            f"BAM's landings in numbers are {excess.max():.1%} more than its N and F give in "
            f"{file.years[int(excess.argmax())]}. The catch here follows from N and F."
        )
    share = ratio(landed, killed, 1.0)
    share = np.where(share > 1 - _ROUNDING, 1.0, share)
    discarded_weight = _part(file, "D")[1]
    if (share < 1).any():
        reading.notes.append(
            "F and the catch include dead discards, but not those that survive."
            + " They are given the stock's weights." * (discarded_weight is None)
        )
    label = file.text("info$units.landings")
    if label and file.unit and file.unit_named("landings") != file.unit:
        reading.notes.append(
            f"BAM's landings are in {label}. Here the catch is in {file.unit}, as its biomass is."
            + " Landings stay gutted weight." * ("gut" in label)
        )
    return blended(
        share, *(file.weight if x is None else x for x in (landed_weight, discarded_weight))
    )


def blended(share: Array, landed_weight: Array, discarded_weight: Array) -> dict[str, Array]:
    """The catch's quantities, from the landed share of its numbers and the weight of each part."""
    return {
        "catch_weight": share * landed_weight + (1 - share) * discarded_weight,
        "landings_weight": landed_weight,
        "landed_fraction": share,
    }


def _part(file: BamFile, letter: str) -> tuple[Array | None, Array | None]:
    """The numbers of L or D in the file's unit, and the weight of one fish in ours."""
    count, mass = (_total(file, letter, kind) for kind in "nw")
    if count is None or mass is None:
        return count[1] if count else None, None
    each = file.in_our_unit(ratio(mass[1], count[1]), mass[0], file.weight)
    return count[1], np.where(each > 0, each, file.weight)


def _total(file: BamFile, letter: str, kind: str) -> tuple[str, Array] | None:
    """The name and values of all fleets' numbers (n) or weight (w), wherever the model has them."""
    names = [x for x in file.names() if x.startswith(f"{letter}.age.pred")]
    start = f"{letter}{kind}."
    for name in [*(x for x in names if ("num" in x) == (kind == "n")), f"{BY_FLEET}${start}total"]:
        if (table := file.by_year(name)) is not None:
            return name, table
    fleets = [file.by_year(f"{BY_FLEET}${x}") for x in file.names(BY_FLEET) if x.startswith(start)]
    sound = [table for table in fleets if table is not None]
    return (start, np.sum(sound, axis=0)) if fleets and len(sound) == len(fleets) else None
