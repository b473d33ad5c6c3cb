"""Simulating a rule's variants within an analysis, a batch at a time."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.engine import metrics
from hcrpipe.engine.references import References
from hcrpipe.engine.tally import Tally
from hcrpipe.rules.variants import Variants

_BATCH_LANES = 2_000_000


def tallies(known: list[References], rule: Variants, names: list[str]) -> Iterator[list[Tally]]:
    """Each scenario's, for as many variants at a time as fit in memory."""
    from hcrpipe.engine.simulate import Simulation

    kept = [(x.scenario, metrics.kept_for(names, x.scenario)) for x in known]
    step = max(_BATCH_LANES // sum(own.weight * x.replicates for x, own in kept), 1)
    for some in np.split(np.arange(rule.size), range(step, rule.size, step)):
        yield [Simulation(x, rule, some, range(x.replicates), kept=own).tally() for x, own in kept]
