"""Keeping what a study works out as it is read, so that no job or later run does it again."""

import json
from contextlib import suppress
from pathlib import Path

from hcrpipe.analyses.ices_chain.analysis import WORKED_OUT, IcesReferencePoints
from hcrpipe.core.files import write_text
from hcrpipe.pipeline.keys import key
from hcrpipe.pipeline.plan import Plan


def chain_files(plan: Plan) -> dict[Path, str]:
    """The file of each chain of reference points in each scenario, with its cause."""
    chains = (x for x in plan.analyses.values() if isinstance(x, IcesReferencePoints))
    causes = (x.cause(case, plan.study) for x in chains for case in x.cases(plan.study))
    return {plan.work / "ices" / f"{key('analyse')}-{cause}.json": cause for cause in causes}


def keep(plan: Plan) -> None:
    """Write those that this process knows, and the folder lacks."""
    for path, cause in chain_files(plan).items():
        if cause in WORKED_OUT and not _read(path):
            write_text(path, json.dumps(WORKED_OUT[cause]))


def recall(results: Path) -> None:
    """Learn those that this code made for any study in a folder of results."""
    for path in results.glob("*/work/ices/*.json"):
        if path.stem.startswith(key("analyse")):
            _read(path)


def _read(path: Path) -> bool:
    with suppress(OSError, ValueError):
        WORKED_OUT[path.stem.partition("-")[2]] = json.loads(path.read_text(encoding="utf-8"))
        return True
    return False
