"""The marginal likelihood of some lanes' data."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, Indices, aligned, total
from hcrpipe.estimation.state_space.general_equations import (
    MARGINAL,
    RESIDUALS,
    WIDTH,
    Work,
    work_sizes,
)
from hcrpipe.estimation.state_space.model import Model

_LIMITS = {
    "logSdLogFsta": (-5.0, np.inf),
    "logSdLogN": (-5.0, np.inf),
    "logSdLogObs": (-5.0, np.inf),
    "transfIRARdist": (-8.0, np.inf),
    "itrans_rho": (-5.0, 5.0),
}
"""A simulated truth may have no noise, or a fixed selectivity. An SD would then fall to zero or a
correlation rise to one, until nll had no digits left."""


def parameter_limits(model: Model) -> Array:
    """The least and the greatest of each parameter, as two rows."""
    limits = np.empty((2, model.parameters))
    for name, place in model.places.items():
        limits.T[place] = _LIMITS.get(name, (-np.inf, np.inf))
    return limits


class Point(NamedTuple):
    """Parameters and what follows from them, lanes first. With no mode, nll is infinite."""

    theta: Array
    x: Array
    nll: Array
    gradient: Array


class Likelihood:
    """Laplace's approximation, for log values as [year, column, lane].

    With `limits`, the least and the greatest of each parameter, nll gains half the square of each
    one's excess. The observations' `weights` are [year, column], and by default the model's own.
    """

    def __init__(
        self,
        model: Model,
        log_values: Array,
        biology: Mapping[str, Array],
        limits: Array | None = None,
        weights: Array | None = None,
    ) -> None:
        self._limits = limits
        self.tables = model.tables(np.asarray(np.isfinite(log_values).any(axis=2)), weights)
        self._data = model.data(log_values, biology)
        sizes = work_sizes(self.tables, self._data.shape[1])
        self._starts = np.cumsum([0, *sizes], dtype=np.int64) * WIDTH
        self._memory = aligned(int(self._starts[-1]))

    def at(
        self, lanes: Indices, theta: Array, x: Array, tolerance: float, goal: int = MARGINAL
    ) -> Point:
        """Find the states' mode from `x`, until Newton's step is within the tolerance."""
        from hcrpipe.estimation.state_space.laplace_kernels import laplace

        theta, x = np.array(theta, float, order="C"), np.array(x, float, order="C")
        count = len(lanes)
        if (theta.shape, x.shape) != ((count, self.tables.parameters), (count, self.tables.states)):
            raise ValueError("the parameters or states are not of this model's size")
        point = Point(theta, x, np.empty(count), np.empty_like(theta))
        laplace(self.tables, self._memory, self._starts, self._data, lanes, *point, tolerance, goal)
        if self._limits is not None:
            excess = theta - np.clip(theta, self._limits[0], self._limits[1])
            point.nll[:] += total(excess.T**2) / 2
            point.gradient[:] += excess
        return point

    def left(self, part: str) -> Array:
        """A part of the kernels' `Work`, after a call of `at` for one lane."""
        index = Work._fields.index(part)
        return self._memory[self._starts[index] : self._starts[index + 1] : WIDTH].copy()

    def residuals(self, theta: Array, x: Array) -> Array:
        """The first lane's rows at these states, not standardised, and NaN where missing."""
        self.at(np.zeros(1, np.int64), theta[None], x[None], np.inf, RESIDUALS)
        weight = self.left("weight")
        return self.left("residual") / np.where(weight > 0, weight, np.nan)
