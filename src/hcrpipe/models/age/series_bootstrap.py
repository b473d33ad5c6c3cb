"""A bootstrap of stock-recruit residuals that keeps their autocorrelation.

Years that follow each other repeat what they tell, so n of them fix the mean and the SD only as
well as about n (1 - rho) / (1 + rho) independent years would. Resampling single pairs misses that.
Here each replicate simulates a whole series over the fitted years, and asks what the truth must be
if the real series had erred as that one does.
"""

import itertools
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, Indices, total
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.fitting import MOST_CORRELATED, lag_one

_PASSES = 8  # the same for all replicates, so that none depends on its neighbours
MOST_WIDENED = 2.0
"""A very short series hardly bounds its SD. A replicate's is at most this times the residuals'."""


class Series(NamedTuple):
    """One draw for each replicate."""

    residuals: Array
    """Log residuals to refit the curve to, as [year, column]."""
    sd: Array
    autocorrelation: Array


def draw_series(noise: Noise, years: Indices, residuals: Array, given: Array | None) -> Series:
    """Draw around the best fit's `residuals`, [year, column]. A `given` autocorrelation is kept.

    A replicate's autocorrelation and SD are those under which its own random numbers give a series
    with the residuals' sample autocorrelation and SD. That corrects the bias of both in a short
    series. For independent years the SD is the usual scaled inverse chi-square, and the refitted
    mean has Student's t.
    """
    normals = list(itertools.islice(noise.normal("recruitment.series"), years[-1] - years[0] + 1))

    def standard(rho: Array) -> Array:
        fresh = np.sqrt(1 - rho**2)
        series = itertools.accumulate(normals, lambda before, z: rho * before + fresh * z)
        fitted_years: Array = np.array(list(series))[years - years[0]]
        return fitted_years

    rho = measured = lag_one(years, residuals)
    for _ in range(_PASSES if given is None else 0):
        rho = (rho + measured - lag_one(years, standard(rho))).clip(
            -MOST_CORRELATED, MOST_CORRELATED
        )
    rho = rho if given is None else given
    series = standard(rho)
    sd = _sd(residuals) * np.minimum(1 / _sd(series), MOST_WIDENED)
    return Series(sd * series, sd, rho)


def _sd(values: Array) -> Array:
    return np.asarray(np.sqrt(total((values - total(values) / len(values)) ** 2) / len(values)))
