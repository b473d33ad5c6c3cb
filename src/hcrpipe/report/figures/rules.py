"""Figures that set the rules' best variants side by side."""

from collections.abc import Iterator

import pandas as pd

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels, wrap
from hcrpipe.report.look import Look
from hcrpipe.results.layout import FOLLOWED_RULES
from hcrpipe.results.reading import batches_of

_MEDIAN_METRICS = ("ssb_rel_unfished", "ssb_rel_msy", "depleted", "catch_rel_msy", "iav", "closed")


def shapes(look: Look) -> Iterator[Drawing]:
    """Each rule's advice against the stock's size, with the jumps that the audit found."""
    jumps = dict(look.by_scenario("audit_jumps"))
    for scenario, table in look.by_scenario("rule_shapes")[:1]:
        figure, (left, right) = panels(2, size=(4.2, 3.2))
        shown = {}
        for rule, shape in list(table.groupby("rule", sort=False))[:FOLLOWED_RULES]:
            left.plot(shape["ssb_rel_msy"], shape["f_rel_msy"], **look.line(rule))
            [shown[shape["label"].iloc[0]]] = right.plot(
                shape["ssb_rel_msy"], shape["quota"], **look.line(rule)
            )
        if (found := jumps.get(scenario)) is not None:
            middle = (found["quota_below"] + found["quota_above"]) / 2
            [shown["A jump in the advice"]] = right.plot(
                found["ssb_rel_msy"], middle, "o", ms=5, mfc="none", mec="black"
            )
        left.set(xlabel=look.axis("ssb_rel_msy"), ylabel="Advised F / Fmsy (ratio)")
        right.set(xlabel=look.axis("ssb_rel_msy"), ylabel=wrap(look.axis("quota"), 40))
        legend(figure, list(shown.values()), list(shown))
        caption = (
            "What each rule advises at each size of the stock, if last year's quota was the MSY."
        )
        yield Drawing("rule_shapes", figure, caption, scenario)


def medians(look: Look) -> Iterator[Drawing]:
    """Medians and interquartile ranges across replicates."""
    for scenario in look.followed[:1]:
        best = look.best[look.best["scenario"] == scenario].head(FOLLOWED_RULES)
        names = [name for name in _MEDIAN_METRICS if name in look.measured]
        if len(best) < 2 or not names:
            return
        table = _performance(look, scenario, best, names)
        figure, axes = panels(len(names), size=(3.1, 1.2 + 0.3 * len(best)), sharey=True)
        for ax, name in zip(axes, names, strict=True):
            rows = table[table["metric"] == name]
            ax.barh(range(len(rows)), rows["p50"], color=[look.colour(r) for r in rows["rule"]])
            ax.hlines(range(len(rows)), rows["p25"], rows["p75"], color="#444444")
            ax.set_yticks(range(len(rows)), [wrap(rule, 24, 2) for rule in rows["rule"]])
            ax.set(xlabel=look.axis(name), xlim=(0, None), ylim=(len(best) - 0.5, -0.5))
            ax.locator_params("x", nbins=4)
        caption = "Medians across replicates (bars), and interquartile ranges (lines)."
        yield Drawing("medians", figure, caption, scenario)


def _performance(look: Look, scenario: str, best: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The best variants' rows. A rule has a row of each metric for each variant, in order."""
    parts: list[pd.DataFrame] = []
    for batch in batches_of(look.results.folder / "tables", "performance"):
        part = batch.select(["scenario", "rule", "metric", "p25", "p50", "p75"]).to_pandas()
        kept = (part["scenario"] == scenario) & part["metric"].isin(names)
        if parts and not kept.any():
            break
        parts += [part[kept]] * bool(kept.any())
    table = pd.concat(parts, ignore_index=True)
    wanted = table["rule"].map(best.set_index("rule")["variant"])
    return table[table.groupby(["rule", "metric"]).cumcount().eq(wanted)]
