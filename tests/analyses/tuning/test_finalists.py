"""Searching with a calibrated shortcut, and the size of a fitted run."""

import numpy as np
import pytest
from made_up import one_sex, serve, study
from support import references, simulation

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.tuning.finalists import with_shortcut
from hcrpipe.core.errors import InputError
from hcrpipe.engine.lanes import blocks
from hcrpipe.estimation.estimators import Own
from hcrpipe.pipeline import timing
from hcrpipe.pipeline.needs import describe_size, need
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.tables.columns import ExpectedTables

# It reads the numbers off a census, times a factor that is `early` for the first four years.
ESTIMATOR = """
import numpy as np

def census(data, memory, early=1, late=1):
    memory["calls"] = memory.get("calls", 0) + 1
    n = data.surveys["census"] * (early if memory["calls"] <= 4 else late)
    return n, np.ones_like(n) * np.array([0.1, 0.3, 0.6, 1, 1, 1])[: n.shape[1], None]
"""
TUNE = {"type": "tune", "rule": "rule", "parameters": {"f": [0.02, 0.5]}, "trials": 20, "margin": 0}
SHORTCUT = TUNE | {"search": "shortcut", "finalists": 3}


@pytest.fixture
def fitted(monkeypatch, tmp_path):
    serve(monkeypatch, one_sex())
    (tmp_path / "own.py").write_text(ESTIMATOR)

    def make(*analyses, sd=1e-12, **assessment):
        plan = {
            "model": f"{tmp_path}/own.py:census",
            "catch": {"sd": 0.1},
            "surveys": [{"name": "census", "sd": sd, "in_year": True}],
        }
        return study(50) | {
            "management": {"assessment": plan | assessment},
            "evaluate_last": 4,
            "limits": {"f": {"max": 0.2}},
            "analyses": list(analyses),
        }

    return make


def answers(settings):
    loaded = hcrpipe.load_study(settings)
    return [analysis.run(loaded) for analysis in analyses_of(loaded)]


def test_a_fitted_estimators_known_errors_are_measured(fitted):
    asked = {"type": "assessment_errors", "replicates": 500}
    [tables] = answers(fitted(asked, sd=0.2, parameters={"early": 1.3, "late": 1.3}))
    for row in tables["assessment_errors"][1:]:
        found = [row[x] for x in ("bias", "sd", "autocorrelation", "correlation")]
        assert found == pytest.approx([1.3 * np.exp(0.2**2 / 2) - 1, 0.2, 0, 0], abs=0.04)


def test_finalists_mend_what_the_shortcut_misses(fitted):
    """The estimate is too high in the years that count, which a mean bias understates."""
    settings = fitted(SHORTCUT, TUNE | {"name": "full"}, parameters={"early": 0.8, "late": 1.5})
    quick, full = answers(settings)
    first, [winner] = quick["tuning_finalists"][0], quick["tuning"]
    assert first["meets_limits_shortcut"] and not first["meets_limits"] and not first["wins"]
    assert winner["verdict"] == "feasible"
    assert winner["f_shortcut_mean"] < winner["f_mean"] <= 0.2
    assert winner["f"] == pytest.approx(full["tuning"][0]["f"], rel=0.02)


@pytest.mark.slow
def test_finalists_settle_in_the_full_loop(fitted):
    settings = fitted(SHORTCUT | {"finalists": 1}, sd=0.2) | {"replicates": 8}
    results = hcrpipe.run(settings := settings | {"settle": {"max_replicates": 32}})
    [winner], loaded = results["tuning_finalists"].to_dict("records"), hcrpipe.load_study(settings)
    assert winner["verdict_replicates"] > 8
    expected = ExpectedTables(loaded, analyses_of(loaded))
    for table in ("tuning", "tuning_finalists", "tuning_trials"):
        assert set(expected.columns(table, ())) == set(results[table].columns)


