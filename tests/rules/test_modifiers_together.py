"""Modifiers in combination, against the plain second implementation in plain_management.py."""

import numpy as np
import pytest
from plain_management import simulate
from stacks import AT_AGE, METHODS, PlainDice
from support import paths, references, seeds

import hcrpipe


def assert_same_as_plain(study):
    found = paths(study)
    ours = [x[0, 0] for x in (found.ssb, found.f, found.catch)]
    # Where a trigger for banking sets the largest constant, the engine finds it to 1 in 30,000.
    modifiers = study["rules"][0]["modifiers"]
    jumps = "largest_constant" in str(modifiers) and any(
        "pattern" in x and "above" in x for x in modifiers
    )
    for values, plain in zip(ours, simulate(study), strict=True):
        np.testing.assert_allclose(values, plain, rtol=1e-3 if jumps else 1e-6, atol=1e-7)


@pytest.mark.parametrize("seed", seeds(30, 100))
def test_any_stack_does_what_the_docs_say(seed):
    assert_same_as_plain(PlainDice(seed).plain_study())


@pytest.mark.parametrize("seed", seeds(4, 20))
def test_a_swept_interval_gives_each_variant_what_it_gets_alone(seed):
    dice, intervals, mixes_kinds = PlainDice(7000 + seed), [], False
    while not intervals or mixes_kinds:  # a sweep of now an F and now a catch is refused
        study = dice.plain_study()
        intervals = [x for x in study["rules"][0]["modifiers"] if x["type"] == "interval"]
        mixes_kinds = study["management"]["control"] == "f" and "switch" in str(study["rules"])
    intervals[0]["years"] = [1, 2, 3]
    together = paths(study).catch
    for years in (1, 2, 3):
        intervals[0]["years"] = years
        np.testing.assert_array_equal(together[years - 1], paths(study).catch[0])


def study_of(rule, modifiers, years, depletion=0.6, changes=(), **management):
    recruitment = {"curve": "beverton_holt", "steepness": 0.75, "unfished_ssb": 50_000, "sd": 0}
    stock = AT_AGE | {"ages": [1, 5], "recruitment": recruitment, "changes": list(changes)}
    return {
        "replicates": 1,
        "years": years,
        "stock": stock | {"start": {"depletion": depletion}},
        "management": management,
        "rules": [rule | {"modifiers": modifiers}],
    }


def at_f(f):
    return {"type": "constant_f", "f": f}


def at_catch(catch):
    return {"type": "constant_catch", "catch": catch}


def every(years, method):
    return {"type": "interval", "years": years, "method": method}


BORROW = {"type": "banking", "share": 0.2, "pattern": "borrow"}
CAP = {"type": "max_change", "up": 0.1, "down": 0.1}


@pytest.mark.parametrize("forecast", [[], ["forecast"]])
def test_the_largest_constant_is_checked_in_the_years_after_the_lag(forecast):
    modifiers = [every(3, "largest_constant"), *forecast]
    study = study_of(at_f("1.5 * f_msy"), modifiers, 9, depletion=0.9, lag=2)
    found = paths(study)
    assert found.catch[0, 0, 3] == pytest.approx(6028.09, abs=0.005)
    assert found.f.max() == pytest.approx(references(study)("f_msy")[0], rel=1e-6)


@pytest.mark.parametrize(("method", "catch"), [("average", 8270.74), ("largest_constant", 7690.19)])
def test_one_catch_for_a_period_allows_for_what_will_be_banked(method, catch):
    found = paths(study_of(at_f("f_msy"), [every(3, method), BORROW], 3))
    assert found.catch[0, 0, 0] == pytest.approx(catch, abs=0.005)


@pytest.mark.parametrize("method", METHODS[:3])
def test_banking_reads_its_trigger_on_each_years_assessment(method):
    change = {"of": "natural_mortality", "factor": 2.5, "from_year": 2}
    modifiers = [every(4, method), BORROW | {"above": 22_000}]
    found = paths(study_of(at_catch(4000), modifiers, 4, changes=[change]))
    assert found.catch[0, 0] == pytest.approx([4800, 4000, 3200, 4000])


