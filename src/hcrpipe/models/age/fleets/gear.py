"""What each fleet kills and lands, and a year's biology with the fleets that meet it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio, total
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.equations.survival import survivorship
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.fleets.allocation import Allocation
from hcrpipe.models.base import Equilibrium

OF_A_FLEET = ("selectivity", "catch_weight", "landings_weight", "landed_fraction")
_PASSES, _SETTLED = 80, 1e-12


@dataclass(frozen=True)
class Gear:
    """As [fleet, row, column]. All four are of the fish that die, whether landed or discarded."""

    selectivity: Array
    catch_weight: Array
    landings_weight: Array
    landed_fraction: Array
    alike: Indices | None = field(default=None, kw_only=True)
    """The runs of ages whose selectivities are the same in any column. By default, none."""

    @cached_property
    def landed_weight(self) -> Array:
        """The landings that one fish killed gives, which are at most its weight in the catch."""
        return np.minimum(self.landed_fraction * self.landings_weight, self.catch_weight)

    @cached_property
    def lands_all(self) -> bool:
        """Whether every fleet's landings are its catch."""
        return np.array_equal(self.landed_weight, self.catch_weight)

    def weight(self, landed: bool) -> Array:
        """What one fish killed adds to the landings, or to the catch."""
        return self.landed_weight if landed else self.catch_weight

    def mapped(self, change: Callable[[Array], Array], *names: str) -> "Gear":
        """With these of its arrays changed, or else all."""
        new = {name: change(getattr(self, name)) for name in names or OF_A_FLEET}
        return replace(self, alike=self.alike, **new)

    def merged(self, mix: Array) -> dict[str, Array]:
        """One fleet that takes what these do, when they have these shares of F: [fleet, column]."""
        killed = mix[:, None] * self.selectivity
        heaviest = ratio(self.catch_weight, self.landed_fraction, np.inf)
        landings_weight = np.minimum(self.landings_weight, heaviest)
        return {
            "selectivity": total(killed),
            "catch_weight": weighted(self.catch_weight, killed),
            "landings_weight": weighted(landings_weight, killed * self.landed_fraction),
            "landed_fraction": weighted(self.landed_fraction, killed),
        }


def weighted(values: Array, weights: Array) -> Array:
    """The mean over the first axis; a plain one where the weights are all zero."""
    whole = total(weights)
    return np.where(whole > 0, ratio(total(weights * values), whole), total(values) / len(values))


@dataclass(frozen=True, kw_only=True)
class FleetBiology(Biology):
    """Its own selectivity and catch weights are the fleets', with the shares taken as of F.

    Shares of the catch depend on the stock and on F, and are solved for where they are used.
    """

    gear: Gear
    allocation: Allocation
    stock: Biology
    """What it was made from."""
    factors: tuple[float, float] = (1.0, 1.0)
    """What M and the weights have been multiplied by since."""

    @classmethod
    def of(cls, stock: Biology, gear: Gear, allocation: Allocation) -> "FleetBiology":
        """The fleets in place of the stock's own fishery."""
        values = {name: getattr(stock, name) for name in AT_AGE}
        values |= gear.merged(np.array(allocation.shares)[:, None])
        apart = np.arange(len(stock.weight) + 1) if gear.alike is None else gear.alike
        alike, shares = np.union1d(stock.groups, apart), stock.shares
        return cls(
            **values, alike=alike, shares=shares, gear=gear, allocation=allocation, stock=stock
        )

    def widened(self, columns: int) -> "FleetBiology":
        """The gear has as many columns as the rest."""
        wide = super().widened(columns)
        shape = len(self.gear.selectivity), *wide.weight.shape
        gear = self.gear.mapped(lambda x: np.ascontiguousarray(np.broadcast_to(x, shape)))
        return replace(self, gear=gear, **{name: getattr(wide, name) for name in AT_AGE})

    def scaled(self, m: float, weight: float) -> Biology:
        """The fleets' weights too."""
        stock = super().scaled(m, weight)
        assert isinstance(stock, FleetBiology)
        gear = self.gear.mapped(lambda x: x * weight, "catch_weight", "landings_weight")
        return replace(stock, gear=gear, factors=(m, weight))

    def mapped(self, changes: Mapping[str, Callable[[Array], Array]]) -> Biology:
        """Each fleet's selectivity and weights change as the stock's do."""
        gear = self.gear
        for name in sorted(changes.keys() & OF_A_FLEET):
            by_fleet = np.array([changes[name](own) for own in getattr(gear, name)])
            gear = replace(
                gear, alike=None if name == "selectivity" else gear.alike, **{name: by_fleet}
            )
        return FleetBiology.of(self.stock.mapped(changes), gear, self.allocation)

    def mixed(self, mix: Array) -> Biology:
        """As a single fleet, when the fleets have these shares of F, as [fleet, column]."""
        values = {name: getattr(self, name) for name in AT_AGE} | self.gear.merged(mix)
        return Biology(**values, alike=self.alike, shares=self.shares)

    def at_equilibrium(self, f: Array, plus_group: bool) -> Biology:
        """As a single fleet, in the equilibrium in which the allocation holds."""
        per_recruit = partial(survivorship, plus_group=plus_group, sex_shares=self.shares)
        return self.mixed(self.mix(f, per_recruit))

    def yields(self, numbers: Array, f: Array) -> Equilibrium:
        """With F shared so that the allocation holds on these numbers."""
        return self.mixed(self.mix(f, lambda _: numbers)).yields(numbers, f)

    def mix(self, f: Array, numbers: Callable[[Array], Array]) -> Array:
        """The shares of F that give the allocation, if `numbers` follow from Z at age.

        Each is its share of the catch over its catch per unit of F. That fixed point is found
        in logs, by Aitken's relaxation, and each column stops by its own test.
        """
        shares = np.array(self.allocation.shares)[:, None]
        if self.allocation.of == "f":
            return shares
        step, is_open = np.ones(1), np.ones(1, bool)
        logs, before = np.zeros_like(shares), np.zeros_like(shares)

        def mix_of(logs: Array) -> Array:
            parts = shares * np.exp(logs - logs.max(axis=0))
            return ratio(parts, total(parts))

        for attempt in range(_PASSES):
            per_f = self.per_f(f * mix_of(logs), numbers, self.allocation.of == "landings")
            gap = np.where(shares > 0, -np.log(np.maximum(per_f, 1e-200)) - logs, 0)
            gap = np.where(shares > 0, gap - total(gap) / np.count_nonzero(shares), 0)
            if attempt > 1:
                turn = gap - before
                step = (step * ratio(-total(before * turn), total(turn * turn), 1.0)).clip(0.01, 2)
            logs = logs + is_open * step * gap
            before, is_open = gap, is_open & (abs(gap).max(axis=0) > _SETTLED)
            if not is_open.any():
                break
        return mix_of(logs)

    def per_f(self, fs: Array, numbers: Callable[[Array], Array], landed: bool) -> Array:
        """Each fleet's catch for a unit of its own F, when they fish at `fs`: [fleet, column]."""
        z = total(fs[:, None] * self.gear.selectivity) + self.natural_mortality
        alive = mean_numbers(numbers(z), z)
        return total((self.gear.selectivity * self.gear.weight(landed) * alive).swapaxes(0, 1))