def test_the_verdict_is_the_full_loops(fitted, tmp_path):
    settings = fitted(SHORTCUT | {"finalists": 1}, parameters={"early": 0.8, "late": 1.5})
    results = hcrpipe.run(settings)
    assert results["tuning"]["verdict"].item() == "fails in the full loop"
    loaded = hcrpipe.load_study(settings)
    expected = ExpectedTables(loaded, analyses_of(loaded))
    for table in ("tuning", "tuning_finalists", "assessment_errors", "calibrated_shortcut"):
        assert set(expected.columns(table, ())) == set(results[table].columns)


def test_the_shortcut_keeps_the_index_and_the_unreported_catch(fitted):
    surveys = [{"name": "census", "sd": 0.1}, {"name": "eggs", "of": "ssb", "sd": 0.3}]
    settings = fitted(catch={"sd": 0.1, "unreported": 0.2}, surveys=surveys)
    plan = with_shortcut(references(settings)).scenario.management
    assert (plan.assessment, plan.survey.of, plan.survey.sd.median) == (None, "ssb", 0.3)
    assert plan.implementation_error.bias.median == pytest.approx(0.25)


def test_settings_that_would_do_nothing_are_refused(fitted):
    with pytest.raises(InputError, match="for the shortcut to stand in for"):
        hcrpipe.load_study(study() | {"analyses": [SHORTCUT]})
    with pytest.raises(InputError, match="only a search with the shortcut"):
        hcrpipe.load_study(fitted(TUNE | {"finalists": 3}))


def test_a_fitted_run_is_cut_small_and_wastes_no_fit(fitted, tmp_path):
    settings = fitted(SHORTCUT, TUNE | {"name": "full", "trials": 100}, model="state_space")
    settings["replicates"] = 1000
    settings["rules"].append({"type": "constant_f", "f": np.linspace(0, 1, 88).tolist()})
    scenario = simulation(settings).scenario
    for replicates in (5, 3000):
        sizes = [len(x.variants) for x in blocks(scenario, np.arange(88), range(replicates))]
        assert sum(sizes) == 88 * replicates and max(sizes) < 2000
    plan = Plan(hcrpipe.load_study(settings), tmp_path)
    seconds = [need(plan, "simulate", chunk.path).seconds for chunk in plan.all_chunks()]
    assert max(seconds) < 4 < sum(seconds) / 4
    quick, full = (need(plan, "analyse", path).seconds for path in plan.analyses)
    assert full > 10 * quick


def test_check_takes_the_time_of_a_trial_for_that_of_a_fit(fitted, monkeypatch, tmp_path):
    """By a clock that only the estimator moves, a lane's fit takes a millisecond."""
    clock = [0.0]
    monkeypatch.setattr(timing.time, "process_time", lambda: clock[0])

    def ticking(self, data, call=Own.__call__):
        clock[0] += 1e-3 * data.log_values.shape[2]
        return call(self, data)

    monkeypatch.setattr(Own, "__call__", ticking)
    settings = fitted(SHORTCUT) | {"replicates": 5000}
    said = describe_size(Plan(hcrpipe.load_study(settings), tmp_path))
    replicates = 5000 * (1 + 3 + 1) + 200 + 128  # the rule, finalists, test, calibration, figures
    assert f"about {(12 * replicates * 1e-3 + 10) / 60:.1f} min" in said


@pytest.mark.slow
def test_the_shortcut_searches_on_the_weighted_set(fitted):
    """F is half as high again in a quarter of the set, so the limit allows 1 / 1.125 as much."""
    over = {"implementation_error": {"bias": 0.5}}
    scenarios = [{"name": "a", "weight": 3}, {"name": "b", "weight": 1, "management": over}]
    [alone] = answers(fitted(SHORTCUT))
    [pooled] = answers(fitted(SHORTCUT) | {"scenarios": scenarios})
    assert pooled["tuning"][0]["f"] == pytest.approx(alone["tuning"][0]["f"] / 1.125, rel=0.02)
