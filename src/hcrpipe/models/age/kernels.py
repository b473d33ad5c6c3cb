"""A year of the age-structured model, compiled. Arrays are laid out as in `baranov_kernels`."""

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import at, decay, fma, kernel
from hcrpipe.models.baranov_kernels import weigh_ages


@kernel
def weigh(numbers: Array, weight: Array) -> Array:
    """The sum over ages of N w."""
    rows, ages, columns = numbers.shape
    biomass = np.empty((rows, columns))
    for row in range(rows):
        weigh_ages(numbers[row], weight, 0, ages, biomass[row])
    return biomass.reshape(-1)


@kernel
def weigh_after_fishing(numbers: Array, weight: Array, exposure: Array, f: Array) -> Array:
    """The sum over ages of N w exp(-F exposure): spawners, when some fishing comes first."""
    rows, ages, columns = numbers.shape
    biomass, f = np.zeros((rows, columns)), f.reshape(rows, columns)
    for row in range(rows):
        for age in range(ages):
            for j in range(columns):
                left = numbers[row, age, j] * decay(f[row, j] * at(exposure, age, j))
                biomass[row, j] = fma(left, at(weight, age, j), biomass[row, j])
    return biomass.reshape(-1)


@kernel
def recruit(numbers: Array, ssb: Array, curve: Array, deviation: Array) -> None:
    """Fill the first age with deviation a min(S, plateau) exp(-ricker S) / (1 + saturation S)."""
    rows, _, columns = numbers.shape
    ssb, domed = ssb.reshape(rows, columns), False
    for j in range(columns):
        domed |= curve[2, j] != 0
    for row in range(rows):
        for j in range(columns):
            s = ssb[row, j]
            young = deviation[j] * curve[0, j] * min(s, curve[1, j])
            numbers[row, 0, j] = young / fma(curve[3, j], s, 1.0)
        for j in range(columns if domed else 0):
            numbers[row, 0, j] *= decay(curve[2, j] * ssb[row, j])


@kernel
def fish_and_age(
    numbers: Array,
    catch_weight: Array,
    landed_weight: Array | None,
    m: Array,
    selectivity: Array,
    groups: Indices,
    f: Array,
    plus_group: bool,
) -> tuple[Array, Array]:
    """Take a year's deaths and move the survivors up an age, in place, from the oldest down.

    Returns catch and landings in weight; with no `landed_weight`, the catch twice. The first age
    is left empty for its recruits.
    """
    rows, ages, columns = numbers.shape
    catch = np.zeros((rows, columns))
    landings = np.zeros((0 if landed_weight is None else rows, columns))
    f = f.reshape(rows, columns)
    alive, caught, oldest = np.empty(columns), np.empty(columns), np.empty(columns)
    for row in range(rows):
        for g in range(groups.size - 2, -1, -1):
            first = groups[g]
            for j in range(columns):
                fishing = f[row, j] * at(selectivity, first, j)
                z = fishing + at(m, first, j)
                alive[j] = decay(z)
                caught[j] = fishing / z * (1 - alive[j])
            for age in range(groups[g + 1] - 1, first - 1, -1):
                now, older = numbers[row, age], numbers[row, age + 1] if age + 1 < ages else oldest
                for j in range(columns):
                    taken, older[j] = now[j] * caught[j], now[j] * alive[j]
                    catch[row, j] = fma(taken, at(catch_weight, age, j), catch[row, j])
                    if landed_weight is not None:
                        landings[row, j] = fma(taken, at(landed_weight, age, j), landings[row, j])
        for j in range(columns):
            numbers[row, 0, j] = 0.0
        if plus_group:
            for j in range(columns):
                numbers[row, ages - 1, j] += oldest[j]
    return catch.reshape(-1), (catch if landed_weight is None else landings).reshape(-1)
