"""Figures of what happens over the years under each rule's best variant."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hcrpipe.engine.metrics import metric_named, split
from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels, wrap
from hcrpipe.report.look import COLOURS, GREY, Look

_FANS = 6  # rules to a figure
_LEVELS = {"ssb": "ssb_msy", "catch": "catch_msy", "f": "f_msy"}
_AT_MSY: dict[str, Any] = {"color": "black", "ls": "--", "lw": 0.9}
_LIMIT: dict[str, Any] = {"color": "black", "ls": ":", "lw": 1.2}


def fans(look: Look) -> Iterator[Drawing]:
    """SSB, catch and F: their spread across replicates, and a few single runs."""
    for index, (scenario, table) in enumerate(look.by_scenario("trajectories")):
        groups, points = list(table.groupby("rule", sort=False)), look.points(scenario)
        moving, last = look.moving_points(scenario), table["year"].max()
        moving = {name: rows[rows["year"] <= last] for name, rows in moving.items()}
        points |= {name: rows["value"].max() for name, rows in moving.items()}
        # Drawing is slow, so only the first scenario gets more than one figure.
        for start in range(0, 1 if index else len(groups), _FANS):
            some = groups[start : start + _FANS]
            figure, axes = panels(
                3 * len(some), size=(3.1, 2.0 if len(some) > 1 else 2.5), sharey="col"
            )
            for place, (rule, rows) in enumerate(some):
                row = axes[3 * place : 3 * place + 3]
                for ax, (name, level) in zip(row, _LEVELS.items(), strict=True):
                    _fan(ax, rows[rows["quantity"] == name], look.colour(rule))
                    _level(ax, points[level], moving.get(level), last, _AT_MSY)
                    ax.set(xlabel="Year", ylabel=wrap(look.axis(name), 24))
                _level(row[0], points["blim"], moving.get("blim"), last, _LIMIT)
                row[1].set_title(wrap(rows["label"].iloc[0], 70, 2), fontweight="bold")
            for ax, (name, level) in zip(axes, _LEVELS.items(), strict=False):
                # A single run's spike may leave the frame, rather than flatten the fans.
                top = max(
                    table.loc[table["quantity"] == name, "p95"].max(),
                    points[level],
                    points["blim"] * (name == "ssb"),
                )
                ax.set_ylim(-0.02 * (top or 1), 1.2 * (top or 1))
            key = _spread_key(GREY) | {
                "Single runs": Line2D([], [], color="#333333", lw=0.5),
                "At MSY": Line2D([], [], **_AT_MSY),
                "Blim": Line2D([], [], **_LIMIT),
            }
            legend(figure, list(key.values()), list(key))
            caption = (
                "SSB, catch and F by year, from up to 512 replicates, or 128 where the "
                "assessment is fitted. The single runs meet the "
                "same random numbers under every rule. Reference lines are means across replicates."
            )
            yield Drawing("futures" + "_more" * bool(start), figure, caption, scenario)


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
        for name, rows in list(table.groupby("analysis", sort=False))[:_FANS]:
            figure, axes = panels(4, 2, (4.2, 2.4))
            for ax, quantity in zip(axes, ("ssb", "recruits", "catch", "f"), strict=True):
                _fan(ax, rows[rows["quantity"] == quantity], COLOURS[0])
                ax.set(xlabel="Year", ylabel=look.axis(quantity))
                ax.set_ylim(0, 1.05 * rows.loc[rows["quantity"] == quantity, "p95"].max() or 1)
            key = _spread_key(COLOURS[0])
            legend(figure, list(key.values()), list(key))
            yield Drawing("projection", figure, f"By year, in \u201c{name}\u201d.", scenario)


def _spread_key(colour: str) -> dict[str, Any]:
    return {
        "Median": Line2D([], [], color=colour),
        "50% of replicates": Patch(color=colour, alpha=0.45, lw=0),
        "90%": Patch(color=colour, alpha=0.2, lw=0),
    }


def _fan(ax: Axes, rows: Any, colour: str) -> None:
    for low, high, alpha in (("p05", "p95", 0.2), ("p25", "p75", 0.3)):
        ax.fill_between(rows["year"], rows[low], rows[high], color=colour, alpha=alpha, lw=0)
    ax.plot(rows["year"], rows.filter(like="run_").to_numpy(), color="#333333", lw=0.4, alpha=0.6)
    ax.plot(rows["year"], rows["p50"], color=colour, marker="o" * (len(rows) == 1))
    ax.locator_params("x", integer=True, nbins=4)


def kobe_and_risk(look: Look) -> Iterator[Drawing]:
    """Where the stock ends up, and the chance each year that it is below Blim."""
    ends = dict(look.by_scenario("kobe"))
    for scenario, risks in look.by_scenario("risk_by_year"):
        figure, (kobe, ax) = panels(2, size=(4.5, 3.4))
        _kobe(look, kobe, ends[scenario])
        shown: dict[str, Any] = {}
        for rule, rows in risks.groupby("rule", sort=False):
            [shown[rows["label"].iloc[0]]] = ax.plot(rows["year"], rows["risk"], **look.line(rule))
        settings = look.scenarios[scenario]
        end = settings["stock"]["first_year"] + settings["years"] - 1
        start = end + 1 - (settings["evaluate_last"] or settings["years"])
        if risks["year"].min() < start <= risks["year"].max():
            shown["Years that the metrics cover"] = ax.axvspan(
                start, risks["year"].max(), color=GREY, alpha=0.1, lw=0
            )
        for name, bound, _ in look.goal.bounds:
            metric, period = split(name)
            if metric in ("risk1", "risk3"):
                label = f"The limit on {metric_named(name).title}"
                if not period:
                    shown[label] = ax.axhline(bound, **_LIMIT)
                elif years := settings["periods"].get(period):
                    [shown[label]] = ax.plot(np.add(years, [-0.5, 0.5]), [bound] * 2, **_LIMIT)
        ax.set(xlabel="Year", ylabel="SSB below Blim (probability)", title="Risk by year")
        ax.set_ylim(-0.02 * (top := max(ax.get_ylim()[1], 0.02)), top)
        ax.locator_params("x", integer=True)
        legend(figure, list(shown.values()), list(shown))
        caption = (
            "Left: a Kobe plot of up to 200 replicates, with each rule's median as a large dot; "
            "points past an edge are drawn on it. Right: the share of replicates below Blim."
        )
        if "in_doubt" in look.best:
            caption += (
                f" It is of the first {settings['replicates']:,} replicates, so it may cross a "
                "limit that further ones showed to be kept."
            )
        yield Drawing("kobe_and_risk", figure, caption, scenario)


def _kobe(look: Look, ax: Axes, table: Any) -> None:
    columns = ["ssb_rel_msy", "f_rel_msy"]
    medians = table.groupby("rule", sort=False)[columns].median()
    right, top = np.fmax(np.fmax(1.15 * table[columns].quantile(0.97), 1.1 * medians.max()), 2)
    quadrants = (
        ((1, right), 0, 1, "#d5ece4"),
        ((0, 1), 1, top, "#f5d9c8"),
        ((0, 1), 0, 1, "#fcf6d8"),
        ((1, right), 1, top, "#fcf6d8"),
    )
    for across, low, high, colour in quadrants:
        ax.fill_between(across, low, high, color=colour, lw=0)
    for rule, rows in table.groupby("rule", sort=False):
        x, y = rows["ssb_rel_msy"].clip(upper=right), rows["f_rel_msy"].clip(upper=top)
        ax.plot(x, y, ".", ms=3, mew=0, alpha=0.5, color=look.colour(rule), rasterized=True)
        ax.plot(
            *medians.loc[rule],
            "o",
            ms=8,
            color=look.colour(rule),
            mec="white",
            zorder=5,
            clip_on=False,
        )
    ax.set(xlim=(0, right), ylim=(0, top), title=f"Status in year {table['year'].iloc[0]}")
    ax.set(xlabel=look.axis("ssb_rel_msy"), ylabel=look.axis("f_rel_msy"))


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
