"""How often verdicts and tunings are right over 100 seeds, with and without `settle`.

The truth is a run of a million replicates on another seed. The stock is cheap, and its last years
are about equally risky, which is where the bias of risk3 arises.
"""

from pathlib import Path
from typing import Any

import numpy as np

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.settling.intervals import interval
from hcrpipe.analyses.settling.rounds import Rounds
from hcrpipe.analyses.tuning.trials import measure
from hcrpipe.engine.references import all_references
from hcrpipe.engine.simulate import Simulation
from hcrpipe.pipeline.launch import bundle
from hcrpipe.study.document import read_document
from hcrpipe.study.study import Study

SEEDS, TRUE_SEED, TRUE_REPLICATES = range(1, 101), 1000, 1_000_000
LIMIT, RISKS = 0.05, (0.04, 0.06)
# Here 2% of F is 0.004 of risk. That must hold the margin (2 standard errors), the bias (about 1.5)
# and the noise (2), which takes some 100,000 replicates.
CEILING = 102_400
TUNE = {"type": "tune", "rule": "plain", "parameters": {"f": [0.1, 0.6]}}


def study_of(seed: int, replicates: int, f: list[float], **more: Any) -> Study:
    """The two-stage stock under a constant F."""
    bundled = read_document(bundle() / "config" / "studies" / "two-stage.yaml").data
    return hcrpipe.load_study(
        {
            "stock": bundled["stock"] | {"start_numbers": [3000, 2000]},
            "management": bundled["management"],
            **{"seed": seed, "replicates": replicates, "years": 16, "evaluate_last": 8},
            "reference_points": {"blim": 2000},
            "metrics": ["catch", "risk3"],
            "limits": {"risk3": LIMIT},
            "rules": [{"name": "plain", "type": "constant_f", "f": f}],
            **more,
        }
    )


def true_risks(f: list[float]) -> np.ndarray:
    """As [variant, year]."""
    [pairing] = study_of(TRUE_SEED, TRUE_REPLICATES, f).pairings
    run = Simulation(
        pairing.case.scenario, pairing.rule, np.arange(len(f)), range(TRUE_REPLICATES), extras=False
    )
    return run.tally().below_blim[:, -run.scenario.evaluated_years :] / TRUE_REPLICATES


def verdicts(f: list[float], truth: np.ndarray) -> None:
    """From 200 replicates."""
    rows = []
    for seed in SEEDS:
        study = study_of(seed, 200, f, settle={"max_replicates": CEILING})
        scenario, rule = study.cases[0].scenario, study.rules[0]
        first = measure(all_references(scenario), rule, ["risk3"])
        mean, se = first[0, :2]
        low, high = interval("risk3", scenario, mean, se, 200)
        assert study.outline.settle
        rounds = Rounds([scenario], study.goal, study.outline.settle)
        found = rounds.settle(rule, np.arange(rule.size), first.transpose(2, 0, 1))
        last = found.statistics[:, 0].T
        ends = interval("risk3", scenario, last[0], last[1], found.replicates, rounds.tail)
        rows.append(
            {
                "wrong at 200": (mean > LIMIT) != (truth > LIMIT),
                "wrong when settled": (last[0] > LIMIT) != (truth > LIMIT),
                "in doubt at the ceiling": found.in_doubt,
                "mean replicates": found.replicates,
                "bias at 200": mean - truth,
                "covered at 200 by mean +/- 1.96 se": abs(mean - truth) <= 1.96 * se,
                "covered at 200 by the interval": (low <= truth) & (truth <= high),
                "its width": high - low,
                "covered when settled": (ends[0] <= truth) & (truth <= ends[1]),
            }
        )
    for name in rows[0]:
        means = np.mean([row[name] for row in rows], axis=0)
        print(f"  {name:36}", *(f"{x:10.5g}" for x in means))


def tunings(allowed: float, replicates: int, **more: Any) -> None:
    """The tuned F over the allowed."""
    rows = []
    for seed in SEEDS:
        study = study_of(seed, replicates, [0.2], analyses=[TUNE], **more)
        rows += analyses_of(study)[0].run(study)["tuning"]
    gaps = np.array([row["f"] for row in rows]) / allowed - 1
    print(
        f"tuning from {replicates} replicates{', settled' * bool(more)}: "
        f"mean {gaps.mean():+.2%}, from {gaps.min():+.2%} to {gaps.max():+.2%}; "
        f"within 2% in {(abs(gaps) <= 0.02).sum()}, above the allowed F in {(gaps > 0).sum()}, "
        f"'feasible' in {sum(row['verdict'] == 'feasible' for row in rows)}"
    )


def main(scratch: Path) -> None:
    """The Fs with each true risk are interpolated on a grid, and then run themselves."""
    grid = np.linspace(0.26, 0.33, 8)
    curve = true_risks(grid.tolist()).max(axis=1)
    assert curve[0] < RISKS[0] < RISKS[1] < curve[-1]
    *f, allowed = np.interp([*RISKS, LIMIT], curve, grid).round(5).tolist()
    by_year = true_risks([*f, allowed])
    for value, risks in zip([*f, allowed], by_year, strict=True):
        print(f"F {value}: true risk3 {risks.max():.4f}; its safest year has {risks.min():.4f}")
    verdicts(f, by_year[:2].max(axis=1))
    tunings(allowed, 500)
    tunings(allowed, 200, settle={"max_replicates": CEILING})
