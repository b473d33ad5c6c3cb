"""The first screen's picture of the trade-off, as places on a canvas."""

from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.labels import in_percent
from hcrpipe.report.page.answer import Answer
from hcrpipe.report.page.axis import Axis, spanning
from hcrpipe.report.page.views import View

WIDTH, HEIGHT = 540, 370
LEFT, RIGHT, TOP, BOTTOM = 66, 520, 22, 322
_LETTER, _LINE, _LONGEST = 7.2, 15, 34  # a label's size, and its most letters
_LABELLED = 14


def picture(answer: Answer, most: int) -> dict[str, Any] | None:
    """The objective against the risk that the safer choice cuts most, or else the foremost."""
    view, look = answer.view, answer.view.look
    up = "catch" if look.goal.objective in look.risks else look.goal.objective
    cut = answer.safer.cuts[:1] if answer.safer else []
    limited = [x for x in look.goal.limits if metric_named(x).is_share]
    others = [*cut, *limited, look.risk, look.variability, *look.reported]
    across = next((x for x in others if x and x != up and np.isfinite(view.mean(x)).all()), None)
    if across is None or len(view.rows) < 2 or not np.isfinite(view.mean(up)).all():
        return None
    named = list(answer.named)
    large = list(dict.fromkeys([*named, *view.leaders[:_LABELLED].tolist()]))
    xs, ys = view.mean(across), view.mean(up)
    bounds = [(value, side) for name, value, side in look.goal.bounds if name == across]
    reach = max([3 * xs[named].max(), 1.2 * xs[large].max(), *(3 * x for x, _ in bounds)])
    near = (xs <= (reach or np.inf)) & (ys >= min(ys[large].min(), 0.6 * ys[answer.best]))
    if near.sum() < min(len(xs), 8):
        near[:] = True
    shown = np.union1d(view.plotted(most), large)
    shown = shown[near[shown]]
    x = _axis(np.array([*xs[shown], *(x for x, _ in bounds), 0]), LEFT, RIGHT, 0.04)
    if metric_named(across).is_share:
        x = x._replace(ticks=[tick for tick in x.ticks if tick < 1 + 1e-9])
    # At least a twentieth of the catch is spanned, so that a trifle does not look large.
    y = _axis(ys[shown], BOTTOM, TOP, 0.05 * ys[shown].max())
    places = {i: (float(x.at(xs[i])), float(y.at(ys[i]))) for i in shown.tolist()}
    names = view.rows["label" if len(view.rows) <= _LABELLED else "rule"].tolist()
    texts = {i: _short(names[i]) for i in large}
    texts |= {i: f"{mark.title()}: {_name(view, i)}" for i, mark in answer.named.items()}
    rules, labels = view.rows["rule"].tolist(), _labels(texts, places, len(named))
    keyed = sorted(view.leaders[:_LABELLED]) * (len(labels) < len(places))
    return {
        "size": (WIDTH, HEIGHT),
        "frame": (LEFT, RIGHT, TOP, BOTTOM),
        "across": _title(answer, across),
        "up": _title(answer, up),
        "x_ticks": _numbered(x, across),
        "y_ticks": _numbered(y, up),
        "limits": [
            (x.at(value), *sorted([x.at(value), RIGHT if side > 0 else LEFT]))
            for value, side in bounds
        ],
        "dots": [
            {
                "at": places[i],
                "radius": 7.5 if i in named else 5.5 if i in large or len(shown) < 40 else 2.6,
                "colour": look.colour(rules[i]),
                "meets": bool(view.meets[i]),
                "title": view.rows["label"].iloc[i] if i in large or len(shown) < 40 else "",
            }
            for i in [*(i for i in places if i not in large), *reversed(large)]
        ],
        "arrow": [places[i] for i in named] * (len(named) == 2),
        "labels": labels,
        "legend": [(rules[i], look.colour(rules[i])) for i in keyed],
        "has_hollow": bool((~view.meets[shown]).any()),
        "is_cropped": not near.all(),
    }


def _name(view: View, index: int) -> str:
    row = view.rows.iloc[index]
    return _short(row["label" if len(row["label"]) <= _LONGEST else "rule"])


def _title(answer: Answer, metric: str) -> str:
    words, unit = answer.terms.short(metric).removeprefix("the "), answer.view.look.unit(metric)
    text = words[0].upper() + words[1:] + f" ({unit})" * ("{" in metric_named(metric).unit)
    return _short(text, 64)


def _short(text: str, most: int = _LONGEST) -> str:
    return text if len(text) <= most else text[: most - 1] + "\u2026"


def _axis(values: Array, start: float, end: float, least_span: float) -> Axis:
    low, high = float(values.min()), float(values.max())
    if (lack := (least_span or 1e-9 + (high == 0)) - (high - low)) > 0:
        low, high = max(low - lack / 2, 0), high + lack / 2 + max(lack / 2 - low, 0)
    return spanning(low, high + 0.01 * (high - low), 6, start, end)  # no dot on the far edge


def _numbered(axis: Axis, metric: str) -> list[tuple[float, str]]:
    def text(value: float) -> str:
        if in_percent(metric):
            return f"{100 * value:.6g}%"
        size, suffix = next(
            x for x in ((1e9, "G"), (1e6, "M"), (1, "")) if axis.ticks[-1] >= x[0] or not x[1]
        )
        return f"{value / size:,.6g}{suffix}"

    return [(axis.at(value), text(value)) for value in axis.ticks]


def _labels(
    texts: dict[int, str], places: dict[int, tuple[float, float]], strong: int
) -> list[tuple[float, float, str, bool]]:
    """Each at the first free side of its dot. After the `strong`, one with none is left out."""
    taken = [(x - 7, y - 7, x + 7, y + 7) for x, y in (places[i] for i in texts)]
    ends = [places[i] for i in texts][:strong]
    along = np.linspace(ends[0], ends[-1], 30)
    taken += [(x, y, x, y) for x, y in along]  # the line from the best to the safer choice
    found = []
    for rank, (index, text) in enumerate(texts.items()):
        (x, y), width = places[index], _LETTER * len(text) * (1.1 if rank < strong else 1)
        middle = min(max(x - width / 2, LEFT + 2), WIDTH - width)
        corners = [(x + 10, y - _LINE / 2), (x - 10 - width, y - _LINE / 2)]
        corners += [
            (left, top) for left in (middle, x, x - width) for top in (y - 9 - _LINE, y + 9)
        ]
        corners += [(middle, y + 9 + _LINE * step) for step in (1, -3, 2, 3)] * (rank < strong)
        boxes = [(left, top, left + width, top + _LINE) for left, top in corners]
        boxes = [b for b in boxes if b[0] > LEFT and b[2] <= WIDTH and b[1] >= 0 and b[3] <= BOTTOM]
        free = [
            b
            for b in boxes
            if not any(b[0] < t[2] and t[0] < b[2] and b[1] < t[3] and t[1] < b[3] for t in taken)
        ]
        for box in (free or boxes * (rank < strong))[:1]:
            taken.append(box)
            found.append((round(box[0], 1), round(box[3] - 3, 1), text, rank < strong))
    return found
