"""One style for every figure."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.xmargin": 0.02,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "text.parse_math": False,  # users' names may hold $
    "svg.fonttype": "none",  # text stays text, in any script that the reader's fonts have
    "font.family": ["DejaVu Sans", "sans-serif"],
    "axes.unicode_minus": False,
    "svg.hashsalt": "hcrpipe",
    "figure.dpi": 130,
    "savefig.dpi": "figure",
}
AT_MSY: dict[str, Any] = {"color": "black", "ls": "--", "lw": 0.9}
LIMIT: dict[str, Any] = {"color": "black", "ls": ":", "lw": 1.2}


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = (3.0, 2.6), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each about `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((max(columns * size[0], 6.0), rows * size[1] + 0.5), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.08)  # type: ignore[union-attr, call-arg]
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax in axes[:count]:
        ax.tick_params(labelbottom=True)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
        ax.locator_params(nbins=5)
    return figure, axes[:count]


def in_percent(axis: Axis) -> None:
    """Show shares as the tables do."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{tick(100 * value)}%"))


def keep_zeros_on_the_edge(figure: Figure) -> None:
    """Where all the data are 0, Matplotlib would show as much below it as above."""
    for ax in figure.axes:
        if ax.get_autoscalex_on() and not ax.dataLim.intervalx.any():
            ax.set_xlim(-0.002, 0.05)
        if ax.get_autoscaley_on() and not ax.dataLim.intervaly.any():
            ax.set_ylim(-0.002, 0.05)


def lay_out(figure: Figure) -> None:
    """Fix the layout. Left to Matplotlib, each file would cost a rehearsal of the whole drawing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def tick(value: float) -> str:
    """A short number: 1200000 is 1.2M."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return f"{round(value, 12):.5g}"


def wrap(text: Any, width: int = 30, lines: int = 3) -> str:
    """Text broken to fit a label."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return textwrap.fill(printable, width, max_lines=lines, placeholder=" ...")


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[Any], width: int = 60) -> None:
    """A legend under the panels, where it covers no data."""
    texts = [wrap(label, width) for label in labels]
    inches = [0.072 * max(map(len, text.splitlines() or [""])) + 0.62 for text in texts]

    def fits(rows: int) -> bool:
        columns = np.array_split(inches, math.ceil(len(texts) / rows))
        return bool(sum(map(max, columns)) <= figure.get_figwidth())

    rows = next(filter(fits, range(1, len(texts))), len(texts))
    figure.set_figheight(figure.get_figheight() + 0.2 * rows)
    figure.legend(handles, texts, loc="outside lower center", ncols=math.ceil(len(texts) / rows))
