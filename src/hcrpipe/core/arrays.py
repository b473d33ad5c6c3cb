"""Array types, and sums and searches whose result for one lane ignores its neighbours."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
AnyArray: TypeAlias = NDArray[Any]

_GOLDEN = (5**0.5 - 1) / 2


def aligned(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + 8)
    first = -spare.ctypes.data % 64 // 8
    return spare[first : first + size].reshape(shape)


def quantiles(rows: Array, shares: Array) -> Array:
    """Each row's quantiles, as [row, share]. A row that is not all finite gives NaN."""
    ordered = np.sort(rows, axis=1)  # NumPy's sort is vectorised, and speeds its selection
    ordered[~np.isfinite(ordered[:, [0, -1]]).all(axis=1)] = np.nan
    return np.quantile(ordered, shares, axis=1, overwrite_input=True).T


def total(by_age: Array) -> Array:
    """Sum over the first axis, in order.

    `np.sum` changes its order of addition with the array's shape, which would make a
    replicate's last bits depend on how many others are computed beside it.
    """
    result: Array = by_age[0]
    for row in by_age[1:]:
        result = result + row
    return result


def read_only(values: Array) -> Array:
    """A view that cannot be written to, for handing to a rule."""
    view = values.view()
    view.setflags(write=False)
    return view


def is_ready(values: object, lanes: int) -> TypeGuard[Array]:
    """Whether a kernel can take it as it is. Another kind of array would be compiled for anew."""
    return (
        isinstance(values, np.ndarray)
        and (values.shape, values.dtype) == ((lanes,), np.float64)
        and values.flags.carray
    )


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """top / bottom, or `otherwise` where bottom is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def falling_root(excess: Callable[[Array], Array], high: Array, halvings: int = 40) -> Array:
    """Where a falling function crosses zero on [0, high], or the nearer end if it does not.

    A fixed number of halvings and one last interpolation keep the lanes independent.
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
