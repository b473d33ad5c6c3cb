"""The correlation R within each block of rows, its inverse Q, and the gradient through them."""

import math

from hcrpipe.core.jit import LN2
from hcrpipe.core.vectors import Vector, fused, if_above
from hcrpipe.estimation.state_space.general_equations import (
    AUTOREGRESSIVE,
    COMPOUND,
    GAPS,
    Tables,
    Work,
)
from hcrpipe.estimation.state_space.vector_kernels import Vectors, exp, log, piece, spread


@piece
def _link(kind: int, theta: Vector) -> tuple[Vector, Vector]:
    """The correlation of neighbours, and its derivative."""
    if kind == GAPS:
        power = exp(theta) * -LN2
        rho = exp(power)
        return rho, rho * power
    rho = 1.0 - 2.0 / (exp(theta * 2.0) + 1.0)
    return rho, 1.0 - rho * rho


@piece
def _invert_chain(rho: Vector, n: int, q: Vectors, at: int) -> Vector:
    """The inverse and log det of an AR(1) correlation.

    Elimination would not do as rho nears 1: its errors cancel only with those off the three
    diagonals, which are not used.
    """
    scale = 1.0 / fused(-rho, rho, 1.0)
    for i in range(n):
        for j in range(n):
            q[at + i * n + j] = -rho * scale if abs(i - j) == 1 else spread(0.0)
        q[at + i * n + i] = scale if i == 0 or i == n - 1 else fused(rho, rho, 1.0) * scale
    return log(scale) * (1 - n)


@piece
def correlate(tables: Tables, work: Work) -> Vector:
    """Set R and Q, a missing row being independent of the rest. Gives half the sum of log det R."""
    r, q, total = work.correlation, work.inverse, spread(0.0)
    q[0] = spread(1.0)
    for block in tables.blocks:
        n, at = block.side, block.slot
        for i in range(n):
            r[at + i * n + i] = q[at + i * n + i] = spread(1.0)
            if i == 0:
                continue
            rho = _link(block.kind, work.theta[tables.links[block.link + i - 1]])[0]
            own = work.data[tables.rows[block.row + i].datum]
            for j in range(i):
                value = rho if block.kind == COMPOUND else rho * r[at + (i - 1) * n + j]
                r[at + i * n + j] = value
                both = own + work.data[tables.rows[block.row + j].datum]
                q[at + i * n + j] = q[at + j * n + i] = if_above(both, -math.inf, value, 0.0)
        if block.kind == AUTOREGRESSIVE and n > 1:
            total = fused(_invert_chain(r[at + n], n, q, at), 0.5 * block.repeats, total)
            continue
        for k in range(n):  # Gauss-Jordan, in place
            pivot = q[at + k * n + k]
            total = fused(log(pivot), 0.5 * block.repeats, total)
            q[at + k * n + k], scale = spread(1.0), 1.0 / pivot
            for j in range(n):
                q[at + k * n + j] *= scale
            for i in range(n):
                if i != k:
                    times = -q[at + i * n + k]
                    q[at + i * n + k] = spread(0.0)
                    for j in range(n):
                        q[at + i * n + j] = fused(times, q[at + k * n + j], q[at + i * n + j])
    return total


@piece
def add_correlation_gradient(tables: Tables, work: Work) -> None:
    """The derivative by R is (repeats Q - Q moment Q) / 2, each element counting twice."""
    r, q = work.correlation, work.inverse
    for block in tables.blocks:
        n, at = block.side, block.slot
        for i in range(1, n):
            for j in range(n):
                value = spread(0.0)
                for k in range(n):
                    moment = work.moment[at + max(j, k) * n + min(j, k)]
                    value = fused(q[at + i * n + k], moment, value)
                work.column[j] = value
            for j in range(i):
                value = q[at + i * n + j] * block.repeats
                for k in range(n):
                    value = fused(-work.column[k], q[at + k * n + j], value)
                work.window[i * n + j] = value
        for k in range(n - 1):
            value = spread(0.0)
            for i in range(k + 1, n):
                if block.kind == COMPOUND:
                    value += work.window[i * n + k]
                    continue
                for j in range(k + 1):
                    others = r[at + i * n + k + 1] * r[at + k * n + j]
                    value = fused(work.window[i * n + j], others, value)
            parameter = tables.links[block.link + k]
            work.gradient[parameter] += value * _link(block.kind, work.theta[parameter])[1]
