"""The whole `hcrpipe run` of the herring sweep, beside the C baseline."""

import shutil
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import HCRPIPE, Usage, baseline, herring_sweep, measure, saved

REPLICATE_YEARS = 800 * 4000 * 100
ROUNDS = 5


def main(scratch: Path) -> None:
    """Alternate the baseline with runs on one and two cores, and print the medians."""

    def run(study: Path, cores: int, fresh: bool = True, folder: str = "out") -> Usage:
        out = scratch / folder
        if fresh:
            shutil.rmtree(out, ignore_errors=True)
        return measure(*HCRPIPE, "run", study, "--cores", str(cores), "--out", out)

    def side_by_side() -> float:
        """Two runs that share nothing but the machine: no program could use its cores better."""
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda name: run(study, 1, folder=name).wall, "ab"))

    run(saved(scratch, herring_sweep(replicates=2)), 2)  # warms the compile cache
    study = saved(scratch, herring_sweep())
    rounds = [
        (baseline(scratch, "herring", 100), run(study, 1), run(study, 2), side_by_side())
        for _ in range(ROUNDS)
    ]
    theirs = statistics.median(r[0] for r in rounds)
    one, two = (
        Usage(*map(statistics.median, zip(*(r[i] for r in rounds), strict=True))) for i in (1, 2)
    )
    print(f"baseline.c: {theirs:.0f} ns per replicate-year")
    for place, name, usage in ((1, "one core", one), (2, "two cores", two)):
        ours = usage.cpu / REPLICATE_YEARS * 1e9
        ratios = [r[0] * REPLICATE_YEARS / 1e9 / r[place].cpu for r in rounds]
        print(
            f"{name}: {usage.cpu:.1f} CPU s, {usage.wall:.1f} s, {usage.megabytes:.0f} MB; "
            f"{ours:.0f} ns per replicate-year, {statistics.median(ratios):.2f} times the baseline "
            f"(from {min(ratios):.2f} to {max(ratios):.2f})"
        )
    print(f"two cores against one: {one.wall / two.wall:.2f} times")
    both = statistics.median(r[3] for r in rounds)
    print(f"two separate runs at once against one: {2 * one.wall / both:.2f} times")
    print(f"a run with nothing to do: {run(study, 2, fresh=False).wall:.1f} s")
    print(f"hcrpipe --help: {min(measure(*HCRPIPE, '--help').wall for _ in range(3)):.2f} s")
