"""All the fleets' Fs, solved together.

    catch[k] = F[k] U[k],   U[k] = sum over ages of N w[k] s[k] h(M + sum over j of F[j] s[j])

with h(z) = (1 - exp(-z)) / z. Newton's method is applied to F[k] = quota[k] / U[k], which is
nearly linear. Lanes go in tiles of a fixed width, so that each loop is a few whole vectors, and
each lane stops by its own test. Arrays are laid out as in `kernels`.
"""

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.jit import at, fma, inline, kernel, rough_decay
from hcrpipe.models.baranov_kernels import QUOTA_TOLERANCE

_TILE = 32
_MAX_PASSES, _BOLD_PASSES = 1000, 10
_EMPTY = 1e-200  # less biomass than this is none
# A step that moves Z by d misses a quota by at most d^2 / 2 of it.
_LAST_STEP = QUOTA_TOLERANCE**0.5
_LAST_STEP_AT_A_CAP = 1e-10


@inline
def _sums(
    f: Array, m: Array, s: Array, biomass: Array, h: Array, slope: Array, u: Array, fall: Array
) -> None:
    """U[k], and as `fall[k, j]` how fast it falls with F[j]."""
    fleets, count = len(s), len(m)
    for g in range(count):
        for c in range(_TILE):
            h[g, c] = m[g, c]
        for k in range(fleets):
            for c in range(_TILE):
                h[g, c] = fma(f[k, c], s[k, g, c], h[g, c])
        for c in range(_TILE):
            alive, inverse = rough_decay(h[g, c]), 1 / h[g, c]
            h[g, c] = (1 - alive) * inverse
            slope[g, c] = (h[g, c] - alive) * inverse
    for k in range(fleets):
        for c in range(_TILE):
            u[k, c] = 0.0
        for g in range(count):
            for c in range(_TILE):
                u[k, c] = fma(biomass[k, g, c], h[g, c], u[k, c])
        for j in range(fleets):
            for c in range(_TILE):
                fall[k, j, c] = 0.0
            for g in range(count):
                for c in range(_TILE):
                    fall[k, j, c] = fma(biomass[k, g, c] * slope[g, c], s[j, g, c], fall[k, j, c])


@inline
def _level(aim: Array, top: Array, level: Array, below: Array, above: Array) -> None:
    """The highest F for any one fleet that keeps their sum to `top`; infinite if none is needed."""
    for c in range(_TILE):
        below[c] = 0.0
    for k in range(len(aim)):
        for c in range(_TILE):
            below[c] += aim[k, c]
    over = 0
    for c in range(_TILE):
        level[c] = top[c] / len(aim) if below[c] > top[c] else np.inf
        over += below[c] > top[c]
    for _ in range(len(aim) - 1 if over else 0):
        for c in range(_TILE):
            below[c], above[c] = 0.0, 0.0
        for k in range(len(aim)):
            for c in range(_TILE):
                below[c] += 0.0 if aim[k, c] > level[c] else aim[k, c]
                above[c] += 1.0 if aim[k, c] > level[c] else 0.0
        for c in range(_TILE):
            level[c] = (top[c] - below[c]) / above[c] if above[c] > 0 else level[c]


@inline
def _eliminate(a: Array, x: Array, y: Array, inverse: Array, bent: Array, factor: Array) -> None:
    """Solve a x' = x and a y' = y in place, and mark as `bent` the lanes with a pivot too small.

    Such a quota is out of reach from here, and the floor sends its F up to the cap.
    """
    fleets = len(x)
    for p in range(fleets):
        for c in range(_TILE):
            bent[c] = 1.0 if a[p, p, c] < 1e-6 else bent[c]
            inverse[p, c] = 1 / max(a[p, p, c], 1e-6)
        for k in range(p + 1, fleets):
            for c in range(_TILE):
                factor[c] = -a[k, p, c] * inverse[p, c]
            _add_row(x[k], factor, x[p])
            _add_row(y[k], factor, y[p])
            for j in range(p + 1, fleets):
                _add_row(a[k, j], factor, a[p, j])
    for p in range(fleets - 1, -1, -1):
        for c in range(_TILE):
            x[p, c] *= inverse[p, c]
            y[p, c] *= inverse[p, c]
        for k in range(p):
            for c in range(_TILE):
                factor[c] = -a[k, p, c]
            _add_row(x[k], factor, x[p])
            _add_row(y[k], factor, y[p])


