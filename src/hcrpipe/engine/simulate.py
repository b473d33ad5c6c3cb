"""Running a rule's variants through a scenario's replicates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.engine import loop, progress
from hcrpipe.engine.error_sums import ErrorSums
from hcrpipe.engine.lanes import Block, blocks, lane_seconds
from hcrpipe.engine.recorders import Statistics, Trajectories, WithKept
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.tally import Kept, Tally
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.estimation.history import LookedBack
from hcrpipe.models.base import Population, Year
from hcrpipe.rules.variants import Variants

R = TypeVar("R", bound=loop.Recorder)


@dataclass(frozen=True)
class Simulation:
    """Some variants of a rule in some replicates of a scenario."""

    scenario: Scenario
    rule: Variants
    variants: Indices
    replicates: range
    prepare: Callable[[Block, Population], None] | None = None
    """Changes each block's population before its first year."""
    extras: bool = True
    """Whether to keep `tally.EXTRA_SUMS`."""
    kept: Kept = field(default_factory=Kept)
    """What else to keep: see `metrics.kept_for`."""
    watch: loop.Watcher | None = None
    shared: bool = False
    """Whether other variants will follow in the same replicates, and use their references."""

    def tally(self) -> Tally:
        """Each lane's statistics."""
        shape = len(self.variants), len(self.replicates)
        lanes: dict[str, AnyArray] = {}
        below_blim = np.zeros((len(self.variants), self.scenario.risk_years), np.int32)
        for block in blocks(self.scenario, self.variants, self.replicates, self.shared):
            errors = ErrorSums() if self.kept.errors else None
            population, recorder = self._run(block, self._statistics, errors)
            totals = recorder.totals() | {"unsolved": population.unsolved}
            if errors:
                totals |= errors.totals()
            if self.kept.failed_fits:
                totals["failed_fits"] = population.failed_fits
            for name, values in totals.items():
                if name not in lanes:
                    lanes[name] = np.empty(shape, float if values.dtype == float else np.int32)
                lanes[name][block.where] = block.unpadded(values.reshape(-1, block.replicates))
            below_blim[block.where[0]] += block.unpadded(recorder.below_blim.T)
        return Tally(lanes, below_blim)

    def trajectories(self, years: range) -> Year:
        """SSB, F, catch and landings as [variant, replicate, year]."""
        kept: Array = np.empty((len(self.variants), len(self.replicates), 4, len(years)))
        for block in blocks(self.scenario, self.variants, self.replicates):
            _, recorder = self._run(block, lambda block, _: Trajectories(block, years))
            values = recorder.values.reshape(4, len(years), -1, block.replicates)
            kept[block.where] = block.unpadded(values.transpose(2, 3, 0, 1))
        return Year(*kept.transpose(2, 0, 1, 3))

    def _statistics(self, block: Block, population: Population) -> Statistics:
        if self.kept.periods or self.kept.yearly or self.kept.by_fleet or self.kept.rebuilding:
            return WithKept(block, population, self.extras, self.kept)
        return Statistics(block, self.extras)

    def _run(
        self,
        block: Block,
        recording: Callable[[Block, Population], R],
        errors: ErrorSums | None = None,
    ) -> tuple[Population, R]:
        """Keeping every estimate's past would slow every rule, so one that asks late restarts."""
        looks_back: dict[str, int] = {}
        watch = _both(self.watch, errors.add) if errors else self.watch
        while True:
            population = block.references.model.start(block.rows)
            recorder = recording(block, population)
            if self.prepare:
                self.prepare(block, population)
            try:
                loop.run(block, self.rule, population, recorder, looks_back, watch)
            except LookedBack as asked:
                looks_back[asked.quantity] = 2 * asked.years
            else:
                progress.advance(len(block.variants) * lane_seconds(self.scenario))
                return population, recorder


def _both(first: loop.Watcher | None, second: loop.Watcher) -> loop.Watcher:
    def watch(block: Block, year: int, truth: Population, estimate: Estimate) -> None:
        for watcher in filter(None, (first, second)):
            watcher(block, year, truth, estimate)

    return watch
