"""The year loop."""

from collections.abc import Callable, Mapping
from typing import Protocol, TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray
from hcrpipe.engine.fishery import fishery_of
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.manager import Manager
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population, Year
from hcrpipe.rules.variants import Variants

Watcher: TypeAlias = Callable[[Block, int, Population, Estimate], None]
"""Is shown each year's truth and its estimate, before the advice."""


class Recorder(Protocol):
    """Whatever keeps part of what happens."""

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        """`short` marks the lanes, if any, whose advice `max_f` did not meet."""


def run(
    block: Block,
    rule: Variants,
    population: Population,
    recorder: Recorder,
    looks_back: Mapping[str, int] | None = None,
    watch: Watcher | None = None,
) -> None:
    """Manage a population by a rule for all the scenario's years.

    `looks_back` gives the years to keep of estimates whose past the rule asks for only later.
    """
    manager, fishery = Manager(block, rule, looks_back or {}), fishery_of(block, population)
    # A rule may divide by zero in a branch that it discards; what it returns is checked.
    with np.errstate(all="ignore"):
        for year in range(block.references.scenario.years):
            estimate = manager.observe(population)
            if watch:
                watch(block, year, population, estimate)
            advice = manager.advise(estimate, year)
            f, short = fishery.implement(advice, manager.fleet_advice, year)
            outcome = population.advance(f)
            recorder.record(year, outcome, short)
