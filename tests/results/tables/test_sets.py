"""The weighted set against closed forms, and periods against runs of just their years."""

import shutil

import made_up
import numpy as np
import pandas as pd
import pytest
from support import ROOT, chunk_files, herring, paths, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.weighted import Mixture
from hcrpipe.engine.metric_names import OF_ALL_YEARS, USUAL
from hcrpipe.engine.metrics import STATISTICS
from hcrpipe.results.tables.columns import ExpectedTables

SHARES = [0.05, 0.25, 0.5, 0.75, 0.95]
BLIM = 150_000
RULES = [{"name": "flat", "type": "constant_f", "f": [0.3, 0.5]}]
# One is at its worst early, and the other late.
LOW_START = {"name": "low", "stock": {"start": {"scale": 0.3}}}
DECLINE = {"name": "decline", "stock": {"changes": [{"of": "recruitment", "factor": 0.4}]}}
STRESS = {"name": "stress", "stock": {"changes": [{"of": "recruitment", "factor": 0.2}]}}


def study(low=(), decline=(), **changes):
    scenarios = [LOW_START | {"weight": 3} | dict(low), DECLINE | {"weight": 1} | dict(decline)]
    usual = {"rules": RULES, "figures": None, "analyses": None, "scenarios": [*scenarios, STRESS]}
    usual |= {"years": 12, "evaluate_last": 12, "reference_points": {"blim": BLIM}}
    return herring(**usual | {"metrics": ["catch", "risk1", "risk3", "ssb_median"]} | changes)


def row(results, metric):
    table = results["performance_weighted"]
    return table[table["metric"] == metric].iloc[-1]


def last_variant(given, quantity):
    return [getattr(paths(given, i), quantity)[-1] for i in (0, 1)]


def test_means_risks_and_errors_are_the_closed_forms():
    results = hcrpipe.run(given := study(evaluate_last=8))
    assert list(results["performance_weighted"]) == list(results["performance"])[1:]
    one, other = (x[:, 4:].mean(axis=1) for x in last_variant(given, "catch"))
    both = 0.75 * one + 0.25 * other
    assert row(results, "catch")["mean"] == pytest.approx(both.mean())
    assert row(results, "catch")["se"] == pytest.approx(both.std(ddof=1) / np.sqrt(20))
    one, other = (x[:, 4:] < BLIM for x in last_variant(given, "ssb"))
    below = 0.75 * one + 0.25 * other
    chance = below.mean(axis=0)
    assert row(results, "risk1")["mean"] == pytest.approx(chance.mean())
    assert row(results, "risk3")["mean"] == pytest.approx(chance.max())
    assert chance.max() < 0.75 * one.mean(axis=0).max() + 0.25 * other.mean(axis=0).max() - 0.01
    paired = below[:, chance.argmax()].std(ddof=1) / np.sqrt(20)
    in_step = 0.75 * np.sort(one[:, chance.argmax()]) + 0.25 * np.sort(other[:, chance.argmax()])
    assert row(results, "risk3")["se"] == pytest.approx(in_step.std(ddof=1) / np.sqrt(20))
    assert 0 < paired <= row(results, "risk3")["se"] + 1e-12


def test_weights_in_step_with_replicates_give_the_quantiles_of_all_together():
    results = hcrpipe.run(given := study({"replicates": 60}))
    one, other = (x.mean(axis=1) for x in last_variant(given, "catch"))
    found = row(results, "catch")
    assert list(found["p05":]) == pytest.approx(np.quantile([*one, *other], SHARES))
    shared = (one[:20] - one.mean()) @ (other - other.mean()) / np.sqrt(60 * 59 * 20 * 19)
    apart = 0.75**2 * one.var(ddof=1) / 60 + 0.25**2 * other.var(ddof=1) / 20
    assert found["se"] ** 2 == pytest.approx(apart + 2 * 0.75 * 0.25 * shared)
    ssb, found = np.concatenate(last_variant(given, "ssb")), row(results, "ssb_median")
    assert found["mean"] == pytest.approx(np.median(ssb))
    assert list(found["p05":]) == pytest.approx(np.quantile(ssb, SHARES))


def test_other_seeds_are_independent():
    results = hcrpipe.run(study({"seed": 9}))
    se = results["performance"].query("metric == 'catch' and f == 0.5")["se"].to_numpy()
    assert row(results, "catch")["se"] == pytest.approx(np.hypot(0.75 * se[0], 0.25 * se[1]))


def test_a_mixture_of_uniforms():
    grid = (np.arange(2000)[None] + 0.5) / 2000
    mixture = Mixture([grid, 1 + grid[:, ::4]], [0.2, 0.8])
    width = 0.2**2 / 2000 + 0.8**2 / 500  # one effective value; the slope is at most 5
    for share, expected in {0.1: 0.5, 0.4: 1.25, 0.8: 1.75}.items():
        assert mixture.quantile(share) == pytest.approx(expected, abs=5 * width)


