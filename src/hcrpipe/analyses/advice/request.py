"""From a study file and this year's estimates to advice."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import RootModel

from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.advice.data import fit_data
from hcrpipe.analyses.advice.stock import for_forecast
from hcrpipe.analyses.advice.working import Advised, work_out
from hcrpipe.analyses.ices_chain.naming import read_with_points
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.core.schema import validate
from hcrpipe.core.values import Relative, Value, read_value
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Management, Scenario
from hcrpipe.rules.variants import Variants
from hcrpipe.study.document import Document
from hcrpipe.study.outline import Outline
from hcrpipe.study.reading import refuse_unknown
from hcrpipe.study.rule_entries import read_rule

_MOST_YEARS = 100
_Points = RootModel[dict[str, Relative]]


def advise(
    document: Document,
    estimates: Mapping[str, Any],
    rule: str | None,
    parameters: Mapping[str, Any],
    scenario: str | None,
    years: int | None,
    data: Path | None = None,
) -> Advised:
    """A study with no stock will do, if the estimates are all that its rule reads."""
    if years is not None and not 1 <= years <= _MOST_YEARS:
        raise InputError(f"{years} years cannot be advised on", f"Ask for 1 to {_MOST_YEARS}.")
    raw = document.data
    if isinstance(raw, dict) and raw.keys().isdisjoint({"stock", "scenarios"}):
        if data:
            raise InputError(
                "data need a study with a stock", "Write one with hcrpipe init.", file=data
            )
        with document.locating():
            rules, plan, points = _without_stock(document)
        chosen = _chosen(rules, rule, parameters, [])
        advised = work_out(chosen, estimates, plan, None, points, years, parameters)
        advised.warnings.extend(document.warnings)
        return advised
    study = read_with_points(document)
    cases = {case.name: case.scenario for case in study.cases}
    if scenario is not None and scenario not in cases:
        raise InputError(f"unknown scenario '{scenario}'", suggest(scenario, cases))
    name = scenario or study.cases[0].name
    setting: Scenario = cases[name]
    with document.locating(), inside("stock"):
        stock = for_forecast(best_estimates(setting))
    with document.locating():
        tunings = [x for x in analyses_of(study) if isinstance(x, Tuning)]
        tuned = [x.ranged(study) for x in tunings]
    pairs = zip(tunings, tuned, strict=True)
    written_out = {repr(x.rule): ranged for x, ranged in pairs if isinstance(x.rule, dict)}
    chosen = _chosen([*study.rules, *written_out.values()], rule, parameters, tuned)
    advised = work_out(
        chosen,
        estimates,
        setting.management,
        stock,
        setting.reference_points,
        years,
        parameters,
        fit_data(data, setting) if data else None,
    )
    advised.warnings.extend(document.warnings)
    if scenario is None and len(cases) > 1:
        advised.warnings.append(f"The settings are those of the first scenario, '{name}'.")
    return advised


def _without_stock(document: Document) -> tuple[list[Variants], Management, dict[str, Value]]:
    raw = document.data
    refuse_unknown(raw, [*Outline.model_fields, *Scenario.model_fields])
    outline = validate(Outline, {"name": "advice", "rules": raw.get("rules", ())})
    rules = [read_rule(x, ("rules", i), document) for i, x in enumerate(outline.rules)]
    with inside("management"):
        plan = validate(Management, raw.get("management") or {})
    with inside("reference_points"):
        points = validate(_Points, raw.get("reference_points") or {}).root
    return rules, plan, points


def _chosen(
    rules: list[Variants], name: str | None, parameters: Mapping[str, Any], tuned: list[Variants]
) -> Variants:
    """The one variant that is meant. `tuned` are the rules as the study's tunings vary them."""
    if not rules:
        raise InputError("the study has no rule", "Add one under 'rules'.")
    by_name = {rule.name.casefold(): rule for rule in rules}
    by_name |= {rule.name: rule for rule in rules}
    rule = (
        rules[0]
        if name is None and len(rules) == 1
        else by_name.get(name or "") or by_name.get((name or "").casefold())
    )
    if rule is None:
        cause = f"unknown rule '{name}'" if name else f"the study has {len(rules)} rules"
        raise InputError(
            cause, f"Name one with --rule. {suggest(name or '', (r.name for r in rules))}"
        )
    if sum(other.name == rule.name for other in rules) > 1:
        cause = f"a rule that is written out in a 'tune' shares the name '{rule.name}' with another"
        raise InputError(cause, "Give it a 'name' of its own.")
    axes = {axis.column: axis for axis in rule.axes}
    varied = (a for r in [rule, *tuned] if r.name == rule.name for a in r.axes if a.swept)
    multiples = {axis.column: base for axis in varied if (base := axis.values[-1].reference)}
    for key, raw in parameters.items():
        with inside(key):
            if key not in axes:
                raise InputError("unknown parameter", suggest(key, axes))
            value = read_value(raw)
            # The tables show such a multiple of a reference point as the multiplier alone.
            if value.reference is None and value.factor and (base := multiples.get(key)):
                raise InputError(
                    f"the study varies it as a multiple of {base}",
                    f"Write '{key}={value} * {base}'.",
                )
            axes[key] = replace(axes[key], values=(value,), swept=True)
    for key, axis in axes.items():
        if len(axis.values) > 1:
            raise InputError(
                f"rule '{rule.name}' sweeps '{key}'",
                f"Choose its value, as --parameter '{key}={axis.values[0]}'.",
            )
    return replace(rule, axes=tuple(axes.values()))
