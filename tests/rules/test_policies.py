"""Rules that carry an agency's name, against its own worked numbers. See docs/policies.md."""

import numpy as np
import pytest
from support import calm, case, paths, references, told

import hcrpipe

# Western Channel plaice, from the vignette of Simon Fischer's cat3advice (1 April 2025).
PLAICE = {"index": [1.3323659, 1.1327596, 0.8407277, 0.5996326, 1.0284297], "last_quota": 1742}
TRIGGER = {"index_trigger": 0.3924721}


def advice_of(rule, known):
    return hcrpipe.advise({"rules": [rule]}, known)


@pytest.mark.parametrize(
    ("rule", "uncapped", "years"),
    [
        ({"type": "rfb", "target_length": 344.25, "multiplier": 0.95}, 1133.54, 2),
        ({"type": "rb"}, 643.42, 2),
        ({"type": "chr", "rate": 2212.270208}, 1137.58, 1),
    ],
)
def test_the_category_3_rules_on_plaice(rule, uncapped, years):
    advice = advice_of(rule | TRIGGER, PLAICE | {"mean_length": 319.1974})
    steps = advice.working.set_index("name")["value"]
    assert steps["catch before the cap"] == pytest.approx(uncapped, abs=0.005)
    assert advice.catches == pytest.approx([1219.4] * years)


def test_a_tuned_chr_on_plaice():
    rule = {"type": "chr", "rate": 1395.323083, "multiplier": 1, "index_years": 2}
    rule |= {"lowest_index": 0.2803372, "trigger_factor": 3.7}
    advice = advice_of(rule, {"index": [0.7578545, 0.6750191], "last_quota": 1056.5})
    assert (advice.catch, advice.warnings) == (pytest.approx(690.475, abs=0.0005), [])


def test_rfb_without_lengths_names_rb():
    study, known = case("rfb-without-length"), {"index": [1, 1, 1, 1.1, 1.1], "last_quota": 1000}
    assert "write type: rb" in str(hcrpipe.advise(study, known).warnings)
    assert advice_of({"type": "rb", "lowest_index": 0.5}, known).catch == pytest.approx(700)


def test_an_index_that_is_dropped_is_told_and_a_mean_takes_it():
    [rule], known = case("chr-mean-index")["rules"], {"index": [3, 1], "last_quota": 150}
    advice = advice_of(rule, known)
    assert (advice.catch, "'index_years'" in advice.warnings[0]) == (105, True)
    assert advice_of(rule | {"index_years": 2}, known).catch == 180


def test_the_years_of_the_trend_are_settings():
    rule = {"type": "rb", "lowest_index": 0, "recent_years": 1, "earlier_years": 2, "down": 1}
    assert advice_of(rule, {"index": [1, 3, 3], "last_quota": 100}).catch == 75
    assert "undefined" in advice_of(rule, {"index": [0, 0, 3], "last_quota": 100}).warnings[0]


@pytest.mark.parametrize("triggers", [{}, {"lowest_index": 1, "index_trigger": 1}])
def test_an_index_rule_has_one_trigger(triggers):
    study = calm(rules=[{"type": "rb", **triggers}], management={"survey": {}})
    with pytest.raises(hcrpipe.InputError, match="one of 'lowest_index' and 'index_trigger'"):
        hcrpipe.load_study(study)


def ices(clause, **changes):
    rule = {"type": "ices", "f": 0.3, "modifiers": ["forecast"]} | clause
    quiet = {"replicates": 1, "stock": {"recruitment": {"sd": 0}}, "analyses": None}
    return case("ices-below-blim", **quiet | {"rules": [rule]} | changes)


def test_the_blim_clause_closes_a_fishery_that_cannot_reach_blim():
    assert hcrpipe.advise(ices({"blim_clause": True}), {"ssb": 8000}).catch == 0
    for clause in ({}, {"blim_clause": False}):
        advice = hcrpipe.advise(ices(clause), {"ssb": 8000})
        assert advice.catch == pytest.approx(724, abs=0.5)
        assert "under Blim" in str(advice.warnings)
    assert "under Blim (" not in str(hcrpipe.advise(ices({}), {"ssb": 40_000}).warnings)
    assert "blim_clause" in told(hcrpipe.run(ices({})), "policy")
    assert not told(hcrpipe.run(ices({"blim_clause": True})), "policy")


