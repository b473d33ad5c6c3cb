"""Which differences matter, and which variant is the safer choice near the best."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.labels import written
from hcrpipe.report.page.views import View

SAME = 0.01
"""A smaller share of a value does not matter, however sure it is. For a chance, half a point."""
NEAR = 0.10
"""The most of the objective that a safer choice may give up."""
_CLEAR_CUT = 0.2  # of a chance, and at least one point


class Safer(NamedTuple):
    """A variant, and the risks that it clearly cuts, the largest cut first."""

    row: int
    cuts: list[str]


def within_error(view: View, metric: str, best: int) -> AnyArray:
    """Which variants cannot be told from one at 95%: paired by replicate, where that was kept."""
    mean, se = view.mean(metric), np.nan_to_num(view.se(metric))
    tied = abs(mean - mean[best]) <= 1.96 * np.hypot(se, se[best]) + 1e-9 * abs(mean[best])
    if best in view.leaders and view.is_scenario:
        rules = view.rows["rule"].to_numpy()
        for other in view.leaders:
            clear = view.look.clear.get((view.name, metric, rules[best], rules[other]))
            if clear is not None and se[best] + se[other] > 0:
                tied[other] = not clear
    return np.asarray(tied)


def much_the_same(view: View, metric: str, best: int) -> AnyArray:
    """Which variants differ from one by too little to matter, or to be sure of."""
    mean = view.mean(metric)
    slack = SAME / 2 if metric_named(metric).is_share else SAME * abs(mean[best])
    return np.asarray(within_error(view, metric, best) | (abs(mean - mean[best]) <= slack))


def bold(view: View, metric: str, shown: Indices) -> AnyArray:
    """Of some rows within the limits, the best and all down to the first that is not as good."""
    mean = view.mean(metric)[shown]
    score = mean * metric_named(metric).better
    allowed = view.meets[shown] & np.isfinite(score)
    if not allowed.any():
        return np.asarray(allowed)
    best = shown[allowed][score[allowed].argmax()]
    behind = allowed & ~much_the_same(view, metric, best)[shown]
    top = allowed & (score > score[behind].max(initial=-np.inf))
    texts = np.array([written(metric, x) for x in mean])
    top |= allowed & np.isin(texts, texts[top])
    return np.asarray(top & (top != allowed).any())  # where all are as good, none stands out


def given_up(view: View) -> Array | None:
    """Each variant's share of the best's objective that it forgoes. None for a chance."""
    objective = view.look.goal.objective
    about, mean = metric_named(objective), view.mean(objective)
    best = mean[view.leaders[0]]
    if about.is_share or not best > 0:
        return None
    return np.asarray((best - mean) * (about.better or 1) / best)


def in_tenths(share: float) -> str:
    """A share given up, to a tenth of a percent."""
    return "<0.1%" if 1e-9 < abs(share) < 5e-4 else f"{abs(share):,.1%}"


def safer_choice(view: View) -> Safer | None:
    """The allowed variant near the best that cuts a risk most for what it gives up.

    That is the largest cut in points over the share given up plus SAME, so that a cut which is
    free but slight does not win. One that clearly raises another risk is not safer.
    """
    best, loss = int(view.leaders[0]), given_up(view)
    risks = [x for x in view.look.risks if np.isfinite(view.mean(x)).all()]
    if loss is None or not risks or not view.meets[best]:
        return None
    near = view.meets & view.fishes & (loss <= NEAR)
    changes = np.array([_clear_change(view, x, best) for x in risks])
    near &= (changes < 0).any(axis=0) & ~(changes > 0).any(axis=0)
    if not near.any():
        return None
    worth = -changes.min(axis=0) / (np.maximum(loss, 0) + SAME)
    index = int(np.where(near, worth, -np.inf).argmax())
    order = np.argsort(changes[:, index], kind="stable")
    return Safer(index, [risks[i] for i in order if changes[i, index] < 0])


def _clear_change(view: View, risk: str, best: int) -> Array:
    """From the best's, or 0 where that is slight or within Monte Carlo error."""
    mean = view.mean(risk)
    change = mean - mean[best]
    is_large = abs(change) >= np.maximum(_CLEAR_CUT * np.maximum(mean, mean[best]), SAME)
    return np.where(is_large & ~within_error(view, risk, best), change, 0)
