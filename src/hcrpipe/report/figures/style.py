"""One style for every figure."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from hcrpipe.report.figures.lettering import FAMILY, SIZE, Label
from hcrpipe.report.figures.panel import Panel
from hcrpipe.report.figures.plate import Plate

SETTINGS: Any = {
    "font.size": SIZE,
    "axes.xmargin": 0.02,
    "lines.linewidth": 1.6,
    "text.parse_math": False,  # users' names may hold $
    "svg.fonttype": "none",  # text stays text, in any script that the reader's fonts have
    "font.family": FAMILY,
    "svg.hashsalt": "hcrpipe",
    "figure.dpi": 130,
    "figure.facecolor": "white",
    "text.hinting": "no_hinting",  # as our own lettering is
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
) -> tuple[Plate, list[Panel]]:
    """A figure with `count` panels, each about `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Plate((max(columns * size[0], 6.0), rows * size[1] + 0.5), count, columns)
    for index, ax in enumerate(axes := figure.panels):
        if sharex and index:
            ax.sharex(axes[0])
        if sharey and index:
            ax.sharey(axes[0])
            ax.has_y_numbers = index % columns == 0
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


def legend(figure: Plate, handles: Sequence[Any], labels: Sequence[Any], width: int = 60) -> None:
    """A legend under the panels, where it covers no data."""
    figure.key = [(x, Label(wrap(text, width))) for x, text in zip(handles, labels, strict=True)]
