"""A year of the age-structured model, compiled. Arrays are laid out as in `baranov_kernels`."""

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import decay, fma, kernel


@kernel
def weigh(numbers: Array, weight: Array) -> Array:
    """The sum over ages of N w."""
    rows, ages, columns = numbers.shape
    biomass = np.zeros((rows, columns))
    for row in range(rows):
        for age in range(ages):
            for j in range(columns):
                biomass[row, j] = fma(numbers[row, age, j], weight[age, j], biomass[row, j])
    return biomass.reshape(-1)


@kernel
def weigh_after_fishing(numbers: Array, weight: Array, exposure: Array, f: Array) -> Array:
    """The sum over ages of N w exp(-F exposure): spawners, when some fishing comes first."""
    rows, ages, columns = numbers.shape
    biomass, f = np.zeros((rows, columns)), f.reshape(rows, columns)
    for row in range(rows):
        for age in range(ages):
            for j in range(columns):
                left = numbers[row, age, j] * decay(f[row, j] * exposure[age, j])
                biomass[row, j] = fma(left, weight[age, j], biomass[row, j])
    return biomass.reshape(-1)


@kernel
def recruit(numbers: Array, ssb: Array, curve: Array, luck: Array) -> None:
    """Fill the first age with luck a min(S, plateau) exp(-ricker S) / (1 + saturation S)."""
    rows, _, columns = numbers.shape
    ssb = ssb.reshape(rows, columns)
    for row in range(rows):
        for j in range(columns):
            s = ssb[row, j]
            young = luck[j] * curve[0, j] * min(s, curve[1, j]) * decay(curve[2, j] * s)
            numbers[row, 0, j] = young / fma(curve[3, j], s, 1.0)


@kernel
def fish_and_age(
    numbers: Array,
    catch_weight: Array,
    landed_weight: Array,
    m: Array,
    selectivity: Array,
    groups: Indices,
    f: Array,
    plus_group: bool,
) -> tuple[Array, Array]:
    """Take a year's deaths and move the survivors up an age, in place.

    Returns catch and landings in weight. The first age is left empty for its recruits.
    """
    rows, ages, columns = numbers.shape
    catch, landings = np.zeros((rows, columns)), np.zeros((rows, columns))
    f = f.reshape(rows, columns)
    alive, caught, younger = np.empty(columns), np.empty(columns), np.empty(columns)
    for row in range(rows):
        younger[:] = 0.0
        for g in range(groups.size - 1):
            first = groups[g]
            for j in range(columns):
                fishing = f[row, j] * selectivity[first, j]
                z = fishing + m[first, j]
                alive[j] = decay(z)
                caught[j] = fishing / z * (1 - alive[j])
            for age in range(first, groups[g + 1]):
                for j in range(columns):
                    n = numbers[row, age, j]
                    taken = n * caught[j]
                    catch[row, j] = fma(taken, catch_weight[age, j], catch[row, j])
                    landings[row, j] = fma(taken, landed_weight[age, j], landings[row, j])
                    numbers[row, age, j], younger[j] = younger[j], n * alive[j]
        if plus_group:
            for j in range(columns):
                numbers[row, ages - 1, j] += younger[j]
    return catch.reshape(-1), landings.reshape(-1)
