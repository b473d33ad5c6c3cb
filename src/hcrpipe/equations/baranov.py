"""Baranov's (1918) catch equation, in which F and M are constant through the year.

Rates are per year, and Z = F + M. Arguments broadcast, and results are in the units of `numbers`.
"""

import numpy as np

from hcrpipe.core.arrays import Array


def catch_numbers(numbers: Array, f: Array, m: Array) -> Array:
    """The year's catch, N F / Z (1 - exp(-Z)), from the numbers at its start. It is 0 at Z = 0."""
    z = f + m
    return numbers * f / (z if z.all() else np.where(z == 0, 1, z)) * -np.expm1(-z)


def mean_numbers(numbers: Array | float, z: Array) -> Array:
    """The mean numbers alive over the year, N (1 - exp(-Z)) / Z. They are N at Z = 0."""
    if z.all():
        return numbers * -np.expm1(-z) / z
    return np.where(z == 0, numbers, mean_numbers(numbers, np.where(z == 0, 1, z)))


def exploitation_rate(f: Array | float, m: Array) -> Array:
    """The share of the fish that is caught in the year, F (1 - exp(-Z)) / Z. It is 0 at Z = 0."""
    return mean_numbers(f, f + m)
