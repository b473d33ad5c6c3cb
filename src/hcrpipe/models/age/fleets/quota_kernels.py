"""All the fleets' Fs, solved together.

    catch[k] = F[k] U[k],   U[k] = sum over ages of N w[k] s[k] h(M + sum over j of F[j] s[j])

with h(z) = (1 - exp(-z)) / z. Newton's method is applied to F[k] = quota[k] / U[k], which is
nearly linear. Each lane stops by its own test. Arrays are laid out as in `kernels`.

The work is done a vector at a time, in one scratch array. `_Rows` says where each table starts.
"""

from collections.abc import Sized
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.jit import at, inline, kernel
from hcrpipe.core.vectors import (
    WIDTH,
    Mask,
    Vector,
    any_of,
    fused,
    least,
    load,
    load_some,
    most,
    negative,
    other_than,
    repeat,
    rough_decay,
    size,
    store,
    store_some,
    where,
)
from hcrpipe.models.baranov_kernels import QUOTA_TOLERANCE

_MAX_PASSES, _BOLD_PASSES = 1000, 10
_EMPTY = 1e-200  # less biomass than this is none
_LEAST_PIVOT = 1e-6
_FEW = 3  # with more fleets, the matrix is most of the cost
# A step that moves no Z by more than d misses a quota by at most 5 d^2 / 12 of it.
_LAST_STEP = 1.5 * QUOTA_TOLERANCE**0.5
_LAST_STEP_AT_A_CAP = 1e-10


class _Rows(NamedTuple):
    """By fleet, unless it says otherwise. A group is a run of ages that are alike."""

    f: int
    quota: int
    cap: int
    want: int
    """quota / U."""
    aim: int
    """That, within the caps."""
    pull: int
    """How the aim rises as U falls."""
    x: int
    """The step is x + y times one unknown, which holds the sum of F to its top."""
    y: int
    short: int
    matrix: int
    """By fleet and fleet."""
    selectivity: int
    """By fleet and group, as is the next."""
    biomass: int
    m: int
    """By group, as are the next two."""
    h: int
    slope: int
    each: int
    """By fleet and age: what one fish adds to `biomass`."""


@inline
def _get(work: Array, row: int) -> Vector:
    return load(work, row * WIDTH)


@inline
def _put(work: Array, row: int, value: Vector) -> None:
    store(work, row * WIDTH, value)


@inline
def _at_age(w: Array, r: _Rows, first: int, fleets: int, groups: int, g: int) -> Vector:
    """What the Fs that start at row `first` come to in a group."""
    fishing = repeat(0.0)
    for k in range(fleets):
        fishing = fused(_get(w, first + k), _get(w, r.selectivity + k * groups + g), fishing)
    return fishing


@inline
def _approach(w: Array, r: _Rows, fleets: int, groups: int, top: Vector, are_shares: bool) -> None:
    """Improve the first guess without a matrix, as if all the Fs had to change in proportion."""
    for g in range(groups):
        fishing = _at_age(w, r, r.f, fleets, groups, g)
        z = fishing + _get(w, r.m + g)
        alive, inverse = rough_decay(z), 1.0 / z
        h = (1.0 - alive) * inverse
        _put(w, r.h + g, h)
        _put(w, r.slope + g, (h - alive) * inverse * fishing)
    now, wanted, rising = repeat(0.0), repeat(0.0), repeat(0.0)
    for k in range(fleets):
        u, falling = repeat(0.0), repeat(0.0)
        for g in range(groups):
            biomass = _get(w, r.biomass + k * groups + g)
            u = fused(biomass, _get(w, r.h + g), u)
            falling = fused(biomass, _get(w, r.slope + g), falling)
        u = 1.0 / most(u, _EMPTY)
        want = _get(w, r.quota + k) * u
        rise = repeat(0.0)
        if not are_shares:
            cap = least(_get(w, r.cap + k), top)
            want, rise = least(want, cap), where(want < cap, want * falling * u, 0.0)
        _put(w, r.want + k, want)
        _put(w, r.pull + k, rise)
        now, wanted, rising = now + _get(w, r.f + k), wanted + want, rising + rise
    change = where(now > 0.0, (wanted - now) / most(now - rising, 0.1 * now), 0.0)
    scale = top / wanted if are_shares else repeat(1.0)
    for k in range(fleets):
        guess = fused(most(change, -1.0), _get(w, r.pull + k), _get(w, r.want + k) * scale)
        _put(w, r.f + k, least(most(guess, 0.0), top))


