"""The form in which the kernels take any configuration of the model.

Each density of the model is that of a normal residual, a *row*:

    residual = datum + sign * parameter + sum of entries + sum of pools
    pool     = curve(log sum over cells of exp(datum + sum of entries))

An *entry* is a function of one state. A datum that is NaN makes its row missing, in that lane.
A row's standard deviation is exp(parameter) / root_weight. The rows of a *block* are correlated.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Indices

WIDTH = 8
"""Lanes computed together. It changes no result."""
HALF_LOG_2PI = math.log(2 * math.pi) / 2

# Entries, of a state x: scale x; scale exp(x); -datum exp(x); log(F (1 - exp(-Z)) / Z).
LINEAR, MORTALITY, BEFORE_SPAWNING, CAUGHT = range(4)
# Curves, of m and a parameter p: m; -m; m exp(p); m - exp(m + p); m - log(1 + exp(m + p));
# min(m - p, 0); -m exp(p).
SUM, RECIPROCAL, POWER, RICKER, BEVERTON_HOLT, HOCKEY_STICK, RECIPROCAL_POWER = range(7)
# Correlations: tanh(p) between all rows; tanh(p) between neighbours; 0.5^exp(p) between neighbours.
COMPOUND, AUTOREGRESSIVE, GAPS = range(3)
# How far an evaluation goes: the rows at the given states; the states' mode; nll and its gradient.
RESIDUALS, MODE, MARGINAL = range(3)


def _record(integers: str, *floats: str) -> np.dtype[Any]:
    fields = [(name, "i4") for name in integers.split()] + [(name, "f4") for name in floats]
    return np.dtype(fields)


_ROW_PLACES = _record("first pooled last first_pool last_pool datum sd parameter", "sign")
ROW = np.dtype([*_ROW_PLACES.descr, ("root_weight", "f8"), ("constant", "f8")], align=True)
"""Its entries run from `first` to `last`, and from `pooled` on they belong to its pools.

`constant` is log(sqrt(2 pi) / root_weight). If the row's SD is given and not estimated, `sd` is the
place after the last parameter, which holds 0.
"""
ENTRY = np.dtype([("scale", "f8"), ("state", "i4"), ("kind", "i4"), ("datum", "i8")])
CELL = _record("first last datum")
POOL = _record("row first last first_cell last_cell curve parameter")
BLOCK = _record("kind side slot row repeats link")
"""Its matrix starts at `slot` and its parameters at `link`. It serves for `repeats` years."""
COUPLING = _record("row other slot")
"""An element of the inverse correlation matrix, on or below the diagonal. Slot 0 holds 1."""
PAIR = _record("entry other slot place", "in_hessian", "in_moment")
"""Two entries of coupled rows, their place in the band, and how often the product counts."""


class Tables(NamedTuple):
    """A model over a span of years. H[i, j] is at place (i + 1) * bandwidth + j, for j <= i."""

    rows: AnyArray
    entries: AnyArray
    curved: Indices  # the entries that are not linear
    cells: AnyArray
    pools: AnyArray
    blocks: AnyArray
    links: Indices
    couplings: AnyArray
    pairs: AnyArray
    years: int
    ages: int
    states: int
    bandwidth: int
    parameters: int
    slots: int
    cornered: bool  # whether a curve is the hockey stick


class Work(NamedTuple):
    """The kernels' memory, in vectors. Rows are held standardised, and as zero where missing."""

    data: Any
    # By parameter.
    theta: Any
    precision: Any  # exp(-theta)
    gradient: Any
    # By state.
    x: Any
    f: Any  # exp(x)
    force: Any  # dJ/dx
    step: Any
    origin: Any
    direction: Any
    pull: Any  # half the derivative of log det H
    shift: Any
    # In the band.
    factor: Any
    covariance: Any
    # By row.
    weight: Any  # 1 / SD
    residual: Any
    weighted: Any  # Q residual
    change: Any
    weighted_change: Any
    # By entry.
    slope: Any  # of the row
    leverage: Any
    h1: Any  # the entry's own three derivatives
    h2: Any
    h3: Any
    with_pool: Any
    with_cell: Any
    # By cell, and by pool.
    share: Any
    spread: Any
    curve0: Any  # the curve and its three derivatives
    curve1: Any
    curve2: Any
    curve3: Any
    mean_spread: Any
    variance: Any
    mean_leverage: Any
    # By slot.
    correlation: Any
    inverse: Any  # Q
    moment: Any
    # Scratch.
    window: Any
    column: Any
    product: Any
    control: Any


def work_sizes(tables: Tables, data: int) -> list[int]:
    """The vectors in each part of `Work`."""
    side = max(tables.bandwidth, int(tables.blocks["side"].max(initial=0))) + 1
    counts = {
        "data": data,
        "theta": tables.parameters + 1,
        "x": tables.states,
        "factor": (tables.states + side) * side,
        "weight": len(tables.rows),
        "slope": len(tables.entries),
        "share": len(tables.cells),
        "curve0": len(tables.pools),
        "correlation": tables.slots,
        "window": side * side + 16,
    }
    sizes = [0]
    for name in Work._fields:
        sizes.append(counts.get(name, sizes[-1]))
    return sizes[1:]


def paired(rows: AnyArray, entries: AnyArray, couplings: AnyArray, bandwidth: int) -> AnyArray:
    """Every product of two entries that the couplings put in the Hessian, once."""
    one, other = rows[couplings["row"]], rows[couplings["other"]]
    across = other["last"] - other["first"]
    counts = (one["last"] - one["first"]) * across
    source = np.repeat(np.arange(len(couplings)), counts)
    down, along = np.divmod(
        np.arange(len(source)) - (counts.cumsum() - counts)[source], across[source]
    )
    e, f = one["first"][source] + down, other["first"][source] + along
    e, f, source = e[e >= f], f[e >= f], source[e >= f]
    i, j = entries["state"][e], entries["state"][f]
    pairs = np.empty(len(e), PAIR)
    pairs["entry"], pairs["other"], pairs["slot"] = e, f, couplings["slot"][source]
    pairs["place"] = (np.maximum(i, j) + 1) * bandwidth + np.minimum(i, j)
    pairs["in_hessian"] = 1 + ((e != f) & (i == j))
    pairs["in_moment"] = 1 + ((e != f) & (couplings["row"] == couplings["other"])[source])
    return pairs
