"""A search for the best point of a box under constraints, where each trial is a simulation.

A space-filling design comes first. Then splines through the trials so far stand in for the score
and for each constraint, and the points that they favour are tried, a batch at a time, ever nearer
to the best. With common random numbers the surfaces are smooth enough for that.
"""

from collections.abc import Callable, Iterator

import numpy as np

from hcrpipe.core.arrays import Array, Indices

_CLOUD = 2000


def search(
    trial: Callable[[Array], Array],
    snap: Callable[[Array], Array | None],
    dimensions: int,
    budget: int,
) -> None:
    """Spend up to `budget` trials on the unit box.

    `trial` gives, for each point, its score to maximise and then its excesses, which must not be
    above 0. `snap` gives the nearest point that can be tried, or None.
    """
    from scipy.interpolate import RBFInterpolator

    rng, points = np.random.default_rng(0), np.empty((0, dimensions))
    points = _take(_design(dimensions), snap, points, max(budget // 3, dimensions + 2), 1e-9)
    if not len(points):
        return
    values, first = trial(points), len(points)
    widest = 1.5 / first ** (1 / dimensions)  # a little over the design's spacing
    while len(points) < budget and widest > 1e-4:
        reach = widest * 0.03 ** ((len(points) - first) / (budget - first))
        scales = reach * rng.choice([0.3, 1.0, 3.0], (_CLOUD, 1))
        cloud = (points[ranking(values)[0]] + scales * rng.normal(size=(_CLOUD, dimensions))).clip(
            0, 1
        )
        if np.linalg.matrix_rank(points - points[0]) == dimensions:
            spline = RBFInterpolator(points, values, kernel="cubic", smoothing=1e-9)
            cloud = cloud[ranking(spline(cloud))]
        batch = min(dimensions + 2, budget - len(points))
        more = _take(iter(cloud), snap, points, batch, reach / 5)
        if len(more):
            points, values = np.vstack([points, more]), np.vstack([values, trial(more)])
        else:
            widest /= 3


def ranking(values: Array) -> Indices:
    """Indices from the best: by score among those within the constraints, then by their excess."""
    return np.lexsort([-values[:, 0], values[:, 1:].max(axis=1, initial=0)])


def _design(dimensions: int) -> Iterator[Array]:
    """A small box's corners, where a hard goal is likeliest met, then Roberts's sequence."""
    if dimensions <= 3:
        yield from np.indices([2] * dimensions).reshape(dimensions, -1).T * 1.0
    root = 2.0
    for _ in range(50):
        root = (1 + root) ** (1 / (dimensions + 1))
    yield from (0.5 + np.arange(_CLOUD)[:, None] / root ** np.arange(1, dimensions + 1)) % 1


def _take(
    wanted: Iterator[Array],
    snap: Callable[[Array], Array | None],
    tried: Array,
    count: int,
    apart: float,
) -> Array:
    """The first points that can be tried and are not close to any other."""
    taken, start = tried, len(tried)
    for point in wanted:
        if abs(taken - point).max(axis=1).min(initial=1) < apart or (near := snap(point)) is None:
            continue
        if abs(taken - near).max(axis=1).min(initial=1) >= apart:
            taken = np.vstack([taken, near])
        if len(taken) - start == count:
            break
    return taken[start:]
