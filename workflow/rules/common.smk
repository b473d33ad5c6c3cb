import re
from pathlib import Path

from snakemake.exceptions import WorkflowError

from hcrpipe.pipeline import needs, keys
from hcrpipe.pipeline.folder import FIGURES_DONE, TABLES_DONE, WORKBOOK
from hcrpipe.pipeline.workflow import Run
from hcrpipe.report.captions import Captions
from hcrpipe.report.index import index_path

RUN = Run(config, leads=workflow.is_main_process, dry=workflow.output_settings.dryrun)
PLANS = RUN.plans
RESULTS = RUN.settings.results
INDEX = index_path(RESULTS).as_posix()
STUDY = (RESULTS / "{study}").as_posix()
WORK = f"{STUDY}/work"


wildcard_constraints:
    study="|".join(map(re.escape, PLANS)),
    key="[0-9a-f]{16}",
    chunk=r"variants-\d+-\d+_replicates-\d+-\d+",


def perform(stage, wildcards, output, log):
    """Every job is one call of the library, which hands it to a worker process."""
    if failure := RUN.perform(stage, wildcards.get("study"), output[0], log[0]):
        raise WorkflowError(failure.removeprefix("error: "))


def resource(name, stage, output=""):
    """`mem_mb` or `runtime`, estimated from the job's size."""

    def estimated(wildcards, attempt):
        plan = PLANS[wildcards.study]
        need = needs.need(plan, stage, plan.work / output.format(**wildcards))
        return getattr(need, name)(attempt)

    return estimated


def paths(items):
    return [path.as_posix() for path in items]


def working_files(wildcards):
    """Snakemake rebuilds a missing intermediate file only if it is asked for by name."""
    return paths(
        path
        for plan in PLANS.values()
        for path in (plan.grid, *(c.path for c in plan.all_chunks()), *plan.parts, *plan.analyses)
    )


def chunks_to_aggregate(wildcards):
    plan = PLANS[wildcards.study]
    part = plan.work / "aggregates" / f"{wildcards.key}.parquet"
    return paths(chunk.path for chunk in plan.chunks_for(part))


def tables_input(wildcards):
    plan = PLANS[wildcards.study]
    return {
        "grid": plan.grid.as_posix(),
        "chunks": paths(chunk.path for chunk in plan.all_chunks()),
        "aggregates": paths(plan.parts),
        "analyses": paths(plan.analyses),
        "outdated": paths(filter(Path.exists, [plan.outdated])),
    }


def captions(wildcards):
    return Captions(RESULTS / wildcards.study / "figures")


def report_code():
    return paths(keys.sources("report"))
