"""Fishing all replicates by a fixed schedule, with no assessment and no error."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.engine import loop
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Management
from hcrpipe.models.base import Population, Year
from hcrpipe.rules.advice import Advice
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.variants import Step, Variants

Watcher: TypeAlias = Callable[[int, dict[str, Array]], None]
"""Is shown each year's values by replicate. `shortfall` is 1 where the harvest was not taken."""


def follow(references: References, schedule: Sequence[Advice], watch: Watcher) -> None:
    """Run for as many years as the schedule has.

    The replicates go in one block, so that a year can be summarised as it passes.
    """
    plan = Management(control="f", max_f=references.scenario.management.max_f)
    exact = references.under(management=plan, years=len(schedule), evaluate_last=None)
    columns = references.model.columns
    block = Block(exact, 1, np.zeros(columns, np.int64), (slice(0, 1), slice(0, columns)))
    rule = Variants("schedule", (Step(_scheduled, {"schedule": schedule}, "schedule"),), ())
    population = references.model.start(1)
    loop.run(block, rule, population, _Shown(population, watch))


def _scheduled(stock: Assessment, schedule: Sequence[Advice]) -> Advice:
    return schedule[stock.year]


class _Shown:
    def __init__(self, population: Population, watch: Watcher) -> None:
        self._population, self._watch = population, watch
        self._first_day = self._measure()

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        failed = (self._population.unsolved > 0) | (False if short is None else short)
        self._watch(year, outcome._asdict() | self._first_day | {"shortfall": failed.astype(float)})
        self._first_day = self._measure()

    def _measure(self) -> dict[str, Array]:
        return {name: self._population.measure(name) for name in ("biomass", "recruits")}
