"""Fishing all replicates by a schedule of harvests and rules, with no assessment and no error."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.engine import loop
from hcrpipe.engine.fishery import fishery_of
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import exact_management
from hcrpipe.estimation.history import LookedBack
from hcrpipe.models.age.fleets.allocation import Allocation, Basis
from hcrpipe.models.agepro.model import has_mean_biomass
from hcrpipe.models.base import ByFleet, Population, Year
from hcrpipe.rules.advice import Advice, in_lanes
from hcrpipe.rules.assessment import Assessment, under_control
from hcrpipe.rules.inner import InnerRule, inner_rules
from hcrpipe.rules.variants import Step, Variants

if TYPE_CHECKING:
    from hcrpipe.models.age.fleets.population import FleetPopulation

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
    block = exact_block(references, len(schedule))
    sets_quotas = references.scenario.management.control == "quota"
    settings = {"schedule": schedule, "sets_quotas": sets_quotas}
    rule = Variants("schedule", (Step(_scheduled, settings, "schedule"),), ())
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


def exact_block(references: References, years: int) -> Block:
    """All replicates, managed with no lag and no error."""
    plan = exact_management(references.scenario)
    exact = references.under(management=plan, years=years, evaluate_last=None)
    columns = references.model.columns
    return Block(exact, 1, np.zeros(columns, np.int64), (slice(0, 1), slice(0, columns)))


def fished_exactly(block: Block, year: int, harvest: Advice, population: Population) -> Array:
    """The F of one year of a schedule, on a population that `follow` does not step.

    The population's fleets take the shares that the block has for that year.
    """
    if population.model.fleets:
        basis, shares = block.references.model.allocation(year)
        cast("FleetPopulation", population).reallocate(Allocation(cast(Basis, basis), shares))
    harvest = in_lanes(harvest, population.size)
    return fishery_of(block, population).implement(harvest, {}, year)[0]


def _scheduled(
    stock: Assessment,
    memory: dict[Any, Any],
    schedule: Sequence[Advice | InnerRule],
    sets_quotas: bool,
) -> Advice:
    entry = schedule[stock.year]
    if not isinstance(entry, InnerRule):
        return entry
    if _has_interval(entry.rule):  # the control decides whether an F or a quota is held
        stock = under_control(stock, sets_quotas)
    return entry(stock, memory.setdefault(entry, {}))


def _has_interval(rule: Variants) -> bool:
    is_listed = any(step.identity == "interval" for step in rule.steps)
    return is_listed or any(map(_has_interval, inner_rules(rule)))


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