def test_the_last_quota_of_a_held_f_is_the_catch_expected_in_that_year():
    found = paths(study_of(at_f(0.4), [every(3, "held"), CAP], 6, control="f", last_quota=9500))
    assert found.catch[0, 0, 3] == pytest.approx(5895.8, abs=0.05)
    assert found.f[0, 0] == pytest.approx(0.4)


def test_a_rule_of_your_own_reads_the_catch_expected_of_last_years_held_f():
    def steered(stock):
        return hcrpipe.F(stock.last_quota / 20_000)

    found = paths(study_of({"type": steered}, [every(3, "held")], 4, control="f", last_quota=8000))
    assert found.f[0, 0] == pytest.approx([0.4, 0.4, 0.4, 6550.8834 / 20_000])


def test_a_bank_that_nets_to_zero_leaves_an_f_as_it_is():
    shares = {"share": {"from": 0.01, "to": 0.6, "step": 0.01}}
    found = paths(study_of(at_f(0.3), [BORROW | shares], 3, lag=2, control="f"))
    assert (found.f[:, 0, 1:] == 0.3).all()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("method", METHODS[2:])
def test_a_cap_acts_on_the_one_catch_of_a_period_in_either_order(method, order):
    modifiers = [{"type": "max_change", "up": 0.1}, every(3, method)][::order]
    found = paths(study_of(at_catch(5000), modifiers, 6, last_quota=2000))
    assert found.catch[0, 0] == pytest.approx([2200] * 3 + [2420] * 3)


def test_a_cap_after_a_switch_leaves_the_held_advice_of_both_rules_held():
    other = at_catch(5000) | {"modifiers": [every(2, "held")]}
    modifiers = [every(3, "held"), {"type": "switch", "years": 4, "first": other}, CAP]
    found = paths(study_of(at_catch(6000), modifiers, 8, last_quota=2000))
    assert found.catch[0, 0] == pytest.approx([2200] * 2 + [2420] * 2 + [2662] * 3 + [2928.2])


def test_an_interval_that_is_asked_late_gives_new_advice():
    rule = {"type": "harvest_rate", "rate": 0.2}
    switch = {"type": "switch", "years": 1, "then": rule | {"modifiers": [every(2, "held")]}}
    found = paths(study_of(rule, [switch, every(3, "held")], 12))
    assert found.catch == pytest.approx(paths(study_of(rule, [every(3, "held")], 12)).catch)


def test_the_largest_constant_keeps_to_the_safe_side_of_a_trigger_for_banking():
    """A little more would take year 2's SSB under the trigger, and the fleet's savings with it."""
    for above in (28_240, 28_300, 28_360):
        bank = BORROW | {"pattern": "bank", "above": above}
        study = study_of(at_f(0.6), [every(3, "largest_constant"), bank], 3)
        study["reference_points"] = {"f_msy": 0.3}
        assert above <= paths(study).ssb[0, 0, 1] < above + 1
        assert_same_as_plain(study)


@pytest.mark.parametrize("later", [CAP, {"type": "quota_bounds", "max": 10}, every(2, "held")])
def test_what_would_undo_the_banking_of_a_switchs_rule_is_refused(later):
    switch = {"type": "switch", "years": 3, "first": at_f(0.2) | {"modifiers": [BORROW]}}
    with pytest.raises(hcrpipe.InputError, match=f"'{later['type']}' would undo the 'banking'"):
        hcrpipe.load_study(study_of(at_f(0.3), [switch, later], 6))


@pytest.mark.parametrize("control", ["quota", "f"])
@pytest.mark.parametrize("bound", [[], [{"type": "quota_bounds", "max": 1e9}]])
def test_a_projection_holds_what_the_simulation_holds(control, bound):
    study = study_of(at_f(0.4), [every(3, "held"), *bound], 6, control=control)
    projection = {"type": "projection", "schedule": [{"rule": study["rules"][0], "years": 6}]}
    table = hcrpipe.run(study | {"analyses": [projection]})["projection"]
    catches = table.query("quantity == 'catch'")["mean"]
    assert list(catches) == pytest.approx(paths(study).catch[0, 0])
