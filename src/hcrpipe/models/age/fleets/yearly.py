"""The fleets and their allocation from year to year."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Protocol

from hcrpipe.core.arrays import Array
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.fleets.allocation import Allocation, in_force
from hcrpipe.models.age.fleets.gear import FleetBiology, Gear
from hcrpipe.models.age.yearly import YearlyBiology


class Gears(Protocol):
    """The fleets, with years counted from 0."""

    names: tuple[str, ...]
    turns: tuple[int, ...]
    """The years in which the typical gear changes."""

    def typical(self, biology: Biology, year: int) -> Gear:
        """What equilibria and forecasts are worked out from."""

    def by_year(self, biologies: Iterator[Biology]) -> Iterator[tuple[Biology, Gear]]:
        """Each year's. Giving the same objects again saves work."""


class FleetYears(YearlyBiology):
    """A stock's biology, with fleets in place of its one fishery."""

    typical: FleetBiology

    def __init__(
        self,
        stock: YearlyBiology,
        gears: Gears,
        allocations: Mapping[int, Allocation],
        last_shares: Array | None = None,
    ) -> None:
        """`allocations` are by their first year. `last_shares` are those of the F, catch and
        landings in the year before the first, as [3, fleet], where a source says.
        """
        self._stock, self._gears, self._allocations = stock, gears, allocations
        self.names, self.last_shares = gears.names, last_shares
        self.turns = tuple(sorted({*gears.turns, *allocations} - {0}))
        super().__init__(self.in_year(0), stock.noise)

    def allocation(self, year: int) -> Allocation:
        """The one in force."""
        return in_force(self._allocations, year)

    def reallocated(self, allocations: Mapping[int, Allocation]) -> "FleetYears":
        """The same fleets with other shares."""
        return FleetYears(self._stock, self._gears, allocations, self.last_shares)

    def places(self, years: range) -> tuple[int, ...]:
        """The stock's."""
        return self._stock.places(years)

    def over(self, years: range) -> "FleetYears":
        """The gear too, where it is given by year with the stock's biology."""
        if not self.places(years):
            return self
        gears = self._gears.over(years)  # type: ignore[attr-defined]
        return FleetYears(self._stock.over(years), gears, self._allocations, self.last_shares)

    def in_year(self, year: int) -> FleetBiology:
        """The typical biology, with the gear and allocation of that year."""
        return self._under(self._stock.typical, year)

    def by_year(self) -> Iterator[Biology]:
        """Each year's biology, as the kernels want it."""
        made = gear_before = None
        for year, (stock, gear) in enumerate(self._gears.by_year(self._stock.by_year())):
            if not made or made.stock is not stock or gear is not gear_before or year in self.turns:
                made = FleetBiology.of(stock, gear, self.allocation(year))
                made, gear_before = made.widened(self.noise.columns), gear
            yield made

    def foreseen(self, biology: FleetBiology, now: int) -> Iterator[Biology]:
        """The later years, as a forecast takes them: this year's stock, and the planned fleets."""
        expected: Biology = biology
        for year in itertools.count(now + 1):
            if year in self.turns:
                planned = self._under(biology.stock, year).widened(self.noise.columns)
                expected = planned.scaled(*biology.factors)
            yield expected

    def _under(self, stock: Biology, year: int) -> FleetBiology:
        return FleetBiology.of(stock, self._gears.typical(stock, year), self.allocation(year))
