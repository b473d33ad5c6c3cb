"""The tables stage: gather everything, then write it."""

import functools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.analyses.assessed import describe_source
from hcrpipe.analyses.base import Rows, Tables
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.files import atomic, together, write_text
from hcrpipe.engine.references import all_references
from hcrpipe.engine.scenario import Scenario
from hcrpipe.pipeline import details, notices
from hcrpipe.pipeline.folder import RESULTS
from hcrpipe.pipeline.performance import Performance
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.provenance import write_provenance
from hcrpipe.results.reproduction import reproduce
from hcrpipe.results.tables import write_table
from hcrpipe.study.views import check_columns


def write_tables(plan: Plan) -> None:
    """Replace the tables of the folder by this plan's. A failure leaves the earlier results."""
    performance, study = Performance(plan), plan.study
    tables = _from_analyses(plan)
    if study.pairings:
        summary = performance.wide()
        closer = details.tables(plan, summary)
        if warned := [found["warnings"] for found in (tables, closer) if "warnings" in found]:
            tables["warnings"] = pd.concat(warned)
        tables = {"summary": summary, **closer, **tables}
    tables["parameters"] = _parameters(plan)
    tables["warnings"] = notices.warnings(plan, tables)

    @functools.cache
    def lookup(name: str) -> pd.DataFrame:
        if name == "performance":
            return pd.concat(performance.long(), ignore_index=True)
        if name not in tables:
            hint = suggest(name, ["performance", *tables])
            raise InputError(f"this study has no table '{name}'", hint, place=("table",))
        return tables[name]

    if study.outline.published:
        replicates = {case.name: case.scenario.replicates for case in study.cases}
        tables["reproduction"] = reproduce(study.outline.published, lookup, replicates)
    check_columns(study, lambda name: None if name == "performance" else list(lookup(name).columns))

    # What was made from the old tables must not outlast them.
    with together(plan.folder, RESULTS) as new:
        with atomic(new / "tables") as folder:
            write_table(folder, "performance", performance.long())
            for name, table in tables.items():
                write_table(folder, name, [table])
        write_text(new / "summary.txt", notices.digest(plan, tables))
        write_provenance(plan.writing_to(new), ["performance", *tables], performance.parameters)


def _from_analyses(plan: Plan) -> dict[str, pd.DataFrame]:
    rows: dict[str, Rows] = {"reference_points": [], "warnings": []}
    described, simulated = set(), {pairing.case for pairing in plan.study.pairings}
    for case in plan.study.cases:
        found = _reference_points(
            case.scenario, plan.study.outline.metrics if case in simulated else ()
        )
        if (stock := case.scenario.stock.fingerprint()) not in described:
            described.add(stock)
            found |= describe_source(case.scenario)
        for name, more in found.items():
            rows.setdefault(name, []).extend({"scenario": case.name} | row for row in more)
    for path, analysis in plan.analyses.items():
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


def _parameters(plan: Plan) -> pd.DataFrame:
    settings = {case.name: case.scenario.model_dump(mode="json") for case in plan.study.cases}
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
    """Those that differ between replicates are averaged."""
    references, rows = all_references(scenario), []
    for name in references.names():
        values = references(name)
        rows.append(
            {"name": name, "value": values[0] if (values == values[0]).all() else np.mean(values)}
        )
    return {"reference_points": rows, "warnings": notices.about_stock(references, metrics)}
