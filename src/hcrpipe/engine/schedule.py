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
from hcrpipe.rules.advice import Advice, Catch, Landings, Removals, in_lanes
from hcrpipe.rules.assessment import Assessment, under_control
from hcrpipe.rules.inner import InnerRule, inner_rules
from hcrpipe.rules.variants import Step, Variants

if TYPE_CHECKING:
    from hcrpipe.models.age.fleets.population import FleetPopulation

Watcher: TypeAlias = Callable[[int, dict[str, Array], ByFleet | None], None]
"""Is shown each year's values by replicate. `shortfall` is 1 where the harvest was not taken."""
Measuring: TypeAlias = Callable[[Population, Year], dict[str, Array]]
"""Gives further values of the year that a population has just been fished in."""


def follow(
    references: References,
    schedule: Sequence[Advice | InnerRule],
    watch: Watcher,
    means: bool = True,
    expected: bool = False,
    more: Measuring | None = None,
) -> None:
    """Run for as many years as the schedule has.

    The replicates go in one block, so that a year can be summarised as it passes. With `means`,
    the mean biomass is among the values, if the stock has the weights for it. If `expected`, the
    years are those of a forecast, with no noise. `more` adds values of the caller's own.

    A rule's catch limits count what the management's quotas do. A `Catch` in the schedule counts
    all removals.
    """
    plan = references.scenario.management
    landed = plan.quota_on == "landings" and any(isinstance(x, InnerRule) for x in schedule)
    block = exact_block(references, len(schedule), landed)
    settings = {"schedule": schedule, "sets_quotas": plan.control == "quota", "landed": landed}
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
            loop.run(block, rule, population, _Shown(population, once, means, more), looks_back)
        except LookedBack as asked:
            looks_back[asked.quantity] = 2 * asked.years


def exact_block(references: References, years: int, landed: bool = False) -> Block:
    """All replicates, managed with no lag and no error. If `landed`, quotas count landings."""
    plan = exact_management(references.scenario)
    plan = plan.model_copy(update={"quota_on": "landings"}) if landed else plan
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
    landed: bool,
) -> Advice:
    entry = schedule[stock.year]
    if not isinstance(entry, InnerRule):
        return Removals(entry.value) if landed and type(entry) is Catch else entry
    if stock.year and type(schedule[stock.year - 1]) is (Catch if landed else Landings):
        stock = stock.knowing(last_quota=stock.last_catch)  # in the unit that the rule counts
    if _has_interval(entry.rule):  # the control decides whether an F or a quota is held
        stock = under_control(stock, sets_quotas)
    return entry(stock, memory.setdefault(entry, {}))


def _has_interval(rule: Variants) -> bool:
    is_listed = any(step.identity == "interval" for step in rule.steps)
    return is_listed or any(map(_has_interval, inner_rules(rule)))


class _Shown:
    def __init__(
        self, population: Population, watch: Watcher, means: bool, more: Measuring | None
    ) -> None:
        self._more = more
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
        values |= self._more(self._population, outcome) if self._more else {}
        self._watch(year, values, self._population.by_fleet)
        self._open_year()

    def _open_year(self) -> None:
        self._first_day = {name: self._population.measure(name) for name in ("biomass", "recruits")}
        self._mean = next(self._means) if self._means else None
