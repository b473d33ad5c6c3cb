"""The results broken down by period and by scenario, and pooled over the weighted set."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcrpipe.engine.metric_names import metric_named, split, split_fleet
from hcrpipe.report.labels import in_percent, number, quoted
from hcrpipe.report.look import Look
from hcrpipe.report.page.dots import Picture, dots, picture
from hcrpipe.report.page.tables import Plain, columns
from hcrpipe.report.page.terms import limits_in_words, listed, quantity
from hcrpipe.report.page.views import WEIGHTED

_ROWS, _CLASSES, _METRICS = 60, 12, 5
_USUAL = ("catch", "ssb", "aav", "overfishing", "risk3")


class Part(NamedTuple):
    """A picture, and the table of its numbers."""

    picture: Picture | None
    table: Plain


def about_weighted(look: Look) -> Iterator[str]:
    """The best rule on the weighted set, if the study has one."""
    if (best := look.best_weighted).empty:
        return
    goal, among = look.goal, best[best["meets_limits"] & best["fishes"]]
    if among.empty:
        wanted = f"that fishes keeps {limits_in_words(look)}" if goal.limits else "catches anything"
        yield f"On the weighted set, no rule {wanted}."
        return
    row = among.iloc[goal.best({x: among[f"{x}_mean"].to_numpy() for x in goal.judged_by})]
    values = (
        f"{metric_named(x).title} {quantity(look, x, row[f'{x}_mean'])}" for x in goal.metrics
    )
    yield (
        f"On the weighted set, {quoted(row['label'])} comes first"
        f"{' within the limits' * bool(goal.limits)}, with {listed(values)}."
    )
    if "in_doubt" in best:
        state = "still in doubt" if row["in_doubt"] else "settled"
        yield f"That verdict is {state} at {row['verdict_replicates']:,} replicates."


def weighted(look: Look) -> Plain | None:
    """Each rule's best variant on the weighted set, with standard errors."""
    if (best := look.best_weighted).empty:
        return None
    names = [x for x in _main(look) if best[f"{x}_mean"].notna().all()]
    verdict = ["Meets the limits"] * bool(look.goal.limits)
    rows = [
        [row["label"], *["yes" if row["meets_limits"] else "no"] * len(verdict)]
        + [_with_error(x, row[f"{x}_mean"], row[f"{x}_se"]) for x in names]
        for row in best.head(_ROWS).to_dict("records")
    ]
    titles = ["Rule", *verdict, *map(look.axis, names)]
    numeric = [False] * (1 + len(verdict)) + [True] * len(names)
    return Plain("best_weighted", titles, rows, numeric, len(best) - len(rows))


def of_best(look: Look, scenario: str, name: str, after_keys: str) -> pd.DataFrame:
    """A table's rows for each rule's best variant in a scenario, with their labels."""
    if name not in look.results or scenario not in look.scenarios:
        return pd.DataFrame()
    table, best = (x[x["scenario"] == scenario] for x in (look.results[name], look.best))
    swept = list(table.columns)[: list(table).index(after_keys)]
    # A swept parameter is renamed in a table that has a column of that name.
    keys = {x if x in best else x.removeprefix("rule."): x for x in swept}
    return best[[*keys, "label"]].rename(columns=keys).merge(table, on=swept)


def by_period(look: Look, scenario: str) -> Part | None:
    """A row for each period under each rule's best variant in a scenario."""
    if (table := of_best(look, scenario, "performance_by_period", "period")).empty:
        return None
    present = list(dict.fromkeys(table["metric"]))
    names = [x for x in dict.fromkeys(map(_without_period, _main(look))) if x in present]
    if not (names := names or [x for x in present if not split_fleet(x)[0]]):
        return None
    years = {k: "{} to {}".format(*v) for k, v in look.scenarios[scenario]["periods"].items()}
    groups, rows = table.groupby(["label", "period"], sort=False), []
    for (label, period), found in list(groups)[:_ROWS]:
        cells = {
            x: _with_error(x, *rest) for x, *rest in found[["metric", "mean", "se"]].to_numpy()
        }
        rows.append(
            [
                str(label),
                str(period).replace("_", " "),
                years[period],
                *(cells.get(x, "") for x in names),
            ]
        )
    titles = ["Rule", "Period", "Years", *map(look.axis, names)]
    numeric = [False] * 3 + [True] * len(names)
    table = table[table["period"].isin(list(years)[:_CLASSES])]
    table = table.assign(
        row=[f"{x.replace('_', ' ')}, {years[x]}" for x in table["period"]], value=table["mean"]
    )
    panels = [
        dots(look, table[table["metric"] == x], look.axis(x), in_percent(x))
        for x in _pictured(look, names, _without_period)
    ]
    return Part(
        picture(look, table, panels),
        Plain("performance_by_period", titles, rows, numeric, len(groups) - len(rows)),
    )


