"""Each rule's best variant year by year: its spread, some single runs, and how its means settle."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, rows
from hcrpipe.analyses.diagnostics.drift import drift
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.engine import metric_names, metrics
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.tally import Tally
from hcrpipe.engine.turns import by_year, steady_spans
from hcrpipe.equations.risk import BELOW, is_above, is_below
from hcrpipe.models.base import Year
from hcrpipe.results.tables.following import sample
from hcrpipe.study.study import Pairing

if TYPE_CHECKING:
    from hcrpipe.engine.simulate import Simulation

_SINGLE_RUNS, _KOBE_POINTS = 3, 200
_LEVELS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def year_by_year(
    pairing: Pairing, variant: int, tally: Tally, names: Iterable[str], reported: Iterable[str]
) -> Tables:
    """`trajectories`, `kobe`, risk and status by year, and the `convergence` of `names`."""
    from hcrpipe.engine.simulate import Simulation

    scenario, references = pairing.case.scenario, all_references(pairing.case.scenario)
    count, years = sample(scenario)
    brief = scenario.model_copy(update={"years": years, "evaluate_last": None})
    run = Simulation(brief, pairing.rule, np.array([variant]), range(count))
    path, first = run.trajectories(range(years)), scenario.stock.first_year
    spread: Rows = []
    for name in ("ssb", "catch", "f"):
        values = getattr(path, name)[0]
        levels = dict(
            zip(_LEVELS, np.quantile(values, list(_LEVELS.values()), axis=0), strict=True)
        )
        singles = {f"run_{i + 1}": x for i, x in enumerate(values[:_SINGLE_RUNS])}
        spread += rows({"quantity": name, "year": first + np.arange(years)} | levels | singles)
    some, at_end = min(count, _KOBE_POINTS), references.in_year(years - 1)
    kobe = {
        "year": first + years - 1,
        "replicate": np.arange(some) + 1,
        "ssb_rel_msy": ratio(path.ssb[0, :some, -1], at_end("ssb_msy")[:some], np.nan),
        "f_rel_msy": ratio(path.f[0, :some, -1], at_end("f_msy")[:some], np.nan),
    }
    if scenario.risk_years:
        risk = tally.below_blim[0] / scenario.replicates
        start = first + scenario.years - scenario.risk_years
    else:
        blim = by_year(references, "blim", range(years), count)
        risk, start = is_below(path.ssb[0], blim).mean(axis=0), first
    doubts = [
        *(("unused", x) for x in _never_binding(run, path)),
        *(("settling", x) for x in _unsettled(references, path)),
        *(("metric", x) for x in _without_catch(tally, references, reported)),
    ]
    return {
        "warnings": [{"kind": kind, "message": message} for kind, message in doubts],
        "trajectories": spread,
        "kobe": rows(kobe),
        "risk_by_year": rows({"year": start + np.arange(len(risk)), "risk": risk}),
        "status_by_year": rows({"year": first + np.arange(years)} | _status(references, path)),
        "convergence": _convergence(tally, references, names),
    }


def _status(references: References, path: Year) -> dict[str, Array]:
    """The share of the sample in each state by year, as the metrics of those names count it."""
    ssb, f = path.ssb[0], path.f[0]
    f_msy, ssb_msy, threshold = (
        by_year(references, name, range(ssb.shape[1]), len(ssb))
        for name in ("f_msy", "ssb_msy", "ssb_overfished")
    )
    overfishing = is_above(f, f_msy)
    states = {
        "overfished": is_below(ssb, threshold),
        "overfishing": overfishing,
        "kobe_green": (ssb >= ssb_msy * BELOW) & ~overfishing,
    }
    return {name: x.mean(axis=0) for name, x in states.items()}


def _never_binding(run: "Simulation", path: Year) -> Iterator[str]:
    """Caps, bounds and the like without which the sample is the same. A few replicates go first."""
    years, few = range(run.scenario.years), 8 if run.scenario.management.assessment else 32
    for step in run.rule.steps[1:]:
        if step.fleet or step.identity in (
            "bins",
            "interval",
            "forecast",
            "agreed_catches",
            "switch",
        ):
            continue
        bare = run.rule.only(int(run.variants[0])).without(step.identity)
        for count in dict.fromkeys([min(len(run.replicates), few), len(run.replicates)]):
            try:
                other = replace(
                    run, rule=bare, variants=np.zeros(1, np.int64), replicates=range(count)
                )
                if not np.array_equal(other.trajectories(years).f, path.f[:, :count]):
                    break
            except (InputError, RuleError):
                break
        else:
            sample = f"{len(years)} years x {len(run.replicates):,} replicates"
            yield f"the modifier '{step.identity}' never binds in the {sample} followed"


def _unsettled(references: References, path: Year) -> Iterator[str]:
    """Leaving out a fifth of the years asks for the long term, unless the stock changes."""
    scenario = references.scenario
    is_whole = path.ssb.shape[2] == scenario.years >= 1.25 * scenario.evaluated_years
    is_steady = not getattr(scenario.stock, "changes", ())
    is_steady &= len(steady_spans(references, range(scenario.years))) == 1
    if is_whole and is_steady and (moves := drift(path.ssb[0], scenario.evaluated_years)):
        yield f"the run has not settled: {moves}. For the long term, raise 'years'"


def _without_catch(tally: Tally, references: References, names: Iterable[str]) -> Iterator[str]:
    by_part: dict[tuple[str, str], list[str]] = {}
    for name in metrics.available(references, names):
        metric, period = metric_names.split(name)
        if metric in metric_names.OVER_MEAN_CATCH:
            by_part.setdefault((metric_names.split_fleet(name)[0], period), []).append(name)
    for part, undefined in by_part.items():
        catch = metrics.sums_of(undefined[0], tally.lanes, references.scenario)["catch"]
        none = (catch[0] == 0).mean()
        if none > 0 and (any(part) or none < 1):  # the summary tells of a rule that never fishes
            yield (
                f"nothing is caught in {100 * none:.3g}% of replicates, where the undefined "
                f"{', '.join(undefined)} count as 0"
            )


def _convergence(tally: Tally, references: References, names: Iterable[str]) -> Rows:
    """risk3 has no value by replicate, so risk1 stands in for it."""
    total, found = references.model.columns, []
    counts = np.unique(
        np.geomspace(np.clip(total // 4, 2, 10), max(total, 2), 25).round().astype(int)
    )
    names = dict.fromkeys(re.sub("^risk3", "risk1", name) for name in names)
    for name in metrics.available(references, names) if total > 1 else ():
        if metric_names.split(name)[0] in metric_names.MEDIANS:
            for n in counts:
                first = {key: x[:, :n] for key, x in tally.lanes.items()}
                pool = metrics.pool(name, first, references.scenario)
                found.append(
                    {"metric": name, "replicates": n, "mean": pool.median[0], "se": pool.se[0]}
                )
            continue
        values = metrics.by_replicate(name, tally.lanes, references)[0]
        for n in counts:
            se = values[:n].std(ddof=1) / np.sqrt(n)
            found.append({"metric": name, "replicates": n, "mean": values[:n].mean(), "se": se})
    return found
