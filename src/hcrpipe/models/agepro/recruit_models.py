"""Each of AGEPRO's recruitment models: its draws and its mean, in the file's units.

A model takes one random number per column and year, whatever the SSB.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.noise import Noise, by_year
from hcrpipe.stocks.readers.agepro.recruits import (
    Fixed,
    Markov,
    Model,
    Observed,
    Parametric,
    Predicted,
)

Cohort: TypeAlias = Callable[[Array], Array]
"""Recruits from SSB as [row, column]."""

_CURVES: dict[str, Callable[..., Array]] = {
    "beverton_holt": lambda ssb, alpha, beta: alpha * ssb / (beta + ssb),
    "ricker": lambda ssb, alpha, beta: alpha * ssb * np.exp(-beta * ssb),
    "shepherd": lambda ssb, alpha, beta, k: alpha * ssb / (1 + (ssb / k) ** beta),
    "flat": lambda ssb, level: np.full_like(ssb, level),
}


def held(yearly: Array) -> Iterator[Any]:
    """Each year's, and then the last for ever."""
    return itertools.chain(yearly, itertools.repeat(yearly[-1]))


def cohorts_of(model: Model, chances: Array, noise: Noise, process: str) -> Iterator[Cohort]:
    """Each year's draw from a model which has these chances by year."""
    if isinstance(model, Fixed):
        return (partial(_CURVES["flat"], level=level) for level in held(model.recruits))
    if isinstance(model, Parametric):
        return (partial(_on_curve, model, x) for x in _deviations(model, chances, noise, process))
    if isinstance(model, Predicted):
        draws = map(partial(_around, model), held(model.linear), noise.normal(process))
        return (partial(_scaled, model, draw) for draw in draws)
    if isinstance(model, Markov):
        return (partial(_level, model, share) for share in noise.uniform(process))
    return (partial(_drawn, model, share) for share in noise.uniform(process))


def mean_of(model: Model, ssb: Array) -> Array | float:
    """The mean recruits from this SSB, once the file's years are over."""
    if isinstance(model, Fixed):
        return float(model.recruits[-1])
    if isinstance(model, Parametric):
        return _on_curve(model, np.exp(model.variance / 2), ssb)
    if isinstance(model, Predicted):
        return _scaled(model, _mean_around(model, model.linear[-1:]), ssb)
    if isinstance(model, Markov):
        means: Array = (model.chances * model.recruits).sum(axis=1)
        return means[model.cuts.searchsorted(ssb, "right")]
    if model.model == 3:
        return float(model.recruits.mean())
    return _by_ssb(model, ssb, _mean_between)


def is_per_spawner(model: Model) -> bool:
    """Whether its recruits rise in line with SSB without end."""
    return isinstance(model, Observed | Predicted) and model.per_spawner


def _deviations(model: Parametric, chances: Array, noise: Noise, process: str) -> Iterator[Array]:
    """As in AGEPRO, the residual is 0 in a year in which the model has no chance."""
    sd, rho = np.sqrt(model.variance), np.array([model.autocorrelation])
    rho = rho if model.autocorrelation and noise.includes("autocorrelation") else np.zeros(1)
    series = by_year(noise.autocorrelated(process, rho, np.zeros(1)))
    offset, years = np.array([model.last_residual]), 0
    for z, chance in zip(series, held(chances), strict=True):
        years += 1
        yield np.exp(sd * z + offset * rho**years)
        if not chance:
            offset, years = -sd * z, 0


def _around(model: Predicted, linear: float, z: Array) -> Array:
    """AGEPRO draws a normal again until it is positive. Here z keeps its rank among such."""
    from scipy.special import log_ndtr, ndtri_exp  # slow to import

    sd: float = np.sqrt(model.variance)
    if model.is_log:
        return np.exp(linear + sd * z - model.variance / 2)
    if sd:
        z = -ndtri_exp(log_ndtr(-z) + log_ndtr(linear / sd))
    return np.maximum(linear + sd * z, 0)


def _mean_around(model: Predicted, linear: Array) -> Array:
    from scipy.special import erfcx  # slow to import

    if model.is_log:
        return np.exp(linear)
    if spread := np.sqrt(2 * model.variance):  # the mean of a normal's positive part
        linear = linear + spread / np.sqrt(np.pi) / erfcx(-linear / spread)
    return np.maximum(linear, 0)


def _scaled(model: Observed | Predicted, value: Array, ssb: Array) -> Array:
    return value * ssb if model.per_spawner else value


def _level(model: Markov, share: Array, ssb: Array) -> Array:
    by_class = np.array([row.cumsum()[:-1].searchsorted(share, "right") for row in model.chances])
    levels = by_class[model.cuts.searchsorted(ssb, "right"), np.arange(len(share))]
    recruits: Array = model.recruits[levels]
    return recruits


def _on_curve(model: Parametric, deviation: Array | float, ssb: Array) -> Array:
    return deviation * _CURVES[model.curve](ssb, *model.parameters)


def _drawn(model: Observed, share: Array, ssb: Array) -> Array:
    if model.model == 3:
        return model.recruits[(share * len(model.recruits)).astype(np.int64)]
    return _by_ssb(model, ssb, partial(_between, share))


def _between(share: Array, recruits: Array) -> Array:
    place = share * (len(recruits) - 1)
    below = place.astype(np.int64)
    steps = np.diff(recruits, append=recruits[-1])
    return recruits[below] + steps[below] * (place - below)


def _mean_between(recruits: Array) -> Array:
    """The mean of draws that interpolate."""
    halves = (recruits[1:] + recruits[:-1]) / 2 if len(recruits) > 1 else recruits
    return np.array([halves.mean()])


def _by_ssb(model: Observed, ssb: Array, value_of: Callable[[Array], Array]) -> Array:
    """The models that interpolate, given what is taken of a sorted series."""
    value = value_of(model.recruits)
    if model.above is not None:
        value = np.where(ssb > model.cut, value_of(model.above), value)
    elif model.cut:
        value = value * np.minimum(ssb / model.cut, 1)
    return _scaled(model, value, ssb)