def by_scenario(look: Look) -> Part | None:
    """One variant of each rule in every scenario, and in the weighted set if there is one."""
    if look.best["scenario"].nunique() < 2:
        return None
    pooled, summary = look.best_weighted, look.results["summary"]
    chosen = pd.concat([x for x in (pooled, look.best) if len(x)]).drop_duplicates("rule")
    table = summary.merge(chosen[["rule", "variant"]])
    table = table[table.duplicated("rule", keep=False)].assign(row=lambda x: x["scenario"])
    if table.empty:
        return None
    total, weights = len(table), _weights(look)
    scenarios = sorted(table["row"].unique(), key=lambda name: not weights.get(name))
    table = table[table["row"].isin(scenarios[:_CLASSES])]
    total -= len(table)
    if len(pooled):
        table = pd.concat([table, pooled.assign(row=WEIGHTED, scenario=None)])
    names = [x for x in _main(look) if table[f"{x}_mean"].notna().any()]
    # Weights in several units can share neither an axis nor a column.
    names = [x for x in names if look.same_units or "{units}" not in metric_named(x).unit]
    keeps = look.goal.excess({x: table[f"{x}_mean"].to_numpy() for x in look.goal.judged_by}) == 0
    listing = table.assign(keeps=keeps, order=table["rule"].map(look.rules.index))
    rows = [
        [row["label"], row["row"]]
        + [number(weights.get(row["scenario"], 1), True)] * bool(weights)
        + ["yes" if row["keeps"] else "no"] * bool(look.goal.limits)
        + [_with_error(x, row[f"{x}_mean"]) for x in names]
        for row in listing.sort_values("order", kind="stable").head(_ROWS).to_dict("records")
    ]
    titles = ["Rule", "Scenario", *["Weight"] * bool(weights)]
    titles += ["Meets the limits"] * bool(look.goal.limits)
    numeric = [x == "Weight" for x in titles] + [True] * len(names)
    if weights:
        shares = (
            f" ({number(weights[x], True)})" if x in weights else "" for x in table["scenario"]
        )
        table = table.assign(row=[a + b for a, b in zip(table["row"], shares, strict=True)])
    panels = [
        dots(
            look,
            table.assign(value=table[f"{x}_mean"]),
            look.axis(x),
            in_percent(x),
            [bound for name, bound, _ in look.goal.bounds if name == x],
        )
        for x in _pictured(look, names)
    ]
    titles += map(look.axis, names)
    plain = Plain("summary", titles, rows, numeric, total + len(table) - len(rows))
    return Part(picture(look, table, panels), plain)


def _weights(look: Look) -> dict[str, float]:
    if "weights" not in look.results:
        return {}
    return dict(look.results["weights"][["scenario", "weight"]].to_numpy())


def _without_period(name: str) -> str:
    return name.removesuffix(f"_{split(name)[1]}")


def _pictured(look: Look, names: list[str], plain: Callable[[str], str] = str) -> list[str]:
    """The three metrics that matter most, of some."""
    wanted = [look.goal.objective, *look.goal.limits, *look.study["trade_offs"], *names]
    return [x for x in dict.fromkeys(map(plain, wanted)) if x in names][:3]


def _main(look: Look) -> list[str]:
    """The goal's metrics, and as many of the usual ones as leave a table readable."""
    main = [column["name"] for column in columns(look) if column["main"]]
    usual = [x for x in (*_USUAL, *main) if x in look.measured]
    names = list(dict.fromkeys([*(x for x in look.goal.metrics if x in look.measured), *usual]))
    return names[: max(_METRICS, len(look.goal.metrics))]


def _with_error(metric: str, mean: float, se: float = np.nan) -> str:
    """What is only the solvers' rounding, as the changes of a constant catch are, shows as 0."""
    share = in_percent(metric)
    mean, se = round(mean, 10), 0 if se < 1e-10 * max(abs(mean), 1) else float(f"{se:.2g}")
    return number(mean, share) + ("" if np.isnan(se) else f" ({number(se, share)})")
