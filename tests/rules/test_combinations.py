"""Rules and modifiers together: what each sees, and that lanes stay apart."""

import numpy as np
import pytest
from support import calm, case, herring, metric, paths, references

import hcrpipe

SURVEY = {"survey": {"of": "ssb", "sd": 0.5, "bias": 0.5}}


def seen_by(read, *modifiers, study=calm, **management):
    """What a rule reads in each year, and the run."""
    seen = {}

    def watcher(stock):
        seen[stock.year] = np.array(read(stock))
        return hcrpipe.F(0.2)

    rule = {"type": watcher, "modifiers": list(modifiers)}
    return seen, paths(study(rules=[rule], management=management))


def test_a_forecast_leaves_the_survey_as_it_was():
    def read(stock):
        return [*stock.past("index", 3), stock.index]

    plain, _ = seen_by(read, study=herring, lag=1, **SURVEY)
    ahead, _ = seen_by(read, "forecast", study=herring, lag=1, **SURVEY)
    np.testing.assert_array_equal(ahead[1], plain[1])  # before their catches part the stocks
    assert np.log(ahead[1][-1]).std() > 0.3


def test_the_past_of_a_forecast_has_every_year():
    seen, run = seen_by(lambda stock: stock.past("ssb", 5), "forecast", lag=2)
    assert seen[9][:, 0] == pytest.approx(run.ssb[0, 0, 5:10], rel=1e-7)


def test_a_past_that_is_first_asked_for_late_is_whole():
    agreed = {"type": "agreed_catches", "catches": [9e4] * 5}
    seen, run = seen_by(lambda stock: stock.past("ssb", 4), agreed, lag=0)
    assert seen[5][:, 0] == pytest.approx(run.ssb[0, 0, 2:6])
    seen, run = seen_by(lambda stock: stock.past("ssb", 20 if stock.year > 24 else 2), lag=0)
    assert seen[25][:, 0] == pytest.approx(run.ssb[0, 0, 6:26])


def climbing(stock, memory):
    memory.setdefault("advice", hcrpipe.Catch(np.zeros_like(stock.ssb))).value += 1000
    return memory["advice"]


def test_advice_that_waits_out_the_lag_is_safe_from_its_rule():
    catch = paths(calm(rules=[{"type": climbing}], management={"lag": 2})).catch[0, 0]
    assert catch[:4] == pytest.approx([1000, 2000, 3000, 4000])


@pytest.mark.parametrize("method", ["held", "average"])
def test_a_memory_does_not_feel_the_other_intervals_of_a_sweep(method):
    def catches(years):
        interval = {"type": "interval", "years": years, "method": method}
        return paths(herring(rules=[{"type": climbing, "modifiers": [interval]}])).catch

    np.testing.assert_array_equal(catches([1, 3]), [catches(1)[0], catches(3)[0]])


def test_a_sweep_of_rebuilding_years_is_each_of_them_alone():
    def f(years):
        return paths(calm(years=10, rules=[{"type": "rebuild", "years": years, "max_f": 3}])).f

    both = f({"sweep": [2, 9]})
    np.testing.assert_array_equal(both, [f(2)[0], f(9)[0]])
    assert (both[0] != both[1]).any()


def test_p_star_is_swept_by_its_cap():
    def catches(**settings):
        return paths(calm(rules=[{"type": "p_star", "cv": 1} | settings])).catch

    swept = catches(policy=0.5, max_p_star=[0.3, 0.4])
    np.testing.assert_array_equal(swept, [catches(policy=0.3)[0], catches(policy=0.4)[0]])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (
            {"modifiers": ["forecast", {"type": "interval", "years": 3, "method": "projected"}]},
            "List 'forecast' after it",
        ),
        ({"modifiers": [{"type": "bins", "edges": [1], "count": [2, 8]}]}, "Keep one"),
        ({"modifiers": [{"type": "agreed_catches", "catches": [1, -1]}]}, "negative"),
        ({"modifiers": [{"type": "agreed_catches", "catches": [1, "mys"]}]}, "Did you mean 'msy'"),
    ],
)
def test_refused_before_any_job(rule, message):
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.load_study(calm(rules=[{"type": "constant_f", "f": 0.2} | rule]))


def test_defaults_may_be_the_studys_own_points_and_whole_numbers():
    def rule(stock, upper="bpa", years=3):
        stock.note("a constant", 0.5)
        return hcrpipe.Catch(stock.past("ssb", years).mean(axis=0) / upper)

    study = {"reference_points": {"bpa": 10}, "rules": [{"type": rule}]}
    assert hcrpipe.advise(study, {"ssb": [9, 10, 20, 60]}).catch == 3


@pytest.mark.parametrize("name", ["ssb_spr40", "ssb_rebuilt", "f_crash", "ssb_unfished_dynamic"])
def test_a_default_may_be_a_point_that_the_study_does_not_name(name):
    def rule(stock, level=name):
        return hcrpipe.F(0.2 * level / stock.reference(name))

    assert hcrpipe.advise(calm(rules=[{"type": rule}]), {}).f == pytest.approx(0.2)


