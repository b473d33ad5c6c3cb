"""One function per stage. Each imports what it needs itself, as a job pays for every import."""

import json
import shutil
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hcrpipe.analyses.settling.checkpoints import keeping
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.core.files import atomic, remove, together, write_text
from hcrpipe.engine.progress import reporting
from hcrpipe.pipeline import chains
from hcrpipe.pipeline.cleaning import write_listing
from hcrpipe.pipeline.folder import FIGURES_DONE, RESULTS, TABLES_DONE, WORKBOOK
from hcrpipe.pipeline.needs import about_summaries, following_seconds, need
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.provenance import write_provenance
from hcrpipe.pipeline.repairing import repair
from hcrpipe.results.layout import Chunk
from hcrpipe.study.study import Pairing

if TYPE_CHECKING:
    from hcrpipe.results.chunks import Simulator


def grid(plan: Plan, output: Path) -> None:
    """List the plan's working files, and drop the lists of earlier plans."""
    _expect(plan, output == plan.grid)
    remove(output.parent)
    write_listing(plan, output)


def simulate(plan: Plan, output: Path) -> None:
    """Simulate one chunk, or some variants in all replicates for their summary."""
    from hcrpipe.pipeline.tallying import simulate_lanes
    from hcrpipe.results.chunks import write_chunk, write_columns

    chunk = Chunk.at(output)
    pairing = plan.pairing_of(chunk)
    _expect(plan, pairing is not None)
    assert pairing
    lanes = partial(simulate_lanes, plan, pairing)
    with plan.study.document.locating():
        if chunk.is_summary:
            rows = _aggregated(plan, pairing, chunk.variants, lanes)
            write_columns(output, {"statistic": rows})
        else:
            write_chunk(chunk, lanes(chunk.variants, chunk.replicates))


def aggregate(plan: Plan, output: Path) -> None:
    """Summarise some variants across their replicates, or gather their summaries."""
    from hcrpipe.results.aggregate import from_summaries
    from hcrpipe.results.chunks import write_columns

    _expect(plan, output in plan.parts)
    rows = [
        from_summaries(outputs, s.variants)
        if (outputs := plan.outputs(s.pairing))[0].is_summary
        else _aggregated(plan, s.pairing, s.variants)
        for s in plan.parts[output]
    ]
    write_columns(output, {"statistic": np.concatenate(rows, axis=None)})


def _aggregated(
    plan: Plan, pairing: Pairing, variants: range, simulate: "Simulator | None" = None
) -> Array:
    from hcrpipe.engine.references import all_references
    from hcrpipe.results.aggregate import aggregate

    references = all_references(pairing.case.scenario)
    return aggregate(plan.chunks(pairing), variants, references, plan.metrics, simulate)


def settle(plan: Plan, output: Path) -> None:
    """Add replicates to those of some variants whose limits are in doubt."""
    from hcrpipe.pipeline.tallying import FinishedWork
    from hcrpipe.results.settled import write_settled

    _expect(plan, output in plan.settled)
    with plan.study.document.locating(), keeping(plan.rounds_of(output)):
        write_settled(FinishedWork(plan), plan.settled[output], output)


def analyse(plan: Plan, output: Path) -> None:
    """Run one analysis."""
    _expect(plan, output in plan.analyses)
    study, analysis = plan.study, plan.analyses[output]
    what = f"{study.name}, {analysis.name or analysis.type}"
    with keeping(plan.rounds_of(output)):
        with study.document.locating(), reporting(what, analysis.seconds(study)):
            tables = analysis.run(study)
        chains.keep(plan)
        write_text(output, json.dumps(tables, default=lambda value: value.item()))


def tables(plan: Plan, output: Path) -> None:
    """Write every table, and the record of how they were made. `output` marks that as done."""
    from hcrpipe.pipeline.tallying import FinishedWork
    from hcrpipe.report.digest import digest
    from hcrpipe.results.tables.gathering import gather_tables
    from hcrpipe.results.tables.performance import Performance
    from hcrpipe.results.writing import write_table

    _expect(plan, plan.grid.exists())
    following = reporting(f"{plan.study.name}, best variants", following_seconds(plan))
    with plan.study.document.locating(), following:
        work = FinishedWork(plan)
        found = gather_tables(work, performance := Performance(work))
    # What was made from the old tables must not outlast them, and a failure must leave them all.
    with together(plan.folder, RESULTS) as new:
        with atomic(new / "tables") as folder:
            for name, parts in performance.in_parts().items():
                write_table(folder, name, parts())
            for name, table in found.items():
                write_table(folder, name, [table])
        names = [*performance.in_parts(), *found]
        write_provenance(plan.writing_to(new), names, performance.parameters)
        found.clear()  # the digest reads them again, and they may be large
        write_text(new / "summary.txt", digest(new))
    write_text(output, "")


def figures(folder: Path, output: Path) -> None:
    """Draw a study's figures."""
    from hcrpipe.report.figures import draw_figures

    draw_figures(folder, output)
    write_text(folder / FIGURES_DONE, "")


def workbook(folder: Path, output: Path) -> None:
    """Write a study's workbook among the working files, and a copy for its reader."""
    from hcrpipe.report.workbook import write_workbook

    write_workbook(folder, output)
    with atomic(folder / "tables.xlsx") as scratch:
        shutil.copyfile(output, scratch)


def page(folder: Path, output: Path) -> None:
    """Write a study's report, and the few lines that the terminal and the index show of it."""
    from hcrpipe.report.digest import brief
    from hcrpipe.report.page import write_report

    write_report(folder, output)
    brief(folder).write(folder)


def index(folder: Path, output: Path) -> None:
    """Write the page that links the studies."""
    from hcrpipe.report.index import write_index

    write_index(output)


def run_all(plan: Plan) -> None:
    """Every stage up to the tables, in this process, skipping finished work."""
    repair(plan)
    chains.keep(plan)
    grid(plan, plan.grid)
    missing = [chunk.path for chunk in plan.all_chunks() if not chunk.path.exists()]
    jobs = [(simulate, path) for path in missing]
    jobs += [(aggregate, path) for path in plan.parts]
    jobs += [(settle, path) for path in plan.settled]
    jobs += [(analyse, path) for path in plan.analyses]
    failures: list[RuleError] = []
    for line in about_summaries([plan]) if missing else ():
        print(line, file=sys.stderr)
    with reporting(plan.study.name, sum(need(plan, "simulate", x).seconds for x in missing)):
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
    tables(plan, plan.folder / TABLES_DONE)


def report(folder: Path) -> None:
    """The stages after the tables, in this process."""
    figures(folder, folder / "figures")
    workbook(folder, folder / WORKBOOK)
    page(folder, folder / "report.html")


def _expect(plan: Plan, unchanged: bool) -> None:
    if not unchanged:
        cause = "the study, its data or hcrpipe's code changed during the run"
        raise InputError(cause, "Run it again.", file=plan.study.document.path)
