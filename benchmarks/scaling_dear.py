"""A study with a fitted assessment, and one with fleets, with ten times the replicates."""

import os
import shutil
from pathlib import Path
from statistics import median
from typing import Any

from measure import HCRPIPE, STUDIES, Usage, bundled, measure, saved

ROUNDS = int(os.environ.get("ROUNDS", "5"))


def studies() -> list[dict[str, Any]]:
    """Sized so that simulating is most of the larger run."""
    fitted, fleets = bundled("assessment-in-the-loop"), bundled("allocation")
    fitted["stock"]["source"] = str((STUDIES / fitted["stock"]["source"]).resolve())
    plain = {"scenarios": None, "lead": None, "figures": None}
    ramp = fleets["rules"][0] | {"f": {"from": 0.05, "to": 1, "step": 0.05, "times": "f_msy"}}
    return [
        fitted | plain | {"name": "fitted", "replicates": 80},
        fleets | plain | {"name": "fleets", "replicates": 4000, "rules": [ramp]},
    ]


def main(scratch: Path) -> None:
    """Whole runs on two cores, report included, the smaller and the larger in turn."""

    def run(study: dict[str, Any], replicates: int) -> Usage:
        shutil.rmtree(out := scratch / "out", ignore_errors=True)
        path = saved(scratch, study | {"replicates": replicates})
        return measure(*HCRPIPE, "run", path, "--out", out, "--cores", "2")

    for study in studies():
        run(study, 2)  # warms the compile cache
        count = study["replicates"]
        rounds = [(run(study, count), run(study, 10 * count)) for _ in range(ROUNDS)]
        print(
            f"{study['name']}, {10 * count:,} replicates against {count:,}: "
            f"{median(large.cpu for _, large in rounds):.0f} CPU s, "
            f"{median(large.cpu / small.cpu for small, large in rounds):.1f} times as much "
            f"(median of {ROUNDS}); "
            f"the largest process has {max(x.megabytes for both in rounds for x in both):.0f} MB",
            flush=True,
        )
