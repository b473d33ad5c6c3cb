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
from hcrpipe.core.noise import Noise, by_year
from hcrpipe.models.age.fitting import MOST_CORRELATED, lag_one

MOST_WIDENED = 2.0
"""A very short series hardly bounds its SD. A replicate's is at most this times the residuals'."""


class Series(NamedTuple):
    """One draw for each replicate."""

    residuals: Array
    """Log residuals to refit the curve to, as [year, column]."""
    sd: Array
    autocorrelation: Array


def unbiased_autocorrelation(measured: Array, years: int) -> Array:
    """A sample's lag-1 autocorrelation is low by about (1 + 4 rho) / n (Marriott and Pope 1954)."""
    return (measured + (1 + 4 * measured) / years).clip(-MOST_CORRELATED, MOST_CORRELATED)


def draw_series(noise: Noise, years: Indices, residuals: Array, given: Array | None) -> Series:
    """Draw around the best fit's `residuals`, [year, column]. A `given` autocorrelation is kept.

    The SD is the residuals' over that of a simulated series of variance 1. With no autocorrelation
    that is the usual scaled inverse chi-square, and the refitted mean has Student's t.
    """
    measured = lag_one(years, residuals)
    rho = unbiased_autocorrelation(measured, len(years)) if given is None else given
    span = by_year(noise.autocorrelated("recruitment.series", rho))
    standard = np.array(list(itertools.islice(span, years[-1] - years[0] + 1)))[years - years[0]]
    sd = _sd(residuals) * np.minimum(1 / _sd(standard), MOST_WIDENED)
    if given is None:
        error = np.arctanh(lag_one(years, standard)) - np.arctanh(measured)
        rho = np.tanh(np.arctanh(rho) - error).clip(-MOST_CORRELATED, MOST_CORRELATED)
    return Series(sd * standard, sd, rho)


def _sd(values: Array) -> Array:
    return np.asarray(np.sqrt(total((values - total(values) / len(values)) ** 2) / len(values)))
