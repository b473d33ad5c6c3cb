"""A job: one stage making one file, in whichever process is given it."""

import contextlib
import functools
import traceback
from pathlib import Path
from typing import NamedTuple

from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.pipeline import stages
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.layout import DamagedChunkError
from hcrpipe.study.document import read_document
from hcrpipe.study.study import read_study


class Job(NamedTuple):
    """Paths are absolute, as a worker may have another working folder."""

    stage: str
    output: Path
    log: Path
    folder: Path
    """The study's results."""
    study: Path | None


def perform(job: Job) -> str | None:
    """Do a job. Returns what went wrong, if anything did, and writes that to the job's log."""
    failure = None
    try:
        if job.stage in stages.FROM_TABLES:
            stages.FROM_TABLES[job.stage](job.folder, job.output)
        else:
            plan = _plan(job.study, job.folder)
            plan.look_again()
            stages.FROM_PLAN[job.stage](plan, job.output)
    except (InputError, RuleError, DamagedChunkError, OSError) as error:
        failure = f"error: {error}"
    except MemoryError:
        failure = (
            f"error: {job.output}: out of memory\n  Use fewer cores, or a smaller --chunk-size."
        )
    except Exception:
        failure = f"error: a fault in hcrpipe, while making {job.output}:\n{traceback.format_exc()}"
    write_log(job, failure)
    return failure


def write_log(job: Job, failure: str | None) -> None:
    """A log is empty unless its job failed. On a full disk there may be none."""
    with contextlib.suppress(OSError):
        job.log.write_text(f"{failure}\n" if failure else "", encoding="utf-8")


@functools.lru_cache(4)
def _plan(study: Path, folder: Path) -> Plan:
    """The study was checked when the workflow was parsed."""
    return Plan(read_study(read_document(study)), folder)
