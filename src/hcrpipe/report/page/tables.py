"""Tables as the page shows them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hcrpipe.engine.metric_names import MEDIANS, metric_named, split, split_fleet
from hcrpipe.report.labels import in_percent, written
from hcrpipe.report.look import Look
from hcrpipe.report.page.views import View

_MAIN = ("ssb_rel_msy", "f", "closed")
_MOST_COLUMNS = (
    50  # past this, a fleet's metrics that decide nothing are only in the table by fleet
)
_FLEET_ROWS = 60


class Plain(NamedTuple):
    """A table of text, with how many rows of the whole are not in it."""

    name: str
    columns: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    left_out: int


def columns(look: Look) -> list[dict[str, Any]]:
    """The decision table's metrics. Those that are not `main` are shown on request."""
    answering = [look.goal.objective, "catch", *look.goal.limits, *look.risks, look.variability]
    usual = _MAIN if len(look.measured) > 10 else look.measured
    main = dict.fromkeys(filter(None, [*answering, *usual]))
    others = look.reported
    if len(others) > _MOST_COLUMNS:
        others = [x for x in others if not split_fleet(x)[0] or x in look.study["trade_offs"]]
    return [
        {
            **metric_named(name)._asdict(),
            "name": name,
            "unit": look.unit(name),
            "share": in_percent(name),
            "main": name in main,
            "is_special": name in MEDIANS or bool(split(name)[1]),
        }
        for name in dict.fromkeys([*main, *others])
        if name in look.reported
    ]


def by_fleet(view: View) -> Plain | None:
    """A row for each fleet under each rule's best variant. There is no worst case by fleet."""
    look = view.look
    best = look.best[look.best["scenario"] == view.name]
    if not view.is_scenario or not (found := look.of_fleets(best)):
        return None
    fleets = [x for x in look.fleets if any(x in some for some in found.values())]
    some = best.head(max(_FLEET_ROWS // len(fleets), 1))
    shown = {name: f"{x[0]}.{name}" for name, x in found.items()}
    titles = [look.fleet_axis(x[0], name) for name, x in found.items()]
    rows = [
        [row["label"], fleet]
        + [written(x, row.get(f"{fleet}.{k}_mean", np.nan)) for k, x in shown.items()]
        for row in some.to_dict("records")
        for fleet in fleets
    ]
    numeric, left_out = [False, False] + [True] * len(titles), (len(best) - len(some)) * len(fleets)
    return Plain("performance_by_fleet", ["Rule", "Fleet", *titles], rows, numeric, left_out)


def plain(name: str, table: pd.DataFrame, most: int) -> Plain:
    """The first rows of any table, less its empty columns."""
    part = table.head(most).dropna(axis=1, how="all")
    rows = [[_text(cell) for cell in row] for row in part.itertuples(index=False, name=None)]
    numeric = [kind.kind in "fi" for kind in part.dtypes]
    return Plain(name, list(part.columns), rows, numeric, len(table) - len(part))


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return (
            "" if np.isnan(cell) else f"{cell:,.0f}" if 1e4 <= abs(cell) < 1e12 else f"{cell:.5g}"
        )
    return "" if cell is None else str(cell)
