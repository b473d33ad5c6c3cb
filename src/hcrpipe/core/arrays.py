"""Array types, and sums whose result for one lane ignores its neighbours."""

import math
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
AnyArray: TypeAlias = NDArray[Any]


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
