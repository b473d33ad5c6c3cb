"""What a rule sees: the estimate and the advice already given, never the true stock."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, is_ready, read_only
from hcrpipe.core.errors import InputError
from hcrpipe.core.values import Value
from hcrpipe.estimation.believed import OF_LAST_YEAR
from hcrpipe.estimation.estimate import SAMPLED, Estimate
from hcrpipe.rules.advice import Advice, Catch, F, catch_of, expecting, f_of, in_lanes
from hcrpipe.rules.framework import Decided, Framework

BankedYear: TypeAlias = Callable[["Assessment", Advice], "Assessment"]
"""Stands for `next_year` where the fleet saves or borrows a part of the advice."""


class Assessment:
    """The estimates that advice is based on. Each is a read-only array, one value per lane.

    `year` is the fishing year that the advice is for, from 0. `pending` holds the advice already
    given for the years between the assessment and that one.
    """

    def __init__(
        self, estimate: Estimate, framework: Framework, year: int, decided: Decided
    ) -> None:
        self._estimate, self._framework, self._decided = estimate, framework, decided
        self._known = {} if decided.last_quota is None else {"last_quota": decided.last_quota}
        self._before: Assessment | None = None
        """Of a stock that is only expected, the one a year earlier."""
        self._assessed: Assessment | None = None
        """Of a forecast, the assessment that it started from."""
        self._has_past, self._is_resized = True, False
        self._banked_year: BankedYear | None = None
        self.year, self.pending = year, decided.pending
        self.years_ahead = len(decided.pending)
        """Years from the assessment to the one being advised on."""
        self.period_year = 0
        """The place of that year among those that this assessment serves, from 0."""

    @property
    def lanes(self) -> int:
        """The length of each array."""
        return self._estimate.lanes

    @property
    def ssb(self) -> Array:
        """Spawning stock biomass."""
        return self.estimate("ssb")

    @property
    def biomass(self) -> Array:
        """Total biomass."""
        return self.estimate("biomass")

    @property
    def recruits(self) -> Array:
        """This year's recruitment."""
        return self.estimate("recruits")

    @property
    def last_f(self) -> Array:
        """Fishing mortality in the year before the assessment."""
        return self.estimate("last_f")

    @property
    def last_catch(self) -> Array:
        """The catch in the year before the assessment."""
        return self.estimate("last_catch")

    @property
    def last_quota(self) -> Array:
        """The catch limit of the year before the one being advised on."""
        return self.estimate("last_quota")

    @property
    def ofl(self) -> Array:
        """The overfishing limit: the catch at Fmsy."""
        return self.estimate("ofl")

    @property
    def index(self) -> Array:
        """This year's survey index."""
        return self.estimate("index")

    def biomass_from(self, age: int) -> Array:
        """The biomass of this age and older, such as B4+. From 0 it is all the biomass."""
        age = _one_whole_number(age, "age")
        return self.estimate(f"biomass_{age}_plus" if age else "biomass")

    def estimate(self, quantity: str, otherwise: Callable[[], Array] | None = None) -> Array:
        """Any of the quantities above by name; or one of your own, which real advice may be given
        and a simulation works out by `otherwise`.
        """
        if not self._has_past and quantity in OF_LAST_YEAR:
            raise _no_past(quantity)
        value = self._known.get(quantity)
        if value is None:
            value = self._estimate.stated(quantity)
            if value is None:
                value = otherwise() if otherwise else self._measure(quantity)
            self._known[quantity] = value
        if self._framework.working is not None:
            self.note(quantity, value)
        return read_only(value)

    def past(self, quantity: str, years: int) -> Array:
        """The estimates of the last assessments as [year, lane], this one's last.

        Years before the simulation are the source's own. The earliest that is known stands for
        any before it. In a forecast the last years are the expected ones, but a survey's series
        stays as it was.
        """
        years = _one_whole_number(years, "years")
        if not self._has_past:
            raise _no_past(f"the past of {quantity}")
        if quantity == "last_quota":
            raise InputError("earlier quotas are not kept", "Keep them in the rule's 'memory'.")
        if self._assessed and quantity in SAMPLED:
            return self._assessed.past(quantity, years)
        if years == 1:
            return self.estimate(quantity)[None].copy()
        if self._before:
            return np.vstack([self._before.past(quantity, years - 1), self.estimate(quantity)])
        series = [*self._estimate.earlier(quantity, years - 1), self.estimate(quantity)][-years:]
        return np.array([series[0]] * (years - len(series)) + series)

    def resolve(self, value: Value) -> Array:
        """A number that may be relative to a reference point."""
        return self._lanes(value.factor) * (
            self.reference(value.reference) if value.reference else 1
        )

    def reference(self, name: str) -> Array:
        """A reference point, as managers believe it to be."""
        value = self._framework.reference(name)
        self.note(name, value)
        return read_only(value)

    def catch_at(self, f: Array | float) -> Array:
        """The catch that this F takes from the estimated stock."""
        return self._estimate.catch_at(f if is_ready(f, self.lanes) else self._lanes(f))

    def ssb_at(self, f: Array | float) -> Array:
        """The SSB at this year's spawning under this F. `ssb` assumes last year's F."""
        return self.ssb * self._estimate.spawning_ratio(self._lanes(f))

    def quota(self, advice: Advice) -> Array:
        """The catch limit that this advice stands for."""
        catch = catch_of(advice)
        return self.catch_at(advice.value) if catch is None else catch

    def biomass_at(self, ssb: Array) -> Array:
        """The total biomass of the equilibrium that has this SSB. Slow: keep the result."""
        return self._estimate.biomass_at(ssb)

    def note(self, label: str, value: Array | float) -> None:
        """Name a step of the calculation, for `hcrpipe advise` to show."""
        if (working := self._framework.working) is not None:
            working.read.add(label)
            if not working.is_hidden:
                working.steps.append((label, self._lanes(value)))

    def knowing(self, **estimates: Array) -> "Assessment":
        """The same assessment with some estimates replaced."""
        other = copy.copy(self)
        other._known = self._known | estimates
        return other

    @property
    def assessed(self) -> "Assessment":
        """The assessment that a forecast started from."""
        return self._assessed or self

    def at_ssb(self, ssb: Array, has_past: bool = True) -> "Assessment":
        """The same stock, scaled so that its SSB is this. With no past, it is of any year."""
        other = copy.copy(self)
        if not has_past and (start := self._framework.start):
            other = Assessment(start, self._framework, 0, Decided())
        other._estimate, other._has_past = other._estimate.resized(ssb), has_past
        other._known = {k: v for k, v in self._known.items() if k in _UNSCALED} | {"ssb": ssb}
        other._before = other._assessed = None
        other._is_resized = True
        return other

    def after(self, advice: Advice) -> "Assessment":
        """The stock expected a year later if this advice is followed.

        Where fishing years are split, a catch limit shares the year with the last one.
        """
        harvest = advice = in_lanes(advice, self._estimate.lanes)
        if isinstance(advice, Catch) and self._framework.carried and self._has_past:
            harvest = self._framework.calendar_year(self.last_quota, advice.value)
        return self._expected(Decided(0, (), catch_of(advice), harvest))

    def next_year(self, advice: Advice, reassessed: bool = False) -> "Assessment":
        """What next year's advice would rest on, if this advice is given and all goes as expected.

        Unlike `after`, it keeps the lag. If `reassessed`, it stands for a new assessment.
        """
        decided = decide(self, in_lanes(advice, self._estimate.lanes))
        if decided.is_complete:
            other = self._expected(decided.a_year_on())
        else:
            other = Assessment(self._estimate, self._framework, self.year + 1, decided)
            other._before, other._assessed = self._before, self._assessed
            other.years_ahead, other.period_year = self.years_ahead + 1, self.period_year + 1
        if reassessed:
            other._assessed, other.period_year = None, 0
            other.years_ahead -= decided.is_complete
        return other

    def ssb_after(self, advice: Advice, years: Array) -> Array:
        """The SSB expected after following the same advice for each lane's number of years."""
        future, ssb, ends = self, self._lanes(0.0), set(np.unique(years))
        for year in range(1, int(max(ends)) + 1):
            future = future.after(advice)
            future._before = None  # frees the years between
            if year in ends:
                ssb = np.where(years == year, future.ssb, ssb)
        return ssb

    def forecast(self) -> "Assessment":
        """The stock expected in the year being advised on, after the pending advice."""
        if (working := self._framework.working) is not None:
            working.read.add("forecast")
        if not (self._decided.lag or self.pending):
            return self
        future = copy.copy(self)
        future._decided = self._decided._replace(lag=0)  # in a run's first year, this is that year
        interim = self._estimate.stated("interim_f") if self.pending else None
        if interim is not None:
            self.note("interim_f", interim)
        for harvest in self.pending:
            taken = harvest if interim is None else F(interim)
            future = future._expected(Decided(0, (), catch_of(harvest), taken))
        future.year, future.years_ahead = self.year, self.years_ahead
        future.period_year = self.period_year
        if "last_quota" in self._known:
            future._known["last_quota"] = self._known["last_quota"]
        future._banked_year = self._banked_year
        return future

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Leave a search's many trials out of the working that is shown."""
        if (working := self._framework.working) is None or working.is_hidden:
            yield
            return
        working.is_hidden = True
        try:
            yield
        finally:
            working.is_hidden = False

    def settle(self, advice: Advice) -> Advice:
        """The advice as the fishery gets it: a catch limit, unless managers control F itself."""
        if isinstance(advice, Catch):
            return advice
        if self._framework.sets_quotas:
            return Catch(self.quota(advice))
        return expecting(advice, self.quota(advice)) if self._framework.keeps_quotas else advice

    def _lanes(self, value: Array | float) -> Array:
        lanes = np.empty(self._estimate.lanes)
        lanes[:] = value
        return lanes

    def _expected(self, decided: Decided) -> "Assessment":
        """A year later, when the harvest that `decided` has as followed is taken."""
        assert decided.followed
        estimate = self._estimate.after(partial(self._framework.f_for, decided.followed))
        other = Assessment(estimate, self._framework, self.year + 1, decided)
        other.years_ahead, other.period_year = self.years_ahead + 1, self.period_year + 1
        other._before, other._assessed = self, self.assessed
        return other

    def _measure(self, quantity: str) -> Array:
        if quantity == "ofl":
            return self.catch_at(self.reference("f_msy"))
        if quantity in SAMPLED and self._assessed:
            return self._assessed.estimate(quantity)
        if quantity == "index" and self._before:
            cause = "the rule reads a survey index, which cannot be forecast"
            raise InputError(cause, "Advise on no more years than the rule's interval.")
        if quantity == "quota_of_last_catch" and (followed := self._decided.followed):
            if (f := f_of(followed)) is None:
                return followed.value
            return np.where(np.isnan(f), followed.value, self._estimate.measure("last_catch"))
        return self._estimate.measure(quantity)


