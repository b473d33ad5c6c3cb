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
_ANCHORS = (0.15, 1.0, 2.5)  # F on the most selected age, at which the first guess is exact
_MAX_PASSES = 100
_GATHERED = 128  # lanes that need more than one pass, solved together
_EMPTY = 1e-200  # less biomass than this is none

_Sums: TypeAlias = tuple[float, float, float]
_NOTHING = (-0.0, -0.0, -0.0)  # adding it changes no number, so the compiler leaves that out


@inline
def _group_biomass(numbers: Array, weight: Array, first: int, end: int, out: Array) -> None:
    for j in range(out.size):
        out[j] = numbers[first, j] * at(weight, first, j)
    for age in range(first + 1, end):
        for j in range(out.size):
            out[j] = fma(numbers[age, j], at(weight, age, j), out[j])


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
            _group_biomass(numbers[row], weight, age, groups[g + 1], biomass)
            for j in range(columns):
                fishing = f[row, j] * at(selectivity, age, j)
                z = fishing + at(m, age, j)
                catch[row, j] = fma(fishing / z * biomass[j], 1 - decay(z), catch[row, j])
    return catch.reshape(-1)


@inline
def _first_guess(quota: float, u0: float, u1: float, u2: float, steepest: float) -> float:
    """Given catch / F at the anchors, take F / catch as a parabola in F, which it nearly is."""
    (low, middle, high), scaled = _ANCHORS, quota * steepest
    v0, v1, v2 = scaled / u0, scaled / u1, scaled / u2
    rise = (v1 - v0) * (1 / (middle - low))
    bend = fma(v2 - v1, 1 / ((high - middle) * (high - low)), rise * (-1 / (high - low)))
    start = fma(bend, low * middle, fma(rise, -low, v0))
    half = fma(rise, -0.5, fma(bend, 0.5 * (low + middle), 0.5))
    root = np.sqrt(max(fma(half, half, -bend * start), 0.0))
    return float(start / (max(half + root, 1e-3) * steepest))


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
def _step(f: float, quota: float, u: _Sums, max_f: float, steepest: float) -> tuple[float, bool]:
    """The next F, by Halley's method, and whether it needs another.

    It needs none if the catch's quadratic series, give or take the bound on its remainder,
    (s step)^3 (1/4 + 1 / (s F)) / 6 of the catch, is within the tolerance of the quota.
    """
    short, slope, bend = fma(-f, u[0], quota), fma(-f, u[1], u[0]), fma(f, u[2], -u[1])
    step = short / max(fma(bend, short / slope, slope), 0.25 * slope)
    missed, reach = abs(fma(fma(bend, step, slope), step, -short)), step * steepest
    remainder = abs(reach * reach * step) * fma(0.25 * steepest, f, 1.0) * (1.05 / 6)
    again = not fma(remainder, u[0], missed) < 0.9 * QUOTA_TOLERANCE * quota
    if f >= max_f and short >= 0:
        return (np.inf if short > 0.9 * QUOTA_TOLERANCE * quota else f), False
    return min(max(f + step, 0.1 * f), max_f), again or f + step > max_f


@inline
def _trial(
    biomass: Array,
    m: Array,
    selectivity: Array,
    f: Array,
    quota: Array,
    steepest: Array,
    max_f: float,
    active: Indices,
    sums: tuple[Array, Array, Array],
) -> int:
    """One pass over the groups, and a step in each active lane. Counts those that stay so."""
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
        after, again = _step(f[j], quota[j], (u0[j], u1[j], u2[j]), max_f, steepest[j])
        f[j] = after if active[j] else f[j]
        active[j] &= again
        left += active[j]
    return left


@kernel
def _finish(
    by_group: Array, by_lane: Array, lanes: Indices, max_f: float, f: Array, unsolved: Indices
) -> None:
    """Solve the lanes that one trial has not.

    `by_group` holds their biomass, M and selectivity, and `by_lane` F, quota and steepest.
    """
    size = lanes.size
    active = np.ones(size, np.int64)
    sums = np.empty(size), np.empty(size), np.empty(size)
    trying, quota, steepest = by_lane[0, :size], by_lane[1, :size], by_lane[2, :size]
    biomass, m, selectivity = by_group[0], by_group[1], by_group[2]
    for _ in range(1, _MAX_PASSES):
        _trial(biomass, m, selectivity, trying[:size], quota, steepest, max_f, active, sums)
        kept = 0
        for j in range(size):
            f[lanes[j]] = trying[j]
            if active[j]:
                for k in range(3):
                    by_lane[k, kept] = by_lane[k, j]
                    for g in range(len(biomass)):
                        by_group[k, g, kept] = by_group[k, g, j]
                lanes[kept], active[kept] = lanes[j], 1
                kept += 1
        size = kept
        if not size:
            break
    for j in range(size):
        unsolved[lanes[j]] += 1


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
    biomass, active = np.empty((count, columns)), np.empty(columns, np.int64)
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
    low, middle, high = (
        anchored[0].reshape(m.shape),
        anchored[1].reshape(m.shape),
        anchored[2].reshape(m.shape),
    )
    for row in range(rows):
        u0[:], u1[:], u2[:] = 0.0, 0.0, 0.0
        for g in range(count):
            _group_biomass(numbers[row], weight, groups[g], groups[g + 1], biomass[g])
            for j in range(columns):
                u0[j] = fma(biomass[g, j], at(low, g, j), u0[j])
                u1[j] = fma(biomass[g, j], at(middle, g, j), u1[j])
                u2[j] = fma(biomass[g, j], at(high, g, j), u2[j])
        for j in range(columns):
            wanted, empty = quota[row, j] > 0, u0[j] < _EMPTY
            guess = _first_guess(quota[row, j], u0[j], u1[j], u2[j], steepest[j])
            guess = guess if guess < max_f else max_f
            f[row, j] = (np.inf if empty else guess) if wanted else 0.0
            active[j] = wanted and not empty
        left, j = (
            _trial(biomass, m, selectivity, f[row], quota[row], steepest, max_f, active, sums),
            0,
        )
        for _ in range(left):
            while not active[j]:
                j += 1
            if held == _GATHERED:
                _finish(by_group, by_lane, lanes, max_f, f.reshape(-1), unsolved)
                held = 0
            for g in range(count):
                by_group[0, g, held], by_group[1, g, held] = biomass[g, j], at(m, g, j)
                by_group[2, g, held] = at(selectivity, g, j)
            by_lane[0, held], by_lane[1, held] = f[row, j], quota[row, j]
            by_lane[2, held], lanes[held] = steepest[j], row * columns + j
            held, j = held + 1, j + 1
    if held:
        _finish(by_group, by_lane, lanes[:held], max_f, f.reshape(-1), unsolved)
    return f.reshape(-1)
