"""Fitting stock-recruit curves by lognormal likelihood, to many resamples at once.

Pairs lie along the first axis, by rising SSB, and resamples along the second. A resample is the
number of times that it holds each pair. The slope at the origin is profiled out, which leaves a
search over one parameter, and for two of the curves a closed form. So is a covariate's
coefficient, where one is estimated.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio, total
from hcrpipe.core.noise import Noise
from hcrpipe.equations.stock_recruit import Curve, StockRecruitCurve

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
    coefficient: Array
    """Of the covariate, in the log of recruitment."""
    autocorrelation: Array | None = None
    """Where a bootstrap of whole series has drawn it, or each replicate has its own history."""


def fit(
    kinds: Sequence[str],
    ssb: Array,
    recruits: Array,
    counts: Array | None = None,
    breakpoint: Array | None = None,
    covariate: Array | None = None,
) -> Fit:
    """The likeliest curve of any of these kinds, for each column of `counts`; or for the data.

    Columns may have pairs of their own, and a `breakpoint` at which a hockey stick is held.
    """
    order = np.argsort(_by_column(ssb), axis=0, kind="stable")

    def ordered(values: Array) -> Array:
        return np.take_along_axis(_by_column(values), order, axis=0)

    s, r, z = ordered(ssb), ordered(recruits), None if covariate is None else ordered(covariate)
    if counts is None:
        counts = np.ones(np.broadcast(s, r, 1 if breakpoint is None else breakpoint).shape)
    counts = ordered(counts)
    curves, spreads, coefficients = [], [], []
    for kind in kinds:
        if kind == "hockey_stick" and breakpoint is not None:
            shape = breakpoint
        else:
            shape = _SHAPES[kind](s, np.log(r), counts, z)
        gaps = np.log(r / Curve.of(kind, np.ones(1), shape).recruits(s))
        gaps, coefficient = _without(z, gaps, counts)
        level, variance = _moments(gaps, counts)
        curves.append(Curve.of(kind, np.exp(level), shape))
        spreads.append(np.sqrt(variance))
        coefficients.append(coefficient)
    # The least scatter wins. With two parameters each, that is the best AIC too. A held breakpoint
    # gets no credit for the parameter that it saves, as in EqSim's eqsr_Buckland.
    best, columns = np.argmin(spreads, axis=0), np.arange(counts.shape[1])
    curve = Curve(*np.array(curves)[best, :, columns].T)
    return Fit(curve, np.min(spreads, axis=0), best, np.array(coefficients)[best, columns])


def shape_bounds(kind: str, ssb: Array) -> tuple[Array, Array]:
    """The least and the most that a curve's second parameter may be."""
    low, high = ssb.min(axis=0), ssb.max(axis=0)
    if kind == "hockey_stick":
        return low, high
    return 1 / (REACH * high), REACH**2 / (high if kind == "ricker" else low)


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


def picks(noise: Noise, pairs: int) -> Indices:
    """The pairs of each replicate's bootstrap, as [pick, column]."""
    return np.array(list(itertools.islice(noise.choice("recruitment.bootstrap", pairs), pairs)))


def resamples(noise: Noise, pairs: int) -> Array:
    """How often each replicate's bootstrap holds each pair."""
    counts, columns = np.zeros((pairs, noise.columns)), np.arange(noise.columns)
    for picked in picks(noise, pairs):
        counts[picked, columns] += 1
    return counts


