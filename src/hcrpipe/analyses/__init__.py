"""Questions put to the engine."""

from hcrpipe.analyses.advice.table import WorkedAdvice
from hcrpipe.analyses.base import Analysis
from hcrpipe.analyses.calibration import AssessmentErrors
from hcrpipe.analyses.catch_options.analysis import CatchOptions
from hcrpipe.analyses.curves import AdviceCurves, Equilibria, Sensitivity
from hcrpipe.analyses.ices_msy import IcesMsy
from hcrpipe.analyses.multi_year_abc import MultiYearAbc
from hcrpipe.analyses.paired import Paired
from hcrpipe.analyses.projection.analysis import Projection
from hcrpipe.analyses.rebuilding.analysis import Rebuilding
from hcrpipe.analyses.runs import Runs
from hcrpipe.analyses.transitions import Transitions
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import validate_one_of
from hcrpipe.study.study import Study

ANALYSES: dict[str, type[Analysis]] = {
    "advice": WorkedAdvice,
    "advice_curves": AdviceCurves,
    "assessment_errors": AssessmentErrors,
    "catch_options": CatchOptions,
    "equilibrium": Equilibria,
    "ices_msy": IcesMsy,
    "multi_year_abc": MultiYearAbc,
    "paired": Paired,
    "projection": Projection,
    "rebuilding": Rebuilding,
    "runs": Runs,
    "sensitivity": Sensitivity,
    "transitions": Transitions,
    "tune": Tuning,
}


def analyses_of(study: Study) -> list[Analysis]:
    """The study's analyses, validated."""
    found: list[Analysis] = []
    with study.document.locating():
        for index, entry in enumerate(study.outline.analyses):
            with inside("analyses", index):
                analysis = validate_one_of(ANALYSES, "type", entry)
                if any((a.type, a.name) == (analysis.type, analysis.name) for a in found):
                    raise InputError("two analyses look alike", "Give each a 'name' of its own.")
                found.append(analysis)
    return found
