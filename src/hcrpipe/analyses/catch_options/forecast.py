"""The short-term forecast behind each catch option."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hcrpipe.analyses.advice.stock import for_forecast, is_a_size
from hcrpipe.analyses.advice.working import work_out
from hcrpipe.analyses.catch_options.spec import LAST_WEIGHTS, MetBy
from hcrpipe.analyses.projection.fleets import allocated
from hcrpipe.analyses.projection.goals import highest_f
from hcrpipe.analyses.projection.interim import advice_of, amount, interim_advice
from hcrpipe.analyses.projection.spec import Harvest
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.values import Value
from hcrpipe.engine.references import all_references, best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.base import ByFleet, Population
from hcrpipe.rules.advice import Advice, F, Harvested, Landings, expecting
from hcrpipe.rules.variants import Variants

if TYPE_CHECKING:
    from hcrpipe.engine.schedule import Measuring

_AS_ALLOCATED = Harvest.model_validate({"f": 0})


class Outcome(NamedTuple):
    """Each year's values by replicate, and the fleets' in the year advised on."""

    years: list[dict[str, Array]]
    fleets: ByFleet | None


class Forecast:
    """The interim years, the year advised on, and the one after.

    An amount is one number for all replicates, so reference points are the best estimate's.
    Either each replicate meets it exactly, or the median does, as in SAM's `forecast`: each
    replicate's F is then the median F times its own departure in the last assessed year.
    """

    def __init__(
        self,
        scenario: Scenario,
        interim: Sequence[Harvest],
        last_quota: Value | None,
        stochastic: bool,
        met_by: MetBy | None = None,
        last_advice: Value | None = None,
    ) -> None:
        self._plan, self._best = scenario.management, for_forecast(best_estimates(scenario))
        self._interim, self._stochastic = interim, stochastic
        self._asked: list[Advice] = [
            type(x)(x.value.item()) for x in interim_advice(interim, self._best)
        ]
        self.index = len(self._asked)
        """Of the year advised on."""
        self.references = for_forecast(all_references(scenario)) if stochastic else self._best
        self._departures = _departures(self.references.model.start_f, self.references.model.columns)
        draws_f = getattr(scenario.stock, "uncertainty", None) and np.ptp(self._departures)
        self.by_median = stochastic and (met_by == "median" if met_by else bool(draws_f))
        """Whether the median meets each amount, and not every replicate."""
        self._pending: list[Advice] = []
        for harvest in self._asked:
            self._pending.append(self._met(harvest, self._pending, interim))
        self.spawns_late = bool(self._best.model.start(1).f_before_spawning()[0] > 0.5)
        self.judged = self.index + (not self.spawns_late)
        """The year of the first spawning that follows most of the option's fishing."""
        self.before = self.follow(_AS_ALLOCATED, None).years[: self.index]
        self.last = self._last_values(last_quota, last_advice)
        """`last_f`, `last_quota` and `last_advice`, where known, of the year before the advice."""

    def resolve(self, value: Value) -> Array:
        """A number, or a multiple of a reference point or of a last value."""
        if value.reference not in ("last_f", *LAST_WEIGHTS):
            return np.array(amount(value, self._best.in_year(self.index)).item())
        if value.reference not in self.last:
            key = "the stock's start.f" if value.reference == "last_f" else f"'{value.reference}'"
            raise InputError(f"{value.reference} is not known", f"Give {key}.")
        return np.array(value.factor * self.last[value.reference])

    def follow(
        self, harvest: Harvest, then: Harvest | None, more: "Measuring | None" = None
    ) -> Outcome:
        """With no `then`, each replicate keeps its F for the year after."""
        schedule, own = [*self._pending], [harvest, then] if then else [harvest]
        entries = [*self._interim, *own]
        for entry in own:
            schedule.append(self._met(advice_of(entry, self.resolve), schedule, entries))
        years, fleets = self._run(schedule, entries, repeats_f=not then, more=more)
        return Outcome(years, fleets[self.index])

    def _met(self, harvest: Advice, earlier: list[Advice], entries: Sequence[Harvest]) -> Advice:
        """What each replicate is asked to take, so that the year after `earlier` meets `harvest`.

        A catch that most replicates cannot give stays as it is, so that its shortfall is counted.
        """
        if not self.by_median:
            return harvest
        if isinstance(harvest, F):
            return F(harvest.value * self._departures)

        def last_year(advice: Advice) -> dict[str, Array]:
            return self._run([*earlier, advice], entries)[0][-1]

        def uncaught(f: float) -> Array:
            taken = last_year(F(f * self._departures))
            counted = taken["landings" if isinstance(harvest, Landings) else "catch"]
            return np.array([harvest.value - np.median(counted)])

        if not harvest.value or last_year(harvest)["shortfall"].mean() >= 0.5:
            return harvest
        f, _, verdict = highest_f(uncaught, 0.5, self._plan.max_f)
        return F(f * self._departures) if verdict == "solved" else harvest

    def _run(
        self,
        schedule: list[Advice],
        entries: Sequence[Harvest],
        repeats_f: bool = False,
        more: "Measuring | None" = None,
    ) -> tuple[list[dict[str, Array]], list[ByFleet | None]]:
        """Each year's values and fleets. `repeats_f` adds a year at each replicate's last F."""
        from hcrpipe.engine.schedule import follow

        schedule = [*schedule, F(0.0)] if repeats_f else schedule
        references = allocated(self.references.under(years=len(schedule)), entries)
        years, fleets = [], []

        def watch(index: int, values: dict[str, Array], by_fleet: ByFleet | None) -> None:
            years.append({name: x.copy() for name, x in values.items()})
            fleets.append(by_fleet)
            if repeats_f and index == len(schedule) - 2:
                schedule[-1] = F(years[-1]["f"])

        follow(references, schedule, watch, means=False, expected=not self._stochastic, more=more)
        return years, fleets

    def leaving(self, ssb: float, then: Harvest | None) -> tuple[Harvest, bool]:
        """The F that leaves the median SSB at a level, or else the nearest; and if it does."""

        def surplus_at(f: float) -> Array:
            left = self.follow(Harvest.model_validate({"f": f}), then).years[self.judged]["ssb"]
            return np.array([np.median(left) - ssb])

        f, _, verdict = highest_f(surplus_at, 0.5, self._plan.max_f)
        return Harvest.model_validate({"f": f}), verdict == "solved"

    def advised(self, rule: Variants, estimates: Mapping[str, Any]) -> tuple[Harvest, list[str]]:
        """What `hcrpipe advise` gives, and its doubts about `estimates`.

        The rule reads the best estimate, or the replicates' medians where those meet the options.
        """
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
        interim, seen = self._harvested, None
        if self.by_median:  # an F must stay an F, whatever catch is expected of it
            plan = plan.model_copy(update={"control": "f"})
            if not any(map(is_a_size, estimates)):
                interim, seen = self._medians()
        found = work_out(
            rule, {**known, **estimates}, plan, self._best, points, 1, interim=interim, seen=seen
        )
        doubts = [x for x in found.warnings if any(f"'{name}'" in x for name in estimates)]
        if plan.control == "f" and found.f is not None:
            return Harvest.model_validate({"f": found.f}), doubts
        return Harvest.model_validate({plan.quota_on: found.catch}), doubts

    def _medians(self) -> tuple[list[Advice], Population]:
        """The interim's median Fs with their catches, and the stock of the replicates' medians."""
        from hcrpipe.analyses.catch_options.medians import MedianPopulation
        from hcrpipe.engine.schedule import exact_block

        interim: list[Advice] = []
        for harvest, year in zip(self._pending, self.before, strict=True):
            f = harvest.value if isinstance(harvest, F) else year["f"]
            f, catch = (np.median(x, keepdims=True) for x in (f, year[self._plan.quota_on]))
            interim.append(expecting(F(f), catch))
        years = self.index + 1
        replicates = allocated(self.references.under(years=years), [*self._interim, _AS_ALLOCATED])
        block = exact_block(replicates, years)
        return interim, MedianPopulation(self._best.model, block, self._departures)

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
        for year, harvest in enumerate(self._asked):
            fishing = partial(fished_exactly, block, year, harvest)
            taken = stock.advance(fishing(stock))
            found.append(Harvested(getattr(taken, self._plan.quota_on).copy(), fishing))
        return found

    def _caught_before(self) -> Array:
        start = self._best.model.start(1)
        landed = start.last_landings if self._plan.quota_on == "landings" else None
        return start.last_catch if landed is None else landed

    def _last_values(self, quota: Value | None, advice: Value | None) -> dict[str, float]:
        found: dict[str, Array] = {}
        if not self.before:
            found["last_f"], quota = self._best.model.start_f, quota or self._plan.last_quota
        else:
            found["last_f"] = self.before[-1]["f"]
            if self._interim[-1].kind == self._plan.quota_on:
                found["last_quota"] = self._asked[-1].value
        for name, given in zip(LAST_WEIGHTS, (quota, advice), strict=True):
            if given:
                with inside(name):
                    found[name] = self._best.resolve(given)
        return {name: float(np.median(x)) for name, x in found.items() if np.isfinite(x).all()}


def _departures(last_f: Array, replicates: int) -> Array:
    """Each replicate's last F over the median; 1 where that F is not known, or is zero."""
    median = np.median(last_f)
    return np.ones(replicates) * (last_f / median if median > 0 else 1)
