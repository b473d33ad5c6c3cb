"""The main results, as the terminal shows them after a run."""

import pandas as pd

from hcrpipe.analyses.diagnostics.study import in_words
from hcrpipe.engine.metrics import USUAL
from hcrpipe.results.tables.reproduction import describe_standings
from hcrpipe.study.study import Study

_METRICS = ("catch", "ssb_rel_msy", "iav", "catch_cv", "closed", "risk1", "risk3")
_ROWS, _WARNINGS = 12, 8
_YEARLY_ADVICE = {
    "catch_options": "option year catch f ssb ssb_next verdict",
    "rebuilding": "name years year f probability verdict",
}
_ICES = [f"ices_{x}" for x in ("blim", "bpa", "btrigger", "f_lim", "f_pa", "f_msy")]


def digest(study: Study, tables: dict[str, pd.DataFrame]) -> str:
    """The main results, as text that fits a terminal."""
    lines = []
    if "summary" in tables:
        shown, limits = tables["best"], study.goal.limits
        shown = shown[shown["selection"] == shown["selection"].iloc[-1]]
        if len(shown) < len(tables["summary"]):
            lines.append(f"Each rule's best variant, of {len(tables['summary']):,} in all:")
        columns = ["scenario"] * (shown["scenario"].nunique() > 1) + ["label"]
        names = [m for m in _METRICS if m in study.outline.metrics]
        if not set(study.goal.metrics) <= set(USUAL):
            names = study.goal.metrics
        columns += [f"{m}_mean" for m in names]
        columns += ["meets_limits"] * bool(limits)
        columns += ["verdict_replicates", "in_doubt"] * bool(limits and study.outline.settle)
        text = shown[columns].head(_ROWS).rename(columns={"label": "rule"})
        text = text.rename(columns=lambda name: name.removesuffix("_mean"))
        lines.append(text.to_string(index=False, float_format=_short))
        if len(shown) > _ROWS:
            lines.append(f"... and {len(shown) - _ROWS:,} more rows")
        if (pooled := tables.get("best_weighted")) is not None:
            pooled = pooled[pooled["selection"] == pooled["selection"].iloc[-1]].head(_ROWS)
            text = pooled[[x for x in columns if x != "scenario"]].rename(columns={"label": "rule"})
            text = text.rename(columns=lambda name: name.removesuffix("_mean"))
            lines += ["On the weighted set:", text.to_string(index=False, float_format=_short)]
    for row in tables["tuning"].to_dict("records")[:_ROWS] if "tuning" in tables else ():
        name = row["objective"]
        both = (
            f"{_short(row[f'{name}_mean'])}, and {_short(row[f'{name}_fresh_mean'])} on fresh seeds"
        )
        lines.append(f"Tuned in {row['scenario']}: {row['label']}: {row['verdict']}; {name} {both}")
    if "projection" in tables and tables["projection"]["scenario"].nunique() == 1:
        first = tables["projection"].drop_duplicates(["year", "quantity"])
        medians = first.pivot(index="year", columns="quantity", values="p50")
        shown = medians[["ssb", "f", "catch"]].reset_index().head(_ROWS)
        lines += ["Medians:", shown.to_string(index=False, float_format=_short)]
    for name, kept in _YEARLY_ADVICE.items():
        if name in tables:
            apart = [x for x in ("analysis", "scenario") if tables[name][x].nunique() > 1]
            shown = tables[name][apart + kept.split()].head(3 * _ROWS)
            lines.append(shown.to_string(index=False, float_format=_short, na_rep="none"))
            if len(shown) < len(tables[name]):
                lines.append(f"... and more in tables/{name}.csv")
    for name in ("pstar", "rebuild"):
        if name in tables:
            shown = tables[name].drop(columns="analysis").head(_ROWS)
            lines.append(shown.to_string(index=False, float_format=_short, na_rep="none"))
    if "ices_msy" in tables:
        points = tables["reference_points"]
        points = points[points["name"].str.match("f_msy_|f_p05")].head(_ROWS)
        lines.append(points.to_string(index=False, float_format=_short))
    if "ices_reference_points" in tables:
        points = tables["ices_reference_points"]
        wide = points.pivot(index=["analysis", "scenario"], columns="name", values="value")
        shown = wide[_ICES].droplevel("analysis").rename_axis(columns=None).reset_index()
        lines.append(shown.head(_ROWS).to_string(index=False, float_format=_short, na_rep="none"))
    if "reproduction" in tables:
        lines.append(describe_standings(tables["reproduction"]))
    found = tables["warnings"]
    lines += [in_words(row) for row in found.head(_WARNINGS).to_dict("records")]
    if len(found) > _WARNINGS:
        lines.append(f"... and {len(found) - _WARNINGS:,} more in tables/warnings.csv")
    return "".join(f"{line}\n" for line in lines)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
