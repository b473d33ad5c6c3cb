"""How a study's work is cut into jobs. No result depends on it."""

import itertools
import math
from collections import defaultdict
from functools import cached_property

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.engine.lanes import lane_seconds
from hcrpipe.results.layout import CHUNK_LANES, split
from hcrpipe.results.work import Slice
from hcrpipe.study.study import Pairing, Study

CHUNK_SECONDS = 3.0  # what an interruption may cost each core
CHUNK_VARIANTS = 8192
PART_LANES = 1_600_000
PART_VARIANTS = 50_000
SETTLED_VARIANTS, MOST_SETTLED = 64, 100  # in a job, unless that makes more jobs than these
# Snakemake slows down past about a thousand jobs, which only long ones are worth.
MOST_CHUNKS, LONG_SECONDS, MOST_LONG_CHUNKS = 500, 120.0, 4000
REPLICATE_SECONDS = 100e-6  # its model and reference points, which each summary needs anew


class Cutting:
    """Sizes jobs by their expected time, unless `chunk_size` gives the replicates of a chunk."""

    def __init__(self, study: Study, chunk_size: int | None, chunk_seconds: float) -> None:
        self._study, self._chunk_size, self._chunk_seconds = study, chunk_size, chunk_seconds
        if chunk_size:
            each = (len(chunk_variants(x)) * x.case.scenario.replicates for x in study.pairings)
            if (count := sum(each) // chunk_size) > limits.CHUNKS:
                cause = f"the chunk size gives {count:,} jobs, over the limit of {limits.CHUNKS:,}"
                raise InputError(cause, "Raise --chunk-size, or leave it out.")

    def chunk_replicates(self, pairing: Pairing, variants: int, weight: int) -> int:
        """Replicates to a chunk of so many variants, whose lanes each weigh `weight` plain ones."""
        if self._chunk_size:
            return self._chunk_size
        replicates = pairing.case.scenario.replicates
        lanes, most = variants * replicates, CHUNK_LANES // weight
        count = math.ceil(max(cpu_seconds(pairing, lanes) / self._job_seconds, lanes / most))
        if count <= 1:
            return replicates
        # An even number of equal chunks keeps two cores busy to the end.
        sizes = [
            math.ceil(replicates / (count + count % 2 + x)) for x in (0, 2, 4) if x <= count / 2
        ]
        # Whole vectors run fastest.
        sizes = [-(-size // 32) * 32 if size > 128 else size for size in sizes]
        return min(sizes, key=lambda size: -replicates % (2 * size))

    def summary_variants(self, pairing: Pairing) -> int:
        """Variants to a summary."""
        variants, replicates = pairing.rule.size, pairing.case.scenario.replicates
        if self._chunk_size:  # as many lanes as such a chunk
            size = math.ceil(min(variants, CHUNK_VARIANTS) * self._chunk_size / replicates)
        else:
            seconds = max(self._job_seconds, 10 * replicates * REPLICATE_SECONDS)
            count = math.ceil(cpu_seconds(pairing, variants * replicates) / seconds)
            size = math.ceil(variants / (count + count % 2 * (count > 1)))
        return min(size, PART_VARIANTS)

    @cached_property
    def _job_seconds(self) -> float:
        pairings = self._study.pairings
        total = sum(cpu_seconds(p, p.rule.size * p.case.scenario.replicates) for p in pairings)
        longest = max(LONG_SECONDS, total / MOST_LONG_CHUNKS)
        return max(self._chunk_seconds, min(total / MOST_CHUNKS, longest))


def cpu_seconds(pairing: Pairing, lanes: int) -> float:
    """Roughly the CPU time of some lanes of a pairing."""
    return lanes * lane_seconds(pairing.case.scenario)


def chunk_variants(pairing: Pairing) -> list[range]:
    """The variants that share chunks."""
    return split(range(pairing.rule.size), CHUNK_VARIANTS)


def to_aggregate(study: Study) -> list[list[Slice]]:
    """The slices of each aggregating job, in the tables' order."""
    lanes = sum(p.rule.size * p.case.scenario.replicates for p in study.pairings)
    most = max(PART_LANES, lanes // 16)
    groups: list[list[Slice]] = []
    room = 0.0
    for pairing in study.pairings:
        share = max(pairing.case.scenario.replicates / most, 1 / PART_VARIANTS)
        for whole in chunk_variants(pairing):
            for variants in split(whole, max(round(1 / share), 1)):
                if len(variants) * share > room:
                    groups.append([])
                    room = 1.0
                groups[-1].append(Slice(pairing, variants))
                room -= len(variants) * share
    return groups


def to_settle(study: Study) -> list[list[Slice]]:
    """The slices of each settling job. None but under `settle`."""
    if not (study.outline.settle and study.goal.limits and study.pairings):
        return []
    slices = [
        Slice(whole.pairing, variants)
        for whole in itertools.chain(*to_aggregate(study))
        for variants in split(whole.variants, SETTLED_VARIANTS)
    ]
    first, pooled = next(iter(study.weights), None), study.weighted_rules
    slices += [
        Slice(s.pairing, s.variants, pooled=True)
        for s in slices
        if s.pairing.case is first and s.pairing.rule in pooled
    ]
    groups = split(range(len(slices)), math.ceil(len(slices) / MOST_SETTLED))
    return [slices[x.start : x.stop] for x in groups]


def cover(total: int, done: list[range], size: int) -> list[range]:
    """Ranges that tile 0 to `total`, with as much as can be of those `done`, and new ones between.

    New ones end at multiples of `size`, so a run that is resumed plans the same chunks.
    """
    ending = defaultdict(list)
    for some in sorted(done, key=lambda some: some.start):
        ending[some.stop].append(some)
    # For each end: the most replicates that are done before it, and the last range of that tiling.
    best: dict[int, tuple[int, range]] = {0: (0, range(0))}
    ends = {0, total, *range(0, total, size), *(x for d in done for x in (d.start, d.stop))}
    for before, end in itertools.pairwise(sorted(x for x in ends if x <= total)):
        ways = [(best[some.start][0] + len(some), some) for some in ending[end]]
        best[end] = max([*ways, (best[before][0], range(before, end))], key=lambda way: way[0])
    tiles, end = [], total
    while end:
        tiles.append(best[end][1])
        end = tiles[-1].start
    return tiles[::-1]
