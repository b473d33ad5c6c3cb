"""Figures that set the rules' best variants side by side."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hcrpipe.analyses.probe import NOT_ADVICE
from hcrpipe.report.figures.drawing import Drawing, note
from hcrpipe.report.figures.futures import fishing_rules
from hcrpipe.report.figures.style import AT_MSY, LIMIT, legend, panels, rounded, wrap
from hcrpipe.report.look import Look
from hcrpipe.results.layout import FOLLOWED_RULES
from hcrpipe.results.reading import batches_of

_MEDIAN_METRICS = ("ssb_rel_unfished", "ssb_rel_msy", "depleted", "catch_rel_msy", "iav", "closed")


def shapes(look: Look) -> Iterator[Drawing]:
    """Each rule's advice against the stock's size: for a further scenario, if its best differ."""
    jumps, paths = dict(look.by_scenario("audit_jumps")), dict(look.by_scenario("trajectories"))
    first: set[str] = set()
    for scenario, table in look.by_scenario("rule_shapes"):
        if set(table["label"]) == first:
            continue
        first, points = first or set(table["label"]), look.points(scenario)
        x, y = ("ssb", "f") if _has_mean_points(table, points) else ("ssb_rel_msy", "f_rel_msy")
        table = table[table["ssb"] <= _highest_ssb(points, paths[scenario])]
        figure, (above, below) = panels(2, 1, sharex=True)
        figure.set_size_inches(4.6, 3.9)
        shown: dict[str, Any] = {}
        for rule, shape in list(table.groupby("rule", sort=False))[:FOLLOWED_RULES]:
            above.plot(shape[x], shape[y], **look.line(rule))
            [shown[str(rule)]] = below.plot(shape[x], shape["quota"], **look.line(rule))
        if (found := jumps.get(scenario)) is not None:
            found = found[found["rule"].isin(shown) & (found["ssb"] <= table["ssb"].max())]
            if len(found):
                middle = (found["quota_below"] + found["quota_above"]) / 2
                [shown["A jump in the advice"]] = below.plot(
                    found[x], middle, "o", ms=5, mfc="none", mec="black"
                )
        ssb_msy, f_msy = (points["ssb_msy"], points["f_msy"]) if x == "ssb" else (1, 1)
        above.axhline(f_msy, **AT_MSY, zorder=1)
        for ax in (above, below):
            shown["At MSY"] = ax.axvline(ssb_msy, **AT_MSY, zorder=1)
            if x == "ssb":
                shown["Blim"] = ax.axvline(points["blim"], **LIMIT, zorder=1)
        # A catch that is held while the stock dwindles takes an F that would flatten the rest.
        usual = np.fmax(table.groupby("rule")[y].median().max(), f_msy)
        top = 1.08 * np.fmax(np.fmin(table[y].max(), 2 * usual), f_msy) or 1
        above.set_ylim(-0.03 * top, top)
        above.set_ylabel("Advised F\n(per year)" if y == "f" else "Advised F\n/ Fmsy")
        above.tick_params("x", labelbottom=False)
        below.set(xlabel=look.axis(x), ylabel=wrap(look.axis("quota"), 17))
        legend(figure, list(shown.values()), list(shown), 26)
        caption = "The advice at each size of the stock, if last year's quota was the MSY."
        if any(_has_undrawn_part(x) for x in look.study["rules"] if x["name"] in shown):
            caption += " Fleets' own rules, banking, agreed catches and switches are not drawn."
        yield Drawing("rule_shapes", figure, caption, scenario)


def _has_undrawn_part(rule: dict[str, Any]) -> bool:
    return "fleets" in rule or any(x["type"] in NOT_ADVICE for x in rule.get("modifiers", ()))


def _has_mean_points(shapes: pd.DataFrame, points: dict[str, float]) -> bool:
    """Whether the one stock that is drawn has the points that the rules' words give.

    Those are means across replicates. If it has not, only ratios to MSY agree with the words.
    """
    return all(
        np.allclose(shapes[x], shapes[f"{x}_rel_msy"] * points[f"{x}_msy"], rtol=0.02)
        or shapes[f"{x}_rel_msy"].isna().all()
        for x in ("ssb", "f")
    )


def _highest_ssb(points: dict[str, float], trajectories: pd.DataFrame) -> float:
    """As far as the fished stock goes, and at least twice SSBmsy."""
    fished = trajectories[trajectories["rule"].isin(fishing_rules(trajectories))]
    highest = fished.loc[fished["quantity"] == "ssb", "p95"].max()
    return float(np.nanmax([highest, 2 * points["ssb_msy"], 2 * points["blim"]]))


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
            if name.startswith("ssb"):
                _frame_the_fished(ax, rows, best.loc[best["catch_mean"] > 0, "rule"])
        caption = "Medians across replicates (bars), and interquartile ranges (lines)."
        yield Drawing("medians", figure, caption, scenario)


def _frame_the_fished(ax: Axes, rows: pd.DataFrame, fishing: "pd.Series[str]") -> None:
    """An unfished stock's bar runs off the panel, rather than shrink the others."""
    fished, highest = rows.loc[rows["rule"].isin(fishing), "p75"].max(), rows["p50"].max()
    if highest > 1.5 * fished > 0:
        ax.set_xlim(0, 1.2 * fished)
        note(ax, f"With no fishing, {rounded(highest)} \u2192")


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
