"""The year loop."""

import itertools
from collections.abc import Callable, Mapping
from typing import Protocol, TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, aligned
from hcrpipe.engine import kernels
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.manager import Manager
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population, Year
from hcrpipe.rules.advice import Advice, beyond, f_needed
from hcrpipe.rules.variants import Variants

Watcher: TypeAlias = Callable[[Block, int, Population, Estimate], None]
"""Is shown each year's truth and its estimate, before the advice."""


class Recorder(Protocol):
    """Whatever keeps part of what happens."""

    def record(self, year: int, outcome: Year, short: AnyArray | None) -> None:
        """`short` marks the lanes, if any, whose advice `max_f` did not meet."""


class Fleet:
    """Turns advice into the F that the stock meets."""

    def __init__(self, block: Block, population: Population) -> None:
        plan, noise = block.references.scenario.management, block.references.noise
        self._population, self._max_f = population, float(plan.max_f)
        self._landed = plan.quota_on == "landings"
        self._f = aligned(population.size)
        self._assessment, self._first_year = (
            plan.assessment,
            block.references.scenario.stock.first_year,
        )
        error = plan.implementation_error
        exact = itertools.repeat(np.ones(noise.columns))
        self._errors = error.multipliers(noise, "implementation_error") if error else exact

    def implement(self, advice: Advice, year: int) -> tuple[Array, AnyArray | None]:
        """The F that results, and the lanes, if any, that needed more than `max_f`."""
        if self._assessment and self._assessment.catch.unreported:  # it counts against no quota
            advice = beyond(
                advice, self._assessment.reported(self._first_year + year, self._first_year)
            )
        needed = f_needed(advice, self._population, self._max_f, self._landed)
        short = kernels.realise(needed, self._max_f, next(self._errors), self._f)
        return self._f, needed > self._max_f if short else None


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
    manager, fleet = Manager(block, rule, looks_back or {}), Fleet(block, population)
    # A rule may divide by zero in a branch that it discards; what it returns is checked.
    with np.errstate(all="ignore"):
        for year in range(block.references.scenario.years):
            estimate = manager.observe(population)
            if watch:
                watch(block, year, population, estimate)
            advice = manager.advise(estimate, year)
            f, short = fleet.implement(advice, year)
            outcome = population.advance(f)
            recorder.record(year, outcome, short)
