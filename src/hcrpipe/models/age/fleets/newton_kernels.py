"""The fleets' Fs by Newton's method, for the lanes that `quota_kernels` does not settle.

It is applied to F[k] = quota[k] / U[k], which is nearly linear, and it minds the caps.
"""

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import inline, kernel
from hcrpipe.core.vectors import (
    Mask,
    Vector,
    any_of,
    fused,
    least,
    most,
    other_than,
    repeat,
    size,
    where,
)
from hcrpipe.models.age.fleets.scratch_kernels import (
    EMPTY,
    Rows,
    at_age,
    get,
    put,
    rows_for,
    set_exposure,
)
from hcrpipe.models.baranov_kernels import QUOTA_TOLERANCE

_MAX_PASSES, _BOLD_PASSES = 1000, 10
_LEAST_PIVOT = 1e-6
# A step that moves no Z by more than d misses a quota by at most 5 d^2 / 12 of it.
_LAST_STEP = 1.5 * QUOTA_TOLERANCE**0.5
_LAST_STEP_AT_A_CAP = 1e-10


@inline
def _sums(w: Array, r: Rows, fleets: int, groups: int) -> Vector:
    """Put 1 / U in `pull`, and how U[k] falls with F[j] in the matrix. Gives the sum of `want`."""
    for g in range(groups):
        set_exposure(w, r, g, at_age(w, r, r.f, fleets, groups, g), 1.0)
    wanted = repeat(0.0)
    for k in range(fleets):
        u, biomass = repeat(0.0), r.biomass + k * groups
        for g in range(groups):
            u = fused(get(w, biomass + g), get(w, r.h + g), u)
        u = 1.0 / most(u, EMPTY)
        put(w, r.pull + k, u)
        put(w, r.want + k, get(w, r.quota + k) * u)
        wanted += get(w, r.want + k)
        for j in range(0, fleets, 2):  # in pairs, which share their loads
            one, two, last = repeat(0.0), repeat(0.0), min(j + 1, fleets - 1)
            for g in range(groups):
                falling = get(w, biomass + g) * get(w, r.slope + g)
                one = fused(falling, get(w, r.selectivity + j * groups + g), one)
                two = fused(falling, get(w, r.selectivity + last * groups + g), two)
            put(w, r.matrix + k * fleets + j, one)
            put(w, r.matrix + k * fleets + last, two)
    return wanted


@inline
def _level(w: Array, first: int, fleets: int, top: Vector) -> Vector:
    """The highest F for any one fleet that keeps their sum to `top`; infinite if none is needed."""
    whole = repeat(0.0)
    for k in range(fleets):
        whole += get(w, first + k)
    if not any_of(whole > top):
        return repeat(np.inf)
    level = where(whole > top, top / fleets, np.inf)
    for _ in range(fleets - 1):
        below, above = repeat(0.0), repeat(0.0)
        for k in range(fleets):
            f = get(w, first + k)
            below, above = below + where(f > level, 0.0, f), above + where(f > level, 1.0, 0.0)
        level = where(above > 0.0, (top - below) / above, level)
    return level


@inline
def _set_row(w: Array, r: Rows, k: int, fleets: int, aim: Vector, pull: Vector, y: Vector) -> None:
    """A fleet's equation for the step."""
    put(w, r.aim + k, aim)
    put(w, r.pull + k, pull)
    put(w, r.x + k, aim - get(w, r.f + k))
    put(w, r.y + k, y)
    for j in range(fleets):
        place = r.matrix + k * fleets + j
        put(w, place, fused(-pull, get(w, place), 1.0 if j == k else 0.0))


@inline
def _eliminate(w: Array, r: Rows, fleets: int) -> Mask:
    """Solve for x and y in place. Gives the lanes with a pivot too small.

    Such a quota is out of reach from here, and the floor sends its F up to the cap.
    """
    bent = repeat(0.0) > 0.0
    for p in range(fleets):
        row = r.matrix + p * fleets
        pivot = get(w, row + p)
        bent, inverse = bent | (pivot < _LEAST_PIVOT), 1.0 / most(pivot, _LEAST_PIVOT)
        x, y = get(w, r.x + p) * inverse, get(w, r.y + p) * inverse
        put(w, r.x + p, x)
        put(w, r.y + p, y)
        for j in range(p + 1, fleets):
            put(w, row + j, get(w, row + j) * inverse)
        for k in range(p + 1, fleets):
            below = r.matrix + k * fleets
            factor = -get(w, below + p)
            put(w, r.x + k, fused(factor, x, get(w, r.x + k)))
            put(w, r.y + k, fused(factor, y, get(w, r.y + k)))
            for j in range(p + 1, fleets):
                put(w, below + j, fused(factor, get(w, row + j), get(w, below + j)))
    for k in range(fleets - 2, -1, -1):
        x, y = get(w, r.x + k), get(w, r.y + k)
        for j in range(k + 1, fleets):
            factor = -get(w, r.matrix + k * fleets + j)
            x, y = fused(factor, get(w, r.x + j), x), fused(factor, get(w, r.y + j), y)
        put(w, r.x + k, x)
        put(w, r.y + k, y)
    return bent


