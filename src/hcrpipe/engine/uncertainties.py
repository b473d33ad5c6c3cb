"""Which sources of uncertainty a scenario has, and the same scenario without some of them."""

from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

from hcrpipe.core.draws import fixed
from hcrpipe.core.uncertainties import OF_MANAGEMENT, OF_THE_STOCK, UncertaintySource
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.estimation.errors import ErrorSpec

E = TypeVar("E", bound=ErrorSpec)


def included_sources(scenario: Scenario) -> list[UncertaintySource]:
    """In the order in which a report names them."""
    plan = scenario.management
    errors: dict[UncertaintySource, list[ErrorSpec | None]] = {
        "assessment": [plan.assessment_error, plan.survey],
        "implementation": [
            plan.implementation_error,
            *(x.implementation_error for x in plan.fleets.values()),
        ],
        "reference_points": [*plan.reference_point_error.values()],
    }
    found = {source for source, specs in errors.items() if any(map(_is_random, specs))}
    found |= References(scenario, np.zeros(1, np.int64)).noise.included
    if plan.assessment:
        found.add("assessment")
    return [source for source in (*OF_THE_STOCK, *OF_MANAGEMENT) if source in found]


def without_sources(scenario: Scenario, sources: Collection[UncertaintySource]) -> Scenario:
    """The other sources keep their random numbers. An error loses its spread and keeps its bias."""
    plan, changes = scenario.management, dict[str, Any]()
    if "assessment" in sources:
        index = scenario.assessment.exact_index() if scenario.assessment else None
        changes |= {"assessment": None, "survey": _steady(plan.survey) or index}
        changes["assessment_error"] = _steady(plan.assessment_error)
    if "implementation" in sources:
        changes["implementation_error"] = _steady(plan.implementation_error)
        changes["fleets"] = {
            name: x.model_copy(update={"implementation_error": _steady(x.implementation_error)})
            for name, x in plan.fleets.items()
        }
    if "reference_points" in sources:
        errors = plan.reference_point_error
        changes["reference_point_error"] = {name: _steady(x) for name, x in errors.items()}
    other = scenario.model_copy(update={"management": plan.model_copy(update=changes)})
    other.switch_off(sources)
    return other


def _is_random(error: ErrorSpec | None) -> bool:
    if error is None:
        return False
    sds = (*error.sd.numbers, *(getattr(error, "sd_by_age", None) or ()))
    return any(sds) or error.bias.kind != "fixed"


def _steady(error: E | None) -> E | None:
    if error is None:
        return None
    by_age = {"sd_by_age": None} if hasattr(error, "sd_by_age") else {}
    return error.model_copy(update={"sd": fixed(0), "bias": fixed(error.bias.median), **by_age})
