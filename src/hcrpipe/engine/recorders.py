"""What is kept of a block's run: running statistics, or whole trajectories."""

import numpy as np

from hcrpipe.core.arrays import AnyArray, aligned
from hcrpipe.engine import kernels
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.tally import (
    COUNTS,
    EXTRA_SUMS,
    FLEET_COUNTS,
    FLEET_SUMS,
    SUMS,
    Kept,
    ending,
    part_name,
)
from hcrpipe.engine.turns import steady_spans
from hcrpipe.equations.risk import ABOVE, BELOW
from hcrpipe.models.base import Population, Year


class Statistics:
    """Sums and counts over the evaluated years, but shortfalls and collapses over all.

    Memory does not grow with the years.
    """

    def __init__(self, block: Block, extras: bool, period: str = "") -> None:
        at, scenario = block.references, block.references.scenario
        lanes = len(block.variants)
        self._references = at
        recorded = scenario.window(period) if period else range(scenario.years)
        self._turns = {span.start for span in steady_spans(at, recorded)}
        self._levels = aligned(6, at.model.columns)
        self._blim = self._levels[3, : block.replicates]
        self._first = scenario.window(period).start
        risk_years = 0 if period else scenario.risk_years
        self._first_risk = scenario.years - risk_years
        self._sums = aligned(lanes), aligned(lanes)
        self._extras = (
            (aligned(lanes), aligned(lanes), aligned(lanes), aligned(lanes)) if extras else None
        )
        self._packed = aligned(lanes).view("<i8")
        self._counts = np.zeros((lanes, len(COUNTS)), np.int32)
        self._collapsed_early = np.zeros(lanes, np.int32)
        self._shortfalls = np.zeros(lanes, np.int32)
        self._low_start, self._still_low = np.zeros(lanes, np.int32), lanes
        """Each lane's years before it first rises to `ssb_collapsed`, which are no collapse."""
        self._years = scenario.years
        self._discards = np.zeros(lanes)
        self._catch_before = np.zeros(lanes)
        self.below_blim = np.zeros((risk_years, lanes // block.replicates), np.int32)

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        """Add a year."""
        ssb, f, catch, landings = outcome
        if year in self._turns:
            self._set_levels(year)
        if year >= self._first_risk:
            kernels.count_below(ssb, self._blim, self.below_blim[year - self._first_risk])
        if short is not None:
            kernels.add_marked(short, self._shortfalls)
        if self._still_low:
            self._still_low = kernels.add_still_below(ssb, self._levels[5], year, self._low_start)
        if year < self._first:
            kernels.add_below(ssb, self._levels[5], self._collapsed_early)
            return
        kernels.accumulate(*self._sums, self._packed, self._levels, ssb, f, catch)
        if self._extras is not None:
            before = catch if year == self._first else self._catch_before
            kernels.accumulate_extras(*self._extras, ssb, f, catch, before)
            self._catch_before = catch
        if landings is not catch:
            self._discards += catch - landings
        if year % 255 == 254:
            self._unpack()

    def totals(self) -> dict[str, AnyArray]:
        """Each sum and count, by lane."""
        self._unpack()
        sums = dict(zip(SUMS, self._sums, strict=True))
        if self._extras is not None:
            sums |= dict(zip(EXTRA_SUMS, self._extras, strict=True))
        counts = dict(zip(COUNTS, self._counts.T, strict=True))
        counts["shortfall"] = self._shortfalls
        recovering = np.where(self._low_start < self._years, self._low_start, 0)
        counts["collapsed"] = counts["collapsed"] + self._collapsed_early - recovering
        return sums | {"landings": sums["catch"] - self._discards} | counts

    def _set_levels(self, year: int) -> None:
        at = self._references.in_year(year)
        below = [at(name) for name in ("ssb_msy", "ssb_overfished", "blim", "ssb_depleted")]
        self._levels[:] = at("f_msy"), *below, at("ssb_collapsed")
        self._levels *= np.array([ABOVE] + [BELOW] * 5)[:, None]

    def _unpack(self) -> None:
        self._counts += self._packed.view(np.uint8).reshape(self._counts.shape)
        self._packed[:] = 0


class FleetStatistics:
    """Each fleet's sums and counts over a period or the evaluated years; shortfalls over all."""

    def __init__(self, block: Block, population: Population, period: str) -> None:
        self._population, self._period = population, period
        self._years = block.references.scenario.window(period)
        fleets, lanes = len(block.references.model.fleets), len(block.variants)
        self._sums = aligned(fleets, len(FLEET_SUMS), lanes)
        self._counts = np.zeros((len(FLEET_COUNTS), fleets, lanes), np.int32)
        self._catch_before = aligned(fleets, lanes)

    def record(self, year: int) -> None:
        """Add the year that the population has just been through."""
        took = self._population.by_fleet
        assert took is not None
        closed, over, short = self._counts
        if not self._period and took.short.any():
            short += took.short
        if year not in self._years:
            return
        for i, sums in enumerate(self._sums):
            kernels.accumulate_fleet(
                sums,
                closed[i],
                over[i],
                self._catch_before[i],
                year == self._years.start,
                took.f[i],
                took.catch[i],
                took.landings[i],
                took.counted[i],
                took.quota[i],
                ABOVE,
            )

    def totals(self) -> dict[str, AnyArray]:
        """Each sum and count, by lane."""
        return {
            name + ending(self._period, i): values
            for i, sums in enumerate(self._sums)
            for name, values in zip(
                (*FLEET_SUMS, *FLEET_COUNTS), (*sums, *self._counts[:, i]), strict=True
            )
        }


class WithKept(Statistics):
    """The usual statistics, the same for some periods, the fleets', and single years' values."""

    def __init__(self, block: Block, population: Population, extras: bool, kept: Kept) -> None:
        super().__init__(block, extras)
        self._fleets = [FleetStatistics(block, population, period) for period in kept.by_fleet]
        scenario, model = block.references.scenario, block.references.model
        self._periods = {x: (scenario.window(x), Statistics(block, True, x)) for x in kept.periods}
        self._wanted = frozenset(kept.yearly)
        self._yearly: dict[str, AnyArray] = {}
        self._unbuilt = np.zeros(len(block.variants), np.int32) if kept.rebuilding else None
        if ("catch", -1) in self._wanted:
            before = np.broadcast_to(model.start_catch, model.columns).astype(float)
            self._yearly[part_name("catch", -1)] = block.spread(before)

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        """Add a year."""
        super().record(year, outcome, short)
        for years, statistics in self._periods.values():
            if year in years:
                statistics.record(year, outcome, short)
        for fleets in self._fleets:
            fleets.record(year)
        if self._unbuilt is not None:
            target = self._references.in_year(year)("ssb_rebuilt") * BELOW
            kernels.add_still_below(outcome.ssb, target, year, self._unbuilt)
        for name, values in zip(Year._fields, outcome, strict=True):
            if (name, year) in self._wanted:
                self._yearly[part_name(name, year)] = values.astype(float)

    def totals(self) -> dict[str, AnyArray]:
        """Each sum, count and value, by lane."""
        found = super().totals() | self._yearly
        for period, (_, statistics) in self._periods.items():
            found |= {part_name(name, period): x for name, x in statistics.totals().items()}
        for fleets in self._fleets:
            found |= fleets.totals()
        if self._unbuilt is not None:
            found["years_to_rebuild"] = self._unbuilt
        return found


class Trajectories:
    """Every lane's values in some of the years, as [quantity, year, lane]."""

    def __init__(self, block: Block, years: range) -> None:
        self._years = years
        self.values = np.empty((len(Year._fields), len(years), len(block.variants)))

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        """Keep the year, if it is one of those asked for."""
        if year in self._years:
            for kept, values in zip(self.values, outcome, strict=True):
                kept[year - self._years.start] = values
