"""The exact gradient of Laplace's approximation by the parameters.

With S = inverse(H), pull = d(log det H / 2)/dx and shift = S pull, it is the derivative of
J + trace(S H) / 2 - shift' dJ/dx at fixed x, S and shift (Kristensen et al. 2016).
"""

from hcrpipe.core.vectors import Vector, fused, if_above
from hcrpipe.estimation.state_space.band_kernels import solve
from hcrpipe.estimation.state_space.correlation_kernels import add_correlation_gradient
from hcrpipe.estimation.state_space.general_equations import (
    HOCKEY_STICK,
    LINEAR,
    POWER,
    RECIPROCAL_POWER,
    Tables,
    Work,
)
from hcrpipe.estimation.state_space.joint_kernels import weigh
from hcrpipe.estimation.state_space.vector_kernels import clear, piece, spread


@piece
def _set_leverages(tables: Tables, work: Work) -> None:
    """An entry's leverage is the derivative of trace(S H) / 2 by its slope."""
    clear(work.leverage, len(tables.entries))
    clear(work.moment, tables.slots)
    for pair in tables.pairs:
        e, f, s = pair.entry, pair.other, work.covariance[pair.place]
        times = s * work.inverse[pair.slot]
        work.leverage[e] = fused(times, work.slope[f], work.leverage[e])
        if e != f:
            work.leverage[f] = fused(times, work.slope[e], work.leverage[f])
        if pair.slot:
            work.moment[pair.slot] += s * work.slope[e] * work.slope[f] * pair.in_moment


@piece
def _set_expected_changes(tables: Tables, work: Work) -> None:
    """A row's change is trace(S times its second derivatives) / 2."""
    b, covariance = tables.bandwidth, work.covariance
    for i in range(len(tables.rows)):
        row, trace = tables.rows[i], spread(0.0)
        for e in range(row.first, row.pooled):
            if tables.entries[e].kind != LINEAR:
                trace = fused(work.h2[e], covariance[tables.entries[e].state * (b + 1) + b], trace)
        work.change[i] = trace * work.weight[i] * 0.5
    for p in range(len(tables.pools)):
        pool = tables.pools[p]
        mean_spread = variance = spread(0.0)
        for c in range(pool.first_cell, pool.last_cell):
            cell, own = tables.cells[c], spread(0.0)
            for e in range(cell.first, cell.last):
                i = tables.entries[e].state
                with_pool = with_cell = spread(0.0)
                for d in range(pool.first_cell, pool.last_cell):
                    part = spread(0.0)
                    for f in range(tables.cells[d].first, tables.cells[d].last):
                        j = tables.entries[f].state
                        part = fused(covariance[(max(i, j) + 1) * b + min(i, j)], work.h1[f], part)
                    with_pool = fused(part, work.share[d], with_pool)
                    if d == c:
                        with_cell = part
                work.with_pool[e], work.with_cell[e] = with_pool, with_cell
                own += work.h1[e] * with_cell + work.h2[e] * covariance[(i + 1) * b + i]
                variance = fused(work.share[c] * work.h1[e], with_pool, variance)
            work.spread[c] = own
            mean_spread = fused(work.share[c], own, mean_spread)
        work.mean_spread[p], work.variance[p] = mean_spread, variance
        trace = work.curve1[p] * (mean_spread - variance) + work.curve2[p] * variance
        work.change[pool.row] += trace * work.weight[pool.row] * 0.5


@piece
def _add_pool_pull(tables: Tables, work: Work) -> None:
    """Back through each pool: to its cells' shares, then to its entries' derivatives."""
    b = tables.bandwidth
    for p in range(len(tables.pools)):
        pool = tables.pools[p]
        weight, one, two = work.weight[pool.row], work.curve1[p], work.curve2[p]
        half = work.weighted[pool.row] * weight * 0.5
        across = 2.0 * half * (two - one)
        mean_leverage = mean = spread(0.0)
        for c in range(pool.first_cell, pool.last_cell):
            leverage = with_pool = spread(0.0)
            for e in range(tables.cells[c].first, tables.cells[c].last):
                leverage = fused(work.leverage[e] * weight, work.h1[e], leverage)
                with_pool = fused(work.with_pool[e], work.h1[e], with_pool)
            by_share = one * fused(half, work.spread[c], leverage) + across * with_pool
            work.spread[c] = by_share
            mean = fused(work.share[c], by_share, mean)
            mean_leverage = fused(work.share[c], leverage, mean_leverage)
        work.mean_leverage[p] = mean_leverage
        by_total = two * fused(half, work.mean_spread[p], mean_leverage) - mean
        by_total += half * (work.curve3[p] - two) * work.variance[p]
        for c in range(pool.first_cell, pool.last_cell):
            for e in range(tables.cells[c].first, tables.cells[c].last):
                i = tables.entries[e].state
                by_h1 = one * (work.leverage[e] * weight + 2.0 * half * work.with_cell[e])
                by_h1 += across * work.with_pool[e]
                by_h2 = half * one * work.covariance[(i + 1) * b + i]
                pull = (work.spread[c] + by_total) * work.h1[e] + by_h1 * work.h2[e]
                work.pull[i] += work.share[c] * fused(by_h2, work.h3[e], pull)


