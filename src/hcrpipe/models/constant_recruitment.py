"""A biomass with recruitment that does not depend on it (Rago 2022)."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import FRACTION, POSITIVE, Draw, fixed, within
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import Count, ProblemError
from hcrpipe.core.values import Relative, Value
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.equations.survival import annual_mortality, numbers_alive
from hcrpipe.models.base import Equilibrium, EquilibriumModel, StockSpec
from hcrpipe.models.pool import PoolModel


class ConstantRecruitmentSpec(StockSpec):
    """B' = B exp(-F - M) + R."""

    model: Literal["constant_recruitment"]
    natural_mortality: Annotated[Draw, within(POSITIVE)]
    recruits: Annotated[Draw, within(POSITIVE)]
    """Mean recruitment, in weight."""
    spread: Annotated[Draw, within(FRACTION)] = fixed(0)
    """Recruitment is uniform within this share of its mean, either way."""
    redraw_every: Count = 1
    """The years for which one draw of recruitment holds."""
    start_biomass: Relative = Value(1, "ssb_msy")

    @model_validator(mode="after")
    def _has_f_msy(self) -> Self:
        m = self.natural_mortality
        if m.kind in ("normal", "lognormal") or max(m.numbers) >= math.log(2):
            raise ProblemError(
                "at an M of ln 2 (0.693) or more, no F halves this stock, so there is no Fmsy",
                "Keep M below 0.693; draw it, if at all, from a uniform or a choice.",
                "natural_mortality",
            )
        return self

    def build(self, noise: Noise) -> "ConstantRecruitment":
        """The model for the replicates of `noise`."""
        return ConstantRecruitment(self, noise)


class ConstantRecruitment(PoolModel, EquilibriumModel):
    """Yield rises with F for ever, so Bmsy is by convention half the unfished biomass."""

    def __init__(self, spec: ConstantRecruitmentSpec, noise: Noise) -> None:
        keys = ("natural_mortality", "recruits", "spread")
        drawn = (getattr(spec, key).sample(noise, key) for key in keys)
        self.natural_mortality, self._recruits, self._spread = drawn
        if self._spread.any() and not noise.includes("recruitment"):
            self._spread = np.zeros(1)
        self._redraw_every = spec.redraw_every
        self.f_msy = -np.log(2 * np.exp(-self.natural_mortality) - 1) - self.natural_mortality
        super().__init__(noise, spec.start_biomass)

    def equilibrium(self, f: Array) -> Equilibrium:
        """B = R / (1 - exp(-Z))."""
        biomass = self._recruits / annual_mortality(f + self.natural_mortality)
        catch = biomass * exploitation_rate(f, self.natural_mortality)
        return Equilibrium(biomass, biomass, catch, catch, self._recruits)

    def growth_by_year(self, noisy: bool) -> Iterator[Array]:
        """Each year's recruits."""
        if not noisy:
            yield from itertools.repeat(self._recruits)
        for share in self.noise.uniform("recruitment"):
            recruits = self._recruits * (1 + self._spread * (2 * share - 1))
            yield from itertools.repeat(recruits, self._redraw_every)

    def step(self, biomass: Array, f: Array, catch: Array, growth: Array) -> tuple[Array, Array]:
        """The survivors and the recruits."""
        return numbers_alive(biomass, f + self.natural_mortality) + growth, catch
