"""The tables that a study will have, and their columns, known before anything is simulated.

What is cheap to make is tried. The rest is declared, and a test holds that equal to the real
tables. A few come only with some results, as `extinction` does: those are taken to be there.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property
from typing import TypeAlias

from hcrpipe.analyses.advice.table import WorkedAdvice
from hcrpipe.analyses.assessed import describe_source
from hcrpipe.analyses.audit import JUMP_COLUMNS
from hcrpipe.analyses.base import Analysis
from hcrpipe.analyses.catch_options.analysis import CatchOptions
from hcrpipe.analyses.curves import AdviceCurves, Sensitivity
from hcrpipe.analyses.ices_chain.analysis import IcesReferencePoints
from hcrpipe.analyses.ices_chain.blim import pairs_of
from hcrpipe.analyses.north_pacific.analysis import NorthPacific
from hcrpipe.analyses.projection.analysis import Projection
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.core.errors import InputError, RuleError, suggest
from hcrpipe.engine import error_sums
from hcrpipe.engine.metric_names import split
from hcrpipe.engine.metrics import STATISTICS, kept_for
from hcrpipe.engine.turns import steady_spans
from hcrpipe.models.base import Equilibrium, Year
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.study import Study
from hcrpipe.study.views import check_columns, named_columns

Columns: TypeAlias = dict[str, list[str]]
"""By table."""

ERROR_COLUMNS = {name: f"rule.{name}" for name in ("quantity", *error_sums.STATISTICS)}
"""Those of `assessment_error`, each with what a swept parameter of that name is called there."""

_QUANTILES = "p05 p25 p50 p75 p95"
_DIFFERENCE = "other metric difference se low high relative clear"
_CAUTION = "other relation most_below most_above"
_ENDS, _SETTLED = ("low", "high"), ["verdict_replicates", "in_doubt"]
_TUNING_SETTLED: Columns = {
    "tuning": ["verdict_replicates_fresh"],
    "tuning_finalists": ["verdict_replicates_shortcut"],
    "tuning_trials": [],
    "tuning_robustness": [],
}
_ALWAYS = {
    "reference_points": "scenario name value",
    "parameters": "scenario key value",
    "uncertainty_sources": "scenario source meaning included",
    "warnings": "scenario rule kind message",
}
_OF_BEST_VARIANTS = {
    "audit": "continuous jumps largest_jump falls_to_zero quota_at_zero monotone first_fall_at_ssb",
    "rule_shapes": "ssb ssb_rel_msy quota f f_rel_msy",
    "trajectories": f"quantity year {_QUANTILES}",
    "kobe": "year replicate ssb_rel_msy f_rel_msy",
    "risk_by_year": "year risk",
    "status_by_year": "year overfished overfishing kobe_green",
    "convergence": "metric replicates mean se",
}
# By type of analysis. `variant` stands for rule, label and the swept parameters.
_OF_ANALYSES = {
    "advice": {"advice": "variant quota"},
    "advice_curves": {"advice_curves": "variant ssb ssb_rel_msy advised_f quota quota_rel_ofl"},
    "assessment_errors": {
        "assessment_errors": "variant quantity age bias sd autocorrelation correlation estimates",
        "calibrated_shortcut": "variant assessment_error",
    },
    "catch_options": {
        "catch_options": "option year catch landings discards f f_landings f_discards ssb "
        "ssb_next ssb_change quota_change advice_change verdict note",
        "catch_options_basis": "year quantity value basis",
        "catch_options_by_fleet": "option fleet year catch landings discards f",
    },
    "equilibrium": {
        "equilibrium": " ".join(["f", *Equilibrium._fields]),
        "recruitment_curve": "state ssb recruits",
    },
    "hindcast": {
        "hindcast": f"quantity cut_year year years_ahead assessed {_QUANTILES} "
        "share_below_assessed outcome",
        "hindcast_coverage": "quantity years_ahead cuts below inside above",
    },
    "ices_msy": {
        "ices_msy": "rule f risk landings_mean landings_p05 landings_p50 landings_p95 "
        "catch_mean catch_p05 catch_p50 catch_p95 ssb_mean ssb_p05 ssb_p50 ssb_p95"
    },
    "ices_reference_points": {
        "ices_reference_points": "step name value realised_f ssb landings risk basis",
        "ices_curves": "run f risk "
        + " ".join(
            f"{x}_{of}"
            for x in ("landings", "catch", "ssb", "f")
            for of in ("mean", "p05", "p50", "p95")
        ),
        "ices_pairs": "year ssb recruits hockey_stick",
    },
    "multi_year_abc": {
        "abc_projection": "variant method year ssb ofl abc p_star policy_p_star violation "
        "violation_rank",
        "abc_summary": "variant method abc p_star policy_p_star violations last_violation loss "
        "squared_gap collapsed",
    },
    "north_pacific": {
        "north_pacific": f"alternative harvest quantity year mean se sd {_QUANTILES}",
        "north_pacific_by_fleet": "alternative harvest fleet quantity year mean se sd "
        + _QUANTILES,
        "north_pacific_means": "quantity year " + " ".join(f"scenario_{x}" for x in range(1, 8)),
        "north_pacific_points": "name value",
        "north_pacific_status": "question answer year ssb later_year later_ssb msy_level close "
        "determination",
    },
    "paired": {"paired": f"variant {_DIFFERENCE}"},
    "projection": {
        "projection": f"quantity year mean se sd {_QUANTILES}",
        "projection_by_fleet": f"fleet quantity year mean se sd {_QUANTILES}",
        "pstar": "year of pstar catch se",
        "rebuild": "year of target asked f probability verdict",
    },
    "rebuilding": {
        "rebuilding": "name years year f probability verdict note",
        "rebuilding_chances": "variant median_year deadline year chance chance_se",
        "rebuilding_by_year": "variant year rebuilt rebuilt_se ends_rebuilt "
        "ssb_p50 catch_p50 f_p50",
    },
    "risk_budget": {
        "risk_budget": "variant source meaning metric with_source without_source added added_se"
    },
    "runs": {"runs": " ".join(["variant replicate year", *Year._fields])},
    "sensitivity": {"sensitivity": "parameter value", "extinction": "parameter value"},
    "transitions": {
        "transitions": "variant class cells replicates successes successes_se failures failures_se "
        "failure_rate failure_rate_se difference difference_se cumulative_catch "
        "cumulative_catch_sd failure_ratio failure_ratio_se odds_ratio odds_ratio_se",
        "outcomes": "variant start_ssb last_f cumulative_catch end_ssb end_less_ssb_msy ssb_change",
    },
    "tune": {
        "tuning": "variant verdict objective limits trials holds_on_fresh_seeds",
        "tuning_trials": "variant meets_limits",
        "tuning_performance": " ".join(["variant metric", *STATISTICS]),
    },
}


class ExpectedTables:
    """Of a study whose scenarios and analyses have been checked."""

    def __init__(self, study: Study, analyses: Sequence[Analysis]) -> None:
        self._study, self._analyses = study, analyses

    def check(self) -> None:
        """Raise InputError if a figure or a published value names what will not be there."""
        for index, entry in enumerate(self._study.outline.published):
            if entry.table == "reproduction":
                cause, place = "this table is made from the published values", ("published", index)
                raise InputError(cause, "Name another.", place=(*place, "table"))
        named = named_columns(self._study)
        check_columns(self._study, cache(lambda table: self.columns(table, named[table])))

    def tables(self) -> list[str]:
        """The names of all."""
        return [*self._declared, *self._from_sources, *["reproduction"] * self._reproduces]

    def columns(self, table: str, wanted: Collection[str]) -> list[str] | None:
        """A table's columns, or None if a rule fails. A trial ends once it has found `wanted`."""
        if table == "reproduction" and self._reproduces:
            from hcrpipe.results.tables.reproduction import COLUMNS  # imports pandas, which is slow

            return list(COLUMNS)
        found = self._declared.get(table) or self._from_sources.get(table)
        if found is None:
            hint = suggest(table, self.tables())
            raise InputError(f"this study has no table '{table}'", hint)
        try:
            return self._with_notes(found, wanted) if table == "advice_curves" else found
        except RuleError:
            return None  # it is left to fail in its job

    @property
    def _reproduces(self) -> bool:
        return bool(self._study.outline.published)

    @cached_property
    def _declared(self) -> Columns:
        found = _of_simulations(self._study) | {k: v.split() for k, v in _ALWAYS.items()}
        if self._study.weights:
            found["weights"] = ["scenario", "weight"]
        if _points_move(self._study):
            found["reference_points_by_year"] = ["scenario", "year", "name", "value"]
        for analysis in self._analyses:
            for table, columns in _of_analysis(analysis, self._study).items():
                _add(found, table, columns)
        return found

    @cached_property
    def _from_sources(self) -> Columns:
        found: Columns = {}
        scenarios = {c.scenario.stock.settings_json(): c.scenario for c in self._study.cases}
        for scenario in scenarios.values():
            few = scenario.model_copy(update={"replicates": min(scenario.replicates, 8)})
            for table, rows in describe_source(few).items():
                if rows and table not in _ALWAYS:
                    _add(found, table, ["scenario", *rows[0]])
        return found

    def _with_notes(self, columns: list[str], wanted: Collection[str]) -> list[str]:
        """The steps of a rule's working are columns too, and only the rule knows their names."""
        found = dict.fromkeys(columns)
        for analysis in (x for x in self._analyses if isinstance(x, AdviceCurves)):
            for case in analysis.cases(self._study):
                if found.keys() >= set(wanted):
                    break
                for row in analysis.run_in(case, self._study)["advice_curves"]:
                    found |= dict.fromkeys(row)
        return list(found)


