"""Asking a rule what it would advise for a given stock, with no simulation."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.values import Value
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.manager import Manager
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.estimation.before_first import estimates_before_first
from hcrpipe.estimation.believed import BelievedStock
from hcrpipe.estimation.errors import Survey
from hcrpipe.rules.advice import f_needed
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.framework import Working
from hcrpipe.rules.procedure import GIVES
from hcrpipe.rules.variants import Variants

NOT_ADVICE = ("banking", "agreed_catches", "switch")
"""Modifiers that say what the fleet does or when, not what the rule advises."""


class Response(NamedTuple):
    """Advice both ways, as a catch limit and as the F that takes it, with the steps to it."""

    quota: Array
    f: Array
    ofl: Array
    working: dict[str, Array]


class Probe:
    """The best estimate of the starting stock, in every lane, known without error."""

    def __init__(self, scenario: Scenario, lanes: int) -> None:
        self.references = best_estimates(scenario, lanes)
        self.population = self.references.model.start(1)
        self.scenario, self.lanes = scenario, lanes

    def reference(self, name: str) -> float:
        """A reference point of the stock."""
        return float(self.references(name)[0])

    def over(self, name: str, values: Array) -> Array:
        """Values over a reference point; NaN if that is zero."""
        return ratio(values, np.array(self.reference(name)), np.nan)

    def levels(self, values: Sequence[Value]) -> Array:
        """Values that may be relative to its reference points."""
        return np.array([self.references.resolve(value)[0] for value in values])

    @property
    def top(self) -> float:
        """The highest SSB worth asking about."""
        if "ssb_unfished" in self.references.names():
            return 1.25 * self.reference("ssb_unfished")
        return 2.5 * self.reference("ssb_msy")

    def manager(self, rule: Variants, variant: int) -> Manager:
        """A manager with a fresh memory, who shows the working."""
        block = Block(
            self.references, 1, np.zeros(self.lanes, np.int64), (slice(0, 1), slice(0, self.lanes))
        )
        manager = Manager(block, rule.only(variant).without(*NOT_ADVICE), fits=False)
        manager.framework.working = Working()
        return manager

    def assessment(self, manager: Manager, year: int) -> Assessment:
        """The stock as that manager sees it, with no error and no lag."""
        estimate = BelievedStock(self.population, manager.beliefs)
        return Assessment(estimate, manager.framework, year, manager.decided._replace(lag=0))

    def first_assessment(self, manager: Manager) -> Assessment:
        """The assessment of the first year, which has the source's years as its exact past."""
        if self.population.past:
            beliefs = manager.beliefs
            if survey := beliefs.survey:
                exact = Survey(of=survey.of, catchability=survey.catchability)
                beliefs = beliefs._replace(survey=exact)
            estimate = BelievedStock(self.population, beliefs)
            beliefs.history.begin(
                partial(estimates_before_first, self.population, estimate, beliefs)
            )
        return self.assessment(manager, 0)

    def ask(self, rule: Variants, variant: int, ssb: Array, **known: Array) -> Response:
        """The advice late in a run, with the stock scaled to each SSB and its age structure kept.

        Unless they are given, last year's quota and catch were the MSY.
        """
        manager, usual = self.manager(rule, variant), np.full(self.lanes, self.reference("msy"))
        quota = known.setdefault("last_quota", usual)
        stock = self.assessment(manager, self.scenario.years - 1).at_ssb(ssb)
        stock = stock.knowing(**{"last_catch": quota, "quota_of_last_catch": quota} | known)
        framework = manager.framework
        assert framework.working
        with np.errstate(all="ignore"):
            advice = manager.procedure(stock)
            working = {k: v for k, v in framework.working.steps if GIVES not in k}
            quota = stock.quota(advice)
        scaled = self.population.expected(ratio(ssb, self.population.ssb), self.references.model)
        f = f_needed(advice, scaled, framework.max_f, framework.counts_landings)
        return Response(quota, np.where(np.isinf(f), framework.max_f, f), stock.ofl, working)
