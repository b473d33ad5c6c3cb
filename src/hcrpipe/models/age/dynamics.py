"""The age-structured model's parameters and equilibria, from which its start is worked out."""

import copy
import itertools
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.core.errors import InputError
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.changes import Change, changed, multiplier
from hcrpipe.models.age.drift import Drift
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.recruitment import Births, Recruiting
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.models.base import Equilibrium, EquilibriumModel, missing
from hcrpipe.stocks.knowledge import Centre

_LOG_MEAN_PER_VARIANCE = {"median": 0.0, "mean": -0.5, "mode": 1.0}


class AgeDynamics(EquilibriumModel):
    """N[a + 1, y + 1] = N[a, y] exp(-M[a] - F[y] s[a]), with recruits from a curve."""

    foreseen: Biology | None = None
    """What forecasts take the later years' biology to be. By default, this year's."""
    drift: Drift | None = None
    """The past that the biology wanders through, if it does."""
    productivity: Array | None = None
    """What equilibria multiply the curve's recruits by, where they follow a change."""

    def __init__(
        self,
        ages: range,
        plus_group: bool,
        yearly: YearlyBiology,
        recruitment: Callable[[Array], Recruiting],
        changes: Sequence[Change],
        first_year: int,
        length: Sequence[float] | None,
        lag: int | None,
        survival_sd: Array | None,
        survival_centre: Centre,
    ) -> None:
        """`recruitment` is given the unfished SSB per recruit."""
        super().__init__(yearly.noise)
        self.ages, self.plus_group = ages, plus_group
        self.yearly, self.biology = yearly, yearly.typical
        self.changes, self.first_year = changes, first_year
        if isinstance(yearly, FleetYears):
            self.fleets, self.turns = yearly.names, yearly.turns
        self.sexes = len(self.biology.shares)
        self.length = None if length is None else np.tile(length, self.sexes)[:, None]
        self.lag = ages[0] if lag is None else lag
        """The years from spawning to the first age."""
        noise, has_noise = self.noise, survival_sd is not None and survival_sd.any()
        self.survival_sd = survival_sd if has_noise and noise.includes("survival") else None
        if (is_late := self.biology.share_of_f_before_spawning > 0.5).any():
            self.late_spawners = is_late
        self.survival_centre = survival_centre
        self.ssb_per_recruit = self.per_recruit(np.zeros(1)).ssb
        self.recruitment = recruitment(self.ssb_per_recruit)
        self._has_mean_recruits = self.recruitment.varies and not noise.includes("recruitment")
        effect = self.recruitment.effect
        self._effects = effect.by_year(self.noise, first_year) if effect else None
        self._effects_so_far: list[Array] = []

    def allocation(self, year: int) -> tuple[str, tuple[float, ...]]:
        """The one in force."""
        if isinstance(self.yearly, FleetYears):
            return self.yearly.allocation(year)
        return super().allocation(year)

    def in_year(self, year: int, over: range | None = None) -> Self:
        """With that year's gear and allocation."""
        if over is None and not isinstance(self.yearly, FleetYears):
            return self
        other = copy.copy(self)
        for name in list(vars(other)):
            if isinstance(getattr(type(other), name, None), cached_property):
                delattr(other, name)
        yearly = self.yearly if over is None else self.yearly.over(over)
        other.biology = yearly.in_year(year) if isinstance(yearly, FleetYears) else yearly.typical
        if over is not None:
            m, weight, other.productivity = self._mean_changes(over)
            other.biology = other.biology.scaled(m, weight)
            other.ssb_per_recruit = other.per_recruit(np.zeros(1)).ssb
        return other

    def conditions(self, over: range) -> Hashable:
        """The multipliers, and the years of a biology that is given by year."""
        m, weight, productivity = self._mean_changes(over)
        return m, weight, productivity.tobytes(), self.yearly.places(over)

    def _mean_changes(self, over: range) -> tuple[float, float, Array]:
        """The mean multipliers on M, on weights and on recruits."""
        first, effects = self.first_year, self._effects_so_far
        m, weight, recruits = (
            np.array([[multiplier(self.changes, of, first, first + year)] for year in over])
            for of in ("natural_mortality", "weight", "recruitment")
        )
        if self._effects:
            effects.extend(next(self._effects) for _ in range(len(effects), over.stop))
            each = (effects[year] if year >= 0 else np.ones(1) for year in over)
            recruits = recruits * np.array(np.broadcast_arrays(*each))
        return float(m.mean()), float(weight.mean()), total(recruits) / len(over)

    def validate(self) -> None:
        """A stock that cannot replace itself has no reference points."""
        if self.lag == 0 < self.ages[0] and self.biology.spawner_weight[:: len(self.ages)].any():
            raise InputError(
                f"fish of age {self.ages[0]} are mature, so with no lag would spawn themselves",
                "Give a lag of 1 or more.",
                place=("recruitment", "lag"),
            )
        if not self.unfished.ssb.any():
            rate = (self.recruitment.curve.slope * self.ssb_per_recruit).max()
            raise InputError(
                f"the stock dies out even unfished: each recruit leaves {rate:.3g} recruits",
                "Check the units of the curve, or choose other years for the biology.",
                place=("recruitment",),
            )

    def per_recruit(self, f: Array) -> Equilibrium:
        """What one recruit gives over its life at a constant F."""
        biology = self.biology.at_equilibrium(f, self.plus_group)
        return biology.yields(biology.numbers_per_recruit(f, self.plus_group), f)

    def equilibrium(self, f: Array) -> Equilibrium:
        """The per-recruit values times the recruitment that replaces itself."""
        each = self.per_recruit(f)
        curve, times = self.recruitment.curve, self.productivity
        if times is None:
            recruits = curve.equilibrium_recruits(each.ssb)
        else:  # R = k f(R s) is R / k = f((R / k) k s)
            recruits = times * curve.equilibrium_recruits(times * each.ssb)
        return Equilibrium(*(recruits * value for value in each))

    def recruitment_curves(self, ssb: Array) -> dict[str, Array]:
        """The curve, before noise."""
        return {"average": self.recruitment.curve.recruits(ssb)}

    def biomass_at(self, ssb: Array) -> Array:
        """Outside the range of equilibria, the nearest one's age structure is scaled."""
        each = self.per_recruit(self.f_at_ssb(ssb))
        return ssb * each.biomass / each.ssb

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
        return biology.weight * (np.tile(self.ages, self.sexes) >= int(found[1]))[:, None]

    def cohorts(self) -> Iterator[Births]:
        """Each year's births."""
        if self._has_mean_recruits:
            return itertools.repeat(self.recruitment.expected_cohort(self.columns))
        return self.recruitment.cohorts(self.noise)

    def survival_by_year(self) -> Iterator[Array] | None:
        """Each year's multiplier on the survivors, as [row, column].

        Its median, mean or mode is 1, as `survival_centre` says.
        """
        if (sd := self.survival_sd) is None or self.noise.central:
            return None
        by_age = zip(*(self.noise.normal(f"survival to {age}") for age in self.ages), strict=True)
        sd = sd.reshape(len(sd), -1)
        shift = _LOG_MEAN_PER_VARIANCE[self.survival_centre] * sd**2
        return (np.tile(np.exp(shift + sd * np.array(z)), (self.sexes, 1)) for z in by_age)

    def biology_by_year(self) -> Iterator[Biology]:
        """Each year's biology, as the kernels want it."""
        years = self.yearly.by_year()
        if self.drift:
            years = self.drift.applied(years, self.noise)
        if all(change.of == "recruitment" for change in self.changes):
            return years
        return changed(years, self.changes, self.first_year)
