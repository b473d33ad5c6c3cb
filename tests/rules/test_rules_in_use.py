"""Each rule against its published definition, and each modifier against what it promises."""

import numpy as np
import pytest
from support import QUIET, calm, herring, metric, paths, references

import hcrpipe

POINTS = {"ssb_msy": 100, "ssb_unfished": 250, "f_msy": 0.3, "f_spr40": 0.2, "btrigger": 80}


def advised(rule, **estimates):
    return hcrpipe.advise({"reference_points": POINTS, "rules": [rule]}, estimates)


@pytest.mark.parametrize(
    ("rule", "ssb", "f"),
    [
        ({"type": "ices", "f": 0.4}, 60, 0.4 * 60 / 80),
        ({"type": "ices", "f": 0.4, "trigger": 50}, 60, 0.4),
        ({"type": "new_england_herring"}, 30, 0.8 * 0.3 / 2),
        ({"type": "tier_3"}, 50, 0.2 * (50 / 100 - 0.05) / 0.95),
        ({"type": "tier_3"}, 4, 0),
    ],
)
def test_presets_of_the_ramp(rule, ssb, f):
    assert advised(rule, ssb=ssb).f == pytest.approx(f)


@pytest.mark.parametrize(
    ("rule", "estimates", "catch"),
    [
        ({"type": "harvest_rate", "rate": 0.2}, {"biomass": 50}, 10),
        ({"type": "escapement", "escapement": 30, "share": 0.5}, {"ssb": 50}, 10),
        ({"type": "escapement", "escapement": 30}, {"ssb": 20}, 0),
        ({"type": "forty_ten", "p_star": 0.5}, {"ssb": 50, "ofl": 9}, 9 * (0.4 / 0.2) * 0.1 / 0.3),
        (
            {"type": "pacific_buffer", "sigma": 1, "natural_mortality": 0.3},
            {"ofl": 1, "years_ahead": 3},
            np.exp(-0.1256613 * (1 + 0.52 * 0.3 * 2)),
        ),
        ({"type": "pacific_buffer", "sigma": 2}, {"ofl": 1, "years_ahead": 9}, np.exp(-0.2513227)),
        ({"type": "chr", "rate": 50, "lowest_index": 1}, {"index": 4, "last_quota": 90}, 100),
        ({"type": "chr", "rate": 50, "lowest_index": 1}, {"index": 4, "last_quota": 50}, 60),
        ({"type": "chr", "rate": 50, "lowest_index": 1}, {"index": 0.7, "last_quota": 90}, 8.75),
        (
            {"type": "rfb", "lowest_index": 1, "target_length": 40},
            {"index": [2, 3, 4, 3, 3.6], "mean_length": 38, "last_quota": 100},
            100 * 1.1 * 0.95 * 0.9,
        ),
        ({"type": "rfb", "lowest_index": 1}, {"index": [9, 9, 9, 2, 2], "last_quota": 100}, 70),
    ],
)
def test_rules_that_set_a_catch(rule, estimates, catch):
    assert advised(rule, **estimates).catch == pytest.approx(catch)


@pytest.mark.parametrize(
    ("limit", "catches"),
    [
        (190, [140, 120, 110]),
        (115, [115, 115, 110]),
        (105, [110, 100, 90]),
        (85, [90, 85, 85]),
        (10, [90, 80, 60]),
    ],
)
def test_percent_change(limit, catches):
    rule = {"type": "percent_change", "margin": 0.1}
    found = [advised(rule, limit=limit, last_catch=100, ssb=ssb).catch for ssb in (150, 100, 99)]
    assert found == pytest.approx(catches)


def test_the_recreational_options():
    def bin_of(option, count, more=None, **estimates):
        rule = {"type": option, "levels": list(range(1, count + 1)), "sets": "catch"}
        return advised(rule | (more or {}), **estimates).catch

    sizes = (150, 100, 50, 49)
    e = [[bin_of("recreational_e", 6, ssb=s, ssb_trend=t) for t in (0.04, 0.03)] for s in sizes]
    assert e == [[1, 1], [1, 2], [3, 4], [5, 6]]
    assert bin_of("recreational_e", 6, ssb=[80, 90, 95, 100]) == 1  # 7.7% a year
    d = [
        bin_of("recreational_d", 13, ssb=s, last_f=f, ssb_trend=t)
        for s in sizes
        for f in (0.3, 0.31)
        for t in (0.1, -0.1)
    ]
    assert d == [*range(1, 14), 13, 13, 13]
    weights = {"status": 1, "f_ratio": -2, "recruits_trend": 0.5, "catch_ratio": -1}
    score = {"weights": weights, "score_edges": [0, 1.5, 3]}
    known = {"ssb": 160, "last_f": 0.1, "recruits_trend": 0.1, "quota_of_last_catch": 10}
    assert [bin_of("recreational_c", 4, score, last_catch=c, **known) for c in (10, 11)] == [4, 3]