@pytest.mark.slow
def test_a_set_of_copies_is_the_scenario_itself():
    copies = [{"name": "a", "weight": 0.3}, {"name": "b", "weight": 2}]
    for scenarios, same in ((copies[:1], list(STATISTICS)), (copies, ["mean"])):
        results = hcrpipe.run(study(scenarios=scenarios, metrics=None, periods={"end": [9, 12]}))
        own, pooled = (
            results["performance"].query("scenario == 'a'"),
            results["performance_weighted"],
        )
        assert list(pooled["metric"]) == list(own["metric"])
        plain = ~own["metric"].str.contains("median").to_numpy()
        np.testing.assert_allclose(pooled["se"][plain], own["se"][plain], rtol=1e-7, atol=1e-12)
        kept = plain | (len(scenarios) == 1)
        np.testing.assert_allclose(pooled[same][kept], own[same][kept], rtol=1e-7, atol=1e-12)


@pytest.mark.slow
def test_a_swept_scenario_splits_its_weight():
    results = hcrpipe.run(study({"stock": {"recruitment": {"sd": [0.2, 0.4, 0.6]}}}))
    means = results["performance"].query("metric == 'catch' and f == 0.5")["mean"]
    assert row(results, "catch")["mean"] == pytest.approx(means[:4].mean())
    assert results["performance_weighted"]["recruitment.sd"].isna().all()


@pytest.mark.slow
def test_another_weight_simulates_nothing(tmp_path):
    first = row(hcrpipe.run(study(), out=tmp_path), "catch")["mean"]
    before = chunk_files(tmp_path)
    assert row(hcrpipe.run(study({"weight": 1}), out=tmp_path), "catch")["mean"] != first
    assert before
    assert chunk_files(tmp_path) == before


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (study({"weight": -1}), "weight"),
        (study({"weight": "much"}), "weight"),
        (study({"weight": 0}, {"weight": 0}), "every weight is 0"),
        (study({"evaluate_last": 5}), "differ in the number of years evaluated"),
        (study({"stock": {"units": "kg"}}), "differ in 'stock.units'"),
        (study({"name": "weighted set"}), "another name"),
        (study(rules=[RULES[0] | {"only_in": "low"}]), "no rule runs in every"),
    ],
)
def test_refusals(given, said):
    with pytest.raises(hcrpipe.InputError, match=said):
        hcrpipe.load_study(given)


@pytest.mark.slow
def test_a_period_is_a_run_of_just_those_years():
    names = [*USUAL, "catch_median", "iav_median"]
    periods = {"short": [1, 4], "mid_term": [5, 9]}
    table = hcrpipe.run(study(metrics=names, periods=periods))["performance_by_period"]
    for period, (first, last) in periods.items():
        alone = hcrpipe.run(study(metrics=names, years=last, evaluate_last=last - first + 1))
        expected = alone["performance"].query("metric not in @OF_ALL_YEARS").reset_index(drop=True)
        found = table[table["period"] == period].drop(columns="period").reset_index(drop=True)
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert not set(OF_ALL_YEARS) & set(table["metric"])


def test_the_columns_are_foreseen():
    more = {"limits": {"risk3": 0.5}, "analyses": [TUNE | {"trials": 10}]}
    loaded = hcrpipe.load_study(study(periods={"end": [9, 12]}, **more))
    expected = ExpectedTables(loaded, analyses_of(loaded))
    foreseen = {table: set(expected.columns(table, ["?"])) for table in expected.tables()}
    assert foreseen == {table: set(frame) for table, frame in hcrpipe.run(loaded).items()}


def test_the_best_variant_is_judged_on_the_pooled_risk():
    rules = [
        RULES[0] | {"f": [0.1, 0.2, 0.3, 0.4, 0.5]},
        {**RULES[0], "name": "x", "only_in": "low"},
    ]
    results = hcrpipe.run(study(rules=rules, evaluate_last=5, limits={"risk3": 0.3}))
    means = results["performance_weighted"].pivot(index="f", columns="metric", values="mean")
    best = results["best_weighted"].query("selection == 'limited'")
    assert best["f"].item() == means.query("risk3 <= 0.3")["catch"].idxmax() < 0.5
    assert best["meets_limits"].item()
    assert list(results["weights"]["weight"]) == pytest.approx([0.75, 0.25, 0])
    assert "does not run in all of it" in told(results, "sets")


def test_a_limit_may_name_its_period():
    def limits(given):
        periods = {"short": [1, 4], "long": [9, 12]}
        return hcrpipe.load_study(study(periods=periods, metrics=None, limits=given)).goal.limits

    long, short = {"max": 0.05, "period": "Long"}, {"max": 0.2, "period": "short"}
    assert limits({"risk3": long}) == limits({"risk3_long": 0.05})
    assert limits({"risk3": [long, short]}) == limits({"risk3_long": 0.05, "risk3_short": 0.2})
    for given, said in (
        ({"risk3": long | {"period": "lung"}}, "Did you mean 'risk3_long'"),
        ({"risk3": long | {"period": [9, 12]}}, "no period's name"),
        ({"risk3": long, "risk3_long": 0.1}, "two limits"),
        ({"risk3_short": long}, "has a period already"),
        ({"collapsed": long}, "takes no period"),
    ):
        with pytest.raises(hcrpipe.InputError, match=said):
            limits(given)


