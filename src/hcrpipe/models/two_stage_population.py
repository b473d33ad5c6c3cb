"""The year of a two-stage stock."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.models.base import Population, Year
from hcrpipe.models.two_stage_kernels import two_stage_year

if TYPE_CHECKING:
    from hcrpipe.models.two_stage import TwoStage


class TwoStagePopulation(Population):
    """Numbers as [stage, row, column]."""

    model: "TwoStage"

    def __init__(self, model: "TwoStage", rows: int, start: tuple[Array | float, ...]) -> None:
        super().__init__(model, rows)
        self._life = model.life()
        self._egg_survival = model.egg_survival_by_year()
        self.numbers = np.empty((2, rows, model.columns))
        self.numbers[0], self.numbers[1] = start
        self.ssb = (self._life[0] * self.numbers[0] + self._life[1] * self.numbers[1]).ravel()

    def measure(self, quantity: str) -> Array:
        """The young in numbers, or the biomass of the adults or of both."""
        if quantity == "recruits":
            return np.array(self.numbers[0]).ravel()
        adults: Array = (self._life[1] * self.numbers[1]).ravel()
        return adults if quantity == "biomass_2_plus" else self.ssb

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """(1 - exp(-F)) B."""
        return -np.expm1(-f) * self.ssb

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """-ln(1 - quota / B)."""
        share = np.where(quota > 0, ratio(quota, self.ssb, np.inf), 0.0)
        most = -np.expm1(-max_f)
        f = np.minimum(-np.log1p(-np.minimum(share, min(most, 1 - 1e-16))), max_f)
        return np.where(share > most * (1 + 1e-12), np.inf, f)

    def advance(self, f: Array) -> Year:
        """Spawn, then fish."""
        ssb = self.ssb
        catch, self.ssb = two_stage_year(self.numbers, self._life, next(self._egg_survival), f)
        self.last_f, self.last_catch = f, catch
        return Year(ssb, f, catch, catch)

    def rescale(self, scale: Array) -> None:
        """Both stages alike."""
        self.numbers, self.ssb = self.numbers * scale.reshape(self.rows, -1), self.ssb * scale

    def silence(self) -> None:
        """Take the mean survival of eggs."""
        self._egg_survival = itertools.repeat(self.model.expected_egg_survival())
