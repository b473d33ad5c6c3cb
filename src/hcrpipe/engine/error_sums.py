"""A fitted assessment's errors: running sums by lane, and the statistics that follow from them."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.tally import ERROR_SUMS, ESTIMATED, Tally
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population

STATISTICS = ("bias", "sd", "autocorrelation", "failed")
_NO_SPREAD = 1e-6  # a smaller SD is the rounding of sums of squares


class ErrorSums:
    """Of log(estimate / truth) in every year. One in which either is 0 or unknown is left out."""

    def __init__(self) -> None:
        self._sums: Array = np.empty(0)
        self._before: Array = np.empty(0)

    def add(self, block: Block, year: int, truth: Population, estimate: Estimate) -> None:
        """Add a year's assessment. The first year starts afresh, as a run may be restarted."""
        seen = [estimate.measure(name) for name in ("ssb", "last_f", "recruits")]
        true = [truth.ssb, truth.last_f, truth.measure("recruits")]
        error = np.log(ratio(np.array(seen), np.array(true)))
        if year == 0:
            self._sums = np.zeros((len(ERROR_SUMS), *error.shape))
            self._before = np.full(error.shape, np.nan)
        known = np.isfinite(error)
        paired = known & np.isfinite(self._before)
        x, a, b = np.where(known, error, 0), *np.where(paired, [self._before, error], 0)
        self._sums += np.array([known, x, x * x, paired, a, a * a, b, b * b, a * b])
        self._before = error

    def totals(self) -> dict[str, Array]:
        """Each sum, by lane."""
        return {
            _name(quantity, name): self._sums[i, j]
            for i, name in enumerate(ERROR_SUMS)
            for j, quantity in enumerate(ESTIMATED)
        }


def summarise(tally: Tally, years: int) -> Array:
    """As [variant, quantity, statistic], pooled over replicates and years.

    Deviations are from the pooled mean, so a replicate's own lasting error counts as spread and
    autocorrelation.
    """
    count, total, squares, pairs, a, aa, b, bb, ab = (
        np.stack([tally.lanes[_name(x, name)].sum(axis=1) for x in ESTIMATED], axis=1)
        for name in ERROR_SUMS
    )
    mean = ratio(total, count, np.nan)
    sd = np.sqrt(np.maximum(ratio(squares, count, np.nan) - mean**2, 0))

    def about_mean(products: Array, one: Array, other: Array) -> Array:
        return np.asarray(products - mean * (one + other) + pairs * mean**2)

    scale = np.sqrt(np.maximum(about_mean(aa, a, a) * about_mean(bb, b, b), 0))
    rho = ratio(about_mean(ab, a, b), np.where(sd > _NO_SPREAD, scale, 0), np.nan).clip(-1, 1)
    failed = tally.lanes["failed_fits"].mean(axis=1, keepdims=True) / years
    return np.stack(np.broadcast_arrays(mean, sd, rho, failed), axis=2)


def _name(quantity: str, name: str) -> str:
    return f"{quantity}_error_{name}"
