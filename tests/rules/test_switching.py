"""One rule gives way to another, in a study and in a projection's schedule."""

import numpy as np
import pandas as pd
import pytest
from support import QUIET, herring, paths

import hcrpipe
from hcrpipe.analyses import analyses_of

LOW, HIGH = ({"type": "constant_f", "f": f} for f in (0.1, 0.3))
RAMP = {"type": "ramp", "f": "f_msy", "upper": "2 * ssb_msy"}


def switched(rule, years, *more, **other):
    return rule | {"modifiers": [{"type": "switch", "years": years, **other}, *more]}


def exact(*rules, **changes):
    plan = QUIET | {"control": "f", "lag": 0}
    return herring(rules=list(rules), management=plan, years=10, **changes)


def test_three_rules_follow_each_other_and_the_outer_one_is_swept():
    later = switched(HIGH, 5, then=LOW)
    f = paths(exact(switched(LOW | {"f": [0.05, 0.2]}, 2, then=later))).f
    for variant, first in zip(f, (0.05, 0.2), strict=True):
        assert np.allclose(variant, [first] * 2 + [0.3] * 3 + [0.1] * 5)


def test_first_and_then_are_the_same_switch_under_lag_error_and_a_cap():
    held = RAMP | {"modifiers": [{"type": "interval", "years": 3}]}
    cap = {"type": "max_change", "up": 0.2}
    late = {"type": "switch", "years": 4, "first": LOW}
    one = paths(herring(rules=[held | {"modifiers": [*held["modifiers"], late, cap]}]))
    other = paths(herring(rules=[switched(LOW, 4, cap, then=held)]))
    assert np.array_equal(one.catch, other.catch)
    assert not np.array_equal(one.catch, paths(herring(rules=[LOW])).catch)


def test_the_other_rule_is_in_the_fingerprint():
    rules = (switched(LOW, 2, then=x) for x in (HIGH, HIGH, RAMP))
    one, same, other = (hcrpipe.load_study(exact(x)).rules[0].fingerprint() for x in rules)
    assert one == same != other


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({}, "not one other rule"),
        ({"first": LOW, "then": LOW}, "not one other rule"),
        ({"then": LOW | {"f": [0.1, 0.2]}}, "cannot be swept"),
        ({"then": LOW | {"f": "f_mys"}}, "f_msy"),
    ],
)
def test_refusals(other, words):
    with pytest.raises(hcrpipe.InputError, match=words):
        paths(exact(switched(LOW, 2, **other)))


@pytest.mark.parametrize(
    "later",
    [
        RAMP,
        RAMP | {"modifiers": [{"type": "max_change", "up": 0.1}]},
        {"type": "decision_table", "indicators": {"ssb_trend": [0]}, "levels": [0, 0.3]},
    ],
)
def test_a_schedule_of_rules_is_the_rule_that_switches(later):
    schedule = [{"f": 0.1}, {"rule": LOW, "years": 2}, {"rule": "later"}]
    rules = switched(LOW, 3, then=later), later | {"name": "later"}
    study = exact(*rules, analyses=[{"type": "projection", "schedule": schedule}])
    loaded = hcrpipe.load_study(study)
    [analysis] = analyses_of(loaded)
    analysis.check(loaded)
    table = pd.DataFrame(analysis.run(loaded)["projection"]).query("quantity == 'catch'")
    assert np.allclose(table["mean"], paths(study).catch[0].mean(axis=0), rtol=1e-9)
    assert [rule.name for rule in analysis.rules_used(loaded)] == ["constant_f", "later"]
