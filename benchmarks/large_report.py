"""The report of 12,000 variants in 25 scenarios."""

import time
from pathlib import Path

from measure import HCRPIPE, herring_sweep, measure, saved

from hcrpipe.pipeline import stages


def main(scratch: Path) -> None:
    """Few replicates and years will do, as the report reads only the tables."""
    study = herring_sweep(replicates=16, years=30, evaluate_last=15, limits={"risk1": 0.1})
    study["rules"][0]["f"] |= {"from": 0.01, "to": 1.5, "step": 0.01}
    levels = [0, 0.1, 0.2, 0.3, 0.4]
    study["management"]["assessment_error"] |= {"sd": levels, "bias": levels}
    whole = measure(*HCRPIPE, "run", saved(scratch, study), "--out", scratch)
    print(f"the whole run: {whole.wall:.0f} s, {whole.megabytes:.0f} MB")
    started = time.perf_counter()
    stages.report(scratch / "sweep")
    size = (scratch / "sweep" / "report.html").stat().st_size / 1e6
    print(
        "figures, workbook and page in turn: "
        f"{time.perf_counter() - started:.0f} s; the page has {size:.1f} MB"
    )
