"""The lanes of a plan's rules: simulated, or read from their chunks."""

from functools import partial

import numpy as np

from hcrpipe.engine.simulate import Simulation
from hcrpipe.engine.tally import Tally
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.chunks import Reader
from hcrpipe.study.study import Pairing


def simulate_lanes(plan: Plan, pairing: Pairing, variants: range, replicates: range) -> Tally:
    """Some lanes of a pairing, as its chunks would hold them."""
    return Simulation(
        pairing.case.scenario,
        pairing.rule,
        np.array(variants),
        replicates,
        extras=plan.keeping.extras,
        kept=plan.kept(pairing),
        shared=plan.keeping.summarises(pairing),
    ).tally()


class FinishedWork:
    """A plan whose chunks are done, as the `Work` that settling and the tables read."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self.study, self.metrics = plan, plan.study, plan.metrics
        self.parts, self.settled, self.analyses = plan.parts, plan.settled, plan.analyses
        self.chunks = plan.chunks

    def tally(self, pairing: Pairing, variant: int) -> Tally:
        """One variant's lanes, which are simulated again where only summaries are kept."""
        plan, one = self._plan, range(variant, variant + 1)
        again = partial(simulate_lanes, plan, pairing) if plan.keeping.summarises(pairing) else None
        return Reader(plan.chunks(pairing), one, again).read(one)
