"""The year of an age-structured stock."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.models import age_kernels, baranov_kernels
from hcrpipe.models.base import Population, Year
from hcrpipe.models.biology import Biology

if TYPE_CHECKING:
    from hcrpipe.models.age_structured import AgeModel


class AgePopulation(Population):
    """Numbers at age, as [row, age, column]."""

    model: "AgeModel"

    def __init__(self, model: "AgeModel", rows: int) -> None:
        super().__init__(model, rows)
        self._biology: Iterator[Biology] = model.biology_by_year()
        self._luck = model.luck_by_year()
        self._curve = np.array([np.broadcast_to(x, model.columns) for x in model.recruitment.curve])
        self._spawns_late = bool(model.biology.exposure.any())
        self.numbers = np.empty((rows, len(model.ages), model.columns))
        self.numbers[:] = model.start_numbers
        # The SSBs whose offspring have yet to recruit, oldest first.
        self._parents = [self.spread(ssb) for ssb in model.earlier_ssb]
        self.biology = next(self._biology)
        self.ssb = self._spawners(np.nan_to_num(self.last_f))

    def measure(self, quantity: str) -> Array:
        """Recruits in numbers, or the biomass of all ages or of those from a given one."""
        if quantity == "recruits":
            return self.numbers[:, 0].flatten()
        return age_kernels.weigh(self.numbers, self.model.weights_for(quantity, self.biology))

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """By the Baranov equation."""
        b = self.biology
        weight = b.landed_weight if landed else b.catch_weight
        return baranov_kernels.catch_at(
            self.numbers, weight, b.natural_mortality, b.selectivity, b.groups, f
        )

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """By inverting the Baranov equation."""
        b = self.biology
        weight = b.landed_weight if landed else b.catch_weight
        fishery = (weight, b.natural_mortality, b.selectivity, b.groups)
        return baranov_kernels.f_for_quota(self.numbers, *fishery, quota, max_f, self.unsolved)

    def advance(self, f: Array) -> Year:
        """Spawn, die, grow a year older, and take in the recruits."""
        b = self.biology
        ssb = self._spawners(f) if self._spawns_late else self.ssb
        fishery = (b.catch_weight, b.landed_weight, b.natural_mortality, b.selectivity, b.groups)
        catch, landings = age_kernels.fish_and_age(self.numbers, *fishery, f, self.model.plus_group)
        self.biology, self.last_f, self.last_catch = next(self._biology), f, catch
        if self.model.ages[0] == 0:
            self.ssb = self._spawners(f)
            age_kernels.recruit(self.numbers, self.ssb, self._curve, next(self._luck))
        else:
            parents, *self._parents = *self._parents, ssb
            age_kernels.recruit(self.numbers, parents, self._curve, next(self._luck))
            self.ssb = self._spawners(f)
        return Year(ssb, f, catch, landings)

    def rescale(self, scale: Array) -> None:
        """Every age alike, and the parents of the recruits to come."""
        self.numbers = self.numbers * scale.reshape(self.rows, 1, -1)
        self.ssb, self._parents = self.ssb * scale, [ssb * scale for ssb in self._parents]

    def silence(self) -> None:
        """Keep this year's biology, and take mean recruitment."""
        self._biology = itertools.repeat(self.biology)
        luck = np.ones(self.model.columns) * self.model.recruitment.mean_luck()
        self._luck = itertools.repeat(luck)

    def _spawners(self, f: Array) -> Array:
        b = self.biology
        if self._spawns_late:
            return age_kernels.weigh_after_fishing(self.numbers, b.spawner_weight, b.exposure, f)
        return age_kernels.weigh(self.numbers, b.spawner_weight)
