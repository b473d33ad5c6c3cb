"""The age-structured model: its parameters, equilibria and starting state."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise
from hcrpipe.models.base import Equilibrium, EquilibriumModel, Population, missing
from hcrpipe.models.biology import Biology

if TYPE_CHECKING:
    from hcrpipe.models.age_spec import AgeSpec


class AgeModel(EquilibriumModel):
    """N[a + 1, y + 1] = N[a, y] exp(-M[a] - F[y] s[a]), with recruits from a curve."""

    def __init__(self, spec: "AgeSpec", noise: Noise) -> None:
        super().__init__(noise)
        self.spec, self.plus_group = spec, spec.plus_group
        self.ages = range(spec.ages[0], spec.ages[1] + 1)
        self.biology = spec.biology(noise)
        self.ssb_per_recruit = self.per_recruit(np.zeros(1)).ssb
        self.recruitment = spec.recruitment.build(noise, self.ssb_per_recruit)
        self.start_numbers, self.start_f = self._start()
        before = self.biology.yields(self.start_numbers, np.nan_to_num(self.start_f))
        self.start_catch = np.where(np.isnan(self.start_f), np.nan, before.catch)
        self.earlier_ssb = [before.ssb] * max(self.ages[0] - 1, 0)

    def start(self, rows: int) -> Population:
        """The population in the first year."""
        from hcrpipe.models.age_population import AgePopulation

        return AgePopulation(self, rows)

    def per_recruit(self, f: Array) -> Equilibrium:
        """What one recruit gives over its life at a constant F."""
        return self.biology.yields(self.biology.survivors(f, self.plus_group), f)

    def equilibrium(self, f: Array) -> Equilibrium:
        """The per-recruit values times the recruitment that replaces itself."""
        each = self.per_recruit(f)
        recruits = self.recruitment.curve.settled_recruits(each.ssb)
        return Equilibrium(*(recruits * value for value in each))

    def recruitment_curves(self, ssb: Array) -> dict[str, Array]:
        """The curve, before noise."""
        return {"average": self.recruitment.curve.recruits(ssb)}

    def biomass_at(self, ssb: Array) -> Array:
        """Outside the range of equilibria, the nearest one's age structure is scaled."""
        each = self.per_recruit(self.f_at_ssb(ssb))
        return ssb * each.biomass / each.ssb

    def reference_points(self) -> dict[str, Callable[[], Array]]:
        """MSY and unfished levels, and those per recruit."""
        return super().reference_points() | {"ssb_per_recruit": lambda: self.ssb_per_recruit}

    def require(self, quantity: str) -> None:
        """Also offers the biomass from any age on."""
        if quantity != "recruits":
            self.weights_for(quantity, self.biology)

    def weights_for(self, quantity: str, biology: Biology) -> Array:
        """What one fish of each age adds to a quantity."""
        if quantity == "biomass":
            return biology.weight
        found = re.fullmatch(r"biomass_(\d+)_plus", quantity)
        if not found or int(found[1]) > self.ages[-1]:
            raise missing(quantity)
        return biology.weight * (np.array(self.ages) >= int(found[1]))[:, None]

    def biology_by_year(self) -> Iterator[Biology]:
        """Each year's biology, with every column written out."""
        return itertools.repeat(self._wide_biology)

    def luck_by_year(self) -> Iterator[Array]:
        """Each year's multiplier on the stock-recruit curve."""
        return self.recruitment.luck(self.noise)

    @cached_property
    def _wide_biology(self) -> Biology:
        return self.biology.widened(self.columns)

    def _start(self) -> tuple[Array, Array]:
        start = self.spec.start
        f = start.f.sample(self.noise, "start.f") if start.f else np.zeros(1)
        if start.numbers:
            return np.array(start.numbers)[:, None], f if start.f else f * np.nan
        if start.depletion:
            target = start.depletion.sample(self.noise, "start.depletion") * self.unfished.ssb
            f = self.f_at_ssb(target)
            if not np.allclose(self.equilibrium(f).ssb, target, rtol=1e-6, atol=0):
                raise InputError(
                    "no constant F holds the stock at this depletion",
                    "Raise it, or give the numbers at age as start.numbers.",
                    place=("start", "depletion"),
                )
        return self.biology.survivors(f, self.plus_group) * self.equilibrium(f).recruits, f
