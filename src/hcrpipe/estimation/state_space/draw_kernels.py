"""Draws of a fit's states from their banded Hessian."""

import math

from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import kernel


@kernel
def draw_states(factor: Array, b: int, response: Array, parameters: Array, states: Array) -> None:
    """Turn the standard normals in `states`, [state, column], into the errors of the states.

    The errors are inverse(L') z / sqrt(D) + response @ parameters, where `factor` holds the states'
    Hessian L D L' as `band_kernels.factorise` leaves it, with half-bandwidth b.
    """
    size, columns = states.shape
    for j in range(size - 1, -1, -1):
        own, sd = states[j], math.sqrt(factor[(j + 1) * b + j])
        for column in range(columns):
            own[column] *= sd
        for i in range(j + 1, min(size, j + b + 1)):
            lower, later = factor[(i + 1) * b + j], states[i]
            for column in range(columns):
                own[column] -= lower * later[column]
    for j in range(size):
        own = states[j]
        for k in range(len(parameters)):
            slope, errors = response[j, k], parameters[k]
            for column in range(columns):
                own[column] += slope * errors[column]
