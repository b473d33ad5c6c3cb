"""All the fleets' Fs, solved together.

    catch[k] = F[k] U[k],   U[k] = sum over ages of N w[k] s[k] h(M + sum over j of F[j] s[j])

with h(z) = (1 - exp(-z)) / z. Each pass sets F[k] to quota[k] / U[k], and allows for the fall in U
as if all the Fs changed in proportion. That needs no matrix, and mostly gains two digits a pass.
Each lane stops by its own test. Those that meet a cap or are slow queue for Newton's method.
Arrays are laid out as in `kernels`.
"""

from collections.abc import Sized

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.jit import inline, kernel
from hcrpipe.core.vectors import (
    WIDTH,
    Mask,
    Vector,
    any_of,
    fused,
    least,
    load_some,
    most,
    other_than,
    repeat,
    size,
    store_some,
    where,
)
from hcrpipe.models.age.fleets.newton_kernels import settle
from hcrpipe.models.age.fleets.scratch_kernels import (
    EMPTY,
    Rows,
    at_age,
    get,
    put,
    rows_for,
    scratch,
    set_exposure,
)
from hcrpipe.models.baranov_kernels import QUOTA_TOLERANCE

_PASSES = 7


def counted(fleets: int) -> Sized:
    """What `solve` takes for the number of fleets. A tuple's length is compiled in."""
    return (0, 0) if fleets == 2 else np.zeros(fleets)


