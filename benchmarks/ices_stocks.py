"""ICES's chain on the stocks of `ices-stocks.yaml`, beside the points that ICES gave them."""

from pathlib import Path

import pandas as pd
from measure import HERE

import hcrpipe

POINTS = ("bpa", "btrigger", "f_lim", "f_pa", "f_msy")


def main(scratch: Path) -> None:
    """Print how the ratios of ours to ICES's are spread, and why any of ours is empty."""
    if not (HERE.parents[1] / "shared" / "data" / "census" / "flr_ices78").exists():
        print("skipped: ../shared/data/census/flr_ices78 is not beside the checkout")
        return
    study = hcrpipe.load_study(HERE / "ices-stocks.yaml")
    steps = hcrpipe.run(study, out=scratch)["ices_reference_points"]
    ours = steps.pivot(index="scenario", columns="name", values="value")
    sources = {case.name: case.scenario.stock.assessed for case in study.cases}
    theirs = pd.DataFrame({k: x.productivity.reference_points for k, x in sources.items()}).T
    ratios = pd.DataFrame({name: ours[f"ices_{name}"] / theirs[name] for name in POINTS})
    spread = ratios.quantile([0.1, 0.25, 0.5, 0.75, 0.9]).T
    spread["ICES has"], spread["both have"] = theirs.count(), ratios.count()
    spread["within 25%"] = ((ratios - 1).abs() <= 0.25).sum()
    print(f"{len(ours)} stocks", spread.round(2), ratios.round(2).to_string(), sep="\n\n")
    for row in steps[steps["value"].isna()].itertuples():
        print(f"{row.scenario}, {row.name}: {row.basis}")
