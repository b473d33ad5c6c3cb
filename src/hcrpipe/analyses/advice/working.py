"""This year's advice: the rule that was tested, given real estimates, with its working."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NoReturn

import numpy as np

from hcrpipe.analyses.advice.data import FromData
from hcrpipe.analyses.advice.fleets import Sharing, fleet_names, spelt, year_advised
from hcrpipe.analyses.advice.stock import RealStock
from hcrpipe.analyses.diagnostics.scale import Scale, of_rule
from hcrpipe.analyses.probe import NOT_ADVICE
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, MissingQuantityError, suggest
from hcrpipe.core.values import Value
from hcrpipe.engine.manager import beliefs_of, framework_of
from hcrpipe.engine.references import References, defaults_of
from hcrpipe.engine.scenario import Management
from hcrpipe.estimation.given import NEVER_GUESSED, Borrowed, Given, GivenNumbers
from hcrpipe.estimation.history import History
from hcrpipe.rules.advice import Advice, Catch, F, catch_of, f_of
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.caveats import caveats
from hcrpipe.rules.framework import Decided, Working
from hcrpipe.rules.index import LENGTH_RATIO, UNDEFINED_TREND
from hcrpipe.rules.policies import ssb_left
from hcrpipe.rules.procedure import Procedure
from hcrpipe.rules.variants import Variants

GIVEN, STOCK, STUDY, RULE = "given", "the study's stock", "the study", "the rule"
_USUAL = (
    "ssb",
    "biomass",
    "recruits",
    "ofl",
    "numbers",
    "years_ahead",
    "interim_catch",
    "interim_f",
)
FIT = "the fit"
_FIRST = np.zeros(1, np.int64)


@dataclass(frozen=True)
class Advised:
    """Real advice. `hcrpipe.advise` returns one."""

    rule: str
    catches: list[float | None]
    """The catch limit of each year advised on; None where only an F can be worked out."""
    f: float | None
    """The first year's F, if that is what the rule gives."""
    steps: list[dict[str, Any]]
    """The working in order: each step's `name`, `value` and `origin`."""
    warnings: list[str]
    fleets: list[dict[str, Any]] = field(default_factory=list)
    """Each fleet's part of the first year's advice."""

    @property
    def catch(self) -> float | None:
        """The first year's catch limit."""
        return self.catches[0]

    @property
    def working(self) -> Any:
        """The steps as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.steps)


def work_out(
    rule: Variants,
    estimates: Mapping[str, Any],
    plan: Management,
    stock: References | None,
    own_points: Mapping[str, Value],
    years: int | None = None,
    chosen: Iterable[str] = (),
    data: FromData | None = None,
) -> Advised:
    """The advice of a rule with one variant.

    `stock` is the study's best estimate, if any. `chosen` are the parameters that the user gave.
    """
    dropped = [step.identity for step in rule.steps[1:] if step.identity in NOT_ADVICE]
    warnings = [f"The modifier '{name}' is no part of advice, and is left out." for name in dropped]
    label, rule = rule.labels(_FIRST)[0], rule.without(*NOT_ADVICE)
    period = max((int(a.factors[0]) for a in rule.axes if a.column == "interval.years"), default=1)
    estimates = spelt(estimates, fleet_names(plan, stock))
    given = GivenNumbers({**(data.estimates if data else {}), **estimates}, stock is not None)
    adviser = _Adviser(rule, given, plan, stock, own_points, data)
    adviser.fitted = data.estimates.keys() - estimates.keys() if data else set()
    with np.errstate(all="ignore"):
        first, catches = adviser.follow(years or period)
        steps = adviser.steps(set(chosen))
        warnings += adviser.warnings(reassessed=len(catches) > period)
        warnings += adviser.below_blim(first)
        warnings += adviser.about_fleets(len(catches))
    f = f_of(first)
    return Advised(
        label,
        catches,
        None if f is None or np.isnan(f[0]) else float(f[0]),
        steps,
        sorted(warnings),
        adviser.fleets,
    )


class _Adviser:
    """Puts a user's numbers before a rule, and keeps track of where each number came from."""

    def __init__(
        self,
        rule: Variants,
        given: GivenNumbers,
        plan: Management,
        references: References | None,
        own_points: Mapping[str, Value],
        data: FromData | None,
    ) -> None:
        self._data = data
        self.fitted: set[str] = set()
        """The estimates that come from a fit to the data, and not from the user."""
        self._rule, self._given, self._plan = rule, given, plan
        self._references, self._own_points = references, own_points
        self._origins: dict[str, str] = {}
        self._working = Working()
        ahead = given.latest("years_ahead")
        if ahead is not None and (ahead[0] % 1 or ahead[0] > 100):
            raise InputError(
                "it is not a number of years", "Give 0 to 100.", place=("years_ahead",)
            )
        self._lag = plan.lag if ahead is None else int(ahead[0])
        self._year = year_advised(given, plan, references, self._lag, data and data.year)
        self._in_force = references and references.in_year(self._year)
        self._sharing: Sharing | None = None
        if fleet_names(plan, references):
            self._sharing = Sharing(given, plan, references, self._lag, self._year)
        elif rule.fleets:
            hint = "Give the shares, under 'management.allocation'."
            raise InputError(f"the rule of fleet '{rule.fleets[0]}' needs its share", hint)
        self.fleets: list[dict[str, Any]] = []
        self._stock = references and RealStock(
            given,
            beliefs_of(plan, data.model if data else references.model, History()),
            self._reference,
            self._year - self._lag,
        )
        if not references and "numbers" in given.series:
            raise InputError("'numbers' does not fit the study's stock", "Add a 'stock'.")
        self._framework = framework = framework_of(plan, self._reference)
        framework.working, framework.keeps_quotas = self._working, references is not None
        framework.sets_quotas &= references is not None
        framework.carried *= "last_quota" in given.series
        framework.start = Borrowed(given, self._stock.unchanged if self._stock else _no_stock)
        self._parameters = [axis.resolve(_FIRST, self._reference) for axis in rule.axes]
        self._estimate = estimate = Given(given, self._stock.estimate if self._stock else _no_stock)
        self._now = Assessment(estimate, framework, self._lag, self._decided())
        self._now.years_ahead = self._lag

    def follow(self, years: int) -> tuple[Advice, list[float | None]]:
        """The first advice, and each year's catch, as if each assessment met the forecast."""
        procedure, own_rules, refresh = self._rule.procedures(_FIRST, self._reference)
        stock, first = self._now, self._in_force
        path: list[Advice] = []
        catches: list[float | None] = []
        for year in range(years):
            if first and first.model.turns:
                assert self._references
                self._in_force = self._references.in_year(self._year + year)
                self._framework.turns += 1
                refresh()
            stock = stock.next_year(path[-1], reassessed=True) if path else stock
            path.append(advice := procedure(stock))
            f, catch = f_of(stock.settle(advice)), catch_of(stock.settle(advice))
            if self._stock and f is not None and not np.isnan(f[0]):
                catch = (stock.forecast() if stock.pending else stock).catch_at(f)
            catches.append(None if catch is None else float(catch[0]))
            if self._sharing and not year:
                self._share(self._sharing, stock.settle(advice), catches[0], own_rules)
        self._in_force = first
        self._own_up()
        return path[0], catches

    def _share(
        self, sharing: Sharing, advice: Advice, quota: float | None, rules: Mapping[str, Procedure]
    ) -> None:
        for fleet, rule in rules.items():
            steps = sharing.apply_rule(fleet, rule, self._estimate, self._framework, quota)
            self._working.steps += steps
        expected, pending = None, self._now.pending
        if self._stock and not self._data:
            self._given.borrow("each fleet's F and discards", "")
            if pending:
                self._given.borrow("a forecast", "")
                if (f := self._given.latest("interim_f")) is not None:
                    pending = (F(f),) * len(pending)
            fishing = [partial(self._framework.f_for, harvest) for harvest in pending]
            expected = self._stock.expected(fishing, min(self._lag, self._year))
        self.fleets = sharing.rows(advice, expected)

    def about_fleets(self, years: int) -> Iterator[str]:
        """Where their part is only approximate, or rests on a year that was not given."""
        if not self._sharing:
            return
        yield from self._sharing.warnings
        if self._references and self._references.model.turns and "year" not in self._given.series:
            year = self._references.scenario.stock.first_year + self._year
            yield f"The allocation and gear are those of {year}. For another, give year=<year>."
        if years > 1:
            yield "The fleets' parts are of the first year. Later years take the plain shares."
        if self._plan.fishing_year_starts > 1:
            yield "Each fleet's F is as if its quota were taken within one calendar year."

    def steps(self, chosen: set[str]) -> list[dict[str, Any]]:
        """Each step once. A later value under the name of an estimate is a forecast's."""
        given, steps = self._given, {}
        for axis, value in zip(self._rule.axes, self._parameters, strict=True):
            steps[f"parameter {axis.column}", value[0]] = GIVEN if axis.column in chosen else STUDY
        for name, values in self._working.steps:
            origin = STOCK if f"'{name}'" in given.borrowed else self._origins.get(name, RULE)
            if self._data and f"'{name}'" in given.borrowed:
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

    def warnings(self, reassessed: bool) -> Iterator[str]:
        """What was not used, what was borrowed, and what is only approximate."""
        given, references = self._given, self._references
        known = [*_USUAL, *NEVER_GUESSED, *given.used]
        known += references.names() if references else [*self._own_points, *self._origins]
        known += self._sharing.check_names() if self._sharing else ()
        interim = self._plan.assessment and self._plan.assessment.forecast.interim
        if interim == "last_f" and "interim_f" not in given.series and self._now.pending:
            yield "The study's forecast keeps the last F. This one takes quotas: give interim_f."
        for name, series in (x for x in given.series.items() if x[0] not in self.fitted):
            if name not in known and not name.startswith(("biomass_", "ssb_spr", "f_spr")):
                hint = "Last year's is last_f; a rule's is a --parameter." if name == "f" else ""
                raise InputError(f"unknown estimate '{name}'", hint or suggest(name, known))
            if not (used := given.used.get(name, 0)):
                yield f"The rule did not use '{name}'."
            elif used < len(series):
                hint = " For a mean, give the rule 'index_years'." * (name == "index")
                yield f"Only the last {used} of {len(series)} values of '{name}' were used.{hint}"
        for name, value in self._working.steps:
            if name == LENGTH_RATIO and not 0.3 < value[0] < 3:
                yield f"Check the units: the mean length is {value[0]:.3g} times its target."
        if UNDEFINED_TREND in self._working.read:
            yield f"The ratio {UNDEFINED_TREND}."
        assumed = {name for name, origin in self._origins.items() if origin == STOCK}
        if references and "ssb_spr40" in assumed.intersection(references.bases):
            assumed.add("recruits_mean")
        lag = self._lag * bool(given.borrowed)
        for caveat in caveats(self._rule, lag, assumed, self._plan.control == "f"):
            yield f"Of {self._rule.name if self._rule.fleets else self._rule.kind}: {caveat}."
        if reassessed and self._reads_its_age():
            yield (
                "Each later period is taken to have a new assessment, as in the simulation. For "
                "years from this one alone, add the modifier {type: interval, method: projected}."
            )
        if references:
            yield from self._about_the_stock(references)

    def below_blim(self, advice: Advice) -> Iterator[str]:
        """Whether this advice breaks ICES's Blim clause, which is off or overruled."""
        is_set = "blim" in self._own_points or "blim" in self._given.series
        if self._rule.kind != "ices" or not is_set:
            return
        with contextlib.suppress(MissingQuantityError):
            stock, blim = self._now.forecast(), self._reference("blim")[0]
            if not stock.settle(advice).value[0]:
                return
            left = stock.after(advice).ssb if self._stock else stock.ssb
            if self._stock and (f := f_of(advice)) is not None and not np.isnan(f[0]):
                left = ssb_left(stock, f)
            if left[0] < blim * (1 - 1e-6):
                is_on = self._rule.steps[0].settings["blim_clause"]
                yield (
                    f"SSB {'would be left at' if self._stock else 'is'} {left[0]:.6g}, under Blim "
                    f"({blim:.6g}). ICES would advise the catch that reaches Blim, or none"
                    + (", but a modifier overrules that." if is_on else ": set blim_clause: true.")
                )

    def _reads_its_age(self) -> bool:
        first = self._rule.steps[0]
        return first.identity == "pacific_buffer" or bool(first.settings.get("cv_by_year"))

    def _about_the_stock(self, references: References) -> Iterator[str]:
        given, stock, scale = self._given, self._stock, Scale(references)
        assert stock
        doubts = [scale.doubt(name, name, np.array(given.series[name])) for name in given.used]
        if "numbers" in given.used:
            ssb = stock.estimate().measure("ssb")
            doubts.append(scale.doubt("the SSB of these numbers", "ssb", ssb))
        doubts += of_rule(self._rule, scale, self._reference)
        yield from (f"Check the units: {doubt}." for doubt in doubts if doubt)
        if not given.borrowed:
            return
        basis = [f"as it starts, in year {references.scenario.stock.first_year}"]
        basis = stock.changes if "numbers" in given.used else [*basis, *stock.changes]
        if self._data:
            basis = [f"at the start of {self._data.year}", *stock.changes]
            yield f"The stock is the fit's ({', '.join(basis)}); reference points the study's."
        else:
            yield f"Taken from the study's stock ({', '.join(basis)}): {', '.join(given.borrowed)}."
        if stock.changes:
            yield from stock.disagreements()
        if self._lag and not self._now.pending and self._looked_ahead():
            yield (
                "The forecast leaves out the years of the lag. Give their catches, as "
                "interim_catch=[...]."
            )
        if stock.assumed_f is not None:
            yield (
                "Fishing comes before spawning, so SSB is taken to be under last year's F, which "
                f"is taken to be the study's {stock.assumed_f:.3g}. Give it, as last_f=<number>."
            )
        if "a forecast" not in given.borrowed:
            return
        if getattr(references.scenario.stock, "changes", ()):
            yield "A forecast knows nothing of the stock's later 'changes', here or in a run."
        if stock.guesses_parents and not self._data:
            yield (
                "The next recruits come from earlier SSBs, which are taken in proportion to this "
                "year's. Give them oldest first, as ssb=[..., ...]."
            )
        splits = self._plan.fishing_year_starts > 1
        quotas = 1 if "interim_catch" in given.series else len(self._now.pending) + 1
        if splits and len(given.series.get("last_quota", ())) < quotas:
            yield (
                f"Fishing years are split, so the forecast needs the last {quotas} quotas, as "
                "last_quota=[...]. One that is not given is taken to be like the next."
            )

    def _looked_ahead(self) -> bool:
        return (
            "a forecast" in self._given.borrowed
            or "forecast" in self._working.read
            or bool(self.fleets and not self._data)
        )

    def _decided(self) -> Decided:
        """The last quota, and the harvests of the lag: `interim_catch`, or else the last quotas."""
        series, lag = self._given.series, self._lag
        quotas = [np.array([x]) for x in series.get("last_quota", ())]
        last = quotas[-1] if quotas else None
        pending: list[Advice] = [Catch(np.array([x])) for x in series.get("interim_catch", ())]
        if (
            not pending
            and "interim_f" in series
            and "forecast" in (x.identity for x in self._rule.steps)
        ):
            pending = [F(np.array(series["interim_f"][-1:]))] * lag
        if not pending:
            pairs = zip(quotas[:1] + quotas, quotas, strict=False)
            pending = [self._framework.calendar_year(*pair) for pair in pairs]
        if len(pending) >= lag:
            return Decided(max(lag, self._plan.lag), tuple(pending[len(pending) - lag :]), last)
        if "forecast" in (step.identity for step in self._rule.steps):
            hint = f"Give the {lag} of them, as interim_catch=[...]."
            raise MissingQuantityError(
                "the forecast needs the catches of the years of the lag", hint
            )
        return Decided(0, (), last)

    def _own_up(self) -> None:
        """Count as used, and show, what reached the rule other than as an estimate."""
        given, shown = self._given, []
        if "last_quota" in self._working.read:
            given.last("last_quota")
        if self._now.pending and "a forecast" in given.borrowed:
            is_stated = "interim_catch" in given.series
            name = "interim_catch" if is_stated else "last_quota"
            count = self._lag + (not is_stated and bool(self._framework.carried))
            shown += [(name, value) for value in given.last(name, count)]
        if self._stock and (name := self._stock.scaled_to or ""):
            shown.append((name, given.last(name)[0]))
        self._working.steps[:0] = shown

    def _reference(self, name: str, by: tuple[str, ...] = ()) -> Array:
        """As given; or else the study's own, which may rest on one given; or else its stock's."""
        if (value := self._given.latest(name)) is not None:
            return value
        self._origins[name], own = STUDY, self._own_points.get(name)
        defaults = defaults_of(name)[:1]
        set_here = {*self._given.series, *self._own_points}
        own = own or next((value for value in defaults if value.reference in set_here), None)
        if own and own.reference not in (name, *by):
            base = self._reference(own.reference, (*by, name)) if own.reference else np.ones(1)
            return np.asarray(own.factor * base)
        self._given.borrow(f"the reference point '{name}'", f"Give it, as {name}=<number>")
        assert self._in_force
        self._origins[name] = STOCK
        return self._in_force(name)


def _no_stock() -> NoReturn:
    raise MissingQuantityError("the rule needs a model of the stock", "Add a 'stock' to the study.")
