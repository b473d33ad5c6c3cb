"""Each fleet's part of the advice: its share, its own rule, its accounts, and what it takes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.limits import YEARS
from hcrpipe.core.schema import ProblemError
from hcrpipe.engine.fishery import Fleets, settled
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import FleetManagement, Management
from hcrpipe.equations.roots import falling_root
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.estimation.fleet_share import GivenShare
from hcrpipe.estimation.given import GivenNumbers
from hcrpipe.models.age.fleets.allocation import fleet_named, in_force
from hcrpipe.models.base import ByFleet, Population
from hcrpipe.rules.advice import Advice, Catch, Harvested, catch_of
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.framework import Decided, Framework, Working
from hcrpipe.rules.procedure import Procedure

_OF_A_FLEET = (*GivenShare.OWN, "interim_catch", "last_adjustment")
_LEAST_SHARE = 1e-4  # fleets with less than this cannot be left to take a whole interim catch


def fleet_names(plan: Management, stock: References | None) -> tuple[str, ...]:
    """With no stock, those of the allocation."""
    if stock:
        return stock.model.fleets
    return tuple(sorted(plan.allocation.shares)) if plan.allocation else ()


def spelt(estimates: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """With each `<fleet>.<estimate>` under the fleet's own name."""
    found: dict[str, Any] = {}
    for key, value in estimates.items():
        fleet, _, quantity = key.rpartition(".")
        name = f"{_named(fleet, names, key)}.{quantity}" if fleet and names else key
        if name in found:
            raise InputError(f"'{name}' is given twice", "Keep one.")
        found[name] = value
    return found


def year_advised(
    given: GivenNumbers, plan: Management, stock: References | None, lag: int, fitted: int | None
) -> int:
    """As `Sharing` counts it. `fitted` is the year of an assessment that was fitted to data."""
    first = stock.scenario.stock.first_year if stock else 0
    if not fleet_names(plan, stock) or (year := given.latest("year")) is None:
        if not stock and plan.allocation and plan.allocation.changes:
            raise InputError("the allocation changes", "Give the year advised on, as year=<year>.")
        return max((fitted or first) + lag - first, 0)
    if year[0] % 1 or not first <= year[0] <= first + YEARS:
        hint = f"Give the calendar year that is advised on, from {first}."
        raise InputError(f"{year[0]:g} is not a year of this study", hint, place=("year",))
    return int(year[0]) - first


def _named(name: str, names: tuple[str, ...], *place: str) -> str:
    try:
        return fleet_named(name, names)
    except ProblemError as problem:
        hint = problem.hint if names else "Give the shares, under 'management.allocation'."
        raise InputError(str(problem), hint, place=place) from None


