"""What a rule sees: the estimated stock, never the true one."""

import copy
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from hcrpipe.core.arrays import Array, ratio, read_only
from hcrpipe.core.errors import InputError, MissingQuantityError
from hcrpipe.core.values import Value
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.regime import LookedBack, Regime

_OBSERVED = ("index", "mean_length")  # samples, which no forecast can take


class Assessment:
    """The estimates that advice is based on. Each is a read-only array, one value per lane.

    `year` is the fishing year that the advice is for, from 0. `pending` holds the advice already
    given for the years between the assessment and that one.
    """

    def __init__(
        self,
        population: Population,
        regime: Regime,
        year: int = 0,
        error: Array | None = None,
        known: dict[str, Array] | None = None,
        pending: tuple[Advice, ...] = (),
        index_error: Array | None = None,
    ) -> None:
        self._population, self._regime, self._error = population, regime, error
        self._known, self._index_error = known or {}, index_error
        self._before: Assessment | None = None
        """Of a forecast, the stock a year earlier."""
        self._has_past = True
        self.year, self.pending = year, pending
        self.years_ahead = len(pending)
        """Years from the assessment to the one being advised on."""
        self.period_year = 0
        """The place of that year among those that this assessment serves, from 0."""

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
        if not self._has_past and quantity in _HISTORY_HINTS:
            raise _no_past(quantity)
        value = self._known.get(quantity)
        if value is None:
            value = otherwise() if otherwise else self._measure(quantity)
            self._known[quantity] = value
        if self._regime.working is not None:
            self.note(quantity, value)
        return read_only(value)

    def past(self, quantity: str, years: int) -> Array:
        """The estimates of the last assessments as [year, lane], this one's last.

        Before the simulation began, the stock is taken to have been as it was first seen. In a
        forecast the last years are the expected ones, but a survey's series stays as it was.
        """
        years = _one_whole_number(years, "years")
        if not self._has_past:
            raise _no_past(f"the past of {quantity}")
        if quantity == "last_quota":
            raise InputError("earlier quotas are not kept", "Keep them in the rule's 'memory'.")
        if self._before and quantity in _OBSERVED:
            return self._before.past(quantity, years)
        if self._before and years > 1:
            return np.vstack([self._before.past(quantity, years - 1), self.estimate(quantity)])
        earlier = self._regime.history.get(quantity, deque(maxlen=0))
        if (earlier.maxlen or 0) < years - 1:
            if len(earlier) < self._regime.earlier_assessments:
                raise LookedBack(quantity, years)
            earlier = self._regime.history[quantity] = deque(earlier, years - 1)
        series = [*earlier, self.estimate(quantity)][-years:]
        return np.array([series[0]] * (years - len(series)) + series)

    def resolve(self, value: Value) -> Array:
        """A number that may be relative to a reference point."""
        return self._lanes(value.factor) * (
            self.reference(value.reference) if value.reference else 1
        )

    def reference(self, name: str) -> Array:
        """A reference point, as managers believe it to be."""
        value = self._regime.reference(name)
        self.note(name, value)
        return read_only(value)

    def catch_at(self, f: Array | float) -> Array:
        """The catch that this F takes from the estimated stock."""
        return self._seen(self._population.catch_at(self._lanes(f), self._regime.counts_landings))

    def quota(self, advice: Advice) -> Array:
        """The catch limit that this advice stands for."""
        return advice.value if isinstance(advice, Catch) else self.catch_at(advice.value)

    def biomass_at(self, ssb: Array) -> Array:
        """The total biomass of the equilibrium that has this SSB. Slow: keep the result."""
        model = self._population.model
        return np.concatenate([model.biomass_at(row) for row in ssb.reshape(-1, model.columns)])

    def note(self, label: str, value: Array | float) -> None:
        """Name a step of the calculation, for `hcrpipe advise` to show."""
        if self._regime.working is not None:
            self._regime.working.append((label, self._lanes(value)))

    def knowing(self, **estimates: Array) -> "Assessment":
        """The same assessment with some estimates replaced."""
        other = copy.copy(self)
        other._known = self._known | estimates
        return other

    @property
    def assessed(self) -> "Assessment":
        """The assessment that a forecast started from."""
        return self._before.assessed if self._before else self

    def at_ssb(self, ssb: Array, has_past: bool = True) -> "Assessment":
        """The same stock, scaled so that its SSB is this. With no past, it is of any year."""
        other = copy.copy(self)
        other._has_past = has_past
        other._error = other._index_error = ratio(ssb, self._population.ssb)
        other._known = {k: v for k, v in self._known.items() if k in _UNSCALED}
        other._known["ssb"], other._before = ssb, None
        return other

    def after(self, advice: Advice) -> "Assessment":
        """The stock expected a year later if this advice is followed."""
        regime = self._regime
        population = self._population.expected(self._seen(self._lanes(1.0)))
        if isinstance(advice, Catch):
            f = population.f_for(self._lanes(advice.value), regime.max_f, regime.counts_landings)
        else:
            f = self._lanes(advice.value)
        population.advance(np.minimum(f, regime.max_f))
        known = {"last_quota": advice.value} if isinstance(advice, Catch) else {}
        other = type(self)(population, regime, self.year + 1, None, known)
        other.years_ahead, other.period_year = self.years_ahead + 1, self.period_year + 1
        other._before = self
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
        if not self.pending:
            return self
        future = self
        for advice in self.pending:
            future = future.after(advice)
        future.year, future.years_ahead = self.year, self.years_ahead
        future.period_year = self.period_year
        if "last_quota" in self._known:
            future._known["last_quota"] = self._known["last_quota"]
        return future

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Leave a search's many trials out of the working that is shown."""
        shown, self._regime.working = self._regime.working, None
        try:
            yield
        finally:
            self._regime.working = shown

    def settle(self, advice: Advice) -> Advice:
        """The advice as the fishery gets it: a catch limit, unless managers control F itself."""
        return Catch(self.quota(advice)) if self._regime.sets_quotas else advice

    def _lanes(self, value: Array | float) -> Array:
        lanes = np.empty(self._population.size)
        lanes[:] = value
        return lanes

    def _seen(self, truth: Array) -> Array:
        return truth if self._error is None else truth * self._error

    def _measure(self, quantity: str) -> Array:
        population = self._population
        if quantity == "ssb":
            return self._seen(population.ssb)
        if self._before and quantity in _OBSERVED:
            return self._before.estimate(quantity)
        if quantity == "ofl":
            return self.catch_at(self.reference("f_msy"))
        if quantity == "index":
            return self._index()
        if quantity == "quota_of_last_catch":
            return self._measure("last_catch")
        if quantity in _HISTORY_HINTS:
            landed = population.last_landings if self._regime.counts_landings else None
            caught = population.last_catch if landed is None else landed
            value = (population.last_f if quantity == "last_f" else caught).copy()
            if np.isnan(value[0]):
                cause = f"it reads '{quantity}', which is not known for the first year"
                raise MissingQuantityError(cause, _HISTORY_HINTS[quantity])
            # The catch is known, so overestimating the stock means underestimating F.
            exact = quantity != "last_f" or self._error is None
            return value if exact else ratio(value, self._seen(self._lanes(1.0)))
        population.model.require(quantity)
        value = population.measure(quantity)
        return value if quantity == "mean_length" else self._seen(value)

    def _index(self) -> Array:
        if self._regime.survey is None:
            hint = "Add one, as management: {survey: {of: biomass, sd: 0.2}}."
            raise MissingQuantityError("it reads a survey index, and there is no survey", hint)
        of, catchability = self._regime.survey
        truth = self._population.ssb if of == "ssb" else self._population.measure(of)
        return catchability * (truth if self._index_error is None else truth * self._index_error)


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
_HISTORY_HINTS = {
    "last_f": "Set stock.start.f to the F of the year before.",
    "last_catch": "Set stock.start.f to the F of the year before.",
    "last_quota": "Set management.last_quota to the catch limit of the year before.",
}
