"""The weighted set's statistics, from the scenarios' chunks and with no further simulation."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.analyses.weighted import Member, defined_in_all, summarise
from hcrpipe.core.arrays import Array
from hcrpipe.engine.metrics import STATISTICS, kept_for
from hcrpipe.engine.references import all_references
from hcrpipe.results.chunks import gather
from hcrpipe.results.layout import BATCH_LANES
from hcrpipe.results.work import Slice, Work


def pooled(work: Work) -> Iterator[tuple[Slice, Array]]:
    """Slices of the set's first scenario, with the whole set's [variant, metric, statistic]."""
    study = work.study
    known = {case: all_references(case.scenario) for case in study.weights}
    names, first = defined_in_all(list(known.values()), study.measured), next(iter(known))
    pairings = {(x.case, x.rule): x for x in study.pairings}
    lanes = sum(x.scenario.replicates * kept_for(work.metrics, x.scenario).weight for x in known)
    step = max(4 * BATCH_LANES // lanes, 1)
    for rule in study.weighted_rules:
        chunks = {case: work.chunks(pairings[case, rule]) for case in known}
        for whole in dict.fromkeys(chunk.variants for chunk in chunks[first]):
            values = np.full((len(whole), len(study.measured), len(STATISTICS)), np.nan)
            for start in range(0, len(whole), step):
                rows = slice(start, start + step)
                members = [
                    Member(weight, known[case], gather(chunks[case], whole[rows]))
                    for case, weight in study.weights.items()
                ]
                for name in names:
                    values[rows, study.measured.index(name)] = summarise(name, members).T
            yield Slice(pairings[first, rule], whole, pooled=True), values
