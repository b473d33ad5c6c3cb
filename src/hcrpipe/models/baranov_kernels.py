"""The Baranov catch equation and its inverse, compiled, with lanes as the inner axis.

    catch = sum over ages of N w F s h(M + F s),   h(z) = (1 - exp(-z)) / z

Numbers are [row, age, column]; biology is [age, column] or [age]; what is per lane is flat.
Neighbouring ages with the same M and selectivity share one exponential: `groups` holds the
first age of each such run, and then the number of ages.
"""

from typing import TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import at, fma, inline, kernel, rough_decay, times_mean_decay

QUOTA_TOLERANCE = 1e-8
_ANCHORS = (0.15, 1.0, 2.5)  # F on the most selected age, at which the first guess is exact
_MAX_PASSES = 100
_GATHERED = 128  # lanes that need more than one pass, solved together
_EMPTY = 1e-100  # less biomass than this is none, so that its cube is a number

_Sums: TypeAlias = tuple[float, float, float]
_NOTHING = (-0.0, -0.0, -0.0)  # adding it changes no number, so the compiler leaves that out


@inline
def weigh_ages(numbers: Array, weight: Array, first: int, end: int, out: Array) -> None:
    """Set `out` to one row's sum of N w over some ages. Two go at a time, to spare stores."""
    if (end - first) % 2:
        for j in range(out.size):
            out[j] = numbers[first, j] * at(weight, first, j)
    else:
        for j in range(out.size):
            young = numbers[first, j] * at(weight, first, j)
            out[j] = fma(numbers[first + 1, j], at(weight, first + 1, j), young)
    for age in range(first + 2 - (end - first) % 2, end, 2):
        for j in range(out.size):
            young = fma(numbers[age, j], at(weight, age, j), out[j])
            out[j] = fma(numbers[age + 1, j], at(weight, age + 1, j), young)


@inline
def _of_groups(by_age: Array, groups: Indices) -> Array:
    kept = by_age[: groups.size - 1].copy()
    wide, short = by_age.reshape(len(by_age), -1), kept.reshape(len(kept), -1)
    for g in range(len(kept)):
        for j in range(short.shape[1]):
            short[g, j] = wide[groups[g], j]
    return kept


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
            weigh_ages(numbers[row], weight, age, groups[g + 1], biomass)
            for j in range(columns):
                fishing = f[row, j] * at(selectivity, age, j)
                catch[row, j] += times_mean_decay(fishing * biomass[j], fishing + at(m, age, j))
    return catch.reshape(-1)


@inline
def _first_guess(quota: float, u: _Sums, max_f: float, steepest: float) -> float:
    """Given catch / F at the anchors, take F / catch as a parabola in F, which it nearly is.

    Its root is start / (b - c / (b - c / b)), cut short. Divisions are the dear part of this.
    """
    (low, middle, high), pair = _ANCHORS, u[0] * u[1]
    over_all = quota * steepest / (pair * u[2])
    over_pair = over_all * u[2]
    v0, v1, v2 = over_pair * u[1], over_pair * u[0], over_all * pair
    rise = (v1 - v0) * (1 / (middle - low))
    bend = fma(v2 - v1, 1 / ((high - middle) * (high - low)), rise * (-1 / (high - low)))
    start = fma(bend, low * middle, fma(rise, -low, v0))
    b, c = fma(bend, low + middle, 1.0 - rise), bend * start
    inner = fma(b, b, -c)
    guess = start * inner / (b * steepest * (inner - c))
    return guess if (guess < max_f) & (b > 0) & (inner > c) & (start > 0) else max_f


@inline
def _add_group(biomass: float, m: float, s: float, f: float, u: _Sums) -> _Sums:
    """Add a group of ages to u: catch / F, the size of its slope in F, and half of its bend.

    The kth derivative of h has the size e[k] = (k e[k - 1] - exp(-z)) / z.
    """
    z = fma(f, s, m)
    alive, step = rough_decay(z), s / z
    met, left = biomass * step, biomass * s * alive
    e0 = fma(-met, alive, met)
    e1 = (e0 - left) * step
    return u[0] + e0, u[1] + e1, fma(fma(-left, 0.5 * s, e1), step, u[2])


@inline
def _step(f: float, quota: float, u: _Sums, max_f: float, steepest: float) -> float:
    """The next F, by Halley's method. It is given a minus sign if it needs another.

    It needs none if the catch's quadratic series, give or take the bound on its remainder,
    (s step)^3 (1/4 + 1 / (s F)) / 6 of the catch, is within the tolerance of the quota.
    """
    short, slope, bend = fma(-f, u[0], quota), fma(-f, u[1], u[0]), fma(f, u[2], -u[1])
    square, tolerance = slope * slope, 0.9 * QUOTA_TOLERANCE * quota
    step = short * slope / _most(fma(bend, short, square), fma(square, 0.25, 1e-300))
    step = _most(step, -0.9 * f)  # before the test, which must be of the step that is taken
    missed, reach = abs(fma(fma(bend, step, slope), step, -short)), step * steepest
    remainder = abs(reach * reach * step) * fma(0.25 * 1.05 / 6 * steepest, f, 1.05 / 6)
    after = f + step
    if not fma(remainder, u[0], missed) <= tolerance:
        after = -after
    after = after if abs(after) <= max_f else -max_f
    at_most = f if short < tolerance else np.inf  # strictly, for an infinite quota
    return after if (f < max_f) | (short < 0) else at_most


@inline
def _most(a: float, b: float) -> float:
    """One instruction, where `max` takes three to pass over a NaN."""
    return a if a > b else b


