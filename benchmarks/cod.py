"""ICES's 2019 evaluation of North Sea cod, beside its published results and beside the shortcut.

`python benchmarks/cod.py FOLDER [REPLICATES]` keeps the results, and goes on from what is there.
"""

import sys
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
import yaml
from measure import HCRPIPE, HERE, measure, saved
from refit import sketch

import hcrpipe

DATA = HERE.parents[1] / "shared" / "data" / "cod-2019"
SETTING = ["trigger", "f"]
LONG = {"catch_median_long": 0.05, "ssb_median_long": 0.05, "risk3_long": 0.02}
"""With the difference allowed: a share of a median, or a probability."""
PERIODS = ("short", "medium", "long")


def published() -> tuple[pd.DataFrame, pd.Series]:
    """Rule A with no limit on change and no transfers, and the row for no fishing."""
    table = pd.read_csv(DATA / "published.csv").rename(
        columns={"Btrigger": "trigger", "Ftrgt": "f"}
    )
    plain = table[~table["TACconstr"] & ~table["BB"]]
    return plain[plain["HCR"] == "A"].sort_values(SETTING), plain[plain["HCR"] == "F0"].iloc[0]


def study_of(replicates: int) -> dict[str, Any]:
    """A rule for each trigger, as the settings are not a full grid."""
    study = yaml.safe_load((HERE / "cod-2019.yaml").read_text(encoding="utf-8"))
    study["stock"]["source"] = str(DATA / "fit.rds")
    (settings, closed), (rule, no_fishing) = published(), study["rules"]
    entries = [
        {
            "quantity": f"No fishing: median SSB, {period} term",
            "value": (value := float(closed[f"ssb_median_{period}"])),
            "where": {"rule": no_fishing["name"], "metric": f"ssb_median_{period}"},
            "tolerance": 0.03 * value,
        }
        for period in PERIODS
    ]
    rules = [no_fishing]
    for trigger, rows in settings.groupby("trigger"):
        name = f"A at {trigger:,} t"
        rules.append(rule | {"name": name, "trigger": int(trigger), "f": rows["f"].tolist()})
        entries += [
            {
                "quantity": f"{name}, F {row['f']}: {metric}",
                "value": row[metric],
                "where": {"rule": name, "f": row["f"], "metric": metric},
                "tolerance": allowed * (1 if metric == "risk3_long" else row[metric]),
            }
            for row in rows.to_dict("records")
            for metric, allowed in LONG.items()
            if metric != "risk3_long" or row[metric] <= 0.1
        ]
    return study | {"replicates": replicates, "rules": rules, "published": entries}


def run(folder: Path, study: dict[str, Any]) -> pd.DataFrame:
    """Each setting's results, beside the published ones."""
    is_fresh = not (folder / study["name"]).exists()
    used = measure(*HCRPIPE, "run", saved(folder, study), "--cores", "2", "--out", folder)
    print(f"\n{study['name']}, {study['replicates']} replicates: {used}")
    if is_fresh and "assessment" in study["management"]:
        years = sum(x.replicate_years for x in hcrpipe.load_study(study).pairings)
        ours, theirs = used.cpu / years * 1e3, median(sketch() for _ in range(3))
        print(f"{ours:.3f} ms per replicate-year: {ours / theirs:.2f} of the sketch's refit")
    results = hcrpipe.load_results(folder / study["name"])
    ours = results["summary"].rename(columns=lambda name: name.removesuffix("_mean"))
    for period in PERIODS:
        name = f"ssb_median_{period}"
        closed = ours.loc[ours["rule"] == "No fishing", name].item()
        print(f"no fishing, {name}: {closed / published()[1][name] - 1:+.1%}")
    ours = ours[ours["rule"] != "No fishing"]
    ours = ours.assign(trigger=ours["rule"].str.replace(r"\D", "", regex=True).astype(int))
    both = ours.merge(published()[0], on=SETTING, suffixes=("", "_theirs"))
    for metric, allowed in LONG.items():
        theirs = both[f"{metric}_theirs"]
        is_risk = metric == "risk3_long"
        gaps = (both[metric] - theirs)[theirs <= 0.1] if is_risk else both[metric] / theirs - 1
        print(
            f"{metric}: {(gaps.abs() <= allowed).sum()} of {len(gaps)} within {allowed}; "
            f"from {gaps.min():+.3f} to {gaps.max():+.3f}"
        )
    best = both.loc[both[both["risk3_long"] <= 0.05]["catch_median_long"].idxmax()]
    shown = [*SETTING, *LONG, "catch_median_long_theirs", "risk3_long_theirs"]
    print("optimum:", ", ".join(f"{name} {best[name]:g}" for name in shown))
    return both


def main(scratch: Path, replicates: int = 1000) -> None:
    """The full loop, and then a shortcut with the errors that are measured from it."""
    if not DATA.exists():
        print("skipped: the public data are not beside the checkout (see docs/test-data.md)")
        return
    study = study_of(replicates)
    full = run(scratch, study)
    print(f"failed fits: {full['failed_fits'].mean():.3%}")
    rule = yaml.safe_load((HERE / "cod-2019.yaml").read_text(encoding="utf-8"))["rules"][0]
    bare = {key: value for key, value in study.items() if key != "published"}
    measuring = {"rules": [], "analyses": [{"type": "assessment_errors", "rules": [rule]}]}
    found = hcrpipe.run(bare | measuring | {"replicates": min(replicates, 200)})
    error = yaml.safe_load(found["calibrated_shortcut"]["assessment_error"].item())
    print(f"the shortcut, as measured from the full loop: {error}")
    plan = {k: v for k, v in study["management"].items() if k != "assessment"}
    quick = bare | {"name": "cod-shortcut", "management": plan | {"assessment_error": error}}
    run(scratch, quick | {"metrics": [x for x in study["metrics"] if x != "failed_fits"]})


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    main(folder, *map(int, sys.argv[2:3]))
