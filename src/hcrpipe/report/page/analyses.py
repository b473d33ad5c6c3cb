"""What the study's analyses found, a line each."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.labels import ICES_POINTS, number, quoted
from hcrpipe.report.look import Look
from hcrpipe.report.page.terms import listed, quantity
from hcrpipe.results.tables.reproduction import describe_standings

_LINES = 6  # of each kind of analysis
_EQSIM_POINTS = {
    "f_msy_median": "Fmsy",
    "f_msy_lower": "its range from",
    "f_msy_upper": "up to",
    "f_p05": "Fp05",
    "f_p05_with_rule": "with the advice rule",
}


def about_analyses(look: Look) -> Iterator[str]:
    """A line for each of the answers that a reader would look for first."""
    results = look.results
    for row in results["tuning"].head(_LINES).to_dict("records") if "tuning" in results else ():
        name = row["objective"]
        first, fresh = (quantity(look, name, row[f"{name}{x}_mean"]) for x in ("", "_fresh"))
        verdict = {
            "feasible": "the best is",
            "infeasible": "the goal is infeasible; the nearest is",
            "fails in the full loop": "no finalist holds in the full loop; the nearest is",
        }.get(row["verdict"], "the limits fail on fresh seeds under the best,")
        yield (
            f"Tuning in {row['scenario']}: {verdict} {quoted(row['label'])}, "
            f"with {metric_named(name).title} {first}, and {fresh} on fresh seeds."
        )
        if np.isfinite(row.get(f"{name}_shortcut_mean", np.nan)):
            yield f"The shortcut gave it {quantity(look, name, row[f'{name}_shortcut_mean'])}."
    yield from _ices_points(look)
    yield from _catch_options(look)
    yield from _rebuilding(look)
    for scenario, rows in look.by_scenario("north_pacific_status"):
        where = f"In {scenario}: " * (len(look.scenarios) > 1)
        yield where + " ".join(rows["determination"].head(2 * _LINES))
    yield from _p_star_catches(look) if "pstar" in results else ()
    for row in results["rebuild"].head(_LINES).to_dict("records") if "rebuild" in results else ():
        under = (
            "even with no fishing" if row["verdict"] == "infeasible" else f"at F {number(row['f'])}"
        )
        yield (
            f"Rebuilding by {row['year']} in {row['scenario']} is {row['verdict']}: the chance is "
            f"{row['probability']:.1%} {under}, where {row['asked']:.1%} is asked for."
        )
    yield from _projections(look)
    yield from _hindcasts(look)
    yield from _risk_budgets(look)
    if "reproduction" in results:
        yield describe_standings(results["reproduction"])


def _ices_points(look: Look) -> Iterator[str]:
    for kind, labels in (("ices_reference_points", ICES_POINTS), ("ices_msy", _EQSIM_POINTS)):
        for scenario, name, rows in look.by_analysis(kind):
            points = look.points(scenario, name)
            if kind == "ices_reference_points":
                points = dict(zip(rows["name"], rows["value"], strict=True))
            found = (f"{k} {number(points[x])}" for x, k in labels.items() if points.get(x, 0) > 0)
            if words := listed(found):
                of = f" of {quoted(name)}" * (name != kind)
                yield f"ICES reference points{of} in {scenario}: {words}."


def _each(look: Look, table: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of the first few analyses and scenarios, with words that tell them apart."""
    found = look.by_analysis(table)
    for scenario, name, rows in found:
        where = f" {quoted(name)}" * (sum(x[0] == scenario for x in found) > 1)
        yield where + f" in {quoted(scenario)}" * (len(look.scenarios) > 1), rows


def _catch_options(look: Look) -> Iterator[str]:
    for where, rows in _each(look, "catch_options"):
        for row in rows[rows["catch"] > 0].head(1).to_dict("records"):
            catch, ssb = (
                quantity(look, "catch", row["catch"]),
                quantity(look, "ssb", row["ssb_next"]),
            )
            change = row.get("advice_change")  # older results have no such column
            advice = "" if pd.isna(change) else f" That changes the advice by {change:+.1%}."
            yield (
                f"The first catch option{where} that fishes, {quoted(row['option'])}, gives "
                f"{catch} in {row['year']}, at F {number(row['f'])}, and a year later SSB is {ssb}."
                f"{advice}"
            )


def _rebuilding(look: Look) -> Iterator[str]:
    for where, rows in _each(look, "rebuilding"):
        found = {row["name"]: row for row in rows.to_dict("records")}
        soonest = found["t_min"]["year"]
        if pd.isna(soonest):
            yield f"Rebuilding{where}: even with no fishing, the chance never reaches 50%."
            continue
        rates = listed(
            f"{number(row['f'])} for {row['year']:.0f}" for row in found.values() if row["f"] >= 0
        )
        text = (
            f"Rebuilding{where}: with no fishing, the chance reaches 50% in {soonest:.0f} (Tmin)."
        )
        yield text + f" Frebuild is {rates}." * bool(rates)


def _projections(look: Look) -> Iterator[str]:
    for where, rows in _each(look, "projection"):
        medians = rows.pivot_table(index="year", columns="quantity", values="p50")
        first, last = medians.index[[0, -1]]
        ssb, catch = (
            " to ".join(quantity(look, x, medians[x].loc[year]) for year in (first, last))
            for x in ("ssb", "catch")
        )
        yield (
            f"In the projection{where}, from {first} to {last}, median SSB goes from {ssb}, "
            f"and median catch from {catch}."
        )


def _hindcasts(look: Look) -> Iterator[str]:
    for where, rows in _each(look, "hindcast"):
        outcomes = list(rows.loc[rows["quantity"] == "ssb", "outcome"])
        yield (
            f"In the hindcast{where}, the 90% band held the assessed SSB in "
            f"{outcomes.count('inside')} of {len(outcomes)} years. SSB fell below the band in "
            f"{outcomes.count('below')}, where about {0.05 * len(outcomes):.1f} are expected."
        )


def _risk_budgets(look: Look) -> Iterator[str]:
    """For the first metric, and a rule's best variant where that was run."""
    for where, rows in _each(look, "risk_budget"):
        best = look.best["label"] if "best" in look.results else ()
        label = next((x for x in best if x in set(rows["label"])), rows["label"].iloc[0])
        metric = rows["metric"].iloc[0]
        rows = rows[
            (rows["label"] == label) & (rows["metric"] == metric) & (rows["source"] != "all")
        ]
        largest = rows.loc[rows["added"].abs().nlargest(_LINES).index].to_dict("records")
        without = (
            f"{quantity(look, metric, x['without_source'])} without {x['meaning']}" for x in largest
        )
        yield (
            f"Risk budget{where}: under {quoted(label)}, {metric_named(metric).title} is "
            f"{quantity(look, metric, rows['with_source'].iloc[0])}. It would be {listed(without)}."
        )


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
    for what, pairs in list(found.items())[:_LINES]:
        yield f"The {what}, by the chance of overfishing: {listed(pairs)}."
