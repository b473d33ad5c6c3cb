"""Figures of all the variants: what they trade, and how a metric moves with their parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.figures.drawing import Drawing, heat_map
from hcrpipe.report.figures.style import LIMIT, legend, panels, wrap
from hcrpipe.report.look import GREY, Look
from hcrpipe.results.layout import FOLLOWED_RULES
from hcrpipe.results.tables.pareto import undominated

_MAPPED_RULES = 4


def trade_offs(look: Look) -> Iterator[Drawing]:
    """The objective against each other metric of the Pareto set."""
    for scenario in look.followed:
        first, *others = [x for x in look.study["trade_offs"] if x in look.measured] or [""]
        table = _of(look.results["summary"], scenario)
        if len(table) < 2 or not others:
            continue
        figure, axes = panels(len(others[:3]), size=(3.1, 3.0) if len(others) > 2 else (4.3, 3.3))
        shown: dict[str, Any] = {}
        for ax, name in zip(axes, others, strict=False):
            pair = [f"{name}_mean", f"{first}_mean"]
            for rule, rows in table.groupby("rule", sort=False):
                ax.plot(
                    *rows[pair].to_numpy().T,
                    ".",
                    ms=3 if len(table) > 200 else 6,
                    mew=0,
                    alpha=0.5,
                    color=look.colour(rule),
                    rasterized=len(rows) > 200,
                )
            signs = [metric_named(name).better, metric_named(first).better]
            front = table.iloc[
                undominated(np.nan_to_num(table[pair].to_numpy()) * signs)
            ].sort_values(pair)
            [line] = ax.plot(*front[pair].to_numpy().T, color=GREY, lw=1)
            for row in _of(look.best, scenario).head(FOLLOWED_RULES).to_dict("records"):
                [shown[row["label"]]] = ax.plot(
                    *(row[x] for x in pair),
                    "o",
                    ms=7,
                    color=look.colour(row["rule"]),
                    mec="white",
                    mew=0.8,
                )
            shown["Pareto front"] = line
            for metric, bound, _ in look.goal.bounds:
                if metric in (name, first):
                    shown["Limit"] = (ax.axvline if metric == name else ax.axhline)(bound, **LIMIT)
            ax.set(xlabel=look.axis(name), ylabel=wrap(look.axis(first), 36), xmargin=0.05)
        legend(figure, list(shown.values()), list(shown))
        caption = (
            "Every variant, with each rule's best as a large dot. The front joins those that no "
            "other beats on both axes."
        )
        yield Drawing("trade_offs", figure, caption, scenario)


def rule_sweeps(look: Look) -> Iterator[Drawing]:
    """The objective and the risk over a rule's most finely swept parameters."""
    for scenario in look.followed[:1]:
        table, drawn = _of(look.results["summary"], scenario), 0
        names = list(dict.fromkeys(filter(None, [look.goal.objective, look.risk])))
        for best in _of(look.best, scenario).to_dict("records"):
            rows = table[table["rule"] == best["rule"]]
            counts = rows[look.results.provenance["parameters"]].nunique()
            swept = list(counts[counts > 1].sort_values(ascending=False, kind="stable").index)
            across = [x for x in swept if _numbers(rows[x]) is not None][:2]
            if not across or (drawn := drawn + 1) > _MAPPED_RULES:
                continue
            held = [x for x in swept if x not in across]
            rows = (
                rows[(rows[held] == pd.Series({x: best[x] for x in held})).all(axis=1)]
                if held
                else rows
            )
            rows = rows.assign(**{x: _numbers(rows[x]) for x in across})
            figure, axes = panels(len(names), size=(4.5, 3.2))
            for ax, name in zip(axes, names, strict=True):
                column, place = f"{name}_mean", [float(best[x]) for x in across]
                if len(across) == 2:
                    ends = rows[column].min(), rows[column].max()
                    heat_map(ax, rows, across[0], across[1], column, look.axis(name), ends)
                    ax.set_ylabel(wrap(_parameter(look, best["rule"], across[1]), 36))
                else:
                    ax.plot(
                        *rows.sort_values(across)[[*across, column]].to_numpy().T,
                        color=look.colour(best["rule"]),
                    )
                    ax.set_ylabel(wrap(look.axis(name), 36))
                    place.append(best[column])
                ax.plot(*place, "*", ms=12, mfc="white", mec="black", clip_on=False, zorder=5)
                ax.set_xlabel(wrap(_parameter(look, best["rule"], across[0]), 50))
            figure.suptitle(wrap(best["label"], 100, 2))
            caption = "The sweep of one rule. The star and the title mark its best variant"
            caption += (
                f", whose {', '.join(held)} {'is' if len(held) == 1 else 'are'} held."
                if held
                else "."
            )
            yield Drawing(f"sweep_{drawn}", figure, caption, scenario)


def scenario_sweeps(look: Look) -> Iterator[Drawing]:
    """Each rule's best over two swept settings of the scenarios."""
    if "best" not in look.results:
        return
    settings = [
        x
        for x in look.results.provenance["scenario_parameters"]
        if _numbers(look.best[x].dropna()) is not None and look.best[x].nunique() > 1
    ]
    table = look.best.dropna(subset=settings[:2])
    if len(settings) < 2 or table.empty or table.duplicated(["rule", *settings[:2]]).any():
        return
    groups, column = list(table.groupby("rule", sort=False))[:6], f"{look.goal.objective}_mean"
    figure, axes = panels(len(groups), 2, (4.5, 3.0))
    for ax, (rule, rows) in zip(axes, groups, strict=True):
        rows = rows.assign(**{x: _numbers(rows[x]) for x in settings[:2]})
        heat_map(
            ax,
            rows,
            settings[0],
            settings[1],
            column,
            look.axis(column),
            (table[column].min(), table[column].max()),
        )
        ax.set(
            title=wrap(rule, 40), xlabel=f"{settings[0]} (as set)", ylabel=f"{settings[1]} (as set)"
        )
    yield Drawing("scenario_sweep", figure, "Each rule's best variant, over the swept settings.")


def _of(table: pd.DataFrame, scenario: str) -> pd.DataFrame:
    return table[table["scenario"] == scenario]


def _numbers(cells: "pd.Series[Any]") -> "pd.Series[float] | None":
    numbers = pd.to_numeric(cells, errors="coerce")
    return None if numbers.isna().any() else numbers


def _parameter(look: Look, rule: str, column: str) -> str:
    """A swept parameter's name, with what its values multiply or are measured in."""
    base = look.results.provenance["multiples_of"].get(rule, {}).get(column)
    key = column.rpartition(".")[2]
    unit = f"times {base}" if base else _UNITS.get(key, "as set")
    return f"{column} ({unit.replace('{ssb}', look.ssb_units).replace('{units}', look.units)})"


_UNITS = {
    **dict.fromkeys(("f", "max_f"), "per year"),
    **dict.fromkeys(("lower", "upper", "threshold", "trigger", "above", "escapement"), "{ssb}"),
    **dict.fromkeys(("catch", "minimum", "maximum"), "{units}"),
    **dict.fromkeys(("rate", "share", "up", "down", "smoothing"), "share"),
    **{"years": "years", "count": "number", "p_star": "probability", "cv": "ratio"},
}
