"""The managers' side of the loop: they assess the stock and give advice."""

import functools
from collections import deque

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.lanes import Block
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.assessment import Assessment, Regime
from hcrpipe.rules.variants import Variants


class Manager:
    """Calls the rule once for each fishing year, with the newest assessment that the lag allows.

    The first assessment also serves the years before the lag has run.
    """

    def __init__(self, block: Block, rule: Variants, population: Population) -> None:
        references, plan = block.references, block.references.scenario.management
        self._lag, self._population = plan.lag, population
        self._old_share = (plan.fishing_year_starts - 1) / 12
        self.regime = Regime(
            functools.cache(lambda name: block.spread(references.believed(name))),
            plan.max_f,
            sets_quotas=plan.control == "quota",
            counts_landings=plan.quota_on == "landings",
        )
        self.procedure = rule.procedure(block.variants, self.regime.reference)
        error = plan.assessment_error
        self._errors = error and error.multipliers(references.noise, "assessment_error")
        self._error: Array | None = None
        self._running = np.zeros(0)
        self._decided: deque[Advice] = deque()
        self._last_quota: Array | None = None
        if plan.last_quota:
            self._last_quota = block.spread(references.resolve(plan.last_quota))

    def observe(self) -> None:
        """Assess the stock as it stands."""
        if self._errors:
            self._error = self._population.spread(next(self._errors))

    def assessment(self, year: int) -> Assessment:
        """What is known when advice for this fishing year is given."""
        known = {} if self._last_quota is None else {"last_quota": self._last_quota}
        pending = tuple(self._decided)
        return Assessment(self._population, self.regime, year, self._error, known, pending)

    def advise(self, year: int) -> Advice:
        """Give this year's advice, and return that which the fleet follows this year."""
        while (ahead := len(self._decided)) <= self._lag:
            stock = self.assessment(year + ahead)
            if self._old_share and stock.year == 0:
                self._running = stock.last_quota
            advice = stock.settle(self.procedure(stock))
            self._last_quota = advice.value if isinstance(advice, Catch) else None
            self._decided.append(advice)
        advice = self._decided.popleft()
        if not self._old_share:
            return advice
        # A calendar year is the end of one fishing year and the start of the next.
        old, self._running = self._running, advice.value
        return Catch(self._old_share * old + (1 - self._old_share) * advice.value)
