"""The years, ages and fleets in ASAP's output, and its tables by them."""

from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.stocks.readers.r.dump import Node
from hcrpipe.stocks.readers.r.rdat import Rdat, numbers


class AsapFile(Rdat):
    """Each item is checked for its shape."""

    def __init__(self, path: Path, root: Node) -> None:
        super().__init__(path, root, "ASAP 3")
        first, last = self.whole("parms$styr"), self.whole("parms$endyr")
        self.years = self.span("years", first, last - first + 1)
        self.ages = self.span("ages", 1, self.whole("parms$nages"))
        self.fleets = self.whole("parms$nfleets")
        if self.fleets < 1:
            raise self.fault("parms has no fleet", "parms")
        self.required("N.age")  # so that nothing is sized by parms before the data bear them out

    def setting(self, place: str) -> float:
        """A number that must be there."""
        if not abs(value := self.number(place)) < 1e6:
            raise self.fault(f"{place} is not a usable number", place)
        return value

    def whole(self, place: str) -> int:
        """The same, rounded."""
        return round(self.setting(place))

    def required(self, place: str) -> Array:
        """A table by year and age."""
        return self.table(place, self.years, self.ages)

    def by_fleet(self, group: str, prefix: str) -> Array:
        """As [fleet, year, age]. Taken in order, since from ten fleets on all are named fleet0."""
        found = node.starting(f"{prefix}.fleet") if (node := self.find(group)) else []
        if len(found) != self.fleets:
            raise self.fault(f"{group} has {prefix} for {len(found)} of {self.fleets} fleets")
        names = [f"{prefix}.fleet{index + 1}" for index in range(self.fleets)]
        renamed = Rdat(self.path, Node(0, [x for _, x in found], names), self.program)
        return np.array([renamed.table(name, self.years, self.ages) for name in names])

    def series(self, place: str) -> dict[int, float]:
        """By year."""
        values = self._values(place, len(self.years))
        for row in np.flatnonzero(np.isnan(values)):
            raise self.fault(f"{place} is not a number in year {self.years[row]}", place)
        return dict(zip(self.years, values.tolist(), strict=True))

    def total(self, place: str) -> Array:
        """A matrix of fleets by years, summed over the fleets."""
        values = self._values(place, self.fleets * len(self.years))
        return np.asarray(values.reshape(len(self.years), self.fleets).sum(axis=1))

    def _values(self, place: str, count: int) -> Array:
        if len(values := numbers(self.find(place))) != count:
            raise self.fault(f"{place} has {len(values)} values, not {count}", place)
        return values
