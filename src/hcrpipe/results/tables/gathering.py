"""Gathering every table of a study."""

import functools
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.analyses.assessed import describe_source
from hcrpipe.analyses.base import Rows, Tables
from hcrpipe.analyses.eqsim import EqSim
from hcrpipe.core.errors import InputError, NoEquilibriumError, suggest
from hcrpipe.core.uncertainties import OF_MANAGEMENT, OF_THE_STOCK
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.turns import steady_spans
from hcrpipe.engine.uncertainties import included_sources
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.results.tables import best, warnings
from hcrpipe.results.tables.performance import Performance
from hcrpipe.results.tables.reproduction import reproduce
from hcrpipe.results.work import Work
from hcrpipe.study.scenarios import Case
from hcrpipe.study.views import check_columns


def gather_tables(work: Work, performance: Performance) -> dict[str, pd.DataFrame]:
    """All but those that are written in parts."""
    study, large = work.study, performance.in_parts()
    tables = _from_analyses(work)
    if study.pairings:
        summary = performance.wide()
        closer = best.tables(work, summary)
        pooled = best.of_weighted_set(study, performance.weighted.wide()) if study.weights else {}
        if warned := [x["warnings"] for x in (tables, pooled, closer) if "warnings" in x]:
            tables["warnings"] = pd.concat(warned)
        tables = {"summary": summary, **closer, **pooled, **tables}
    if study.weights:
        shares = [(case.name, study.weights.get(case, 0.0)) for case in study.cases]
        tables["weights"] = pd.DataFrame(shares, columns=["scenario", "weight"])
    tables["parameters"] = _parameters(work)
    tables["warnings"] = warnings.warnings(work, tables)

    @functools.cache
    def lookup(name: str) -> pd.DataFrame:
        if name in large:
            return pd.concat(large[name](), ignore_index=True)
        if name not in tables:
            hint = suggest(name, [*large, *tables])
            raise InputError(f"this study has no table '{name}'", hint, place=("table",))
        return tables[name]

    if study.outline.published:
        replicates = {case.name: case.scenario.replicates for case in study.cases}
        tables["reproduction"] = reproduce(study.outline.published, lookup, replicates)
    check_columns(study, lambda name: None if name in large else list(lookup(name).columns))
    tables["warnings"] = warnings.with_hidden_bars(tables["warnings"], study, lookup)
    return tables


def _from_analyses(work: Work) -> dict[str, pd.DataFrame]:
    rows: dict[str, Rows] = {"reference_points": [], "warnings": []}
    described, simulated = set(), {pairing.case for pairing in work.study.pairings}
    for case in work.study.cases:
        found = _reference_points(
            case.scenario, work.study.outline.metrics if case in simulated else ()
        )
        if (stock := case.scenario.stock.settings_json()) not in described:
            described.add(stock)
            found |= describe_source(_as_simulated(case, work, case in simulated))
        found["uncertainty_sources"] = _uncertainty_sources(case, work, case in simulated)
        if (fitted := case.scenario.assessment) and case in simulated:
            doubts = fitted.doubts(case.scenario.seed)
            found.setdefault("warnings", []).extend(
                {"rule": "", "kind": "fit", "message": text} for text in doubts
            )
        for name, more in found.items():
            rows.setdefault(name, []).extend({"scenario": case.name} | row for row in more)
    for path, analysis in work.analyses.items():
        for name, more in json.loads(path.read_text(encoding="utf-8")).items():
            if name == "warnings":
                rows[name] += more
            elif name == "reference_points":
                suffix = f" ({analysis.name})" if analysis.name else ""
                rows[name] += [row | {"name": row["name"] + suffix} for row in more]
            else:
                tag = {"analysis": analysis.name or analysis.type}
                rows.setdefault(name, []).extend(tag | row for row in more)
    return {name: pd.DataFrame(more) for name, more in rows.items() if more}


def _as_simulated(case: Case, work: Work, has_rules: bool) -> Scenario:
    """Where only EqSim's analyses run, the fits that a study shows are those that they draw."""
    analyses = [x for x in work.analyses.values() if case in x.cases(work.study)]
    stock = case.scenario.stock
    is_eqsims = analyses and not has_rules and all(isinstance(x, EqSim) for x in analyses)
    if is_eqsims and isinstance(stock, AgeSpec):
        return case.scenario.model_copy(update={"stock": stock.as_in_eqsim()})
    return case.scenario


def _uncertainty_sources(case: Case, work: Work, has_rules: bool) -> Rows:
    """Those in the rules' results or, where no rule runs, in any analysis's.

    Other models count where the scenario is one of a weighted set.
    """
    study = work.study
    analyses = [x for x in work.analyses.values() if case in x.cases(study)]
    if has_rules or not analyses:
        included = included_sources(case.scenario)
    else:
        included = [source for x in analyses for source in x.uncertainty_sources(case.scenario)]
    found = [(x, words, x in included) for x, words in (OF_THE_STOCK | OF_MANAGEMENT).items()]
    is_in_set = len(study.weights) > 1 and case in study.weights
    return [
        {"source": source, "meaning": words, "included": is_in}
        for source, words, is_in in [*found, ("model", "other models of the stock", is_in_set)]
    ]


def _parameters(work: Work) -> pd.DataFrame:
    settings = {case.name: case.scenario.model_dump(mode="json") for case in work.study.cases}
    rows = [
        (name, key, value if isinstance(value, str) else json.dumps(value))
        for name, nested in settings.items()
        for key, value in _flattened(nested)
    ]
    return pd.DataFrame(rows, columns=["scenario", "key", "value"])


def _flattened(nested: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in nested.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value


def _reference_points(scenario: Scenario, metrics: tuple[str, ...]) -> Tables:
    """The first year's, and where they move those of each turn."""
    references = all_references(scenario)
    spans = steady_spans(references, range(scenario.years))
    found = {
        "reference_points": _averaged(references.in_year(0)),
        "reference_points_by_year": [
            {"year": scenario.stock.first_year + span.start} | row
            for span in (spans if spans[1:] else ())
            for row in _averaged(references.in_year(span.start))
        ],
    }
    with suppress(NoEquilibriumError):  # the study's own doubts say so
        found["warnings"] = warnings.about_stock(references, metrics)
    return found


def _averaged(references: References) -> Rows:
    rows = []
    for name in references.names():
        with suppress(NoEquilibriumError):
            values = references(name)
            value = values[0] if (values == values[0]).all() else np.mean(values)
            rows.append({"name": name, "value": value})
    return rows
