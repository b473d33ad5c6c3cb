"""Roots and peaks. A search takes a fixed number of steps, so that lanes stay independent."""

from collections.abc import Callable

import numpy as np

from hcrpipe.core.arrays import Array, ratio

_GOLDEN = (5**0.5 - 1) / 2


def falling_root(excess: Callable[[Array], Array], high: Array, halvings: int = 40) -> Array:
    """Where a falling function crosses zero on [0, high], or the nearer end if it does not.

    The method is bisection with one last interpolation, so the function may have jumps.
    """
    low = np.zeros_like(high)
    at_low, at_high = excess(low), excess(high)
    never_above, always_above, top = at_low <= 0, at_high >= 0, high
    for _ in range(halvings):
        middle = (low + high) / 2
        at_middle = excess(middle)
        above = at_middle > 0
        low, at_low = np.where(above, middle, low), np.where(above, at_middle, at_low)
        high, at_high = np.where(above, high, middle), np.where(above, at_high, at_middle)
    root = low + (high - low) * ratio(at_low, at_low - at_high)
    return np.where(never_above, 0.0, np.where(always_above, top, root))


def peak(height: Callable[[Array], Array], top: float) -> Array:
    """Where a curve is highest on [0, top]: a coarse scan, then golden sections.

    The left end of the last bracket is returned, so a peak at the edge of a cliff
    (a hockey stick's yield) stays on the safe side.
    """
    grid = np.concatenate([[0.0], np.geomspace(top / 5000, top, 31)])
    best = np.argmax([height(np.array([x])) for x in grid], axis=0)
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    kept = high - _GOLDEN * (high - low)
    at_kept, is_left = height(kept), np.ones(len(kept), bool)
    for _ in range(38):  # one inner point lasts into the next bracket, as its left or its right
        reach = _GOLDEN * (high - low)
        new = np.where(is_left, low + reach, high - reach)
        at_new = height(new)
        rising = np.where(is_left, at_new > at_kept, at_kept > at_new)
        low = np.where(rising, np.minimum(kept, new), low)
        high = np.where(rising, high, np.maximum(kept, new))
        is_better = rising == is_left
        kept, at_kept = np.where(is_better, new, kept), np.where(is_better, at_new, at_kept)
        is_left = rising
    return np.where(high == top, top, low)


def secant_root(
    excess: Callable[[Array], Array], top: Array, ends: tuple[Array, Array], steps: int = 4
) -> Array:
    """The root on [0, top] of a costly, nearly straight function whose `ends` are known."""
    before, latest, (at_before, at_latest) = np.zeros_like(top), top, ends
    for step in range(steps):
        if step:
            at_before, at_latest = at_latest, excess(latest)
        change = np.nan_to_num(
            at_latest * (latest - before) / (at_latest - at_before), posinf=0, neginf=0
        )
        before, latest = latest, np.clip(latest - change, 0, top)
    return latest


def first_crossing(x: Array, margin: Array) -> float:
    """The interpolated x at which a tabled margin turns negative; NaN if never, or at once."""
    end = int((margin < 0).argmax())
    return float(np.interp(0, margin[[end, end - 1]], x[[end, end - 1]])) if end else np.nan
