"""Which limits are in doubt, and which are met only by catching nothing."""

import math

import numpy as np
import pandas as pd

from hcrpipe.analyses.base import Rows
from hcrpipe.analyses.settling.intervals import TAIL, interval
from hcrpipe.analyses.settling.rounds import Verdicts
from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.engine.metric_names import split
from hcrpipe.results.settled import rounds_of
from hcrpipe.results.work import Slice
from hcrpipe.study.goal import error_at_limit
from hcrpipe.study.study import Study
from hcrpipe.study.weights import WEIGHTED_SET

_Z = 1.96


def certainty(
    study: Study, piece: Slice, summary: dict[str, Array], settled: Verdicts | None
) -> dict[str, AnyArray]:
    """A slice's further columns: each risk3's interval, and what its verdicts rest on."""
    scenario, found = piece.pairing.case.scenario, dict[str, AnyArray]()
    fewest = min(x.case.scenario.replicates for x in piece.pairings(study))
    for name in (x for x in study.measured if split(x)[0] == "risk3"):
        mean, se = summary[f"{name}_mean"], summary[f"{name}_se"]
        count, tail = np.full(len(mean), fewest), TAIL
        if settled and name in study.goal.limits:
            count = settled.replicates[piece.variants]
            tail = rounds_of(study, piece).tail
        is_defined = not np.isnan(mean).all()
        ends = interval(name, scenario, mean, se, count, tail) if is_defined else (mean, mean)
        found[f"{name}_low"], found[f"{name}_high"] = ends
    if settled:
        found["verdict_replicates"] = settled.replicates[piece.variants]
        found["in_doubt"] = settled.in_doubt[piece.variants]
    return found


def doubts(study: Study, summary: pd.DataFrame, best: pd.DataFrame) -> Rows:
    """Warnings about the limits that the replicates do not decide."""
    return _left_in_doubt(summary) if "in_doubt" in summary else unsettled_limits(study, best)


def _left_in_doubt(summary: pd.DataFrame) -> Rows:
    """A warning for each rule with variants that the ceiling did not settle."""
    found = []
    for (scenario, rule), rows in summary[summary["in_doubt"]].groupby(
        ["scenario", "rule"], sort=False
    ):
        more = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
        message = (
            f"At {rows['verdict_replicates'].max():,} replicates the limits are still in doubt for "
            f"{rows['label'].iloc[0]}{more}, where the estimates decide. "
            "Raise 'settle.max_replicates' to narrow that"
        )
        found.append({"scenario": scenario, "rule": rule, "kind": "replicates", "message": message})
    return found


def only_closures(study: Study, summary: pd.DataFrame, best: pd.DataFrame) -> Rows:
    """Warnings where a rule keeps to the limits only by catching nothing."""
    means = {name: summary[f"{name}_mean"].to_numpy() for name in study.goal.metrics}
    meeting = summary[study.goal.excess(means) == 0]
    has_closure = set(zip(meeting["scenario"], meeting["rule"], strict=True))
    failed = best[(best["selection"] == "limited") & ~best["meets_limits"]]
    return [
        {
            "scenario": scenario,
            "rule": rule,
            "kind": "limits",
            "message": f"No variant that fishes meets the limits. The nearest is {label}",
        }
        for scenario, rule, label in failed[["scenario", "rule", "label"]].to_numpy()
        if (scenario, rule) in has_closure
    ]


def unsettled_limits(study: Study, best: pd.DataFrame) -> Rows:
    """Warnings where a 95% interval holds a limit, with the replicates that are needed."""
    replicates, found = {case.name: case.scenario.replicates for case in study.cases}, []
    if study.weights:
        replicates[WEIGHTED_SET] = min(case.scenario.replicates for case in study.weights)
    for row in best[best["selection"] == "limited"].to_dict("records"):
        count = replicates[row["scenario"]]
        for name, bound, _ in study.goal.bounds:
            mean = row[f"{name}_mean"]
            se = float(error_at_limit(name, bound, np.array(row[f"{name}_se"]), count))
            if (gap := abs(mean - bound)) < _Z * se:
                needed = "no number of replicates may settle it"
                if gap > 1e-9:
                    needed = f"about {_rounded_up(count * (_Z * se / gap) ** 2):,} would settle it"
                message = (
                    f"{count:,} replicates are too few to say on which side of {bound:g} {name} "
                    f"is for {row['label']} ({mean:.3g} +/- {_Z * se:.2g}); {needed}"
                )
                found.append(
                    {
                        "scenario": row["scenario"],
                        "rule": row["rule"],
                        "kind": "replicates",
                        "message": message,
                    }
                )
    return found


def _rounded_up(count: float) -> int:
    step: int = 10 ** max(int(math.log10(count)) - 1, 0)
    return math.ceil(count / step) * step
