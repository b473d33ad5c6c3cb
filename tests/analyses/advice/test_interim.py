"""Advice follows each fleet's own interim catch, as catch options do."""

import pytest
from analyses.catch_options.test_rule_rows import AT_F, BY_FLEET, PLAN, STOCK, rows

import hcrpipe

OWN = {"com.interim_catch": 200, "rec.interim_catch": 1800}


def advise(given, plan=PLAN):
    return hcrpipe.advise({"stock": STOCK, "management": plan, "rules": [AT_F]}, given)


@pytest.mark.parametrize(
    "given",
    [OWN, OWN | {"interim_catch": 2000}, {"interim_catch": 2000, "rec.interim_catch": 1800}],
)
@pytest.mark.parametrize("basis", ["catch", "f"])
def test_each_fleet_takes_its_own(given, basis):
    plan = PLAN | {"allocation": PLAN["allocation"] | {"of": basis}}
    advised = advise(given, plan)
    assert advised.catch == pytest.approx(rows(BY_FLEET, plan=plan).loc["plain", "catch"])
    assert not [x for x in advised.warnings if "interim" in x]


def test_with_no_total_the_other_fleets_take_their_shares_of_the_quota():
    expected = rows({"catch": {"com": 800, "rec": 1800}}).loc["plain", "catch"]
    assert advise({"last_quota": 1000, "rec.interim_catch": 1800}).catch == pytest.approx(expected)


def test_a_total_that_the_fleets_contradict_gets_a_warning():
    warnings = advise(OWN | {"interim_catch": 1500}).warnings
    assert any("takes 2000 where interim_catch is 1500" in x for x in warnings)
