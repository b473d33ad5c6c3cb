"""A whole history for each replicate of a state-space fit."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import one_sex, serve
from made_up import study as study_of_tables
from pytest import approx
from sam_files import MATURITY, WEIGHT, write_stock
from support import paths, references, seeds, simulation, told

import hcrpipe
from hcrpipe.analyses.assessing import assess
from hcrpipe.analyses.hindcast.cutting import scenario_as_of
from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.core.noise import Noise
from hcrpipe.engine.references import References
from hcrpipe.engine.simulate import Simulation
from hcrpipe.engine.uncertainties import included_sources, without_sources
from hcrpipe.estimation.state_space import joint_draws
from hcrpipe.estimation.state_space.joint_draws import JointDraws
from hcrpipe.models.age import histories
from hcrpipe.stocks.knowledge import LastState, Uncertainty
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.sam import saved

FITTED = {"curve": "hockey_stick", "fit": "best", "autocorrelation": "estimated"}
RULE = {"name": "rule", "type": "ices", "f": 0.3, "trigger": 900, "modifiers": ["forecast"]}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """What `assess` saves of a stock whose catches end in 2019, and its surveys in 2020."""
    write_stock(folder := tmp_path_factory.mktemp("data"))
    return assess(folder).as_source()


def written(folder, fit):
    folder.mkdir(exist_ok=True)
    (folder / saved.NAME).write_text(saved.as_text(fit))
    return folder / saved.NAME


@pytest.fixture(scope="module")
def source(fitted, tmp_path_factory):
    return written(tmp_path_factory.mktemp("fit"), fitted)


def study(source, replicates=3, management=None, **stock):
    usual = {"model": "age_structured", "source": str(source), "uncertainty": "source"}
    return {
        **{"name": "histories", "replicates": replicates, "years": 6, "rules": [RULE]},
        "stock": usual | {"recruitment": FITTED} | stock,
        "management": {"lag": 1} | (management or {}),
    }


def errors_of(source, replicates):
    seed = hcrpipe.load_study(study(source)).cases[0].scenario.seed
    return JointDraws(hcrpipe.read_stock(source)).errors(Noise(seed, np.arange(replicates)))


def draw_as_a_fit(fitted, errors, replicate):
    """A fit whose estimates are one replicate's draw."""
    numbers = fitted.numbers * np.exp(errors.log_numbers[..., replicate])
    f = fitted.fishing_mortality.copy()
    f[:-1] *= np.exp(errors.log_f[..., replicate])
    parameters = {
        name: x + errors.parameters[name][:, replicate]
        for name, x in fitted.observed.parameters.items()
    }
    observed, ssb = replace(fitted.observed, parameters=parameters), numbers @ (WEIGHT * MATURITY)
    return saved.Saved(observed, numbers, f, ssb, f[:, 1:3].mean(axis=1), fitted.last_state)


