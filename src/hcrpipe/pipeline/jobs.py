"""What a script in workflow/scripts/ makes of Snakemake's arguments, and how it fails."""

import contextlib
import functools
import sys
import traceback
from pathlib import Path
from typing import Any, Self

from hcrpipe.analyses.ices_chain.naming import read_with_points
from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.core.files import write_text
from hcrpipe.pipeline.chains import recall
from hcrpipe.pipeline.keys import version
from hcrpipe.pipeline.loading import CHECKED
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.layout import DamagedChunkError
from hcrpipe.study.document import read_document


class Job:
    """A script's job. If its `with` block fails, the script exits, and logs the reason."""

    def __init__(self, snakemake: Any) -> None:
        self.run: dict[str, Any] = snakemake.config["for_scripts"]
        self.results = Path(self.run["results"]).absolute()
        self.log = Path(snakemake.log[0]).absolute()
        self.output = Path(snakemake.output[0]).absolute() if snakemake.output else self.log
        self._study: str = snakemake.wildcards.get("study")

    @property
    def folder(self) -> Path:
        """The study's results."""
        return self.results / self._study

    @property
    def plan(self) -> Plan:
        """The study's plan. Its files are named by the libraries' versions, which must agree."""
        for name, planned in self.run["versions"].items():
            if version(name) != planned:
                cause = f"the job has {name} {version(name)}, but Snakemake has {planned}"
                raise InputError(cause, "Install the versions of envs/requirements.txt in both.")
        plan = _plan(Path(self.run["studies"][self._study]), self.folder)
        plan.look_again()
        return plan

    def __enter__(self) -> Self:
        write_log(self.log, "")
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError | RuleError | DamagedChunkError | OSError):
            failure = str(error)
        elif isinstance(error, MemoryError):
            failure = f"{self.output}: out of memory\n  Use fewer cores, or a smaller --chunk-size."
        elif isinstance(error, Exception):
            failure = f"a fault in hcrpipe, while making {self.output}:\n{traceback.format_exc()}"
        else:
            return
        write_log(self.log, f"error: {failure}\n")
        raise SystemExit(f"error: {failure}")


def compare(job: Job) -> None:
    """Check each study's tables against its stored ones, and exit unless all agree."""
    from hcrpipe.regression.comparing import Comparison

    if job.run["stored"] is None:
        raise InputError("no reference is named", "Set 'stored' in the configuration.")
    comparison = Comparison(job.run["tolerance"], job.run["monte_carlo"])
    for name in job.run["studies"]:
        comparison.add(Path(job.run["results"], name), Path(job.run["stored"], name))
    said = "\n".join(comparison.lines())
    print(said, file=sys.stderr)
    write_text(job.log, f"{said}\n")
    if comparison.moved:
        raise SystemExit("error: the tables are not as stored")


def write_log(log: Path, failure: str) -> None:
    """A log is empty unless its job failed. On a full disk there may be none."""
    with contextlib.suppress(OSError):
        log.write_text(failure, encoding="utf-8")


@functools.lru_cache(4)
def _plan(study: Path, folder: Path) -> Plan:
    """The study was checked when the workflow was parsed."""
    recall(folder.parent)
    return Plan(CHECKED.get(study) or read_with_points(read_document(study)), folder)
