"""Figures that set the rules side by side."""

from collections.abc import Iterator

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.style import Look, legend, panels, wrap

_MEDIAN_METRICS = ("ssb_rel_unfished", "ssb_rel_msy", "depleted", "catch_rel_msy", "iav", "closed")


def shapes(look: Look) -> Iterator[Drawing]:
    """Each rule's advice against the stock's size."""
    if "rule_shapes" not in look.results:
        return
    figure, (left, right) = panels(2, size=(4.2, 3.2))
    table = look.results["rule_shapes"]
    groups = list(table[table["scenario"] == table["scenario"].iloc[0]].groupby("rule", sort=False))
    for rule, shape in groups:
        left.plot(shape["ssb_rel_msy"], shape["f_rel_msy"], **look.line(rule))
        right.plot(shape["ssb_rel_msy"], shape["quota"], **look.line(rule))
    left.set(xlabel=look.axis("ssb_rel_msy"), ylabel="Advised F / Fmsy (ratio)")
    right.set(xlabel=look.axis("ssb_rel_msy"), ylabel=f"Advised catch ({look.units})")
    legend(figure, left.get_lines(), [shape["label"].iloc[0] for _, shape in groups])
    yield Drawing("rule_shapes", figure, "What each rule advises at each size of the stock.")


def medians(look: Look) -> Iterator[Drawing]:
    """Medians and interquartile ranges across replicates."""
    if "rule_shapes" not in look.results:
        return
    table = look.results["performance"]
    table = table[table["scenario"] == table["scenario"].iloc[0]].drop_duplicates(
        ["rule", "metric"]
    )
    names = [name for name in _MEDIAN_METRICS if name in set(table["metric"])]
    if not names:
        return
    figure, axes = panels(len(names), sharey=True)
    for ax, name in zip(axes, names, strict=True):
        rows = table[table["metric"] == name]
        ax.barh(range(len(rows)), rows["p50"], color=[look.colour(r) for r in rows["rule"]])
        ax.hlines(range(len(rows)), rows["p25"], rows["p75"], color="black")
        ax.set_yticks(range(len(rows)), [wrap(rule) for rule in rows["rule"]])
        ax.set(xlabel=look.axis(name), ylim=(len(rows) - 0.5, -0.5))
    yield Drawing("medians", figure, "Medians (bars) and interquartile ranges (lines).")