TUNE = {"type": "tune", "rule": {"type": "constant_f"}, "parameters": {"f": [0.05, 0.6]}}


@pytest.mark.slow
def test_tuning_on_the_set_with_a_robustness_test(tmp_path):
    common = {"limits": {"risk3": 0.25}, "evaluate_last": 5, "replicates": 100}
    tune = TUNE | {"margin": 0, "trials": 15}
    given = study(**common, analyses=[tune], periods={"end": [9, 12]})
    results = hcrpipe.run(given, out=tmp_path, report=True)
    [winner] = results["tuning"].to_dict("records")
    assert winner["scenario"] == "weighted set"
    rules = [RULES[0] | {"f": [winner["f"] + 0.02, winner["f"]]}]
    again = hcrpipe.run(study(**common, rules=rules))
    assert row(again, "risk3")["mean"] == winner["risk3_mean"] <= 0.25
    assert row(again, "catch")["mean"] == winner["catch_mean"]
    assert again["performance_weighted"].query("metric == 'risk3'")["mean"].iloc[0] > 0.25
    tests = results["tuning_robustness"].set_index("scenario")
    assert winner["catch_fresh_mean"] == pytest.approx(tests["weight"] @ tests["catch_mean"])
    assert not tests.loc["stress", "meets_limits"]
    assert "in this robustness test" in told(results, "tuning")
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    for words in (
        "The weighted set",
        "On the weighted set",
        "By period",
        ">9 to 12<",
        "The tuned rule",
    ):
        assert words in page


def test_tuning_needs_the_whole_set():
    tune = TUNE | {"across": "weighted"}
    with pytest.raises(hcrpipe.InputError, match="no scenario has a weight"):
        hcrpipe.load_study(study(scenarios=None, analyses=[tune]))
    with pytest.raises(hcrpipe.InputError, match="leaves out 'decline'"):
        hcrpipe.load_study(study(analyses=[tune | {"only_in": "low"}]))


@pytest.mark.slow
def test_another_source_inherits_nothing_in_silence(tmp_path):
    first = ROOT / "docs/tutorial/assessment"
    other = {"source": str(shutil.copytree(first, tmp_path / "other"))}
    recruitment = {"curve": "hockey_stick", "fit": "best"}

    def two(stock, weight, /, **own):
        base = {"model": "age_structured", "source": str(first), "recruitment": recruitment}
        scenarios = [{"name": "a", "weight": weight}, {"name": "b", "weight": weight, **own}]
        points = {"blim": 9000, "btrigger": "1.4 * blim"}
        usual = {"replicates": 4, "years": 4, "rules": RULES, "reference_points": points}
        return usual | {"stock": base | stock, "scenarios": scenarios}

    scaled = {"weight_scale": 1}
    with pytest.raises(hcrpipe.InputError, match=r"'stock\.weight_scale' was given for another"):
        hcrpipe.load_study(two(scaled, 1, stock=other))
    said = told(hcrpipe.run(two(scaled, None, stock=other)), "sets")
    assert "first: stock.weight_scale, reference_points.blim. " in said
    results = hcrpipe.run(two(scaled, 1, stock=other | scaled, reference_points={"blim": 9000}))
    assert not told(results, "sets")
    assert len(results["performance_weighted"])


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(x, marks=pytest.mark.slow) for x in (2, 3))])
def test_any_stock_pools_to_the_weighted_mean(monkeypatch, seed):
    """One sex or two, with fleets or without; drawn steepness, and any weights and replicates."""
    rng, sexes, has_fleets = np.random.default_rng(seed), 1 + seed % 2, seed > 1
    plain = made_up.two_sexes() if sexes == 2 else made_up.one_sex()
    made_up.serve(monkeypatch, made_up.two_fleets(sexes) if has_fleets else plain)
    weights, first = rng.uniform(0.1, 5, 3), made_up.YEARS[-1] + 1
    drawn = {"recruitment": {"steepness": {"uniform": [0.5, 0.9]}, "sd": 0.4}}
    scenarios = [
        {"name": i, "weight": float(x), "stock": drawn}
        | {"replicates": int(rng.integers(2, 9)), "seed": int(rng.integers(2))}
        for i, x in enumerate(weights)
    ]
    given = made_up.study(**{"fleets": "source"} if has_fleets else {})
    results = hcrpipe.run(given | {"scenarios": scenarios, "periods": {"p": [first, first + 2]}})
    own = results["performance"].pivot(index="metric", columns="scenario", values="mean")
    pooled = results["performance_weighted"].set_index("metric")["mean"]
    assert set(pooled.index) == set(own.index)
    means = own[~own.index.str.contains("median|risk3")] @ (weights / weights.sum())
    np.testing.assert_allclose(pooled[means.index], means)
    assert ("commercial.catch" in set(results["performance_by_period"]["metric"])) == has_fleets
