"""The algebra of BFGS, one lane at a time and in a fixed order."""

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import kernel


@kernel
def descend(inverse: Array, gradient: Array, lanes: Indices, step: Array, slope: Array) -> None:
    """For these lanes, step = -inverse gradient, and slope = step' gradient."""
    size = gradient.shape[1]
    for lane in lanes:
        for j in range(size):
            step[lane, j] = 0.0
        for i in range(size):
            for j in range(size):
                step[lane, j] -= inverse[lane, i, j] * gradient[lane, i]
        slope[lane] = 0.0
        for j in range(size):
            slope[lane] += step[lane, j] * gradient[lane, j]


@kernel
def learn(inverse: Array, lanes: Indices, moves: Array, changes: Array, mapped: Array) -> None:
    """Update these lanes' inverse Hessians, where the gradient's change shows upward curvature."""
    size = moves.shape[1]
    for n in range(len(lanes)):
        lane, curvature, expected = lanes[n], 0.0, 0.0
        for j in range(size):
            mapped[j] = 0.0
        for i in range(size):
            for j in range(size):
                mapped[j] += inverse[lane, i, j] * changes[n, i]
        for j in range(size):
            curvature += moves[n, j] * changes[n, j]
            expected += mapped[j] * changes[n, j]
        if not curvature > 1e-8 * expected or not np.isfinite(expected):
            continue
        for j in range(size):
            mapped[j] = (moves[n, j] * (0.5 + 0.5 * expected / curvature) - mapped[j]) / curvature
        for i in range(size):
            for j in range(size):
                inverse[lane, i, j] += moves[n, i] * mapped[j] + mapped[i] * moves[n, j]