@inline
def _sums(w: Array, r: _Rows, fleets: int, groups: int) -> Vector:
    """Put 1 / U in `pull`, and how U[k] falls with F[j] in the matrix. Gives the sum of `want`."""
    for g in range(groups):
        z = _at_age(w, r, r.f, fleets, groups, g) + _get(w, r.m + g)
        alive, inverse = rough_decay(z), 1.0 / z
        h = (1.0 - alive) * inverse
        _put(w, r.h + g, h)
        _put(w, r.slope + g, (h - alive) * inverse)
    wanted = repeat(0.0)
    for k in range(fleets):
        u, biomass = repeat(0.0), r.biomass + k * groups
        for g in range(groups):
            u = fused(_get(w, biomass + g), _get(w, r.h + g), u)
        u = 1.0 / most(u, _EMPTY)
        _put(w, r.pull + k, u)
        _put(w, r.want + k, _get(w, r.quota + k) * u)
        wanted += _get(w, r.want + k)
        for j in range(0, fleets, 2):  # in pairs, which share their loads
            one, two, last = repeat(0.0), repeat(0.0), min(j + 1, fleets - 1)
            for g in range(groups):
                falling = _get(w, biomass + g) * _get(w, r.slope + g)
                one = fused(falling, _get(w, r.selectivity + j * groups + g), one)
                two = fused(falling, _get(w, r.selectivity + last * groups + g), two)
            _put(w, r.matrix + k * fleets + j, one)
            _put(w, r.matrix + k * fleets + last, two)
    return wanted


@inline
def _level(w: Array, first: int, fleets: int, top: Vector) -> Vector:
    """The highest F for any one fleet that keeps their sum to `top`; infinite if none is needed."""
    whole = repeat(0.0)
    for k in range(fleets):
        whole += _get(w, first + k)
    if not any_of(whole > top):
        return repeat(np.inf)
    level = where(whole > top, top / fleets, np.inf)
    for _ in range(fleets - 1):
        below, above = repeat(0.0), repeat(0.0)
        for k in range(fleets):
            f = _get(w, first + k)
            below, above = below + where(f > level, 0.0, f), above + where(f > level, 1.0, 0.0)
        level = where(above > 0.0, (top - below) / above, level)
    return level


@inline
def _set_row(w: Array, r: _Rows, k: int, fleets: int, aim: Vector, pull: Vector, y: Vector) -> None:
    """A fleet's equation for the step."""
    _put(w, r.aim + k, aim)
    _put(w, r.pull + k, pull)
    _put(w, r.x + k, aim - _get(w, r.f + k))
    _put(w, r.y + k, y)
    for j in range(fleets):
        place = r.matrix + k * fleets + j
        _put(w, place, fused(negative(pull), _get(w, place), 1.0 if j == k else 0.0))


@inline
def _eliminate(w: Array, r: _Rows, fleets: int) -> Mask:
    """Solve for x and y in place. Gives the lanes with a pivot too small.

    Such a quota is out of reach from here, and the floor sends its F up to the cap.
    """
    bent = repeat(0.0) > 0.0
    for p in range(fleets):
        row = r.matrix + p * fleets
        pivot = _get(w, row + p)
        bent, inverse = bent | (pivot < _LEAST_PIVOT), 1.0 / most(pivot, _LEAST_PIVOT)
        x, y = _get(w, r.x + p) * inverse, _get(w, r.y + p) * inverse
        _put(w, r.x + p, x)
        _put(w, r.y + p, y)
        for j in range(p + 1, fleets):
            _put(w, row + j, _get(w, row + j) * inverse)
        for k in range(p + 1, fleets):
            below = r.matrix + k * fleets
            factor = negative(_get(w, below + p))
            _put(w, r.x + k, fused(factor, x, _get(w, r.x + k)))
            _put(w, r.y + k, fused(factor, y, _get(w, r.y + k)))
            for j in range(p + 1, fleets):
                _put(w, below + j, fused(factor, _get(w, row + j), _get(w, below + j)))
    for k in range(fleets - 2, -1, -1):
        x, y = _get(w, r.x + k), _get(w, r.y + k)
        for j in range(k + 1, fleets):
            factor = negative(_get(w, r.matrix + k * fleets + j))
            x, y = fused(factor, _get(w, r.x + j), x), fused(factor, _get(w, r.y + j), y)
        _put(w, r.x + k, x)
        _put(w, r.y + k, y)
    return bent


