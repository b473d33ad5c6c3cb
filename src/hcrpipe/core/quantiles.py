"""Quantiles of many rows at once."""

import numpy as np

from hcrpipe.core.arrays import Array


def quantiles(rows: Array, shares: Array) -> Array:
    """As `np.quantile` along each row, but faster. A row that is not all finite gives NaN."""
    from hcrpipe.core.rank_kernels import at_ranks  # the compiler is slow to import

    place = shares.clip(0, 1) * (rows.shape[1] - 1)
    sides = np.concatenate([np.floor(place), np.ceil(place)]).astype(np.int64)
    ranks, which = np.unique(sides, return_inverse=True)
    ends = np.array([rows.min(axis=1), rows.max(axis=1)])
    finite = abs(ends).max(axis=0) < 1e300
    ends[:, ~finite] = 0
    found = at_ranks(np.ascontiguousarray(rows), ends[0], ends[1], ranks)
    low, high = np.split(found[:, which], 2, axis=1)
    return np.where(finite[:, None], low + (high - low) * (place % 1), np.nan)
