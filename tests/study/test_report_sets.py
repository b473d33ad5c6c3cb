"""A folder of several reports as a weighted set."""

import json
import shutil

import pytest
from chains import copy_report, scaled, write_chain
from support import save

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import best_estimates

UNFISHED = {"run2": 54773.8, "run10": 49926.1}


@pytest.fixture
def runs(tmp_path):
    for name, model in (("run10", "simple_3.24"), ("run2", "simple_small")):
        found = copy_report(f"ss3/{model}", tmp_path / "runs" / name)
    write_chain(tmp_path / "runs/run2", *scaled(*found, [0.9, 1.1]))
    return tmp_path / "runs"


def study(folder, **more):
    stock = {"model": "age_structured", "source": str(folder), "biology_years": "benchmarks"}
    rules = [{"name": "plain", "type": "constant_f", "f": 0.1}]
    return {"name": "set", "replicates": 2, "years": 3, "stock": stock, "rules": rules} | more


def weights(loaded):
    return {case.name: share for case, share in loaded.weights.items()}


def unfished(loaded):
    return {x.name: best_estimates(x.scenario)("ssb_unfished")[0] for x in loaded.cases}


def test_each_report_is_a_scenario_with_its_own_curve(runs):
    loaded = hcrpipe.load_study(study(runs))
    assert list(weights(loaded).items()) == [("run2", 0.5), ("run10", 0.5)]
    assert unfished(loaded) == pytest.approx(UNFISHED, 1e-3)


def test_the_study_may_give_weights(runs):
    (runs / "failed").mkdir()
    (runs / "failed/starter.ss").touch()
    results = hcrpipe.run(study(runs, scenarios=[{"name": "run10", "weight": 3}]))
    each = results["performance"].query("metric == 'ssb'").set_index("scenario")["mean"]
    pooled = results["performance_weighted"].query("metric == 'ssb'")["mean"].item()
    assert pooled == pytest.approx(0.75 * each["run10"] + 0.25 * each["run2"])
    words = " ".join(results["warnings"]["message"])
    assert "No weight is given for run2" in words
    assert "leaves out failed" in words
    with pytest.raises(InputError, match="none of them is named 'run1'"):
        hcrpipe.load_study(study(runs, scenarios=[{"name": "run1", "weight": 3}]))


def test_reports_may_lie_side_by_side(runs):
    for name, new in (("run2", "Report_low.sso"), ("run10", "high.sso")):
        (runs / name / "Report.sso").rename(runs / new)
        shutil.rmtree(runs / name)
    (runs / "CompReport.sso").touch()
    assert weights(hcrpipe.load_study(study(runs))).keys() == {"Report_low", "high"}


def test_a_folder_with_its_own_report_stays_one_assessment(runs):
    shutil.copy(runs / "run2/Report.sso", runs)
    assert hcrpipe.read_stock(runs).years[-1] == 2022


def test_init_spells_the_set_out_and_inspect_lists_it(runs, tmp_path, cli):
    assert "A set of 2 reports" in cli("inspect", runs)[1]
    assert json.loads(cli("inspect", runs, "--json")[1])["scenarios"].keys() == UNFISHED.keys()
    cli("init", runs, "-o", tmp_path)
    loaded = hcrpipe.load_study(tmp_path / "study.yaml")
    assert weights(loaded) == {"run2": 0.5, "run10": 0.5}
    assert unfished(loaded) == pytest.approx(UNFISHED, 1e-3)
    assert [x.scenario.stock.uncertainty for x in loaded.cases] == ["source", None]
    assert "inherits" not in cli("check", tmp_path / "study.yaml")[1]
    drawn = study(runs)
    drawn["stock"]["uncertainty"] = "source"
    assert "run10" in cli("check", save(tmp_path, drawn))[1]
