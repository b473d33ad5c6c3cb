"""Biology that wanders as it did in the source's past."""

import itertools
from dataclasses import replace

import made_up
import numpy as np
import pytest
from support import herring, paths, references, seeds, shared, told

import hcrpipe
from hcrpipe.engine.simulate import Simulation
from hcrpipe.models.age.biology import overall_f
from hcrpipe.study.starter import starter_study

ALL = ["weight", "maturity", "natural_mortality", "selectivity"]
YEARS = np.arange(len(made_up.YEARS))[:, None]
ONE_YEAR = {"biology_years": [2012, 2012], "selectivity_years": [2012, 2012]}


def changing(reading, seed=0):
    """Weights rise 3% a year, and the rest walk at random."""
    steps = np.random.default_rng(seed).normal(0, 0.05, (3, len(YEARS), 6)).cumsum(axis=1)
    for grids in [reading.grids, *reading.sexes]:
        grids["weight"] = replace(grids["weight"], values=grids["weight"].values * 1.03**YEARS)
        grids["maturity"].values[:, 1:3] *= np.exp(steps[0, :, 1:3]).clip(max=1.3)
        if not reading.fleets:
            grids["natural_mortality"].values[:] *= np.exp(steps[1])
            grids["fishing_mortality"].values[:] *= np.exp(steps[2])
    return reading


def biologies(study, years):
    return list(itertools.islice(references(study).model.biology_by_year(), years))


def test_weights_move_by_the_past_trend_up_as_often_as_down(monkeypatch):
    made_up.serve(monkeypatch, changing(made_up.one_sex()))
    years = biologies(made_up.study(4400, drift="weight", **ONE_YEAR), 30)
    today = made_up.FEMALE["weight"][:, None] * 1.03**11
    steps = np.array([np.log(year.weight / today) / np.log(1.03) for year in years])
    np.testing.assert_allclose(steps, steps[:, :1].round() + np.zeros_like(steps), atol=1e-9)
    # By hand: each of 22 starts on a path of 12 years that turns round at its ends.
    position = np.r_[0:12, 10:0:-1]
    for ahead in (1, 4, 30):
        expected = np.roll(position, -ahead) - position
        assert steps[ahead - 1].mean() == pytest.approx(0, abs=0.05 * expected.std())
        assert steps[ahead - 1].std() == pytest.approx(expected.std(), rel=0.03)
    np.testing.assert_allclose(years[-1].catch_weight, years[-1].weight)
    np.testing.assert_array_equal(years[-1].maturity, years[0].maturity)


def test_an_f_keeps_its_meaning_and_maturity_its_bounds(monkeypatch):
    made_up.serve(monkeypatch, changing(made_up.one_sex()))
    for year in biologies(made_up.study(200, drift=ALL, **ONE_YEAR), 10):
        np.testing.assert_allclose(overall_f(year.selectivity, range(1, 7), (3, 5)), 1)
        assert (year.maturity[0] == 0).all()
        np.testing.assert_allclose(year.maturity[3:], 1)
        assert min(np.ptp(x[2]) for x in (year.selectivity, year.maturity)) > 0.01


def test_what_never_changed_does_not_drift_and_is_told(monkeypatch):
    made_up.serve(monkeypatch, made_up.one_sex())
    np.testing.assert_array_equal(paths(made_up.study(3, drift=ALL)), paths(made_up.study(3)))
    assert "stock.drift does not move weight" in told(hcrpipe.run(made_up.study(3, drift=ALL)))


def test_it_needs_a_source():
    with pytest.raises(hcrpipe.InputError, match=r"drift: this needs an assessment"):
        hcrpipe.load_study(herring(stock={"drift": "weight"}))


def test_two_like_fleets_drift_as_one(monkeypatch):
    made_up.serve(monkeypatch, changing(made_up.one_sex()))
    one, two = (
        made_up.study(5, drift=ALL, **more) for more in ({}, {"fleets": {"a": {}, "b": {}}})
    )
    two["management"]["allocation"] = {"shares": {"a": 0.3, "b": 0.7}}
    np.testing.assert_allclose(paths(two), paths(one), rtol=1e-6)


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_with_any_other_feature_it_is_sane_and_ignores_chunks(monkeypatch, seed):
    rng = np.random.default_rng(seed)

    def some(*options):
        return options[rng.integers(len(options))]

    kind = some(made_up.one_sex, made_up.two_sexes, made_up.two_fleets)
    made_up.serve(monkeypatch, changing(kind(), seed))
    stock = some({}, {"resample": False}, {"survival_sd": 0.1}, {"f_before_spawning": 0.3})
    stock |= some({}, {"changes": [{"of": "weight", "factor": 0.8}]}, {"start": {"sd": 0.2}})
    stock |= some({}, {"moving_reference_points": True})
    stock |= some({}, {"fleets": "source"}) if kind is made_up.two_fleets else {}
    rule = {"type": "ramp", "f": 0.2, "upper": "ssb_msy", "modifiers": some([], ["forecast"])}
    study = made_up.study(70, rule, drift=list(rng.permutation(ALL)[:3]), **stock)
    study["management"] = {"control": some("f", "quota"), "lag": some(0, 1)}
    whole = paths(study)
    assert np.isfinite(whole).all()
    assert (whole.landings <= whole.catch * (1 + 1e-9)).all()
    assert np.ptp(whole.ssb[0, :, -1]) > 0
    pairing = hcrpipe.load_study(study).pairings[0]
    few = Simulation(pairing.case.scenario, pairing.rule, np.zeros(1, int), range(63, 66))
    np.testing.assert_array_equal(few.trajectories(range(12)), np.array(whole)[:, :, 63:66])


def test_a_weight_of_zero_is_no_measurement(monkeypatch):
    reading = made_up.one_sex()
    weight = reading.grids["weight"]
    reading.grids["spawning_weight"] = replace(weight, values=weight.values.copy())
    for name in ("maturity", "spawning_weight"):
        reading.grids[name].values[3:6, 1] = 0
    made_up.serve(monkeypatch, reading)
    for year in biologies(made_up.study(50, drift=["weight", "maturity"]), 6):
        np.testing.assert_allclose(year.spawning_weight[1], made_up.FEMALE["weight"][1])
        assert np.ptp(year.maturity[1]) > 0


def test_a_fixed_fecundity_stays_fixed_while_weights_drift(monkeypatch):
    reading = made_up.one_sex()
    reading.grids["weight"].values[:] *= 1.03**YEARS
    reading.grids["maturity"].values[:] /= 1.03**YEARS
    made_up.serve(monkeypatch, reading)
    fecundity = (made_up.FEMALE["weight"] * made_up.FEMALE["maturity"])[:, None]
    for year in biologies(made_up.study(50, drift=["weight", "maturity"], **ONE_YEAR), 6):
        np.testing.assert_allclose(year.maturity * year.spawning_weight - fecundity, 0, atol=1e-12)
        assert np.ptp(year.catch_weight[2]) > 0


def test_init_takes_no_shift_in_the_sex_ratio_for_drift(tmp_path):
    path = shared("data/ss3/simple_3.24/Report.sso")
    stock = hcrpipe.read_stock(path)
    assert np.ptp(stock.values["weight"], axis=0).any()
    assert "drift:" not in starter_study(stock, path, {}, tmp_path / "study.yaml")
