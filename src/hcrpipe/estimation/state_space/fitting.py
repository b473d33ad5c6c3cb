"""One tight fit, with its uncertainty."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.estimation.state_space.likelihood import Likelihood, Point, parameter_limits
from hcrpipe.estimation.state_space.model import Model
from hcrpipe.estimation.state_space.search import Tolerances, minimise
from hcrpipe.estimation.state_space.starts import first_parameters, first_states
from hcrpipe.stocks.observed import Observed

_ROUGH = Tolerances(gain=1e-4, states=1e-6, noise=1e-8, evaluations=600)
TIGHT = Tolerances(gain=1e-10, states=1e-7, noise=1e-9, evaluations=100)
_CONVERGED = 1e-6
"""The most that Newton's step may still promise to take off nll."""
_SADDLE = -0.1
"""Rounding leaves a little negative curvature where an SD has gone to zero, but not this much."""
_LEVELLED = 0.5
"""The most that nll may still slope at a limit. Where data are fitted exactly it has no minimum,
and falls by 1 or more with each log SD."""
_RESTARTS = 6
_NUDGE = 1e-4
_FLAT = 1e-6
"""Less curvature than this is none: the data say nothing in that direction."""
WIDEST_SD = 10
"""Of a log N or log F. Beyond it the search has only run out along a flat ridge."""
_ONLY = np.zeros(1, np.int64)


class Fit:
    """The estimates. States are at their mode, with no bias correction.

    `held` names the parameters that a limit kept from an SD of zero or a correlation of one.
    """

    def __init__(
        self, model: Model, point: Point, converged: bool, held: Sequence[str] = ()
    ) -> None:
        self.model, self.observed, self.converged = model, model.observed, converged
        self.held = tuple(held)
        self.theta: Array = point.theta[0]
        self.x: Array = point.x[0]
        self.nll = float(point.nll[0])
        self.parameters = {name: self.theta[place].copy() for name, place in model.places.items()}
        self.log_numbers, self.log_f = (by_lane[..., 0] for by_lane in model.by_age(point.x))

    @cached_property
    def predicted(self) -> list[Array]:
        """The log predictions of each series, as [year, age]; NaN for catch at an unfished age."""
        log_values, biology = self.model.own_data()
        everywhere = Likelihood(self.model, np.zeros_like(log_values), biology)
        years, rows = len(log_values), everywhere.residuals(self.theta, self.x)
        # Every year but the first opens with a row for each state.
        by_year = np.r_[np.zeros(self.model.yearly), rows].reshape(years, -1)
        ends = np.cumsum([len(series.ages) for series in self.observed.series])
        return np.split(by_year[:, self.model.yearly :], ends[:-1], axis=1)

    @cached_property
    def _curvature(self) -> tuple[Array, Array]:
        return _differences(Likelihood(self.model, *self.model.own_data()), self.theta, self.x)

    @cached_property
    def parameter_covariance(self) -> Array:
        """The inverse Hessian of nll. A direction that the data do not inform has SD 1,000."""
        return self.inverse_hessian(_FLAT)

    def inverse_hessian(self, least_curvature: float) -> Array:
        """The same, with each eigenvalue of the Hessian made at least this large."""
        return _inverse(self._curvature[0], least_curvature)

    @cached_property
    def state_response(self) -> Array:
        """The slope of the states' mode against the parameters, as [state, parameter]."""
        return np.ascontiguousarray(self._curvature[1])

    def state_factor(self) -> tuple[Array, int]:
        """The states' Hessian as `band_kernels.factorise` leaves it, and its half-bandwidth."""
        likelihood = Likelihood(self.model, *self.model.own_data())
        likelihood.at(_ONLY, self.theta[None], self.x[None], TIGHT.states)
        return likelihood.left("factor"), likelihood.tables.bandwidth

    def state_covariances(self, given_parameters: bool = False) -> Array:
        """Of log N and then log F by age, as [year, 2 ages, 2 ages]; zero at an unfished age.

        S + G Cov(theta) G', with S the inverse Hessian of the states and G = dx/dtheta.
        """
        model, likelihood = self.model, Likelihood(self.model, *self.model.own_data())
        found = likelihood.at(_ONLY, self.theta[None], self.x[None], TIGHT.states)
        keys = self.observed.configuration.f_states
        years = np.arange(len(self.observed.years))[:, None]
        states = years * model.yearly + np.r_[: model.ages, model.ages + keys]
        i, j = states[:, :, None], states[:, None, :]
        places = (np.maximum(i, j) + 1) * likelihood.tables.bandwidth + np.minimum(i, j)
        covariances: Array = likelihood.left("covariance")[places]
        if not np.isfinite(found.nll[0]):
            covariances[:] = np.nan
        if not given_parameters:
            response = self.state_response[states]
            covariances += response @ self.parameter_covariance @ response.transpose(0, 2, 1)
        unfished = model.ages + np.flatnonzero(keys < 0)
        covariances[:, unfished] = covariances[:, :, unfished] = 0.0
        return covariances