def has_fleet_rows(study: Study) -> bool:
    """Whether it has the table `performance_by_fleet`."""
    cases = {pairing.case for pairing in study.pairings} if study.fleets else ()
    return any(kept_for(study.outline.metrics, case.scenario).by_fleet for case in cases)


def has_fits(study: Study) -> bool:
    """Whether it has the table `assessment_error`."""
    return any(pairing.case.scenario.management.assessment for pairing in study.pairings)


def _points_move(study: Study) -> bool:
    return any(
        steady_spans(dry_run_scenario(case, study.document), range(case.scenario.years))[1:]
        for case in study.cases
        if case.scenario.stock.fleet_names
        or case.scenario.stock.points_move
        or case.scenario.reference_points
    )


def _of_simulations(study: Study) -> Columns:
    if not study.pairings:
        return {"performance": ["scenario", "rule", "metric", *STATISTICS]}
    of_cases = [name for pairing in study.pairings for name in pairing.case.swept]
    swept = list(dict.fromkeys([*of_cases, *_swept(study.rules)]))
    wide = ["scenario", "rule", "variant", "label", *swept]
    wide += _estimates(study.measured)
    wide += [f"{x}_{end}" for x in study.measured if split(x)[0] == "risk3" for end in _ENDS]
    wide += _SETTLED * bool(study.outline.settle and study.goal.limits)
    found = {
        "performance": ["scenario", "rule", *swept, "metric", *STATISTICS],
        "summary": wide,
        "pareto": wide,
        "best": [*wide, "selection", "meets_limits", "fishes"],
        "audit_jumps": ["scenario", *JUMP_COLUMNS],
        **{k: ["scenario", "rule", "label", *v.split()] for k, v in _OF_BEST_VARIANTS.items()},
    }
    if has_fleet_rows(study):
        found["performance_by_fleet"] = ["scenario", "rule", *swept, "fleet", "metric", *STATISTICS]
    if has_fits(study):
        apart = [ERROR_COLUMNS.get(name, name) for name in swept]
        found["assessment_error"] = ["scenario", "rule", *apart, *ERROR_COLUMNS]
    if study.by_period:
        found["performance_by_period"] = [*found["performance"], "period"]
    if study.weighted_rules:
        found["performance_weighted"] = found["performance"][1:]
        found["best_weighted"] = found["best"][1:]
    most = max(pairing.case.scenario.replicates for pairing in study.pairings)
    found["trajectories"] += ["run_1", "run_2", "run_3"][:most]
    if most == 1:
        del found["convergence"]
    if len(study.pairings) > len({pairing.case for pairing in study.pairings}):
        found["differences"] = ["scenario", *of_cases, "selection", "rule", *_DIFFERENCE.split()]
        found["audit_caution"] = ["scenario", "rule", *_CAUTION.split()]
    return found


