"""The figure of the stock's status over the years."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hcrpipe.engine.metric_names import split, split_fleet
from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.futures import fishing_rules
from hcrpipe.report.figures.style import LIMIT, legend, panels, percent_ticks
from hcrpipe.report.labels import number
from hcrpipe.report.look import GREY, Look

# By column, a panel's title and the metrics whose limits it shows.
_STATES = {
    "risk": ("Below Blim", ("risk1", "risk3")),
    "overfished": ("Overfished", ("overfished",)),
    "overfishing": ("Overfishing", ("overfishing",)),
}


def status(look: Look) -> Iterator[Drawing]:
    """The chance each year of being below Blim, overfished and overfishing, and where it ends."""
    ends, paths = dict(look.by_scenario("kobe")), dict(look.by_scenario("trajectories"))
    states = dict(look.by_scenario("status_by_year"))  # the first release has none
    for scenario, risks in look.by_scenario("risk_by_year"):
        tables, settings = {"risk": risks}, look.scenarios[scenario]
        if scenario in states:
            tables |= dict.fromkeys(("overfished", "overfishing"), states[scenario])
        figure, axes = panels(len(tables) + 1, 4, (9.6 / (len(tables) + 1), 1.9))
        shown: dict[str, Any] = {}
        for ax, (name, table) in zip(axes, tables.items(), strict=False):
            for rule, rows in table.groupby("rule", sort=False):
                [shown[rows["label"].iloc[0]]] = ax.plot(
                    rows["year"], rows[name], marker="o" * (len(rows) == 1), **look.line(rule)
                )
            shown |= _marks(look, ax, settings, table, _STATES[name][1])
            ax.set(xlabel="Year", title=_STATES[name][0])
            ax.set_ylim(-0.02 * (top := min(max(ax.get_ylim()[1], 0.02), 1.02)), top)
            ax.locator_params("x", integer=True, nbins=3)
            percent_ticks(ax.yaxis)
        axes[0].set_ylabel("Chance in the year")
        _kobe(look, axes[-1], ends[scenario], fishing_rules(paths[scenario]))
        legend(figure, list(shown.values()), list(shown))
        yield Drawing("kobe_and_risk", figure, _caption(look, scenario, len(tables) > 1), scenario)


def _marks(
    look: Look, ax: Axes, settings: dict[str, Any], table: pd.DataFrame, metrics: tuple[str, ...]
) -> dict[str, Any]:
    """The years that the metrics cover and the study's limits, for the legend."""
    shown: dict[str, Any] = {}
    end = settings["stock"]["first_year"] + settings["years"] - 1
    start = end + 1 - (settings["evaluate_last"] or settings["years"])
    if table["year"].min() < start <= table["year"].max():
        shown["Years that the metrics cover"] = ax.axvspan(
            start, table["year"].max(), color=GREY, alpha=0.1, lw=0
        )
    for name, bound, _ in look.goal.bounds:
        metric, period = split(name)
        if metric in metrics and not split_fleet(name)[0]:
            if not period:
                shown["The study's limit"] = ax.axhline(bound, **LIMIT)
            elif years := settings["periods"].get(period):
                span = np.add(years, [-0.5, 0.5])
                [shown["The study's limit"]] = ax.plot(span, [bound] * 2, **LIMIT)
    return shown


def _caption(look: Look, scenario: str, has_states: bool) -> str:
    points, settings = look.points(scenario), look.scenarios[scenario]
    unit = settings["stock"]["ssb_units"] or settings["stock"]["units"]
    text = f"Blim is {number(points['blim'])} {unit}"
    if has_states:
        text += (
            f", overfished is SSB under {number(points['ssb_overfished'])} {unit}, and overfishing "
            f"is F over {number(points['f_msy'])}"
        )
    text += f" (means of the replicates' own{', at first' * bool(look.moving_points(scenario))})."
    text += " The last two are of the futures' sample." * has_states
    text += " The Kobe plot has up to 200 replicates, with each rule's median as a large dot; "
    text += "points past an edge are drawn on it."
    if "in_doubt" in look.best:
        text += (
            f" Risk is of the first {settings['replicates']:,} replicates, so it may cross a "
            "limit that further ones showed to be kept."
        )
    return text


def _kobe(look: Look, ax: Axes, table: Any, fishing: list[str]) -> None:
    columns = ["ssb_rel_msy", "f_rel_msy"]
    medians = table.groupby("rule", sort=False)[columns].median()
    framed = table.loc[table["rule"].isin(fishing), columns].quantile(0.97)
    right, top = np.fmax(np.fmax(1.15 * framed, 1.1 * medians.loc[fishing].max()), 2)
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
            *medians.loc[rule].clip(upper=[right, top]),
            "o",
            ms=7,
            color=look.colour(rule),
            mec="white",
            zorder=5,
            clip_on=False,
        )
    ax.set(xlim=(0, right), ylim=(0, top), title=f"Kobe plot, year {table['year'].iloc[0]}")
    ax.set(xlabel=look.axis("ssb_rel_msy"), ylabel=look.axis("f_rel_msy"))
