"""The search for the parameters: BFGS with backtracking, each lane stopping by itself."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.estimation.state_space.general_equations import MODE
from hcrpipe.estimation.state_space.likelihood import Likelihood, Point

_LONGEST_STEP = 1.0
_SHORTEST_SHARE = 1e-6
_LAST_STATES = 0.1
"""Newton's step is taken all the same, which leaves an error of the order of its square."""
_JUMP = 0.1
"""Allows for the jump in nll as a year's SSB passes the hockey stick's corner."""


class Tolerances(NamedTuple):
    """When a search stops."""

    gain: float
    """The fall in nll that a further step promises."""
    states: float
    """The largest Newton step that is left in any state."""
    noise: float
    """The rise in nll that is put down to those steps."""
    evaluations: int


def _first_share(steps: Array) -> Array:
    shares: Array = _LONGEST_STEP / np.abs(steps).max(axis=1, initial=_LONGEST_STEP)
    return shares


def minimise(likelihood: Likelihood, point: Point, inverse: Array, within: Tolerances) -> AnyArray:
    """Move `point` and the inverse Hessians, in place. Gives whether each lane converged.

    Each round evaluates only the lanes that still search, so none waits for a slow neighbour.
    """
    from hcrpipe.estimation.state_space.search_kernels import descend, learn

    count, size = point.theta.shape
    step, slope, share = np.zeros((count, size)), np.zeros(count), np.ones(count)
    converged, searching = np.zeros(count, bool), np.isfinite(point.nll)
    moved = np.flatnonzero(searching)
    noise = max(within.noise, _JUMP * likelihood.tables.cornered)
    for evaluation in range(within.evaluations + 1):
        descend(inverse, point.gradient, moved, step, slope)
        converged[moved] = np.abs(slope[moved]) < 2 * within.gain
        share[moved] = _first_share(step[moved])
        searching &= ~converged & (share > _SHORTEST_SHARE) & (slope < 0)
        lanes = np.flatnonzero(searching)
        if not len(lanes) or evaluation == within.evaluations:
            break
        moves = step[lanes] * share[lanes, None]
        trial = likelihood.at(lanes, point.theta[lanes] + moves, point.x[lanes], within.states)
        better = trial.nll <= point.nll[lanes] + 1e-4 * share[lanes] * slope[lanes] + noise
        share[lanes[~better]] *= 0.3
        moved = lanes[better]
        changes = trial.gradient[better] - point.gradient[moved]
        learn(inverse, moved, moves[better], changes, np.empty(size))
        for kept, new in zip(point, trial, strict=True):
            kept[moved] = new[better]
    return converged


def last_step(likelihood: Likelihood, point: Point, inverse: Array, lanes: Indices) -> None:
    """Take the step at which these lanes stopped, moving only their parameters and states.

    It needs no gradient, so it costs far less than an evaluation.
    """
    from hcrpipe.estimation.state_space.search_kernels import descend

    step = np.zeros_like(point.theta)
    descend(inverse, point.gradient, lanes, step, np.zeros(len(step)))
    theta = point.theta[lanes] + step[lanes] * _first_share(step[lanes])[:, None]
    moved = likelihood.at(lanes, theta, point.x[lanes], _LAST_STATES, MODE)
    found = np.isfinite(moved.nll)
    point.theta[lanes[found]], point.x[lanes[found]] = theta[found], moved.x[found]
