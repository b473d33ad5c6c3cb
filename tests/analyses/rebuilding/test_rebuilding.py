"""Rebuilding against closed forms and AGEPRO."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support import bundled, metric, paths, references, shared, small, told

import hcrpipe
from hcrpipe.core.errors import InputError


def study_of(m=0.05, sd=0, target=1500, **changes):
    """All fish weigh 1 and spawn, so SSB' = SSB exp(-M - F) + 100."""
    stock = {"model": "age_structured", "ages": [1, 3], "first_year": 2030, "natural_mortality": m}
    stock |= {"weight": 1, "maturity": 1, "selectivity": 1, "start": {"numbers": [100, 50, 50]}}
    stock["recruitment"] = {"curve": "constant", "recruits": 100, "sd": sd}
    points = {"ssb_rebuilt": target, "f_msy": 0.016}
    return {"stock": stock, "reference_points": points, "replicates": 2, "years": 60} | changes


def run(study, **entry):
    return hcrpipe.run(study | {"analyses": [{"type": "rebuilding", **entry}]})


def time_to(target, z, start=200):
    settled = 100 / (1 - np.exp(-z))
    return np.log((settled - start) / (settled - target)) / z


def test_the_times_and_fs_follow_the_closed_form():
    results = run(study_of(), target_years=2040)
    table = results["rebuilding"].set_index("name")
    t_min, generation = math.ceil(time_to(1500, 0.05)), 1 / (1 - np.exp(-0.05))
    assert table.loc["t_min", "year"] == 2030 + t_min
    assert table.loc["generation_time", "years"] == pytest.approx(generation)
    longest = {"generation": t_min + round(generation), "twice": 2 * t_min}
    for name, years in (longest | {"75_mfmt": math.ceil(time_to(1500, 0.062))}).items():
        f = brentq(lambda f, years=years: time_to(1500, 0.05 + f) - years, 0, 0.0189)
        assert list(table.loc[f"t_max_{name}", ["years", "f"]]) == pytest.approx([years, f], 1e-4)
    assert table.loc["t_target_2040", "verdict"] == "infeasible"
    assert np.isnan(table.loc["t_target_2040", "f"])
    assert "t_target_2040 has no Frebuild" in told(results)
    assert not told(results, "unused")


@pytest.mark.parametrize(("t_min", "t_max"), [(10, {"t_max"}), (11, {"t_max_twice"})])
def test_ten_years_is_the_limit_up_to_a_t_min_of_ten(t_min, t_max):
    target = brentq(lambda x: time_to(x, 0.05) - t_min + 0.5, 300, 1500)
    table = run(study_of(target=target))["rebuilding"].set_index("name")
    assert table.loc["t_min", "years"] == t_min
    assert {"t_max", "t_max_twice"} & set(table.index) == t_max


def test_the_clock_starts_after_the_interim():
    table = run(study_of(), interim={"f": 0.5, "years": 2})["rebuilding"].set_index("name")
    start = (200 * np.exp(-0.55) + 100) * np.exp(-0.55) + 100
    assert table.loc["t_min", "year"] == 2032 + math.ceil(time_to(1500, 0.05, start))


def test_a_target_out_of_reach_has_no_times():
    results = run(study_of(target=3000))
    assert results["rebuilding"].set_index("name").loc["t_min", "verdict"] == "infeasible"
    assert "there is no Tmin" in told(results)


@pytest.mark.slow
def test_agepro_s_rebuilding_f():
    source = str(shared("data/agepro/gom_haddock_rebuild/Example3.INP"))
    study = {"stock": {"model": "agepro", "source": source}, "replicates": 10_000, "years": 7}
    entry = {"interim": {"landings": 500}, "target": 11_000, "probability": 0.75}
    results = run(study, **entry, metric="ends_rebuilt", target_years=2020)
    row = results["rebuilding"].set_index("name").loc["t_target_2020"]
    # Of 10,000 replicates, the lower quartile of SSB errs by about 0.4%, and so F by 0.001.
    assert row["f"] == pytest.approx(0.0445, abs=0.003)


