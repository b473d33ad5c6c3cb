"""The age-structured model on an assessment, against plain second implementations."""

import numpy as np
import pytest
from assessments import made_up, save_taf, ssb_of, study_of
from support import metric, paths, references, simulation

import hcrpipe
from hcrpipe.pipeline.plan import Plan

LAST_YEAR = {"biology_years": [2020, 2020], "selectivity_years": [2020, 2020], "fbar_ages": [3, 5]}


@pytest.mark.parametrize("first_age", [0, 1, 2, 3])
def test_a_projection_is_that_of_a_plain_loop_at_any_recruitment_age(first_age, tmp_path):
    tables = made_up(first_age)
    curve = {"curve": "hockey_stick", "recruits": 40000, "breakpoint": 90000}
    stock = LAST_YEAR | {"fbar_ages": [first_age + 2, first_age + 4], "recruitment": curve}
    study = study_of(save_taf(tmp_path, first_age=first_age), **stock)
    run = paths(study | {"management": {"control": "f"}})
    t, history = {name: table[-1] for name, table in tables.items()}, list(ssb_of(tables))
    n, before, f = t["natage"], t["fatage"], 0.3 * t["fatage"] / t["fatage"][2:5].mean()

    def spawners(fishing):
        return (
            n * t["wstock"] * t["maturity"] * np.exp(-0.25 * t["natmort"] - 0.1 * fishing)
        ).sum()

    for year in range(15):
        alive = n * np.exp(-before - t["natmort"])
        n = np.array([0, *alive[:-2], alive[-2:].sum()])
        n[0] = 40000 * min((history[-first_age] if first_age else spawners(f)) / 90000, 1)
        history.append(spawners(f))
        caught, before = n * f / (f + t["natmort"]) * (1 - np.exp(-f - t["natmort"])), f
        landings = caught @ (t["wlandings"] * t["landfrac"])
        expected = history[-1], 0.3, caught @ t["wcatch"], landings
        assert [x[0, 0, year] for x in run] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("counted", ["catch", "landings"])
def test_it_is_clear_whether_a_quota_counts_discards(counted, tmp_path):
    rule = {"type": "smoothed_harvest_rate", "rate": 0, "smoothing": 1, "trigger": 1}
    plan = {"quota_on": counted, "last_quota": 5000}
    results = hcrpipe.run(study_of(save_taf(tmp_path)) | {"management": plan, "rules": [rule]})
    assert metric(results, counted).item() == pytest.approx(5000, rel=1e-8)
    assert metric(results, "catch").item() > metric(results, "landings").item()
    assert results["stock_notes"]["note"].str.contains("quota_on").any()


def test_years_are_resampled_whole_and_the_fishery_apart_from_the_biology(tmp_path):
    years = {"biology_years": [2011, 2020], "selectivity_years": [2001, 2004], "fbar_ages": [3, 5]}
    model = references(study_of(save_taf(tmp_path), **years) | {"replicates": 2000}).model
    year, tables = next(model.biology_by_year()), made_up()
    selectivity = tables["fatage"] / tables["fatage"][:, 2:5].mean(axis=1, keepdims=True)
    picks = [
        np.isclose(drawn.T[:, None], past).all(axis=2).nonzero()[1]
        for drawn, past in ((year.weight, tables["wstock"]), (year.selectivity, selectivity))
    ]
    pairs = {(b, s) for b in range(20, 30) for s in range(10, 14)}
    assert set(zip(*picks, strict=True)) == pairs


@pytest.mark.parametrize("curve", ["averaged", "empirical"])
def test_a_replicate_is_the_same_alone(curve, tmp_path):
    study = study_of(save_taf(tmp_path), recruitment={"curve": curve}, start={"sd": 0.3})
    together = paths(study).catch[:, 7]
    alone = simulation(study, replicates=range(7, 8)).trajectories(range(15)).catch[:, 0]
    np.testing.assert_array_equal(alone, together)


def test_the_start_has_the_uncertainty_asked_for(tmp_path):
    study = study_of(save_taf(tmp_path), start={"sd": 0.3, "correlation": 0.6})
    logs = np.log(references(study | {"replicates": 20000}).model.first.numbers[1:])
    assert logs.std(axis=1) == pytest.approx(0.3, rel=0.02)
    assert np.corrcoef(logs)[0, 1:] == pytest.approx(0.6, abs=0.02)


def test_editing_a_data_file_changes_what_is_to_be_run(tmp_path):
    def chunks():
        return Plan(hcrpipe.load_study(study_of(tmp_path)), tmp_path).all_chunks()

    tables = made_up()
    before = save_taf(tmp_path, tables) and chunks()
    assert save_taf(tmp_path, tables) and chunks() == before
    tables["natage"][3, 0] += 1
    assert save_taf(tmp_path, tables) and chunks() != before


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ({"biology_years": [2015, 2030]}, "not within the assessed years"),
        ({"fbar_ages": [3, 9]}, "not among"),
        ({"maturity": [0, 1]}, "2 values for the 6 ages"),
        ({"recruitment": {"curve": "ricker"}}, "fit: bootstrap"),
        ({"recruitment": {"curve": "ricker", "fit": "best", "years": [2019, 2020]}}, "at least 5"),
        ({"changes": [{"of": "weight", "factor": 2, "from_year": 5}]}, "before the first year"),
        ({"source": "nowhere.csv"}, "no such file"),
    ],
)
def test_settings_that_do_not_fit_the_source_are_refused(stock, message, tmp_path):
    study = study_of(save_taf(tmp_path))
    study["stock"] |= stock
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.load_study(study)
