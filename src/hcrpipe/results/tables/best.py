"""Choosing each rule's best variant, and taking a closer look at those."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcrpipe.analyses.audit import JUMP_COLUMNS, audit
from hcrpipe.analyses.base import Rows, Tables
from hcrpipe.analyses.paired import differences, replicate_values
from hcrpipe.engine.references import all_references
from hcrpipe.engine.tally import Tally
from hcrpipe.results.layout import FOLLOWED_RULES
from hcrpipe.results.tables import following, limits
from hcrpipe.results.tables.pareto import pareto
from hcrpipe.results.tables.trajectories import year_by_year
from hcrpipe.results.work import Work
from hcrpipe.study.goal import Goal
from hcrpipe.study.study import Pairing, Study

ALL_PAIRS = 12  # with more rules than this, each is compared with the best alone


def tables(work: Work, summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`best`, and the tables about the variants in it."""
    best = pd.concat(_best(work.study.goal, summary), ignore_index=True)
    pairings = {(p.case.name, p.rule.name): p for p in work.study.pairings}
    followed = following.followed(work.study)
    found: Tables = {"differences": []}
    for (scenario, selection), group in best.groupby(["scenario", "selection"], sort=False):
        chosen = [
            (pairings[str(scenario), rule], int(variant))
            for rule, variant in zip(group["rule"], group["variant"], strict=True)
        ]
        case = chosen[0][0].case
        label = {"scenario": case.name, **case.swept}
        leader = work.study.goal.best(means(work.study.goal, group))
        is_followed = case in followed and selection == best["selection"].iloc[-1]
        tallies = [work.tally(*x) for x in chosen] if is_followed or len(chosen) > 1 else []
        pairs = _differences(work, chosen, tallies, leader)
        found["differences"] += [label | {"selection": selection} | row for row in pairs]
        if is_followed:
            for name, rows in _closer_look(work, chosen, tallies):
                found.setdefault(name, []).extend({"scenario": case.name} | row for row in rows)
    found.setdefault("warnings", []).extend(limits.doubts(work.study, summary, best))
    found["warnings"] += limits.only_closures(work.study, summary, best)
    objective = work.study.goal.objective
    chosen_ones = {"best": best, "pareto": pareto(summary, work.study.trade_offs or [objective])}
    if found.get("audit") and not found["audit_jumps"]:
        chosen_ones["audit_jumps"] = pd.DataFrame(columns=["scenario", *JUMP_COLUMNS])
    return chosen_ones | {name: pd.DataFrame(rows) for name, rows in found.items() if rows}


def of_weighted_set(study: Study, summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`best_weighted` and the warnings about it, from the weighted set's own summary."""
    best = pd.concat(_best(study.goal, summary), ignore_index=True)
    rows = limits.doubts(study, summary, best) + limits.only_closures(study, summary, best)
    warnings = {"warnings": pd.DataFrame(rows)} if rows else {}
    return {"best_weighted": best.drop(columns="scenario"), **warnings}


def means(goal: Goal, summary: pd.DataFrame) -> dict[str, np.ndarray]:
    """What a goal reads of some rows of the summary."""
    return {name: summary[f"{name}_mean"].to_numpy() for name in goal.judged_by}


def _best(goal: Goal, summary: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Where no variant meets the limits, the nearest is shown, with `meets_limits` false."""
    goals = {"unconstrained": Goal(goal.objective, {})} | ({"limited": goal} if goal.limits else {})
    groups = summary.groupby(["scenario", "rule"], sort=False).indices.values()
    values = means(goal, summary)
    for selection, wanted in goals.items():
        picks = sorted(g[wanted.best({k: v[g] for k, v in values.items()})] for g in groups)
        chosen = summary.take(picks)
        chosen.insert(1, "selection", selection)
        chosen.insert(5, "meets_limits", goal.excess(means(goal, chosen)) == 0)
        chosen["fishes"] = chosen["catch_mean"] > 0
        yield chosen


def _closer_look(
    work: Work, chosen: list[tuple[Pairing, int]], tallies: list[Tally]
) -> Iterator[tuple[str, Rows]]:
    yield from audit(chosen[0][0].case.scenario, [(p.rule, v) for p, v in chosen]).items()
    names = dict.fromkeys([work.study.goal.objective, *work.study.trade_offs])
    for (pairing, variant), tally in zip(chosen[:FOLLOWED_RULES], tallies, strict=False):
        label = {"rule": pairing.rule.name, "label": pairing.rule.labels(np.array([variant]))[0]}
        for name, rows in year_by_year(
            pairing, variant, tally, names, work.study.outline.metrics
        ).items():
            shown = {"rule": label["rule"]} if name == "warnings" else label
            yield name, [shown | row for row in rows]


def _differences(
    work: Work, chosen: list[tuple[Pairing, int]], tallies: list[Tally], leader: int
) -> Rows:
    if len(chosen) < 2:
        return []
    references, names = all_references(chosen[0][0].case.scenario), work.study.outline.metrics
    values = [replicate_values(tally, references, names) for tally in tallies]
    return [
        {"rule": chosen[ours][0].rule.name, "other": chosen[theirs][0].rule.name} | row
        for ours, theirs in itertools.permutations(range(len(chosen)), 2)
        if len(chosen) <= ALL_PAIRS or leader in (ours, theirs)
        for row in differences(values[ours], values[theirs])
    ]
