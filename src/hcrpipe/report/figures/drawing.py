"""What the functions that draw have in common."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hcrpipe.report.figures.style import tick, wrap
from hcrpipe.report.look import GREY


class Drawing(NamedTuple):
    """A figure. Its name becomes a file name, so it holds none of the user's text."""

    name: str
    figure: Figure
    caption: str
    scenario: str | None = None
    """The one that it shows, if it is one of a figure for each."""


def heat_map(
    ax: Axes, rows: pd.DataFrame, x: str, y: str, value: str, label: str, ends: tuple[float, float]
) -> None:
    """Shade a value over two columns, with a colour bar. Rows that share a cell are averaged."""
    if (rows := rows.dropna(subset=[x, y])).empty:
        return
    grid = rows.pivot_table(index=y, columns=x, values=value, dropna=False)
    low, high = np.nan_to_num(ends, posinf=0, neginf=0)
    if high - low <= 1e-12 * abs(high):
        low, high = low - 0.1 * abs(low), high + 0.1 * abs(high) or 1
    edges = _edges(ax.xaxis, grid.columns.to_numpy()), _edges(ax.yaxis, grid.index.to_numpy())
    mesh = ax.pcolormesh(*edges, grid.to_numpy(), vmin=low, vmax=high, rasterized=True)
    ticks, numbers = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]), FuncFormatter(lambda x, _: tick(x))
    ax.figure.colorbar(mesh, ax=ax, label=wrap(label, 34), ticks=ticks, format=numbers, pad=0.02)


def _edges(axis: Axis, values: Any) -> Any:
    """Halfway between the values. Matplotlib would give a lone value's cell no breadth."""
    axis.update_units(values)  # type: ignore[no-untyped-call]
    middles: Any = np.asarray(axis.convert_units(values), np.float64)  # type: ignore[no-untyped-call]
    if len(middles) == 1:
        axis.set_ticks(middles)
        return middles + np.array([-0.5, 0.5]) * (abs(middles[0]) or 1)
    halves = np.diff(middles) / 2
    return np.concatenate(
        [middles[:1] - halves[0], middles[:-1] + halves, middles[-1:] + halves[-1]]
    )


def note(ax: Axes, text: str) -> None:
    """Say above a panel what it does not show."""
    ax.set_title(text, loc="right", size=8, color=GREY)


def fan(ax: Axes, rows: Any, colour: str) -> None:
    """Whichever bands, single runs and median the rows have."""
    for low, high, alpha in (("p05", "p95", 0.2), ("p25", "p75", 0.3)):
        if low in rows:
            ax.fill_between(rows["year"], rows[low], rows[high], color=colour, alpha=alpha, lw=0)
    if (runs := rows.filter(like="run_")).size:
        ax.plot(rows["year"], runs.to_numpy(), color="#333333", lw=0.4, alpha=0.6)
    if "p50" in rows:
        ax.plot(rows["year"], rows["p50"], color=colour, marker="o" * (len(rows) == 1))
    ax.locator_params("x", integer=True, nbins=4)


def fan_key(colour: str) -> dict[str, Any]:
    """A fan's entries in a legend."""
    return {
        "Median": Line2D([], [], color=colour),
        "50% of replicates": Patch(color=colour, alpha=0.45, lw=0),
        "90%": Patch(color=colour, alpha=0.2, lw=0),
    }
