"""The order in which a rule's modifiers act, so that advice for several years stays as given."""

from typing import Any, TypeAlias

import numpy as np

from hcrpipe.rules.multi_year import forecast, interval
from hcrpipe.rules.parameters import RuleFunction
from hcrpipe.rules.procedure import Procedure, assemble, by_lane, has_memory, is_users
from hcrpipe.rules.stability import banking, max_change, quota_bounds
from hcrpipe.rules.switching import switch

Steps: TypeAlias = list[tuple[RuleFunction, dict[str, Any]]]


def stacked(name: str, steps: Steps, lanes: int) -> Procedure:
    """A rule and its modifiers, each with its arguments, as one procedure."""
    steps = _arranged(steps)
    at = next((i for i, (function, _) in enumerate(steps) if function is interval), None)
    if at is None or not any(_remembers(function) for function, _ in steps[:at]):
        return assemble(name, steps, lanes)
    # An interval calls its rule for all lanes when any is due, and a memory would notice.
    periods, which = np.unique(steps[at][1]["years"], return_inverse=True)
    procedures = []
    for years in periods:
        same = {"years": np.full(lanes, years)}
        alike = [(step, given | same if step is interval else given) for step, given in steps]
        procedures.append(assemble(name, alike, lanes))
    return by_lane(name, procedures, which)


def _remembers(function: RuleFunction) -> bool:
    """The rest of ours that an interval may wrap keep only constants."""
    return function in (banking, switch) or (is_users(function) and has_memory(function))


def _arranged(steps: Steps) -> Steps:
    """Caps and bounds that are listed after an interval act when it gives advice, not yearly.

    A projection must also know what will be banked. A user's modifier acts where it is listed.
    """
    functions = [function for function, _ in steps]
    if interval not in functions:
        return steps
    at = end = functions.index(interval)
    arguments = steps[at][1]
    inside: list[RuleFunction] = [max_change, quota_bounds]
    inside += [banking] * (arguments["method"] == "projected")
    for index in range(at + 1, len(steps)):
        if functions[index] in inside:
            end = index
        elif functions[index] is not forecast:
            break
    if end == at:
        return steps
    if arguments["method"] in ("held", "projected"):
        return [*steps[:at], *steps[at + 1 : end + 1], steps[at], *steps[end + 1 :]]
    return [*steps[: end + 1], (interval, arguments | {"method": "held"}), *steps[end + 1 :]]
