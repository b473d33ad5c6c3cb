"""This year's advice: the rule that was tested, given real estimates, with its working."""

import contextlib
import re
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcrpipe.analyses.probe import NOT_ADVICE
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, NON_NEGATIVE
from hcrpipe.core.errors import InputError, MissingQuantityError, suggest
from hcrpipe.core.schema import ProblemError
from hcrpipe.engine.manager import regime_of
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Management
from hcrpipe.rules.advice import Advice, Catch, F
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.procedure import Procedure
from hcrpipe.rules.regime import Regime
from hcrpipe.rules.variants import Variants

GIVEN, STOCK, STUDY, RULE = "given", "the study's stock", "the study", "the rule"
# What only the user can know: a model's value for its first year would be a silent guess.
_OF_THE_PAST = ("last_quota", "last_catch", "quota_of_last_catch", "last_f", "index", "mean_length")
_USUAL = ("ssb", "biomass", "recruits", "ofl", "numbers", "years_ahead", "interim_catch")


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

    @property
    def catch(self) -> float | None:
        """The first year's catch limit."""
        return self.catches[0]

    @property
    def working(self) -> Any:
        """The steps as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.steps)


class _Desk(Regime):
    """Keeps what was given, and where each number came from."""

    given: dict[str, list[float]]
    origins: dict[str, str]
    borrowed: dict[str, None]
    has_stock: bool

    def take(self, name: str) -> Array | None:
        if name not in self.given:
            return None
        self.origins[name] = GIVEN
        return np.array(self.given[name][-1:])

    def sizes(self) -> list[str]:
        """What was given of the stock's size. The study's stock is scaled to the first."""
        by_age = [name for name in self.given if re.fullmatch(r"biomass_\d+_plus", name)]
        return [name for name in ("ssb", "biomass", "ofl", *by_age) if name in self.given]

    def borrow(self, what: str, instead: str) -> None:
        if not self.has_stock:
            raise MissingQuantityError(
                f"the rule needs {what}", f"{instead}, or add a 'stock' to the study."
            )
        self.borrowed[what] = None


class _Real(Assessment):
    """Answers with what was given. What it takes from the study's stock, it owns up to."""

    _regime: _Desk
    is_forecast = False
    _replaced: frozenset[str] = frozenset()

    def knowing(self, **estimates: Array) -> Assessment:
        other = super().knowing(**estimates)
        assert isinstance(other, _Real)
        other._replaced = self._replaced.union(estimates)
        return other

    def estimate(self, quantity: str, otherwise: Callable[[], Array] | None = None) -> Array:
        desk = self._regime
        if (
            not self.is_forecast
            and not self._is_trial
            and quantity not in self._replaced
            and (value := desk.take(quantity)) is not None
        ):
            self._known[quantity] = value
        elif self._has_past and quantity in _OF_THE_PAST and not self._has(quantity, otherwise):
            raise MissingQuantityError(
                f"the rule needs '{quantity}'", f"Give it, as {quantity}=<number>."
            )
        elif not self._has(quantity, otherwise):
            desk.borrow(f"'{quantity}'", f"Give it, as {quantity}=<number>")
            desk.origins[quantity] = STOCK
        return super().estimate(quantity, otherwise)

    def _has(self, quantity: str, otherwise: object) -> bool:
        return bool(otherwise) or self.is_forecast or quantity in self._known

    @property
    def _is_trial(self) -> bool:
        """A rule's own question about some other stock size."""
        return self._regime.working is None and self._index_error is not None

    def past(self, quantity: str, years: int) -> Array:
        if not self.is_forecast and len(self._regime.given.get(quantity, ())) < np.max(years):
            hint = f"Give them oldest first, as {quantity}=[1.2, 1.1, ...]."
            raise MissingQuantityError(
                f"the rule needs the last {years} values of '{quantity}'", hint
            )
        return super().past(quantity, years)

    def catch_at(self, f: Array | float) -> Array:
        self._regime.borrow("the catch at an F", "Give the rule's other estimates")
        return super().catch_at(f)

    def after(self, advice: Advice) -> Assessment:
        self._regime.borrow("a forecast", "Advise on one year")
        future = super().after(advice)
        assert isinstance(future, _Real)
        future.is_forecast = True
        return future


