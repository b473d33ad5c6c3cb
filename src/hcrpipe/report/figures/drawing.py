"""What the functions that draw have in common."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter

from hcrpipe.report.figures.panel import ColourBar, Panel
from hcrpipe.report.figures.plate import Plate
from hcrpipe.report.figures.style import tick, wrap


class Drawing(NamedTuple):
    """A figure. Its name becomes a file name, so it holds none of the user's text."""

    name: str
    figure: Plate
    caption: str
    scenario: str | None = None
    """The one that it shows, if it is one of a figure for each."""


def heat_map(
    ax: Panel, rows: pd.DataFrame, x: str, y: str, value: str, label: str, ends: tuple[float, float]
) -> None:
    """Shade a value over two columns, with a colour bar. Rows that share a cell are averaged."""
    grid = rows.pivot_table(index=y, columns=x, values=value, dropna=False)
    low, high = np.nan_to_num(ends, posinf=0, neginf=0)
    if high - low <= 1e-12 * abs(high):
        low, high = low - (spread := 0.1 * abs(low) or 0.1), high + spread
    mesh = ax.pcolormesh(
        grid.columns, grid.index, grid.to_numpy(), vmin=low, vmax=high, rasterized=True
    )
    ax.colour_bar = ColourBar(mesh, wrap(label, 34), FuncFormatter(lambda x, _: tick(x)))
