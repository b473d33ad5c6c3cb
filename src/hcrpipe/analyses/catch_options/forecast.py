"""The short-term forecast behind each catch option."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.analyses.advice.working import work_out
from hcrpipe.analyses.projection.fleets import allocated
from hcrpipe.analyses.projection.goals import highest_f
from hcrpipe.analyses.projection.interim import advice_of, amount, interim_advice
from hcrpipe.analyses.projection.spec import Harvest
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.values import Value
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.base import ByFleet
from hcrpipe.rules.advice import Advice, F, Harvested
from hcrpipe.rules.variants import Variants

_AS_ALLOCATED = Harvest.model_validate({"f": 0})


class Outcome(NamedTuple):
    """Each year's values by replicate, and the fleets' in the year advised on."""

    years: list[dict[str, Array]]
    fleets: ByFleet | None


class Forecast:
    """The interim years, the year advised on, and the one after.

    An amount is one number for all replicates, so reference points are the best estimate's.
    """

    def __init__(
        self,
        scenario: Scenario,
        interim: Sequence[Harvest],
        last_quota: Value | None,
        stochastic: bool,
    ) -> None:
        self._plan, self._best = scenario.management, best_estimates(scenario)
        self._interim, self._stochastic = interim, stochastic
        self._pending: list[Advice] = [
            type(x)(x.value.item()) for x in interim_advice(interim, self._best)
        ]
        self.index = len(self._pending)
        """Of the year advised on."""
        self.references = all_references(scenario) if stochastic else self._best
        self.spawns_late = bool(self._best.model.start(1).f_before_spawning()[0] > 0.5)
        self.judged = self.index + (not self.spawns_late)
        """The year of the first spawning that follows most of the option's fishing."""
        self.before = self.follow(_AS_ALLOCATED, None).years[: self.index]
        self.last = self._last_values(last_quota)
        """`last_f` and `last_quota`, where known: those of the year before the one advised on."""

    def resolve(self, value: Value) -> Array:
        """A number, or a multiple of a reference point or of a last value."""
        if value.reference not in ("last_f", "last_quota"):
            return np.array(amount(value, self._best.in_year(self.index)).item())
        if value.reference not in self.last:
            key = "the stock's start.f" if value.reference == "last_f" else "'last_quota'"
            raise InputError(f"{value.reference} is not known", f"Give {key}.")
        return np.array(value.factor * self.last[value.reference])

    def follow(self, harvest: Harvest, then: Harvest | None) -> Outcome:
        """With no `then`, each replicate keeps its F for the year after."""
        from hcrpipe.engine.schedule import follow

        schedule = [*self._pending, advice_of(harvest, self.resolve)]
        schedule.append(advice_of(then, self.resolve) if then else F(0.0))
        entries = [*self._interim, harvest, *([then] if then else [])]
        references = allocated(self.references.under(years=len(schedule)), entries)
        years, fleets = [], []

        def watch(index: int, values: dict[str, Array], by_fleet: ByFleet | None) -> None:
            years.append({name: x.copy() for name, x in values.items()})
            fleets.append(by_fleet)
            if index == self.index and not then:
                schedule[-1] = F(years[-1]["f"])

        follow(references, schedule, watch, means=False, expected=not self._stochastic)
        return Outcome(years, fleets[self.index])

    def leaving(self, ssb: float, then: Harvest | None) -> tuple[Harvest, bool]:
        """The F that leaves the median SSB at a level, or else the nearest; and if it does."""

        def surplus_at(f: float) -> Array:
            left = self.follow(Harvest.model_validate({"f": f}), then).years[self.judged]["ssb"]
            return np.array([np.median(left) - ssb])

        f, _, verdict = highest_f(surplus_at, 0.5, self._plan.max_f)
        return Harvest.model_validate({"f": f}), verdict == "solved"

    def advised(self, rule: Variants, estimates: Mapping[str, Any]) -> tuple[Harvest, list[str]]:
        """What `hcrpipe advise` gives on the best estimate, and its doubts about `estimates`."""
        if rule.fleets:
            hint = "Give each fleet's amount, from hcrpipe advise, as catch: {fleet: ...}."
            raise InputError("a fleet's own rule cannot be a catch option", hint)
        plan, model = self._plan, self._best.model
        known: dict[str, Any] = {"years_ahead": self.index}
        if "last_quota" in self.last:
            known["last_quota"] = self.last["last_quota"]
        for name, value in (("last_f", model.start_f), ("last_catch", self._caught_before())):
            if np.isfinite(value).all():
                known[name] = value.item()
        points = self._best.scenario.reference_points
        found = work_out(
            rule, {**known, **estimates}, plan, self._best, points, years=1, interim=self._harvested
        )
        doubts = [x for x in found.warnings if any(f"'{name}'" in x for name in estimates)]
        if plan.control == "f" and found.f is not None:
            return Harvest.model_validate({"f": found.f}), doubts
        return Harvest.model_validate({plan.quota_on: found.catch}), doubts

    @cached_property
    def _harvested(self) -> list[Advice]:
        """The interim for a rule's forecast: it is fished as in `follow`, on the best estimate."""
        from hcrpipe.engine.schedule import exact_block, fished_exactly

        if not self.index:
            return []
        block = exact_block(
            allocated(self._best.under(years=self.index), self._interim), self.index
        )
        stock, found = self._best.model.start(1), list[Advice]()
        stock.silence()
        for year, harvest in enumerate(self._pending):
            fishing = partial(fished_exactly, block, year, harvest)
            taken = stock.advance(fishing(stock))
            found.append(Harvested(getattr(taken, self._plan.quota_on).copy(), fishing))
        return found

    def _caught_before(self) -> Array:
        start = self._best.model.start(1)
        landed = start.last_landings if self._plan.quota_on == "landings" else None
        return start.last_catch if landed is None else landed

    def _last_values(self, quota: Value | None) -> dict[str, float]:
        found: dict[str, Array] = {}
        if not self.before:
            found["last_f"], quota = self._best.model.start_f, quota or self._plan.last_quota
        else:
            found["last_f"] = self.before[-1]["f"]
            if self._interim[-1].kind == self._plan.quota_on:
                found["last_quota"] = self._pending[-1].value
        if quota:
            with inside("last_quota"):
                found["last_quota"] = self._best.resolve(quota)
        return {name: float(np.median(x)) for name, x in found.items() if np.isfinite(x).all()}
