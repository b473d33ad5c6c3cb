"""The herring sweep with ten times the replicates, the variants or the years."""

import shutil
from pathlib import Path
from typing import Any

from measure import HCRPIPE, Usage, herring_sweep, measure, saved


def main(scratch: Path) -> None:
    """Whole runs, report included. The plain sweep runs before each, as the machine drifts."""

    def run(study: dict[str, Any]) -> Usage:
        shutil.rmtree(scratch / "out", ignore_errors=True)
        return measure(*HCRPIPE, "run", saved(scratch, study), "--out", scratch / "out")

    run(herring_sweep(replicates=2))  # warms the compile cache
    variants = herring_sweep()
    variants["rules"][0]["f"] |= {"from": 0.01, "step": 0.01}
    larger = {
        "replicates": herring_sweep(replicates=40_000),
        "variants": variants,
        "years": herring_sweep(years=1000, evaluate_last=500),
    }
    for name, study in larger.items():
        plain, usage = run(herring_sweep()), run(study)
        print(
            f"10 times the {name}: {usage.cpu:.0f} CPU s, {usage.cpu / plain.cpu:.1f} times as "
            f"much; the largest process has {usage.megabytes:.0f} MB",
            flush=True,
        )
