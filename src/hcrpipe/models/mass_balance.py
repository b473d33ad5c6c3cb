"""A biomass that grows in proportion to itself, for projections of a few years (Rago 2021)."""

import itertools
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import POSITIVE, Draw, within
from hcrpipe.core.noise import Noise
from hcrpipe.core.values import Relative, Value
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.models.base import StockSpec, missing
from hcrpipe.models.pool import PoolModel


class MassBalanceSpec(StockSpec):
    """B' = growth B - catch - M / Z (1 - exp(-Z)) B, with Z = Fmsy + M whatever is caught."""

    model: Literal["mass_balance"]
    natural_mortality: Annotated[Draw, within(POSITIVE)]
    growth: Annotated[Draw, within(POSITIVE)]
    """What a year multiplies the biomass by, before deaths."""
    f_msy: Annotated[Draw, within(POSITIVE)]
    ssb_msy: Annotated[Draw, within(POSITIVE)]
    start_biomass: Relative = Value(1, "ssb_msy")

    def build(self, noise: Noise) -> "MassBalance":
        """The model for the replicates of `noise`."""
        return MassBalance(self, noise)


class MassBalance(PoolModel):
    """It has no density dependence, so no unfished state; its reference points are given."""

    def __init__(self, spec: MassBalanceSpec, noise: Noise) -> None:
        keys = ("natural_mortality", "growth", "f_msy", "ssb_msy")
        drawn = (getattr(spec, key).sample(noise, key) for key in keys)
        self.natural_mortality, self._growth, self._f_msy, self._ssb_msy = drawn
        self._loss = exploitation_rate(self.natural_mortality, self._f_msy)
        super().__init__(noise, spec.start_biomass)

    def reference_points(self) -> dict[str, Callable[[], Array]]:
        """Those given, and the growth at which fishing at Fmsy leaves the biomass as it is."""
        msy = self._ssb_msy * exploitation_rate(self._f_msy, self.natural_mortality)
        return {
            "f_msy": lambda: self._f_msy,
            **dict.fromkeys(("msy", "catch_msy"), lambda: msy),
            **dict.fromkeys(("ssb_msy", "biomass_msy"), lambda: self._ssb_msy),
            "balancing_growth": lambda: 2 - np.exp(-self._f_msy - self.natural_mortality),
        }

    def require(self, quantity: str) -> None:
        """It has no recruits."""
        if quantity != "biomass":
            raise missing(quantity)

    def growth_by_year(self, noisy: bool) -> Iterator[Array]:
        """The same every year."""
        return itertools.repeat(self._growth)

    def step(self, biomass: Array, f: Array, catch: Array, growth: Array) -> tuple[Array, Array]:
        """No more is caught than there is, so a stock can collapse to zero but not below."""
        left = np.maximum(biomass * (growth - self._loss), 0)
        taken = np.minimum(catch, left)
        # Growth without limit must not overflow, in the biomass or in its square.
        return np.minimum(left - taken, 1e100), taken