def work_out(
    rule: Variants,
    estimates: Mapping[str, Any],
    plan: Management,
    stock: References | None,
    own_points: Mapping[str, Any],
    years: int | None = None,
    chosen: Iterable[str] = (),
) -> Advised:
    """The advice of a rule with one variant.

    `stock` is the study's best estimate, if any. `chosen` are the parameters that the user gave.
    """
    given = {name: _series(name, value) for name, value in estimates.items()}
    dropped = [step.identity for step in rule.steps[1:] if step.identity in NOT_ADVICE]
    warnings = [f"The modifier '{name}' is no part of advice, and is left out." for name in dropped]
    label, rule = rule.labels(np.zeros(1, np.int64))[0], rule.without(*NOT_ADVICE)

    def reference(name: str, by: tuple[str, ...] = ()) -> Array:
        if (value := desk.take(name)) is not None:
            return value
        desk.origins[name], own = STUDY, own_points.get(name)
        if own and own.reference not in (name, *by):
            base = reference(own.reference, (*by, name)) if own.reference else np.ones(1)
            return np.asarray(own.factor * base)
        desk.borrow(f"the reference point '{name}'", f"Give it, as {name}=<number>")
        assert stock
        desk.origins[name] = STOCK
        return stock(name)

    desk = _Desk(**vars(regime_of(plan, reference)))
    desk.given, desk.origins, desk.borrowed, desk.has_stock = given, {}, {}, stock is not None
    desk.working = [(a.column, a.resolve(np.zeros(1, np.int64), reference)) for a in rule.axes]
    desk.history = {name: deque(np.array(x[:-1])[:, None], len(x) - 1) for name, x in given.items()}
    parameters = [GIVEN if axis.column in chosen else STUDY for axis in rule.axes]
    now, basis = _assessment(desk, rule, plan, stock)
    period = max((int(a.factors[0]) for a in rule.axes if a.column == "interval.years"), default=1)
    procedure = rule.procedure(np.zeros(1, np.int64), reference)
    outermost = rule.without("forecast").steps[-1].identity
    yearly = desk.has_stock and outermost != "interval"
    with np.errstate(all="ignore"):
        first, catches = _follow(procedure, now, desk, years or period, period, yearly)
    _refuse_unknown(
        given.keys() - desk.origins.keys(),
        [*desk.origins, *(stock.names() if stock else own_points)],
    )
    warnings += [f"The rule did not use '{name}'." for name in given.keys() - desk.origins.keys()]
    if desk.borrowed:
        warnings.append(f"Taken from the study's stock ({basis}): {', '.join(desk.borrowed)}.")
        warnings += _disagreements(desk, now)
    f = float(first.value[0]) if isinstance(first, F) else None
    return Advised(label, catches, f, _steps(desk, parameters), sorted(warnings))


def _refuse_unknown(names: Iterable[str], points: Iterable[str]) -> None:
    """Raise InputError for a name that is no estimate, and none of these reference points."""
    known = [*_USUAL, *_OF_THE_PAST, *points]
    for name in names:
        if name not in known and not name.startswith("biomass_"):
            hint = "Last year's is last_f; a rule's is a --parameter." if name == "f" else ""
            raise InputError(f"unknown estimate '{name}'", hint or suggest(name, known))


def _follow(
    procedure: Procedure, now: Assessment, desk: _Desk, years: int, period: int, yearly: bool
) -> tuple[Advice, list[float | None]]:
    """The first advice, and each year's catch.

    Within a period the rule remembers its advice. Past one, it is applied to a forecast, and so
    are the modifiers in each year if they act `yearly`.
    """
    given: list[Advice] = []
    catches: list[float | None] = []
    assessed, since = now, 0
    for year in range(years):
        if year and (yearly or year % period == 0 or isinstance(given[-1], F)):
            if "index" in desk.origins and year % period == 0:
                cause = "the rule reads a survey index, which cannot be forecast"
                raise InputError(cause, f"Advise on at most {year} of the years.")
            now = assessed.forecast()
            for advice in given[since:]:
                now = now.after(advice)
            assessed, since = now, year
        elif year:
            now = now.knowing(last_quota=given[-1].value)
            now.year += 1
        given.append(procedure(now))
        known = isinstance(given[-1], Catch) or desk.has_stock
        fished = now.forecast() if isinstance(given[-1], F) else now
        catches.append(float(fished.quota(given[-1])[0]) if known else None)
    return given[0], catches


