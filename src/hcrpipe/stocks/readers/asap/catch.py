"""ASAP's landings and dead discards, of all fleets and of each."""

from contextlib import suppress

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.stocks.readers.asap.file import AsapFile
from hcrpipe.stocks.reading import Reading
from hcrpipe.stocks.sharing import as_grids, fleet_names, fleets_optional, stacked

_CLOSE = 0.01


def catch_values(file: AsapFile, values: dict[str, Array], reading: Reading) -> dict[str, Array]:
    """Fleets share the same fish, so their weights are averaged by their F at each age."""
    landing, discarding = (
        file.by_fleet("fleet.FAA", f"FAA.{x}") for x in ("directed", "discarded")
    )
    weights = file.by_fleet("WAA.mats", "WAA.catch")
    landed = (landing * weights).sum(axis=0)
    dead = landed + (discarding * file.by_fleet("WAA.mats", "WAA.discard")).sum(axis=0)
    f, landed_f = (landing + discarding).sum(axis=0), landing.sum(axis=0)
    for row, column in np.argwhere(~np.isclose(f, values["fishing_mortality"], 1e-3, 1e-6)):
        place = f"year {file.years[row]}, age {file.ages[column]}"
        raise file.fault(f"F.age is not the sum of the fleets' F in {place}", "F.age")
    if file.fleets > 1:
        reading.notes.append(
            f"The {file.fleets} fleets are merged into one, with their total F at age, catch and "
            "landings."
        )
    if discarding.any():
        reading.notes.append("F and the catch include dead discards, but not those that survive.")
    mean_alive = mean_numbers(values["numbers"], np.fmax(values["natural_mortality"] + f, 0))
    own = file.total("catch.pred") + file.total("discard.pred")
    gaps = ratio((mean_alive * dead).sum(axis=1), own, 1.0) - 1
    if abs(gaps[worst := int(abs(gaps).argmax())]) > _CLOSE:
        reading.warnings.append(
            f"The catch differs from ASAP's own by {gaps[worst]:+.1%} in {file.years[worst]}. "
            "ASAP leaves out the fish that a fleet kills outside its selectivity's range of ages."
        )
    if file.fleets > 1:
        with fleets_optional(reading):
            _add_fleets(file, landing, discarding, reading)
    usual = weights.mean(axis=0)
    return {
        "catch_weight": np.where(f > 0, ratio(dead, f), usual),
        "landings_weight": np.where(landed_f > 0, ratio(landed, landed_f), usual),
        "landed_fraction": ratio(landed_f, f, 1.0),
    }


def _add_fleets(file: AsapFile, landing: Array, discarding: Array, reading: Reading) -> None:
    """With p the share released, the discard mortality is F.discarded (1 - p) / (F.directed p)."""
    landed, discarded = (file.by_fleet("WAA.mats", f"WAA.{x}") for x in ("catch", "discard"))
    share = ratio(landing, landing + discarding, 1.0)
    tables = {
        "fishing_mortality": landing + discarding,
        "catch_weight": share * landed + (1 - share) * discarded,
        "landings_weight": landed,
        "landed_fraction": share,
    }
    with suppress(InputError):
        released = file.by_fleet("fleet.prop.release", "prop.release")
        dying = ratio(discarding * (1 - released), landing * released, np.nan)
        tables["discard_mortality"] = dying.round(4)
    named = file.find("fleet.names")
    names = fleet_names(
        [x for x in named.items if isinstance(x, str)] if named else [], file.fleets
    )
    reading.fleets = as_grids(stacked(names, tables), file.years, file.ages)
