"""The scratch array in which the fleets' Fs are solved: tables whose rows are vectors."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import inline
from hcrpipe.core.vectors import (
    WIDTH,
    Vector,
    fused,
    load,
    repeat,
    rough_decay,
    store,
)

EMPTY = 1e-200  # less biomass than this is none


class Rows(NamedTuple):
    """By fleet, unless it says otherwise. A group is a run of ages that are alike."""

    top: int
    """One row, as are the next two."""
    scale: int
    unsettled: int
    f: int
    quota: int
    cap: int
    selectivity: int
    """By fleet and group, as is the next."""
    biomass: int
    m: int
    """By group, as are the next two. The rows up to these state the problem."""
    h: int
    slope: int
    want: int
    """quota / U."""
    aim: int
    """That, within the caps."""
    pull: int
    """How the aim rises as U falls."""
    x: int
    """The step is x + y times one unknown, which holds the sum of F to its top."""
    y: int
    short: int
    matrix: int
    """By fleet and fleet."""
    each: int
    """By fleet and age: what one fish adds to `biomass`."""


@inline
def get(work: Array, row: int) -> Vector:
    """A row."""
    return load(work, row * WIDTH)


@inline
def put(work: Array, row: int, value: Vector) -> None:
    """Replace a row."""
    store(work, row * WIDTH, value)


@inline
def at_age(w: Array, r: Rows, first: int, fleets: int, groups: int, g: int) -> Vector:
    """What the Fs that start at row `first` come to in a group."""
    fishing = repeat(0.0)
    for k in range(fleets):
        fishing = fused(get(w, first + k), get(w, r.selectivity + k * groups + g), fishing)
    return fishing


@inline
def rows_for(fleets: int, groups: int) -> Rows:
    """Where each table starts."""
    n, by_both = fleets, 3 + 3 * fleets
    m = by_both + 2 * n * groups
    want = m + 3 * groups
    return Rows(
        *(
            0,
            1,
            2,
            3,
            3 + n,
            3 + 2 * n,
            by_both,
            by_both + n * groups,
            m,
            m + groups,
            m + 2 * groups,
        ),
        *(want, want + n, want + 2 * n, want + 3 * n, want + 4 * n, want + 5 * n, want + 6 * n),
        want + (6 + n) * n,
    )


@inline
def scratch(rows: int) -> Array:
    """Zeros that start on a cache line."""
    spare = np.zeros(rows * WIDTH + 8)
    return spare[-np.int64(spare.ctypes.data) % 64 // 8 :]


@inline
def set_exposure(w: Array, r: Rows, g: int, fishing: Vector, times: Vector) -> None:
    """h(z) = (1 - exp(-z)) / z in a group, and how fast it falls, `times` something."""
    z = fishing + get(w, r.m + g)
    alive, inverse = rough_decay(z), 1.0 / z
    h = (1.0 - alive) * inverse
    put(w, r.h + g, h)
    put(w, r.slope + g, (h - alive) * inverse * times)
