"""Figures of what happens over the years under each rule's best variant."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hcrpipe.report.figures.drawing import Drawing, fan, fan_key, note
from hcrpipe.report.figures.style import AT_MSY, LIMIT, legend, panels, rounded, wrap
from hcrpipe.report.look import GREY, Look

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
            fan(ax, band if is_alone else band[["year", "p05", "p95"]], look.colour(leader))
            for rule, own in rows.groupby("rule", sort=False):
                [shown[own["label"].iloc[0]]] = ax.plot(
                    own["year"], own["p50"], marker="o" * (len(own) == 1), **look.line(rule)
                )
                if len(past) and past["year"].iloc[-1] + 1 == own["year"].iloc[0]:
                    years = past["year"].iloc[-1], own["year"].iloc[0]
                    ax.plot(years, (past[name].iloc[-1], own["p50"].iloc[0]), **look.line(rule))
            # A few replicates near max_f, or a rule that does not fish, would flatten the rest.
            median, reach = rows.loc[rows["rule"].isin(fishing), "p50"].max(), band["p95"].max()
            most = (3 if is_alone else 2) * median or np.inf
            spread = reach if reach <= most else 0.75 * most
            top = _frame(ax, look, scenario, rows, median, spread, *past[name])
            beyond = {"With no fishing, up to": rows["p50"].max(), "The band reaches": reach}
            note(ax, "\n".join(f"\u2191 {k} {rounded(x)}" for k, x in beyond.items() if x > top))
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
                fan(ax, rows, look.colour(rule))
                # A single run's spike may leave the frame, rather than flatten the fans.
                top = 1.1 * alike.loc[alike["quantity"] == name, "p95"].max()
                _frame(ax, look, scenario, rows, top)
                ax.set_ylabel(wrap(look.axis(name), 20))
                ax.set_title(wrap(own["label"].iloc[0], 28, 2), size=8.5)
        key = fan_key(GREY) | _run_key(GREY) | _level_key()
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
    bands = {name: x for name, x in fan_key(colour).items() if name != "Median"}
    return bands | {"Single runs": Line2D([], [], color="#333333", lw=0.5)}


def _level(ax: Axes, value: float, turns: Any, last: int, style: dict[str, Any]) -> None:
    """A reference point, in steps where it moves."""
    if turns is None:
        ax.axhline(value, **style)
    else:
        edges = np.append(turns["year"], last + 1) - 0.5
        ax.stairs(turns["value"], edges, baseline=None, zorder=2, **style)
