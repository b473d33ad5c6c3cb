"""Questions put to the engine."""

from hcrpipe.analyses.advice.table import WorkedAdvice
from hcrpipe.analyses.base import Analysis
from hcrpipe.analyses.calibration import AssessmentErrors
from hcrpipe.analyses.catch_options.analysis import CatchOptions
from hcrpipe.analyses.curves import AdviceCurves, Equilibria, Sensitivity
from hcrpipe.analyses.hindcast.analysis import Hindcast
from hcrpipe.analyses.ices_chain.analysis import IcesReferencePoints
from hcrpipe.analyses.ices_msy import IcesMsy
from hcrpipe.analyses.multi_year_abc import MultiYearAbc
from hcrpipe.analyses.north_pacific.analysis import NorthPacific
from hcrpipe.analyses.paired import Paired
from hcrpipe.analyses.projection.analysis import Projection
from hcrpipe.analyses.rebuilding.analysis import Rebuilding
from hcrpipe.analyses.risk_budget import RiskBudget
from hcrpipe.analyses.runs import Runs
from hcrpipe.analyses.transitions import Transitions
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import validate_one_of
from hcrpipe.engine.dynamic import DYNAMIC, is_own
from hcrpipe.study.study import Study

ANALYSES: dict[str, type[Analysis]] = {
    "advice": WorkedAdvice,
    "advice_curves": AdviceCurves,
    "assessment_errors": AssessmentErrors,
    "catch_options": CatchOptions,
    "equilibrium": Equilibria,
    "hindcast": Hindcast,
    "ices_msy": IcesMsy,
    "ices_reference_points": IcesReferencePoints,
    "multi_year_abc": MultiYearAbc,
    "north_pacific": NorthPacific,
    "paired": Paired,
    "projection": Projection,
    "rebuilding": Rebuilding,
    "risk_budget": RiskBudget,
    "runs": Runs,
    "sensitivity": Sensitivity,
    "transitions": Transitions,
    "tune": Tuning,
}
_WITH_MOVING_POINTS = frozenset(
    {"advice", "advice_curves", "assessment_errors", "equilibrium", "paired", "runs"}
    | {"hindcast", "risk_budget", "sensitivity", "tune"}
)


def analyses_of(study: Study) -> list[Analysis]:
    """The study's analyses, validated."""
    found: list[Analysis] = []
    with study.document.locating():
        for index, entry in enumerate(study.outline.analyses):
            with inside("analyses", index):
                analysis = validate_one_of(ANALYSES, "type", entry)
                if any((a.type, a.name) == (analysis.type, analysis.name) for a in found):
                    raise InputError("two analyses look alike", "Give each a 'name' of its own.")
                _refuse_moving_points(analysis, study)
                found.append(analysis)
    return found


def _refuse_moving_points(analysis: Analysis, study: Study) -> None:
    """Most analyses take one value of a reference point for all their years."""
    if analysis.type in _WITH_MOVING_POINTS:
        return
    for case in analysis.cases(study):
        scenario = case.scenario
        read = [analysis.model_dump_json(), *map(str, scenario.reference_points.values())]
        read += [repr(rule.describe()) for rule in analysis.rules_in(case, study)]
        moving = {
            "stock.moving_reference_points": scenario.stock.points_move,
            "management.reference_point_update": scenario.management.reference_point_update,
            DYNAMIC: DYNAMIC in "".join(read) and not is_own(scenario),
        }
        for name in (name for name, is_used in moving.items() if is_used):
            cause = f"'{analysis.type}' needs reference points that stay, so cannot go with {name}"
            raise InputError(cause, "Keep it to scenarios without that, by only_in.")
