"""The figure of how the means settle as replicates are added."""

from collections.abc import Iterator

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels, wrap
from hcrpipe.report.look import Look


def convergence(look: Look) -> Iterator[Drawing]:
    """The first three metrics, in the first scenario."""
    for scenario, table in look.by_scenario("convergence")[:1]:
        groups = list(table.groupby("metric", sort=False))[:3]
        figure, axes = panels(len(groups), size=(3.1, 2.6))
        shown = {}
        for ax, (name, of_metric) in zip(axes, groups, strict=True):
            for rule, rows in of_metric.groupby("rule", sort=False):
                x, mean, reach = rows["replicates"], rows["mean"], 1.96 * rows["se"]
                [shown[rows["label"].iloc[0]]] = ax.plot(
                    x, mean, marker="o" * (len(rows) == 1), **look.line(rule)
                )
                ax.fill_between(
                    x,
                    (mean - reach).clip(0),
                    mean + reach,
                    color=look.colour(rule),
                    alpha=0.15,
                    lw=0,
                )
            ax.set(xlabel=look.axis("replicates"), ylabel=wrap(look.axis(str(name)), 30))
            ax.locator_params("x", nbins=4, integer=True)
        legend(figure, list(shown.values()), list(shown))
        caption = "Each mean as replicates are added, with its 95% interval."
        yield Drawing("convergence", figure, caption, scenario)
