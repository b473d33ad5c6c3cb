"""The figures of `hcrpipe assess`, from its tables."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hcrpipe.report.figures.saving import save, styled
from hcrpipe.report.figures.style import legend, panels, wrap

FILES = tuple(
    f"{name}.{kind}"
    for name in ("summary", "residuals", "retrospective")
    for kind in ("png", "svg")
)
_TITLES = {"ssb": "SSB", "fbar": "Fbar", "recruits": "Recruits", "catch": "Catch"}
_BLUE, _RED = "#0072b2", "#d55e00"
_AREA = 22  # square points for a residual of one SD


def draw_assessment(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Save each figure that the tables allow."""
    folder.mkdir(parents=True, exist_ok=True)
    with styled():
        figures = {
            "summary": _summary(tables["summary"]),
            "residuals": _residuals(tables["residuals"]),
        }
        if "mohn" in tables:
            figures["retrospective"] = _retrospective(tables)
        for name, figure in figures.items():
            save(figure, folder, name)


def _estimate(ax: Axes, table: pd.DataFrame, name: str, colour: str) -> None:
    ends = table[f"{name}_low"], table[f"{name}_high"]
    ax.fill_between(table["year"], *ends, color=colour, alpha=0.2, linewidth=0)
    ax.plot(table["year"], table[name], color=colour)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def _summary(table: pd.DataFrame) -> Figure:
    figure, axes = panels(4, 2, (4.0, 2.5), sharex=True)
    for ax, (name, title) in zip(axes, _TITLES.items(), strict=True):
        _estimate(ax, table, name, _BLUE)
        ax.set(title=title, ylim=(0, None))
    figure.suptitle("Estimates, with intervals of two standard errors on the log scale")
    return figure


def _residuals(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table["series"].nunique(), 2, (4.6, 2.4))
    for ax, (name, own) in zip(axes, table.groupby("series", sort=False), strict=True):
        residual = own["residual"].to_numpy()
        colours = np.where(residual > 0, _BLUE, _RED).tolist()
        if own["age"].nunique() > 1:
            ages = own["age"].to_numpy(float)
            ax.scatter(own["year"], ages, _AREA * abs(residual), colours, alpha=0.7, linewidths=0)
            ax.set(ylabel="Age", ylim=(ages.min() - 0.6, ages.max() + 0.6))
            ax.yaxis.set_major_locator(MaxNLocator(8, integer=True))
        else:
            ax.bar(own["year"], residual, color=colours, alpha=0.7)
            ax.axhline(0, color="0.3", linewidth=0.6)
            ax.set_ylabel("SDs")
        ax.set_title(wrap(name, 50, 1))
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    keys = {"+1 SD": (_BLUE, 1), "+3 SD": (_BLUE, 3), "-1 SD": (_RED, 1), "-3 SD": (_RED, 3)}
    dots = [
        Line2D([], [], ls="", marker="o", ms=(_AREA * size) ** 0.5, mew=0, color=colour, alpha=0.7)
        for colour, size in keys.values()
    ]
    legend(figure, dots, list(keys))
    figure.suptitle("Residuals: log observed less log predicted")
    return figure


def _retrospective(tables: Mapping[str, pd.DataFrame]) -> Figure:
    peels, mohn = tables["retrospective"], tables["mohn"]
    first = tables["summary"]["year"].max() - peels["peel"].max() - 14
    full, peels = (x[x["year"] >= first] for x in (tables["summary"], peels))
    colours = matplotlib.colormaps["plasma"](np.linspace(0, 0.85, peels["peel"].nunique()))
    figure, axes = panels(3, 3, (3.2, 2.8))
    for ax, name, rho in zip(axes, mohn["quantity"], mohn["rho"], strict=True):
        _estimate(ax, full, name, "0.2")
        for colour, (_, own) in zip(colours, peels.groupby("peel"), strict=True):
            ax.plot(own["year"], own[name], "o-", color=colour, lw=1, ms=4, markevery=[-1])
        ax.set(title=f"{_TITLES[name]}: Mohn's rho {rho:+.3f}", ylim=(0, None))
    figure.suptitle("The fit to all years (grey), and to fewer, each ending in a dot")
    return figure
