"""The Baranov catch equation and its inverse, compiled, with lanes as the inner axis.

    catch = sum over ages of N w F s h(M + F s),   h(z) = (1 - exp(-z)) / z

Numbers are [row, age, column]; biology is [age, column]; whatever is per lane is flat.
Neighbouring ages with the same M and selectivity share one exponential: `groups` holds the
first age of each such run, and then the number of ages.
"""

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import decay, fma, inline, kernel

QUOTA_TOLERANCE = 1e-8
_MAX_PASSES = 100
_EMPTY = 1e-200  # less biomass than this is none


@inline
def _group_biomass(numbers: Array, weight: Array, first: int, end: int, out: Array) -> None:
    for j in range(out.size):
        out[j] = numbers[first, j] * weight[first, j]
    for age in range(first + 1, end):
        for j in range(out.size):
            out[j] = fma(numbers[age, j], weight[age, j], out[j])


@kernel
def catch_at(
    numbers: Array, weight: Array, m: Array, selectivity: Array, groups: Indices, f: Array
) -> Array:
    """The catch in weight that fishing mortality `f` takes in a year."""
    rows, _, columns = numbers.shape
    catch, biomass = np.zeros((rows, columns)), np.empty(columns)
    f = f.reshape(rows, columns)
    for row in range(rows):
        for g in range(groups.size - 1):
            age = groups[g]
            _group_biomass(numbers[row], weight, age, groups[g + 1], biomass)
            for j in range(columns):
                fishing = f[row, j] * selectivity[age, j]
                z = fishing + m[age, j]
                catch[row, j] = fma(fishing / z * biomass[j], 1 - decay(z), catch[row, j])
    return catch.reshape(-1)


@inline
def _shape(z: float) -> tuple[float, float, float]:
    """h(z) and its first two derivatives."""
    alive, inverse = decay(z), 1 / z
    h = (1 - alive) * inverse
    slope = (alive - h) * inverse
    return h, slope, fma(-2.0, slope, -alive) * inverse


@inline
def _first_guess(quota: float, u0: float, u1: float, u2: float) -> float:
    """Invert the catch's series at F = 0, u0 F + u1 F^2 + u2 F^3 / 2, as a Pade fraction."""
    x, b = quota / u0, -u1 / u0
    d = 2 * b + u2 / (2 * u1)
    return x * max(fma(b - d, x, 1.0), 0.3) / max(fma(-d, x, 1.0), 0.1)


@inline
def _halley(
    f: float, quota: float, u0: float, u1: float, u2: float, max_f: float, steepest: float
) -> tuple[float, bool]:
    """One of Halley's steps. Returns the next F, and whether yet another is needed.

    The step leaves an error below s^2 step^3 / 4 in F, s the highest selectivity, and the
    catch is concave in F, so its relative error is smaller than that of F.
    """
    short = fma(-f, u0, quota)
    inverse_slope = 1 / fma(f, u1, u0)
    newton = short * inverse_slope
    step = newton / max(fma(newton * inverse_slope, fma(0.5 * f, u2, u1), 1.0), 0.25)
    if f >= max_f and short > QUOTA_TOLERANCE * quota:
        return np.inf, False
    after = min(max(f + step, 0.1 * f), max_f)
    again = abs(step) * (step * steepest) ** 2 > QUOTA_TOLERANCE * f or f + step > max_f > f
    return after, again and not (f >= max_f and short >= 0)


@kernel
def f_for_quota(
    numbers: Array,
    weight: Array,
    m: Array,
    selectivity: Array,
    groups: Indices,
    quota: Array,
    max_f: float,
    unsolved: Indices,
) -> Array:
    """The F that catches `quota`, or infinity where `max_f` does not.

    Each lane stops by its own test. One that runs out of passes is counted in `unsolved`.
    """
    rows, _, columns = numbers.shape
    count = groups.size - 1
    f, quota = np.empty((rows, columns)), quota.reshape(rows, columns)
    biomass, at_zero = np.empty((count, columns)), np.empty((3, count, columns))
    u0, u1, u2 = np.empty(columns), np.empty(columns), np.empty(columns)
    steepest, active = np.zeros(columns), np.empty(columns, np.int64)
    for g in range(count):
        for j in range(columns):
            s = selectivity[groups[g], j]
            h, slope, bend = _shape(m[groups[g], j])
            at_zero[0, g, j], at_zero[1, g, j] = s * h, s * s * slope
            at_zero[2, g, j], steepest[j] = s * s * s * bend, max(steepest[j], s)

    for row in range(rows):
        u0[:], u1[:], u2[:] = 0.0, 0.0, 0.0
        for g in range(count):
            _group_biomass(numbers[row], weight, groups[g], groups[g + 1], biomass[g])
            for j in range(columns):
                u0[j] = fma(biomass[g, j], at_zero[0, g, j], u0[j])
                u1[j] = fma(biomass[g, j], at_zero[1, g, j], u1[j])
                u2[j] = fma(biomass[g, j], at_zero[2, g, j], u2[j])
        left = 0
        for j in range(columns):
            wanted, empty = quota[row, j] > 0, u0[j] < _EMPTY
            guess = min(_first_guess(quota[row, j], u0[j], u1[j], u2[j]), max_f)
            f[row, j] = (np.inf if empty else guess) if wanted else 0.0
            active[j] = wanted and not empty
            left += active[j]

        # Whole vectors while many lanes are open, then the stragglers singly: the same sums.
        passes = np.int64(0)
        while left * 8 > columns and passes < _MAX_PASSES:
            u0[:], u1[:], u2[:] = 0.0, 0.0, 0.0
            for g in range(count):
                age = groups[g]
                for j in range(columns):
                    u0[j], u1[j], u2[j] = _add_group(
                        biomass[g, j],
                        m[age, j],
                        selectivity[age, j],
                        f[row, j],
                        (u0[j], u1[j], u2[j]),
                    )
            left, passes = 0, passes + 1
            for j in range(columns):
                after, again = _halley(
                    f[row, j], quota[row, j], u0[j], u1[j], u2[j], max_f, steepest[j]
                )
                f[row, j] = after if active[j] else f[row, j]
                active[j] &= again
                left += active[j]
        for j in range(columns if left else 0):
            again, done = active[j] != 0, passes
            while again and done < _MAX_PASSES:
                u = (0.0, 0.0, 0.0)
                for g in range(count):
                    age = groups[g]
                    u = _add_group(biomass[g, j], m[age, j], selectivity[age, j], f[row, j], u)
                f[row, j], again = _halley(
                    f[row, j], quota[row, j], u[0], u[1], u[2], max_f, steepest[j]
                )
                done += 1
            if again:
                unsolved[row * columns + j] += 1
    return f.reshape(-1)


@inline
def _add_group(
    biomass: float, m: float, s: float, f: float, u: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Add a group of ages to u: catch over F, and its first two derivatives in F."""
    h, slope, bend = _shape(fma(f, s, m))
    once = biomass * s
    twice = once * s
    return fma(once, h, u[0]), fma(twice, slope, u[1]), fma(twice * s, bend, u[2])
