"""Questions put to the engine."""

from hcrpipe.analyses.advice_table import WorkedAdvice
from hcrpipe.analyses.base import Analysis
from hcrpipe.analyses.curves import AdviceCurves, Equilibria, Sensitivity
from hcrpipe.analyses.ices_msy import IcesMsy
from hcrpipe.analyses.multi_year_abc import MultiYearAbc
from hcrpipe.analyses.paired import Paired
from hcrpipe.analyses.projection import Projection
from hcrpipe.analyses.runs import Runs
from hcrpipe.analyses.transitions import Transitions
from hcrpipe.analyses.tuning import Tuning

ANALYSES: dict[str, type[Analysis]] = {
    "advice": WorkedAdvice,
    "advice_curves": AdviceCurves,
    "equilibrium": Equilibria,
    "ices_msy": IcesMsy,
    "multi_year_abc": MultiYearAbc,
    "paired": Paired,
    "projection": Projection,
    "runs": Runs,
    "sensitivity": Sensitivity,
    "transitions": Transitions,
    "tune": Tuning,
}
