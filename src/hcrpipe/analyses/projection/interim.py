"""The years whose harvest is settled before an option or a plan begins."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np

from hcrpipe.analyses.projection.fleets import allocated
from hcrpipe.analyses.projection.spec import Harvest
from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, Place, inside
from hcrpipe.core.schema import OneOrMore
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.advice import Advice

_MOST_YEARS = 20


Interim = Annotated[tuple[Harvest, ...], OneOrMore]


def amount(value: Value, references: References) -> Array:
    """It may be a multiple of `last_f`, the F of the year before the first."""
    if value.reference != "last_f":
        found = references.resolve(value)
    else:
        found = value.factor * references.model.start_f
    if not np.isfinite(found).all():
        hint = "Write a number" + ", or give the stock's start.f" * (value.reference == "last_f")
        raise InputError(f"this stock has no value for {value.reference}", f"{hint}.")
    return found


def advice_of(harvest: Harvest, resolve: Callable[[Value], Array]) -> Advice:
    """Its total, as the fishery gets it."""
    kind, value = harvest.asked
    with inside(harvest.kind):
        if value.reference in (
            ("last_quota", "last_advice") if harvest.kind == "f" else ("last_f",)
        ):
            cause = f"{harvest.kind} cannot be a multiple of {value.reference}"
            raise InputError(cause, "Give last_f to f, and last_quota to catch or landings.")
        return kind(resolve(value))


def interim_advice(interim: Sequence[Harvest], references: References) -> list[Advice]:
    """A harvest for each of its years."""
    if sum(harvest.years for harvest in interim) > _MOST_YEARS:
        raise InputError(f"it is over {_MOST_YEARS} years long", "Shorten it.", place=("interim",))
    found: list[Advice] = []
    for index, harvest in enumerate(interim):
        with inside("interim", index):
            found += [advice_of(harvest, lambda x: amount(x, references))] * harvest.years
        check_fleets(harvest, references, ("interim", index))
    return found


def check_fleets(harvest: Harvest, references: References, place: Place) -> None:
    """Refuse amounts by fleet that do not fit the stock's fleets."""
    try:
        allocated(references.under(years=1), [harvest])
    except InputError as error:
        raise InputError(error.cause, error.hint, place=(*place, *error.place[2:])) from None


def check_replicates(scenario: Scenario) -> None:
    """A schedule holds all of them at once."""
    if scenario.replicates > limits.PROJECTED_REPLICATES:
        cause = f"over the limit of {limits.PROJECTED_REPLICATES:,} replicates"
        raise InputError(cause, "Use fewer.")
