"""One function per stage. Each imports what it needs itself, as a job pays for every import."""

import csv
import json
from pathlib import Path

import numpy as np

from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.core.files import atomic, remove, write_text
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.layout import Chunk


def grid(plan: Plan, output: Path) -> None:
    """List which chunks hold which scenario and rule, and drop the lists of earlier plans."""
    _expect(plan, output == plan.grid)
    remove(output.parent)
    with atomic(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["scenario_number", "rule_number", "variants", "replicates", "chunks"])
        for pairing in plan.study.pairings:
            case, rule = pairing.case, pairing.rule
            numbers = plan.study.cases.index(case) + 1, plan.study.rules.index(rule) + 1
            writer.writerow([*numbers, rule.size, case.scenario.replicates, plan.key_of(pairing)])


def simulate(plan: Plan, output: Path) -> None:
    """Simulate one chunk."""
    from hcrpipe.engine.simulate import Simulation
    from hcrpipe.results.chunks import write_chunk

    chunk = Chunk.at(output)
    pairing = plan.pairing_of(chunk)
    _expect(plan, pairing is not None)
    assert pairing
    lanes = np.array(chunk.variants), chunk.replicates
    with plan.study.document.locating():
        tally = Simulation(pairing.case.scenario, pairing.rule, *lanes, extras=plan.extras).tally()
    write_chunk(chunk, tally)


def aggregate(plan: Plan, output: Path) -> None:
    """Summarise some variants across their replicates."""
    from hcrpipe.engine.references import all_references
    from hcrpipe.results import aggregate, chunks

    _expect(plan, output in plan.parts)
    summaries = [
        aggregate.aggregate(
            plan.chunks(s.pairing),
            s.variants,
            all_references(s.pairing.case.scenario),
            plan.metrics,
        )
        for s in plan.parts[output]
    ]
    chunks.write_columns(output, {"statistic": np.concatenate(summaries)})


def analyse(plan: Plan, output: Path) -> None:
    """Run one analysis."""
    _expect(plan, output in plan.analyses)
    with plan.study.document.locating():
        tables = plan.analyses[output].run(plan.study)
    write_text(output, json.dumps(tables, default=lambda value: value.item()))


def tables(plan: Plan, output: Path) -> None:
    """Write every table, and the record of how they were made."""
    from hcrpipe.pipeline.tables import write_tables

    _expect(plan, plan.grid.exists())
    with plan.study.document.locating():
        write_tables(plan)


def run_all(plan: Plan) -> None:
    """Every stage up to the tables, in this process, skipping finished work."""
    plan.repair()
    jobs = [(simulate, chunk.path) for chunk in plan.all_chunks()]
    jobs += [(aggregate, path) for path in plan.parts]
    jobs += [(analyse, path) for path in plan.analyses]
    failures: list[RuleError] = []
    for stage, output in jobs:
        if failures and stage is not simulate:
            break
        try:
            if not output.exists():
                stage(plan, output)
        except RuleError as error:  # one rule's failure must not cost the others' chunks
            failures.append(error)
    if failures:
        raise failures[0]
    grid(plan, plan.grid)
    tables(plan, plan.folder / "provenance.json")


def report(folder: Path) -> None:
    """The stages after the tables, in this process."""
    from hcrpipe.report.figures import draw_figures
    from hcrpipe.report.page import write_report
    from hcrpipe.report.workbook import write_workbook

    draw_figures(folder, folder / "figures")
    write_workbook(folder, folder / "tables.xlsx")
    write_report(folder, folder / "report.html")


def _expect(plan: Plan, unchanged: bool) -> None:
    if not unchanged:
        cause = "the study, its data or hcrpipe's code changed during the run"
        raise InputError(cause, "Run it again.", file=plan.study.document.path)
