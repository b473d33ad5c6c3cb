"""Turning advice into the F that the stock meets."""

import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, aligned, ratio, total
from hcrpipe.engine import kernels
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.scenario import FleetManagement
from hcrpipe.models.age.fleets.allocation import fleet_named
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch, FleetF, beyond, counts_landings, f_needed, f_of

if TYPE_CHECKING:
    from hcrpipe.models.age.fleets.population import Effort, FleetPopulation

_NEARLY = 1 - 1e-7  # the rest of an F is the solver's error


class Fishery:
    """A single fleet."""

    def __init__(self, block: Block, population: Population) -> None:
        scenario, noise = block.references.scenario, block.references.noise
        self._plan, self._first_year = scenario.management, scenario.stock.first_year
        self._population, self._max_f = population, float(self._plan.max_f)
        self._landed = self._plan.quota_on == "landings"
        self._f = aligned(population.size)
        error = self._plan.implementation_error
        exact = itertools.repeat(np.ones(noise.columns))
        self._errors = error.multipliers(noise, "implementation_error") if error else exact

    def implement(
        self, advice: Advice, by_fleet: Mapping[int, Advice], year: int
    ) -> tuple[Array, AnyArray | None]:
        """The F that results, and the lanes, if any, that needed more than `max_f`."""
        if (reported := self._reported(year)) != 1:
            advice = beyond(advice, reported)
        needed = f_needed(advice, self._population, self._max_f, self._landed)
        short = kernels.realise(needed, self._max_f, next(self._errors), self._f)
        return self._f, needed > self._max_f if short else None

    def _reported(self, year: int) -> float:
        """The share of the catch that counts against a quota."""
        spec = self._plan.assessment
        return spec.reported(self._first_year + year, self._first_year) if spec else 1.0


