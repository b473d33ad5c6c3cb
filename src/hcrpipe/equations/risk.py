"""When a value counts as past a reference point. Every risk and status is counted by these.

A stock that starts exactly at Blim, or is fished at exactly Fmsy, is not put past the point by
rounding error.
"""

from hcrpipe.core.arrays import AnyArray, Array

_ROUNDING = 1e-6
BELOW, ABOVE = 1 - _ROUNDING, 1 + _ROUNDING
"""What a reference point is multiplied by, for kernels that compare with it themselves."""


def is_below(values: Array, point: Array | float) -> AnyArray:
    """Whether each value is below the reference point, by more than rounding error."""
    return values < point * BELOW


def is_above(values: Array, point: Array | float) -> AnyArray:
    """Whether each value is above the reference point, by more than rounding error."""
    return values > point * ABOVE
