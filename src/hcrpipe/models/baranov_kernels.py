"""The Baranov catch equation and its inverse, compiled, with lanes as the inner axis.

    catch = sum over ages of N w F s h(M + F s),   h(z) = (1 - exp(-z)) / z

Numbers are [row, age, column]; biology is [age, column] or [age]; what is per lane is flat.
Neighbouring ages with the same M and selectivity share one exponential: `groups` holds the
first age of each such run, and then the number of ages.
"""

from typing import TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import at, decay, fma, inline, kernel, rough_decay

QUOTA_TOLERANCE = 1e-8
_ANCHORS = (0.0, 1.0, 3.0)  # F on the most selected age, at which the first guess is exact
_MAX_PASSES = 100
_EMPTY = 1e-200  # less biomass than this is none

_Sums: TypeAlias = tuple[float, float, float, float]


@inline
def _group_biomass(numbers: Array, weight: Array, first: int, end: int, out: Array) -> None:
    for j in range(out.size):
        out[j] = numbers[first, j] * at(weight, first, j)
    for age in range(first + 1, end):
        for j in range(out.size):
            out[j] = fma(numbers[age, j], at(weight, age, j), out[j])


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
                fishing = f[row, j] * at(selectivity, age, j)
                z = fishing + at(m, age, j)
                catch[row, j] = fma(fishing / z * biomass[j], 1 - decay(z), catch[row, j])
    return catch.reshape(-1)


@inline
def _first_guess(quota: float, u0: float, u1: float, u2: float, steepest: float) -> float:
    """Given catch / F at the anchors, take F / catch as a parabola in F, which it nearly is."""
    scale = 1 / u0
    u1, u2, x = u1 * scale, u2 * scale, quota * scale * steepest
    both = 1 / (u1 * u2)
    rise, far_rise = (u2 * both - 1) / _ANCHORS[1], (u1 * both - 1) * (1 / _ANCHORS[2])
    bend = (far_rise - rise) * (1 / (_ANCHORS[2] - _ANCHORS[1]))
    half = 0.5 * fma(-x, fma(-bend, _ANCHORS[1], rise), 1.0)
    root = np.sqrt(max(fma(half, half, -bend * x * x), 0.0))
    return float(x / (max(half + root, 1e-3) * steepest))


@inline
def _add_group(biomass: float, m: float, s: float, f: float, u: _Sums) -> _Sums:
    """Add a group of ages to u: catch / F, and the sizes of its first three derivatives in F.

    The kth derivative of h has the size e[k] = (k e[k - 1] - exp(-z)) / z.
    """
    z = fma(f, s, m)
    alive, step = rough_decay(z), s / z
    e0, left = biomass * step * (1 - alive), biomass * s * alive
    e1 = (e0 - left) * step
    e2 = fma(2.0, e1, -left * s) * step
    e3 = fma(3.0, e2, -left * (s * s)) * step
    return u[0] + e0, u[1] + e1, u[2] + e2, u[3] + e3


