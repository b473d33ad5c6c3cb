"""The decision table."""

from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.arrays import Indices
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.labels import written
from hcrpipe.report.page import choice
from hcrpipe.report.page.answer import Answer
from hcrpipe.report.page.own_answer import lead_of
from hcrpipe.report.page.ranges import Ranges
from hcrpipe.report.page.views import View

_PRINTED_LINES, _LINE = 22, 24  # of the table on the first page, and the letters of a name on each
_SHADES = 5


class Cell(NamedTuple):
    """A metric of a variant. `shade` runs from 0, the worst of its column, to the best."""

    text: str
    spread: str
    error: str
    value: float | str
    shade: int
    is_best: bool
    breaks_limit: bool


def shown_rows(answer: Answer) -> Indices:
    """The view's own choice of variants, and those that the answer names."""
    return np.union1d(answer.view.tabled, list(answer.named))


def decision_rows(answer: Answer, metrics: list[str], ranges: Ranges) -> list[dict[str, Any]]:
    """In the study's order."""
    view, shown = answer.view, shown_rows(answer)
    by_metric = [_cells(view, name, shown, ranges) for name in metrics]
    loss = choice.given_up(view) if len(shown) > 1 else None
    ranked = dict.fromkeys([*answer.named, *view.leaders, *shown[view.meets[shown]], *shown])
    lines = [max(len(view.rows["label"].iloc[i]) // _LINE + 1, 2) for i in ranked]
    room = _PRINTED_LINES - 4 * bool(lead_of(view.look).answer)
    printed = list(ranked)[: max(int((np.cumsum(lines) <= room).sum()), 2)]
    return [
        {
            "index": int(index),
            "label": view.rows["label"].iloc[index],
            "colour": view.look.colour(view.rows["rule"].iloc[index]),
            "meets": bool(view.meets[index]),
            "mark": answer.named.get(index, "") * (len(shown) > 1),
            "is_printed": index in printed,
            "gap": None if loss is None else _gap(view, loss[index]),
            "cells": [cells[row] for cells in by_metric],
        }
        for row, index in enumerate(shown)
    ]


def _gap(view: View, loss: float) -> tuple[str, float]:
    if not abs(loss) > 1e-9:
        return "\u2013", 0.0
    is_less = (loss > 0) == (metric_named(view.look.goal.objective).better >= 0)
    return f"{choice.in_tenths(loss)} {'less' if is_less else 'more'}", -float(loss)


def _cells(view: View, metric: str, shown: Indices, ranges: Ranges) -> list[Cell]:
    about = metric_named(metric)
    mean, se = view.mean(metric)[shown], view.se(metric)[shown]
    shades, score = np.zeros(len(shown), int), mean * about.better
    if np.isfinite(score).all() and np.ptp(score) > 1e-9 * abs(score).max():
        # Differences that are mere noise, or too small to matter, get little of the scale.
        slight = choice.SAME * (0.5 if about.is_share else abs(score).max())
        scale = max(np.ptp(score), 8 * np.nan_to_num(se).max(), 4 * slight)
        shades = ((score - score.min()) / scale * _SHADES).round().astype(int)
    best = choice.bold(view, metric, shown)
    broken = [x[shown] for (name, _), x in view.broken.items() if name == metric]

    def spread(index: int) -> str:
        low, high = (written(metric, x) for x in ranges.of(view, metric, index))
        # A chance is one number for all replicates together.
        return f"{low}\u2013{high}" * (low != high and about.unit != "probability")

    return [
        Cell(
            written(metric, mean[i]),
            spread(index),
            written(metric, se[i]),
            "" if np.isnan(mean[i]) else float(mean[i]),
            int(shades[i]),
            bool(best[i]),
            any(x[i] for x in broken),
        )
        for i, index in enumerate(shown)
    ]