@inline
def _settle(
    w: Array, r: _Rows, fleets: int, groups: int, top: Vector, are_shares: bool
) -> tuple[Vector, Mask]:
    """Step `f` to the solution. Gives the scale of the shares, and the lanes that never settled."""
    active, whole = repeat(1.0) > 0.0, repeat(1.0)
    for _ in range((0 if are_shares else 1) if fleets <= _FEW else 2 if are_shares else 3):
        _approach(w, r, fleets, groups, top, are_shares)
    for attempt in range(_MAX_PASSES):
        wanted, is_late = _sums(w, r, fleets, groups), attempt >= _BOLD_PASSES
        careful, scale, level = repeat(1.0 if is_late else 0.0) > 0.0, repeat(1.0), top
        if are_shares:
            scale = top / wanted
        else:
            for k in range(fleets):
                _put(w, r.aim + k, least(_get(w, r.want + k), _get(w, r.cap + k)))
            level = _level(w, r.aim, fleets, top)
        for k in range(fleets):
            want, per_f = _get(w, r.want + k), _get(w, r.pull + k)
            aim = want * scale if are_shares else least(_get(w, r.aim + k), level)
            pull, y = (least(aim, _get(w, r.f + k)) if is_late else aim) * per_f, aim
            if not are_shares:
                pull, y = where(aim < want, 0.0, pull), where(_get(w, r.aim + k) > level, 1.0, 0.0)
                is_capped = (aim < want) & (_get(w, r.quota + k) < np.inf)
                careful = careful | is_capped
                short = where(is_capped & (aim * (1 + QUOTA_TOLERANCE) < want), 1.0, 0.0)
                _put(w, r.short + k, where(active, short, _get(w, r.short + k)))
            _set_row(w, r, k, fleets, aim, pull, y)
        bent, room, spread = _eliminate(w, r, fleets), top, repeat(0.0)
        for k in range(fleets):
            room, spread = room - (_get(w, r.f + k) + _get(w, r.x + k)), spread + _get(w, r.y + k)
        unknown = where(spread > 0.0, room / spread, 0.0) if any_of(spread > 0.0) else repeat(0.0)
        whole = where(active, fused(scale, unknown, scale), whole)
        for k in range(fleets):
            f, aim, y = _get(w, r.f + k), _get(w, r.aim + k), _get(w, r.y + k)
            after = fused(unknown, y, f + _get(w, r.x + k))
            held = least(
                most(after, 0.25 * least(aim, f)), top if are_shares else _get(w, r.cap + k)
            )
            is_fixed = (_get(w, r.pull + k) == 0.0) & (y == 0.0)
            bent = bent | other_than(is_fixed | (held == after))
            _put(w, r.x + k, where(is_fixed, aim, held))
        level = repeat(np.inf) if are_shares else _level(w, r.x, fleets, top * (1 + 1e-14))
        bent, moved = bent | (level < np.inf), repeat(0.0)
        careful = careful | bent
        for k in range(fleets):
            f, after = _get(w, r.f + k), least(_get(w, r.x + k), level)
            gap = _get(w, r.aim + k) - f
            if is_late:  # a lane that the bounds keep bending goes half way to its aim
                is_free = (_get(w, r.pull + k) > 0.0) | (_get(w, r.y + k) > 0.0)
                after = where(bent & is_free, fused(0.5, gap, f), after)
            moved += where(careful, most(size(after - f), size(gap)), 0.0)
            _put(w, r.x + k, after - f)
            _put(w, r.f + k, where(active, after, f))
        for g in range(groups):
            moved = most(moved, size(_at_age(w, r, r.x, fleets, groups, g)))
        active = active & other_than(moved < where(careful, _LAST_STEP_AT_A_CAP, _LAST_STEP))
        if not any_of(active):
            break
    return whole, active


