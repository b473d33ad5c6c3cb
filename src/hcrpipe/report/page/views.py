"""The variants of each scenario, the weighted set and the worst case, and which a page can hold."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.look import Look
from hcrpipe.results.tables.pareto import undominated
from hcrpipe.study.goal import ranked

WEIGHTED = "The weighted set"
MOST_SCENARIOS = 30
TABLE_ROWS = 40


@dataclass
class View:
    """A row per variant, with each metric's mean and standard error."""

    look: Look
    name: str
    rows: pd.DataFrame
    broken: dict[tuple[str, int], AnyArray]
    """Who breaks each limit, by its metric and its side: 1 for a maximum."""
    excess: Array
    scenarios: list[str]
    """Those that it covers."""
    is_worst: bool = False
    is_weighted: bool = False
    sources: dict[str, Indices] = field(default_factory=dict)
    """For the worst case, the row of the summary that each value is from, by metric."""
    _read: dict[str, Array] = field(default_factory=dict)

    @property
    def is_scenario(self) -> bool:
        """Whether it is of one scenario alone."""
        return not (self.is_worst or self.is_weighted)

    def mean(self, metric: str) -> Array:
        """By variant."""
        return self._column(f"{metric}_mean")

    def se(self, metric: str) -> Array:
        """By variant; NaN for one replicate."""
        return self._column(f"{metric}_se")

    def _column(self, name: str) -> Array:
        if name not in self._read:
            self._read[name] = self.rows[name].to_numpy(float)
        return self._read[name]

    @property
    def meets(self) -> AnyArray:
        """Who keeps to every limit."""
        return np.asarray(self.excess == 0)

    @property
    def fishes(self) -> AnyArray:
        """Who catches anything."""
        return np.asarray(self.mean("catch") > 0)

    @cached_property
    def leaders(self) -> Indices:
        """Each rule's best variant, the best rule's first. One that catches nothing comes last."""
        goal = self.look.goal
        score = goal.score({goal.objective: self.mean(goal.objective)})
        order = ranked(score, self.excess, self.mean("catch"))
        return order[~self.rows["rule"].take(order).duplicated().to_numpy()]

    @cached_property
    def tabled(self) -> Indices:
        """The decision table's rows: all, or else each rule's best and then some of the front."""
        if len(self.rows) <= TABLE_ROWS:
            return np.arange(len(self.rows))
        front = self._front(
            [x for x in self.look.study["trade_offs"] if x in self.look.measured][:2],
            np.flatnonzero(self.fishes | ~self.fishes.any()),
        )
        leaders = self.leaders[:TABLE_ROWS]
        return np.union1d(leaders, _thinned(front, max(12 - len(leaders), 0)))

    def plotted(self, most: int) -> Indices:
        """All, or else whichever a moved limit could pick, and an even sample of the rest."""
        if len(self.rows) <= most:
            return np.arange(len(self.rows))
        kept = [self.tabled, self.leaders]
        risks = [x for x in movable(self.look) if np.isfinite(self.mean(x)).all()]
        groups = self.rows.groupby("rule", sort=False).indices.values()
        room = max(most // (2 * len(groups) * max(len(risks), 1)), 2)
        for risk in risks:
            others = [x for limit, x in self.broken.items() if limit != (risk, 1)]
            allowed = ~np.any([np.zeros(len(self.rows), bool), *others], axis=0)
            for group in groups:
                among = np.asarray(group[allowed[group]])
                kept.append(_thinned(self._front([self.look.goal.objective, risk], among), room))
        chosen = np.unique(np.concatenate(kept))
        return np.union1d(chosen, _thinned(np.arange(len(self.rows)), max(most - len(chosen), 0)))

    def _front(self, metrics: list[str], among: Indices | None = None) -> Indices:
        """In the order of the first metric."""
        among = np.arange(len(self.rows)) if among is None else among
        metrics = metrics or [self.look.goal.objective]
        scores = np.nan_to_num(
            [self.mean(x)[among] * (metric_named(x).better or 1) for x in metrics]
        ).T
        front = undominated(scores)
        return np.asarray(among[front[np.argsort(scores[front, 0], kind="stable")]])


def movable(look: Look) -> list[str]:
    """The risks whose limit a reader can move, the study's own first."""
    names = dict.fromkeys([look.risk, *look.goal.limits, "risk1", "risk2", "risk3", "overfished"])
    return [
        x
        for x in names
        if x in look.measured and metric_named(x).is_share and metric_named(x).better < 0
    ]


def views_of(look: Look) -> list[View]:
    """Scenarios with figures are never left out. The weighted set is first, the worst case last."""
    if "summary" not in look.results:
        return []
    summary = look.results["summary"]
    (broken, excess), groups = (
        _judged(look, summary),
        summary.groupby("scenario", sort=False).indices,
    )
    kept = list(dict.fromkeys([*look.followed, *groups]))[:MOST_SCENARIOS]
    views = [_of_weighted_set(look)] if "performance_weighted" in look.results else []
    for name in (str(x) for x in groups if x in kept):
        at = groups[name]  # a slice, where they are together, copies nothing
        rows = summary.iloc[at[0] : at[-1] + 1] if np.ptp(at) < len(at) else summary.iloc[at]
        views.append(View(look, name, rows, *_judged(look, rows), [name]))
    scenarios, spared = worst_case_scope(look)
    if len(scenarios) > 1 and look.same_units:
        inside = (summary["scenario"].isin(scenarios) & ~summary["rule"].isin(spared)).to_numpy()
        summary, excess = summary if inside.all() else summary[inside], excess[inside]
        broken = {limit: x[inside] for limit, x in broken.items()}
        variant = np.asarray(summary.groupby(["rule", "variant"], sort=False).ngroup(), np.int64)
        worst = (
            summary[["rule", "variant", "label"]]
            .take(_highest(np.zeros(len(summary)), variant))
            .reset_index(drop=True)
        )
        sources, columns = {}, {}
        for name in look.reported:
            at = _highest(
                summary[f"{name}_mean"].to_numpy() * (-metric_named(name).better or 1), variant
            )
            sources[name] = summary.index.to_numpy()[at]
            for column in (f"{name}_mean", f"{name}_se"):
                columns[column] = summary[column].to_numpy()[at]
            for column in (x for x in (f"{name}_low", f"{name}_high") if x in summary):
                columns[column] = summary[column].groupby(variant).max().to_numpy()
        worst = pd.concat([worst, pd.DataFrame(columns)], axis=1)
        if "in_doubt" in summary:
            doubt = summary["in_doubt"]
            fails = (~doubt & (excess > 0)).groupby(variant).any()
            worst["in_doubt"] = (doubt.groupby(variant).any() & ~fails).to_numpy()
            counts = summary["verdict_replicates"].groupby(variant)
            worst["verdict_replicates"] = counts.max().to_numpy()
        ever = {k: v[_highest(v.astype(float), variant)] for k, v in broken.items()}
        some = f"{len(scenarios):,} of " * (len(scenarios) < len(groups))
        title = f"Worst case of {some}the {len(groups):,} scenarios"
        excess, names = excess[_highest(excess, variant)], sorted(scenarios)
        views.append(View(look, title, worst, ever, excess, names, is_worst=True, sources=sources))
    return views


def _judged(look: Look, rows: pd.DataFrame) -> tuple[dict[tuple[str, int], AnyArray], Array]:
    means = {name: rows[f"{name}_mean"].to_numpy() for name in look.goal.metrics}
    broken = {
        (name, sign): sign * (means[name] - bound) > 1e-12 * (abs(bound) or 1)
        for name, bound, sign in look.goal.bounds
    }
    return broken, look.goal.excess(means)


def _of_weighted_set(look: Look) -> View:
    results = look.results
    long, summary = results["performance_weighted"], results["summary"]
    weights = results["weights"].set_index("scenario")["weight"]
    weights = weights[weights > 0]
    inside = summary[summary["scenario"].isin(weights.index) & summary["rule"].isin(long["rule"])]
    swept = results.provenance["parameters"]
    keys = ["rule", *(x for x in swept if long[x].notna().any())]
    rows = inside.drop_duplicates(["rule", "variant"])[[*keys, "variant", "label"]]
    by_metric, columns = dict(list(long.groupby("metric"))), dict[str, Any]()
    for name in look.reported:
        found = by_metric.get(name, long.head(0)).drop_duplicates(keys)
        found = rows[keys].merge(found, "left", keys)
        if name not in look.study["metrics"]:  # catch or collapses: their means add up
            shares = inside[f"{name}_mean"] * inside["scenario"].map(weights)
            variants = [inside["rule"], inside["variant"]]
            found["mean"] = shares.groupby(variants, sort=False).sum().to_numpy()
        columns |= {f"{name}_{x}": found[x] for x in ("mean", "se", "p05", "p95")}
    rows = rows.reset_index(drop=True).join(pd.DataFrame(columns))
    if "in_doubt" in (best := results["best_weighted"]):  # known for each rule's best alone
        rows["in_doubt"] = rows["label"].isin(best.loc[best["in_doubt"], "label"])
    return View(look, WEIGHTED, rows, *_judged(look, rows), list(weights.index), is_weighted=True)


def worst_case_scope(look: Look) -> tuple[set[str], list[str]]:
    """The most scenarios that any rule ran in, and the rules that were spared some of those."""
    ran = {str(rule): set(x) for rule, x in look.best.groupby("rule", sort=False)["scenario"]}
    scenarios = max(ran.values(), key=len)
    return scenarios, [rule for rule, own in ran.items() if own != scenarios]


def _highest(values: Array, group: Indices) -> Indices:
    """The row of each group's highest value."""
    series = pd.Series(np.nan_to_num(values, nan=-np.inf))
    return series.groupby(group).idxmax().to_numpy(np.int64)


def _thinned(items: Indices, most: int) -> Indices:
    return items.take(np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int))
