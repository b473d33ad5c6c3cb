"""What the workflow calls: plans when it is parsed, and a stage in each job."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.pipeline.failures import reporting
from hcrpipe.pipeline.loading import load_all
from hcrpipe.pipeline.plan import Plan
from hcrpipe.study.document import read_document
from hcrpipe.study.study import Study, read_study

_SETTINGS = ("studies", "results", "chunk_size", "study_files")


def plans(config: dict[str, Any]) -> dict[str, Plan]:
    """Check the configured studies and plan each. Bad input ends the process with status 2."""
    try:
        for name in config.keys() - set(_SETTINGS):
            raise InputError(f"unknown setting '{name}'", suggest(name, _SETTINGS))
        listed = config["studies"]
        paths = [listed] if isinstance(listed, str) else listed
        studies = load_all(tuple(Path(path) for path in paths))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    config["study_files"] = {name: str(study.document.path) for name, study in studies.items()}
    found = {name: _plan(study, config) for name, study in studies.items()}
    for plan in found.values():
        plan.repair()
    return found


def run_stage(stage: Callable[[Plan, Path], None], job: Any) -> None:
    """Run a stage for a Snakemake job. The study was checked when the workflow was parsed."""
    with reporting(job):
        study = read_study(read_document(Path(job.config["study_files"][job.wildcards.study])))
        stage(_plan(study, job.config), Path(job.output[0]))


def _plan(study: Study, config: Mapping[str, Any]) -> Plan:
    return Plan(study, Path(config["results"]) / study.name, config.get("chunk_size"))
