"""A source whose observations have weights, in the loop."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from sam_files import CFG, write_stock, write_weights
from support import census_entry, paths, simulation

import hcrpipe
from hcrpipe.analyses.assessing import assess
from hcrpipe.engine.fishery import Fishery
from hcrpipe.engine.lanes import blocks
from hcrpipe.engine.manager import Manager
from hcrpipe.estimation.estimators import for_state_space
from hcrpipe.estimation.state_space import fit
from hcrpipe.estimation.weighting import future_weights
from hcrpipe.stocks.observed import Series
from hcrpipe.stocks.readers.sam import saved

NAN = np.nan


def study_of(source, replicates=1, years=3, recruits=1000, **assessment):
    stock = {"model": "age_structured", "source": str(source)}
    stock["recruitment"] = {"curve": "constant", "recruits": recruits, "sd": 0.3}
    return {
        **{"name": "weighted", "replicates": replicates, "years": years, "stock": stock},
        "management": {"assessment": {"model": "state_space"} | assessment},
        "rules": [{"name": "plain", "type": "constant_f", "f": 0.3}],
    }


@pytest.fixture(scope="module", params=[False, True], ids=["relative", "variances"])
def source(request, tmp_path_factory):
    """The saved fit's path, the fit, and the weights of the catch and of Trawl."""
    folder = tmp_path_factory.mktemp("weighted")
    write_stock(folder / "data")
    weights = write_weights(folder / "data", request.param)
    found = assess(folder / "data")
    (folder / saved.NAME).write_text(saved.as_text(found.as_source()))
    return folder / saved.NAME, found.fit, *weights


def managed(study):
    """The estimator after the last year, and each year's true numbers and F as [age, lane]."""
    run = simulation(study)
    [block] = blocks(run.scenario, run.variants, run.replicates)
    truth, manager = block.references.model.start(block.rows), Manager(block, run.rule)
    fleet, years = Fishery(block, truth), []
    for year in range(run.scenario.years):
        estimate, numbers = manager.observe(truth), truth.numbers[0].copy()
        truth.advance(fleet.implement(manager.advise(estimate, year), {}, year)[0])
        years.append((numbers, truth.last_fished().selectivity * truth.last_f))
    return manager.estimator, years


def test_the_future_has_the_median_of_an_ages_last_five_weights():
    by_age = {
        "one year weighted down": ([9, 9, 4, 5, 3, 6, 0.01], 4),
        "weighted only long ago": ([9, 9, 9, 9, NAN, NAN, NAN], NAN),
        "mostly weighted": ([NAN, NAN, 2, NAN, 2, 8, NAN], 2),
        "not observed lately": ([7, 7, 7, NAN, NAN, NAN, NAN], 7),
        "never observed": ([NAN] * 7, 4),
    }
    weights, values = np.array([x for x, _ in by_age.values()]).T, np.ones((7, 5))
    values[3:, 3] = values[:, 4] = NAN
    series = Series("Trawl", "survey", range(5), 0.0, values, 2020, weights)
    np.testing.assert_equal(future_weights(series), [x for _, x in by_age.values()])


@pytest.mark.parametrize("stated", [None, 0.4])
def test_the_noise_and_the_refit_agree_on_the_sd_of_future_observations(source, stated):
    path, real, of_catch, of_trawl = source
    changes = {"surveys": [{"name": "Trawl", "sd": stated}]} if stated else {}
    estimator, truth = managed(study_of(path, 100, 7, **changes))
    data, are_variances = estimator._data, real.observed.series[1].weights_are_variances
    level, future = np.exp(real.parameters["logSdLogObs"][1]), np.median(of_trawl[-5:], axis=0)
    if stated:
        future = np.full(3, stated**2 if are_variances else (level / stated) ** 2)

    # Trawl's last real observation is of the first simulated year.
    expected = np.array([np.log(n) - 0.25 * (f + 0.2) for n, f in truth[1:-1]])[:, :3]
    expected += real.parameters["logFpar"][[0, 1, 1], None]
    errors = data.log_values[30:-1, data.columns[1]] - expected
    sd = np.sqrt(future) if are_variances else level / np.sqrt(future)
    assert np.sqrt((errors**2).mean(axis=(0, 2))) == approx(sd, rel=0.1)

    weights = [np.vstack([of_catch, np.full((7, 4), NAN)]), np.vstack([of_trawl, [future] * 6])]
    assert data.weights[:, :7] == approx(np.hstack(weights), nan_ok=True)
    series = (
        replace(x, values=np.exp(data.log_values[:, at, 0]), weights=own)
        for x, at, own in zip(real.observed.series, data.columns, [*weights, None], strict=True)
    )
    biology = {name: x[..., 0] for name, x in for_state_space(data.biology(36), 1).items()}
    longer = replace(real.observed, years=range(1991, 2027), series=tuple(series), biology=biology)
    tight = fit(longer, real.parameters)
    assert np.log(estimator.latest.numbers[:, :, 0]) == approx(tight.log_numbers, abs=0.01)


def test_a_weighted_replicate_is_the_same_in_any_chunk(source):
    study = study_of(source[0], 10)
    found = simulation(study, replicates=range(7, 10)).trajectories(range(3)).catch
    assert np.array_equal(found, paths(study).catch[:, 7:])


def test_another_configuration_cannot_change_what_the_weights_mean(source, tmp_path):
    path, real, *_ = source
    study = study_of(path, configuration=str(tmp_path / "model.cfg"))
    (tmp_path / "model.cfg").write_text(CFG)
    assert paths(study).catch == approx(paths(study_of(path)).catch, rel=0.01)
    other = not real.observed.series[1].weights_are_variances
    (tmp_path / "model.cfg").write_text(f"{CFG}$fixVarToWeight\n{other:d}\n")
    with pytest.raises(hcrpipe.InputError, match="fixVarToWeight differs from the source"):
        hcrpipe.load_study(study)


def test_a_study_may_state_surveys_in_place_of_weighted_ones(source):
    study = study_of(source[0], catch={"sd": 0.1}, surveys=[{"name": "Spring", "sd": 0.2}])
    plan = simulation(study).scenario.assessment
    assert [(x.series.name, x.weights) for x in plan.samples] == [("catch", None), ("Spring", None)]
    assert "take the place of the source's weighted data" in plan.doubts(1)[0]
    with pytest.raises(hcrpipe.InputError, match="no such survey"):
        hcrpipe.load_study(study_of(source[0], surveys=[{"name": "Spring", "sd": 0.2}]))


def test_the_first_assessment_of_saithe_is_sams():
    path = census_entry("sam_ns_saithe2025")[0]
    estimator = managed(study_of(path, years=1, recruits=1e5))[0]
    sams = hcrpipe.read_stock(path).values["numbers"]
    assert estimator.latest.numbers[: len(sams), :, 0] == approx(sams, rel=1e-4)
