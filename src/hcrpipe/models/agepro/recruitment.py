"""AGEPRO's recruitment models, and their mixture."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.noise import Noise, by_year
from hcrpipe.models.age.recruitment import Births
from hcrpipe.stocks.readers.agepro.recruits import Fixed, Observed, Parametric, Recruits

_Model: TypeAlias = Parametric | Observed | Fixed
_Cohort: TypeAlias = Callable[[Array], Array]
"""Recruits from SSB as [row, column], in the file's units."""

_CURVES: dict[str, Callable[..., Array]] = {
    "beverton_holt": lambda ssb, alpha, beta: alpha * ssb / (beta + ssb),
    "ricker": lambda ssb, alpha, beta: alpha * ssb * np.exp(-beta * ssb),
    "shepherd": lambda ssb, alpha, beta, k: alpha * ssb / (1 + (ssb / k) ** beta),
    "flat": lambda ssb, level: np.full_like(ssb, level),
}


class Mixture:
    """Each year, each replicate draws one of the file's models, and its recruits from that."""

    effect = None

    def __init__(self, recruits: Recruits) -> None:
        self._recruits, self.curve = recruits, MeanCurve(recruits)

    def cohorts(self, noise: Noise) -> Iterator[Births]:
        """Each year's births."""
        models, chances, fish, tonnes = self._recruits
        each = [_cohorts(x, noise, f"recruitment {i + 1}") for i, x in enumerate(models)]
        shares = noise.uniform("recruitment model") if len(models) > 1 else None

        def births(numbers: Array, ssb: Array, cohorts: list[_Cohort], picks: Array | None) -> None:
            parents = ssb.reshape(len(numbers), -1) / tonnes
            numbers[:, 0] = fish * cohorts[0](parents)
            for index, cohort in enumerate(cohorts[1:], 1):
                np.copyto(numbers[:, 0], fish * cohort(parents), where=picks == index)

        for row in itertools.chain(chances, itertools.repeat(chances[-1])):
            picks = row.cumsum()[:-1].searchsorted(next(shares), "right") if shares else None
            yield partial(births, cohorts=[next(years) for years in each], picks=picks)

    def expected_cohort(self, columns: int) -> Births:
        """The births that forecasts use."""

        def births(numbers: Array, ssb: Array) -> None:
            numbers[:, 0] = self.curve.recruits(ssb).reshape(-1, columns)

        return births


class MeanCurve:
    """Mean recruitment in the long run, under the chances of the file's last year."""

    def __init__(self, recruits: Recruits) -> None:
        self._recruits = recruits

    @property
    def slope(self) -> Array:
        """The most recruits that a tonne of SSB can give."""
        return np.exp(-self._settled[0][:1])

    def recruits(self, ssb: Array) -> Array:
        """The mean recruits from this SSB."""
        models, chances, fish, tonnes = self._recruits
        total = np.zeros_like(ssb)
        for chance, model in zip(chances[-1], models, strict=True):
            total += fish * chance * _mean(model, ssb / tonnes)
        return total

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
        """The largest R that solves R = recruits(R ssb_per_recruit), or 0 if there is none."""
        log_ssb = np.interp(np.log(ssb_per_recruit + 1e-300), *self._settled, left=-np.inf)
        return np.where(log_ssb > -np.inf, self.recruits(np.exp(log_ssb)), 0)

    @cached_property
    def _settled(self) -> tuple[Array, Array]:
        """The logs of the SSB per recruit that holds each SSB of a fine grid or more, and of it."""
        ssb = np.geomspace(1e-6, 1e12, 40_001)
        needed = ratio(ssb, np.maximum(self.recruits(ssb), 1e-200))
        return np.log(np.minimum.accumulate(needed[::-1])[::-1]), np.log(ssb)


def _cohorts(model: _Model, noise: Noise, process: str) -> Iterator[_Cohort]:
    if isinstance(model, Fixed):
        levels = itertools.chain(model.recruits, itertools.repeat(model.recruits[-1]))
        return (partial(_CURVES["flat"], level=level) for level in levels)
    if isinstance(model, Observed):
        return (partial(_drawn, model, share) for share in noise.uniform(process))
    sd, rho = np.sqrt(model.variance), np.array([model.autocorrelation])
    deviations = by_year(noise.autocorrelated(process, rho, np.zeros(1)))
    return (
        partial(_on_curve, model, np.exp(sd * z + model.last_residual * rho**year))
        for year, z in enumerate(deviations, 1)
    )


def _on_curve(model: Parametric, deviation: Array | float, ssb: Array) -> Array:
    return deviation * _CURVES[model.curve](ssb, *model.parameters)


def _drawn(model: Observed, share: Array, ssb: Array) -> Array:
    if model.model == 3:
        return model.recruits[(share * len(model.recruits)).astype(np.int64)]
    return _by_ssb(model, ssb, partial(_between, share))


def _mean(model: _Model, ssb: Array) -> Array | float:
    if isinstance(model, Fixed):
        return float(model.recruits[-1])
    if isinstance(model, Parametric):
        return _on_curve(model, np.exp(model.variance / 2), ssb)
    if model.model == 3:
        return float(model.recruits.mean())
    return _by_ssb(model, ssb, _mean_between)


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
    """Models 14, 15 and 21, given what is taken of a sorted series of recruits."""
    recruits = value_of(model.recruits)
    if model.above is not None:
        return np.where(ssb > model.cut, value_of(model.above), recruits)
    return recruits * np.minimum(ssb / model.cut, 1) if model.cut else recruits
