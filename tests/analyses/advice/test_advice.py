"""`advise` against advice that was really given."""

import json

import pandas as pd
import pytest
from support import ROOT, bundled, calm, case, paths, references, shared

import hcrpipe

SAITHE = ROOT / "config" / "studies" / "icelandic-saithe.yaml"


@pytest.mark.parametrize(
    ("b4", "ssb", "last", "tac"), [(321, 158, 50, 57), (296, 150, 57, 58), (255, 139, 58, 55)]
)
def test_icelandic_saithe(b4, ssb, last, tac, cli):
    estimates = f"biomass_4_plus={b4}", f"ssb={ssb}", f"last_quota={last}"
    status, text = cli(
        "advise", SAITHE, *estimates, "--rule", "official", "--scenario", "base", "--json"
    )
    found = json.loads(text)
    assert (status, found["warnings"]) == (0, [])
    assert found["catch"] == pytest.approx(tac, abs=0.8)  # rounding: 0.5 + 0.25 + 0.05
    assert {"name": "biomass_4_plus", "value": b4, "origin": "given"} in found["steps"]


def test_scup():
    study = {"rules": [{"type": "p_star", "cv": 1}]}
    advice = hcrpipe.advise(study, {"ofl": 44.74, "ssb": 2, "ssb_msy": 1})
    assert advice.catch == pytest.approx(43.82, abs=0.01)


def test_petrale():
    table = pd.read_csv(shared("data/published/petrale_2023_projections.csv"), na_values="-")
    for row in table.dropna(subset="Buffer").to_dict("records"):
        known = {"ofl": row["OFL (mt)"], "ssb": row["Fraction Unfished"], "ssb_unfished": 1}
        known["years_ahead"] = row["Year"] - 2023
        advice = hcrpipe.advise({"rules": [{"type": "twenty_five_five"}]}, known)
        steps = advice.working.set_index("name")["value"]
        assert round(steps["buffer"], 3) == row["Buffer"]
        # The buffer is rounded to 0.0005, and the depletion's rounding moves the taper as much.
        assert advice.catch == pytest.approx(row["ACL"], rel=0.0015)


def test_the_largest_constant_abc_of_rago_2021():
    advice = hcrpipe.advise(bundled("multi-year-abc"), {"ssb": 500}, rule="Largest safe constant")
    assert advice.catches == pytest.approx([114.73] * 3, abs=0.005)


def test_advice_is_what_the_simulation_would_fish():
    cap = {"type": "max_change", "up": 0.5}
    study = calm(rules=[{"type": "ices", "f": 0.4, "trigger": 4e5, "modifiers": [cap, "forecast"]}])
    study["management"] |= {"lag": 1, "last_quota": 1e5}
    catch, numbers = paths(study).catch[0, 0], references(study).model.first.numbers[:, 0]
    advice = hcrpipe.advise(study, {"numbers": numbers, "last_quota": catch[0]})
    assert advice.catch == pytest.approx(catch[1], rel=1e-7)


def test_what_was_not_given_is_owned_up_to():
    advice = hcrpipe.advise(SAITHE, {"ssb": 158, "last_quota": 50, "recruits": 3}, rule="Official")
    assert "scaled to the ssb given): 'biomass_4_plus'" in advice.warnings[0]
    assert advice.warnings[1] == "The rule did not use 'recruits'."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ssb=158", "--rule", "Official"], "needs 'last_quota'"),
        (["sbb=158", "last_quota=5", "--rule", "Official"], "Did you mean 'ssb'"),
        (["ssb=-1", "--rule", "Official"], "at least 0"),
        (["ssb=1,5", "--rule", "Official"], "decimal point"),
        (["ssb=158"], "--rule"),
    ],
)
def test_bad_estimates(arguments, message, cli):
    status, text = cli("advise", SAITHE, *arguments)
    assert (status, message in text) == (2, True)


def test_a_sweep_must_be_settled():
    study = {"rules": [{"type": "harvest_rate", "rate": [0.1, 0.2]}]}
    with pytest.raises(hcrpipe.InputError, match="sweeps 'rate'"):
        hcrpipe.advise(study, {"biomass": 10})
    assert hcrpipe.advise(study, {"biomass": 10}, parameters={"rate": 0.15}).catch == 1.5


def test_thousands_separators_are_not_a_list(cli):
    status, text = cli("advise", SAITHE, "ssb=1,045,000", "last_quota=5", "--rule", "Official")
    assert (status, "Write 1045000" in text) == (2, True)


@pytest.mark.parametrize("method", ["held", "projected", "average"])
@pytest.mark.parametrize(
    "cap", [[], [{"type": "max_change", "up": 0.2}], [{"type": "quota_bounds", "max_f": 0.25}]]
)
def test_advice_for_several_periods_is_what_the_simulation_would_fish(method, cap):
    interval = {"type": "interval", "years": 3, "method": method}
    rule = {"type": "constant_f", "f": 0.3, "modifiers": [interval, *cap]}
    study = calm(rules=[rule], management={"lag": 0, "last_quota": 2e4})
    advice = hcrpipe.advise(study, {"last_quota": 2e4}, years=8)
    assert advice.catches == pytest.approx(paths(study).catch[0, 0, :8], rel=1e-6)


