"""The years, ages, numbers, mortality and weights in BAM's output."""

import math
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.readers.r.dump import Node
from hcrpipe.stocks.readers.r.rdat import Rdat, numbers

_KG_PER_LB = 0.45359237
_UNITS = {"metric tons": "t", "mt": "t", "1000s mt": "kt", "1000 mt": "kt"}
_WEIGHTS = {"wgt.mt": "t", "wgt.klb": "1000 lb"}


def nearest_power(own: Array, ours: Array, base: float = 1000.0) -> float:
    """The power of `base` that takes `ours` nearest to `own`, in the median cell."""
    both = (own > 0) & (ours > 0)
    gap = np.median(np.log(own[both]) - np.log(ours[both])) if both.any() else 0.0
    return float(base ** np.clip(round(gap / math.log(base)), -15, 15))


class BamFile(Rdat):
    """Tables are [year, age] for the assessed years, and weights are in `unit` per N.age's."""

    def __init__(self, path: Path, root: Node) -> None:
        super().__init__(path, root, "BAM")
        if (n := self.matrix("N.age")) is None:
            raise self.fault("N.age is missing, or is not a matrix", "N.age")
        first = next(iter(self.labels("N.age", 0)), self.number("parms$styr"))
        self.years = self.span("years", first, self.number("parms$endyr") - first + 1)
        # Some models number the columns from 1 whatever the ages are.
        ages = (*numbers(self.find("a.series$age")), *self.labels("N.age", 1), np.nan)
        self.ages = self.span("ages", ages[0], n.shape[1])
        self.numbers = self.required("N.age")
        self.next_numbers = n[len(self.years) :]
        self.m, self.f = self._mortality()
        self.z = self.m + self.f
        self.weight, self.unit = self._weight()

    def required(self, place: str) -> Array:
        """A table that the stock cannot do without."""
        return self.table(place, self.years, self.ages)

    def by_year(self, place: str) -> Array | None:
        """A table, if it is there and sound."""
        return self.optional_table(place, self.years, self.ages)

    def by_age(self, *names: str) -> Array | None:
        """The first of these columns of a.series that is there and sound."""
        return self.vector(len(self.ages), *(f"a.series${name}" for name in names))

    def series(self, name: str) -> Array:
        """A column of t.series for the assessed years, NaN where it has no value."""
        years, values = (numbers(self.find(f"t.series${x}")).tolist() for x in ("year", name))
        found = dict(zip(years or self.years, values, strict=False))
        return np.array([found.get(year, np.nan) for year in self.years])

    def unit_named(self, what: str) -> str:
        """The file's own label, in our spelling where we have one."""
        label = self.text(f"info$units.{what}")
        return _UNITS.get(label.lower(), label)

    def in_our_unit(self, values: Array, name: str, like: Array) -> Array:
        """Weights of the item `name`, which should come out near `like`.

        Pounds or tonnes are told by the name. Its thousands are not: menhaden's `mt` are kt.
        """
        label = name if "lb" in name or "mt" in name else self.unit_named("landings") or "lb"
        values = values * _KG_PER_LB ** (("lb" in label) - ("lb" in self.unit))
        return values * nearest_power(like, values)

    def _mortality(self) -> tuple[Array, Array]:
        m = self.by_age("M") if self.find("M.age") is None else self.required("M.age")
        if self.find("F.age") is None and self.find("Z.age") and m is not None:
            f = self.required("Z.age") - m
            return np.broadcast_to(m, f.shape), np.where(abs(f) < 1e-5, 0, f)
        f, z = self.required("F.age"), self.by_year("Z.age")
        # Z holds whatever else a model adds to M, such as a red tide.
        if m is None or (z is not None and not np.allclose(m + f, z, rtol=1e-4)):
            return self.required("Z.age") - f, f
        return np.broadcast_to(m, f.shape), f

    def _weight(self) -> tuple[Array, str]:
        columns = {
            unit: x for name, unit in _WEIGHTS.items() if (x := self.by_age(name)) is not None
        }
        if self.find("B.age") is None and columns:
            unit, column = next(iter(columns.items()))
            return np.broadcast_to(column, self.f.shape), unit
        weight = ratio(self.required("B.age"), self.numbers)
        for unit, column in columns.items():
            if np.allclose(weight, column, rtol=1e-4, atol=0):
                return np.broadcast_to(column, weight.shape), unit
        return weight, self.unit_named("biomass") or self.unit_named("landings")
