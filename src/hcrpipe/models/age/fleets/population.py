"""The year of an age-structured stock that several fleets fish."""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio, total
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.fleets import kernels, quota_kernels
from hcrpipe.models.age.fleets.allocation import Allocation
from hcrpipe.models.age.fleets.gear import FleetBiology
from hcrpipe.models.age.fleets.yearly import FleetYears
from hcrpipe.models.age.population import AgePopulation, lean
from hcrpipe.models.age.start import Start
from hcrpipe.models.base import ByFleet, Year

_RESCALINGS = 60


class Effort(NamedTuple):
    """How the fleets fish in a year, as [fleet, lane]."""

    f: Array
    short: AnyArray
    """Whether the highest F allowed did not take the fleet's quota."""
    quota: Array | None = None
    """NaN where a fleet has none."""


class FleetPopulation(AgePopulation):
    """One F or one quota is shared by the year's allocation."""

    biology: FleetBiology
    by_fleet: ByFleet

    def __init__(self, model: AgeDynamics, first: Start, rows: int) -> None:
        assert isinstance(model.yearly, FleetYears)
        self._yearly, self._year = model.yearly, 0
        self._planned: tuple[Array, Effort] | None = None
        self.by_fleet = _before_the_first(model.yearly, first, rows, model.columns)
        super().__init__(model, first, rows)

    @property
    def shares(self) -> Array:
        """This year's, as [fleet, 1]."""
        return np.array(self.biology.allocation.shares)[:, None]

    @property
    def shares_landings(self) -> bool:
        """Whether the fleets' own quotas count landings, and not all the catch."""
        return self.biology.allocation.of == "landings"

    @property
    def _mix(self) -> Array:
        """Last year's shares of F."""
        return self._mix_of(self.by_fleet.f, self.biology)

    def split(self, f: Array) -> Array:
        """Each fleet's part of the stock's F."""
        return f * self.shares if self.biology.allocation.of == "f" else self._in_shares(f)[0]

    def taken_at(self, fs: Array, landed: bool) -> Array:
        """Each fleet's catch, or its landings, at these Fs."""
        numbers = self._numbers_from(self._spawners_at(fs)) if self._year_class else self.numbers
        return kernels.fish(numbers, *self._gear(landed, False), fs, False, False)[0]

    def solve(self, quota: Array, cap: Array | None, top: Array) -> Effort:
        """The Fs for each fleet's quota, each at most its `cap`, and in all at most `top`."""
        cap = np.full((len(quota), 1), np.inf) if cap is None else cap
        f, short, _ = self._solved(quota, cap, top)
        return Effort(f, short, quota)

    def share_out(self, quota: Array, max_f: float, landed: bool) -> Effort:
        """The Fs that take a quota for all, of landings or of the catch, under the allocation."""
        if self.biology.allocation.of == "f":
            needed = super().f_for(quota, max_f, landed)
            fs = np.minimum(needed, max_f) * self.shares
            short, taken = (needed > max_f) & (self.shares > 0), self.taken_at(fs, False)
            reached = total(self.taken_at(fs, True) if landed else taken)
            parts = np.where(reached > 0, taken * ratio(quota, reached), quota * self.shares)
            return Effort(fs, short, parts)
        top = np.full(self.size, float(max_f))
        effort = self.solve(quota * self.shares, None, top)
        if landed == self.shares_landings or self.biology.gear.lands_all:
            return effort
        # The quota counts one thing and the shares another, whose ratio hardly changes with F.
        shared, is_open = quota, quota > 0
        for _ in range(_RESCALINGS):
            counted, own = (self.taken_at(effort.f, x) for x in (landed, self.shares_landings))
            each = self.shares * ratio(counted, own, 1.0)
            better = ratio(quota, total(each), np.finfo(float).max)
            is_open &= abs(better - shared) > 3e-9 * better
            if not is_open.any():
                break
            shared = np.where(is_open, better, shared)
            unsolved = self.unsolved.copy()
            effort = self.solve(shared * self.shares, None, top)
            self.unsolved[:] = unsolved
        self.unsolved += is_open
        return effort

    def plan(self, effort: Effort) -> Array:
        """The stock's F. If the year is then fished at that, each fleet has this part in it."""
        self._planned = total(effort.f), effort
        return self._planned[0]

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """Of all fleets."""
        if self.biology.allocation.of == "f":
            return super().catch_at(f, landed)
        fs, taken = self._in_shares(f)
        # Whether all is landed depends on the chunk's draws, so it must not choose the way.
        return taken if landed == self.shares_landings else total(self.taken_at(fs, landed))

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """Infinity where any fleet falls short."""
        if self.biology.allocation.of == "f":
            return super().f_for(quota, max_f, landed)
        effort = self.share_out(quota, max_f, landed)
        short = effort.short.any(axis=0)
        f = np.minimum(total(effort.f), max_f)
        self._planned = np.where(short, max_f, f), effort
        return np.where(short, np.inf, f)

    def ssb_at(self, f: Array) -> Array:
        """`ssb` assumes last year's F, shared as it was then."""
        return self._spawners_at(self._effort(f).f) if self._spawns_late else self.ssb

    def as_fished(self, f: Array) -> Biology:
        """With a column for each lane."""
        return self._as_one(self._mix_of(self.split(f), self.biology))

    def last_fished(self) -> Biology:
        """With a column for each lane."""
        return self._as_one(self._mix, self._last_biology)

    def advance(self, f: Array) -> Year:
        """Spawn, die, grow a year older, and take in the recruits."""
        fs, short, quota = self._effort(f)
        ssb = self._spawners_at(fs) if self._spawns_late else self.ssb
        self._spawn(ssb)
        gear = self._gear(False, not self.biology.gear.lands_all)
        catch, landings = kernels.fish(self.numbers, *gear, fs, True, self.model.plus_group)
        quota = np.broadcast_to(np.nan, fs.shape) if quota is None else quota
        counted = landings if self.shares_landings else catch
        self.by_fleet = ByFleet(fs, catch, landings, short, quota, counted)
        self._planned, self._year = None, self._year + 1
        whole = total(catch)
        return self._next_year(Year(ssb, f, whole, whole if gear[1] is None else total(landings)))

    def rescale(self, scale: Array) -> None:
        """Every age alike, and the parents of the recruits to come."""
        super().rescale(scale)
        self._planned = None

    def silence(self) -> None:
        """Managers know of the changes in gear and allocation that are to come."""
        super().silence()
        self._biology = self._yearly.foreseen(self.biology, self._year)

    def skip(self, years: int) -> None:
        """The same fish, under the gear and allocation of so many years later."""
        for biology in itertools.islice(self._yearly.foreseen(self.biology, self._year), years):
            assert isinstance(biology, FleetBiology)
            self.biology = biology
        self._year, self._planned = self._year + years, None
        self.silence()

    def reallocate(self, allocation: Allocation) -> None:
        """Other shares for this year alone; the later years keep theirs."""
        now = self.biology
        if allocation != now.allocation:
            merged: dict[str, Any] = now.gear.merged(np.array(allocation.shares)[:, None])
            self.biology, self._planned = replace(now, allocation=allocation, **merged), None

    def _effort(self, f: Array) -> Effort:
        planned, effort = self._planned or (None, None)
        if effort and planned is f:
            return effort
        none = np.zeros((len(self.shares), self.size), bool)
        if effort and (same := np.asarray(planned == f)).any():
            return Effort(np.where(same, effort.f, effort.f if same.all() else self.split(f)), none)
        return Effort(self.split(f), none)

    def _in_shares(self, f: Array) -> tuple[Array, Array]:
        """The fleets' Fs that sum to `f` and keep to the shares, and all that they take."""
        fs, _, taken = self._solved(self.shares, None, np.require(f, float, ["C", "W"]))
        return fs, taken

    def _solved(self, quota: Array, cap: Array | None, top: Array) -> tuple[Array, AnyArray, Array]:
        weight, _, m, selectivity, groups = self._gear(self.shares_landings, False)
        weight, m, selectivity = (x.reshape(len(x), -1) for x in (weight, m, selectivity))
        asked = quota_kernels.counted(len(quota)), quota, cap, top, self.by_fleet.f
        return self._solve_with_recruits(
            lambda numbers: quota_kernels.solve(
                numbers, weight, m, selectivity, groups, *asked, self.unsolved
            ),
            lambda solved: self._spawners_at(solved[0]),
        )

    def _gear(self, landed: bool, both: bool) -> tuple[Array, Array | None, Array, Array, AnyArray]:
        gear, m = self.biology.gear, lean(self.biology.natural_mortality)
        second = _flat(gear.landed_weight) if both else None
        return _flat(gear.weight(landed)), second, m, _flat(gear.selectivity), self.biology.groups

    def _spawners(self, f: Array) -> Array:
        return self._spawners_at(f * self._mix) if self._spawns_late else super()._spawners(f)

    def _spawners_at(self, fs: Array) -> Array:
        b = self.biology
        weight, share = lean(b.spawner_weight), lean(b.f_before_spawning)
        return kernels.weigh_after_fishing(
            self.numbers, weight, share, _flat(b.gear.selectivity), fs
        )

    def _as_one(self, mix: Array, biology: Biology | None = None) -> Biology:
        biology = biology or self.biology
        assert isinstance(biology, FleetBiology)

        def lanes(x: Array) -> Array:
            return x if x.shape[-1] == 1 else np.tile(x, self.rows)

        values = {name: lanes(getattr(biology, name)) for name in AT_AGE}
        values |= biology.gear.mapped(lanes).merged(mix)
        return Biology(**values, alike=biology.alike, shares=biology.shares)

    @staticmethod
    def _mix_of(fs: Array, biology: FleetBiology) -> Array:
        """Where there is no fishing, the allocation's shares stand in."""
        whole = total(fs)
        is_fished, shares = whole > 0, np.array(biology.allocation.shares)[:, None]
        mix = fs / np.where(is_fished, whole, 1)
        return mix if is_fished.all() else np.where(is_fished, mix, shares)


def _flat(by_fleet: Array) -> Array:
    return lean(by_fleet.reshape(-1, by_fleet.shape[2]))


def _before_the_first(yearly: FleetYears, first: Start, rows: int, columns: int) -> ByFleet:
    """The totals of the year before, shared as the source says, or else as the allocation does."""
    if yearly.last_shares is not None:
        shares = list(yearly.last_shares[:, :, None])
    else:
        biology, f = yearly.typical, np.nan_to_num(first.f)
        mix = biology.mix(f, lambda _: first.numbers)
        taken = (mix * biology.per_f(f * mix, lambda _: first.numbers, x) for x in (False, True))
        shares = [mix, *(ratio(x, total(x)) for x in taken)]
    shape = len(yearly.names), columns
    f, catch, landings = (
        np.tile(np.broadcast_to(share * whole, shape), rows)
        for share, whole in zip(shares, (first.f, first.catch, first.landings), strict=True)
    )
    return ByFleet(f, catch, landings, np.zeros(f.shape, bool), np.full_like(f, np.nan), catch)
