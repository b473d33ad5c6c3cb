"""The age-structured model: its parameters, equilibria and reference points."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from hcrpipe.core.arrays import Array, falling_root, peak
from hcrpipe.core.errors import InputError
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.changes import Change, changed
from hcrpipe.models.age.life import Life
from hcrpipe.models.age.recruitment import Recruiting
from hcrpipe.models.age.start import Start
from hcrpipe.models.base import HIGHEST_F, Equilibrium, EquilibriumModel, Population, missing


class AgeModel(EquilibriumModel):
    """N[a + 1, y + 1] = N[a, y] exp(-M[a] - F[y] s[a]), with recruits from a curve."""

    def __init__(
        self,
        ages: range,
        plus_group: bool,
        life: Life,
        recruitment: Callable[[Array], Recruiting],
        start: Callable[["AgeModel"], Start],
        changes: Sequence[Change] = (),
        first_year: int = 1,
        length: Sequence[float] | None = None,
        recruits_mean: float | None = None,
    ) -> None:
        """`recruitment` is given the unfished SSB per recruit, and `start` the model.

        `recruits_mean` is that of the recruitments that were assessed, if any were.
        """
        super().__init__(life.noise)
        self.ages, self.plus_group, self.life, self.biology = ages, plus_group, life, life.typical
        self.changes, self.first_year, self._recruits_mean = changes, first_year, recruits_mean
        self.length = None if length is None else np.array(length)[:, None]
        self.ssb_per_recruit = self.per_recruit(np.zeros(1)).ssb
        self.recruitment = recruitment(self.ssb_per_recruit)
        self.first = start(self)
        self.start_f, self.start_catch = self.first.f, self.first.catch

    def start(self, rows: int) -> Population:
        """The population in the first year."""
        from hcrpipe.models.age.population import AgePopulation

        return AgePopulation(self, rows)

    def validate(self) -> None:
        """A stock that cannot replace itself has no reference points."""
        if not self.unfished.ssb.any():
            rate = (self.recruitment.curve.slope * self.ssb_per_recruit).max()
            raise InputError(
                f"the stock dies out even unfished: each recruit leaves {rate:.3g} recruits",
                "Check the units of the curve, or choose other years for the biology.",
                place=("recruitment",),
            )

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
        points = super().reference_points()
        points |= {
            "ssb_per_recruit": lambda: self.ssb_per_recruit,
            "f_01": self._f_01,
            "f_max": lambda: self._f_max,
            **{f"f_spr{percent}": partial(self._f_at_spr, percent) for percent in (30, 35, 40)},
        }
        if (mean := self._recruits_mean) is not None:
            points["recruits_mean"] = lambda: np.array([mean])
            points["ssb_spr40"] = partial(self._ssb_at_spr, 40)
        return points

    def reference_point(self, name: str) -> Callable[[], Array] | None:
        """Also F and SSB at any whole percentage of the unfished SSB per recruit, as f_spr45."""
        if found := re.fullmatch(r"f_spr([1-9]\d?)", name):
            return partial(self._f_at_spr, int(found[1]))
        if self._recruits_mean is not None and (
            found := re.fullmatch(r"ssb_spr([1-9]\d?|100)", name)
        ):
            return partial(self._ssb_at_spr, int(found[1]))
        return super().reference_point(name)

    def require(self, quantity: str) -> None:
        """Also offers the biomass from any age on, and with lengths the mean length."""
        if quantity != "recruits" and (quantity != "mean_length" or self.length is None):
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
        """Each year's biology, as the kernels want it."""
        years = self.life.by_year()
        if all(change.of == "recruitment" for change in self.changes):
            return years
        return changed(years, self.changes, self.first_year)

    def _f_at_spr(self, percent: int) -> Array:
        target = percent / 100 * self.ssb_per_recruit
        return self._root(lambda f: self.per_recruit(f).ssb - target)

    def _ssb_at_spr(self, percent: int) -> Array:
        """Under the mean of the assessed recruitments, whatever the curve."""
        assert self._recruits_mean is not None
        return percent / 100 * self.ssb_per_recruit * self._recruits_mean

    def _f_01(self) -> Array:
        """Where landings per recruit rise a tenth as fast as they do at F = 0."""

        def slope(f: Array) -> Array:
            return self.per_recruit(f + 1e-6).landings - self.per_recruit(f - 1e-6).landings

        tenth = slope(np.zeros(1)) / 10
        return self._root(lambda f: slope(f) - tenth, np.fmin(self._f_max, HIGHEST_F))

    @cached_property
    def _f_max(self) -> Array:
        """NaN where landings per recruit never fall."""
        f = peak(lambda f: self.per_recruit(f).landings, HIGHEST_F)
        return np.where(f < HIGHEST_F, f, np.nan)

    def _root(self, excess: Callable[[Array], Array], top: Array | float = HIGHEST_F) -> Array:
        f = falling_root(excess, np.zeros_like(excess(np.zeros(1))) + top)
        return np.where(f < HIGHEST_F, f, np.nan)
