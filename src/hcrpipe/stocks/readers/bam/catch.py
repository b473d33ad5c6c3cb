"""BAM's landings and dead discards, of all fleets, in the unit of its biomass."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.readers.bam.file import BamFile, nearest_power
from hcrpipe.stocks.reading import Reading

_ROUNDING, _CLOSE = 1e-4, 0.01


def catch_values(file: BamFile, reading: Reading) -> dict[str, Array]:
    """The landed share is the landings in numbers over all that F kills, by Baranov's equation."""
    killed = file.numbers * file.f * ratio(-np.expm1(-file.z.clip(0)), file.z, 1.0)
    landed, landed_weight = _part(file, "L")
    if landed is None:
        reading.warnings.append(
            "The file has no landings at age, so all that F kills is taken as landed, at the "
            "stock's weights."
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
    totals = [name for name in file.names() if name.startswith(f"{letter}.age.pred")]
    counts = [name for name in totals if "num" in name] + [f"CLD.est.mats${letter}n.total"]
    masses = [name for name in totals if "num" not in name] + [f"CLD.est.mats${letter}w.total"]
    count_name, mass_name = (next(filter(file.find, names), None) for names in (counts, masses))
    if count_name is None:
        return None, None
    count = file.required(count_name)
    if mass_name is None:
        return count, None
    each = file.in_our_unit(ratio(file.required(mass_name), count), mass_name, file.weight)
    return count, np.where(each > 0, each, file.weight)