class Fleets(Fishery):
    """Several, each with its share, its accounts and its errors. Arrays are [fleet, lane]."""

    def __init__(self, block: Block, population: Population) -> None:
        super().__init__(block, population)
        self._stock, self._block = cast("FleetPopulation", population), block
        names, noise = population.model.fleets, block.references.noise
        given = {fleet_named(name, names): x for name, x in self._plan.fleets.items()}
        plans = [given.get(name, FleetManagement()) for name in names]
        self._payback = np.array([[x.payback] for x in plans])
        self._carry_over = np.array([[x.carry_over] for x in plans])
        self._caps = np.array([[x.max_f or np.inf] for x in plans], float)
        self._own_errors: dict[str, dict[int, Iterator[Array]]] = {"catch": {}, "f": {}}
        for index, (name, plan) in enumerate(zip(names, plans, strict=True)):
            if error := plan.implementation_error:
                process = f"implementation_error of {name.casefold()}"
                self._own_errors[error.of][index] = error.multipliers(noise, process)
        self._keeps_accounts = bool(self._payback.any() or self._carry_over.any())
        self._is_capped = bool(np.isfinite(self._caps).any())
        self._due: Array | None = None
        """Last year's quotas with what was owed either way, which a debt can make negative."""
        self._due_is_landed = False

    def implement(
        self, advice: Advice, by_fleet: Mapping[int, Advice], year: int
    ) -> tuple[Array, AnyArray | None]:
        """`by_fleet` has the quota or F that a fleet's own rule has set, in place of its share."""
        stock, reported = self._stock, self._reported(year)
        quota, effort = self._shared(advice, reported)
        if by_fleet or self._keeps_accounts or self._is_capped or self._own_errors["catch"]:
            for index, own in by_fleet.items():
                if isinstance(own, FleetF):
                    quota[index], effort = np.nan, self._with_own_f(effort, index, own.value)
                else:
                    quota[index] = own.value / reported
            quota = self._after_accounts(quota) if self._keeps_accounts else quota
            effort = self._aimed(quota, effort)
        elif effort is None:
            effort = self._aimed(quota, None)
        effort = self._missed(effort) if self._own_errors["f"] else effort
        if self._plan.implementation_error:
            effort = effort._replace(f=effort.f * self._block.spread(next(self._errors)))
        short = np.asarray(effort.short.any(axis=0))
        return stock.plan(effort._replace(quota=quota)), short if short.any() else None

    def _shared(self, advice: Advice, reported: float) -> tuple[Array, "Effort | None"]:
        """Each fleet's quota, with NaN where it fishes by F, and the Fs if they had to be found."""
        from hcrpipe.models.age.fleets.population import Effort

        stock, f = self._stock, f_of(advice)
        if f is not None:
            fs = stock.split(np.minimum(np.nan_to_num(f), self._max_f))
            by_f = Effort(fs, (f > self._max_f) & (fs > 0), np.full_like(fs, np.nan))
            if not isinstance(advice, Catch):
                return np.full_like(fs, np.nan), by_f
        limit = advice.value / reported if f is None else advice.value / reported * np.isnan(f)
        landed = counts_landings(advice, self._landed)
        if f is None and stock.biology.allocation.of == ("landings" if landed else "catch"):
            return limit * stock.shares, None
        effort = stock.share_out(limit, self._max_f, landed)
        if f is not None:
            both = zip(effort, by_f, strict=True)
            effort = Effort(*(np.where(np.isnan(f), x, y) for x, y in both))  # type: ignore[arg-type]
        assert effort.quota is not None
        return effort.quota.copy(), effort

    def _with_own_f(self, shared: "Effort | None", index: int, f: Array) -> "Effort":
        """One fleet's F in place of its part. The Fs of fleets with quotas are found later."""
        from hcrpipe.models.age.fleets.population import Effort

        fs = shared.f.copy() if shared else np.zeros((len(self._caps), len(f)))
        short = shared.short.copy() if shared else np.zeros(fs.shape, bool)
        fs[index], short[index] = f, False
        return Effort(fs, short)

    def _after_accounts(self, quota: Array) -> Array:
        stock, landed = self._stock, self._stock.shares_landings
        if self._due is not None:
            due, caught = self._due, stock.by_fleet.counted
            if landed != self._due_is_landed:
                fs = np.maximum(stock.by_fleet.f, 1e-6)  # a closed fleet may have a debt
                rate = ratio(stock.taken_at(fs, landed), stock.taken_at(fs, not landed), 1.0)
                due, caught = due * rate, caught * rate
            quota = settled(quota, due, caught, self._payback, self._carry_over)
        self._due, self._due_is_landed = quota, landed
        return np.maximum(quota, 0)

    def _aimed(self, quota: Array, shared: "Effort | None") -> "Effort":
        """The Fs for the quotas with their errors. A fleet with neither keeps its part of F."""
        stock, wanted, cap = self._stock, quota, self._caps
        by_f = np.isnan(quota) if shared else np.zeros(1, bool)
        if self._own_errors["catch"] or by_f.any():
            wanted = np.where(by_f, np.inf, quota)
        if shared and by_f.any() and self._own_errors["catch"]:
            expected = stock.taken_at(shared.f, stock.shares_landings)
            for index in self._own_errors["catch"]:
                wanted[index] = np.where(by_f[index], expected[index], quota[index])
        for index, errors in self._own_errors["catch"].items():
            wanted[index] *= self._block.spread(next(errors))
        if shared and by_f.any():
            cap = np.where(np.isinf(wanted), np.minimum(shared.f, self._caps), self._caps)
        effort = stock.solve(wanted, cap, np.full(stock.size, self._max_f))
        if shared and by_f.any():
            held_back = by_f & (shared.short | (np.isinf(wanted) & (effort.f < shared.f * _NEARLY)))
            effort = effort._replace(short=effort.short | held_back)
        return effort

    def _missed(self, effort: "Effort") -> "Effort":
        """Some fleets miss the F that they aimed at. The others still take their quotas."""
        assert effort.quota is not None
        stock, fs = self._stock, effort.f.copy()
        is_held = ~np.isfinite(effort.quota) | effort.short
        for index, errors in self._own_errors["f"].items():
            fs[index] *= self._block.spread(next(errors))
            is_held[index] = True
        if is_held.all():
            return effort._replace(f=fs)
        # A fleet that has aimed within `max_f` may err past it.
        room = self._max_f - total(np.where(is_held, effort.f, 0))
        cap = np.where(is_held, fs, np.minimum(self._caps, np.maximum(room, 0)))
        top = total(np.where(is_held, fs, 0)) + np.maximum(room, 0)
        again = stock.solve(np.where(is_held, np.inf, effort.quota), cap, top * (1 + 1e-12))
        return again._replace(short=again.short | effort.short)


def settled(
    quota: Array, due: Array, caught: Array, payback: Array | float, carry_over: Array | float
) -> Array:
    """Less a share of last year's overage, or with some of what was left uncaught.

    `due` is what this gave last year. Where that was negative, the debt is carried on.
    """
    last = np.maximum(due, 0)
    over = np.where(abs(caught - last) > 1e-7 * last, caught - last, 0)  # the rest is the solver's
    carried = np.minimum(np.maximum(-over, 0), carry_over * last)
    return quota + np.minimum(due, 0) - payback * np.maximum(over, 0) + carried


def fishery_of(block: Block, population: Population) -> Fishery:
    """Whoever fishes this population."""
    return (Fleets if population.model.fleets else Fishery)(block, population)
