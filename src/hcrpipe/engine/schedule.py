"""Fishing all replicates by a schedule of harvests and rules, with no assessment and no error."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.engine import loop
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import exact_management
from hcrpipe.estimation.history import LookedBack
from hcrpipe.models.agepro.model import has_mean_biomass
from hcrpipe.models.base import ByFleet, Population, Year
from hcrpipe.rules.advice import Advice
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.inner import InnerRule
from hcrpipe.rules.variants import Step, Variants

Watcher: TypeAlias = Callable[[int, dict[str, Array], ByFleet | None], None]
"""Is shown each year's values by replicate. `shortfall` is 1 where the harvest was not taken."""


def follow(
    references: References,
    schedule: Sequence[Advice | InnerRule],
    watch: Watcher,
    means: bool = True,
    expected: bool = False,
) -> None:
    """Run for as many years as the schedule has.

    The replicates go in one block, so that a year can be summarised as it passes. With `means`,
    the mean biomass is among the values, if the stock has the weights for it. If `expected`, the
    years are those of a forecast, with no noise.
    """
    plan = exact_management(references.scenario)
    exact = references.under(management=plan, years=len(schedule), evaluate_last=None)
    columns = references.model.columns
    block = Block(exact, 1, np.zeros(columns, np.int64), (slice(0, 1), slice(0, columns)))
    rule = Variants("schedule", (Step(_scheduled, {"schedule": schedule}, "schedule"),), ())
    looks_back: dict[str, int] = {}
    shown = 0

    def once(year: int, values: dict[str, Array], fleets: ByFleet | None) -> None:
        nonlocal shown
        if year == shown:  # a rule that looks back starts the run again
            watch(year, values, fleets)
            shown += 1

    while shown < len(schedule):
        population = references.model.start(1)
        if expected:
            population.silence()
        try:
            loop.run(block, rule, population, _Shown(population, once, means), looks_back)
        except LookedBack as asked:
            looks_back[asked.quantity] = 2 * asked.years


def _scheduled(
    stock: Assessment, memory: dict[Any, Any], schedule: Sequence[Advice | InnerRule]
) -> Advice:
    entry = schedule[stock.year]
    return entry(stock, memory.setdefault(entry, {})) if isinstance(entry, InnerRule) else entry


class _Shown:
    def __init__(self, population: Population, watch: Watcher, means: bool) -> None:
        self._population, self._watch, model = population, watch, population.model
        self._means = (
            model.mean_biomasses(population) if means and has_mean_biomass(model) else None
        )
        self._open_year()

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        failed = (self._population.unsolved > 0) | (False if short is None else short)
        values = outcome._asdict() | self._first_day | {"shortfall": failed.astype(float)}
        values |= self._population.revised_last_year()
        values |= {"mean_biomass": self._mean()} if self._mean else {}
        self._watch(year, values, self._population.by_fleet)
        self._open_year()

    def _open_year(self) -> None:
        self._first_day = {name: self._population.measure(name) for name in ("biomass", "recruits")}
        self._mean = next(self._means) if self._means else None
