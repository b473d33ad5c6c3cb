"""What the user must be told: warnings, and the digest printed after a run."""

from typing import Any

import pandas as pd

from hcrpipe.analyses.base import Rows
from hcrpipe.analyses.doubts import results
from hcrpipe.analyses.doubts.study import doubts, in_words
from hcrpipe.analyses.tuning import Tuning
from hcrpipe.engine.references import References
from hcrpipe.models.base import HIGHEST_F
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.reproduction import describe_standings

_TROUBLE = {
    "shortfall": "the advice could not be met at max_f in {share} of years",
    "unsolved": "the F for a quota was not found in {share} of years",
    "collapsed": "the stock collapsed in {share} of replicates",
}
_NO_CATCH = (
    "nothing is caught. A rule that scales last year's quota stays at 0 from an unfished start, "
    "unless management.last_quota is set"
)
_DIGEST_METRICS = ("catch", "ssb_rel_msy", "iav", "catch_cv", "closed", "risk1", "risk3")
_DIGEST_ROWS, _DIGEST_WARNINGS = 12, 8
_COLUMNS = ["scenario", "rule", "kind", "message"]


def warnings(plan: Plan, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each thing that went wrong, or that limits what the numbers can say."""
    study = plan.study
    responsive = {r.name for r in study.rules if not r.steps[0].identity.startswith("constant_")}
    found: list[Any] = doubts(study, list(plan.analyses.values()))
    found += tables["warnings"].to_dict("records") if "warnings" in tables else []
    found += results.of_summary(study, tables["summary"]) if "summary" in tables else []
    rows = [tuple(row[column] for column in _COLUMNS) for row in found]
    if "summary" in tables:
        for (scenario, rule), group in tables["summary"].groupby(["scenario", "rule"], sort=False):
            for metric, text in _TROUBLE.items():
                if (worst := group[f"{metric}_mean"].max()) > 0:
                    message = text.format(share=f"{100 * worst:.3g}%")
                    if len(group) > 1:
                        affected = (
                            f"{(group[f'{metric}_mean'] > 0).sum():,} of {len(group):,} variants"
                        )
                        message += f" at worst; {affected} are affected"
                    rows.append((scenario, rule, metric, message))
            if rule in responsive and "catch_mean" in group and not group["catch_mean"].any():
                rows.append((scenario, rule, "catch", _NO_CATCH))
    simulated, on_blim = {pairing.case for pairing in study.pairings}, _limits_risk(plan)
    for case in study.cases:
        scenario = case.scenario
        if case in simulated and not scenario.risk_years and "risk3" in study.outline.metrics:
            message = "risk3 is left out, as it needs an evaluate_last of at most 500 years"
            rows.append((case.name, "", "metric", message))
    if on_blim and any("blim" not in case.scenario.reference_points for case in study.cases):
        message = "the limit on risk rests on the default blim; set your own under reference_points"
        rows.append(("", "", "limits", message))
    return pd.DataFrame(rows, columns=_COLUMNS, dtype="str")


def _limits_risk(plan: Plan) -> bool:
    goals = [x.goal(plan.study) for x in plan.analyses.values() if isinstance(x, Tuning)]
    return any(name.startswith("risk") for x in [plan.study.goal, *goals] for name in x.limits)


def about_stock(references: References, metrics: tuple[str, ...]) -> Rows:
    """Replicates whose reference points mean little, and the metrics that they leave undefined."""
    faults = {
        "the stock cannot replace itself even unfished": references("ssb_msy") == 0,
        f"yield still rises at F = {HIGHEST_F:g}, which stands in for Fmsy": references("f_msy")
        >= HIGHEST_F,
    }
    return [
        {"rule": "", "kind": "stock", "message": f"in {100 * x.mean():.3g}% of replicates {text}"}
        for text, x in faults.items()
        if x.any()
    ] + [
        {"rule": "", "kind": "metric", "message": text}
        for text in results.undefined_metrics(references, metrics)
    ]


def digest(plan: Plan, tables: dict[str, pd.DataFrame]) -> str:
    """The main results, as text that fits a terminal."""
    lines = []
    if "summary" in tables:
        shown, limits = tables["best"], plan.study.goal.limits
        shown = shown[shown["selection"] == shown["selection"].iloc[-1]]
        if len(shown) < len(tables["summary"]):
            lines.append(f"Each rule's best variant, of {len(tables['summary']):,} in all:")
        columns = ["scenario"] * (shown["scenario"].nunique() > 1) + ["label"]
        columns += [f"{m}_mean" for m in _DIGEST_METRICS if m in plan.study.outline.metrics]
        columns += ["meets_limits"] * bool(limits)
        text = shown[columns].head(_DIGEST_ROWS).rename(columns={"label": "rule"})
        text = text.rename(columns=lambda name: name.removesuffix("_mean"))
        lines.append(text.to_string(index=False, float_format=_short))
        if len(shown) > _DIGEST_ROWS:
            lines.append(f"... and {len(shown) - _DIGEST_ROWS:,} more rows")
    for row in tables["tuning"].to_dict("records")[:_DIGEST_ROWS] if "tuning" in tables else ():
        name = row["objective"]
        both = (
            f"{_short(row[f'{name}_mean'])}, and {_short(row[f'{name}_fresh_mean'])} on fresh seeds"
        )
        lines.append(f"Tuned in {row['scenario']}: {row['label']}: {row['verdict']}; {name} {both}")
    if "projection" in tables and tables["projection"]["scenario"].nunique() == 1:
        first = tables["projection"].drop_duplicates(["year", "quantity"])
        medians = first.pivot(index="year", columns="quantity", values="p50")
        shown = medians[["ssb", "f", "catch"]].reset_index().head(_DIGEST_ROWS)
        lines += ["Medians:", shown.to_string(index=False, float_format=_short)]
    for name in ("pstar", "rebuild"):
        if name in tables:
            shown = tables[name].drop(columns="analysis").head(_DIGEST_ROWS)
            lines.append(shown.to_string(index=False, float_format=_short, na_rep="none"))
    if "ices_msy" in tables:
        points = tables["reference_points"]
        points = points[points["name"].str.match("f_msy_|f_p05")].head(_DIGEST_ROWS)
        lines.append(points.to_string(index=False, float_format=_short))
    if "reproduction" in tables:
        lines.append(describe_standings(tables["reproduction"]))
    found = tables["warnings"]
    lines += [in_words(row) for row in found.head(_DIGEST_WARNINGS).to_dict("records")]
    if len(found) > _DIGEST_WARNINGS:
        lines.append(f"... and {len(found) - _DIGEST_WARNINGS:,} more in tables/warnings.csv")
    return "".join(f"{line}\n" for line in lines)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
