"""The year loop."""

import itertools
from typing import Protocol

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine import kernels
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.manager import Manager
from hcrpipe.models.base import Population, Year
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.variants import Variants


class Recorder(Protocol):
    """Whatever keeps part of what happens."""

    def record(self, year: int, outcome: Year, needed_f: Array) -> None:
        """`needed_f` is what the advice called for; above `max_f` it was not followed in full."""


class Fleet:
    """Turns advice into the F that the stock meets."""

    def __init__(self, block: Block, population: Population) -> None:
        plan, noise = block.references.scenario.management, block.references.noise
        self._population, self._max_f = population, float(plan.max_f)
        error = plan.implementation_error
        exact = itertools.repeat(np.ones(noise.columns))
        self._errors = error.multipliers(noise, "implementation_error") if error else exact

    def implement(self, advice: Advice) -> tuple[Array, Array]:
        """The F that the advice calls for, and the F that results."""
        needed = advice.value
        if isinstance(advice, Catch):
            needed = self._population.f_for(advice.value, self._max_f)
        return needed, kernels.realise(needed, self._max_f, next(self._errors))


def run(block: Block, rule: Variants, population: Population, recorder: Recorder) -> None:
    """Manage a population by a rule for all the scenario's years."""
    manager, fleet = Manager(block, rule, population), Fleet(block, population)
    # A rule may divide by zero in a branch that it discards; what it returns is checked.
    with np.errstate(all="ignore"):
        for year in range(block.references.scenario.years):
            manager.observe()
            advice = manager.advise(year)
            needed_f, f = fleet.implement(advice)
            outcome = population.advance(f)
            recorder.record(year, outcome, needed_f)