def test_a_tuned_multiple_is_not_taken_for_an_amount():
    rule = {"type": "ices", "modifiers": ["interval"]}
    ranges = {"f": [0.1, 1], "trigger": ["blim", "3 * blim"], "interval.years": [1, 4]}
    study = calm(rules=[], analyses=[{"type": "tune", "rule": rule, "parameters": ranges}])
    known, chosen = {"ssb": 100, "blim": 100}, {"f": 0.4, "interval.years": 1}
    with pytest.raises(hcrpipe.InputError, match="sweeps 'trigger'"):
        hcrpipe.advise(study, known, parameters=chosen)
    with pytest.raises(hcrpipe.InputError, match=r"Write 'trigger=2 \* blim'"):
        hcrpipe.advise(study, known, parameters=chosen | {"trigger": 2})
    advice = hcrpipe.advise(study, known, parameters=chosen | {"trigger": "2 * blim"})
    assert advice.steps[0] == {"name": "parameter f", "value": 0.4, "origin": "given"}
    assert {"name": "ices gives the F", "value": 0.2, "origin": "the rule"} in advice.steps


def test_an_index_is_never_forecast():
    rule = {"type": "rfb", "lowest_index": 1, "modifiers": ["forecast"]}
    study = calm(rules=[rule], management={"lag": 1, "survey": {}})
    known = {"index": [10] * 5, "last_quota": 500}
    assert hcrpipe.advise(study, known).catches == [450, 450]
    with pytest.raises(hcrpipe.InputError, match="cannot be forecast"):
        hcrpipe.advise(study, known, years=4)


def test_estimates_that_do_not_fit_one_stock_are_warned_of():
    advice = hcrpipe.advise(
        bundled("multi-year-abc"), {"ssb": 500, "ofl": 10}, rule="Largest safe constant"
    )
    assert any("where you gave 10" in warning for warning in advice.warnings)


def test_an_f_is_taken_from_the_forecast_stock_under_either_control():
    def catch(control):
        rule = {"type": "constant_f", "f": 0.3, "modifiers": ["forecast"]}
        study = calm(rules=[rule], management={"lag": 1, "control": control})
        return hcrpipe.advise(study, {"ssb": 2e5, "last_quota": 1.5e5}).catch

    assert catch("f") == pytest.approx(catch("quota"))


def test_the_biomass_from_an_age_sizes_the_stock():
    study = calm(rules=[{"type": "harvest_rate", "rate": 0.2, "from_age": 3}])
    assert hcrpipe.advise(study, {"biomass_3_plus": 2000}, years=2).catches[1] < 2000
    warnings = hcrpipe.advise(study, {"biomass_3_plus": 2000, "ssb": 2e5}, years=2).warnings
    assert any("where you gave 2000" in warning for warning in warnings)


def test_a_tuned_rule_is_not_mistaken_for_its_namesake():
    tune = {"type": "tune", "rule": {"type": "ices", "trigger": 9}, "parameters": {"f": [0.1, 1]}}
    study = calm(rules=[{"type": "ices", "f": 0.2, "trigger": 1}], analyses=[tune])
    with pytest.raises(hcrpipe.InputError, match="shares the name 'ices'"):
        hcrpipe.advise(study, {"ssb": 5}, rule="ices", parameters={"f": 0.3})


def test_numbers_give_the_advice_of_their_ssb():
    study, lag = case("advise-numbers"), {"interim_catch": [1000, 1000]}
    numbers = [2598.66, 1906.75, 1346.38, 906.17, 1865.3]
    for known in ({"numbers": numbers}, {"ssb": 6000}):
        advice = hcrpipe.advise(study, known | lag)
        assert advice.catch == pytest.approx(964.25, abs=0.005)
        assert "earlier SSBs" in str(advice.warnings)
    richer = hcrpipe.advise(study, {"ssb": [20_000, 20_000, 6000]} | lag)
    assert richer.catch > 1.1 * advice.catch
    assert "earlier SSBs" not in str(richer.warnings)


@pytest.mark.parametrize(
    ("known", "years", "message"),
    [
        ({"ssb": 6}, 1, "Check the units: ssb is 6, 1/"),
        ({"ssb": 6000, "last_quota": [1, 5e5, 900]}, 1, "Only the last 2 of 3 values"),
        ({"ssb": 6000, "last_quota": [90_000, 900]}, 1, "in its year 1, not 90000"),
        ({"ssb": 6000, "last_quota": [7000, 7000]}, 1, "in its year 2, not 7000"),
        ({"ssb": 6000}, 2, "The forecast leaves out the years of the lag"),
    ],
)
def test_what_advice_cannot_rest_on_is_told(known, years, message):
    study = case("advise-numbers")
    if "last_quota" not in known:
        study["rules"][0]["modifiers"] = []
    assert message in str(hcrpipe.advise(study, known, years=years).warnings)


@pytest.mark.parametrize(
    ("stock", "known", "message"),
    [
        ({"f_before_spawning": 0.5}, {"ssb": 6000}, "Give it, as last_f="),
        ({"changes": [{"of": "weight", "factor": 0.7}]}, {"ssb": 6000}, "later 'changes'"),
        ({}, {"numbers": [2.6e6, 1.9e6, 1.3e6, 9e5, 1.8e6]}, "the SSB of these numbers is"),
    ],
)
def test_what_the_stock_had_to_assume_is_told(stock, known, message):
    study = case("advise-numbers", stock=stock)
    assert message in str(hcrpipe.advise(study, known | {"interim_catch": [9e2, 9e2]}).warnings)


@pytest.mark.parametrize("of", ["biomass", "ssb", "recruits", None, "no stock"])
def test_an_index_far_from_the_studys_scale_gets_a_warning(of):
    rule = {"type": "index_ratio", "index_trigger": 1e5}
    study = {"rules": [rule]} if of == "no stock" else calm(rules=[rule])
    if of not in (None, "no stock"):
        study["management"]["survey"] = {"of": of}
    for level, is_far in (1, True), (1.7e5, False), (1e9, True):
        advice = hcrpipe.advise(study, {"index": [level] * 5, "last_quota": 1e5})
        assert any(x.startswith("Check the units: index is") for x in advice.warnings) == is_far
