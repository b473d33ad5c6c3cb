"""An FLStock's slots as our quantities."""

import math

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks import landings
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
_OF_THE_CATCH = {
    f"{kind}_{name}": f"{kind}.{ending}"
    for kind in ("catch", "landings", "discards")
    for name, ending in (("numbers", "n"), ("weight", "wt"))
}
_MAY_BE_ZERO = ("landings_numbers", "discards_numbers")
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
            if name in values and not (values[name] > 0).any():
                del values[name]
        values = {name: x for name, x in values.items() if not np.isnan(x).all()}
        if "fishing_mortality" in values:
            self._settle_harvest(values, reading)
        return values

    def _catch(self, reading: Reading) -> dict[str, Array]:
        """The slots as they are, to go the way of any tables.

        Parts must be merged and iterations kept before that, so theirs are completed here.
        """
        tables = {name: self.get(slot) for name, slot in _OF_THE_CATCH.items()}
        if self.shape[:4] == (1, 1, 1, 1):
            return {name: x for name, x in tables.items() if (x > 0).any() or name in _MAY_BE_ZERO}
        landed = landings.landed_fraction(tables)
        reading.notes += landings.assumptions(tables, landed, self.years)
        landed = np.nan_to_num(landed, nan=1)
        weights = landings.completed_weights(tables, landed)
        if not (tables["landings_weight"] > 0).any():
            weights["landings_weight"] = weights["catch_weight"]
            if (landed < 1).any():
                reading.warnings.append("landings.wt is empty, so the landings take catch.wt.")
        catch = landings.catch_numbers(tables)
        return {"catch_numbers": catch, "landed_fraction": landed, **weights}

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