@inline
def _approach(
    w: Array, r: Rows, fleets: int, groups: int, steepest: Vector, are_shares: bool
) -> Mask:
    """Step `f` towards the solution, and fill in `scale`. Gives the lanes that reached it.

    ln U falls by at most half of what Z rises, so a step misses by at most half its departure
    from proportion, plus half its square.
    """
    top, active = get(w, r.top), repeat(1.0) > 0.0
    done = other_than(active)
    for _ in range(_PASSES):
        for g in range(groups):
            fishing = at_age(w, r, r.f, fleets, groups, g)
            set_exposure(w, r, g, fishing, fishing)
        now, wanted, rising, capped = repeat(0.0), repeat(0.0), repeat(0.0), done
        for k in range(fleets):
            u, falling, rise = repeat(0.0), repeat(0.0), repeat(0.0)
            for g in range(groups):
                biomass = get(w, r.biomass + k * groups + g)
                u = fused(biomass, get(w, r.h + g), u)
                if not are_shares:
                    falling = fused(biomass, get(w, r.slope + g), falling)
            u, quota = 1.0 / most(u, EMPTY), get(w, r.quota + k)
            want = quota * u
            if not are_shares:
                is_held = quota == np.inf
                rise = where(is_held, 0.0, want * falling * u)
                want = where(is_held, get(w, r.cap + k), want)
                now, rising = now + get(w, r.f + k), rising + rise
                put(w, r.pull + k, rise)
            put(w, r.want + k, want)
            wanted += want
        scale, change = repeat(1.0), repeat(0.0)
        if are_shares:
            scale = top / wanted
            put(w, r.scale, where(active, scale, get(w, r.scale)))
        else:
            change = most(-1.0, (wanted - now) / most(now - rising, fused(0.1, now, EMPTY)))
        departure, whole = repeat(0.0), repeat(0.0)
        for k in range(fleets):
            f, after = get(w, r.f + k), get(w, r.want + k) * scale
            if not are_shares:
                after = most(fused(change, get(w, r.pull + k), after), 0.0)
                capped = capped | (after > get(w, r.cap + k))
            departure, whole = departure + size(after - fused(change, f, f)), whole + after
            # Without the + 0 this compiles to a masked store, which is slow on AMD's processors.
            put(w, r.f + k, where(active, least(after, top), f + 0.0))
        step = change * now * steepest
        missed = fused(departure, steepest, step * step) * 0.5
        capped = capped | other_than(whole <= top * (1 + 1e-14))
        done = done | (active & other_than(capped) & (missed < 0.9 * QUOTA_TOLERANCE))
        active = active & other_than(done | capped)
        if not any_of(active):
            break
    return done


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
    r = rows_for(n, count)
    w, queue, spare = scratch(r.each + n * ages), scratch(r.each), scratch(1)
    waiting, queued = np.empty(WIDTH, np.int64), 0
    for first in range(0, columns, WIDTH):
        width, steepest = min(WIDTH, columns - first), repeat(0.0)
        for g in range(count):
            put(w, r.m + g, _part(m, groups[g], first, width, spare))
            for k in range(n):
                s = _part(selectivity, k * ages + groups[g], first, width, spare)
                put(w, r.selectivity + k * count + g, s)
                steepest = most(s, steepest)
                for age in range(k * ages + groups[g], k * ages + groups[g + 1]):
                    put(w, r.each + age, s * _part(weight, age, first, width, spare))
        for row in range(rows):
            lane = row * columns + first
            for g in range(count):
                for age in range(groups[g], groups[g + 1]):
                    fish = load_some(numbers, (row * ages + age) * columns + first, width, spare)
                    for k in range(n):
                        place = r.biomass + k * count + g
                        before = get(w, place) if age > groups[g] else repeat(0.0)
                        put(w, place, fused(fish, get(w, r.each + k * ages + age), before))
            put(w, r.top, load_some(top, lane, width, spare))
            guessed = repeat(0.0)
            for k in range(n):
                put(w, r.quota + k, _part(quota, k, lane, width, spare))
                put(w, r.f + k, most(_part(guess, k, lane, width, spare), 0.0))
                guessed += get(w, r.f + k)
                if cap is not None:
                    put(w, r.cap + k, _part(cap, k, lane, width, spare))
            if cap is None:
                guessed = where(guessed > 0.0, get(w, r.top) / guessed, 0.0)
                for k in range(n):
                    put(w, r.f + k, get(w, r.f + k) * guessed)
            left = other_than(_approach(w, r, n, count, steepest, cap is None))
            store_some(whole, lane, width, spare, get(w, r.scale))
            for k in range(n):
                store_some(solved, k * lanes + lane, width, spare, get(w, r.f + k))
            put(w, r.unsettled, where(left, 1.0, 0.0))
            for c in range(width if any_of(left) else 0):
                if w[r.unsettled * WIDTH + c]:
                    for at in range(r.h):
                        queue[at * WIDTH + queued] = w[at * WIDTH + c]
                    waiting[queued], queued = lane + c, queued + 1
                if queued == WIDTH:
                    _finish(queue, count, cap is None, waiting, solved, short, whole, unsolved)
                    queued = 0
    if queued:
        _finish(queue, count, cap is None, waiting[:queued], solved, short, whole, unsolved)
    return solved, short, whole


@kernel
def _finish(
    queue: Array,
    groups: int,
    are_shares: bool,
    waiting: Indices,
    solved: Array,
    short: AnyArray,
    whole: Array,
    unsolved: Indices,
) -> None:
    """Settle the lanes that are waiting, and put each in its place."""
    r = rows_for(len(solved), groups)
    for c in range(waiting.size, WIDTH):
        for at in range(r.h):
            queue[at * WIDTH + c] = queue[at * WIDTH]
    settle(queue, len(solved), groups, are_shares)
    for c, lane in enumerate(waiting):
        whole[lane] = queue[r.scale * WIDTH + c]
        unsolved[lane] += queue[r.unsettled * WIDTH + c] > 0
        for k in range(len(solved)):
            solved[k, lane] = queue[(r.f + k) * WIDTH + c]
            short[k, lane] = queue[(r.short + k) * WIDTH + c] > 0


@inline
def _part(values: Array, row: int, first: int, width: int, spare: Array) -> Vector:
    """Part of a row, of a table that may have one column for all."""
    if values.shape[1] == 1:
        return repeat(values[row, 0])
    return load_some(values, row * values.shape[1] + first, width, spare)
