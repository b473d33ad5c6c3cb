"""The order in which a rule's modifiers act, so that advice for several years stays as given."""

from functools import partial

import numpy as np

from hcrpipe.rules.multi_year import WRAPS_FORECAST, forecast, interval
from hcrpipe.rules.parameters import RuleFunction
from hcrpipe.rules.procedure import Procedure, Steps, assemble, by_lane, has_memory, is_users
from hcrpipe.rules.stability import max_change, quota_bounds
from hcrpipe.rules.switching import switch

_LIMITS = (max_change, quota_bounds)


def stacked(name: str, steps: Steps, lanes: int) -> Procedure:
    """A rule and its modifiers, each with its arguments, as one procedure."""
    steps = _told_of_forecast(_limits_at_interval(_limits_on_both_rules(steps)))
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
    return function is switch or (is_users(function) and has_memory(function))


def _last_place(steps: Steps, function: RuleFunction) -> int | None:
    return max((i for i, step in enumerate(steps) if step[0] is function), default=None)


def _end_of_limits(steps: Steps, start: int) -> int:
    """The place after the caps and bounds that come next. A forecast may be among them."""
    end = start
    for index in range(start, len(steps)):
        if steps[index][0] in _LIMITS:
            end = index + 1
        elif steps[index][0] is not forecast:
            break
    return end


def _limits_on_both_rules(steps: Steps) -> Steps:
    """Caps and bounds after a switch join each of its rules, since either may have an interval."""
    at = _last_place(steps, switch)
    if at is None or _last_place(steps[at:], interval) is not None:
        return steps
    end, arguments = _end_of_limits(steps, at + 1), steps[at][1]
    limits, key = steps[at + 1 : end], "first" if arguments["first"] else "then"
    other = {key: partial(arguments[key], outer=limits)}
    return [*steps[:at], *limits, (switch, arguments | other), *steps[end:]]


def _limits_at_interval(steps: Steps) -> Steps:
    """Caps and bounds act when an interval gives advice, on whichever side they are listed.

    None moves past a switch or a user's modifier, which act where they are listed.
    """
    if (at := _last_place(steps, interval)) is None:
        return steps
    start, end, arguments = at, _end_of_limits(steps, at + 1), steps[at][1]
    if arguments["method"] in ("held", "projected"):
        return [*steps[:at], *steps[at + 1 : end], steps[at], *steps[end:]]
    while steps[start - 1][0] in _LIMITS:
        start -= 1
    if not (limits := [*steps[start:at], *steps[at + 1 : end]]):
        return steps
    # They act on the one catch of the period, which is then held.
    held = interval, arguments | {"method": "held"}
    return [*steps[:start], steps[at], *limits, held, *steps[end:]]


def _told_of_forecast(steps: Steps) -> Steps:
    """An interval expects the catch of a held F from the same stock that its rule reads."""
    at = _last_place(steps, interval)
    if at is None or _last_place(steps[:at], forecast) is None:
        return steps
    told = interval, steps[at][1] | {"memory": {WRAPS_FORECAST: True}}
    return [*steps[:at], told, *steps[at + 1 :]]