@inline
def _trial(
    biomass: Array,
    m: Array,
    selectivity: Array,
    f: Array,
    quota: Array,
    steepest: Array,
    max_f: float,
    sums: tuple[Array, Array, Array],
) -> int:
    """One pass over the groups, and a step in each lane. Counts those that need another."""
    (u0, u1, u2), left = sums, 0
    for j in range(f.size):
        u = _add_group(biomass[0, j], at(m, 0, j), at(selectivity, 0, j), f[j], _NOTHING)
        u0[j], u1[j], u2[j] = u
    for g in range(1, len(biomass)):
        for j in range(f.size):
            u = u0[j], u1[j], u2[j]
            u = _add_group(biomass[g, j], at(m, g, j), at(selectivity, g, j), f[j], u)
            u0[j], u1[j], u2[j] = u
    for j in range(f.size):
        f[j] = _step(f[j], _most(quota[j], 0.0), (u0[j], u1[j], u2[j]), max_f, steepest[j])
        left += f[j] < 0
    return left


@kernel
def _finish(
    by_group: Array, by_lane: Array, lanes: Indices, max_f: float, f: Array, unsolved: Indices
) -> None:
    """Solve the lanes that one trial has not.

    `by_group` holds their biomass, M and selectivity, and `by_lane` F, quota and steepest.
    """
    size = lanes.size
    sums = np.empty(size), np.empty(size), np.empty(size)
    trying, quota, steepest = by_lane[0, :size], by_lane[1, :size], by_lane[2, :size]
    biomass, m, selectivity = by_group[0], by_group[1], by_group[2]
    for _ in range(1, _MAX_PASSES):
        _trial(biomass, m, selectivity, trying[:size], quota, steepest, max_f, sums)
        kept = 0
        for j in range(size):
            f[lanes[j]] = abs(trying[j])
            if trying[j] < 0:
                trying[kept], quota[kept], steepest[kept] = -trying[j], quota[j], steepest[j]
                for k in range(3):
                    for g in range(len(biomass)):
                        by_group[k, g, kept] = by_group[k, g, j]
                lanes[kept] = lanes[j]
                kept += 1
        size = kept
        if not size:
            break
    for j in range(size):
        unsolved[lanes[j]] += 1


@inline
def _at_anchors(
    biomass: Array, anchored: tuple[Array, Array, Array], sums: tuple[Array, Array, Array]
) -> None:
    """Catch / F at each anchor. Groups go two at a time, as the stores are what this costs."""
    (u0, u1, u2), (low, middle, high), odd = sums, anchored, len(biomass) % 2
    for j in range(u0.size):
        b = biomass[0, j] * odd
        u0[j], u1[j], u2[j] = b * at(low, 0, j), b * at(middle, 0, j), b * at(high, 0, j)
    for g in range(odd, len(biomass), 2):
        first, second = biomass[g], biomass[g + 1]
        for j in range(u0.size):
            a, b = first[j], second[j]
            u0[j] = fma(a, at(low, g, j), fma(b, at(low, g + 1, j), u0[j]))
            u1[j] = fma(a, at(middle, g, j), fma(b, at(middle, g + 1, j), u1[j]))
            u2[j] = fma(a, at(high, g, j), fma(b, at(high, g + 1, j), u2[j]))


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

    Each lane stops by its own test, nearly always after one pass over the ages. The others are
    gathered from many rows, to fill vectors. One that runs out of passes is counted in `unsolved`.
    """
    rows, _, columns = numbers.shape
    count, kinds = groups.size - 1, m.size // len(m)
    m, selectivity = _of_groups(m, groups), _of_groups(selectivity, groups)
    f, quota = np.empty((rows, columns)), quota.reshape(rows, columns)
    biomass = np.empty((count, columns))
    u0, u1, u2 = np.empty(columns), np.empty(columns), np.empty(columns)
    sums = u0, u1, u2
    steepest, anchored = np.full(columns, 1e-100), np.empty((3, count, kinds))
    by_group, by_lane = np.empty((3, count, _GATHERED)), np.empty((3, _GATHERED))
    lanes, held = np.empty(_GATHERED, np.int64), 0
    for g in range(count):
        for j in range(columns):
            steepest[j] = max(steepest[j], at(selectivity, g, j))
    for k in range(3):
        for g in range(count):
            for j in range(kinds):
                s = at(selectivity, g, j)
                z = fma(_ANCHORS[k] / steepest[j], s, at(m, g, j))
                anchored[k, g, j] = s / z * (1 - rough_decay(z))
    shape = m.shape
    anchors = anchored[0].reshape(shape), anchored[1].reshape(shape), anchored[2].reshape(shape)
    for row in range(rows):
        for g in range(count):
            weigh_ages(numbers[row], weight, groups[g], groups[g + 1], biomass[g])
        _at_anchors(biomass, anchors, sums)
        for j in range(columns):
            guess = _first_guess(quota[row, j], (u0[j], u1[j], u2[j]), max_f, steepest[j])
            f[row, j] = (np.inf if u0[j] < _EMPTY else guess) if quota[row, j] > 0 else 0.0
        j = 0
        for _ in range(_trial(biomass, m, selectivity, f[row], quota[row], steepest, max_f, sums)):
            while not f[row, j] < 0:
                j += 1
            if held == _GATHERED:
                _finish(by_group, by_lane, lanes, max_f, f.reshape(-1), unsolved)
                held = 0
            for g in range(count):
                by_group[0, g, held], by_group[1, g, held] = biomass[g, j], at(m, g, j)
                by_group[2, g, held] = at(selectivity, g, j)
            by_lane[0, held], by_lane[1, held] = -f[row, j], quota[row, j]
            by_lane[2, held], lanes[held] = steepest[j], row * columns + j
            held, j = held + 1, j + 1
    if held:
        _finish(by_group, by_lane, lanes[:held], max_f, f.reshape(-1), unsolved)
    return f.reshape(-1)
