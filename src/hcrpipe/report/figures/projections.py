"""The figure of a projection."""

from collections.abc import Iterator

from hcrpipe.report.figures.drawing import Drawing, fan, fan_key
from hcrpipe.report.figures.style import legend, panels
from hcrpipe.report.labels import quoted
from hcrpipe.report.look import COLOURS, Look


def projections(look: Look) -> Iterator[Drawing]:
    """The spread of each projection."""
    for scenario, name, rows in look.by_analysis("projection"):
        figure, axes = panels(4, 2, (4.2, 2.4))
        for ax, quantity in zip(axes, ("ssb", "recruits", "catch", "f"), strict=True):
            fan(ax, rows[rows["quantity"] == quantity], COLOURS[0])
            ax.set(xlabel="Year", ylabel=look.axis(quantity))
            ax.set_ylim(0, 1.05 * rows.loc[rows["quantity"] == quantity, "p95"].max() or 1)
        key = fan_key(COLOURS[0])
        legend(figure, list(key.values()), list(key))
        yield Drawing("projection", figure, f"By year, in {quoted(name)}.", scenario)
