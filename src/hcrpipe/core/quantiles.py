"""Quantiles of many rows at once."""

import functools

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices


def quantiles(rows: Array, shares: Array) -> Array:
    """As `np.quantile` along each row, but faster. A row that is not all finite gives NaN."""
    from hcrpipe.core.rank_kernels import at_ranks  # the compiler is slow to import

    ranks, below, above, onward = _places(tuple(shares), rows.shape[1])
    ends = np.array([rows.min(axis=1), rows.max(axis=1)])
    finite = abs(ends).max(axis=0) < 1e300
    ends[:, ~finite] = 0
    found = at_ranks(np.ascontiguousarray(rows), ends[0], ends[1], ranks)
    low, high = found[:, below], found[:, above]
    return np.where(finite[:, None], low + (high - low) * onward, np.nan)


def quantiles_of_counts(counts: AnyArray, divisor: int, shares: Array) -> Array:
    """The same of counts / divisor, for counts from 0 to the divisor."""
    from hcrpipe.core.rank_kernels import counts_at_ranks

    ranks, below, above, onward = _places(tuple(shares), counts.shape[1])
    found = counts_at_ranks(np.ascontiguousarray(counts, np.int32), divisor, ranks) / divisor
    low, high = found[:, below], found[:, above]
    return np.asarray(low + (high - low) * onward)


@functools.lru_cache(16)
def _places(shares: tuple[float, ...], count: int) -> tuple[Indices, Indices, Indices, Array]:
    """The ranks needed; which of them lie on either side of each share; and how far between."""
    place = np.clip(shares, 0, 1) * (count - 1)
    sides = np.concatenate([np.floor(place), np.ceil(place)]).astype(np.int64)
    ranks, which = np.unique(sides, return_inverse=True)
    return ranks, which[: len(shares)], which[len(shares) :], place % 1
