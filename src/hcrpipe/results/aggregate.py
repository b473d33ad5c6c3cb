"""From chunks to each variant's metrics across replicates."""

from collections.abc import Iterator, Sequence

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine import error_sums, metrics
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.results.chunks import Reader, gather
from hcrpipe.results.layout import BATCH_LANES, Chunk


def aggregate(
    chunks: Sequence[Chunk], variants: range, references: References, names: Sequence[str]
) -> Array:
    """Statistics as [variant, metric, statistic]; NaN for metrics that the scenario lacks.

    Variants are read a few at a time, so memory does not grow with their number.
    """
    result = np.full((len(variants), len(names), len(metrics.STATISTICS)), np.nan)
    defined = metrics.available(references, names)
    places = [names.index(name) for name in defined]
    weight = metrics.kept_for(names, references.scenario).weight
    step = max(BATCH_LANES // weight // references.model.columns, 1)
    reader = Reader(chunks, variants)
    for some in _readings(chunks, variants, references.model.columns, weight):
        tally, first = reader.read(some), some.start - variants.start
        for start in range(0, len(some), step):
            rows = slice(start, min(start + step, len(some)))
            found = metrics.summarise_all(defined, tally.rows(rows), references)
            result[first + rows.start : first + rows.stop, places] = found
    return result


def aggregate_errors(chunks: Sequence[Chunk], variants: range, scenario: Scenario) -> Array:
    """A fitted assessment's errors, as [variant, quantity, statistic]."""
    readings = _readings(
        chunks, variants, scenario.replicates, metrics.kept_for((), scenario).weight
    )
    return np.concatenate(
        [error_sums.summarise(gather(chunks, x), scenario.years) for x in readings]
    )


def _readings(
    chunks: Sequence[Chunk], variants: range, replicates: int, weight: int
) -> Iterator[range]:
    """In step with the chunks' row groups, so that none is read twice."""
    chunk = next(chunk for chunk in chunks if variants.start in chunk.variants)
    size = chunk.read_at_once(replicates, weight)
    for first in range(chunk.variants.start, variants.stop, size):
        if some := range(max(first, variants.start), min(first + size, variants.stop)):
            yield some
