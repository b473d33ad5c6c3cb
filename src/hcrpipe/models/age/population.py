"""The year of an age-structured stock."""

import copy
import itertools
from collections.abc import Callable, Iterator
from typing import Self, TypeVar

import numpy as np

from hcrpipe.core.arrays import Array, Indices, aligned, ratio, total
from hcrpipe.models import baranov_kernels
from hcrpipe.models.age import kernels
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.changes import multipliers
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.recruitment import Births
from hcrpipe.models.age.same_year import YearClass, solve_with_ssb
from hcrpipe.models.age.start import Start
from hcrpipe.models.base import Population, Year

T = TypeVar("T")


class AgePopulation(Population):
    """Numbers as [row, age, column]. With two sexes, the males' ages follow the females'."""

    model: AgeDynamics
    _year_class: YearClass | None = None
    """This year's recruits, where they follow its F. `numbers` has them under last year's F."""
    last_numbers: Array | None = None
    """Last year's numbers with the recruits that its F left, where they followed it."""

    def __init__(self, model: AgeDynamics, first: Start, rows: int) -> None:
        super().__init__(model, rows)
        self._biology: Iterator[Biology] = model.biology_by_year()
        self._cohorts = model.cohorts()
        self._strengths: Iterator[Array | float]
        self._strengths = multipliers(model.changes, "recruitment", model.first_year)
        if effect := model.recruitment.effect:
            effects = effect.by_year(model.noise, model.first_year)
            self._strengths = map(np.multiply, self._strengths, effects)
        self._spawns_late = model.biology.spawns_late
        self._recruits_follow_f = (
            not model.lag and self._spawns_late and model.recruitment.depends_on_ssb
        )
        self._survival = model.survival_by_year()
        self.numbers = aligned(rows, model.sexes * len(model.ages), model.columns)
        self.numbers[:] = first.numbers
        if self._survival and first.is_projected:
            self.numbers *= next(self._survival)
        self.last_landings, self.past = self.spread(first.landings), first.past
        self.parents = [self.spread(ssb) for ssb in first.earlier_ssb]
        """The SSBs whose offspring have yet to recruit, oldest first."""
        self.biology = self._last_biology = next(self._biology)
        if first.has_recruits:
            self.parents, _ = self.parents[1:], next(self._strengths)
            self.ssb = self._spawners(np.nan_to_num(self.last_f))
        else:
            central = model.recruitment.expected_cohort(model.columns)
            self._recruit(central if model.noise.central else next(self._cohorts), self.last_f)

    def measure(self, quantity: str) -> Array:
        """Recruits in numbers, the mean length of the fish that the fleet meets, or a biomass."""
        if quantity == "mean_length" and self.model.length is not None:
            met = self.biology.selectivity
            return ratio(self._weigh(met * self.model.length), self._weigh(met))
        if quantity == "recruits":
            return np.ravel(self.numbers[:, :: len(self.model.ages)].sum(axis=1))
        return self._weigh(self.model.weights_for(quantity, self.biology))

    def revised_last_year(self) -> dict[str, Array]:
        """Where last year's recruits followed its F."""
        if self.last_numbers is None:
            return {}
        then = copy.copy(self)
        then.numbers, then.biology = self.last_numbers, self._last_biology
        return {name: then.measure(name) for name in ("biomass", "recruits")}

    def at_age(self) -> Array:
        """At the start of the year."""
        by_sex = self.numbers.reshape(self.rows, self.model.sexes, -1, self.model.columns)
        return total(by_sex.transpose(1, 2, 0, 3)).reshape(-1, self.size)

    def misjudged(self, by_age: Array) -> tuple[Self, Array]:
        """The scale is the error in the biomass that is fished. Recruits' parents follow SSB."""
        other, fished = copy.copy(self), self.biology.selectivity * self.biology.catch_weight
        other.numbers = self.numbers * np.tile(by_age, (self.model.sexes, 1))
        scale = ratio(other._weigh(fished), self._weigh(fished))
        scale[scale == 0] = 1
        other.numbers /= scale.reshape(self.rows, 1, -1)
        other.ssb = other._spawners(np.nan_to_num(self.last_f))
        other.parents = [ssb * ratio(other.ssb, self.ssb, 1.0) for ssb in self.parents]
        if self._year_class:
            in_recruits = by_age[0] / scale.reshape(self.rows, -1)
            other._year_class = self._year_class.scaled(
                ratio(other.ssb, self.ssb, 1.0), in_recruits
            )
        return other, scale

    def ssb_at(self, f: Array) -> Array:
        """`ssb` assumes last year's F."""
        return self._spawners(f) if self._spawns_late else self.ssb

    def f_before_spawning(self) -> Array:
        """This year's."""
        return self.spread(self.biology.share_of_f_before_spawning)

    def numbers_at(self, f: Array) -> Array:
        """The numbers at the start of the year, with the recruits that this F leaves."""
        return self._numbers_from(self.ssb_at(f)) if self._year_class else self.numbers

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """By the Baranov equation."""
        return baranov_kernels.catch_at(self.numbers_at(f), *self._fishery(landed), f)

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """By inverting the Baranov equation."""
        fishery = self._fishery(landed)
        return self._solve_with_recruits(
            lambda numbers: baranov_kernels.f_for_quota(
                numbers, *fishery, quota, max_f, self.unsolved
            ),
            lambda f: self.ssb_at(np.minimum(f, max_f)),
        )

    def as_fished(self, f: Array) -> Biology:
        """This year's biology, with the one fishery that all fleets make at this F."""
        return self.biology

    def last_fished(self) -> Biology:
        """The same for last year, as it was fished."""
        return self._last_biology

    def advance(self, f: Array) -> Year:
        """Spawn, die, grow a year older, and take in the recruits."""
        ssb = self.ssb_at(f)
        self._spawn(ssb)
        weight, m, selectivity, groups = self._fishery(landed=False)
        landed = None if self.biology.lands_all else lean(self.biology.landed_weight)
        catch, landings = kernels.fish_and_age(
            self.numbers, weight, landed, m, selectivity, groups, f, self.model.plus_group
        )
        return self._next_year(Year(ssb, f, catch, catch if landed is None else landings))

    def _numbers_from(self, ssb: Array) -> Array:
        """A copy of the numbers, with the recruits from this SSB."""
        assert self._year_class
        numbers = self.numbers.copy()
        self._year_class.fill(numbers, ssb)
        return numbers

    def _solve_with_recruits(
        self, solve: Callable[[Array], T], ssb_left: Callable[[T], Array]
    ) -> T:
        """`solve(numbers)`, for numbers whose recruits come from the SSB that its answer leaves."""
        if not self._year_class:
            return solve(self.numbers)

        def fish(ssb: Array) -> tuple[T, Array]:
            fishing = solve(self._numbers_from(ssb))
            return fishing, ssb_left(fishing)

        return solve_with_ssb(fish, self._spawners(np.zeros(self.size)), self.unsolved)

    def _spawn(self, ssb: Array) -> None:
        """Fix this year's recruits, where they have waited for the SSB that its F leaves."""
        if self._year_class:
            self.last_numbers = self._numbers_from(ssb)
            self.numbers[:] = self.last_numbers

    def _next_year(self, year: Year) -> Year:
        """Go on from the survivors, who have been moved up an age."""
        ssb, f, catch, landings = year
        if self.model.sexes > 1:  # the kernel has made the oldest females the youngest males
            males = len(self.model.ages)
            self.numbers[:, males - 1] += self.model.plus_group * self.numbers[:, males]
            self.numbers[:, males] = 0
        if self._survival:
            self.numbers *= next(self._survival)
        self._last_biology, self.biology = self.biology, next(self._biology)
        self.last_f, self.last_catch, self.last_landings = f, catch, landings
        if self.model.lag:
            self.parents = [*self.parents, ssb]
        self._recruit(next(self._cohorts), f)
        return year

    def restart(self, numbers: Array | None = None, last_f: Array | None = None) -> None:
        """Put these in place of the stock's, by age. Coming recruits' parents follow SSB."""
        if last_f is not None:
            self.last_f = last_f
        before = self._spawners(np.nan_to_num(self.last_f))
        if numbers is not None:
            by_sex = self.numbers.reshape(self.rows, self.model.sexes, len(numbers), -1)
            share = ratio(by_sex, by_sex.sum(axis=1, keepdims=True), 1 / self.model.sexes)
            self.numbers[:] = (share * numbers).reshape(self.numbers.shape)
            self._year_class = None
        self.ssb = self._spawners(np.nan_to_num(self.last_f))
        if self._year_class:
            self._year_class.fill(self.numbers, self.ssb)
        self.parents = [ssb * ratio(self.ssb, before) for ssb in self.parents]

    def rescale(self, scale: Array) -> None:
        """Every age alike, and the parents of the recruits to come."""
        self.numbers = self.numbers * scale.reshape(self.rows, 1, -1)
        self.ssb, self.parents = self.ssb * scale, [ssb * scale for ssb in self.parents]
        self.past = None
        if self._year_class:
            self._year_class = self._year_class.scaled(scale, scale.reshape(self.rows, -1))

    def silence(self) -> None:
        """Keep this year's biology or the one foreseen, and take mean recruitment."""
        self._biology = itertools.repeat(self.model.foreseen or self.biology)
        self._cohorts = itertools.repeat(self.model.recruitment.expected_cohort(self.model.columns))
        self._strengths, self._survival = itertools.repeat(1.0), None

    def _recruit(self, births: Births, last_f: Array) -> None:
        """Fill the first age, and weigh the spawners. With no lag, those are its parents."""
        parents, *self.parents = self.parents or [self._spawners(last_f)]
        births(self.numbers, parents)
        if isinstance(strength := next(self._strengths), np.ndarray) or strength != 1:
            self.numbers[:, 0] *= strength
        if self.model.sexes > 1:
            females, males = self.model.biology.shares
            self.numbers[:, len(self.model.ages)] = males * self.numbers[:, 0]
            self.numbers[:, 0] *= females
        self.ssb = self._spawners(last_f) if self.model.lag else parents
        if self._recruits_follow_f:
            self._year_class = YearClass(births, strength, self.model.biology.shares)

    def _spawners(self, f: Array) -> Array:
        b = self.biology
        if self._spawns_late:
            weight, exposure = lean(b.spawner_weight), lean(b.exposure)
            return kernels.weigh_after_fishing(self.numbers, weight, exposure, f)
        return self._weigh(b.spawner_weight)

    def _weigh(self, weight: Array) -> Array:
        return kernels.weigh(self.numbers, lean(weight))

    def _fishery(self, landed: bool) -> tuple[Array, Array, Array, Indices]:
        b = self.biology
        weight = b.landed_weight if landed else b.catch_weight
        return lean(weight), lean(b.natural_mortality), lean(b.selectivity), b.groups


def lean(by_age: Array) -> Array:
    """Kernels take what all columns share as [age]."""
    return by_age[:, 0] if by_age.shape[1] == 1 else by_age
