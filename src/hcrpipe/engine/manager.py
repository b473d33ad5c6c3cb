"""The managers' side of the loop: they assess the stock and give advice."""

import copy
import functools
from collections.abc import Callable, Mapping

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.scenario import Management
from hcrpipe.estimation.believed import Beliefs
from hcrpipe.estimation.estimate import Estimate, Estimator
from hcrpipe.estimation.history import History
from hcrpipe.estimation.shortcut import Shortcut
from hcrpipe.models.base import Model, Population
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.assessment import Assessment, decide
from hcrpipe.rules.framework import Decided, Framework
from hcrpipe.rules.variants import Variants


def framework_of(plan: Management, reference: Callable[[str], Array]) -> Framework:
    """What rules are told of the way that the stock is managed."""
    return Framework(
        reference,
        plan.max_f,
        sets_quotas=plan.control == "quota",
        counts_landings=plan.quota_on == "landings",
        carried=(plan.fishing_year_starts - 1) / 12,
    )


def beliefs_of(plan: Management, model: Model, history: History) -> Beliefs:
    """What managers take the stock's dynamics to be, and how they sample it."""
    return Beliefs(model, history, plan.survey, plan.quota_on == "landings")


class Manager:
    """Calls the rule once for each fishing year, with the newest assessment that the lag allows.

    The first assessment also serves the years before the lag has run.
    """

    def __init__(
        self,
        block: Block,
        rule: Variants,
        looks_back: Mapping[str, int] | None = None,
        fits: bool = True,
    ) -> None:
        """Unless it `fits`, a fitted assessment gives way to perfect knowledge."""
        references, plan = block.references, block.references.scenario.management
        believed = functools.cache(lambda name: block.spread(references.believed(name)))
        self.framework, self._history = framework_of(plan, believed), History(looks_back)
        # Working out the catch of a bare F would double the cost of a light model.
        self._history.has_quotas |= plan.control == "quota" or len(rule.steps) > 1
        self.framework.keeps_quotas = self._history.has_quotas
        self.procedure = rule.procedure(block.variants, believed)
        self.beliefs = beliefs_of(plan, references.model, self._history)
        scenario, noise = references.scenario, references.noise
        self.estimator: Estimator
        if (fitted := scenario.assessment) and fits:
            from hcrpipe.estimation.fitted import Fitted

            size = block.rows, scenario.years
            self.estimator = Fitted(
                fitted, self.beliefs, plan.survey, noise, *size, self._expected_f
            )
        else:
            if fitted and not plan.survey:
                self.beliefs = self.beliefs._replace(survey=fitted.exact_index())
            self.estimator = Shortcut(self.beliefs, plan.assessment_error, noise)
        self.decided = Decided(plan.lag)
        if plan.last_quota:
            quota = block.spread(references.resolve(plan.last_quota))
            self.decided = Decided(plan.lag, (), quota, Catch(quota))

    def observe(self, population: Population) -> Estimate:
        """Assess the stock as it stands."""
        return self.estimator.estimate(population)

    def advise(self, estimate: Estimate, year: int) -> Advice:
        """Give the advice that is due, and return the harvest that the fleet takes this year."""
        decided = self.decided
        while not decided.is_complete:
            stock = Assessment(estimate, self.framework, year + len(decided.pending), decided)
            decided = decide(stock, self.procedure(stock))
        self._history.remember(stock.estimate)
        self.decided = decided.a_year_on()
        return decided.pending[0]

    def _expected_f(self, population: Population) -> Array:
        """That of this year's harvest if it is set already, and else last year's."""
        if not self.decided.pending:
            return np.nan_to_num(population.last_f)
        trial = copy.copy(population)
        trial.unsolved = np.zeros_like(population.unsolved)
        return self.framework.f_for(self.decided.pending[0], trial)
