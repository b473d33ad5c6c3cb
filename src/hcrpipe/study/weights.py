"""The weighted set: the scenarios that are pooled into one answer, and the share of each."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import NonNegative, Schema, validate
from hcrpipe.study.scenarios import Case

WEIGHTED_SET = "weighted set"
"""What stands for it where a table has a `scenario`."""


class _Weighed(Schema):
    weight: NonNegative | None = None


def read_weights(entries: Sequence[Mapping[str, Any]], cases: Sequence[Case]) -> dict[Case, float]:
    """Shares that add up to 1. A swept scenario's weight is split equally among its values."""
    given = {}
    for index, entry in enumerate(entries):
        with inside("scenarios", index):
            weight = validate(_Weighed, {"weight": entry.get("weight")}).weight
        if weight is not None:
            given[str(entry["name"])] = weight
    if not given:
        return {}
    if not (most := max(given.values())):
        hint = "Give a scenario a weight above 0, or leave the weights out."
        raise InputError("every weight is 0", hint, place=("scenarios",))
    for case in (x for x in cases if x.name == WEIGHTED_SET):
        cause = f"'{WEIGHTED_SET}' is what the tables call the scenarios with a weight"
        raise InputError(cause, "Give this one another name.", place=(*case.override, "name"))
    total, sizes = math.fsum(x / most for x in given.values()), Counter(x.group for x in cases)
    shares = {
        x: given[x.group] / most / total / sizes[x.group] for x in cases if given.get(x.group)
    }
    _check_alike(list(shares))
    return shares


def _check_alike(cases: Sequence[Case]) -> None:
    """Amounts can be pooled only in one unit, and risks only year by year."""
    first, hint = cases[0], "Make them agree, or take the weight off one."
    for case in cases[1:]:
        ours, theirs = _measures(case), _measures(first)
        for what in (x for x in ours if x in theirs and ours[x] != theirs[x]):
            cause = (
                f"the weighted scenarios differ in {what}: {theirs[what]} in '{first.name}', "
                f"and {ours[what]} in '{case.name}'"
            )
            raise InputError(cause, hint, place=(*case.override, "weight"))


def _measures(case: Case) -> dict[str, object]:
    scenario, stock = case.scenario, case.scenario.stock
    return {
        "'stock.units'": stock.units.casefold(),
        "'stock.ssb_units'": (stock.ssb_units or stock.units).casefold(),
        "the number of years evaluated": scenario.evaluated_years,
        **{f"the length of the period '{x}'": len(scenario.window(x)) for x in scenario.periods},
    }