@kernel
def settle(w: Array, fleets: int, groups: int, are_shares: bool) -> None:
    """Step `f` to the solution, and fill in `scale`, `short` and `unsettled`."""
    r = rows_for(fleets, groups)
    active, whole, top = repeat(1.0) > 0.0, repeat(1.0), get(w, r.top)
    for attempt in range(_MAX_PASSES):
        wanted, is_late = _sums(w, r, fleets, groups), attempt >= _BOLD_PASSES
        careful, scale, level = repeat(1.0 if is_late else 0.0) > 0.0, repeat(1.0), top
        if are_shares:
            scale = top / wanted
        else:
            for k in range(fleets):
                put(w, r.aim + k, least(get(w, r.want + k), get(w, r.cap + k)))
            level = _level(w, r.aim, fleets, top)
        for k in range(fleets):
            want, per_f = get(w, r.want + k), get(w, r.pull + k)
            aim = want * scale if are_shares else least(get(w, r.aim + k), level)
            pull, y = (least(aim, get(w, r.f + k)) if is_late else aim) * per_f, aim
            if not are_shares:
                pull, y = where(aim < want, 0.0, pull), where(get(w, r.aim + k) > level, 1.0, 0.0)
                is_capped = (aim < want) & (get(w, r.quota + k) < np.inf)
                careful = careful | is_capped
                short = where(is_capped & (aim * (1 + QUOTA_TOLERANCE) < want), 1.0, 0.0)
                put(w, r.short + k, where(active, short, get(w, r.short + k)))
            _set_row(w, r, k, fleets, aim, pull, y)
        bent, room, spread = _eliminate(w, r, fleets), top, repeat(0.0)
        for k in range(fleets):
            room, spread = room - (get(w, r.f + k) + get(w, r.x + k)), spread + get(w, r.y + k)
        unknown = where(spread > 0.0, room / spread, 0.0) if any_of(spread > 0.0) else repeat(0.0)
        whole = where(active, fused(scale, unknown, scale), whole)
        for k in range(fleets):
            f, aim, y = get(w, r.f + k), get(w, r.aim + k), get(w, r.y + k)
            after = fused(unknown, y, f + get(w, r.x + k))
            held = least(
                most(after, 0.25 * least(aim, f)), top if are_shares else get(w, r.cap + k)
            )
            is_fixed = (get(w, r.pull + k) == 0.0) & (y == 0.0)
            bent = bent | other_than(is_fixed | (held == after))
            put(w, r.x + k, where(is_fixed, aim, held))
        level = repeat(np.inf) if are_shares else _level(w, r.x, fleets, top * (1 + 1e-14))
        bent, moved = bent | (level < np.inf), repeat(0.0)
        careful = careful | bent
        for k in range(fleets):
            f, after = get(w, r.f + k), least(get(w, r.x + k), level)
            gap = get(w, r.aim + k) - f
            if is_late:  # a lane that the bounds keep bending goes half way to its aim
                is_free = (get(w, r.pull + k) > 0.0) | (get(w, r.y + k) > 0.0)
                after = where(bent & is_free, fused(0.5, gap, f), after)
            moved += where(careful, most(size(after - f), size(gap)), 0.0)
            put(w, r.x + k, after - f)
            put(w, r.f + k, where(active, after, f))
        for g in range(groups):
            moved = most(moved, size(at_age(w, r, r.x, fleets, groups, g)))
        active = active & other_than(moved < where(careful, _LAST_STEP_AT_A_CAP, _LAST_STEP))
        if not any_of(active):
            break
    put(w, r.scale, whole)
    put(w, r.unsettled, where(active, 1.0, 0.0))
