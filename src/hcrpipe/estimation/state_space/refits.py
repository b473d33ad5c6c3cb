"""The assessment of many lanes, fitted again as each year's data arrive."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.estimation.state_space.fitting import Fit
from hcrpipe.estimation.state_space.likelihood import Likelihood, parameter_limits
from hcrpipe.estimation.state_space.search import Tolerances, last_step, minimise

LOOSE = Tolerances(gain=0.015, states=0.02, noise=0.02, evaluations=100)
_LEAST_CURVATURE = 1.0
"""Keeps the first steps short in directions that the first fit's data hardly informed."""


class Refitted(NamedTuple):
    """States as [year, age, lane], and whether each lane's fit converged."""

    log_numbers: Array
    log_f: Array
    converged: AnyArray


class Refits:
    """Each lane starts from its own last converged parameters, states and inverse Hessian."""

    def __init__(self, first: Fit, lanes: int, within: Tolerances = LOOSE) -> None:
        self._model, self._within = first.model, within
        inverse = first.inverse_hessian(_LEAST_CURVATURE)
        if not np.isfinite(inverse).all():
            inverse = np.eye(len(inverse)) * 0.01
        self._limits = parameter_limits(first.model)
        self._theta = np.tile(np.clip(first.theta, self._limits[0], self._limits[1]), (lanes, 1))
        self._x = np.tile(first.x, (lanes, 1))
        self._inverse = np.tile(inverse, (lanes, 1, 1))

    def refit(
        self, log_values: Array, biology: Mapping[str, Array], weights: Array | None = None
    ) -> Refitted:
        """Estimate every parameter from log values as [year, column, lane], NaN where missing.

        Biology is [year, age, lane or 1]. If the first fit had weights, `weights` gives those of
        all years, as [year, column]. A lane that fails gets the states at its last converged
        parameters, or else its last states carried forward.
        """
        model, lanes, years = self._model, len(self._x), len(log_values)
        known = self._x.shape[1] // model.yearly
        if years < known or log_values.shape[1:] != (len(model.columns), lanes):
            raise ValueError(
                f"a refit needs values for at least {known} years, {len(model.columns)} columns "
                f"and {lanes} lanes, not {log_values.shape}"
            )
        for year in range(known, years):
            self._x = np.hstack([self._x, self._next(biology["natural_mortality"][year - 1])])
        likelihood = Likelihood(model, log_values, biology, self._limits, weights)
        point = likelihood.at(np.arange(lanes), self._theta, self._x, self._within.states)
        self._x, inverse = point.x.copy(), self._inverse.copy()
        converged = minimise(likelihood, point, inverse, self._within)
        last_step(likelihood, point, inverse, np.flatnonzero(converged))
        np.copyto(self._theta, point.theta, where=converged[:, None])
        np.copyto(self._x, point.x, where=converged[:, None])
        np.copyto(self._inverse, inverse, where=converged[:, None, None])
        return Refitted(*model.by_age(self._x), converged)

    def _next(self, m: Array) -> Array:
        """The last year's survivors, with its recruits and F, as [lane, state]."""
        model = self._model
        states = self._x[:, -model.yearly :].copy()
        log_numbers, log_f = model.by_age(states)
        alive = log_numbers[0] - np.exp(log_f[0]) - m
        if model.observed.configuration.plus_groups[0] and model.ages > 1:
            alive[-2] = np.logaddexp(alive[-2], alive[-1])
        states[:, 1 : model.ages] = alive[:-1].T
        return states
