"""A year of several fleets, compiled.

Numbers and M are laid out as in `baranov_kernels`. A fleet's value at an age is in row
fleet x ages + age of its table. What is by fleet and lane is [fleet, lane].
"""

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import at, decay, fma, inline, kernel


@inline
def _fishing(selectivity: Array, f: Array, row: int, age: int, ages: int, out: Array) -> None:
    """All fleets' F at an age."""
    out[:] = 0.0
    for k in range(len(f)):
        own = f[k, row]
        for j in range(out.size):
            out[j] = fma(own[j], at(selectivity, k * ages + age, j), out[j])


@kernel
def weigh_after_fishing(
    numbers: Array, weight: Array, share: Array, selectivity: Array, f: Array
) -> Array:
    """The sum over ages of N w exp(-share F): spawners, when some fishing comes first."""
    rows, ages, columns = numbers.shape
    biomass, fishing = np.zeros((rows, columns)), np.empty(columns)
    f = f.reshape(len(f), rows, columns)
    for row in range(rows):
        for age in range(ages):
            _fishing(selectivity, f, row, age, ages, fishing)
            for j in range(columns):
                left = numbers[row, age, j] * decay(fishing[j] * at(share, age, j))
                biomass[row, j] = fma(left, at(weight, age, j), biomass[row, j])
    return biomass.reshape(-1)


@kernel
def fish(
    numbers: Array,
    catch_weight: Array,
    landed_weight: Array | None,
    m: Array,
    selectivity: Array,
    groups: Indices,
    f: Array,
    ages_on: bool,
    plus_group: bool,
) -> tuple[Array, Array]:
    """Each fleet's catch and landings; with no `landed_weight`, its catch twice.

    If the stock `ages_on`, the survivors move up an age in place, and the first is left empty.
    """
    rows, ages, columns = numbers.shape
    fleets = len(f)
    catch = np.zeros((fleets, rows, columns))
    landings = np.zeros((0 if landed_weight is None else fleets, rows, columns))
    f = f.reshape(fleets, rows, columns)
    alive, dying, met = np.empty(columns), np.empty(columns), np.empty(columns)
    oldest = np.empty(columns)
    for row in range(rows):
        for g in range(groups.size - 2, -1, -1):
            _fishing(selectivity, f, row, groups[g], ages, met)
            for j in range(columns):
                z = met[j] + at(m, groups[g], j)
                alive[j] = decay(z)
                dying[j] = (1 - alive[j]) / z
            for age in range(groups[g + 1] - 1, groups[g] - 1, -1):
                now, older = numbers[row, age], numbers[row, age + 1] if age + 1 < ages else oldest
                for j in range(columns):
                    met[j] = now[j] * dying[j]
                for j in range(columns if ages_on else 0):
                    older[j] = now[j] * alive[j]
                for k in range(fleets):
                    place, caught = k * ages + age, catch[k, row]
                    for j in range(columns):
                        each = at(selectivity, place, j) * at(catch_weight, place, j)
                        caught[j] = fma(met[j], each, caught[j])
                    if landed_weight is not None:
                        landed = landings[k, row]
                        for j in range(columns):
                            each = at(selectivity, place, j) * at(landed_weight, place, j)
                            landed[j] = fma(met[j], each, landed[j])
        for k in range(fleets):
            for j in range(columns):
                catch[k, row, j] *= f[k, row, j]
                if landed_weight is not None:
                    landings[k, row, j] *= f[k, row, j]
        for j in range(columns if ages_on else 0):
            numbers[row, 0, j] = 0.0
        for j in range(columns if ages_on and plus_group else 0):
            numbers[row, ages - 1, j] += oldest[j]
    both = catch if landed_weight is None else landings
    return catch.reshape(fleets, -1), both.reshape(fleets, -1)