def fit(observed: Observed, start: Mapping[str, Array] | None = None) -> Fit:
    """Fit from `start`, else from the source's own estimates, else from the data alone."""
    model = Model(observed)
    likelihood = Likelihood(model, *model.own_data())
    x = first_states(model)
    theta = first_parameters(model, likelihood, x)
    point = likelihood.at(_ONLY, theta[None], x[None], _ROUGH.states)
    given = observed.parameters if start is None else start
    if given:
        for name, place in model.places.items():
            values = np.ravel(given.get(name, theta[place]))
            if len(values) != len(theta[place]):
                needed = len(theta[place])
                raise ValueError(f"the start has {len(values)} of {name}, and the model {needed}")
            theta[place] = values
        told = likelihood.at(_ONLY, theta[None], point.x, _ROUGH.states)
        point = told if np.isfinite(told.nll[0]) else point
    converged = _search(likelihood, point)
    free = Fit(model, point, converged)
    return _within_limits(free) or free


def _within_limits(free: Fit) -> Fit | None:
    """The fit at the limits that the search ran past, if nll levels off there.

    Far beyond them the Hessian is rounding noise, even where the search converged.
    """
    model, limits = free.model, parameter_limits(free.model)
    theta = np.clip(free.theta, limits[0], limits[1])
    if np.array_equal(theta, free.theta):
        return None
    likelihood = Likelihood(model, *model.own_data(), limits)
    point = likelihood.at(_ONLY, theta[None], free.x[None], _ROUGH.states)
    converged = _search(likelihood, point)
    # At the minimum, the excess over a limit is the slope of nll.
    excess = np.abs(point.theta[0] - np.clip(point.theta[0], limits[0], limits[1]))
    if not converged or excess.max() > _LEVELLED:
        return None
    held = [
        f"{name} {index}"
        for name, place in model.places.items()
        for index in np.flatnonzero(excess[place])
    ]
    return Fit(model, point, converged, held)


def _search(likelihood: Likelihood, point: Point) -> bool:
    """Move `point` to a minimum, in place. Gives whether it converged."""
    minimise(likelihood, point, np.eye(point.theta.shape[1])[None] * 0.01, _ROUGH)
    for _ in range(_RESTARTS):
        hessian = _differences(likelihood, point.theta[0], point.x[0])[0]
        if not np.isfinite(hessian).all() or not np.isfinite(point.nll[0]):
            break
        inverse, gradient = _inverse(hessian, 1e-4), point.gradient[0].copy()
        minimise(likelihood, point, inverse[None].copy(), TIGHT)
        if gradient @ inverse @ gradient / 2 < _CONVERGED:
            return bool(np.linalg.eigvalsh(hessian)[0] > _SADDLE)
    return False


def _differences(likelihood: Likelihood, theta: Array, x: Array) -> tuple[Array, Array]:
    """The Hessian of nll and dx/dtheta, by central differences with a lane for each."""
    size = len(theta)
    nudged = theta + _NUDGE * np.vstack([np.eye(size), -np.eye(size)])
    around = likelihood.at(
        np.zeros(2 * size, np.int64), nudged, np.tile(x, (2 * size, 1)), TIGHT.states
    )
    around.gradient[np.isinf(around.nll)] = np.nan
    hessian = (around.gradient[:size] - around.gradient[size:]) / (2 * _NUDGE)
    return (hessian + hessian.T) / 2, (around.x[:size] - around.x[size:]).T / (2 * _NUDGE)


def _inverse(hessian: Array, least: float) -> Array:
    if not np.isfinite(hessian).all():
        return np.full_like(hessian, np.nan)
    values, vectors = np.linalg.eigh(hessian)
    inverse: Array = vectors / np.maximum(np.abs(values), least) @ vectors.T
    return (inverse + inverse.T) / 2
