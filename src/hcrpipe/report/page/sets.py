"""The page's tables of the weighted set and of the periods."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcrpipe.engine.metrics import metric_named, split, split_fleet
from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.report.page.answer import limits_in_words, listed, quantity
from hcrpipe.report.page.tables import Plain, columns

_ROWS = 60


def about_weighted(look: Look) -> Iterator[str]:
    """The best rule on the weighted set, if the study has one."""
    if (best := _best_weighted(look)).empty:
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
        f"On the weighted set, \u201c{row['label']}\u201d comes first"
        f"{' within the limits' * bool(goal.limits)}, with {listed(values)}."
    )
    if "in_doubt" in best:
        state = "still in doubt" if row["in_doubt"] else "settled"
        yield f"That verdict is {state} at {row['verdict_replicates']:,} replicates."


def weighted(look: Look) -> Plain | None:
    """Each rule's best variant on the weighted set, with standard errors."""
    if (best := _best_weighted(look)).empty:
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


def by_period(look: Look, scenario: str) -> Plain | None:
    """A row for each period under each rule's best variant in a scenario."""
    if "performance_by_period" not in look.results:
        return None
    table, best = look.results["performance_by_period"], look.best
    table, best = (x[x["scenario"] == scenario] for x in (table, best))
    keys = list(table)[: list(table).index("period")]
    table = best[[*keys, "label"]].merge(table, on=keys)
    present = list(dict.fromkeys(table["metric"]))
    plain = (x.removesuffix(f"_{split(x)[1]}") for x in _main(look))
    names = [x for x in dict.fromkeys(plain) if x in present]
    if not (names := names or [x for x in present if not split_fleet(x)[0]]):
        return None
    spans, groups = (
        look.scenarios[scenario]["periods"],
        table.groupby(["label", "period"], sort=False),
    )
    rows = []
    for (label, period), found in list(groups)[:_ROWS]:
        cells = {
            x: _with_error(x, *rest) for x, *rest in found[["metric", "mean", "se"]].to_numpy()
        }
        years = "{} to {}".format(*spans[period])
        rows.append([str(label), str(period), years, *(cells.get(x, "") for x in names)])
    titles = ["Rule", "Period", "Years", *map(look.axis, names)]
    numeric = [False] * 3 + [True] * len(names)
    return Plain("performance_by_period", titles, rows, numeric, len(groups) - len(rows))


def _best_weighted(look: Look) -> pd.DataFrame:
    if "best_weighted" not in look.results:
        return pd.DataFrame()
    best = look.results["best_weighted"]
    return best[best["selection"].eq(best["selection"].iloc[-1])]


def _main(look: Look) -> list[str]:
    return [column["name"] for column in columns(look) if column["main"]]


def _with_error(metric: str, mean: float, se: float) -> str:
    share = metric_named(metric).is_share
    return number(mean, share) + ("" if np.isnan(se) else f" ({number(se, share)})")
