"""A rule put before real estimates, with the origin of every number that it reads."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from hcrpipe.analyses.advice.data import FromData
from hcrpipe.analyses.advice.fleets import Sharing, fleet_names, year_advised
from hcrpipe.analyses.advice.stock import RealStock
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, MissingQuantityError
from hcrpipe.core.values import Value
from hcrpipe.engine.manager import beliefs_of, framework_of
from hcrpipe.engine.references import References, defaults_of
from hcrpipe.engine.scenario import Management
from hcrpipe.estimation.believed import BelievedStock
from hcrpipe.estimation.given import Borrowed, Given, GivenNumbers
from hcrpipe.estimation.history import History
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch, F, catch_of, f_of
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.framework import Decided, Working
from hcrpipe.rules.procedure import Procedure
from hcrpipe.rules.variants import Variants

GIVEN, STOCK, STUDY, RULE = "given", "the study's stock", "the study", "the rule"
FIT = "the fit"
FIRST = np.zeros(1, np.int64)


class Adviser:
    """Puts a user's numbers before a rule, and keeps track of where each number came from."""

    def __init__(
        self,
        rule: Variants,
        given: GivenNumbers,
        plan: Management,
        references: References | None,
        own_points: Mapping[str, Value],
        data: FromData | None,
        interim: Sequence[Advice] = (),
        seen: Population | None = None,
    ) -> None:
        """`interim` holds the harvests of the lag, where they are not among the numbers given.

        `seen` is a stock for the rule to read in place of the study's best estimate.
        """
        self.data, self._interim = data, interim
        self.fitted: set[str] = set()
        """The estimates that come from a fit to the data, and not from the user."""
        self.rule, self.given, self.plan = rule, given, plan
        self.references, self.own_points = references, own_points
        self.origins: dict[str, str] = {}
        self.working = Working()
        ahead = given.latest("years_ahead")
        if ahead is not None and (ahead[0] % 1 or ahead[0] > 100):
            raise InputError(
                "it is not a number of years", "Give 0 to 100.", place=("years_ahead",)
            )
        self.lag = plan.lag if ahead is None else int(ahead[0])
        self.year = year_advised(given, plan, references, self.lag, data and data.year)
        self._in_force = references and self._held(references, self.year)
        self.sharing: Sharing | None = None
        if fleet_names(plan, references):
            self.sharing = Sharing(given, plan, references, self.lag, self.year)
        elif rule.fleets:
            hint = "Give the shares, under 'management.allocation'."
            raise InputError(f"the rule of fleet '{rule.fleets[0]}' needs its share", hint)
        self.fleets: list[dict[str, Any]] = []
        self.stock: RealStock | None = None
        if references:
            beliefs = beliefs_of(plan, data.model if data else references.model, History())
            self.stock = RealStock(given, beliefs, self.reference, self.year - self.lag)
        if not references and "numbers" in given.series:
            raise InputError("'numbers' does not fit the study's stock", "Add a 'stock'.")
        self._framework = framework = framework_of(plan, self.reference)
        framework.working, framework.keeps_quotas = self.working, references is not None
        framework.sets_quotas &= references is not None
        framework.carried *= "last_quota" in given.series
        framework.start = Borrowed(given, self.stock.unchanged if self.stock else _no_stock)
        self._parameters = [axis.resolve(FIRST, self.reference) for axis in rule.axes]
        stock = self.stock.estimate if self.stock else _no_stock
        estimate = Given(given, partial(BelievedStock, seen, beliefs) if seen else stock)
        self._estimate = estimate
        self.now = Assessment(estimate, framework, self.lag, self._decided())
        self.now.years_ahead = self.lag

    def follow(self, years: int) -> tuple[Advice, list[float | None]]:
        """The first advice, and each year's catch, as if each assessment met the forecast."""
        procedure, own_rules, refresh = self.rule.procedures(FIRST, self.reference)
        stock, first = self.now, self._in_force
        path: list[Advice] = []
        catches: list[float | None] = []
        for year in range(years):
            if first and (first.model.turns or first.dynamic or self.plan.reference_point_update):
                assert self.references
                self._in_force = self._held(self.references, self.year + year)
                self._framework.turns += 1
                refresh()
            stock = stock.next_year(path[-1], reassessed=True) if path else stock
            path.append(advice := procedure(stock))
            f, catch = f_of(stock.settle(advice)), catch_of(stock.settle(advice))
            if self.stock and f is not None and not np.isnan(f[0]):
                catch = (stock.forecast() if stock.pending else stock).catch_at(f)
            catches.append(None if catch is None else float(catch[0]))
            if self.sharing and not year:
                self._share(self.sharing, stock.settle(advice), catches[0], own_rules)
        self._in_force = first
        self._own_up()
        return path[0], catches

    def _share(
        self, sharing: Sharing, advice: Advice, quota: float | None, rules: Mapping[str, Procedure]
    ) -> None:
        for fleet, rule in rules.items():
            is_own_f = self.rule.parts()[fleet].kind == "own_f"
            steps = sharing.apply_rule(
                fleet, rule, self._estimate, self._framework, quota, is_own_f
            )
            self.working.steps += steps
        expected, pending = None, self.now.pending
        if self.stock and not self.data:
            self.given.borrow("each fleet's F and discards", "")
            if pending:
                self.given.borrow("a forecast", "")
                if (f := self.given.latest("interim_f")) is not None:
                    pending = (F(f),) * len(pending)
            fishing = [partial(self._framework.f_for, harvest) for harvest in pending]
            expected = self.stock.expected(fishing, min(self.lag, self.year))
        self.fleets = sharing.rows(advice, expected)

    def interim_cuts(self) -> Iterator[tuple[int, float, float]]:
        """Each year of the lag, from 1, whose catch max_f cuts: that catch, and what is taken."""
        assert self.stock
        estimate = self.stock.estimate()
        for year, harvest in enumerate(self.now.pending, 1):
            catch, most = catch_of(harvest), estimate.catch_at(np.full(1, self.plan.max_f))[0]
            if catch is not None and catch[0] > most:
                yield year, catch[0], most
            estimate = estimate.after(partial(self._framework.f_for, harvest))

    def steps(self, chosen: set[str]) -> list[dict[str, Any]]:
        """Each step once. A later value under the name of an estimate is a forecast's."""
        given, steps = self.given, {}
        for axis, value in zip(self.rule.axes, self._parameters, strict=True):
            steps[f"parameter {axis.column}", value[0]] = GIVEN if axis.column in chosen else STUDY
        for name, values in self.working.steps:
            origin = STOCK if f"'{name}'" in given.borrowed else self.origins.get(name, RULE)
            if self.data and f"'{name}'" in given.borrowed:
                origin = FIT
            if name in self.fitted:
                origin = FIT if values[0] in given.series[name] else "a forecast"
            elif name in given.used:
                origin = GIVEN if values[0] in given.series[name] else "a forecast"
            steps.setdefault((name, values[0]), origin)
        return [
            {"name": name, "value": float(value), "origin": origin}
            for (name, value), origin in steps.items()
            if np.isfinite(value)
        ]

    def _decided(self) -> Decided:
        """The last quota, and the harvests of the lag: `interim_catch`, or else the last quotas."""
        series, lag = self.given.series, self.lag
        quotas = [np.array([x]) for x in series.get("last_quota", ())]
        last = quotas[-1] if quotas else None
        pending: list[Advice] = [Catch(np.array([x])) for x in series.get("interim_catch", ())]
        pending = pending or list(self._interim)
        if (
            not pending
            and "interim_f" in series
            and "forecast" in (x.identity for x in self.rule.steps)
        ):
            pending = [F(np.array(series["interim_f"][-1:]))] * lag
        if not pending:
            pairs = zip(quotas[:1] + quotas, quotas, strict=False)
            pending = [self._framework.calendar_year(*pair) for pair in pairs]
        if self.sharing and self.references and self.references.model.fleets and not self.data:
            pending = self.sharing.interim_by_fleet(pending)
        if len(pending) >= lag:
            return Decided(max(lag, self.plan.lag), tuple(pending[len(pending) - lag :]), last)
        if "forecast" in (step.identity for step in self.rule.steps):
            hint = f"Give the {lag} of them, as interim_catch=[...]."
            raise MissingQuantityError(
                "the forecast needs the catches of the years of the lag", hint
            )
        return Decided(0, (), last)

    def _own_up(self) -> None:
        """Count as used, and show, what reached the rule other than as an estimate."""
        given, shown = self.given, []
        if "last_quota" in self.working.read:
            given.last("last_quota")
        if self.now.pending and "a forecast" in given.borrowed:
            is_stated = "interim_catch" in given.series
            name = "interim_catch" if is_stated else "last_quota"
            count = self.lag + (not is_stated and bool(self._framework.carried))
            shown += [(name, value) for value in given.last(name, count)]
        if self.stock and (name := self.stock.scaled_to or ""):
            shown.append((name, given.last(name)[0]))
        self.working.steps[:0] = shown

    def _held(self, references: References, year: int) -> References:
        assessed = max(year - self.lag, 0)
        return references.for_rules(year, assessed).dated(assessed)

    def reference(self, name: str, by: tuple[str, ...] = ()) -> Array:
        """As given; or else the study's own, which may rest on one given; or else its stock's."""
        if (value := self.given.latest(name)) is not None:
            return value
        self.origins[name], own = STUDY, self.own_points.get(name)
        defaults = defaults_of(name)[:1]
        set_here = {*self.given.series, *self.own_points}
        own = own or next((value for value in defaults if value.reference in set_here), None)
        if own and own.reference not in (name, *by):
            base = self.reference(own.reference, (*by, name)) if own.reference else np.ones(1)
            return np.asarray(own.factor * base)
        self.given.borrow(f"the reference point '{name}'", f"Give it, as {name}=<number>")
        assert self._in_force
        self.origins[name] = STOCK
        return self._in_force(name)


def _no_stock() -> NoReturn:
    raise MissingQuantityError("the rule needs a model of the stock", "Add a 'stock' to the study.")