def counted(fleets: int) -> Sized:
    """What `solve` takes for the number of fleets. A tuple's length is compiled in."""
    return (0,) * fleets if fleets <= _FEW else np.zeros(fleets)


@kernel
def solve(
    numbers: Array,
    weight: Array,
    m: Array,
    selectivity: Array,
    groups: Indices,
    fleets: Sized,
    quota: Array,
    cap: Array | None,
    top: Array,
    guess: Array,
    unsolved: Indices,
) -> tuple[Array, AnyArray, Array]:
    """The Fs that catch the quotas, which fleets fall short, and the scale of the shares.

    No F is above its `cap`, so an infinite quota holds a fleet at that. Their sum is at most `top`:
    the fleets that want the most then share equally what the others leave. With no `cap`, the
    quotas are shares, and are scaled so that the sum is `top`. Either may have one column for all.
    """
    rows, ages, columns = numbers.shape
    n, count, lanes = len(fleets), groups.size - 1, top.size
    solved, short, whole = np.empty((n, lanes)), np.zeros((n, lanes), np.bool_), np.empty(lanes)
    by_group = (9 + n) * n
    by_age = by_group + 2 * n * count
    r = _Rows(
        *(0, n, 2 * n, 3 * n, 4 * n, 5 * n, 6 * n, 7 * n, 8 * n, 9 * n),
        *(by_group, by_group + n * count, by_age, by_age + count, by_age + 2 * count),
        by_age + 3 * count,
    )
    spare = np.zeros((r.each + n * ages + 1) * WIDTH + 8)
    w = spare[WIDTH + -np.int64(spare.ctypes.data) % 64 // 8 :]
    for first in range(0, columns, WIDTH):
        width = min(WIDTH, columns - first)
        for c in range(WIDTH):
            column = first + min(c, width - 1)
            for g in range(count):
                w[(r.m + g) * WIDTH + c] = at(m, groups[g], column)
                for k in range(n):
                    s = at(selectivity, k * ages + groups[g], column)
                    w[(r.selectivity + k * count + g) * WIDTH + c] = s
                    for age in range(k * ages + groups[g], k * ages + groups[g + 1]):
                        w[(r.each + age) * WIDTH + c] = s * at(weight, age, column)
        for row in range(rows):
            lane = row * columns + first
            for g in range(count):
                for age in range(groups[g], groups[g + 1]):
                    fish = load_some(numbers, (row * ages + age) * columns + first, width, spare)
                    for k in range(n):
                        place = r.biomass + k * count + g
                        before = _get(w, place) if age > groups[g] else repeat(0.0)
                        _put(w, place, fused(fish, _get(w, r.each + k * ages + age), before))
            limit, guessed = load_some(top, lane, width, spare), repeat(0.0)
            for k in range(n):
                _put(w, r.quota + k, _by_fleet(quota, k, lane, width, spare))
                _put(w, r.f + k, most(_by_fleet(guess, k, lane, width, spare), 0.0))
                guessed += _get(w, r.f + k)
                if cap is not None:
                    _put(w, r.cap + k, _by_fleet(cap, k, lane, width, spare))
            if cap is None:
                guessed = where(guessed > 0.0, limit / guessed, 0.0)
                for k in range(n):
                    _put(w, r.f + k, _get(w, r.f + k) * guessed)
            scale, active = _settle(w, r, n, count, limit, cap is None)
            store_some(whole, lane, width, spare, scale)
            for k in range(n):
                store_some(solved, k * lanes + lane, width, spare, _get(w, r.f + k))
                for c in range(width if any_of(_get(w, r.short + k) > 0.0) else 0):
                    short[k, lane + c] = w[(r.short + k) * WIDTH + c] > 0
            store(spare, 0, where(active, 1.0, 0.0))
            for c in range(width if any_of(active) else 0):
                unsolved[lane + c] += spare[c] > 0
    return solved, short, whole


@inline
def _by_fleet(values: Array, k: int, lane: int, width: int, spare: Array) -> Vector:
    if values.shape[1] == 1:
        return repeat(values[k, 0])
    return load_some(values, k * values.shape[1] + lane, width, spare)