@piece
def _set_pull(tables: Tables, work: Work) -> None:
    b = tables.bandwidth
    weigh(tables, work.inverse, work.change, work.weighted_change)
    clear(work.pull, tables.states)
    for i in range(len(tables.rows)):
        row = tables.rows[i]
        for e in range(row.first, row.last):
            state = tables.entries[e].state
            pull = fused(work.weighted_change[i], work.slope[e], work.pull[state])
            if e < row.pooled and tables.entries[e].kind != LINEAR:
                third = work.weighted[i] * work.h3[e] * work.covariance[(state + 1) * b + state]
                pull += work.weight[i] * fused(third, 0.5, work.leverage[e] * work.h2[e])
            work.pull[state] = pull
    _add_pool_pull(tables, work)


@piece
def _add_curve_gradient(tables: Tables, work: Work) -> None:
    for p in range(len(tables.pools)):
        pool = tables.pools[p]
        if pool.curve < POWER:
            continue
        weight, weighted = work.weight[pool.row], work.weighted[pool.row]
        moved = spread(0.0)
        for c in range(pool.first_cell, pool.last_cell):
            for e in range(tables.cells[c].first, tables.cells[c].last):
                moved = fused(
                    work.share[c] * work.h1[e], work.shift[tables.entries[e].state], moved
                )
        by_value = weight * (weighted + work.weighted_change[pool.row])
        bent = 0.5 * (work.mean_spread[p] - work.variance[p]) - moved
        by_slope = fused(weight * weighted, bent, work.mean_leverage[p])
        if pool.curve in (POWER, RECIPROCAL_POWER):
            value = by_value * work.curve0[p] + by_slope * work.curve1[p]
        elif pool.curve == HOCKEY_STICK:
            value = -by_value * work.curve1[p]
        else:
            value = by_value * (work.curve1[p] - 1.0) + by_slope * work.curve2[p]
            value += 0.5 * weight * weighted * work.variance[p] * work.curve3[p]
        work.gradient[pool.parameter] += value


@piece
def differentiate(tables: Tables, work: Work) -> Vector:
    """Set the gradient, from the factor and the covariance at x.

    The mode lies at x - step. Allowing for that to first order lets the search for it stop early:
    the step joins the shift, and the result is what J + log det H / 2 loses on the way.
    """
    _set_leverages(tables, work)
    _set_expected_changes(tables, work)
    _set_pull(tables, work)
    solve(work.factor, tables.states, tables.bandwidth, work.pull, work.shift)
    lost = spread(0.0)
    for i in range(tables.states):
        lost = fused(fused(work.force[i], 0.5, work.pull[i]), work.step[i], lost)
        work.shift[i] += work.step[i]
    for i in range(len(tables.rows)):
        change = work.change[i]
        for e in range(tables.rows[i].first, tables.rows[i].last):
            change = fused(-work.slope[e], work.shift[tables.entries[e].state], change)
        work.change[i] = change
    weigh(tables, work.inverse, work.change, work.weighted_change)
    clear(work.gradient, tables.parameters + 1)
    for i in range(len(tables.rows)):
        row, by_residual = tables.rows[i], work.weighted[i] + work.weighted_change[i]
        if row.sign:
            work.gradient[row.parameter] += by_residual * work.weight[i] * row.sign
        squares = fused(by_residual, work.residual[i], work.change[i] * work.weighted[i])
        for e in range(row.first, row.last):
            squares = fused(work.leverage[e], work.slope[e], squares)
        work.gradient[row.sd] += if_above(work.weight[i], 0.0, 1.0 - squares, 0.0)
    for coupling in tables.couplings:
        if coupling.slot:
            i, j = coupling.row, coupling.other
            moment = work.residual[i] * (work.residual[j] + work.change[j])
            work.moment[coupling.slot] += fused(work.change[i], work.residual[j], moment)
    _add_curve_gradient(tables, work)
    add_correlation_gradient(tables, work)
    return lost
