"""From chunks to each variant's metrics across replicates."""

from collections.abc import Iterator, Sequence

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine import error_sums, metrics
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.tally import ESTIMATED
from hcrpipe.results.chunks import Reader, Simulator, read_summary
from hcrpipe.results.layout import BATCH_LANES, Chunk, simulated_at_once, split

_ERRORS = len(ESTIMATED), len(error_sums.STATISTICS)


def aggregate(
    chunks: Sequence[Chunk],
    variants: range,
    references: References,
    names: Sequence[str],
    simulate: Simulator | None = None,
) -> Array:
    """A row for each variant, as `statistics_in` and `errors_in` read it.

    Variants are taken a few at a time, so memory does not grow with their number.
    `simulate` stands in for the chunks that are not on disk.
    """
    scenario, replicates = references.scenario, references.model.columns
    defined = metrics.available(references, names)
    places = [names.index(name) for name in defined]
    weight = metrics.kept_for(names, scenario).weight
    step = max(BATCH_LANES // weight // replicates, 1)
    result = np.full((len(variants), row_length(names, scenario)), np.nan)
    for own in filter(None, dict.fromkeys(chunk.among(variants) for chunk in chunks)):
        reader = Reader(chunks, own, simulate)
        batches = split(own, simulated_at_once(replicates, weight))
        for some in batches if simulate else _readings(chunks, own, replicates, weight):
            tally, rows = reader.read(some), result[some.start - variants.start :][: len(some)]
            for few in (slice(start, start + step) for start in range(0, len(some), step)):
                found = metrics.summarise_all(defined, tally.rows(few), references)
                statistics_in(rows[few], names)[:, places] = found
            if scenario.management.assessment:
                errors_in(rows)[:] = error_sums.summarise(tally, scenario.years)
            del tally  # before the next is simulated
    return result


def from_summaries(summaries: Sequence[Chunk], variants: range) -> Array:
    """The same rows, where the jobs that simulated them have made them already."""
    return np.concatenate([read_summary(x, variants) for x in summaries if x.among(variants)])


def row_length(names: Sequence[str], scenario: Scenario) -> int:
    """The numbers in a variant's row."""
    errors = _ERRORS[0] * _ERRORS[1] if scenario.management.assessment else 0
    return len(names) * len(metrics.STATISTICS) + errors


def statistics_in(rows: Array, names: Sequence[str]) -> Array:
    """A view as [variant, metric, statistic]; NaN for metrics that the scenario lacks."""
    return rows[:, : len(names) * len(metrics.STATISTICS)].reshape(len(rows), len(names), -1)


def errors_in(rows: Array) -> Array:
    """A view of a fitted assessment's errors, as [variant, quantity, statistic]."""
    return rows[:, -_ERRORS[0] * _ERRORS[1] :].reshape(len(rows), *_ERRORS)


def _readings(
    chunks: Sequence[Chunk], variants: range, replicates: int, weight: int
) -> Iterator[range]:
    """In step with the chunks' row groups, so that none is read twice."""
    chunk = next(chunk for chunk in chunks if variants.start in chunk.variants)
    size = chunk.read_at_once(replicates, weight)
    for first in range(chunk.variants.start, variants.stop, size):
        if some := range(max(first, variants.start), min(first + size, variants.stop)):
            yield some