class Sharing:
    """Shares out one year's advice as a simulation does, but with no implementation error."""

    def __init__(
        self, given: GivenNumbers, plan: Management, stock: References | None, lag: int, year: int
    ) -> None:
        """`year` is the one advised on: from the stock's first, or with no stock the calendar's."""
        self._given, self._plan, self._references, self._lag = given, plan, stock, lag
        self.names = names = fleet_names(plan, stock)
        if stock:
            self._of, self._shares = stock.model.allocation(year)
        else:
            assert plan.allocation
            spec = plan.allocation.model_copy(update={"of": plan.allocation.of or plan.quota_on})
            try:
                self._of, self._shares = in_force(spec.by_turn(names, 0), year)
            except ProblemError as problem:
                raise InputError(str(problem), problem.hint) from None
        self._plans = dict.fromkeys(names, FleetManagement())
        self._plans |= {_named(x, names, "management", "fleets"): p for x, p in plan.fleets.items()}
        self._advised: dict[str, float] = {}
        self._own_fs: dict[int, Advice] = {}
        self.warnings: list[str] = []

    def apply_rule(
        self,
        fleet: str,
        rule: Procedure,
        now: Estimate,
        framework: Framework,
        quota: float | None,
        is_own_f: bool,
    ) -> Iterator[tuple[str, Array]]:
        """The steps of a fleet's own rule, with the fleet's name on those that are its alone."""
        name = _named(fleet, self.names, "rules")
        if is_own_f:
            held = rule(Assessment(now, replace(framework, working=None), self._lag, Decided()))
            self._own_fs[self.names.index(name)], self._advised[name] = held, np.nan
            yield f"{name}.f", held.value
            return
        if quota is None or self._of != self._plan.quota_on or self._plan.control == "f":
            raise InputError(
                f"the rule of fleet '{name}' needs its share of a quota",
                f"Have the stock's rule give a catch limit, and share {self._plan.quota_on}.",
            )
        share, working = self._shares[self.names.index(name)], Working()
        seen = GivenShare(now, share, {"limit": np.array([share * quota])}, name, self._given)
        stock = Assessment(seen, replace(framework, working=working), self._lag, Decided())
        stock.years_ahead = self._lag
        self._advised[name] = float(stock.settle(rule(stock)).value[0])
        for label, value in working.steps:
            is_own = label in (*GivenShare.OWN, "ofl") or f"{name}.{label}" in self._given.used
            is_shared = label in self._given.used or f"'{label}'" in self._given.borrowed
            is_shared |= label.startswith(("ssb_", "f_")) and label not in ("ssb_trend", "f_ratio")
            yield label if is_shared and not is_own else f"{name}.{label}", value

    def rows(self, advice: Advice, stock: Population | None) -> list[dict[str, Any]]:
        """`stock` is as it is expected in that year, where its fleets are known."""
        limits = np.full(len(self.names), np.nan)
        if stock:
            limits = self._fished(advice, {}, stock).quota[:, 0]
        elif isinstance(advice, Catch) and self._of == self._plan.quota_on:
            limits = advice.value[0] * np.array(self._shares)
        rows: list[dict[str, Any]] = []
        for name, share, limit in zip(self.names, self._shares, limits, strict=True):
            advised = self._advised.get(name, limit)
            due = self._after_accounts(name, advised)
            rows.append(
                {"fleet": name, "of": self._of, "share": share, "limit": limit, "advised": advised}
                | {"adjustment": due - advised, "quota": np.maximum(due, 0)}
                | dict.fromkeys(("catch", "landings", "dead_discards", "f"))
            )
        if (whole := np.nansum([row["quota"] for row in rows])) > limits.sum() * (1 + 1e-6):
            self.warnings.append(
                f"The fleets' quotas add up to {whole:.7g}, which is more than the "
                f"{limits.sum():.7g} that the stock's rule allows."
            )
        if stock:
            own = {i: Catch(np.array([x["quota"]])) for i, x in enumerate(rows) if x["quota"] >= 0}
            self._add_harvests(rows, self._fished(advice, own | self._own_fs, stock))
        else:
            lacking = "F and discards"
            if self._of != self._plan.quota_on:
                lacking = f"quota, as the shares are of {self._of}, and its {lacking}"
            self.warnings.append(
                f"Each fleet's {lacking} need a study's stock with its fleets, and no --data."
            )
        return [{key: _plain(x) for key, x in row.items()} for row in rows]

    def interim_by_fleet(self, totals: Sequence[Advice]) -> list[Advice]:
        """The harvests of the lag, in which a fleet takes its own `interim_catch` if that is given.

        `totals` are the whole stock's. A year needs none if every fleet's catch in it is given.
        """
        series, found = self._given.series, list[Advice]()
        for back in range(1, self._lag + 1):
            keys = (f"{name}.interim_catch" for name in self.names)
            own = {i: key for i, key in enumerate(keys) if len(series.get(key, ())) >= back}
            whole = totals[-back] if len(totals) >= back else None
            if whole is None and len(own) < len(self.names):
                break
            if whole is None:
                whole = Catch(np.array([sum(series[key][-back] for key in own.values())]))
            if own and (catch := catch_of(whole)) is not None:
                whole = Harvested(catch, partial(self._fish_interim, catch, own, back))
            found.insert(0, whole)
        return found

    def _fish_interim(
        self, whole: Array, keys: Mapping[int, str], back: int, stock: Population
    ) -> Array:
        """The F of the year `back` years before the one advised on, with each fleet's part planned.

        The fleets with no catch given share what is left of the stock's `interim_catch`. Without
        that, they take their shares of its quota.
        """
        own = {index: Catch(self._given.last(key, back)[0]) for index, key in keys.items()}

        def uncaught(shared: Array) -> Array:
            taken = self._fished(Catch(shared), own, stock)
            counted = taken.landings if self._plan.quota_on == "landings" else taken.catch
            return np.asarray(whole - counted.sum(axis=0))

        shared = whole
        if "interim_catch" in self._given.series:
            shared = falling_root(uncaught, whole / _LEAST_SHARE)
            taken = (whole - uncaught(shared)).item()
            doubt = (
                f"The forecast follows the fleets' own interim catches, and so takes {taken:.6g} "
                f"where interim_catch is {whole.item():.6g}."
            )
            if abs(taken - whole) > 0.01 * whole and doubt not in self.warnings:
                self.warnings.append(doubt)
        return self._fleets_of(stock).implement(Catch(shared), own, 0)[0]

    def check_names(self) -> Iterator[str]:
        """The fleets' estimates that were given, each of which must be known or have been read."""
        for key in self._given.series:
            fleet, _, quantity = key.rpartition(".")
            if fleet and quantity not in _OF_A_FLEET and key not in self._given.used:
                hint = suggest(quantity, _OF_A_FLEET)
                raise InputError(f"unknown estimate '{quantity}' of fleet '{fleet}'", hint)
            if fleet:
                yield key

    def _add_harvests(self, rows: list[dict[str, Any]], taken: ByFleet) -> None:
        for index, row in enumerate(rows):
            catch, landings, f = (x[index, 0] for x in (taken.catch, taken.landings, taken.f))
            row |= {"catch": catch, "landings": landings, "f": f}
            row["dead_discards"] = max(catch - landings, 0.0)
            if taken.short[index, 0]:
                self.warnings.append(f"Fleet '{row['fleet']}' cannot take its part within max_f.")

    def _after_accounts(self, name: str, quota: float) -> float:
        plan, given = self._plans[name], self._given
        if not (plan.payback or plan.carry_over):
            return quota
        keys = f"{name}.{'interim_catch' if self._lag else 'last_catch'}", f"{name}.last_quota"
        if not all(key in given.series for key in keys):
            self.warnings.append(
                f"The quota of fleet '{name}' has no payback or carry-over. Give its catch and "
                f"quota in the year before the one advised on, as {keys[0]} and {keys[1]}."
            )
            return quota
        caught, due = (given.last(key)[0] for key in keys)
        due = due + sum(given.last(f"{name}.last_adjustment"))
        return float(settled(np.array([quota]), due, caught, plan.payback, plan.carry_over)[0])

    def _fished(self, advice: Advice, own: Mapping[int, Advice], stock: Population) -> ByFleet:
        stock = stock.expected(np.ones(1), stock.model)
        stock.advance(self._fleets_of(stock).implement(advice, own, 0)[0])
        assert stock.by_fleet
        return stock.by_fleet

    def _fleets_of(self, stock: Population) -> Fleets:
        """The stock's fleets with no errors and no accounts."""
        assert self._references
        caps = {name: FleetManagement(max_f=x.max_f) for name, x in self._plans.items()}
        exact = {"implementation_error": None, "assessment": None, "fleets": caps}
        references = self._references.under(management=self._plan.model_copy(update=exact))
        block = Block(references, 1, np.zeros(1, np.int64), (slice(0, 1), slice(0, 1)))
        return Fleets(block, stock)


def _plain(value: Any) -> Any:
    return (None if np.isnan(value) else float(value)) if isinstance(value, float) else value