@inline
def _step(f: float, quota: float, u: _Sums, max_f: float, steepest: float) -> tuple[float, bool]:
    """The next F, by Householder's method or from afar Halley's, and whether it needs another.

    It needs none if the catch's cubic series, give or take the bound on its remainder,
    (s step)^4 (1/5 + 1 / (s F)) / 24 of the catch, is within the tolerance of the quota.
    """
    short, slope = fma(-f, u[0], quota), fma(-f, u[1], u[0])
    bend, twist = fma(0.5 * f, u[2], -u[1]), fma(f * (-1 / 6), u[3], 0.5 * u[2])
    inverse = 1 / slope
    newton = short * inverse
    a, b = bend * inverse * newton, twist * inverse * newton * newton
    near = abs(newton * steepest) < 0.3
    step = newton * (1 + a if near else 1.0) / (fma(2.0, a, 1 + b) if near else max(1 + a, 0.25))
    missed = abs(fma(fma(fma(twist, step, bend), step, slope), step, -short))
    reach = abs(step * steepest)
    remainder = reach * reach * reach * abs(step) * fma(0.2 * steepest, f, 1.0) * (1.05 / 24)
    again = not fma(remainder, u[0], missed) < 0.9 * QUOTA_TOLERANCE * quota
    if f >= max_f and short >= 0:
        return (np.inf if short > 0.9 * QUOTA_TOLERANCE * quota else f), False
    return min(max(f + step, 0.1 * f), max_f), again or f + step > max_f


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

    Each lane stops by its own test, nearly always after one pass over the ages. One that runs
    out of passes is counted in `unsolved`.
    """
    rows, _, columns = numbers.shape
    count, kinds = groups.size - 1, m.size // len(m)
    f, quota = np.empty((rows, columns)), quota.reshape(rows, columns)
    biomass, active = np.empty((count, columns)), np.empty(columns, np.int64)
    u0, u1, u2, u3 = np.empty(columns), np.empty(columns), np.empty(columns), np.empty(columns)
    steepest, anchored = np.full(columns, 1e-100), np.empty((3, count, kinds))
    for g in range(count):
        for j in range(columns):
            steepest[j] = max(steepest[j], at(selectivity, groups[g], j))
    for k in range(3):
        for g in range(count):
            for j in range(kinds):
                s = at(selectivity, groups[g], j)
                z = fma(_ANCHORS[k] / steepest[j], s, at(m, groups[g], j))
                anchored[k, g, j] = s / z * (1 - rough_decay(z))
    shape = (count,) + m.shape[1:]  # noqa: RUF005  # Numba has no star
    low, middle, high = (
        anchored[0].reshape(shape),
        anchored[1].reshape(shape),
        anchored[2].reshape(shape),
    )
    for row in range(rows):
        u0[:], u1[:], u2[:] = 0.0, 0.0, 0.0
        for g in range(count):
            _group_biomass(numbers[row], weight, groups[g], groups[g + 1], biomass[g])
            for j in range(columns):
                u0[j] = fma(biomass[g, j], at(low, g, j), u0[j])
                u1[j] = fma(biomass[g, j], at(middle, g, j), u1[j])
                u2[j] = fma(biomass[g, j], at(high, g, j), u2[j])
        left = 0
        for j in range(columns):
            wanted, empty = quota[row, j] > 0, u0[j] < _EMPTY
            guess = _first_guess(quota[row, j], u0[j], u1[j], u2[j], steepest[j])
            guess = guess if guess < max_f else max_f
            f[row, j] = (np.inf if empty else guess) if wanted else 0.0
            active[j] = wanted and not empty
            left += active[j]
        # Whole vectors while many lanes are open, then the stragglers singly: the same sums.
        passes = np.int64(0)
        while left * 8 > columns and passes < _MAX_PASSES:
            u0[:], u1[:], u2[:], u3[:] = 0.0, 0.0, 0.0, 0.0
            for g in range(count):
                age = groups[g]
                for j in range(columns):
                    s, u = at(selectivity, age, j), (u0[j], u1[j], u2[j], u3[j])
                    u = _add_group(biomass[g, j], at(m, age, j), s, f[row, j], u)
                    u0[j], u1[j], u2[j], u3[j] = u
            left, passes = 0, passes + 1
            for j in range(columns):
                u = u0[j], u1[j], u2[j], u3[j]
                after, again = _step(f[row, j], quota[row, j], u, max_f, steepest[j])
                f[row, j] = after if active[j] else f[row, j]
                active[j] &= again
                left += active[j]
        for j in range(columns if left else 0):
            again, done = active[j] != 0, passes
            while again and done < _MAX_PASSES:
                u = (0.0, 0.0, 0.0, 0.0)
                for g in range(count):
                    age = groups[g]
                    u = _add_group(
                        biomass[g, j], at(m, age, j), at(selectivity, age, j), f[row, j], u
                    )
                f[row, j], again = _step(f[row, j], quota[row, j], u, max_f, steepest[j])
                done += 1
            if again:
                unsolved[row * columns + j] += 1
    return f.reshape(-1)
