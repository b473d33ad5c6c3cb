import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from hcrpipe.core.files import file_hash
from hcrpipe.pipeline import keys, needs
from hcrpipe.pipeline.folder import FIGURES_DONE, TABLES_DONE, WORKBOOK
from hcrpipe.pipeline.terminal import Terminal
from hcrpipe.pipeline.workflow import FAILURES, Run, keep_warm
from hcrpipe.report.brief import BRIEF
from hcrpipe.report.captions import Captions
from hcrpipe.report.index import index_path

RUN = Run(config, leads=workflow.is_main_process, dry=workflow.output_settings.dryrun)
PLANS = RUN.plans
RESULTS = RUN.settings.results
INDEX = index_path(RESULTS).as_posix()
STUDY = (RESULTS / "{study}").as_posix()
WORK = f"{STUDY}/work"
SCRIPTS = Path(workflow.basedir, "workflow", "scripts")
TERMINAL = Terminal(workflow, list(PLANS), Path(INDEX), FAILURES)
TERMINAL.attach(logger)

# Not under `params`, where a study file that has moved would be simulated again.
config["for_scripts"] = RUN.for_scripts()
keep_warm(sys.modules.get("snakemake.script"), SCRIPTS, WorkflowError)


wildcard_constraints:
    study="|".join(map(re.escape, PLANS)),
    key="[0-9a-f]{16}",
    kept="chunks|summaries",
    chunk=r"variants-\d+-\d+_replicates-\d+-\d+",


def script_path(stage):
    """As an input, so that an edit runs the stage again, even where .snakemake/ is lost."""
    return (SCRIPTS / f"{stage}.py").as_posix()


def script_hash(stage):
    """As a parameter, so that putting back an older file does too."""
    return file_hash(SCRIPTS / f"{stage}.py")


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
        for path in (plan.grid, *(c.path for c in plan.all_chunks()), *plan.for_tables)
    )


def chunks_to_aggregate(wildcards):
    plan = PLANS[wildcards.study]
    part = plan.work / "aggregates" / f"{wildcards.key}.parquet"
    return paths(chunk.path for chunk in plan.chunks_for(part))


def chunks_to_settle(wildcards):
    plan = PLANS[wildcards.study]
    part = plan.work / "settled" / f"{wildcards.key}.parquet"
    return paths(chunk.path for chunk in plan.chunks_for(part))


def tables_input(wildcards):
    plan = PLANS[wildcards.study]
    return {
        "grid": plan.grid.as_posix(),
        "chunks": paths(chunk.path for chunk in plan.all_chunks()),
        "aggregates": paths(plan.parts),
        "settled": paths(plan.settled),
        "analyses": paths(plan.analyses),
        "outdated": paths(filter(Path.exists, [plan.outdated])),
    }


def captions(wildcards):
    return Captions(RESULTS / wildcards.study / "figures")


def report_code():
    return paths(keys.sources("report"))