def _of_analysis(analysis: Analysis, study: Study) -> Columns:
    cases = analysis.cases(study)
    swept = _swept(rule for case in cases for rule in analysis.rules_in(case, study))
    label = ["analysis", "scenario", *(name for case in cases for name in case.swept)]
    found = {table: columns.split() for table, columns in _OF_ANALYSES[analysis.type].items()}
    match analysis:
        case WorkedAdvice():
            found["advice"] += [name for estimates in analysis.estimates for name in estimates]
        case AdviceCurves():
            found["advice_curves"] += ["last_f"] * bool(analysis.last_f)
        case IcesReferencePoints():
            if not any(pairs_of(case.scenario) for case in cases):
                del found["ices_pairs"]
        case Sensitivity():
            for case in cases:
                model = dry_run_scenario(case, study.document).model
                found["sensitivity"] += model.reference_points()
        case CatchOptions():
            found["catch_options"] += ["risk", *analysis.spread] if analysis.stochastic else []
            if not any(case.scenario.stock.fleet_names for case in cases):
                del found["catch_options_by_fleet"]
        case NorthPacific() if not any(case.scenario.stock.fleet_names for case in cases):
            del found["north_pacific_by_fleet"]
        case Projection():
            for table in ("projection", "projection_by_fleet"):
                found[table] += [f"p{'0' * (x < 10)}{x:g}" for x in analysis.percentiles]
            if not any(case.scenario.stock.fleet_names for case in cases):
                del found["projection_by_fleet"]
            found["projection"] += ["above_threshold"] * any(x for _, x in analysis.thresholds)
            for table, asked in (("pstar", analysis.p_star), ("rebuild", analysis.rebuild)):
                if not asked:
                    del found[table]
        case Tuning():
            swept, metrics = list(analysis.parameters), analysis.goal(study).judged_by
            label = label if analysis.scope(study) == "each" else label[:2]
            if analysis.scope(study) == "weighted":
                found["tuning_robustness"] = ["variant", "weight", "meets_limits"]
                found["tuning_robustness"] += _estimates(metrics)
            found["tuning"] += _estimates([*metrics, *(f"{name}_fresh" for name in metrics)])
            found["tuning_trials"] += _estimates(metrics)
            if analysis.search == "shortcut":
                beside = _estimates(f"{name}_shortcut" for name in metrics)
                found["tuning"] += beside
                finalists = ["variant", "meets_limits", "meets_limits_shortcut", "wins"]
                found["tuning_finalists"] = finalists + _estimates(metrics) + beside
                found |= {k: v.split() for k, v in _OF_ANALYSES["assessment_errors"].items()}
            if study.outline.settle and analysis.goal(study).limits:
                for table in found.keys() & _TUNING_SETTLED.keys():
                    found[table] += ["verdict_replicates", *_TUNING_SETTLED[table]]
    return {
        table: label + (["rule", "label", *swept, *own[1:]] if own[0] == "variant" else own)
        for table, own in found.items()
    }


def _swept(rules: Iterable[Variants]) -> list[str]:
    return [axis.column for rule in rules for axis in rule.axes if axis.swept]


def _estimates(metrics: Iterable[str]) -> list[str]:
    return [f"{name}_{statistic}" for name in metrics for statistic in ("mean", "se")]


def _add(found: Columns, table: str, columns: Iterable[str]) -> None:
    found[table] = list(dict.fromkeys([*found.get(table, []), *columns]))
