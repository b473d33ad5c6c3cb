"""Fitting stock-recruit curves by lognormal likelihood, to many resamples at once.

Pairs lie along the first axis, by rising SSB, and resamples along the second. A resample is the
number of times that it holds each pair. The slope at the origin is profiled out, which leaves a
search over one parameter, and for two of the curves a closed form.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio, total
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.recruitment import Curve

# Data that show no density dependence would give a stock with no limit. The curve is made to
# bend by this many times the highest SSB seen, and no sooner than the lowest over its square.
REACH = 10.0
MOST_CORRELATED = 0.95


class Fit(NamedTuple):
    """A curve for each resample."""

    curve: Curve
    sd: Array
    kind: Indices
    """Which of the kinds that were tried it is."""


def fit(kinds: Sequence[str], ssb: Array, recruits: Array, counts: Array | None = None) -> Fit:
    """The likeliest curve of any of these kinds, for each column of `counts`; or for the data."""
    order = np.argsort(ssb, kind="stable")
    s, r = ssb[order, None], recruits[order, None]
    counts = np.ones_like(s) if counts is None else counts[order]
    curves, spreads = [], []
    for kind in kinds:
        shape = _SHAPES[kind](s, np.log(r), counts)
        gaps = np.log(r / Curve.of(kind, np.ones(1), shape).recruits(s))
        level, variance = _moments(gaps, counts)
        curves.append(Curve.of(kind, np.exp(level), shape))
        spreads.append(np.sqrt(variance))
    # All have two parameters, so the least scatter is also the best AIC.
    best, columns = np.argmin(spreads, axis=0), np.arange(counts.shape[1])
    return Fit(Curve(*np.array(curves)[best, :, columns].T), np.min(spreads, axis=0), best)


def shape_bounds(kind: str, ssb: Array) -> tuple[float, float]:
    """The least and the most that a curve's second parameter may be."""
    if kind == "hockey_stick":
        return ssb.min(), ssb.max()
    return 1 / (REACH * ssb.max()), REACH**2 / (ssb.max() if kind == "ricker" else ssb.min())


def log_likelihood(sd: Array, pairs: int) -> Array:
    """Of the log recruits, under a fit with this residual standard deviation."""
    return np.asarray(-pairs / 2 * (np.log(2 * np.pi * np.maximum(sd, 1e-150) ** 2) + 1))


def breakpoints(ssb: Array, recruits: Array) -> tuple[Array, Array]:
    """Each local optimum of a hockey stick's breakpoint, and its log likelihood; the best first."""
    order = np.argsort(ssb, kind="stable")
    s = ssb[order, None]
    corner, squares = (x[:, 0] for x in _corners(s, np.log(recruits[order, None]), np.ones_like(s)))
    # An optimum at an SSB that was seen is found from both sides. One side alone is a slope.
    x, same = np.log(s[:, 0]), corner[1:] == corner[:-1]
    from_left, from_right = np.append(True, same), np.append(same, True)
    is_peak = ((corner > x[:-1]) | from_left) & ((corner < x[1:]) | from_right)
    peaks, at = np.unique(corner[is_peak], return_index=True)
    likelihood = log_likelihood(np.sqrt(squares[is_peak][at].clip(0) / len(s)), len(s))
    best = np.argsort(-likelihood, kind="stable")
    return np.exp(peaks[best]), likelihood[best]


def resamples(noise: Noise, pairs: int) -> Array:
    """How often each replicate's bootstrap holds each pair."""
    counts, columns = np.zeros((pairs, noise.columns)), np.arange(noise.columns)
    for picks in itertools.islice(noise.choice("recruitment.bootstrap", pairs), pairs):
        counts[picks, columns] += 1
    return counts


def autocorrelation(curve: Curve, years: Indices, ssb: Array, recruits: Array) -> Array:
    """Of the log residuals from each curve, between years that follow each other."""
    residuals = np.log(recruits[:, None] / curve.recruits(ssb[:, None]))
    residuals -= total(residuals) / len(years)
    products = residuals[1:] * residuals[:-1] * (np.diff(years) == 1)[:, None]
    return ratio(total(products), total(residuals**2)).clip(-MOST_CORRELATED, MOST_CORRELATED)


def _moments(values: Array, counts: Array) -> tuple[Array, Array]:
    mean = total(values * counts) / len(counts)
    return mean, total((values - mean) ** 2 * counts) / len(counts)


def _ricker(s: Array, log_r: Array, counts: Array) -> Array:
    """ln(R / S) is a straight line in S."""
    (middle, variance), per_spawner = _moments(s, counts), log_r - np.log(s)
    slope = ratio(total((s - middle) * per_spawner * counts) / len(counts), variance)
    return np.asarray((-slope).clip(*shape_bounds("ricker", s)))


def _hockey_stick(s: Array, log_r: Array, counts: Array) -> Array:
    """The likelihood has many local peaks, but one between any two neighbouring SSBs: try each."""
    corner, squares = _corners(s, log_r, counts)
    best = squares.argmin(axis=0)
    return np.asarray(np.exp(corner[best, np.arange(len(best))]))


def _corners(s: Array, log_r: Array, counts: Array) -> tuple[Array, Array]:
    """Between each two neighbouring SSBs, the best log breakpoint and its sum of squares."""
    x = np.log(s)

    def below(values: Array) -> Array:
        return np.cumsum(values * counts, axis=0)[:-1]

    def above(values: Array) -> Array:
        return np.cumsum((values * counts)[::-1], axis=0)[-2::-1]

    few, many = below(np.ones(1)), above(np.ones(1))
    rising, level = below(log_r - x), above(log_r)
    corner = np.clip(ratio(level, many) - ratio(rising, few), x[:-1], x[1:])
    squares = below((log_r - x) ** 2) + above(log_r**2) - 2 * corner * level + many * corner**2
    squares -= (rising + level - many * corner) ** 2 / len(counts)
    # The breakpoint stays within the resample's SSBs, beyond which all are equally likely.
    return corner, np.where((few > 0) & (many > 0), squares, np.inf)


def _beverton_holt(s: Array, log_r: Array, counts: Array) -> Array:
    """A scan over the log of the saturation, then SciPy's minimiser, which stops each alone."""
    from scipy.optimize.elementwise import find_minimum

    per_spawner, columns = log_r - np.log(s), np.arange(counts.shape[1])

    def variance(log_shape: Array, which: Array) -> Array:
        return _moments(
            per_spawner + np.log1p(np.exp(log_shape) * s), counts[:, which.astype(int)]
        )[1]

    grid = np.linspace(-np.log(REACH * s.max()), np.log(REACH**2 / s.min()), 25)
    best = np.argmin([variance(np.array([x]), columns.astype(float)) for x in grid], axis=0)
    middle = best.clip(1, len(grid) - 2)
    bracket = grid[middle - 1], grid[middle], grid[middle + 1]
    found = find_minimum(variance, bracket, args=(columns.astype(float),))
    return np.asarray(np.exp(np.where((best == middle) & found.success, found.x, grid[best])))


_SHAPES = {"hockey_stick": _hockey_stick, "ricker": _ricker, "beverton_holt": _beverton_holt}
