"""The report's first lines, each made from the results."""

from collections.abc import Iterable, Iterator

import numpy as np

from hcrpipe.core.arrays import AnyArray, Indices
from hcrpipe.engine.metrics import metric_named
from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.report.page.views import View, worst_case_scope
from hcrpipe.results.tables.reproduction import describe_standings
from hcrpipe.study.goal import error_at_limit

_COMPARED = ("catch", "ssb", "aav", "closed")
_NAMED = 6
_TROUBLE = {
    "collapsed": ("The stock collapses", "replicates"),
    "shortfall": ("Even at its highest F, the fleet cannot always take the advice", "years"),
}


def quantity(look: Look, metric: str, value: float) -> str:
    """A metric's value with its unit."""
    about = metric_named(metric)
    return number(value, about.is_share) + f" {look.unit(metric)}" * ("{" in about.unit)


def limits_in_words(look: Look) -> str:
    """As 'Risk 3 at most 5%'."""
    words = {1: "at most", -1: "at least"}
    return listed(
        f"{metric_named(x).title} {words[side]} {quantity(look, x, bound)}"
        for x, bound, side in look.goal.bounds
    )


def listed(items: Iterable[str]) -> str:
    """As 'a, b and c', with a long list cut short."""
    words = list(items)
    if len(words) > _NAMED + 1:
        words[_NAMED:] = [f"{len(words) - _NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def tied_with(view: View, metric: str, best: int) -> AnyArray:
    """Which variants cannot be told from one at 95%: paired by replicate, where that was kept."""
    mean, se = view.mean(metric), np.nan_to_num(view.se(metric))
    tied = abs(mean - mean[best]) <= 1.96 * np.hypot(se, se[best]) + 1e-9 * abs(mean[best])
    if best in view.leaders and not view.is_worst:
        rules = view.rows["rule"].to_numpy()
        for other in view.leaders:
            clear = view.look.clear.get((view.name, metric, rules[best], rules[other]))
            if clear is not None and se[best] + se[other] > 0:
                tied[other] = not clear
    return np.asarray(tied)


def about_view(view: View) -> list[str]:
    """Who keeps to the limits, who is best on what, and what is too close to call."""
    look = view.look
    sentences = [*_trouble(view, "collapsed"), *_limits(view)]
    if view.is_worst and (absent := worst_case_scope(look)[1]):
        spared = listed(f"\u201c{name}\u201d" for name in absent)
        sentences.insert(0, f"Left out here, as they did not run in all of these: {spared}.")
    if "catch" in look.measured and not view.mean("catch").any():
        sentences.insert(0, "Nothing is caught under any rule in the years evaluated.")
    among = view.leaders[(view.meets & view.fishes)[view.leaders]]
    if len(view.rows) == 1:
        shown = [
            x
            for x in dict.fromkeys([look.goal.objective, *_COMPARED, look.risk])
            if x in look.measured
        ]
        values = (f"{metric_named(x).title} {quantity(look, x, view.mean(x)[0])}" for x in shown)
        sentences.append(f"{_name(view, 0)} gives {listed(values)}.")
    elif len(among) > 1:
        names = dict.fromkeys([look.goal.objective, look.risk, *_COMPARED])
        if len(among) < len(view.rows):
            sentences.append(
                "What follows compares each rule's best variant"
                * (len(view.leaders) < len(view.rows))
                or "What follows compares the rules"
            )
            sentences[-1] += ", among those within the limits." if look.goal.limits else "."
        sentences += [
            _best_on(view, x, among)
            for x in names
            if x in look.measured
            and metric_named(x).better
            and np.isfinite(view.mean(x)[among]).all()
        ]
    elif len(among) == 1:
        sentences.append(_only_choice(view, among[0]))
    sentences += _trouble(view, "shortfall")
    if np.isnan(view.se(look.goal.objective)).all():
        sentences.append("There is one replicate, so Monte Carlo error cannot be estimated.")
    return sentences


def _name(view: View, index: int, column: str = "label") -> str:
    return f"\u201c{view.rows[column].iloc[index]}\u201d"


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
        yield "The study sets no limits, so no rule is ruled out."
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
    yield from _settled(view) if "in_doubt" in view.rows else _near_limits(view)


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
    look = view.look
    names = look.scenarios if view.is_worst else [view.name]
    count = min(look.scenarios[name]["replicates"] for name in names)
    for metric, bound, _ in look.goal.bounds:
        error = error_at_limit(metric, bound, view.se(metric), count)
        close = abs(view.mean(metric) - bound) < 1.96 * error
        if f"{metric}_low" in view.rows:
            low, high = (view.rows[f"{metric}_{end}"].to_numpy() for end in ("low", "high"))
            close = ((low < bound) & (bound < high)) & (count > 1)
        if doubtful := [_name(view, i) for i in view.leaders if close[i]]:
            yield (
                "Within Monte Carlo error of the limit on "
                f"{metric_named(metric).title}: {listed(doubtful)}."
            )


def _best_on(view: View, metric: str, among: Indices) -> str:
    about, mean = metric_named(metric), view.mean(metric)
    best = among[np.argmax(mean[among] * about.better)]
    value = quantity(view.look, metric, mean[best])
    if np.ptp(mean[among]) <= 1e-9 * abs(mean[best]):
        return f"{about.title}: all give {value}."
    tied = [_name(view, i) for i in among[tied_with(view, metric, best)[among]] if i != best]
    lead = (
        f"{about.title} is {'highest' if about.better > 0 else 'lowest'} "
        f"under {_name(view, best)}: {value}."
    )
    if tied:
        return f"{lead} Within Monte Carlo error of that: {listed(tied)}."
    return lead + " The lead is clear of Monte Carlo error." * bool(
        view.se(metric)[among].max() > 0
    )


def _only_choice(view: View, best: int) -> str:
    metric = view.look.goal.objective
    tied = int((tied_with(view, metric, best) & view.meets).sum()) - 1
    text = (
        f"The best on {metric_named(metric).title}"
        f"{' within the limits' * bool(view.look.goal.limits)} "
        f"is {_name(view, best)}: "
        f"{quantity(view.look, metric, view.mean(metric)[best])}."
    )
    return text + f" Other variants within Monte Carlo error of that, taken unpaired: {tied:,}." * (
        tied > 0
    )


def about_analyses(look: Look) -> Iterator[str]:
    """A line for each of the answers that a reader would look for first."""
    results = look.results
    for row in results["tuning"].head(_NAMED).to_dict("records") if "tuning" in results else ():
        name = row["objective"]
        first, fresh = (quantity(look, name, row[f"{name}{x}_mean"]) for x in ("", "_fresh"))
        verdict = {
            "feasible": "the best is",
            "infeasible": "the goal is infeasible; the nearest is",
            "fails in the full loop": "no finalist holds in the full loop; the nearest is",
        }.get(row["verdict"], "the limits fail on fresh seeds under the best,")
        yield (
            f"Tuning in {row['scenario']}: {verdict} \u201c{row['label']}\u201d, "
            f"with {metric_named(name).title} {first}, and {fresh} on fresh seeds."
        )
        if np.isfinite(row.get(f"{name}_shortcut_mean", np.nan)):
            yield f"The shortcut gave it {quantity(look, name, row[f'{name}_shortcut_mean'])}."
    for scenario, steps in look.by_scenario("ices_reference_points"):
        for _, own in steps.groupby("analysis", sort=False):
            value = dict(zip(own["name"], own["value"], strict=True))
            chain = (f"{label} {number(value[x])}" for x, label in _CHAIN.items() if value[x] > 0)
            yield f"ICES reference points in {scenario}: {listed(chain)}."
    for scenario, _ in look.by_scenario("ices_msy"):
        points = look.points(scenario)
        found = (
            f"{label} {number(points[x])}" for x, label in _ICES.items() if points.get(x, 0) > 0
        )
        if words := listed(found):
            yield f"ICES reference points in {scenario}: {words}."
    for scenario, rows in look.by_scenario("north_pacific_status"):
        where = f"In {scenario}: " * (len(look.scenarios) > 1)
        yield where + " ".join(rows["determination"].head(2 * _NAMED))
    yield from _p_star_catches(look) if "pstar" in results else ()
    for row in results["rebuild"].head(_NAMED).to_dict("records") if "rebuild" in results else ():
        under = (
            "even with no fishing" if row["verdict"] == "infeasible" else f"at F {number(row['f'])}"
        )
        yield (
            f"Rebuilding by {row['year']} in {row['scenario']} is {row['verdict']}: the chance is "
            f"{row['probability']:.1%} {under}, where {row['asked']:.1%} is asked for."
        )
    if "reproduction" in results:
        yield describe_standings(results["reproduction"])


def _p_star_catches(look: Look) -> Iterator[str]:
    """`hcrpipe project` keeps no column that tells projections apart, as it has only one."""
    found: dict[str, list[str]] = {}
    for row in look.results["pstar"].to_dict("records"):
        where = f" of {row['year']} in {row['scenario']}" if "scenario" in row else ""
        name = row.get("analysis", "projection")
        what = f"{row.get('of', 'catch')}{where}" + f" ({name})" * (name != "projection")
        found.setdefault(what, []).append(
            f"{quantity(look, 'catch', row['catch'])} at {100 * row['pstar']:g}%"
        )
    for what, pairs in list(found.items())[:_NAMED]:
        yield f"The {what}, by the chance of overfishing: {listed(pairs)}."


_CHAIN = {
    "ices_blim": "Blim",
    "ices_bpa": "Bpa",
    "ices_btrigger": "MSY Btrigger",
    "ices_f_lim": "Flim",
    "ices_f_pa": "Fpa",
    "ices_f_msy": "Fmsy",
}
_ICES = {
    "f_msy_median": "Fmsy",
    "f_msy_lower": "its range from",
    "f_msy_upper": "up to",
    "f_p05": "Fp05",
    "f_p05_with_rule": "with the advice rule",
}
