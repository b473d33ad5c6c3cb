"""A configuration of SAM: its parameters, its states, and the data that its rows read."""

from collections.abc import Mapping

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.estimation.state_space.general_equations import Tables
from hcrpipe.estimation.state_space.rows import Equations
from hcrpipe.stocks.observed import Observed

_KEPT_TABLES = 128


class Model:
    """A year's states are log N by age and then the distinct log F; years follow each other."""

    def __init__(self, observed: Observed) -> None:
        self.observed = observed
        c = observed.configuration
        self.ages = len(observed.ages)
        self.yearly = self.ages + int(c.f_states.max()) + 1
        sizes = {
            "logFpar": c.catchability.max() + 1,
            "logQpow": c.power.max() + 1,
            "logSdLogFsta": c.f_sd.max() + 1,
            "logSdLogN": c.n_sd.max() + 1,
            "logSdLogObs": c.observation_sd.max() + 1,
            "transfIRARdist": c.gaps.max(initial=-1) + 1,
            "rec_pars": {0: 0, 3: len(c.recruitment_breaks) + 1}.get(c.recruitment, 2),
            "itrans_rho": c.f_correlation > 0,
            "logScale": max((keys.max() for keys in c.scaled_years.values()), default=-1) + 1,
        }
        self.places: dict[str, slice] = {}
        self.parameters = 0
        for name, size in sizes.items():
            if size > 0:
                self.places[name] = slice(self.parameters, self.parameters + int(size))
                self.parameters += int(size)
        self.columns = [(s, age) for s in observed.series for age in s.ages]
        self._own_weights = None
        if any(s.weights is not None for s in observed.series):
            self._own_weights = np.hstack(
                [s.values * np.nan if s.weights is None else s.weights for s in observed.series]
            )
        # With every observation present, a few years show all the inputs and the longest reach.
        everything = np.ones((observed.ages[0] + 3, len(self.columns)), bool)
        trial = Equations(observed, self.places, [], everything)
        self._inputs, self._bandwidth = trial.inputs, max(trial.reach(), self.yearly)
        self._tables: dict[bytes, Tables] = {}

    def tables(self, present: AnyArray, weights: Array | None = None) -> Tables:
        """The model for the observations, as [year, column], that any lane has.

        Their `weights` have the same shape, and are by default those of `observed`.
        """
        weights = self._own_weights if weights is None else weights
        if weights is not None and weights.shape != present.shape:
            raise ValueError(f"the weights are {weights.shape}, and the values {present.shape}")
        key = present.tobytes() + (b"" if weights is None else weights.tobytes())
        if key not in self._tables:
            if len(self._tables) >= _KEPT_TABLES:
                self._tables.clear()
            equations = Equations(self.observed, self.places, self._inputs, present, weights)
            self._tables[key] = equations.tables(self._bandwidth, self.parameters)
        return self._tables[key]

    def data(self, log_values: Array, biology: Mapping[str, Array]) -> Array:
        """As [lane, year and input], from [year, column, lane] and [year, age, lane or 1]."""
        years, _, lanes = log_values.shape
        data = np.empty((years, len(self._inputs), lanes))
        m = biology["natural_mortality"]
        for n, (name, index, timing) in enumerate(self._inputs):
            if name == "zero":
                data[:, n] = 0.0
            elif name == "missing":
                data[:, n] = np.nan
            elif name == "observed":
                age = self.columns[index][1]
                lost = timing * m[:, self.observed.ages.index(age)] if timing else 0.0
                data[:, n] = -log_values[:, index] - lost
                data[:, n][np.isinf(log_values[:, index])] = np.nan
            elif name == "alive":
                data[:, n] = -timing * m[:, index]
            elif name == "f_before_spawning":
                data[:, n] = biology[name][:, index]
            elif name == "spawning":
                mature = _log(biology["weight"][:, index] * biology["maturity"][:, index])
                data[:, n] = mature - biology["m_before_spawning"][:, index] * m[:, index]
            else:
                data[:, n] = _log(biology[name][:, index]) - timing * m[:, index]
        return np.ascontiguousarray(data.reshape(-1, lanes).T)

    def own_data(self) -> tuple[Array, dict[str, Array]]:
        """The log values and the biology of `observed`, as one lane."""
        values = np.hstack([series.values for series in self.observed.series])
        biology = {name: table[..., None] for name, table in self.observed.biology.items()}
        return np.log(values)[..., None], biology

    def by_age(self, x: Array) -> tuple[Array, Array]:
        """log N and log F as [year, age, lane], from [lane, state]."""
        states = x.T.reshape(-1, self.yearly, len(x))
        keys = self.observed.configuration.f_states
        log_f = np.ascontiguousarray(states[:, self.ages + keys])
        log_f[:, keys < 0] = -np.inf
        return states[:, : self.ages].copy(), log_f


def _log(weights: Array) -> Array:
    """Zero becomes too small to count, but not so small that its products are subnormal."""
    logs: Array = np.log(np.maximum(weights, 1e-60))
    return logs
