"""Doubts that only the results can raise: ratios with no value, and settings with no effect."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcrpipe.analyses.base import Rows
from hcrpipe.engine.metric_names import OVER_MEAN_CATCH, split
from hcrpipe.engine.metrics import RELATIVE
from hcrpipe.engine.references import References
from hcrpipe.rules.variants import Variants
from hcrpipe.study.study import Study


def of_summary(study: Study, summary: pd.DataFrame) -> Rows:
    """Rows of `warnings`."""
    means = np.nan_to_num(summary[[x for x in summary if str(x).endswith("_mean")]].to_numpy(float))
    found = [("", "", "unused", text) for text in _without_noise(study, summary)]
    found += [(name, "", "unused", text) for name, text in _alike(study, summary, means)]
    by_rule = summary.groupby("rule", sort=False).indices
    for rule in (rule for rule in study.rules if rule.name in by_rule):
        rows = by_rule[rule.name]
        found += [("", rule.name, "unused", text) for text in _idle_sweeps(rule, means[rows])]
        catches = summary["catch_mean"].to_numpy()[rows]
        found += [("", rule.name, "metric", text) for text in _without_catch(study, catches)]
    return [dict(zip(("scenario", "rule", "kind", "message"), row, strict=True)) for row in found]


def undefined_metrics(references: References, wanted: tuple[str, ...]) -> Iterator[str]:
    """Ratios to a reference point that is zero, and changes within a single year."""
    measured, scenario = {split(name)[0] for name in wanted}, references.scenario
    for name, (_, base) in RELATIVE.items():
        if name in measured and references.has(base) and (zero := references(base) <= 0).any():
            yield (
                f"{base} is 0 in {100 * zero.mean():.3g}% of replicates, where {name} is undefined "
                "and counts as 0"
            )
    for period in ("", *scenario.periods):
        if len(scenario.window(period)) == 1 and (names := _over_mean_catch(wanted, period)):
            yield f"one year is evaluated, so {names} undefined and shown as 0"


def _over_mean_catch(wanted: tuple[str, ...], period: str = "") -> str:
    every = (f"{name}_{period}" if period else name for name in OVER_MEAN_CATCH)
    names = [name for name in every if name in wanted]
    return f"{', '.join(names)} {'are' if names[1:] else 'is'}" * bool(names)


def _without_catch(study: Study, catches: np.ndarray) -> Iterator[str]:
    if (count := int((catches <= 0).sum())) and (names := _over_mean_catch(study.outline.metrics)):
        where = f"in {count:,} of its {len(catches):,} results " * (len(catches) > 1)
        yield f"{where}nothing is caught, so {names} undefined and shown as 0"


def _idle_sweeps(rule: Variants, means: np.ndarray) -> Iterator[str]:
    """`means` has a row for each variant, scenario after scenario."""
    grid = means.reshape(-1, *(len(axis.values) for axis in rule.axes), means.shape[1])
    for index, axis in enumerate(rule.axes, 1):
        if len(axis.values) > 1 and not np.ptp(grid, axis=index).any():
            yield f"every value of {axis.column} gives the same results"


def _alike(study: Study, summary: pd.DataFrame, means: np.ndarray) -> Iterator[tuple[str, str]]:
    """Scenarios whose own settings change nothing. An analysis may have a use for them."""
    first: dict[tuple[tuple[str, ...], bytes], str] = {}
    twins: dict[str, list[str]] = {}
    for name, rows in summary.groupby("scenario", sort=False).indices.items():
        key = tuple(summary["rule"].iloc[rows].unique()), means[rows].tobytes()
        if (earlier := first.setdefault(key, str(name))) != name:
            twins.setdefault(earlier, []).append(str(name))
    for earlier, names in twins.items():
        more = f", and so are those of {len(names) - 1:,} more" * (len(names) > 1)
        yield names[0], f"every rule's metrics are the same as in '{earlier}'{more}"


def _without_noise(study: Study, summary: pd.DataFrame) -> Iterator[str]:
    raw = study.document.data
    errors = summary[[x for x in summary if str(x).endswith("_se")]].to_numpy(float)
    sizes = summary[[str(x)[:-2] + "mean" for x in summary if str(x).endswith("_se")]].to_numpy(
        float
    )
    is_asked = "replicates" in raw and min(case.scenario.replicates for case in study.cases) > 1
    if is_asked and not (errors > 1e-9 * abs(sizes)).any():
        yield "replicates and seed change nothing, as nothing in the study is random"
