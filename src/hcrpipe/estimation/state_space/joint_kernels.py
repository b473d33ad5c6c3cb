"""J, minus the log of the joint density of states and data, with its derivatives by the states."""

import math

from hcrpipe.core.vectors import Vector, fused, if_above
from hcrpipe.estimation.state_space.general_equations import (
    BEVERTON_HOLT,
    CAUGHT,
    HOCKEY_STICK,
    LINEAR,
    MORTALITY,
    POWER,
    RECIPROCAL,
    RECIPROCAL_POWER,
    RICKER,
    SUM,
    Tables,
    Work,
)
from hcrpipe.estimation.state_space.vector_kernels import Vectors, clear, exp, log, piece, spread

_CORNER = 1e-3
"""A parabola rounds the hockey stick this far either side, in log SSB: a mode may lie there."""


@piece
def _caught(log_f: Vector, f: Vector, m: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """log(F (1 - exp(-Z)) / Z), and its three derivatives by log F."""
    z = f + m
    alive = exp(-z)
    both = 1.0 / (z * (1.0 - alive))
    odds, per_z = alive * z * both, (1.0 - alive) * both
    bend = fused(odds, odds, odds)
    one = f * (odds - per_z)
    two = f * f * (per_z * per_z - bend)
    three = f * f * f * (bend * fused(odds, 2.0, 1.0) - 2.0 * per_z * per_z * per_z)
    return log_f + log((1.0 - alive) * per_z), 1.0 + one, one + two, one + 3.0 * two + three


@piece
def _curve(kind: int, m: Vector, theta: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """A pool's value, and its three derivatives by m."""
    zero = spread(0.0)
    if kind == SUM:
        return m, zero + 1.0, zero, zero
    if kind == RECIPROCAL:
        return -m, zero - 1.0, zero, zero
    if kind == POWER:
        power = exp(theta)
        return power * m, power, zero, zero
    if kind == RECIPROCAL_POWER:
        power = -exp(theta)
        return power * m, power, zero, zero
    if kind == RICKER:
        crowding = exp(m + theta)
        return m - crowding, 1.0 - crowding, -crowding, -crowding
    if kind == BEVERTON_HOLT:
        crowding = exp(m + theta)
        free = 1.0 / (1.0 + crowding)
        bend = -crowding * free * free
        return m + log(free), free, bend, bend * (2.0 * free - 1.0)
    slope = (theta + _CORNER - m) * (0.5 / _CORNER)
    slope = if_above(slope, 1.0, 1.0, if_above(slope, 0.0, slope, 0.0))
    return if_above(1.0, slope, -_CORNER * slope * slope, m - theta), slope, zero, zero


@piece
def _set_entries(tables: Tables, work: Work) -> None:
    """Put each curved entry's derivatives in h1 to h3, and its value in `leverage` for now."""
    yearly = tables.states // tables.years
    for year in range(tables.years):
        for state in range(year * yearly + tables.ages, (year + 1) * yearly):
            work.f[state] = exp(work.x[state])
    for e in tables.curved:
        entry = tables.entries[e]
        f = work.f[entry.state]
        if entry.kind == CAUGHT:
            value, h1, h2, h3 = _caught(work.x[entry.state], f, -work.data[entry.datum])
        elif entry.kind == MORTALITY:
            value = h1 = h2 = h3 = f * entry.scale
        else:
            value = h1 = h2 = h3 = -f * work.data[entry.datum]
        work.leverage[e], work.h1[e], work.h2[e], work.h3[e] = value, h1, h2, h3


@piece
def _set_pools(tables: Tables, work: Work) -> None:
    """Set each pool's curve, and its cells' shares."""
    for p in range(len(tables.pools)):
        pool, total = tables.pools[p], spread(0.0)
        for c in range(pool.first_cell, pool.last_cell):
            cell = tables.cells[c]
            power = work.data[cell.datum]
            for e in range(cell.first, cell.last):
                entry = tables.entries[e]
                if entry.kind == LINEAR:
                    power = fused(work.x[entry.state], entry.scale, power)
                    work.h1[e] = spread(entry.scale)
                    work.h2[e] = work.h3[e] = spread(0.0)
                else:
                    power += work.leverage[e]
            work.share[c] = exp(power)
            total += work.share[c]
        scale = 1.0 / total
        for c in range(pool.first_cell, pool.last_cell):
            work.share[c] *= scale
        curve = _curve(pool.curve, log(total), work.theta[pool.parameter])
        work.curve0[p], work.curve1[p], work.curve2[p], work.curve3[p] = curve


@piece
def _set_rows(tables: Tables, work: Work) -> Vector:
    """Set the residuals and their slopes. Gives the sum of log(SD sqrt(2 pi))."""
    constant = spread(0.0)
    for i in range(len(tables.rows)):
        row = tables.rows[i]
        datum = work.data[row.datum]
        weight = if_above(datum, -math.inf, work.precision[row.sd] * row.root_weight, 0.0)
        constant += if_above(datum, -math.inf, work.theta[row.sd] + row.constant, 0.0)
        value = fused(work.theta[row.parameter], row.sign, datum)
        for e in range(row.first, row.pooled):
            entry = tables.entries[e]
            if entry.kind == LINEAR:
                value = fused(work.x[entry.state], entry.scale, value)
                work.slope[e] = weight * entry.scale
            else:
                value += work.leverage[e]
                work.slope[e] = weight * work.h1[e]
        for p in range(row.first_pool, row.last_pool):
            value += work.curve0[p]
            for c in range(tables.pools[p].first_cell, tables.pools[p].last_cell):
                for e in range(tables.cells[c].first, tables.cells[c].last):
                    work.slope[e] = weight * work.curve1[p] * work.share[c] * work.h1[e]
        work.weight[i] = weight
        work.residual[i] = if_above(datum, -math.inf, value * weight, 0.0)
    return constant


@piece
def weigh(tables: Tables, inverse: Vectors, by_row: Vectors, weighted: Vectors) -> None:
    """weighted = Q by_row. A row's coupling with itself comes before its others."""
    for coupling in tables.couplings:
        i, j, q = coupling.row, coupling.other, inverse[coupling.slot]
        if i == j:
            weighted[i] = q * by_row[i]
        else:
            weighted[i] = fused(q, by_row[j], weighted[i])
            weighted[j] = fused(q, by_row[i], weighted[j])


@piece
def _add_pool_curvature(tables: Tables, work: Work, exact: Vector, corners: bool) -> None:
    b, band = tables.bandwidth, work.factor
    for p in range(len(tables.pools)):
        pool = tables.pools[p]
        pressure = work.weighted[pool.row] * work.weight[pool.row] * exact
        across = pressure * (work.curve2[p] - work.curve1[p])
        if corners and pool.curve == HOCKEY_STICK:
            held = work.weighted[pool.row] * work.weight[pool.row] * (-0.5 / _CORNER)
            inside = work.curve1[p] * (1.0 - work.curve1[p])
            across += if_above(inside * held, 0.0, held, 0.0)
        for c in range(pool.first_cell, pool.last_cell):
            cell, within = tables.cells[c], pressure * work.curve1[p] * work.share[c]
            for e in range(cell.first, cell.last):
                i, own = tables.entries[e].state, work.share[c] * work.h1[e]
                work.with_pool[e] = own
                band[(i + 1) * b + i] += within * work.h2[e]
                for f in range(pool.first, e + 1):
                    j, value = tables.entries[f].state, across * own * work.with_pool[f]
                    if f >= cell.first:
                        value = fused(within * work.h1[e], work.h1[f], value)
                    if i == j and e != f:
                        value += value
                    band[(max(i, j) + 1) * b + min(i, j)] += value


@piece
def assemble(tables: Tables, work: Work, exact: Vector, corners: bool) -> Vector:
    """J less the correlations' determinants, its gradient in `force` and its Hessian in `factor`.

    Where `exact` is 0 and not 1, the Hessian is Gauss and Newton's, which is never indefinite.
    With `corners` it has the hockey stick's, which Newton's method needs and SAM's det H lacks.
    """
    b, band = tables.bandwidth, work.factor
    _set_entries(tables, work)
    _set_pools(tables, work)
    constant, squares = _set_rows(tables, work), spread(0.0)
    weigh(tables, work.inverse, work.residual, work.weighted)
    clear(work.force, tables.states)
    clear(band, (tables.states + b) * (b + 1))
    for pair in tables.pairs:
        times = work.inverse[pair.slot] * work.slope[pair.entry] * pair.in_hessian
        band[pair.place] = fused(times, work.slope[pair.other], band[pair.place])
    for i in range(len(tables.rows)):
        row, weighted = tables.rows[i], work.weighted[i]
        squares = fused(weighted, work.residual[i], squares)
        for e in range(row.first, row.last):
            state = tables.entries[e].state
            work.force[state] = fused(weighted, work.slope[e], work.force[state])
            if e < row.pooled and tables.entries[e].kind != LINEAR:
                band[(state + 1) * b + state] += weighted * work.weight[i] * exact * work.h2[e]
    _add_pool_curvature(tables, work, exact, corners)
    return fused(squares, 0.5, constant)
