"""One look for every figure, and a fixed colour for each rule."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from hcrpipe.engine.metrics import METRICS
from hcrpipe.report.labels import axis_label
from hcrpipe.results.layout import CLOSE_UPS
from hcrpipe.results.store import Results

# Okabe and Ito's palette for colour-blind readers, less its pale yellow, then four of Paul Tol's.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288", "#777777"),
)
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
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
    "svg.hashsalt": "hcrpipe",
    "savefig.dpi": 130,
}


class Look:
    """The names, units and colours of one study."""

    def __init__(self, results: Results) -> None:
        self.results, self.study = results, results.provenance["study"]
        self.rules = [rule["name"] for rule in self.study["rules"]]
        self.units: str = self.study["scenarios"][0]["stock"]["units"]

    def colour(self, rule: Any) -> str:
        """A rule's colour, by its place in the study."""
        return COLOURS[self.rules.index(rule) % len(COLOURS)]

    def line(self, rule: Any) -> dict[str, Any]:
        """Colour and dashes, so that lines which coincide can both be seen."""
        index = self.rules.index(rule)
        return {"color": self.colour(rule), "ls": DASHES[index % len(DASHES)]}

    def by_scenario(self, table: str) -> list[tuple[str, pd.DataFrame]]:
        """A table's rows for each of the first few scenarios; none if there is no such table."""
        if table not in self.results:
            return []
        groups = self.results[table].groupby("scenario", sort=False)
        return [(str(name), rows) for name, rows in groups][:CLOSE_UPS]

    def points(self, scenario: str) -> dict[str, float]:
        """A scenario's reference points."""
        table = self.results["reference_points"]
        table = table[table["scenario"] == scenario]
        return dict(zip(table["name"], table["value"], strict=True))

    def unit(self, metric: str) -> str:
        """A metric's unit."""
        return METRICS[metric].unit.replace("{units}", self.units)

    def axis(self, column: str) -> str:
        """A column's name with its unit."""
        return axis_label(column, self.units)


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = (3.0, 2.6), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each about `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((max(columns * size[0], 6.0), rows * size[1] + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax in axes[:count]:
        ax.tick_params(labelbottom=True)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: tick(value)))
        ax.locator_params(nbins=5)
    return figure, axes[:count]


def tick(value: float) -> str:
    """A short number: 1200000 is 1.2M."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return f"{round(value, 12):.5g}"


def wrap(text: Any, width: int = 30, lines: int = 3) -> str:
    """Text broken to fit a label."""
    return textwrap.fill(str(text), width, max_lines=lines, placeholder=" ...")


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[Any]) -> None:
    """A legend under the panels, where it covers no data."""
    texts = [wrap(label, 60) for label in labels]
    widest = max(len(line) for text in texts for line in text.splitlines() or [""])
    columns = max(int(figure.get_figwidth() / (0.075 * widest + 0.7)), 1)
    rows = math.ceil(len(texts) / columns)
    figure.set_figheight(figure.get_figheight() + 0.2 * rows)
    figure.legend(handles, texts, loc="outside lower center", ncols=math.ceil(len(texts) / rows))
