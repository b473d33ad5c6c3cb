"""The managers' side of the loop: they assess the stock and give advice."""

import functools
from collections import deque
from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.scenario import Management
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.regime import Regime
from hcrpipe.rules.variants import Variants


def regime_of(plan: Management, reference: Callable[[str], Array]) -> Regime:
    """What rules are told of the way that the stock is managed."""
    survey = (plan.survey.of, plan.survey.catchability) if plan.survey else None
    return Regime(
        reference, plan.max_f, plan.control == "quota", plan.quota_on == "landings", survey
    )


class Manager:
    """Calls the rule once for each fishing year, with the newest assessment that the lag allows.

    The first assessment also serves the years before the lag has run.
    """

    def __init__(
        self,
        block: Block,
        rule: Variants,
        population: Population,
        looks_back: Mapping[str, int] | None = None,
    ) -> None:
        references, plan = block.references, block.references.scenario.management
        self._lag, self._population = plan.lag, population
        self._old_share = (plan.fishing_year_starts - 1) / 12
        believed = functools.cache(lambda name: block.spread(references.believed(name)))
        self.regime = regime_of(plan, believed)
        self.regime.history = {name: deque(maxlen=n) for name, n in (looks_back or {}).items()}
        self.procedure = rule.procedure(block.variants, self.regime.reference)
        error = plan.assessment_error
        self._errors = error and error.multipliers(references.noise, "assessment_error")
        self._index_errors = plan.survey and plan.survey.multipliers(references.noise, "survey")
        self._error: Array | None = None
        self._index_error: Array | None = None
        self._followed: Advice | None = None
        self._running = np.zeros(0)
        self._decided: deque[Advice] = deque()
        self._last_quota: Array | None = None
        if plan.last_quota:
            self._last_quota = block.spread(references.resolve(plan.last_quota))
            self._followed = Catch(self._last_quota)

    def observe(self) -> None:
        """Assess the stock as it stands."""
        if self._errors:
            self._error = self._population.spread(next(self._errors))
        if self._index_errors:
            self._index_error = self._population.spread(next(self._index_errors))

    def assessment(self, year: int) -> Assessment:
        """What is known when advice for this fishing year is given."""
        known = {} if self._last_quota is None else {"last_quota": self._last_quota}
        if isinstance(self._followed, Catch):
            known["quota_of_last_catch"] = self._followed.value
        pending = tuple(self._decided)
        if self._old_share:
            quotas = pairwise([self._running, *(advice.value for advice in pending)])
            pending = tuple(self._calendar_year(*both) for both in quotas)
        seen = self._error, known, pending, self._index_error
        return Assessment(self._population, self.regime, year, *seen)

    def advise(self, year: int) -> Advice:
        """Give this year's advice, and return that which the fleet follows this year."""
        while (ahead := len(self._decided)) <= self._lag:
            stock = self.assessment(year + ahead)
            if self._old_share and stock.year == 0:
                self._running = stock.last_quota
            advice = stock.settle(self.procedure(stock))
            self._last_quota = advice.value if isinstance(advice, Catch) else None
            self._decided.append(advice)
        for quantity, earlier in self.regime.history.items():
            earlier.append(stock.estimate(quantity))
        self.regime.earlier_assessments += 1
        advice = self._decided.popleft()
        if self._old_share:
            old, self._running = self._running, advice.value
            advice = self._calendar_year(old, advice.value)
        self._followed = advice
        return advice

    def _calendar_year(self, old: Array, new: Array) -> Catch:
        """It is the end of one fishing year and the start of the next."""
        return Catch(self._old_share * old + (1 - self._old_share) * new)
