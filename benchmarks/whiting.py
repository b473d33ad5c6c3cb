"""ICES's 2019 evaluation of North Sea whiting, with a whole history for each replicate.

`python benchmarks/whiting.py FOLDER [SEED]` keeps the results, and goes on from what is there.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from measure import HCRPIPE, HERE, measure, saved

import hcrpipe

DATA = HERE.parents[1] / "shared" / "data" / "whiting-2019"
MEDIANS = ("catch_median_long", "ssb_median_short", "ssb_median_medium", "ssb_median_long")
MEDIAN_TOLERANCE = 0.04
RISKS = {
    ("A", "risk3_long"): (0.025, 0.012),
    ("A*", "risk3_long"): (0.054, 0.012),
    ("A", "risk3_short"): (0.076, 0.02),
}
"""Each with its tolerance. ICES's search for the curve stalled in a fifth of its replicates, which
raised its risks. These are from a separate simulation with least squares (the data's README)."""
SHORTCUT = {"sd": 0.138, "autocorrelation": 0.67}
SEEDS = range(1, 11)


def published(rule: dict[str, Any]) -> pd.Series:
    """ICES's row for a rule, in its base model, with no limit on change and no transfers."""
    table = pd.read_csv(DATA / "published.csv").query("OM == 1 and HCR == 'A'")
    table = table[~table["TACconstr"] & ~table["BB"] & np.isclose(table["Ftrgt"], rule["f"])]
    return table[table["Btrigger"] == rule.get("trigger", 166708)].iloc[0]


def summary_of(results: Any) -> pd.DataFrame:
    """Each metric by rule."""
    return results["summary"].set_index("rule").rename(columns=lambda x: x.removesuffix("_mean"))


def compare(ours: pd.DataFrame, rules: list[dict[str, Any]]) -> None:
    """Print each figure beside the one that it should be."""
    for rule in rules:
        row, theirs = ours.loc[rule["name"]], published(rule)
        print(f"{rule['name']}:")
        for metric in (x for x in MEDIANS if theirs[x] > 0):
            gap = row[metric] / theirs[metric] - 1
            verdict = "within" if abs(gap) <= MEDIAN_TOLERANCE else "NOT within"
            print(f"  {metric} {row[metric]:,.0f}: {gap:+.1%}, {verdict} {MEDIAN_TOLERANCE:.0%}")
        for metric in ("risk3_short", "risk1_long", "risk3_long"):
            line = f"  {metric} {row[metric]:.3f}: published {theirs[metric]:.3f}"
            if (rule["name"], metric) in RISKS:
                aim, allowed = RISKS[rule["name"], metric]
                verdict = "within" if round(abs(row[metric] - aim), 9) <= allowed else "NOT within"
                line += f"; {verdict} {allowed} of {aim}"
            print(line)


def seconds_of_histories(study: dict[str, Any]) -> float:
    """The CPU time to load the kernels, refit the source, draw the histories and fit each curve."""
    scenario = hcrpipe.load_study(study).cases[0].scenario
    started = time.process_time()
    scenario.stock.build(scenario.noise(np.arange(study["replicates"]), False))
    return time.process_time() - started


def main(scratch: Path, seed: int = 1) -> None:
    """The full loop, and then the spread of its risks between seeds, with a shortcut."""
    if not DATA.exists():
        print("skipped: the public data are not beside the checkout (see docs/test-data.md)")
        return
    study = yaml.safe_load((HERE / "whiting-2019.yaml").read_text(encoding="utf-8"))
    study["seed"], source = seed, scratch.resolve() / study["stock"]["source"]
    study["stock"]["source"] = str(source)
    if not source.exists():
        measure(*HCRPIPE, "assess", DATA / "data", "--out", source)
    is_fresh = not (scratch / study["name"]).exists()
    used = measure(*HCRPIPE, "run", saved(scratch, study), "--cores", "2", "--out", scratch)
    print(f"{study['name']}, seed {seed}: {used}")
    if is_fresh:
        drawing = seconds_of_histories(study)
        print(f"the histories take {drawing:.2f} s: {drawing / used.cpu:.3f} of the run")
    ours = summary_of(hcrpipe.load_results(scratch / study["name"]))
    compare(ours, study["rules"])
    print(f"failed fits: {ours['failed_fits'].mean():.3%}")
    plan = {key: x for key, x in study["management"].items() if key != "assessment"}
    quick = study | {"management": plan | {"assessment_error": SHORTCUT}}
    quick["metrics"] = [x for x in study["metrics"] if x != "failed_fits"]
    by_seed = [summary_of(hcrpipe.run(quick | {"seed": x})) for x in SEEDS]
    for rule, metric in RISKS:
        risks = pd.Series([x.loc[rule, metric] for x in by_seed])
        print(
            f"the shortcut over {len(SEEDS)} seeds, {rule} {metric}: mean {risks.mean():.3f}, "
            f"SD {risks.std():.3f}, from {risks.min():.3f} to {risks.max():.3f}"
        )


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    main(folder, *map(int, sys.argv[2:3]))