def test_the_table_and_the_metrics_agree_with_the_paths():
    names = ["rebuilt", "ends_rebuilt", "rebuilt_soon", "ends_rebuilt_soon"]
    rules = [{"name": "flat", "type": "constant_f", "f": 0.1}]
    study = study_of(
        0.3,
        0.6,
        380,
        replicates=300,
        years=20,
        rules=rules,
        metrics=["catch", "risk1", "aav", *names],
    )
    study |= {"periods": {"soon": [2035, 2037]}, "evaluate_last": 4}
    above, results = paths(study).ssb[0] >= 380, run(study)
    ever = np.maximum.accumulate(above, axis=1).mean(axis=0)
    expected = [ever[-1], above[:, -1].mean(), ever[7], above[:, 7].mean()]
    assert [metric(results, x).item() for x in names] == pytest.approx(expected)
    assert len(set(expected)) == 4
    table = results["rebuilding_by_year"].query("rule == 'flat'")
    assert list(table["rebuilt"]) == pytest.approx(ever)
    assert list(table["ends_rebuilt"]) == pytest.approx(above.mean(axis=0))


def test_tuning_to_the_metric_finds_f_rebuild():
    tune = {"type": "tune", "rule": {"type": "constant_f", "f": 0.1}, "parameters": {"f": [0, 0.3]}}
    study = study_of(0.1, 0.5, 600, replicates=500, years=11, limits={"rebuilt": {"min": 0.5}})
    results = hcrpipe.run(study | {"analyses": [{"type": "rebuilding"}, tune]})
    f_rebuild = results["rebuilding"].set_index("name").loc["t_max", "f"]
    assert 0.85 * f_rebuild < results["tuning"]["f"].item() <= f_rebuild * 1.001


@pytest.mark.slow
def test_fleets_and_their_rules():
    study = bundled("allocation") | {"replicates": 20, "scenarios": None, "figures": None}
    results = run(study, interim={"catch": {"commercial": 900, "recreational": 50}}, target=45_000)
    assert {"No fishing", "Percent change"} <= set(results["rebuilding_chances"]["label"])
    assert "agreed_catches" in told(results)


@pytest.mark.slow
def test_two_sexes_have_the_generation_time_of_their_spawners():
    stock = {"model": "age_structured", "source": str(shared("data/ss3/simple_3.24"))}
    study = {"stock": stock | {"recruitment": {"curve": "empirical"}}, "replicates": 8, "years": 3}
    study["analyses"] = [{"type": "rebuilding"}, {"type": "catch_options"}]
    model, results = references(study).model, hcrpipe.run(study)
    assert model.sexes == 2
    females = model.biology.natural_mortality, model.biology.spawner_weight
    m, ssb = (np.pad(x[: len(model.ages), 0], (0, 1000), "edge") for x in females)
    ages = model.ages[0] + np.arange(len(m))
    expected = np.average(ages, weights=np.exp(m - np.cumsum(m)) * ssb)
    years = results["rebuilding"].set_index("name").loc["generation_time", "years"]
    assert years == pytest.approx(expected)
    assert set(results["catch_options"]["verdict"]) == {"reached"}


def test_a_model_with_no_ages_has_no_generation_time():
    table = run(small("two-stage"))["rebuilding"].set_index("name")
    assert table.loc["generation_time", "verdict"] == "unknown"


def test_a_year_before_the_plan_is_refused():
    with pytest.raises(InputError, match="2031 to"):
        run(study_of(), target_years=[10])


def test_a_rule_in_the_interim_is_refused():
    with pytest.raises(InputError, match="a rule cannot set"):
        run(study_of(), interim={"rule": {"type": "constant_f", "f": 0.1}})