def settings_from(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    given = {"curve": "constant", "recruits": 900, "sd": 0.4, "autocorrelation": 0.6}
    recruitment = one_of(
        FITTED,
        FITTED | {"fit": "bootstrap"},
        FITTED | {"curve": "ricker", "residuals": "smoothed"},
        {"curve": "averaged", "residuals": "resampled"},
        {"curve": "empirical"},
        given,
    )
    if recruitment is not given:
        recruitment = recruitment | one_of({}, {"years": [1996, 2020]}, {"exclude_years": [2001]})
    return {
        "recruitment": recruitment | one_of({}, {"lag": 0}, {"lag": 3}),
        "start": one_of({}, {"survivors": True}, {"scale": 0.5}),
        "survival_sd": one_of("source", 0.1),
        "resample": one_of(True, False),
    }


@pytest.mark.parametrize("seed", seeds(4, 30))
def test_a_replicate_is_a_study_of_its_draw_alone(fitted, source, tmp_path, seed):
    settings, replicate = settings_from(seed), seed % 3
    alone = written(tmp_path, draw_as_a_fit(fitted, errors_of(source, 3), replicate))
    ours, plain = study(source, **settings), study(alone, uncertainty=None, **settings)
    found, expected = (np.array(paths(x))[:, 0, replicate] for x in (ours, plain))
    assert found == approx(expected, rel=1e-5)
    assert found != approx(
        np.array(paths(study(source, uncertainty=None, **settings)))[:, 0, replicate], rel=0.01
    )


def test_the_past_that_rules_read_is_the_draws(fitted, source, tmp_path):
    settings = {"length": [10, 20, 30, 35], "start": {"scale": 2}}
    alone = written(tmp_path, draw_as_a_fit(fitted, errors_of(source, 3), 2))
    ours, drawn, estimated = (
        references(study(path, uncertainty=kind, **settings)).model.first.past
        for path, kind in ((source, "source"), (alone, None), (source, None))
    )
    for quantity in ("ssb", "recruits", "f", "biomass", "biomass_3_plus", "mean_length"):
        assert ours.series(quantity)[:, 2] == approx(drawn.series(quantity)[:, -1])
    assert np.array_equal(ours.series("catch"), estimated.series("catch"))


@pytest.mark.parametrize("stated", [{}, {"sd": 0.4, "catchability": 0.01, "correlation": 0.5}])
def test_the_data_in_the_loop_follow_the_draws_parameters(tmp_path, stated):
    write_stock(data := tmp_path / "data")
    configuration = (data / "model.cfg").read_text().replace('"ID" "ID" "ID"', '"ID" "AR" "ID"')
    (data / "model.cfg").write_text(configuration + "$keyCorObs\n-1 -1 -1\n0 0 -1\n-1 -1 -1\n")
    source = written(tmp_path / "fit", fitted := assess(data).as_source())
    errors = errors_of(source, 3)
    alone = written(tmp_path / "alone", draw_as_a_fit(fitted, errors, 1))
    plan = {"assessment": {"model": "state_space", "surveys": [{"name": "Trawl"} | stated]}}
    found = []
    for each in (study(source, 3, plan), study(alone, 3, plan, uncertainty=None)):
        known = references(each)
        truth, f = known.model.start(2), np.full(6, 0.3)
        sampler = known.scenario.assessment.sampler(known.noise, 2, 3)
        for _ in range(3):
            sampler.observe(truth, f)
            truth.advance(f)
        found.append(sampler.log_values[:, :, [1, 4]])
    assert np.isfinite(found[0][-2]).all()
    np.testing.assert_allclose(*found, atol=1e-6)


@pytest.mark.parametrize(
    "plan", [{}, {"assessment": {"model": "state_space"}}], ids=["true", "fit"]
)
def test_a_replicate_is_the_same_in_any_chunk(source, monkeypatch, plan):
    recruitment = FITTED | {"fit": "bootstrap", "years": [1992, 2020], "residuals": "smoothed"}
    ours = study(source, 70, plan, survival_sd="source", recruitment=recruitment)
    whole = paths(ours).catch
    monkeypatch.setattr(histories, "_BATCH", 5)
    for chunk in (range(1), range(57, 70)):
        found = simulation(ours, replicates=chunk).trajectories(range(6)).catch
        assert np.array_equal(found, whole[:, chunk])


def test_each_part_of_a_history_can_be_switched_off(source):
    def model(*off, **stock):
        loaded = hcrpipe.load_study(study(source, 8, survival_sd="source", **stock))
        return References(without_sources(loaded.cases[0].scenario, off), np.arange(8)).model

    def parts(model):
        return {
            "start": np.vstack([model.first.numbers, model.first.f, model.last_ssb()]),
            "productivity": np.array([model.recruitment.curve.slope, model.recruitment.sd]),
            "parameters": np.vstack([model.biology.selectivity, model.survival_sd.reshape(4, -1)]),
        }

    drawn, estimated = parts(model()), parts(model(uncertainty=None))
    scenario = hcrpipe.load_study(study(source)).cases[0].scenario
    assert set(included_sources(scenario)) >= set(drawn)
    for off in drawn:
        for name, values in parts(model(off)).items():
            expected = (estimated if name == off else drawn)[name]
            assert values == approx(np.broadcast_to(expected, values.shape))
        assert np.ptp(drawn[off], axis=1).max() > 0


def test_with_all_its_parts_switched_off_the_loop_is_that_of_the_estimates(source):
    found, plan = [], {"assessment": {"model": "state_space"}}
    for kind in ("source", None):
        loaded = hcrpipe.load_study(study(source, 3, plan, survival_sd="source", uncertainty=kind))
        scenario = without_sources(
            loaded.cases[0].scenario, ["start", "productivity", "parameters"]
        )
        run = Simulation(scenario, loaded.pairings[0].rule, np.arange(1), range(3))
        found.append(run.trajectories(range(6)).catch)
    np.testing.assert_allclose(*found, rtol=1e-9)


def test_the_starting_years_pair_counts_only_by_name(fitted, source):
    def pairs(**more):
        results = hcrpipe.run(study(source, recruitment=FITTED | more))
        return results["stock_recruit"][["year", "ssb", "recruits"]].to_numpy()

    assert pairs()[-1, 0] == 2019
    assert pairs(years=[1995, 2020])[-1] == approx([2020, fitted.ssb[-2], fitted.numbers[-1, 0]])
    assert pairs(years=[1995, 2020], lag=0)[-1, 1] == approx(fitted.ssb[-1])
    with pytest.raises(hcrpipe.InputError, match="2021 lies past"):
        pairs(years=[1995, 2021])


def test_a_source_without_the_starting_years_recruits_says_what_to_save(monkeypatch):
    serve(monkeypatch, one_sex())
    with pytest.raises(hcrpipe.InputError, match=r"(?s)no recruits for it.*save .* for 2013"):
        hcrpipe.load_study(study_of_tables(recruitment=FITTED | {"years": [2003, 2013]}))


def test_a_hindcast_draws_histories_from_the_earlier_data_alone(fitted, source, tmp_path):
    series = [replace(x, values=x.values.copy()) for x in fitted.observed.series]
    for one in series:
        one.values[-6:] *= 3
    changed = fitted._replace(observed=replace(fitted.observed, series=tuple(series)))
    drawn = []
    for path in (source, written(tmp_path, changed)):
        loaded = hcrpipe.load_study(study(path, recruitment=FITTED | {"years": [1992, 2020]}))
        cut = scenario_as_of(loaded.cases[0], loaded.document, 5, replicates=4, years=3)
        assert cut.stock.recruitment.years == (1992, 2014)
        drawn.append(cut.stock.drawn(Noise(1, np.arange(4))).spawning.ssb[:-1])
    assert np.array_equal(*drawn)
    assert drawn[0].shape == (24, 4)
    assert (np.ptp(drawn[0], axis=1) > 0).all()


def test_a_source_that_a_refit_misses_keeps_its_last_state_and_warns(fitted, source, tmp_path):
    other = written(tmp_path, fitted._replace(numbers=fitted.numbers * 1.1, ssb=fitted.ssb * 1.1))
    warnings = told(hcrpipe.run(study(other)), "source")
    assert "draws only the last year of the source" in warnings
    assert "misses its numbers or Fs by up to 10%" in warnings
    model = references(study(other)).model
    assert (model.first.numbers.shape[1], model.recruitment.curve.slope.size) == (3, 1)
    assert "draws only" not in told(hcrpipe.run(study(source)))


@pytest.mark.parametrize("times", [1, 1.1])
def test_a_fit_saved_with_no_covariance_needs_the_refit(source, monkeypatch, times):
    expected, reading = paths(study(source)).ssb, read_source(source)
    reading.uncertainty.last_state = None
    reading.grids["numbers"].values[:] *= times
    serve(monkeypatch, reading)
    if times == 1:
        assert np.array_equal(paths(study(source)).ssb, expected)
    else:
        with pytest.raises(hcrpipe.InputError, match=r"(?s)no covariance.*save a whole SAM fit"):
            hcrpipe.load_study(study(source))


def test_a_source_with_only_a_covariance_says_what_is_left_out(monkeypatch):
    serve(monkeypatch, one_sex(uncertainty=Uncertainty(LastState(2012, 0.04 * np.eye(12)))))
    warnings = told(hcrpipe.run(study_of_tables(2, uncertainty="source")), "stock")
    assert "leaves out the doubt about earlier SSB and recruits" in warnings


def test_an_sd_that_may_be_zero_keeps_its_estimate(source, monkeypatch):
    monkeypatch.setattr(joint_draws, "_WIDEST_SE_OF_NOISE", 1e-3)
    ours = study(source, survival_sd="source")
    sd = references(ours).model.survival_sd
    assert (hcrpipe.read_stock(source).uncertainty.survival_sd == sd.T).all()
    assert "hardly determine logSdLogN 0, logSdLogN 1" in told(hcrpipe.run(ours), "source")


def test_loading_a_study_fits_nothing_and_its_keys_outlast_the_fit(source, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(joint_draws, "fit", lambda _: pytest.fail("the source was fitted"))
        scenario = hcrpipe.load_study(study(source)).cases[0].scenario
    before = fingerprint(scenario)
    assert References(scenario, np.arange(3)).model.recruitment.curve.slope.size == 3
    assert fingerprint(scenario) == before


def test_eqsim_fits_the_estimated_pairs(source):
    stock = hcrpipe.load_study(study(source)).cases[0].scenario.stock
    assert stock.as_in_eqsim().fitted(Noise(1, np.arange(3))).sd.size == 1
    assert stock.fitted(Noise(1, np.arange(3))).sd.size == 3
