"""The table of all that the user must be told."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from hcrpipe.analyses.base import Rows
from hcrpipe.analyses.diagnostics import results
from hcrpipe.analyses.diagnostics.study import doubts
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.engine.metric_names import split
from hcrpipe.engine.references import References
from hcrpipe.models.base import HIGHEST_F
from hcrpipe.results.tables.reproduction import select
from hcrpipe.results.work import Work
from hcrpipe.study.study import Study

_TROUBLE = {
    "shortfall": "the advice could not be met at max_f in {share} of years",
    "unsolved": "the F for a quota was not found in {share} of years",
    "failed_fits": "the assessment's fit failed in {share} of years",
    "collapsed": "the stock collapsed in {share} of replicates",
}
_OFTEN = 0.05
_NO_CATCH = (
    "nothing is caught. Check the rule's thresholds. One that scales last year's quota stays at 0 "
    "from an unfished start, unless management.last_quota is set"
)
_COLUMNS = ["scenario", "rule", "kind", "message"]


def warnings(work: Work, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each thing that went wrong, or that limits what the numbers can say."""
    study = work.study
    responsive = {r.name for r in study.rules if not r.steps[0].identity.startswith("constant_")}
    found: list[Any] = doubts(study, list(work.analyses.values()))
    found += tables["warnings"].to_dict("records") if "warnings" in tables else []
    found += results.of_summary(study, tables["summary"]) if "summary" in tables else []
    rows = [tuple(row[column] for column in _COLUMNS) for row in found]
    if "summary" in tables:
        for (scenario, rule), group in tables["summary"].groupby(["scenario", "rule"], sort=False):
            for metric, text in _TROUBLE.items():
                if metric in work.metrics and (worst := group[f"{metric}_mean"].max()) > 0:
                    message = text.format(share=f"{100 * worst:.3g}%")
                    if len(group) > 1:
                        affected = (
                            f"{(group[f'{metric}_mean'] > 0).sum():,} of {len(group):,} variants"
                        )
                        message += f" at worst; {affected} are affected"
                    rows.append((scenario, rule, metric, message))
            rows += [(scenario, rule, "shortfall", x) for x in _falling_short(study.fleets, group)]
            if rule in responsive and "catch_mean" in group and not group["catch_mean"].any():
                rows.append((scenario, rule, "catch", _NO_CATCH))
    simulated, on_blim = {pairing.case for pairing in study.pairings}, _limits_risk(work)
    for case in study.cases:
        scenario = case.scenario
        if case in simulated and not scenario.risk_years and "risk3" in study.outline.metrics:
            message = "risk3 is left out, as it needs an evaluate_last of at most 500 years"
            rows.append((case.name, "", "metric", message))
        for period in scenario.periods if case in simulated else ():
            is_early = scenario.window(period).start < scenario.years - scenario.risk_years
            if is_early and (name := f"risk3_{period}") in study.outline.metrics:
                message = (
                    f"{name} is left out, as it needs an evaluate_last of at most 500 years, "
                    "and a period within the last 500"
                )
                rows.append((case.name, "", "metric", message))
    if on_blim and any("blim" not in case.scenario.reference_points for case in study.cases):
        message = "the limit on risk rests on the default blim; set your own under reference_points"
        rows.append(("", "", "limits", message))
    return pd.DataFrame(rows, columns=_COLUMNS, dtype="str")


def with_hidden_bars(
    found: pd.DataFrame, study: Study, table: Callable[[str], pd.DataFrame]
) -> pd.DataFrame:
    """The warnings, and one for each of the study's figures in which unlike rows share a bar."""
    rows = []
    for figure in (x for x in study.outline.figures if x.kind == "bar"):
        bar = [figure.x, *figure.colour, *figure.panels]
        drawn = select(table(figure.table), figure.where).dropna(subset=figure.y, how="all")
        if drawn.drop_duplicates([*bar, *figure.y]).duplicated(bar).any():
            message = (
                f"in the figure '{figure.name}', several rows share a bar and only the tallest "
                "shows. Part them with 'colour' or 'panels', or keep one with 'where'"
            )
            rows.append(("", "", "unused", message))
    return pd.concat([found, pd.DataFrame(rows, columns=_COLUMNS, dtype="str")], ignore_index=True)


def _falling_short(fleets: list[str], variants: pd.DataFrame) -> Iterator[str]:
    for fleet in fleets:
        if (worst := variants[f"{fleet}.shortfall_mean"].max()) >= _OFTEN:
            years = f"{100 * worst:.3g}% of years" + " at worst" * (len(variants) > 1)
            yield f"the fleet '{fleet}' could not take what it aimed at in {years}"


def _limits_risk(work: Work) -> bool:
    goals = [x.goal(work.study) for x in work.analyses.values() if isinstance(x, Tuning)]
    return any(
        split(name)[0].startswith("risk") for x in [work.study.goal, *goals] for name in x.limits
    )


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
