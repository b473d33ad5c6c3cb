"""Dot plots that the page draws itself. They cost no figure's time, and fit any screen."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.report.page.axis import spanning
from hcrpipe.results.layout import FOLLOWED_RULES


class Dots(NamedTuple):
    """A row for each of some classes, with a dot for each rule. Places are in percent."""

    title: str
    rows: list[tuple[str, list[dict[str, Any]]]]
    ticks: list[tuple[float, str]]
    limits: list[float]


class Picture(NamedTuple):
    """Some panels, and each variant's label and colour."""

    panels: list[Dots]
    key: list[tuple[str, str]]


def picture(look: Look, table: pd.DataFrame, panels: Sequence[Dots | None]) -> Picture | None:
    """Those panels of a table that have something to show."""
    key = [(label, look.colour(rule)) for label, rule in _variants(table).items()]
    found = [x for x in panels if x]
    return Picture(found, key) if found else None


def dots(
    look: Look, table: pd.DataFrame, title: str, is_share: bool, limits: Sequence[float] = ()
) -> Dots | None:
    """The table has `row`, `rule`, `label` and `value`, and may have a range, `low` to `high`."""
    places = {label: i for i, label in enumerate(_variants(table))}
    table = table[table["label"].isin(places) & table["value"].abs().lt(math.inf)]
    if table.empty:
        return None
    table = table.assign(**{x: table.get(x, table["value"]) for x in ("low", "high")})
    table = table.fillna({"low": table["value"], "high": table["value"]})
    axis = spanning(min(table["low"].min(), 0), max(table["high"].max(), 0, *limits), 3, 0, 100)

    def text(value: float) -> str:
        return f"{100 * value:.3g}%" if is_share else number(value)

    def dot(row: dict[Any, Any]) -> dict[str, Any]:
        return {x: axis.at(row[x]) for x in ("value", "low", "high")} | {
            "down": round(100 * (places[row["label"]] + 1) / (len(places) + 1)),
            "colour": look.colour(row["rule"]),
            "words": f"{row['label']}: {text(row['value'])}",
        }

    rows = [
        (str(name), [dot(x) for x in own.to_dict("records")])
        for name, own in table.groupby("row", sort=False)
    ]
    named = [(axis.at(x), text(x)) for x in axis.ticks]
    return Dots(title, rows, named, [axis.at(x) for x in limits])


def _variants(table: pd.DataFrame) -> dict[str, str]:
    return dict(
        list(dict(zip(table["label"], table["rule"], strict=True)).items())[:FOLLOWED_RULES]
    )
