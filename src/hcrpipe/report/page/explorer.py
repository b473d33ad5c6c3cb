"""The data of the page's script, which draws the explorer and moves a limit."""

import math
from typing import Any

from hcrpipe.report.look import Look
from hcrpipe.report.page.views import View

_POINTS, _POINTS_OF_A_VIEW = 20_000, 3000


def script_data(look: Look, views: list[View], columns: list[dict[str, Any]]) -> dict[str, Any]:
    """What report.js reads."""
    names = [column["name"] for column in columns]
    return {
        "metrics": columns,
        "rules": [{"name": name, "colour": look.colour(name)} for name in look.rules],
        "objective": look.goal.objective,
        "limits": {name: bound for name, bound, side in look.goal.bounds if side > 0},
        "views": [_plotted(x, names, min(_POINTS // len(views), _POINTS_OF_A_VIEW)) for x in views],
    }


def _plotted(view: View, metrics: list[str], most: int) -> dict[str, Any]:
    """A view, by column."""
    kept, rules = view.plotted(most), {name: i for i, name in enumerate(view.look.rules)}
    rows = view.rows.take(kept)
    return {
        "name": view.name,
        "total": len(view.rows),
        "index": kept.tolist(),
        "rule": [rules[name] for name in rows["rule"]],
        "parameters": [
            label[len(rule) :] for rule, label in zip(rows["rule"], rows["label"], strict=True)
        ],
        "broken": [
            {"metric": name, "side": side, "by": (x[kept] * 1).tolist()}
            for (name, side), x in view.broken.items()
        ],
        "values": {name: [_rounded(x) for x in view.mean(name)[kept].tolist()] for name in metrics},
    }


def _rounded(value: float) -> float | None:
    """Short, to keep the page small. Large numbers are shown whole, so they keep their units."""
    if math.isnan(value):
        return None
    return float(f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.6g}")
