"""Next year's catch, F and SSB under each of some options."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from hcrpipe.analyses.base import Analysis, NoRule, Rows, Tables, find_rule, warned
from hcrpipe.analyses.catch_options.forecast import Forecast, Outcome
from hcrpipe.analyses.catch_options.partial_f import PartialFs
from hcrpipe.analyses.catch_options.spec import (
    LAST_WEIGHTS,
    USUAL_FS,
    USUAL_SSBS,
    MetBy,
    Option,
    in_words,
    usual_options,
)
from hcrpipe.analyses.projection.interim import (
    Interim,
    advice_of,
    check_fleets,
    check_replicates,
)
from hcrpipe.analyses.projection.spec import Harvest, Level
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, RuleError, inside
from hcrpipe.core.schema import AnyCase, Number, OneOrMore, ProblemError
from hcrpipe.core.status import is_below
from hcrpipe.core.uncertainties import OF_THE_STOCK, UncertaintySource
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.settings import Span
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.agepro.model import AgeproModel
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_MOST_VARIANTS = 20


class _Row(NamedTuple):
    """An option that is ready to be fished. One with no harvest has a level of SSB, or a note."""

    name: str
    then: Harvest | None
    harvest: Harvest | None = None
    ssb: float | None = None
    note: str = ""


class CatchOptions(Analysis):
    """After the interim years, each option is fished exactly for a year."""

    reads: ClassVar = (*USUAL_FS, *USUAL_SSBS, "last_f", *LAST_WEIGHTS, "lag", "quota_on", "max_f")
    type: Literal["catch_options"]
    interim: Annotated[Interim, NoRule] | None = None
    """The harvests before the year advised on. By default, the last F for the years of the lag."""
    last_quota: Level | None = None
    """That of the year before the one advised on. By default, the last interim catch."""
    last_advice: Level | None = None
    """The catch that was advised for that year, from which `advice_change` is taken."""
    landings_ages: Span | None = None
    """The ages whose mean is `f_landings`. By default, those of the stock's F."""
    discards_ages: Span | None = None
    """The ages whose mean is `f_discards`. By default, those of the stock's F."""
    options: Annotated[tuple[Option, ...], OneOrMore] = ()
    usual: bool = False
    """Whether the usual rows come before `options`. With no options, they always do."""
    then: Annotated[Harvest, NoRule] | None = None
    """The harvest of the year after. By default, the option's F again."""
    stochastic: bool = False
    """Whether to give the medians and spread of the replicates, in place of the best estimate."""
    met_by: Annotated[MetBy, AnyCase] | None = None
    """Whether the median meets an F or a catch, as in SAM, or each replicate does. By default the
    median, if `stock.uncertainty` draws the last F."""
    histories: bool = False
    """Whether `uncertainty: source` draws whole histories here too, or only the last year as SAM's
    forecast does."""
    percentiles: tuple[Annotated[Number, Field(ge=0, le=100)], ...] = ()
    """For a stochastic table to give besides 5 and 95."""

    @model_validator(mode="after")
    def _has_replicates(self) -> Self:
        for key in ("met_by", "histories", "percentiles"):
            if getattr(self, key) and not self.stochastic:
                cause = "only a stochastic table has replicates"
                raise ProblemError(cause, "Add stochastic: true, or remove this.", key)
        return self

    @property
    def spread(self) -> dict[str, tuple[str, float]]:
        """The percentile columns of a stochastic table, each with its quantity and percentile."""
        return {
            f"{name}_p{'0' if percent < 10 else ''}{percent:g}": (name, percent)
            for name in ("catch", "f", "ssb", "ssb_next")
            for percent in sorted({5, 95, *self.percentiles})
        }

    def rules_used(self, study: Study) -> list[Variants]:
        """Those of its options, and the study's if it has the usual rows."""
        return [*self._own_rules(study).values(), *(study.rules if self.is_usual else ())]

    def rules_in(self, case: Case, study: Study) -> list[Variants]:
        """The study's keep to their own `only_in`."""
        return [*self._own_rules(study).values(), *self._usual_rules(case, study)]

    def context(self, study: Study) -> object:
        """Which rules run where."""
        return [[rule.name for rule in self.rules_in(case, study)] for case in self.cases(study)]

    def uncertainty_sources(self, scenario: Scenario) -> list[UncertaintySource]:
        """A stochastic table has the stock's, and any other table has none."""
        found = super().uncertainty_sources(self._as_drawn(scenario)) if self.stochastic else []
        return [source for source in found if source in OF_THE_STOCK]

    def check(self, study: Study) -> None:
        """The options are worked out on the best estimate, as only a rule knows what it reads."""
        super().check(study)
        for case in self.cases(study):
            if case.scenario.management.fishing_year_starts > 1:
                cause = "catch options are for calendar years, and the fishing year is split"
                raise InputError(cause, "Use a scenario without management.fishing_year_starts.")
            if self.stochastic:
                check_replicates(case.scenario)
            self._partial_fs(case.scenario)
            with suppress(RuleError):
                self._rows(self._forecast(case.scenario, False), case, study)

    def replicate_years(self, study: Study) -> int:
        """The usual rows take about sixty runs of three years."""
        runs = 60 * self.is_usual + sum(1 if x.f else 12 for x in self.options)
        return 3 * runs * sum(x.scenario.replicates**self.stochastic for x in self.cases(study))

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `catch_options`, its basis, and that by fleet."""
        scenario = case.scenario
        forecast = self._forecast(scenario, self.stochastic)
        partial_fs = self._partial_fs(scenario)
        found: Rows = []
        by_fleet: Rows = []
        for row in self._rows(forecast, case, study):
            outcome, verdict, note = _fished(row, forecast, partial_fs)
            named = {"option": row.name, "year": scenario.stock.first_year + forecast.index}
            values = self._described(outcome, forecast)
            found.append(named | values | {"verdict": verdict, "note": note})
            for index, fleet in enumerate(forecast.references.model.fleets):
                took = outcome and outcome.fleets
                own = [x[index] for x in took[:3]] if took else [np.full(1, np.nan)] * 3
                by_fleet.append(named | {"fleet": fleet} | _taken(*own))
        messages = [f"catch option '{x['option']}': {x['note']}" for x in found if x["note"]]
        messages += self._doubts(forecast)
        return {
            "catch_options": found,
            "catch_options_basis": list(self._basis(forecast)),
            **({"catch_options_by_fleet": by_fleet} if by_fleet else {}),
            "warnings": warned("projection", messages),
        }

    @property
    def is_usual(self) -> bool:
        """Whether it has the usual rows."""
        return self.usual or not self.options

    def lag_in(self, scenario: Scenario) -> int:
        """The years through which its rules forecast."""
        return sum(harvest.years for harvest in self._interim(scenario))

    def _own_rules(self, study: Study) -> dict[int, Variants]:
        named = ((i, x.rule) for i, x in enumerate(self.options) if x.rule is not None)
        return {i: find_rule(study, raw, ("options", i, "rule")) for i, raw in named}

    def _usual_rules(self, case: Case, study: Study) -> list[Variants]:
        return [rule for rule in study.rules if self.is_usual and study.runs(rule, case)]

    def _interim(self, scenario: Scenario) -> tuple[Harvest, ...]:
        if self.interim is not None:
            return self.interim
        return (Harvest.model_validate({"f": "last_f"}),) * scenario.management.lag

    def _as_drawn(self, scenario: Scenario) -> Scenario:
        if self.histories or not isinstance(scenario.stock, AgeSpec):
            return scenario
        return scenario.model_copy(update={"stock": scenario.stock.as_in_sam_forecast()})

    def _forecast(self, scenario: Scenario, stochastic: bool) -> Forecast:
        interim = self._interim(scenario)
        scenario = self._as_drawn(scenario) if stochastic else scenario
        return Forecast(
            scenario, interim, self.last_quota, stochastic, self.met_by, self.last_advice
        )

    def _partial_fs(self, scenario: Scenario) -> PartialFs:
        return PartialFs(scenario, self.landings_ages, self.discards_ages)

    def _rows(self, forecast: Forecast, case: Case, study: Study) -> list[_Row]:
        _check_then(self.then, forecast)
        found: list[_Row] = []
        for rule in self._usual_rules(case, study):
            try:
                found += _of_rule(rule, Option(rule=rule.name), self.then, forecast)
            except InputError as error:
                found.append(_Row(rule.name, None, note=error.cause))
        known = {*case.scenario.reference_points, *forecast.last}
        usual = usual_options(known, case.scenario.management.quota_on) * self.is_usual
        rules = self._own_rules(study)
        for index, option in enumerate([*usual, *self.options], -len(usual)):
            place: AbstractContextManager[Any] = inside("options", index)
            with place if index >= 0 else nullcontext():
                _check_then(option.then, forecast)
                then = option.then or self.then
                if index in rules:
                    found += _of_rule(rules[index], option, then, forecast)
                else:
                    found.append(_of_amount(option, then, forecast))
        unique: dict[str, _Row] = {}
        for row in found:
            if unique.setdefault(row.name, row) != row:
                hint = "Give each a 'name' of its own."
                raise InputError(f"two options are called '{row.name}'", hint, place=("options",))
        return list(unique.values())

    def _described(self, outcome: Outcome | None, forecast: Forecast) -> dict[str, float]:
        """Empty values where there is no outcome."""
        scenario, none = forecast.references.scenario, np.full(1, np.nan)
        blank = dict.fromkeys(("catch", "landings", "f", "ssb", *PartialFs.NAMES), none)
        years = outcome.years if outcome else [blank] * (forecast.index + 2)
        now, judged = years[forecast.index], years[forecast.judged]["ssb"]
        earlier = years[forecast.judged - 1]["ssb"] if forecast.judged else none
        values = now | {"ssb_next": years[-1]["ssb"]}
        found = _taken(now["f"], now["catch"], now["landings"])
        for name in (*PartialFs.NAMES, "ssb", "ssb_next"):
            found[name] = float(np.median(values[name]))
        found["ssb_change"] = _change(float(np.median(judged)), float(np.median(earlier)))
        for name in ("quota", "advice"):
            last = forecast.last.get(f"last_{name}", np.nan)
            found[f"{name}_change"] = _change(found[scenario.management.quota_on], last)
        if self.stochastic:
            blim = forecast.references.in_year(forecast.judged)("blim")
            found["risk"] = float(is_below(judged, blim).mean()) if outcome else np.nan
            for column, (name, percent) in self.spread.items():
                found[column] = float(np.percentile(values[name], percent))
        return found

    def _basis(self, forecast: Forecast) -> Iterator[dict[str, Any]]:
        scenario = forecast.references.scenario
        first, interim = scenario.stock.first_year, self._interim(scenario)
        bases = [in_words(x.kind, getattr(x, x.kind)) for x in interim for _ in range(x.years)]
        unfished = forecast.follow(Harvest.model_validate({"f": 0}), None).years
        for index, values in enumerate(unfished):
            names = ["catch", "landings", "f", "ssb"] * (index < forecast.index)
            for name in [*names, "recruits"]:
                basis = bases[index] if name in names else "With no catch in the year advised on"
                row = {"year": first + index, "quantity": name, "value": np.median(values[name])}
                yield row | {"basis": basis * (name in names or index > forecast.index)}
        for name, value in forecast.last.items():
            yield {
                "year": first + forecast.index - 1,
                "quantity": name,
                "value": value,
                "basis": "",
            }

    def _doubts(self, forecast: Forecast) -> Iterator[str]:
        model, first = forecast.references.model, forecast.references.scenario.stock.first_year
        for year, values in enumerate(forecast.before, first):
            if share := values["shortfall"].mean():
                yield f"max_f cannot take the interim harvest of {year} in {share:.1%} of runs"
        varies = isinstance(model, AgeModel) and (model.changes or model.recruitment.effect)
        if (varies or isinstance(model, AgeproModel)) and not self.stochastic:
            yield (
                "deterministic catch options keep the first year's biology and mean recruitment, "
                "whatever the stock gives for later years; stochastic: true follows those"
            )


def _check_then(then: Harvest | None, forecast: Forecast) -> None:
    if then:
        with inside("then"):
            advice_of(then, forecast.resolve)
        check_fleets(then, forecast.references, ("then",))


def _of_amount(option: Option, then: Harvest | None, forecast: Forecast) -> _Row:
    name = option.name or in_words(option.kind, getattr(option, option.kind))
    if harvest := option.harvest:
        advice_of(harvest, forecast.resolve)
        check_fleets(harvest, forecast.references, ())
        return _Row(name, then, harvest)
    assert option.ssb
    with inside("ssb"):
        if option.ssb.reference in ("last_f", *LAST_WEIGHTS):
            raise InputError(f"{option.ssb.reference} is no SSB", "Give a level, such as blim.")
        return _Row(name, then, ssb=float(forecast.resolve(option.ssb)))


def _of_rule(
    rule: Variants, option: Option, then: Harvest | None, forecast: Forecast
) -> list[_Row]:
    if rule.size > _MOST_VARIANTS:
        cause = f"the rule has over {_MOST_VARIANTS} variants"
        raise InputError(cause, "Write out the one that is meant.")
    note = ""
    if forecast.index and "forecast" not in (step.identity for step in rule.steps):
        first = forecast.references.scenario.stock.first_year
        note = f"the rule has no 'forecast' modifier, so it advises on the stock of {first}"
    found = []
    for variant, label in enumerate(rule.labels(np.arange(rule.size))):
        name = (option.name or rule.name) + label.removeprefix(rule.name)
        harvest, doubts = forecast.advised(rule.only(variant), option.estimates)
        found.append(_Row(name, then, harvest, note="; ".join(filter(None, [note, *doubts]))))
    return found


def _fished(
    row: _Row, forecast: Forecast, partial_fs: PartialFs
) -> tuple[Outcome | None, str, str]:
    """What comes of it, the verdict and a note."""
    harvest, first = row.harvest, forecast.references.scenario.stock.first_year
    if row.ssb is not None:
        harvest, is_reached = forecast.leaving(row.ssb, row.then)
        if not is_reached:
            left = np.median(forecast.follow(harvest, row.then).years[forecast.judged]["ssb"])
            how = "no catch" if left < row.ssb else "max_f"
            said = f"even with {how}, SSB in {first + forecast.judged} is {left:.6g}"
            return None, "unreachable", f"{said}, not {row.ssb:.6g}"
    if harvest is None:
        return None, "left out", row.note
    outcome = forecast.follow(harvest, row.then, partial_fs)
    now, notes = outcome.years[forecast.index], [row.note]
    if (short := now["shortfall"].mean()) >= 0.5:
        most = f"F = {np.median(now['f']):.4g} and a catch of {np.median(now['catch']):.6g}"
        return None, "unreachable", f"max_f holds it to {most}"
    if short:
        notes.append(f"max_f cannot take it in {short:.1%} of replicates")
    if row.then and outcome.years[-1]["shortfall"].any():
        notes.append("max_f cannot always take the harvest of the year after")
    return outcome, "reached", "; ".join(filter(None, notes))


def _taken(f: Array, catch: Array, landings: Array) -> dict[str, float]:
    gap = catch - landings
    discards = np.where(abs(gap) < 1e-12 * catch, 0, gap)
    values = {"catch": catch, "landings": landings, "discards": discards, "f": f}
    return {name: float(np.median(x)) for name, x in values.items()}


def _change(new: float, old: float) -> float:
    """A change that is within the solvers' error is none."""
    change = new / old - 1 if old else np.nan
    return 0.0 if abs(change) < 1e-9 else change
