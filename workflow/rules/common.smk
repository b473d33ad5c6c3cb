import os
import re
from pathlib import Path

from hcrpipe.pipeline import jobs, keys
from hcrpipe.report.captions import Captions
from hcrpipe.report.index import index_path

# One job is one core: left alone, NumPy's BLAS starts a spinning thread on each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

PLANS = jobs.plans(config)
RESULTS = Path(config["results"])
INDEX = index_path(RESULTS).as_posix()
STUDY = (RESULTS / "{study}").as_posix()
WORK = f"{STUDY}/work"
ENVIRONMENT = f"{workflow.basedir}/envs/environment.yaml"


wildcard_constraints:
    study="|".join(map(re.escape, PLANS)),
    key="[0-9a-f]{16}",
    chunk=r"variants-\d+-\d+_replicates-\d+-\d+",


def paths(items):
    return [path.as_posix() for path in items]


def working_files():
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
    }


def captions(wildcards):
    return Captions(RESULTS / wildcards.study / "figures")


def report_code():
    return paths(keys.sources("report"))
