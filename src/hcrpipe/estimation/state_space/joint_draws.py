"""Normal draws of all the parameters and states of a source's state-space fit, together.

With P the parameters' covariance, H the states' Hessian and G the slope of the states' mode
against the parameters, the parameters err by d ~ N(0, P) and the states by G d + N(0, inverse(H)).
That is the normal distribution with TMB's joint precision. No saved fit holds H and G, so the
source's data are fitted again.
"""

import itertools
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.core.noise import Noise, symmetric_root
from hcrpipe.estimation.state_space.fitting import WIDEST_SD, Fit, fit
from hcrpipe.stocks.knowledge import FitErrors
from hcrpipe.stocks.observed import Observed
from hcrpipe.stocks.stock import Stock

_FURTHEST = 0.02
"""How far a refitted log N or log F may lie from the source's."""
_OF_NOISE = ("logSdLogN", "logSdLogObs", "transfIRARdist")
_WIDEST_SE_OF_NOISE = 1.0
"""Where an SD may be zero, the likelihood is flat below its log and steep above. A normal draw of
that log would give SDs that the data rule out. The same holds for a correlation."""


class _Normal(NamedTuple):
    fit: Fit
    root: Array
    """Of the parameters' covariance."""
    factor: Array
    bandwidth: int
    is_drawn: Array
    """By parameter: 1, or 0 if the data determine it too poorly for a simulation to use a draw."""


class JointDraws:
    """Implements `FitDistribution` for a stock with `observed`. Its first use fits the data."""

    def __init__(self, stock: Stock) -> None:
        assert stock.observed
        self._stock = stock
        years = len(stock.years) + (stock.next_numbers is not None)
        self._observed = _padded(stock.observed, stock.years[0] + years)
        self._rows = np.arange(years) + stock.years[0] - stock.observed.years[0]
        self._ages = np.array(stock.ages) - stock.observed.ages[0]

    @property
    def obstacle(self) -> str:
        """Why nothing can be drawn, as a clause; empty if draws can be made."""
        return self._normal if isinstance(self._normal, str) else ""

    @property
    def undetermined(self) -> list[str]:
        """The SDs and other parameters of the simulation that keep their estimates."""
        normal = self._normal
        assert not isinstance(normal, str)
        return [
            f"{name} {index}"
            for name, place in normal.fit.model.places.items()
            for index in np.flatnonzero(normal.is_drawn[place] == 0)
            if name in (*_OF_NOISE, "logFpar", "logQpow")
        ]

    def errors(self, noise: Noise) -> FitErrors:
        """Each column's draw, less the estimates."""
        from hcrpipe.estimation.state_space.draw_kernels import draw_states

        normal = self._normal
        assert not isinstance(normal, str)
        model, response = normal.fit.model, normal.fit.state_response

        def normals(process: str, count: int) -> Array:
            return np.array(list(itertools.islice(noise.normal(process), count)))

        independent = normals("history.parameters", model.parameters)
        parameters = total(normal.root.T[:, :, None] * independent[:, None])
        states = normals("history.states", len(response))
        draw_states(normal.factor, normal.bandwidth, response, parameters, states)
        log_numbers, log_f = (x[self._rows[:, None], self._ages] for x in model.by_age(states.T))
        log_f[np.isinf(log_f)] = 0
        parameters *= normal.is_drawn[:, None]
        by_name = {name: parameters[place] for name, place in model.places.items()}
        return FitErrors(by_name, log_numbers, log_f[: len(self._stock.years)])

    @cached_property
    def _normal(self) -> _Normal | str:
        observed = self._observed
        if self._rows[0] < 0 or not set(self._stock.ages) <= set(observed.ages):
            return "its data do not cover the stock's years and ages"
        try:
            found = fit(observed)
        except ValueError as error:
            return f"its data cannot be fitted again, as {error}"
        if not found.converged:
            return "a new fit to its data does not converge"
        # Data with no estimates are a hindcast's, whose states later years have since revised.
        if observed.parameters and (gap := self._gap(found)) > _FURTHEST:
            return f"a new fit to its data misses its numbers or Fs by up to {np.expm1(gap):.0%}"
        if not (found.state_covariances().diagonal(axis1=1, axis2=2) < WIDEST_SD**2).all():
            return "its data do not determine the stock's size or F"
        covariance, widest = found.parameter_covariance, np.empty(len(found.theta))
        for name, place in found.model.places.items():
            widest[place] = _WIDEST_SE_OF_NOISE if name in _OF_NOISE else WIDEST_SD
        is_drawn = (np.diag(covariance) < widest**2).astype(float)
        return _Normal(found, symmetric_root(covariance), *found.state_factor(), is_drawn)

    def _gap(self, found: Fit) -> float:
        """The largest difference in log N or log F between a fit and the source."""
        stock, gaps = self._stock, [0.0]
        numbers = stock.values["numbers"]
        if stock.next_numbers is not None:
            numbers = np.vstack([numbers, stock.next_numbers])
        for logs, own in (
            (found.log_numbers, numbers),
            (found.log_f, stock.values["fishing_mortality"]),
        ):
            refitted = logs[self._rows[: len(own), None], self._ages]
            gaps.append(np.abs(refitted[own > 0] - np.log(own[own > 0])).max(initial=0))
        return max(gaps)


def _padded(observed: Observed, stop: int) -> Observed:
    """With years of no observations up to `stop`, as a source may have states after its data."""
    if (more := stop - observed.years.stop) <= 0:
        return observed
    width = (0, more), (0, 0)

    def missing(table: Array) -> Array:
        return np.pad(table, width, constant_values=np.nan)

    series = (
        replace(
            x, values=missing(x.values), weights=None if x.weights is None else missing(x.weights)
        )
        for x in observed.series
    )
    biology = {name: np.pad(table, width, mode="edge") for name, table in observed.biology.items()}
    years = range(observed.years[0], stop)
    return replace(observed, years=years, series=tuple(series), biology=biology)
