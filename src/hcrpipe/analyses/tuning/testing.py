"""Testing a tuning's winner on fresh seeds: in each scenario, and in their weighted set."""

from collections.abc import Mapping, Sequence

import numpy as np

from hcrpipe.analyses.base import Tables, identity
from hcrpipe.analyses.batches import tallies
from hcrpipe.analyses.tuning.trials import Trials, settle_in, worst
from hcrpipe.analyses.weighted import Member, defined_in_all, summarise
from hcrpipe.core.arrays import Array
from hcrpipe.engine import metrics
from hcrpipe.engine.references import all_references
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.weights import WEIGHTED_SET

_FRESH = 1_000_000_007  # added to the seed, far from any that a user would choose next


def on_fresh_seeds(
    trials: Trials,
    winner: Variants,
    cases: Sequence[Case],
    weights: Mapping[Case, float],
    names: Sequence[str],
    replicates: int | None,
) -> tuple[Array, Tables, dict[str, int]]:
    """Its results as `trials` would hold them, and the tables, which have `names` too.

    Last come the replicates that its verdict rests on, as a cell, if they were settled.
    With weights, the scenarios that have none are robustness tests, and decide nothing.
    """
    judged = trials.goal.judged_by
    names = list(dict.fromkeys([*judged, *names]))
    found: dict[str, dict[str, Array]] = {}
    members, rounds = [], {}
    for case in cases:
        count = replicates or case.scenario.replicates
        changes = {"seed": case.scenario.seed + _FRESH, "replicates": count}
        references = all_references(case.scenario.model_copy(update=changes))
        own = metrics.available(references, names)
        [[tally]] = tallies([references], winner, own)
        found[case.name] = {x: metrics.summarise(x, tally, references) for x in own}
        rounds[case.name] = trials.rounds([references])
        if case in weights:
            members.append(Member(weights[case], references, tally))
    if members:
        shared = defined_in_all([x.references for x in members], names)
        found = {WEIGHTED_SET: {x: summarise(x, members) for x in shared}} | found
        rounds[WEIGHTED_SET] = trials.rounds(
            [x.references for x in members], [x.weight for x in members]
        )
    results = np.array([[own[name] for name in judged] for own in found.values()])
    counts: dict[str, int] = {}
    for scenario, values in zip(found, results, strict=True):
        if settling := rounds[scenario]:
            counts[scenario] = int(settle_in(values, settling, winner, judged)[0])
            found[scenario] |= dict(zip(judged, values, strict=True))
    most = counts.get(WEIGHTED_SET) if members else max(counts.values(), default=None)
    rests_on = {"verdict_replicates_fresh": most} if most else {}
    tables: Tables = {
        "tuning_performance": [
            {"scenario": scenario, **identity(winner, 0), "metric": name}
            | dict(zip(metrics.STATISTICS, statistics[:, 0], strict=True))
            for scenario, own in found.items()
            for name, statistics in own.items()
        ],
        "warnings": [],
    }
    if not members:
        return results, tables, rests_on
    for case, own in zip(cases, results[1:, None], strict=True):
        meets = bool(trials.meet(own)[0])
        tables.setdefault("tuning_robustness", []).append(
            {"scenario": case.name, **identity(winner, 0), "weight": weights.get(case, 0.0)}
            | {"meets_limits": meets, **worst(trials.goal, own[..., 0], "")}
            | ({"verdict_replicates": counts[case.name]} if counts else {})
        )
        if not meets and case not in weights:
            message = f"in this robustness test the tuned rule does not keep {trials.goal}"
            tables["warnings"].append(
                {"scenario": case.name, "rule": winner.name, "kind": "tuning", "message": message}
            )
    return results[:1], tables, rests_on