@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize(("before_spawning", "later"), [(0, 1), (0.3, 0), (0.8, 0)])
def test_the_blim_clause_leaves_blim(lag, before_spawning, later):
    """An F that the stock cannot bear is cut, year after year, to the one that leaves Blim."""
    stock = {"recruitment": {"sd": 0}, "f_before_spawning": before_spawning}
    stock["start"] = {"depletion": 0.22}
    study = ices({"blim_clause": True, "f": 2, "trigger": 1}, stock=stock, years=30)
    ssb = paths(study | {"management": {"lag": lag}}).ssb[0, 0]
    # Where some fishing comes first, a year's SSB also depends on the next advice.
    exact = before_spawning != 0.3
    assert ssb[later if exact else -5 :] == pytest.approx(20_000, rel=1e-8 if exact else 1e-3)


def test_the_blim_clause_is_idle_above_blim():
    plain, with_clause = (
        paths(ices({"blim_clause": x}, reference_points={"blim": 5000})) for x in (False, True)
    )
    np.testing.assert_array_equal(plain, with_clause)


def test_b40_is_from_the_mean_of_the_assessed_recruitments():
    study = case("fit-table", rules=[{"type": "tier_3"}])
    recruits = hcrpipe.read_stock(study["stock"]["source"]).values["numbers"][:, 0]
    points = references(study)
    b40 = 0.4 * points("ssb_per_recruit")[0] * recruits.mean()
    assert points("ssb_spr40")[0] == pytest.approx(b40)
    f = hcrpipe.advise(study, {"ssb": 0.5 * b40}).f
    assert f == pytest.approx(points("f_spr40")[0] * 0.45 / 0.95)
    assert not told(hcrpipe.run(study), "policy")


def test_tier_3_on_north_sea_cod():
    advice = hcrpipe.advise(case("tier-3"), {"ssb": 1_358_500})
    assert advice.f == pytest.approx(0.1317, abs=0.00005)


@pytest.mark.parametrize(("ssb", "f"), [(70.117, 0.295242), (62.0755, 0.25949), (37, 0)])
def test_tier_3_on_aleutian_pollock(ssb, f):
    """From the projection model's output for the 2020 assessment, where B100 is 185.475."""
    rule = {"type": "tier_3", "closed_below": "0.2 * ssb_unfished"}
    advice = advice_of(rule, {"ssb": ssb, "f_spr40": 0.31335, "ssb_unfished": 185.475})
    assert advice.f == pytest.approx(f, abs=2e-6)


def test_tier_3_reads_ssb_under_the_f_that_it_advises():
    stock = {"f_before_spawning": 0.2, "start": {"depletion": 0.25}}
    study = calm(rules=[{"type": "tier_3"}], stock=stock, management={"lag": 0})
    run, points = paths(study), references(study)
    line = points("f_spr40") * (run.ssb[0, 0, 0] / points("ssb_spr40") - 0.05) / 0.95
    assert run.f[0, 0, 0] == pytest.approx(line, rel=1e-3)  # what three passes leave
    assert "40% of unfished SSB stands in" in told(hcrpipe.run(study), "policy")


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"type": "forty_ten"}, "uses a proxy"),
        ({"type": "tier_3"}, "add the modifier 'forecast'"),
        ({"type": "percent_change"}, "revised in April 2026"),
        ({"type": "recreational_e", "levels": [0.6, 0.5, 0.4, 0.3, 0.2, 0.1]}, "secondary"),
    ],
)
def test_an_approximation_is_told(rule, message):
    assert message in told(hcrpipe.run(calm(rules=[rule])), "policy")


def test_a_cap_that_overrules_the_blim_clause_is_told():
    study = ices({"blim_clause": True, "modifiers": [{"type": "max_change", "down": 0.2}]})
    advice = hcrpipe.advise(study, {"ssb": 8000, "last_quota": 2000})
    assert (advice.catch, "a modifier overrules that" in str(advice.warnings)) == (1600, True)
    assert "above: btrigger" in told(hcrpipe.run(study), "policy")


def test_b100_is_unfished_ssb_where_no_recruitments_were_assessed():
    points = references(calm())
    assert points("ssb_spr100") == points("ssb_unfished")
