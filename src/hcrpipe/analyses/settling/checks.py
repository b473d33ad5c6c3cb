"""Refusing a `settle` that could do nothing, or too much."""

from collections.abc import Sequence

from hcrpipe.analyses.base import Analysis
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.core.errors import InputError
from hcrpipe.study.periods import check_named
from hcrpipe.study.study import Study


def check_settling(study: Study, analyses: Sequence[Analysis]) -> None:
    """Raise InputError unless there are limits to settle, and room for more replicates."""
    if not (settle := study.outline.settle):
        return
    asked = [(study.goal, [x.case for x in study.pairings])]
    asked += [(x.goal(study), x.cases(study)) for x in analyses if isinstance(x, Tuning)]
    if not (asked := [(goal, cases) for goal, cases in asked if goal.limits and cases]):
        hint = "Add 'limits' for the rules or for a tuning, or leave 'settle' out."
        raise InputError("there are no limits to settle", hint, place=("settle",))
    most, place = settle.max_replicates, ("settle", "max_replicates")
    fewest = min(case.scenario.replicates for _, cases in asked for case in cases)
    if most <= fewest:
        cause = f"{most:,} is no more than the {fewest:,} replicates that are run anyway"
        raise InputError(cause, "Raise it, or leave 'settle' out.", place=place)
    for goal, cases in asked:
        largest = [x.scenario.model_copy(update={"replicates": most}) for x in set(cases)]
        check_named(goal.limits, largest, place)
    for index, entry in enumerate(study.outline.published):
        if entry.replicates:
            cause = "this tolerance needs one number of replicates, and 'settle' gives several"
            hint = "Give the value a 'tolerance' in its place, or leave 'settle' out."
            raise InputError(cause, hint, place=("published", index, "replicates"))
