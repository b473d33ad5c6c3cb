"""Medians pooled over years and replicates, and their sampling error."""

import numpy as np

from hcrpipe.core.arrays import Array

LARGEST_CHANGE = 1000.0  # what a reopening counts as, so that every quantile is finite
_Z = 1.96


def changes(catch: Array) -> Array:
    """|C[y] / C[y-1] - 1| along the last axis, whose first catch is NaN where it is not known.

    From no catch to no catch is no change.
    """
    if np.isnan(catch[..., 0]).any():
        catch = catch[..., 1:]
    if catch.shape[-1] == 1:
        return np.zeros_like(catch)
    before, after = catch[..., :-1], catch[..., 1:]
    with np.errstate(all="ignore"):
        return np.where(after == before, 0, np.minimum(abs(after / before - 1), LARGEST_CHANGE))


class Pool:
    """The values of some variants, given as [variant, replicate, year].

    Replicates are independent and their years are not. So the error is that of the mean, across
    replicates, of the share of years above the median, carried to the values' scale by the pool's
    quantiles at the ends of that share's 95% interval (Woodruff 1952, JASA 47: 635-646).
    """

    def __init__(self, values: Array) -> None:
        variants, replicates, years = values.shape
        self._sorted = np.sort(values.reshape(variants, -1), axis=1)
        self.median = self.quantile(0.5)
        # Whole numbers, so that replicates which are alike have an error of exactly 0.
        lead = np.sign(values - self.median[:, None, None]).sum(axis=2)
        self._excess = (lead - lead.mean(axis=1, keepdims=True)) / (2 * years)
        squares = np.square(self._excess).sum(axis=1)
        error = np.sqrt(squares / max(replicates * (replicates - 1), 1))
        se = (self.quantile(0.5 + _Z * error) - self.quantile(0.5 - _Z * error)) / (2 * _Z)
        self._slope = se / np.where(error > 0, error, 1)
        self.se: Array = se if replicates > 1 else np.full(variants, np.nan)

    def quantile(self, share: float | Array) -> Array:
        """As `np.quantile`, at one share or at each variant's own."""
        variants, count = self._sorted.shape
        place = np.clip(share, 0, 1) * (count - 1)
        low, high = (
            self._sorted[np.arange(variants), side(place).astype(np.int64)]
            for side in (np.floor, np.ceil)
        )
        found: Array = low + (high - low) * (place % 1)
        return found

    def by_replicate(self) -> Array:
        """The median plus each replicate's pull on it, to first order, for pairing.

        Their mean is the median, and their mean's standard error is `se`.
        """
        found: Array = self.median[:, None] + self._slope[:, None] * self._excess
        return found
