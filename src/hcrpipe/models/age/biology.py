"""Life history and selectivity at age, and what one recruit yields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array, Indices, total
from hcrpipe.equations.baranov import catch_numbers
from hcrpipe.equations.survival import numbers_alive, survivorship
from hcrpipe.models.base import Equilibrium
from hcrpipe.stocks.reading import WEIGHTS


@dataclass(frozen=True)
class Biology:
    """A year's values as [row, column]. Rows are the ages of each sex; one column may serve all."""

    natural_mortality: Array
    maturity: Array
    weight: Array
    spawning_weight: Array
    catch_weight: Array
    landings_weight: Array
    m_before_spawning: Array
    f_before_spawning: Array
    selectivity: Array
    landed_fraction: Array
    alike: Indices | None = None
    """`groups`, where they must hold for other years and columns than these."""
    shares: tuple[float, ...] = (1.0,)
    """Of the recruits, for each sex."""

    def widened(self, columns: int) -> "Biology":
        """As the kernels want it: one column of everything, or else all of them."""
        if all(getattr(self, name).shape[1] == 1 for name in AT_AGE):
            columns = 1
        shape = (len(self.weight), columns)
        wide = {name: np.broadcast_to(getattr(self, name), shape).copy() for name in AT_AGE}
        return Biology(**wide, alike=self.alike, shares=self.shares)

    def scaled(self, m: float, weight: float) -> "Biology":
        """With M and every weight multiplied."""
        weights = {name: getattr(self, name) * weight for name in WEIGHTS}
        m_at_age = self.natural_mortality * m
        return replace(self, natural_mortality=m_at_age, alike=self.groups, **weights)

    def mapped(self, changes: Mapping[str, Callable[[Array], Array]]) -> "Biology":
        """With some of its values at age changed, each by its function."""
        new: dict[str, Any] = {
            name: change(getattr(self, name)) for name, change in changes.items()
        }
        splits_ages = changes.keys() & {"natural_mortality", "selectivity"}
        alike = np.arange(len(self.weight) + 1) if splits_ages else self.groups
        return replace(self, alike=alike, **new)

    @cached_property
    def spawner_weight(self) -> Array:
        """The SSB that one fish at the start of the year gives, if none is caught."""
        mature_weight = self.maturity * self.spawning_weight
        return numbers_alive(mature_weight, self.natural_mortality, self.m_before_spawning)

    @cached_property
    def landed_weight(self) -> Array:
        """The landings that one fish caught gives, which are at most its weight in the catch."""
        return np.minimum(self.landed_fraction * self.landings_weight, self.catch_weight)

    @cached_property
    def lands_all(self) -> bool:
        """Whether the landings are the catch."""
        return np.array_equal(self.landed_weight, self.catch_weight)

    @cached_property
    def exposure(self) -> Array:
        """The share of F that each age meets before it spawns."""
        return self.f_before_spawning * self.selectivity

    @property
    def share_of_f_before_spawning(self) -> Array:
        """The mean over ages, by column."""
        return total(self.f_before_spawning) / len(self.f_before_spawning)

    @cached_property
    def spawns_late(self) -> bool:
        """Whether any fishing comes before spawning."""
        return bool(self.exposure.any())

    @cached_property
    def groups(self) -> Indices:
        """The first age of each run with the same M and selectivity, then the number of ages."""
        if self.alike is not None:
            return self.alike
        return groups_of(self.natural_mortality, self.selectivity)

    def at_equilibrium(self, f: Array, plus_group: bool) -> "Biology":
        """The biology in equilibrium at this F. With several fleets, selectivity depends on F."""
        return self

    def numbers_per_recruit(self, f: Array, plus_group: bool) -> Array:
        """Numbers at age per recruit in equilibrium at this F, as [row, column]."""
        z = self.natural_mortality + f * self.at_equilibrium(f, plus_group).selectivity
        return survivorship(z, plus_group, self.shares)

    def yields(self, numbers: Array, f: Array) -> Equilibrium:
        """SSB, biomass and the Baranov catch of these numbers at age in a year at F."""
        caught = catch_numbers(numbers, f * self.selectivity, self.natural_mortality)
        spawners, catch = numbers * self.spawner_weight, total(caught * self.catch_weight)
        if self.spawns_late:
            spawners = numbers_alive(spawners, f * self.exposure)
        return Equilibrium(
            ssb=total(spawners),
            biomass=total(numbers * self.weight),
            catch=catch,
            landings=catch if self.lands_all else total(caught * self.landed_weight),
            recruits=total(numbers[:: len(numbers) // len(self.shares)]),
        )


AT_AGE = tuple(field.name for field in fields(Biology))[:-2]


def overall_f(by_row: Array, ages: range, fbar_ages: tuple[int, int] | None) -> Array:
    """The one F that F at age counts as: its mean over the Fbar ages, or else its highest.

    Rows are the ages of each sex, and the sexes count alike.
    """
    by_sex = by_row.reshape(-1, len(ages), *by_row.shape[1:])
    if fbar_ages is None:
        return np.asarray(total(by_sex).max(axis=0) / len(by_sex))
    counted = np.concatenate(by_sex[:, fbar_ages[0] - ages[0] : fbar_ages[1] - ages[0] + 1])
    return total(counted) / len(counted)


def groups_of(m: Array, selectivity: Array) -> Indices:
    """The runs of ages that are alike in every column of both."""
    changes = (m[1:] != m[:-1]).any(axis=1) | (selectivity[1:] != selectivity[:-1]).any(axis=1)
    return np.flatnonzero(np.concatenate([[True], changes, [True]]))