def test_trouble_before_the_evaluated_years_is_reported():
    agreed = {"type": "agreed_catches", "catches": [1e9] * 6}
    rule = {"type": "constant_f", "f": 0.1, "modifiers": [agreed]}
    results = hcrpipe.run(calm(years=60, rules=[rule], reference_points={"ssb_collapsed": "blim"}))
    assert metric(results, "shortfall").item() == 6 / 60
    assert (metric(results, "collapsed").item(), metric(results, "risk1").item()) == (1, 0)
    assert {"shortfall", "collapsed"} <= set(results["warnings"]["kind"])


def test_a_rule_that_cannot_leave_zero_is_warned_of():
    study = calm(rules=[{"type": "rfb", "lowest_index": 1}], management=SURVEY)
    study["stock"]["start"] = {}
    warnings = hcrpipe.run(study)["warnings"]
    assert "management.last_quota" in warnings.query("kind == 'catch'")["message"].item()


def test_a_forecast_follows_a_split_fishing_year():
    plan = {"lag": 2, "fishing_year_starts": 9, "last_quota": 2e5}
    seen, run = seen_by(lambda stock: stock.ssb, "forecast", **plan)
    assert [seen[year][0] for year in range(8)] == pytest.approx(run.ssb[0, 0, :8], rel=1e-7)


@pytest.mark.parametrize("modifiers", [[], ["forecast"]])
def test_an_overrun_of_the_quota_is_seen_from_the_first_year(modifiers):
    rule = {"type": "decision_table", "indicators": {"catch_ratio": [1]}, "levels": [2e4, 1e4]}
    plan = {"lag": 1, "last_quota": 1, "implementation_error": {"bias": 0.5}}
    study = calm(rules=[rule | {"sets": "catch", "modifiers": modifiers}], management=plan)
    assert paths(study).catch.max() < 1.5e4


def test_what_looks_back_cannot_be_binned():
    rule = {"type": "smoothed_harvest_rate", "rate": 0.2, "trigger": 1, "modifiers": ["bins"]}
    with pytest.raises(hcrpipe.InputError, match="reads last_quota, so 'bins' cannot"):
        hcrpipe.load_study(calm(rules=[rule]))


def test_a_held_catch_is_never_read_as_an_f():
    def rule(stock):
        return hcrpipe.Catch(3000) if stock.year < 2 else hcrpipe.F(0.2)

    entry = {"type": rule, "modifiers": [{"type": "interval", "years": [2, 3]}]}
    with pytest.raises(hcrpipe.RuleError, match="now an F and now a catch"):
        paths(calm(rules=[entry], management={"control": "f"}))


def by_rule(study, quantity):
    return hcrpipe.run(study)["runs"].pivot(index="rule", columns="year", values=quantity)


def test_an_idle_modifier_leaves_an_f_an_f():
    assert by_rule(case("idle-modifier"), "f").to_numpy() == pytest.approx(np.full((4, 3), 0.3))


def test_under_control_of_f_a_bound_that_binds_is_a_quota():
    bound = {"type": "quota_bounds", "max": [2000, 1e5]}
    rule = {"type": "constant_f", "f": 0.3, "modifiers": [bound]}
    run = paths(case("idle-modifier", rules=[rule]))
    assert run.catch[0, 0] == pytest.approx([2000] * 3)
    assert run.f[1, 0] == pytest.approx([0.3] * 3)


def test_a_users_modifier_may_write_to_held_advice():
    def halved(stock, rule):
        advice = rule(stock)
        advice.value /= 2
        return advice

    modifiers = [{"type": "interval", "years": 3}, {"type": halved}]
    rule = {"type": "constant_f", "f": 0.3, "modifiers": modifiers}
    assert paths(case("idle-modifier", rules=[rule])).f[0, 0] == pytest.approx([0.15] * 3)


def test_capped_advice_is_held_in_either_order():
    for catches in by_rule(case("held-advice"), "catch").to_numpy():
        assert catches[:4] == pytest.approx([1200, 1200, 1440, 1440])


def test_a_projection_knows_the_fishing_year():
    study = case("split-year")
    assert by_rule(study, "catch").loc[["Annual", "Projected"], 3].tolist() == pytest.approx(
        [4097.0] * 2, abs=0.05
    )
    highest = by_rule(study, "f").loc["Largest constant", [2, 3]].max()
    assert highest == pytest.approx(references(study)("f_msy")[0], rel=1e-6)
    advice = hcrpipe.advise(study, {"last_quota": 10_000}, rule="Annual", years=3)
    assert advice.catches == pytest.approx([5210, 4134, 4023], abs=0.5)
    assert "Fishing years are split" in str(hcrpipe.advise(study, {}, rule="Annual", years=3))
