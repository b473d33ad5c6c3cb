"""Metrics of periods, pooled medians and failed fits, against NumPy on whole trajectories."""

import numpy as np
import pytest
from support import herring, metric, paths, references, same_tables, told

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.engine import metric_names, metrics, pooled
from hcrpipe.engine.manager import Manager
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.pipeline import stages
from hcrpipe.pipeline.plan import Plan

PERIODS = {"short": [2019, 2023], "long_term": [2029, 2036]}
RAMP = {"name": "ramp", "type": "ramp", "f": "2 * f_msy", "lower": 60_000, "upper": 200_000}
FLAT = {"name": "flat", "type": "constant_f", "f": "f_msy"}


def study(**changes):
    settings = {"years": 20, "evaluate_last": 6, "replicates": 40, "rules": [RAMP]}
    settings |= {"periods": PERIODS, "stock": {"first_year": 2019}}
    return herring(**settings | {"reference_points": {"blim": 90_000}} | changes)


def test_a_period_s_metrics_are_those_of_a_run_that_ends_with_it():
    names = [x for x in metric_names.METRICS if x not in (*metric_names.OF_ALL_YEARS, "discards")]
    table = hcrpipe.run(study(metrics=["catch", *(f"{x}_long_term" for x in names)]))["performance"]
    cut = hcrpipe.run(study(years=18, evaluate_last=8, metrics=names))["performance"]
    assert cut["mean"].all()
    columns = list(metrics.STATISTICS)
    assert np.array_equal(table[columns][1:], cut[columns])


def test_medians_and_risks_against_numpy():
    ssb, f, catch, _ = (x[0] for x in paths(study()))
    start = np.broadcast_to(references(study()).model.start_catch, 40)
    before = np.column_stack([start, catch[:, :-1]])
    with np.errstate(all="ignore"):
        change = np.nan_to_num(abs(catch / before - 1)).clip(max=1000)
    assert np.isfinite(start).all()
    assert ((before == 0) & (catch > 0)).any()
    table = hcrpipe.run(study())["performance"].set_index("metric")
    for period, years in {"short": slice(0, 5), "long_term": slice(10, 18)}.items():
        for name, x in {"catch": catch, "ssb": ssb, "f": f, "iav": change}.items():
            row = table.loc[f"{name}_median_{period}", ["mean", "p05", "p25", "p50", "p75", "p95"]]
            expected = np.percentile(x[:, years], [50, 5, 25, 50, 75, 95])
            assert list(row) == pytest.approx(expected, rel=1e-12)
        risk = (ssb[:, years] < 90_000).mean(axis=0)
        assert table.loc[f"risk1_{period}", "mean"] == pytest.approx(risk.mean())
        assert table.loc[f"risk3_{period}", "mean"] == risk.max()


def test_a_step_from_an_unknown_catch_is_left_out():
    assert pooled.changes(np.array([np.nan, 4, 5, 0, 0, 2])).tolist() == [0.25, 1, 0, 1000]


@pytest.mark.parametrize("shared", [0, 0.8, 1])
def test_the_error_is_the_spread_of_many_studies_however_alike_the_years(shared):
    random = np.random.default_rng(1)
    own, level = random.normal(size=(1500, 100, 10)), random.normal(size=(1500, 100, 1))
    pool = pooled.Pool(np.exp(0.4 * (shared**0.5 * level + (1 - shared) ** 0.5 * own)))
    assert pool.se.mean() == pytest.approx(pool.median.std(), rel=0.08)
    values = pool.by_replicate()
    assert values.mean(axis=1) == pytest.approx(pool.median)
    assert values.std(axis=1, ddof=1) / 10 == pytest.approx(pool.se)


def test_the_error_of_a_paired_difference_is_its_spread():
    random = np.random.default_rng(2)
    common = random.normal(size=(1500, 200, 1)) + random.normal(size=(1500, 200, 8))
    one, other = (pooled.Pool(common + 0.3 * random.normal(size=(1500, 200, 1))) for _ in "ab")
    se = (one.by_replicate() - other.by_replicate()).std(axis=1, ddof=1) / 200**0.5
    assert se.mean() == pytest.approx((one.median - other.median).std(), rel=0.1)


