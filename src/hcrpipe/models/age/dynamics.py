"""The age-structured model's parameters and equilibria, from which its start is worked out."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.changes import Change, changed
from hcrpipe.models.age.recruitment import Recruiting
from hcrpipe.models.age.yearly import YearlyBiology
from hcrpipe.models.base import Equilibrium, EquilibriumModel, missing


class AgeDynamics(EquilibriumModel):
    """N[a + 1, y + 1] = N[a, y] exp(-M[a] - F[y] s[a]), with recruits from a curve."""

    def __init__(
        self,
        ages: range,
        plus_group: bool,
        yearly: YearlyBiology,
        recruitment: Callable[[Array], Recruiting],
        changes: Sequence[Change],
        first_year: int,
        length: Sequence[float] | None,
    ) -> None:
        """`recruitment` is given the unfished SSB per recruit."""
        super().__init__(yearly.noise)
        self.ages, self.plus_group = ages, plus_group
        self.yearly, self.biology = yearly, yearly.typical
        self.changes, self.first_year = changes, first_year
        self.length = None if length is None else np.array(length)[:, None]
        self.ssb_per_recruit = self.per_recruit(np.zeros(1)).ssb
        self.recruitment = recruitment(self.ssb_per_recruit)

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
        years = self.yearly.by_year()
        if all(change.of == "recruitment" for change in self.changes):
            return years
        return changed(years, self.changes, self.first_year)
