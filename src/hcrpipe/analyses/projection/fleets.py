"""A harvest by fleet: its total, under an allocation of its own."""

import copy
import itertools
from collections.abc import Sequence

import numpy as np

from hcrpipe.analyses.projection.spec import Harvest
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import ProblemError
from hcrpipe.engine.references import References
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.fleets.allocation import fleet_named, shares_of
from hcrpipe.models.age.fleets.yearly import FleetYears


def allocated(references: References, schedule: Sequence[Harvest]) -> References:
    """With the schedule's shares in its years. Reference points stay the scenario's."""
    model, years = references.model, references.scenario.years
    each_year = (index for index, harvest in enumerate(schedule) for _ in range(harvest.years))
    entries = list(itertools.islice(each_year, years))
    amounts = [_in_order(x, model.fleets, index) for index, x in enumerate(schedule)]
    if not any(map(any, amounts)):
        return references
    assert isinstance(model, AgeDynamics) and isinstance(model.yearly, FleetYears)
    allocations = {year: model.yearly.allocation(year) for year in range(years)}
    for year, index in enumerate((entries + entries[-1:] * years)[:years]):
        if any(amounts[index]):
            kind, gear = schedule[index].kind, model.yearly.in_year(year).gear
            taken = map(np.any, gear.selectivity * gear.weight(kind == "landings"))
            for name, amount, takes in zip(model.fleets, amounts[index], taken, strict=True):
                if amount and not takes:
                    cause = f"it {'lands' if kind == 'landings' else 'catches'} nothing"
                    raise InputError(cause, "Give it 0.", place=("schedule", index, kind, name))
            allocations[year] = shares_of(kind, amounts[index])
    other = references.under()
    other.model = shared = copy.copy(model)
    shared.yearly = model.yearly.reallocated(allocations)
    return other


def _in_order(harvest: Harvest, names: Sequence[str], index: int) -> list[float]:
    given, place = getattr(harvest, harvest.kind), ("schedule", index, harvest.kind)
    if harvest.kind == "rule" or not isinstance(given, dict):
        return []
    try:
        found = {fleet_named(name, names, name): amount for name, amount in given.items()}
    except ProblemError as error:
        raise InputError(str(error), error.hint, place=(*place, *error.at)) from None
    if not len(given) == len(found) == len(names):
        hint = f"Give each of {', '.join(names)} one amount, and 0 to one that is closed."
        raise InputError("a fleet is missing, or is listed twice", hint, place=place)
    return [found[name] for name in names]
