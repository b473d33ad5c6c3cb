"""Further findings in a scenario: who keeps to the limits, how surely, and trouble."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.core.arrays import AnyArray
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.labels import number, quoted
from hcrpipe.report.page.terms import limits_in_words, listed, quantity
from hcrpipe.report.page.views import View, worst_case_scope
from hcrpipe.study.goal import error_at_limit

_TROUBLE = {
    "collapsed": ("The stock collapses", "replicates"),
    "shortfall": ("Even at its highest F, the fleet cannot always take the advice", "years"),
}


def about_view(view: View) -> list[str]:
    """A sentence for each."""
    look = view.look
    sentences = [*_trouble(view, "collapsed"), *_limits(view), *_trouble(view, "shortfall")]
    if view.is_worst and (absent := worst_case_scope(look)[1]):
        spared = listed(map(quoted, absent))
        sentences.insert(0, f"Left out here, as they did not run in all of these: {spared}.")
    if np.isnan(view.se(look.goal.objective)).all():
        sentences.append("There is one replicate, so Monte Carlo error cannot be estimated.")
    return sentences


def _name(view: View, index: int, column: str = "label") -> str:
    return quoted(view.rows[column].iloc[index])


def _trouble(view: View, metric: str) -> list[str]:
    """The rules whose best variant has any of a bad thing, the worst first."""
    if f"{metric}_mean" not in view.rows:
        return []
    share, (text, unit) = view.mean(metric), _TROUBLE[metric]
    hit = sorted(view.leaders[share[view.leaders] > 0], key=lambda i: -share[i])
    names = listed(f"{_name(view, i)} ({number(share[i], True)} of {unit})" for i in hit)
    return [f"{text} under {names}."] if hit else []


def _limits(view: View) -> Iterator[str]:
    look, rules = view.look, view.rows["rule"].to_numpy()
    if not look.goal.limits:
        return

    def counted(index: int) -> str:
        own = (view.meets & (view.fishes | ~view.fishes[index]))[rules == rules[index]]
        return _name(view, index, "rule") + f" ({own.sum():,} of {len(own):,} variants)" * (
            len(own) > 1
        )

    passing, failing = (view.leaders[view.meets[view.leaders] == x] for x in (True, False))
    if view.fishes[passing].any() or not len(failing):
        yield f"Within the limits ({limits_in_words(look)}): {listed(map(counted, passing))}."
        if len(failing):
            yield f"Outside them: {listed(_name(view, i, 'rule') for i in failing)}."
    else:
        nearest = failing[0]
        values = listed(
            f"{metric_named(x).title} {quantity(look, x, view.mean(x)[nearest])}"
            for x in look.goal.limits
        )
        none = "No variant that fishes meets" if view.meets.any() else "No rule keeps to"
        yield (
            f"{none} the limits ({limits_in_words(look)}). "
            f"The nearest is {_name(view, nearest)}, with {values}."
        )
    if "in_doubt" not in view.rows:
        yield from _near_limits(view)
    elif not view.is_weighted:
        yield from _settled(view)


def _settled(view: View) -> Iterator[str]:
    counts, doubt = view.rows["verdict_replicates"], view.rows["in_doubt"].to_numpy()
    span = " to ".join(f"{x:,}" for x in dict.fromkeys([counts.min(), counts.max()]))
    yield f"The verdicts rest on {span} replicates: more are run only where a limit is in doubt."
    if doubt.any():
        first = dict.fromkeys([*view.leaders[doubt[view.leaders]], *np.flatnonzero(doubt)])
        names = listed(_name(view, i) for i in first)
        yield f"Still in doubt at the ceiling, and judged by the estimate alone: {names}."
    else:
        yield "All are settled."


def _near_limits(view: View) -> Iterator[str]:
    for metric in view.look.goal.limits:
        close = near_limit(view, metric)
        if doubtful := [_name(view, i) for i in view.leaders if close[i]]:
            yield (
                "Within Monte Carlo error of the limit on "
                f"{metric_named(metric).title}: {listed(doubtful)}."
            )


def near_limit(view: View, metric: str) -> AnyArray:
    """Which variants more replicates could put on the other side of a limit."""
    look, close = view.look, np.zeros(len(view.rows), bool)
    count = min(look.scenarios[name]["replicates"] for name in view.scenarios)
    for bound in (bound for name, bound, _ in look.goal.bounds if name == metric):
        if f"{metric}_low" in view.rows:
            low, high = (view.rows[f"{metric}_{end}"].to_numpy() for end in ("low", "high"))
            close |= ((low < bound) & (bound < high)) & (count > 1)
        else:
            error = error_at_limit(metric, bound, view.se(metric), count)
            close |= abs(view.mean(metric) - bound) < 1.96 * error
    return close