def residuals(curve: StockRecruitCurve, ssb: Array, recruits: Array) -> Array:
    """The log of recruits over each curve's, as [year, column]."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.log(_by_column(recruits) / curve.recruits(_by_column(ssb)))


def autocorrelation(curve: StockRecruitCurve, years: Indices, ssb: Array, recruits: Array) -> Array:
    """Of the log residuals from each curve, between years that follow each other."""
    return lag_one(years, residuals(curve, ssb, recruits))


def lag_one(years: Indices, series: Array) -> Array:
    """The autocorrelation of each column of [year, column], about its mean."""
    gaps = series - total(series) / len(years)
    products = gaps[1:] * gaps[:-1] * (np.diff(years) == 1)[:, None]
    return ratio(total(products), total(gaps**2)).clip(-MOST_CORRELATED, MOST_CORRELATED)


def _by_column(values: Array) -> Array:
    return values.reshape(len(values), -1)


def _centred(z: Array, counts: Array) -> tuple[Array, Array]:
    """A covariate less its mean, and its sum of squares: 0 if a resample has one value of it."""
    mean, variance = _moments(z, counts)
    return z - mean, np.where(variance > 1e-24 * mean**2, variance * len(counts), 0)


def _without(z: Array | None, values: Array, counts: Array) -> tuple[Array, Array]:
    """Values less their least-squares slope on a covariate times that covariate; and the slope."""
    if z is None:
        return values, np.zeros(counts.shape[1])
    centred, squares = _centred(z, counts)
    slope = ratio(total(centred * values * counts), squares)
    return values - slope * z, slope


def _moments(values: Array, counts: Array) -> tuple[Array, Array]:
    mean = total(values * counts) / len(counts)
    return mean, total((values - mean) ** 2 * counts) / len(counts)


def _ricker(s: Array, log_r: Array, counts: Array, z: Array | None) -> Array:
    """ln(R / S) is a straight line in S."""
    bounds, per_spawner = shape_bounds("ricker", s), log_r - np.log(s)
    s, _ = _without(z, s, counts)
    middle, variance = _moments(s, counts)
    slope = ratio(total((s - middle) * per_spawner * counts) / len(counts), variance)
    return np.asarray((-slope).clip(*bounds))


def _hockey_stick(s: Array, log_r: Array, counts: Array, z: Array | None) -> Array:
    """The likelihood has many local peaks, but one between any two neighbouring SSBs: try each."""
    corner, squares = _corners(s, log_r, counts, z)
    best = squares.argmin(axis=0)
    return np.asarray(np.exp(corner[best, np.arange(len(best))]))


def _corners(s: Array, log_r: Array, counts: Array, z: Array | None = None) -> tuple[Array, Array]:
    """Between each two neighbouring SSBs, the best log breakpoint and its sum of squares."""
    x = np.log(s)

    def below(values: Array) -> Array:
        return np.cumsum(values * counts, axis=0)[:-1]

    def above(values: Array) -> Array:
        return np.cumsum((values * counts)[::-1], axis=0)[-2::-1]

    few, many = below(np.ones(1)), above(np.ones(1))
    rising, level = below(log_r - x), above(log_r)
    corner = ratio(level, many) - ratio(rising, few)
    if z is not None:
        # The log breakpoint is the coefficient of "above it" in a regression that has z too.
        z, spread = _centred(z, counts)
        with_gaps, with_side = below((log_r - x) * z) + above(log_r * z), above(z)
        between, share = few * many / len(counts), ratio(with_side, spread)
        corner = ratio(between * corner - share * with_gaps, between - share * with_side)
    corner = np.clip(corner, x[:-1], x[1:])
    squares = below((log_r - x) ** 2) + above(log_r**2) - 2 * corner * level + many * corner**2
    squares -= (rising + level - many * corner) ** 2 / len(counts)
    if z is not None:
        squares -= ratio((with_gaps - corner * with_side) ** 2, spread)
    # The breakpoint stays within the resample's SSBs, beyond which all are equally likely.
    return corner, np.where((few > 0) & (many > 0), squares, np.inf)


def _beverton_holt(s: Array, log_r: Array, counts: Array, z: Array | None) -> Array:
    """A scan over the log of the saturation, then SciPy's minimiser, which stops each alone."""
    from scipy.optimize.elementwise import find_minimum

    per_spawner, columns = log_r - np.log(s), np.arange(counts.shape[1])

    def variance(log_shape: Array, which: Array) -> Array:
        def own(values: Array) -> Array:
            return values if values.shape[1] == 1 else values[:, which.astype(int)]

        gaps, held = own(per_spawner) + np.log1p(np.exp(log_shape) * own(s)), own(counts)
        return _moments(gaps if z is None else _without(own(z), gaps, held)[0], held)[1]

    grid = np.linspace(-np.log(REACH * s.max(axis=0)), np.log(REACH**2 / s.min(axis=0)), 25)
    best = np.argmin([variance(x, columns.astype(float)) for x in grid], axis=0)
    middle, grid = best.clip(1, len(grid) - 2), np.broadcast_to(grid, (len(grid), len(columns)))
    bracket = tuple(grid[middle + step, columns] for step in (-1, 0, 1))
    found = find_minimum(variance, bracket, args=(columns.astype(float),))
    inside = (best == middle) & found.success
    return np.asarray(np.exp(np.where(inside, found.x, grid[best, columns])))


_SHAPES = {"hockey_stick": _hockey_stick, "ricker": _ricker, "beverton_holt": _beverton_holt}