def decide(stock: Assessment, advice: Advice) -> Decided:
    """The advice given so far, once this has been given on this assessment."""
    framework, (lag, pending, _, followed) = stock._framework, stock._decided
    harvest = stock.settle(advice)
    quota = catch_of(harvest)
    if framework.carried and quota is not None:
        harvest = framework.calendar_year(stock.last_quota, quota)
    return Decided(lag, (*pending, harvest), quota, followed)


def under_control(stock: Assessment, sets_quotas: bool) -> Assessment:
    """The same assessment, where managers turn an F into a quota, or else fish it as it is."""
    other = copy.copy(stock)
    other._framework = replace(stock._framework, sets_quotas=sets_quotas, keeps_quotas=True)
    return other


def with_banking(stock: Assessment, banked_year: BankedYear) -> Assessment:
    """The same assessment, for a rule whose advice goes on to the modifier `banking`."""
    other = copy.copy(stock)
    other._banked_year = banked_year
    return other


def next_year_as_fished(stock: Assessment, advice: Advice) -> Assessment:
    """`next_year`, allowing for what the fleet will bank of this settled advice."""
    return (stock._banked_year or Assessment.next_year)(stock, advice)


def are_one_stock(stock: Assessment, other: Assessment) -> bool:
    """Whether two assessments have the same estimate and the same advice already given."""
    return stock._estimate is other._estimate and stock._decided is other._decided


def late_spawners(stock: Assessment) -> AnyArray | None:
    """The lanes, if any, whose SSB is counted after most of the F that is being advised."""
    return None if stock.pending or stock._is_resized else stock._estimate.late_spawners()


def splits_years(stock: Assessment) -> bool:
    """Whether a fishing year lies in two calendar years."""
    return bool(stock._framework.carried)


def is_stale(stock: Assessment, memory: dict[str, Any]) -> bool:
    """Whether what a rule keeps of its parameters must be worked out, at first or once more."""
    before, memory["turns"] = memory.get("turns"), stock._framework.turns
    return bool(before != memory["turns"])


def _no_past(what: str) -> InputError:
    return InputError(
        f"the rule reads {what}, so 'bins' cannot make a table of it by SSB alone",
        "Bin a rule that does not look back, and add max_change for stability.",
    )


def _one_whole_number(value: int | Array, name: str) -> int:
    """A rule's parameter arrives as lanes, unless it is annotated as an int."""
    if isinstance(value, int):
        return value
    if (first := np.ravel(value)[0]) % 1 or np.ptp(value):
        raise ValueError(f"'{name}' must be one whole number, so it cannot be swept")
    return int(first)


_UNSCALED = ("last_quota", "last_catch")
