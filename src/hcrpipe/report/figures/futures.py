"""Figures of what happens over the years under each rule's best variant."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.lettering import Label
from hcrpipe.report.figures.style import AT_MSY, LIMIT, legend, panels, tick, wrap
from hcrpipe.report.labels import quoted
from hcrpipe.report.look import COLOURS, GREY, Look

_PROJECTIONS = 6  # of a scenario
_FEW_RULES = 6  # more are hard to tell apart in one panel, even with no spread
_LEVELS = {"ssb": "ssb_msy", "catch": "catch_msy", "f": "f_msy"}
_PAST: dict[str, Any] = {"color": "#222222", "lw": 1.3}
_LONGEST_GAP = 10  # years; past that, the simulation's years are not the assessment's calendar
_SAMPLE = "up to 512 replicates, or 128 where the assessment is fitted"


def futures(look: Look) -> Iterator[Drawing]:
    """SSB, catch and F on one calendar: as assessed, and then under each rule."""
    for scenario, table in look.by_scenario("trajectories"):
        figure, axes = panels(3, size=(3.2, 2.1))
        past, leader = _history(look, scenario, table), _leader(look, scenario, table)
        fishing, shown = fishing_rules(table), dict[str, Any]()
        is_alone = table["rule"].nunique() == 1
        for ax, name in zip(axes, _LEVELS, strict=True):
            rows = table[table["quantity"] == name]
            if len(past):
                [shown["As assessed"]] = ax.plot(past["year"], past[name], **_PAST)
                ax.axvspan(past["year"].min(), rows["year"].min() - 0.5, color="#f1f1f1", zorder=0)
            band = rows[rows["rule"] == leader]
            _fan(ax, band if is_alone else band[["year", "p05", "p95"]], look.colour(leader))
            for rule, own in rows.groupby("rule", sort=False):
                [shown[own["label"].iloc[0]]] = ax.plot(
                    own["year"], own["p50"], marker="o" * (len(own) == 1), **look.line(rule)
                )
                if len(past) and past["year"].iloc[-1] + 1 == own["year"].iloc[0]:
                    years = past["year"].iloc[-1], own["year"].iloc[0]
                    ax.plot(years, (past[name].iloc[-1], own["p50"].iloc[0]), **look.line(rule))
            # A few replicates near max_f, or a rule that does not fish, would flatten the rest.
            median = rows.loc[rows["rule"].isin(fishing), "p50"].max()
            spread = min(band["p95"].max(), 3 * median or np.inf)
            top = _frame(ax, look, scenario, rows, median, spread, *past[name])
            if name == "ssb" and (left := rows[rows["p50"] > top]).size:
                words = f"\u2191 With no fishing, up to {tick(float(f'{left.p50.max():.3g}'))}"
                ax.set_title(words, loc="right")
                ax.title_style = Label("", 8, GREY)
            ax.set(xlabel="Year", ylabel=wrap(look.axis(name), 26))
        band_key = {f"90% under {leader}": Patch(color=look.colour(leader), alpha=0.2, lw=0)}
        shown |= (_run_key(look.colour(leader)) if is_alone else band_key) | _level_key()
        legend(figure, list(shown.values()), list(shown))
        caption = "The stock as assessed, and then each" if len(past) else "Each"
        caption += f" rule's median future, from {_SAMPLE}."
        yield Drawing("futures", figure, caption, scenario)


def fans(look: Look) -> Iterator[Drawing]:
    """Each rule apart, with its spread and a few single runs. Panels are slow, so F has none."""
    for scenario, table in look.by_scenario("trajectories")[:1]:
        groups = list(table.groupby("rule", sort=False))
        if len(groups) < 2 or (len(groups) <= _FEW_RULES and table["p05"].equals(table["p95"])):
            return  # the futures show it all
        figure, axes = panels(2 * len(groups), 4, (2.45, 1.75))
        fishing = fishing_rules(table)
        for place, (rule, own) in enumerate(groups):
            alike = table[table["rule"].isin(fishing)] if rule in fishing else own
            for ax, name in zip(axes[2 * place :], ("ssb", "catch"), strict=False):
                rows = own[own["quantity"] == name]
                _fan(ax, rows, look.colour(rule))
                # A single run's spike may leave the frame, rather than flatten the fans.
                top = 1.1 * alike.loc[alike["quantity"] == name, "p95"].max()
                _frame(ax, look, scenario, rows, top)
                ax.set_ylabel(wrap(look.axis(name), 20))
                ax.set_title(wrap(own["label"].iloc[0], 28, 2))
                ax.title_style = Label("", 8.5)
        key = _spread_key(GREY) | _run_key(GREY) | _level_key()
        legend(figure, list(key.values()), list(key))
        caption = (
            f"SSB and catch by year under each rule, from {_SAMPLE}. The single runs meet the same "
            "random numbers under every rule. Reference lines are means across replicates."
            + " A rule that does not fish has a scale of its own."
            * (len(fishing) < len(groups))
        )
        yield Drawing("futures_more", figure, caption, scenario)


def fishing_rules(trajectories: pd.DataFrame) -> list[str]:
    """Those that set the scales, as an unfished stock would flatten them. All, if none fishes."""
    catch = trajectories[trajectories["quantity"] == "catch"]
    # Catches that were agreed beforehand do not make a closure a rule that fishes.
    late = catch[catch["year"] >= catch["year"].median()]
    return list(late.loc[late["p95"] > 0, "rule"].unique()) or list(catch["rule"].unique())


def _leader(look: Look, scenario: str, table: pd.DataFrame) -> str:
    """The best of the rules that were followed and that fish."""
    best = look.best[look.best["scenario"].eq(scenario)]
    best = best[best["rule"].isin(fishing_rules(table))]
    means = {name: best[f"{name}_mean"].to_numpy() for name in look.goal.judged_by}
    return str(best["rule"].iloc[look.goal.best(means)])


def _history(look: Look, scenario: str, table: pd.DataFrame) -> pd.DataFrame:
    """The assessed years that lead up to the run. Scenarios with the same stock share theirs."""
    none = pd.DataFrame(columns=["year", *_LEVELS])
    if "stock_history" not in look.results:
        return none
    history, first = look.results["stock_history"], table["year"].min()

    def stock(name: str) -> dict[str, Any]:
        return dict(look.scenarios[name]["stock"], units=None, ssb_units=None)

    names = list(history["scenario"].unique())
    same = [scenario] if scenario in names else [x for x in names if stock(x) == stock(scenario)]
    past: pd.DataFrame = history[history["scenario"].isin(same[:1]) & (history["year"] < first)]
    if past.empty or first - past["year"].max() > _LONGEST_GAP:
        return none
    return past.tail(max(3 * table["year"].nunique(), 30))


def _frame(ax: Axes, look: Look, scenario: str, rows: pd.DataFrame, *highest: float) -> float:
    """Draw a quantity's reference points, and fit them and the `highest` in. Returns the top."""
    name, last = rows["quantity"].iloc[0], rows["year"].max()
    points, moving = look.points(scenario), look.moving_points(scenario)
    levels = {_LEVELS[name]: AT_MSY} | ({"blim": LIMIT} if name == "ssb" else {})
    for point, style in levels.items():
        if (turns := moving.get(point)) is not None:
            turns = turns[turns["year"] <= last]
        _level(ax, points[point], turns, last, style)
        highest += (points[point] if turns is None else turns["value"].max(),)
    top = 1.08 * float(np.nanmax(highest)) or 1
    ax.set_ylim(-0.02 * top, top)
    return top


