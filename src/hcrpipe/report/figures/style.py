"""One style for every figure."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from hcrpipe.report.figures.layout import break_to_fit

SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlepad": 4,
    "axes.titley": 1,  # or Matplotlib would measure the axes again to place each title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titlesize": 9.5,
    "legend.frameon": False,
    "axes.xmargin": 0.02,
    "lines.linewidth": 1.6,
    "text.parse_math": False,  # users' names may hold $
    "svg.fonttype": "none",  # text stays text, in any script that the reader's fonts have
    "font.family": ["DejaVu Sans", "sans-serif"],
    "svg.hashsalt": "hcrpipe",
    "figure.dpi": 130,
    "text.hinting": "no_hinting",  # so that text is as wide in the PNG as in the SVG
}
AT_MSY: dict[str, Any] = {"color": "black", "ls": "--", "lw": 0.9}
LIMIT: dict[str, Any] = {"color": "black", "ls": ":", "lw": 1.2}


def panels(
    count: int = 1,
    columns: int = 3,
    size: tuple[float, float] = (3.0, 2.6),
    *,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each about `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    inches = max(columns * size[0], 6.0), rows * size[1] + 0.5
    FigureCanvasAgg(figure := Figure(inches, layout="constrained"))  # the canvas measures text
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[index]) for index in range(count)]
    for index, ax in enumerate(axes):
        if sharex and index:
            ax.sharex(axes[0])
        if sharey and index:
            ax.sharey(axes[0])
            ax.tick_params("y", labelleft=index % columns == 0)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
        ax.locator_params(nbins=5)
    return figure, axes


def percent_ticks(axis: Axis) -> None:
    """Show shares as the tables do."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{tick(100 * value)}%"))


def tick(value: float) -> str:
    """A short number: 1200000 is 1.2M."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return f"{round(value, 12):.5g}"


def rounded(value: float) -> str:
    """The same, to three digits."""
    return tick(float(f"{value:.3g}"))


def wrap(text: Any, width: int = 30, lines: int = 3) -> str:
    """Text broken to fit a label."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return textwrap.fill(printable, width, max_lines=lines, placeholder=" ...")


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[Any], width: int = 60) -> None:
    """A legend under the panels, in the fewest rows that fit. The figure grows by its height."""
    if not handles:
        return
    # By Matplotlib's defaults, a sample with its gap takes 2.8 font sizes, and columns are 2 apart.
    font_size = SETTINGS["font.size"] * figure.dpi / 72
    sample, gap, room = 2.8 * font_size, 2 * font_size, figure.bbox.width - 2 * font_size
    texts = [Text(text=wrap(label, width), figure=figure) for label in labels]
    for text in texts:
        break_to_fit(text, room - sample)
    widths = [sample + text.get_window_extent().width + gap for text in texts]
    for rows in range(1, len(texts) + 1):
        columns = math.ceil(len(texts) / rows)
        if sum(column.max() for column in np.array_split(widths, columns)) - gap <= room:
            break
    # The names go in afterwards, as Matplotlib 3.9 leaves out those that start with "_".
    key = figure.legend(handles, ["name"] * len(texts), loc="outside lower center", ncols=columns)
    for entry, text in zip(key.get_texts(), texts, strict=True):
        entry.set_text(text.get_text())
    figure.set_figheight(figure.get_figheight() + key.get_window_extent().height / figure.dpi)
