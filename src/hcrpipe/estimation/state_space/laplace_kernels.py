"""Laplace's approximation and its gradient, for any lanes, `WIDTH` at a time."""

import math

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.jit import kernel
from hcrpipe.core.vectors import Vector, fused, if_above
from hcrpipe.estimation.state_space.band_kernels import factorise, invert, solve
from hcrpipe.estimation.state_space.correlation_kernels import correlate
from hcrpipe.estimation.state_space.general_equations import (
    HALF_LOG_2PI,
    MARGINAL,
    RESIDUALS,
    WIDTH,
    Tables,
    Work,
)
from hcrpipe.estimation.state_space.gradient_kernels import differentiate
from hcrpipe.estimation.state_space.joint_kernels import assemble
from hcrpipe.estimation.state_space.vector_kernels import carve, clear, exp, piece, spread

# The vectors of `Work.control`.
_STATUS, _EXACT, _JOINT, _LOG_DET, _SIZE, _BEST, _LENGTH, _ACCEPTED, _MOVING, _NLL = range(10)
_SEARCHING, _FOUND, _FAILED = 0.0, 1.0, 2.0
_MOST_STEPS = 200
_LONGEST_STEP = 2.0


@piece
def _decide(work: Work, lane: int, tolerance: float) -> None:
    """One lane's next move: stop, step on, step back, or try again without the exact Hessian."""
    control = work.control
    joint, size, best = control[_JOINT, lane], control[_SIZE, lane], control[_BEST, lane]
    if not joint < best + 1e-10 * (1 + abs(best)):
        control[_LENGTH, lane] *= 0.3
        control[_MOVING, lane] = 1.0
        if control[_LENGTH, lane] < 1e-8:
            control[_STATUS, lane], control[_MOVING, lane] = _FAILED, 0.0
    elif not math.isfinite(control[_LOG_DET, lane] + size):
        if not control[_EXACT, lane]:
            control[_STATUS, lane] = _FAILED
        control[_EXACT, lane] = 0.0
    elif control[_EXACT, lane] and size < tolerance:
        control[_STATUS, lane] = _FOUND
    else:
        control[_BEST, lane], control[_LENGTH, lane] = joint, min(1.0, _LONGEST_STEP / size)
        control[_ACCEPTED, lane] = control[_MOVING, lane] = 1.0
        if size < 0.5:
            control[_EXACT, lane] = 1.0


@piece
def _find_mode(tables: Tables, work: Work, tolerance: float, steps: int) -> None:
    """Newton's method with backtracking, until no state's step exceeds the tolerance.

    A lane that has stopped stays where it is, so the passes that others need repeat its bits.
    """
    control, states, zero = work.control, tables.states, spread(0.0)
    control[_STATUS], control[_EXACT] = spread(_SEARCHING), spread(1.0)
    control[_BEST], control[_LENGTH] = spread(1e300), zero
    for _ in range(steps):
        control[_JOINT] = assemble(tables, work, control[_EXACT], tables.cornered)
        control[_LOG_DET] = factorise(work.factor, states, tables.bandwidth, work.column)
        solve(work.factor, states, tables.bandwidth, work.force, work.step)
        size = zero
        for i in range(states):
            step = if_above(work.step[i], 0.0, work.step[i], -work.step[i])
            size = if_above(size, step, size, step)
        control[_SIZE], control[_ACCEPTED], control[_MOVING] = size, zero, zero
        searching = False
        for lane in range(WIDTH):
            if control[_STATUS, lane] == _SEARCHING:
                _decide(work, lane, tolerance)
                searching |= control[_STATUS, lane] == _SEARCHING
        if not searching:
            return
        accepted, moving, length = control[_ACCEPTED], control[_MOVING], control[_LENGTH]
        for i in range(states):
            work.origin[i] = if_above(accepted, 0.0, work.x[i], work.origin[i])
            work.direction[i] = if_above(accepted, 0.0, work.step[i], work.direction[i])
            moved = fused(-length, work.direction[i], work.origin[i])
            work.x[i] = if_above(moving, 0.0, moved, work.x[i])


@piece
def _marginal(tables: Tables, work: Work) -> Vector:
    """J + log det H / 2 at the mode that was found. Sets the gradient."""
    states, b, log_det = tables.states, tables.bandwidth, work.control[_LOG_DET]
    if tables.cornered:
        assemble(tables, work, spread(1.0), not tables.cornered)
        log_det = factorise(work.factor, states, b, work.column)
    invert(work.factor, states, b, work.covariance, work.window, work.column, work.product)
    return fused(log_det, 0.5, work.control[_JOINT]) - differentiate(tables, work)


@kernel
def laplace(
    tables: Tables,
    memory: Array,
    starts: Indices,
    data: Array,
    lanes: Indices,
    theta: Array,
    x: Array,
    nll: Array,
    gradient: Array,
    tolerance: float,
    goal: int,
) -> None:
    """Move each x to its mode and set nll and gradient; nll is infinite where none is found.

    Arrays have a row for each of `lanes`, which are rows of `data`. Short of the goal `MARGINAL`,
    nll says only whether the mode was found, and the gradient is zero.
    """
    work, count, states = carve(memory, starts), len(lanes), tables.states
    work.theta[tables.parameters], work.precision[tables.parameters] = spread(0.0), spread(1.0)
    for first in range(0, count, WIDTH):
        # Spare places repeat the last lane, which adds no passes.
        for i in range(data.shape[1]):
            for lane in range(WIDTH):
                work.data[i, lane] = data[lanes[min(first + lane, count - 1)], i]
        for i in range(states):
            for lane in range(WIDTH):
                work.x[i, lane] = x[min(first + lane, count - 1), i]
        for i in range(tables.parameters):
            for lane in range(WIDTH):
                work.theta[i, lane] = theta[min(first + lane, count - 1), i]
            work.precision[i] = exp(-work.theta[i])
        constant = correlate(tables, work) - states * HALF_LOG_2PI
        _find_mode(tables, work, tolerance, 1 if goal == RESIDUALS else _MOST_STEPS)
        if goal == MARGINAL:
            work.control[_NLL] = _marginal(tables, work) + constant
        else:
            work.control[_NLL] = work.control[_JOINT]
            clear(work.gradient, tables.parameters)
        for lane in range(min(WIDTH, count - first)):
            check = work.control[_NLL, lane]
            for i in range(tables.parameters):
                check += work.gradient[i, lane]
            found = work.control[_STATUS, lane] == _FOUND and math.isfinite(check)
            nll[first + lane] = work.control[_NLL, lane] if found else math.inf
            for i in range(tables.parameters):
                gradient[first + lane, i] = work.gradient[i, lane] if found else 0.0
            if found:
                for i in range(states):
                    x[first + lane, i] = work.x[i, lane] - work.step[i, lane]