def _level_key() -> dict[str, Any]:
    return {"At MSY": Line2D([], [], **AT_MSY), "Blim": Line2D([], [], **LIMIT)}


def _run_key(colour: str) -> dict[str, Any]:
    bands = {name: x for name, x in _spread_key(colour).items() if name != "Median"}
    return bands | {"Single runs": Line2D([], [], color="#333333", lw=0.5)}


def _level(ax: Axes, value: float, turns: Any, last: int, style: dict[str, Any]) -> None:
    """A reference point, in steps where it moves."""
    if turns is None:
        ax.axhline(value, **style)
    else:
        edges = np.append(turns["year"], last + 1) - 0.5
        ax.stairs(turns["value"], edges, baseline=None, zorder=2, **style)


def projections(look: Look) -> Iterator[Drawing]:
    """The spread of each projection."""
    for scenario, table in look.by_scenario("projection"):
        for name, rows in list(table.groupby("analysis", sort=False))[:_PROJECTIONS]:
            figure, axes = panels(4, 2, (4.2, 2.4))
            for ax, quantity in zip(axes, ("ssb", "recruits", "catch", "f"), strict=True):
                _fan(ax, rows[rows["quantity"] == quantity], COLOURS[0])
                ax.set(xlabel="Year", ylabel=look.axis(quantity))
                ax.set_ylim(0, 1.05 * rows.loc[rows["quantity"] == quantity, "p95"].max() or 1)
            key = _spread_key(COLOURS[0])
            legend(figure, list(key.values()), list(key))
            yield Drawing("projection", figure, f"By year, in {quoted(name)}.", scenario)


def _spread_key(colour: str) -> dict[str, Any]:
    return {
        "Median": Line2D([], [], color=colour),
        "50% of replicates": Patch(color=colour, alpha=0.45, lw=0),
        "90%": Patch(color=colour, alpha=0.2, lw=0),
    }


def _fan(ax: Axes, rows: Any, colour: str) -> None:
    """Whichever bands, single runs and median the rows have."""
    for low, high, alpha in (("p05", "p95", 0.2), ("p25", "p75", 0.3)):
        if low in rows:
            ax.fill_between(rows["year"], rows[low], rows[high], color=colour, alpha=alpha, lw=0)
    if (runs := rows.filter(like="run_")).size:
        ax.plot(rows["year"], runs.to_numpy(), color="#333333", lw=0.4, alpha=0.6)
    if "p50" in rows:
        ax.plot(rows["year"], rows["p50"], color=colour, marker="o" * (len(rows) == 1))
    ax.locator_params("x", integer=True, nbins=4)


def convergence(look: Look) -> Iterator[Drawing]:
    """How the means settle as replicates are added."""
    for scenario, table in look.by_scenario("convergence")[:1]:
        groups = list(table.groupby("metric", sort=False))[:3]
        figure, axes = panels(len(groups), size=(3.1, 2.6))
        shown = {}
        for ax, (name, of_metric) in zip(axes, groups, strict=True):
            for rule, rows in of_metric.groupby("rule", sort=False):
                x, mean, reach = rows["replicates"], rows["mean"], 1.96 * rows["se"]
                [shown[rows["label"].iloc[0]]] = ax.plot(
                    x, mean, marker="o" * (len(rows) == 1), **look.line(rule)
                )
                ax.fill_between(
                    x,
                    (mean - reach).clip(0),
                    mean + reach,
                    color=look.colour(rule),
                    alpha=0.15,
                    lw=0,
                )
            ax.set(xlabel=look.axis("replicates"), ylabel=wrap(look.axis(str(name)), 30))
            ax.locator_params("x", nbins=4, integer=True)
        legend(figure, list(shown.values()), list(shown))
        caption = "Each mean as replicates are added, with its 95% interval."
        yield Drawing("convergence", figure, caption, scenario)
