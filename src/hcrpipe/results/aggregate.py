"""From chunks to each variant's metrics across replicates."""

from collections.abc import Sequence

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine import metrics
from hcrpipe.engine.references import References
from hcrpipe.results.chunks import gather
from hcrpipe.results.layout import Chunk

_BATCH_LANES = 131_072


def aggregate(
    chunks: Sequence[Chunk], variants: range, references: References, names: Sequence[str]
) -> Array:
    """Statistics as [variant, metric, statistic]; NaN for metrics that the scenario lacks.

    Variants are read a few at a time, so memory does not grow with their number.
    """
    result = np.full((len(variants), len(names), len(metrics.STATISTICS)), np.nan)
    defined = metrics.available(references, names)
    step = max(_BATCH_LANES // references.model.columns, 1)
    for start in range(0, len(variants), step):
        tally = gather(chunks, variants[start : start + step])
        for name in defined:
            summary = metrics.summarise(name, tally, references)
            result[start : start + step, names.index(name)] = summary.T
    return result
