"""Dynamic unfished SSB: that of each replicate, year by year, had it never been fished."""

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.base import Model, Population

DYNAMIC = "ssb_unfished_dynamic"
_MOST_KEPT = 10_000_000


def is_own(scenario: Scenario) -> bool:
    """Whether a study has given the name to a point of its own."""
    own = scenario.reference_points.get(DYNAMIC)
    return own is not None and own.reference != DYNAMIC


def check_size(scenario: Scenario) -> None:
    """Points that move are kept for every replicate and year."""
    if scenario.replicates * scenario.years > _MOST_KEPT:
        cause = f"with reference points that move, replicates x years is at most {_MOST_KEPT:,}"
        raise InputError(cause, "Use fewer replicates or years.")


class NeverFished:
    """The same model and random numbers, run only as far as is asked for."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._population: Population | None = None
        self._ssb: list[Array] = []

    def ssb(self, year: int) -> Array:
        """In a year, from 0. Best estimates take expected years after the first."""
        if self._population is None:
            self._population = self._model.never_fished()
            if self._model.noise.central:
                self._population.silence()
        while len(self._ssb) <= year:
            self._ssb.append(self._population.advance(np.zeros(self._model.columns)).ssb.copy())
        return self._ssb[year]
