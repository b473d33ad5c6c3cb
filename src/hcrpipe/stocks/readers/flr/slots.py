"""An FLStock's slots as our quantities."""

import math

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject, whole_numbers
from hcrpipe.stocks.reading import Reading

_SLOTS = {
    "numbers": "stock.n",
    "fishing_mortality": "harvest",
    "natural_mortality": "m",
    "maturity": "mat",
    "weight": "stock.wt",
    "m_before_spawning": "m.spwn",
    "f_before_spawning": "harvest.spwn",
}
_CELLS = limits.DATA_BYTES // 40


class Slots:
    """Each as [unit, area, season, iteration, year, age], with 1 where it has only one."""

    def __init__(self, stock: RObject) -> None:
        self.stock, numbers = stock, stock.slot("stock.n")
        if (axis := [*numbers.slot("dimnames").names, "age"][0]).lower().startswith("len"):
            raise LayoutError(f"it is by {axis}, not by age")
        if numbers.labels(0) == ["all"]:
            raise LayoutError("it has no ages")
        self.ages = whole_numbers(numbers.labels(0), "ages")
        self.years = whole_numbers(numbers.labels(1), "years")
        self.shape: tuple[int, ...] = (1, 1, 1, 1, len(self.years), len(self.ages))

    def get(self, name: str) -> Array:
        """NaN where the slot is absent, or lacks a year or an age of the numbers."""
        slot = self.stock.slot(name)
        values = slot.array
        if not values.size:
            return np.full((1, 1, 1, 1, *self.shape[4:]), np.nan)
        values = values[..., None] if values.ndim == 5 else values  # before FLCore had iterations
        if values.ndim != 6 or values.shape[:2] != (len(slot.labels(0)), len(slot.labels(1))):
            raise LayoutError(f"{name} is not an FLQuant")
        values = values.transpose(2, 4, 3, 5, 1, 0)
        try:
            self.shape = np.broadcast_shapes(self.shape, (*values.shape[:4], 1, 1))
        except ValueError:
            cause = f"{name} differs from the other slots in units, areas, seasons or iterations"
            raise LayoutError(cause) from None
        if math.prod(self.shape) > _CELLS:
            raise LayoutError(f"its slots have more than {_CELLS:,} values each")
        for axis, own, wanted in ((5, 0, self.ages), (4, 1, self.years)):
            labels = whole_numbers(slot.labels(own), f"ages or years of {name}")
            if labels != wanted:
                at = np.array(wanted) - labels[0]
                within = ((at >= 0) & (at < len(labels))).reshape(-1, *[1] * own)
                values = np.where(within, values.take(at, axis, mode="clip"), np.nan)
        return values

    def unit(self, name: str) -> str:
        """Empty where FLR has its NA."""
        unit = [*self.stock.slot(name).slot("units").strings, ""][0].strip()
        return "" if unit.upper() in ("NA", "NC", "NA NA") else unit

    def quantities(self, reading: Reading) -> dict[str, Array]:
        """Those that have any value, and the catch in numbers."""
        values = {name: self.get(slot) for name, slot in _SLOTS.items()} | self._catch(reading)
        for name in ("numbers", "fishing_mortality", "catch_numbers", "catch_weight"):
            if not (values[name] > 0).any():
                del values[name]
        values = {name: x for name, x in values.items() if not np.isnan(x).all()}
        if "fishing_mortality" in values:
            self._settle_harvest(values, reading)
        return values

    def _catch(self, reading: Reading) -> dict[str, Array]:
        catch, landings, discards = (
            np.where((n := self.get(f"{x}.n")) < 0, np.nan, n)  # -1 is a code for no data
            for x in ("catch", "landings", "discards")
        )
        weight, of_landings, of_discards = (
            self.get(f"{x}.wt") for x in ("catch", "landings", "discards")
        )
        # The catch is often the model's and the landings the observed, so it comes second.
        landed = ratio(landings, landings + discards, np.nan)
        landed = np.where(np.isnan(landed), ratio(landings, catch, np.nan), landed)
        landed = np.where(np.isnan(landed), 1 - ratio(discards, catch, np.nan), landed)
        if not (landings > 0).any() and not (discards > 0).any():
            reading.notes.append("All the catch is taken to be landed.")
            landed = np.ones_like(catch)
        elif np.isnan(landed).any():
            reading.notes.append(
                "Where the landings and discards in numbers are zero or missing, all the catch is "
                "taken to be landed."
            )
        landed = np.nan_to_num(landed, nan=1).clip(0, 1)
        mixed = np.where(landed > 0, landed * of_landings, 0)
        mixed = mixed + np.where(landed < 1, (1 - landed) * of_discards, 0)
        weight = np.where((weight > 0) | ~(mixed > 0), weight, mixed)
        # With nothing discarded the two weights are one, and with nothing landed one is idle.
        same = (landed == 1) | (landed == 0) | ~(of_landings > 0).any()
        if not (of_landings > 0).any() and (landed < 1).any():
            reading.warnings.append("landings.wt is empty, so the landings take catch.wt.")
        return {
            "catch_numbers": np.where(np.isnan(catch), landings + np.nan_to_num(discards), catch),
            "landed_fraction": landed,
            "catch_weight": weight,
            "landings_weight": np.where(same & ~(of_landings > 0), weight, of_landings),
        }

    def _settle_harvest(self, values: dict[str, Array], reading: Reading) -> None:
        """FLR lets 1 - H of the fish escape a harvest rate H, and 1 - H harvest.spwn spawn."""
        unit, rate = self.unit("harvest").lower(), values["fishing_mortality"]
        if not unit:
            reading.warnings.append("harvest has no units. It is taken as F, not a harvest rate.")
        elif unit == "hr":
            if (rate >= 1).any():
                raise LayoutError("harvest holds harvest rates of 1 or more, which no F gives")
            f = values["fishing_mortality"] = -np.log1p(-rate)
            if (share := values.get("f_before_spawning")) is not None:
                values["f_before_spawning"] = ratio(-np.log1p(-rate * share), f)
            reading.warnings.append(
                "harvest holds harvest rates H, which become F = -ln(1 - H). Survivors and SSB "
                "stay as they are, but reference points given as harvest rates are not Fs."
            )
        elif unit not in ("f", "year-1", "yr-1", "1/year"):
            raise LayoutError(f"harvest is in '{unit}', which is neither f nor hr")