@inline
def _add_row(out: Array, factor: Array, row: Array) -> None:
    for c in range(_TILE):
        out[c] = fma(factor[c], row[c], out[c])


@kernel
def solve(
    numbers: Array,
    weight: Array,
    m: Array,
    selectivity: Array,
    groups: Indices,
    quota: Array,
    cap: Array,
    top: Array,
    are_shares: bool,
    guess: Array,
    unsolved: Indices,
) -> tuple[Array, AnyArray, Array]:
    """The Fs that catch the quotas, which fleets fall short, and the sum of the quotas.

    No F is above its `cap`, so an infinite quota holds a fleet at that. Their sum is at most `top`:
    the fleets that want the most then share equally what the others leave. If the quotas
    `are_shares`, they are scaled so that the sum is `top`, and the caps are not read.
    """
    rows, ages, columns = numbers.shape
    fleets, count = len(quota), groups.size - 1
    solved, short = np.empty_like(quota), np.zeros(quota.shape, np.bool_)
    whole = np.empty(top.size)
    s, biomass = np.zeros((fleets, count, _TILE)), np.zeros((fleets, count, _TILE))
    each, fish = np.zeros((fleets, ages, _TILE)), np.zeros((ages, _TILE))
    natural, h, slope = np.ones((count, _TILE)), np.empty((count, _TILE)), np.empty((count, _TILE))
    a, steepest = np.empty((fleets, fleets, _TILE)), np.empty((fleets, _TILE))
    f, q, most = np.zeros((fleets, _TILE)), np.zeros((fleets, _TILE)), np.zeros((fleets, _TILE))
    u, want, aim = np.empty((fleets, _TILE)), np.empty((fleets, _TILE)), np.empty((fleets, _TILE))
    x, y, inverse = np.empty((fleets, _TILE)), np.empty((fleets, _TILE)), np.empty((fleets, _TILE))
    lacks, pull = np.zeros((fleets, _TILE)), np.empty((fleets, _TILE))
    limit, level, scale = np.zeros(_TILE), np.empty(_TILE), np.ones(_TILE)
    one, two, spare, bent = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    active, capped, caught = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    for first in range(0, columns, _TILE):
        width = min(_TILE, columns - first)
        steepest[:] = 0.0
        for c in range(width):
            for g in range(count):
                natural[g, c] = at(m, groups[g], first + c)
                for k in range(fleets):
                    s[k, g, c] = at(selectivity, k * ages + groups[g], first + c)
                    steepest[k, c] = max(steepest[k, c], s[k, g, c])
                    for age in range(groups[g], groups[g + 1]):
                        each[k, age, c] = s[k, g, c] * at(weight, k * ages + age, first + c)
        for row in range(rows):
            lane = row * columns + first
            for age in range(ages):
                _copy(fish[age], numbers[row, age, first:], width)
            for k in range(fleets):
                _copy(q[k], quota[k, lane:], width)
                _copy(f[k], guess[k, lane:], width)
                if not are_shares:
                    _copy(most[k], cap[k, lane:], width)
                for g in range(count):
                    for c in range(_TILE):
                        biomass[k, g, c] = 0.0
                    for age in range(groups[g], groups[g + 1]):
                        for c in range(_TILE):
                            biomass[k, g, c] = fma(fish[age, c], each[k, age, c], biomass[k, g, c])
            _copy(limit, top[lane:], width)
            for c in range(_TILE):
                active[c] = 1.0 if c < width else 0.0
            for attempt in range(_MAX_PASSES):
                _sums(f, natural, s, biomass, h, slope, u, a)
                for c in range(_TILE):
                    one[c], capped[c], bent[c] = 0.0, 0.0, 0.0
                for k in range(fleets):
                    for c in range(_TILE):
                        u[k, c] = 1 / max(u[k, c], _EMPTY)
                        want[k, c] = q[k, c] * u[k, c]
                        one[c] += want[k, c]

                # Each fleet's row: F = aim + y x one unknown, which holds the sum to `top`.
                if are_shares:
                    for c in range(_TILE):
                        scale[c], level[c] = limit[c] / one[c], 0.0
                    for k in range(fleets):
                        for c in range(_TILE):
                            y[k, c] = aim[k, c] = want[k, c] * scale[c]
                            pull[k, c] = aim[k, c] * u[k, c]
                else:
                    for k in range(fleets):
                        for c in range(_TILE):
                            aim[k, c] = min(want[k, c], most[k, c])
                    _level(aim, limit, level, one, two)
                    for k in range(fleets):
                        for c in range(_TILE):
                            y[k, c] = 1.0 if aim[k, c] > level[c] else 0.0
                            aim[k, c] = min(aim[k, c], level[c])
                            is_free = aim[k, c] == want[k, c]
                            pull[k, c] = aim[k, c] * u[k, c] if is_free else 0.0
                            capped[c] = capped[c] if is_free or q[k, c] == np.inf else 1.0
                is_late = attempt >= _BOLD_PASSES
                for k in range(fleets if is_late else 0):  # so that no pivot is negative
                    for c in range(_TILE):
                        pull[k, c], capped[c] = min(pull[k, c], f[k, c] * u[k, c]), 1.0
                for k in range(fleets):
                    for j in range(fleets):
                        own = 1.0 if j == k else 0.0
                        for c in range(_TILE):
                            a[k, j, c] = fma(-pull[k, c], a[k, j, c], own)
                    for c in range(_TILE):
                        x[k, c] = aim[k, c] - f[k, c]
                _eliminate(a, x, y, inverse, bent, one)
                for c in range(_TILE):
                    one[c], two[c] = limit[c], 0.0
                for k in range(fleets):
                    for c in range(_TILE):
                        one[c] -= f[k, c] + x[k, c]
                        two[c] += y[k, c]
                for c in range(_TILE):
                    two[c] = one[c] / two[c] if two[c] > 0 else 0.0
                    caught[c] = fma(scale[c], two[c], scale[c]) if active[c] else caught[c]

                # The step, kept within bounds. Lanes that stay bent go half way to their aim.
                for k in range(fleets):
                    for c in range(_TILE):
                        after = fma(two[c], y[k, c], f[k, c] + x[k, c])
                        high = limit[c] if are_shares else most[k, c]
                        held = min(max(after, 0.25 * min(aim[k, c], f[k, c])), high)
                        held = held if held < np.inf else aim[k, c]  # floored pivots may overflow
                        is_fixed = (pull[k, c] == 0) & (y[k, c] == 0)
                        x[k, c] = aim[k, c] if is_fixed else held
                        bent[c] = bent[c] if is_fixed | (held == after) else 1.0
                if not are_shares:
                    for c in range(_TILE):
                        two[c] = limit[c] * (1 + 1e-14)
                    _level(x, two, level, one, spare)
                    for k in range(fleets):
                        for c in range(_TILE):
                            bent[c] = 1.0 if x[k, c] > level[c] else bent[c]
                            x[k, c] = min(x[k, c], level[c])
                for c in range(_TILE):
                    one[c] = 0.0
                for k in range(fleets):
                    for c in range(_TILE):
                        gap = aim[k, c] - f[k, c]
                        is_lost = is_late & (bent[c] > 0) & ((pull[k, c] > 0) | (y[k, c] > 0))
                        after = fma(0.5, gap, f[k, c]) if is_lost else x[k, c]
                        moved = max(abs(after - f[k, c]), abs(gap) * max(bent[c], capped[c]))
                        one[c] = fma(moved, steepest[k, c], one[c])
                        missed = (want[k, c] > after * (1 + QUOTA_TOLERANCE)) & (q[k, c] < np.inf)
                        is_short = 1.0 if missed & (aim[k, c] < want[k, c]) else 0.0
                        lacks[k, c] = is_short if active[c] else lacks[k, c]
                        f[k, c] = after if active[c] else f[k, c]
                left = 0
                for c in range(_TILE):
                    enough = _LAST_STEP_AT_A_CAP if capped[c] + bent[c] > 0 else _LAST_STEP
                    active[c] = 0.0 if one[c] < enough else active[c]
                    left += active[c] > 0
                if not left:
                    break
            for k in range(fleets):
                _copy(solved[k, lane:], f[k], width)
                for c in range(0 if are_shares else width):
                    short[k, lane + c] = lacks[k, c] > 0
            _copy(whole[lane:], caught, width)
            for c in range(width if left else 0):
                unsolved[lane + c] += active[c] > 0
    return solved, short, whole


@inline
def _copy(out: Array, values: Array, width: int) -> None:
    if width == _TILE:
        for c in range(_TILE):
            out[c] = values[c]
    else:
        for c in range(width):
            out[c] = values[c]