def _disagreements(desk: _Desk, now: Assessment) -> list[str]:
    """The stock is scaled to one estimate, so its forecasts may not follow on from another."""
    found = []
    for name in desk.sizes():
        with now.aside(), contextlib.suppress(MissingQuantityError):
            ours, theirs = float(now._measure(name)[0]), desk.given[name][-1]
            if abs(ours - theirs) > 0.01 * theirs:
                found.append(f"That stock has {name} {ours:.6g}, where you gave {theirs:.6g}.")
    return found


def _assessment(
    desk: _Desk, rule: Variants, plan: Management, stock: References | None
) -> tuple[Assessment, str]:
    """The assessment, and in words the stock behind it."""
    population: Any = stock.model.start(1) if stock else _NoStock()
    basis, known = f"as it starts, in year {stock.scenario.stock.first_year}" if stock else "", {}
    if "numbers" in desk.given:
        if len(desk.given["numbers"]) != len(getattr(population.model, "ages", ())):
            raise InputError("'numbers' does not fit the study's stock", "Give one value per age.")
        population.restart(np.array(desk.given["numbers"])[:, None])
        desk.origins["numbers"], basis = GIVEN, "with the numbers given"
    if (
        quota := desk.take("last_quota") if "forecast" in (s.identity for s in rule.steps) else None
    ) is not None:
        known["last_quota"] = quota
    ahead = desk.take("years_ahead")
    lag, pending = plan.lag if ahead is None else int(ahead[0]), []
    if lag and "forecast" in (step.identity for step in rule.steps):
        name = "interim_catch" if "interim_catch" in desk.given else "last_quota"
        if desk.take(name) is None or len(desk.given[name]) < lag:
            hint = f"Give the {lag} of them, as interim_catch=[...]."
            raise MissingQuantityError(
                "the forecast needs the catches of the years of the lag", hint
            )
        pending = [Catch(np.array([x])) for x in desk.given[name][-lag:]]
        desk.working = [*(desk.working or []), *((name, x.value) for x in pending)]
    scale = None
    for name in desk.sizes() if stock and "numbers" not in desk.given else ():
        with contextlib.suppress(MissingQuantityError):  # a model without ages has no B4+
            with (plain := Assessment(population, desk)).aside():
                scale = desk.given[name][-1] / plain.estimate(name)
            desk.origins[name], basis = GIVEN, f"{basis}, scaled to the {name} given"
            desk.working = [*(desk.working or []), (name, np.array(desk.given[name][-1:]))]
            break
    now = _Real(population, desk, lag, scale, known, tuple(pending))
    now.years_ahead = lag
    return now, basis


class _NoStock:
    """Stands where a study without a stock would have its population."""

    size, model = 1, None

    def __getattr__(self, name: str) -> Any:
        raise MissingQuantityError(
            "the rule needs a model of the stock", "Add a 'stock' to the study."
        )


def _series(name: str, raw: Any) -> list[float]:
    bounds = ANY if name.endswith("_trend") else NON_NEGATIVE
    try:
        return [bounds.check(x) for x in (raw if isinstance(raw, list | tuple) and raw else [raw])]
    except ProblemError as problem:
        raise InputError(str(problem), problem.hint, place=(name,)) from None


def _steps(desk: _Desk, parameters: list[str]) -> list[dict[str, Any]]:
    """Each step once. A later value under the name of an estimate is a forecast's."""
    steps: dict[tuple[str, float], str] = {}
    for index, (name, values) in enumerate(desk.working or []):
        value, origin = float(values[0]), desk.origins.get(name, RULE)
        if index < len(parameters):
            name, origin = f"parameter {name}", parameters[index]
        elif origin == GIVEN and value not in desk.given[name]:
            origin = "a forecast"
        if np.isfinite(value):
            steps.setdefault((name, value), origin)
    return [{"name": k, "value": v, "origin": origin} for (k, v), origin in steps.items()]
