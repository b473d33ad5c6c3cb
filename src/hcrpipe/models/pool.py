"""What models of a single pool of biomass share. Their SSB is all their biomass."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.noise import Noise
from hcrpipe.core.values import Value
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.models.base import Model, Population, Year

exploitation = exploitation_rate  # users' own models import it from here
_LEAST_M = 1e-100  # the kernels divide by Z


class PoolModel(Model):
    """A biomass, fished by the Baranov equation."""

    natural_mortality: Array

    def __init__(self, noise: Noise, start_biomass: Value) -> None:
        """Subclasses set their parameters first."""
        super().__init__(noise)
        known, name = self.reference_points(), start_biomass.reference
        if name is not None and name not in known:
            cause = f"unknown reference point '{name}'"
            raise InputError(cause, suggest(name, known), place=("start_biomass",))
        if start_biomass.factor <= 0:
            raise InputError(
                "it is not positive", "Start with some fish.", place=("start_biomass",)
            )
        self.start_biomass = start_biomass.factor * (known[name]() if name else np.ones(1))
        self.start_f = self.start_catch = np.full(1, np.nan)

    def start(self, rows: int) -> Population:
        """The population in the first year."""
        return PoolPopulation(self, rows)

    @abstractmethod
    def growth_by_year(self, noisy: bool) -> Iterator[Array]:
        """What drives each year's gain, by column."""

    @abstractmethod
    def step(self, biomass: Array, f: Array, catch: Array, growth: Array) -> tuple[Array, Array]:
        """Next year's biomass, and the part of `catch` that could be taken, as [row, column]."""


class PoolPopulation(Population):
    """To the kernels, a pool is one age of unit weight and full selectivity."""

    model: PoolModel

    def __init__(self, model: PoolModel, rows: int) -> None:
        from hcrpipe.models import baranov_kernels

        super().__init__(model, rows)
        self._kernels = baranov_kernels
        self.ssb = self.spread(model.start_biomass)
        ones = np.ones((1, model.columns))
        m = np.maximum(model.natural_mortality, _LEAST_M)
        self._fishery = ones, ones * m, ones, np.arange(2)
        self._growth = model.growth_by_year(noisy=True)
        self._recruits = next(model.growth_by_year(noisy=False))

    def measure(self, quantity: str) -> Array:
        """The biomass, or the recruits that last joined it."""
        return self.ssb if quantity == "biomass" else self.spread(self._recruits)

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """By the Baranov equation."""
        return self._kernels.catch_at(self.ssb.reshape(self.rows, 1, -1), *self._fishery, f)

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """By inverting the Baranov equation."""
        numbers = self.ssb.reshape(self.rows, 1, -1)
        return self._kernels.f_for_quota(numbers, *self._fishery, quota, max_f, self.unsolved)

    def advance(self, f: Array) -> Year:
        """By the model's own equation."""
        ssb, self._recruits = self.ssb, next(self._growth)
        biomass, fished, wanted = (x.reshape(self.rows, -1) for x in (ssb, f, self.catch_at(f)))
        after, catch = (x.ravel() for x in self.model.step(biomass, fished, wanted, self._recruits))
        self.ssb, self.last_f, self.last_catch = after, f, catch
        return Year(ssb, f, catch, catch)

    def rescale(self, scale: Array) -> None:
        """Multiply the biomass."""
        self.ssb = self.ssb * scale

    def silence(self) -> None:
        """Take the mean gain."""
        self._growth = self.model.growth_by_year(noisy=False)
