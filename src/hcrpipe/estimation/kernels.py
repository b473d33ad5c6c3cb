"""The shortcut's error, compiled: NumPy takes three times as long to repeat it along the rows."""

from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import kernel


@kernel
def scale(values: Array, factors: Array, out: Array) -> None:
    """Multiply each run of lanes by the factors."""
    for first in range(0, out.size, factors.size):
        some, scaled = values[first : first + factors.size], out[first : first + factors.size]
        for j in range(factors.size):
            scaled[j] = some[j] * factors[j]
