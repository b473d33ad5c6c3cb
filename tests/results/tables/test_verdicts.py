"""What a table says is so."""

import pytest
from support import calm, case, herring, metric, small, told

import hcrpipe


@pytest.mark.parametrize("evaluate_last", [None, 5])
def test_a_low_start_is_no_collapse(evaluate_last):
    rules = [{"type": "constant_f", "f": 0.3}]
    study = small("two-stage", years=40, evaluate_last=evaluate_last, rules=rules)
    results = hcrpipe.run(study)
    assert results["trajectories"].query("quantity == 'ssb' and year == 1")["p50"].item() == 4
    assert metric(results, "collapsed").item() == 0
    assert not told(results, "collapsed")


@pytest.mark.parametrize(
    ("catches", "collapsed"), [([0] * 12, 0), ([0] * 12 + [1e7] * 9, 1), ([1e7] * 29, 1)]
)
def test_a_stock_that_starts_low_may_still_fall_or_never_rise(catches, collapsed):
    rule = {"type": "constant_f", "f": 0}
    rule["modifiers"] = [{"type": "agreed_catches", "catches": catches}]
    study = calm(rules=[rule], reference_points={"ssb_collapsed": "0.5 * ssb_unfished"})
    assert metric(hcrpipe.run(study), "collapsed").item() == collapsed


STRICT = {"limits": {"risk1": 0.01}, "reference_points": {"blim": "0.55 * ssb_unfished"}}


def test_no_fishing_is_never_a_rules_best(tmp_path):
    rule = {"type": "constant_f", "f": [0, 0.5, 1]}
    results = hcrpipe.run(calm(rules=[rule], figures=None, **STRICT), out=tmp_path, report=True)
    best = results["best"].query("selection == 'limited'").iloc[0]
    assert (best["f"] > 0, best["meets_limits"], best["fishes"]) == (True, False, True)
    assert "No variant that fishes meets the limits" in told(results, "limits")
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "No variant that fishes meets the limits (" in page


def test_nor_on_an_objective_that_it_leaves_undefined():
    rules = [
        {"type": "constant_f", "f": [0, 0.5]},
        {"name": "shut", "type": "constant_f", "f": [0]},
    ]
    best = hcrpipe.run(herring(rules=rules, objective="aav", metrics=["aav"]))["best"]
    assert best[["f", "fishes"]].to_numpy().tolist() == [[0.5, True], [0, False]]


def test_nor_a_tunings():
    tune = {"type": "tune", "rule": "plain", "parameters": {"f": [0, 1]}, "trials": 10}
    study = calm(analyses=[tune], limits={"f": {"max": 0}})
    winner = hcrpipe.run(study)["tuning"].iloc[0]
    assert (winner["verdict"], winner["f"] > 0) == ("infeasible", True)


def test_the_fit_table_has_the_noise_that_is_used_beside_the_residuals():
    fit = hcrpipe.run(case("fit-table"))["stock_recruit_fits"].iloc[0]
    assert (fit["sd"], fit["autocorrelation"]) == (0.7, 0.8)
    own = {"sd": None, "autocorrelation": "estimated"}
    free = hcrpipe.run(case("fit-table", stock={"recruitment": own}))["stock_recruit_fits"].iloc[0]
    for name in ("sd", "autocorrelation"):
        assert free[name] == free[f"residual_{name}"] == fit[f"residual_{name}"] != fit[name]


def test_of_variants_that_fail_alike_the_nearest_fishes_least():
    study = calm(rules=[{"type": "constant_f", "f": [0.2, 0.4]}], evaluate_last=None, **STRICT)
    best = hcrpipe.run(study | {"limits": {"risk3": 0.05}})["best"]
    assert best.query("selection == 'limited'")[["f", "risk3_mean"]].to_numpy().tolist() == [
        [0.2, 1]
    ]


def test_a_tuning_that_never_fishes_is_infeasible():
    rule = {"type": "step", "threshold": "2 * ssb_unfished"}
    tune = {"type": "tune", "rule": rule, "parameters": {"f": [0.1, 0.5]}, "trials": 10}
    assert hcrpipe.run(calm(analyses=[tune]))["tuning"]["verdict"].item() == "infeasible"