def modified(*modifiers, **changes):
    rule = {"type": "ices", "f": "0.6 * f_msy", "trigger": "ssb_msy", "modifiers": list(modifiers)}
    return herring(rules=[rule], management={"implementation_error": None}, **changes)


def test_a_cap_binds_only_above_its_trigger():
    cap = {"type": "max_change", "up": 0.1, "down": 0.05, "above": "ssb_msy"}
    study = modified(cap) | {"management": {"lag": 0}}
    run = paths(study)
    change = run.catch[0, :, 1:] / run.catch[0, :, :-1] - 1
    above = run.ssb[0, :, 1:] >= references(study)("ssb_msy")[:, None]
    assert (change[above].min(), change[above].max()) == pytest.approx((-0.05, 0.1), abs=1e-7)
    assert change[~above].min() < -0.1


def test_bounds():
    catch = paths(modified({"type": "quota_bounds", "min": 20000, "max": 60000})).catch
    assert (catch.min(), catch.max()) == pytest.approx((20000, 60000))


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_agreed_catches_are_taken_whatever_else_applies(lag):
    cap, agreed = {"type": "max_change", "up": 0.1, "down": 0.1}, [5000, 70000, 10]
    study = modified(cap, {"type": "agreed_catches", "catches": agreed}, "forecast")
    study["management"]["lag"] = lag
    np.testing.assert_allclose(paths(study).catch[0, :, :4], [[*agreed, 11]] * 20, rtol=1e-8)
    with pytest.raises(hcrpipe.InputError, match="would change the agreed catches"):
        hcrpipe.load_study(modified({"type": "agreed_catches", "catches": agreed}, cap))


def test_what_is_banked_is_settled_the_next_year():
    rule = {"type": "constant_catch", "catch": 1000, "modifiers": ["banking"]}
    assert paths(calm(rules=[rule])).catch[0, 0, :5] == pytest.approx([900, 1200, 800, 1200, 800])


def test_a_forecast_undoes_the_lag_where_there_is_no_noise():
    rule = {"type": "constant_f", "f": 1.0, "modifiers": ["forecast"]}
    assert paths(calm(rules=[rule], management={"lag": 2})).f == pytest.approx(1, rel=1e-7)
    assert (
        abs(paths(calm(rules=[rule | {"modifiers": []}], management={"lag": 2})).f - 1).max() > 0.1
    )


def test_the_interval_changes_no_random_draw():
    plan = {"control": "f", "implementation_error": {"sd": 0.3}}
    rule = {"type": "constant_f", "f": 0.3, "modifiers": [{"type": "interval", "years": [1, 3]}]}
    run = paths(herring(rules=[rule], management=plan))
    np.testing.assert_array_equal(run.ssb[0], run.ssb[1])


def test_the_survey_has_its_own_error_and_a_past_in_every_year():
    seen = {}

    def watcher(stock):
        seen[stock.year] = stock.past("index", 4)
        return hcrpipe.F(0.2)

    plan = {"lag": 0, "survey": {"of": "ssb", "catchability": 0.01, "sd": 0.3}}
    rule = {"type": watcher, "modifiers": [{"type": "interval", "years": 2}]}
    ssb = paths(herring(replicates=256, rules=[rule], management=plan)).ssb[0]
    errors = np.log(seen[10] / (0.01 * ssb[:, 7:11].T))
    assert (errors.mean(), errors.std()) == pytest.approx((-0.045, 0.3), abs=0.025)
    np.testing.assert_array_equal(seen[10][2:], seen[12][:2])


def test_errors_in_reference_points_reach_the_rule_and_not_the_metrics():
    plan = QUIET | {"control": "f", "reference_point_error": {"f_msy": {"bias": [0, 0.25]}}}
    rule = {"type": "constant_f", "f": "target"}
    study = herring(management=plan, rules=[rule], reference_points={"target": "0.9 * f_msy"})
    results = hcrpipe.run(study)
    assert metric(results, "overfishing").tolist() == [0, 1]
    assert metric(results, "f").iloc[1] == pytest.approx(1.25 * metric(results, "f").iloc[0])
    assert results["summary"]["f_msy.bias"].tolist() == [0, 0.25]


@pytest.mark.parametrize("of", ["recruitment", "weight", "natural_mortality"])
def test_a_change_leads_to_the_stock_that_had_it_from_the_start(of):
    def ssb(**stock):
        study = calm(years=150, rules=[{"type": "constant_f", "f": 0}])
        study["stock"] |= {
            "recruitment": {"curve": "constant", "recruits": 100},
            "start": {},
        } | stock
        return paths(study).ssb[0, 0]

    changed, plain = ssb(changes=[{"of": of, "factor": 0.5, "from_year": 11, "to_year": 20}]), ssb()
    np.testing.assert_array_equal(changed[:10], plain[:10])
    settled = ssb(natural_mortality=0.25)[-1] if of == "natural_mortality" else plain[-1] / 2
    assert changed[-1] == pytest.approx(settled)
    if of == "weight":
        assert changed[10:20] / plain[10:20] == pytest.approx(np.linspace(0.95, 0.5, 10))