def test_chunks_change_no_bit(tmp_path):
    goal = {"objective": "catch_median_long_term", "limits": {"risk3_long_term": 0.5}}
    loaded = hcrpipe.load_study(study(rules=[RAMP | {"f": [0.2, 0.4, 0.6]}, FLAT], **goal))
    for size in (7, 40):
        stages.run_all(Plan(loaded, tmp_path / str(size), chunk_size=size))
    same_tables(tmp_path / "7", tmp_path / "40")
    assert metric_named("catch_median_long_term").title in (
        tmp_path / "7" / "summary.txt"
    ).read_text("utf-8")


@pytest.mark.slow
def test_the_report_names_periods(tmp_path):
    goal = {"objective": "catch_median_long_term", "limits": {"risk3_long_term": 0.5}}
    loaded = hcrpipe.load_study(study(rules=[RAMP | {"f": [0.2, 0.4, 0.6]}, FLAT], **goal))
    stages.run_all(Plan(loaded, tmp_path))
    stages.report(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Risk 3 [long term] at most 50%" in page
    assert "The period long term is 2029 to 2036." in page


def test_tuning_pairing_and_published_values_take_them():
    name = "catch_median_long_term"
    tune = {"type": "tune", "rule": "flat", "parameters": {"f": [0.05, 0.9]}, "trials": 10}
    tune |= {"objective": name, "limits": {"risk3_short": 0.5}}
    pair = {"type": "paired", "against": "flat", "metrics": [name, "ssb_short"]}
    medians = [np.median(paths(study(rules=[x])).catch[0, :, 10:18]) for x in (RAMP, FLAT)]
    published = [{"quantity": "median", "value": medians, "where": {"metric": name}}]
    results = hcrpipe.run(study(rules=[RAMP, FLAT], analyses=[tune, pair], published=published))
    assert list(results["reproduction"]["verdict"]) == ["matches"] * 2
    assert results["paired"]["difference"][0] == pytest.approx(medians[0] - medians[1])
    winner = results["tuning"].iloc[0]
    catch = paths(study(rules=[FLAT | {"f": float(winner["f"])}])).catch
    assert winner[f"{name}_mean"] == pytest.approx(np.median(catch[0, :, 10:18]))


def test_a_scenario_has_periods_of_its_own():
    scenarios = [{"name": "a"}, {"name": "b", "periods": {"short": None, "last": [2033, 2038]}}]
    table = hcrpipe.run(study(scenarios=scenarios, metrics=["catch", "catch_last", "f_short"]))
    means = table["performance"].set_index(["scenario", "metric"])["mean"]
    assert list(means.index.get_level_values(1)) == ["catch", "f_short", "catch", "catch_last"]
    assert means["b", "catch_last"] == means["b", "catch"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"periods": {"late": [2030, 2039]}}, "'late', 2030 to 2039, is not within"),
        ({"periods": {"early": [1, 5]}}, "2019 to 2038"),
        ({"periods": {"back": [2030, 2020]}}, "'back' ends before"),
        ({"periods": {"median": [2020, 2030]}}, "'catch_median' could mean another"),
        ({"periods": {"fresh": [2020, 2030]}}, "'catch_fresh' could mean another"),
        ({"periods": {"a b": [2020, 2030]}}, "'a b' cannot name"),
        ({"limits": {"risk3_shrot": 0.05}}, "Did you mean 'risk3_short'"),
        ({"objective": "collapsed_short"}, "collapsed covers all years"),
        ({"replicates": 10**6}, "pooled medians need"),
        ({"years": 600, "evaluate_last": 600, "objective": "f_median"}, "limit of 500 years"),
        ({"years": 600, "limits": {"risk3_short": 0.1}}, "last 500 years"),
        (
            {"analyses": [{"type": "paired", "against": "ramp", "metrics": ["risk3_short"]}]},
            "risk3_short has no value by replicate",
        ),
        (
            {
                "scenarios": [{"name": "a"}, {"name": "b", "periods": {"short": None}}],
                "objective": "catch_short",
            },
            "'catch_short' is not defined in every scenario",
        ),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        hcrpipe.load_study(study(**changes))


def test_failed_fits_are_a_share_of_years_and_a_warning(monkeypatch):
    observe = Manager.observe

    def failing(self, population):
        population.failed_fits += population.ssb < 90_000
        population.expected(np.ones(population.size), population.model).failed_fits += 1
        return observe(self, population)

    share = (paths(study()).ssb < 90_000).mean()
    monkeypatch.setattr(Manager, "observe", failing)
    results = hcrpipe.run(study(metrics=["catch", "failed_fits"]))
    assert metric(results, "failed_fits").item() == pytest.approx(share)
    assert f"fit failed in {100 * share:.3g}% of years" in told(results, "failed_fits")
