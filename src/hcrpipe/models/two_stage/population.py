"""The year of a two-stage stock."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, aligned, ratio
from hcrpipe.equations.survival import annual_mortality
from hcrpipe.models.base import Model, Population, Year


class TwoStageRates(Model):
    """What a population asks of its model."""

    weight: tuple[Array, Array]
    """Of the young and of the adults."""

    @cached_property
    def aligned_rates(self) -> Array:
        """As the kernel wants them."""
        rates = aligned(5, self.columns)
        rates[:] = self.rates_by_weight()
        return rates

    @abstractmethod
    def rates_by_weight(self) -> Array:
        """As [rate, column]."""

    @abstractmethod
    def egg_survival_by_year(self) -> Iterator[Array]:
        """By column."""

    @abstractmethod
    def expected_egg_survival(self) -> Array:
        """By column, for forecasts."""


class TwoStagePopulation(Population):
    """The biomass of the young and of the adults."""

    model: TwoStageRates

    def __init__(self, model: TwoStageRates, rows: int, start: tuple[Array | float, ...]) -> None:
        from hcrpipe.models.two_stage.kernels import two_stage_year

        super().__init__(model, rows)
        self._year = two_stage_year
        self._rates = model.aligned_rates
        self._egg_survival = model.egg_survival_by_year()
        self._young, self._adults = aligned(self.size), aligned(self.size)
        self._young[:] = self.spread(start[0] * model.weight[0])
        self._adults[:] = self.spread(start[1] * model.weight[1])
        self.ssb = self._young + self._adults

    def measure(self, quantity: str) -> Array:
        """The young in numbers, or the biomass of the adults or of both."""
        if quantity == "recruits":
            return self._young / self.spread(self.model.weight[0])
        return self._adults.copy() if quantity == "biomass_2_plus" else self.ssb

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """(1 - exp(-F)) B."""
        return annual_mortality(f) * self.ssb

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """-ln(1 - quota / B)."""
        share = np.where(quota > 0, ratio(quota, self.ssb, np.inf), 0.0)
        most = float(annual_mortality(max_f))
        f = np.minimum(-np.log1p(-np.minimum(share, min(most, 1 - 1e-16))), max_f)
        return np.where(share > most * (1 + 1e-12), np.inf, f)

    def advance(self, f: Array) -> Year:
        """Spawn, then fish."""
        ssb = self.ssb
        catch, self.ssb = self._year(
            self._young, self._adults, self._rates, next(self._egg_survival), f
        )
        self.last_f, self.last_catch = f, catch
        return Year(ssb, f, catch, catch)

    def rescale(self, scale: Array) -> None:
        """Both stages alike."""
        self._young, self._adults = self._young * scale, self._adults * scale
        self.ssb = self.ssb * scale

    def silence(self) -> None:
        """Take the model's rates, and its mean survival of eggs."""
        self._rates = self.model.aligned_rates
        self._egg_survival = itertools.repeat(self.model.expected_egg_survival())
