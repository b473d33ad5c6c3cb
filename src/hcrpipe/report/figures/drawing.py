"""What the functions that draw have in common."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hcrpipe.report.figures.style import tick, wrap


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
    grid = rows.pivot_table(index=y, columns=x, values=value, dropna=False)
    mesh = ax.pcolormesh(
        grid.columns, grid.index, grid.to_numpy(), vmin=ends[0], vmax=ends[1], rasterized=True
    )
    bar = ax.figure.colorbar(mesh, ax=ax, format=lambda number, _: tick(number))
    bar.set_label(wrap(label, 34))
    bar.ax.locator_params(nbins=5)
