"""Asking a rule what it would advise at any size of the stock."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.manager import Manager
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.advice import F
from hcrpipe.rules.variants import Variants


class Response(NamedTuple):
    """Advice both ways: as a catch limit, and as the F that takes it, at most max_f."""

    quota: Array
    f: Array


class Probe:
    """The first replicate's starting stock, scaled up and down with its age structure kept."""

    def __init__(self, scenario: Scenario, lanes: int) -> None:
        self.references = References(scenario, np.zeros(lanes, np.int64))
        self._population = self.references.model.start(1)
        self.lanes = lanes

    def reference(self, name: str) -> float:
        """A reference point of the stock."""
        return float(self.references(name)[0])

    @property
    def top(self) -> float:
        """The highest SSB worth asking about."""
        if "ssb_unfished" in self.references.names():
            return 1.25 * self.reference("ssb_unfished")
        return 2.5 * self.reference("ssb_msy")

    def ask(self, rule: Variants, variant: int, ssb: Array, last_quota: Array) -> Response:
        """The advice for each SSB and last year's quota, as it would be late in a run."""
        scenario, population = self.references.scenario, self._population
        where = slice(0, 1), slice(0, self.lanes)
        block = Block(self.references, 1, np.full(self.lanes, variant), where)
        manager = Manager(block, rule, population)
        stock = manager.assessment(scenario.years - 1).at_ssb(ssb)
        stock = stock.knowing(last_quota=last_quota, last_catch=last_quota)
        with np.errstate(all="ignore"):
            advice = manager.procedure(stock)
            quota = stock.quota(advice)
        if isinstance(advice, F):
            return Response(quota, advice.value)
        max_f, landed = scenario.management.max_f, manager.regime.counts_landings
        f = population.expected(ratio(ssb, population.ssb)).f_for(quota, max_f, landed)
        return Response(quota, np.minimum(f, max_f))
