"""The herring sweep with `keep: summaries`, against the same with its chunks."""

import os
import shutil
from pathlib import Path
from statistics import median

from measure import HCRPIPE, Usage, herring_sweep, measure, saved

ROUNDS = int(os.environ.get("ROUNDS", "5"))


def main(scratch: Path) -> None:
    """Whole runs on two cores, in turn. The tables are compared in every round."""

    def run(keep: str, replicates: int = 4000) -> Usage:
        shutil.rmtree(out := scratch / keep, ignore_errors=True)
        study = saved(scratch, herring_sweep(keep=keep, replicates=replicates))
        return measure(*HCRPIPE, "run", study, "--out", out, "--cores", "2")

    def tables(keep: str) -> dict[str, bytes]:
        return {x.name: x.read_bytes() for x in (scratch / keep / "sweep/tables").iterdir()}

    run("summaries", 2)  # warms the compile cache
    rounds = []
    for _ in range(ROUNDS):
        rounds.append({keep: run(keep) for keep in ("replicates", "summaries")})
        if tables("replicates") != tables("summaries"):
            raise SystemExit("the tables differ")
    for keep in rounds[0]:
        size = sum(x.stat().st_size for x in (scratch / keep / "sweep/work").rglob("*"))
        print(
            f"keep: {keep:<10}  work/ has {size / 1e6:.1f} MB; "
            f"{median(x[keep].cpu for x in rounds):.1f} CPU s; "
            f"the largest process has {max(x[keep].megabytes for x in rounds):.0f} MB"
        )
    ratio = median(x["summaries"].cpu / x["replicates"].cpu for x in rounds)
    print(f"The same tables to the byte, in {ratio:.2f} of the CPU time (median of {ROUNDS})")
