"""The compiled likelihood against a plain one, for the options that no published fit exercises."""

import numpy as np
import plain_sam
import pytest

from hcrpipe.estimation.monitoring import Sample
from hcrpipe.estimation.state_space import fit
from hcrpipe.estimation.state_space.likelihood import Likelihood
from hcrpipe.estimation.state_space.model import Model

NO_PLUS_GROUPS = (False,) * 4
INDEX_POWER = np.array([[-1] * 4, [0, -1, -1, -1], [-1] * 4, [1, -1, -1, -1]])
OPTIONS = {
    "random walk, SSB index": {},
    "Ricker at age 0, catch index": {"recruitment": 1, "first_age": 0, "biomass": 1},
    "Ricker at age 3, fishable index": {"recruitment": 1, "first_age": 3, "biomass": 2},
    "Beverton-Holt at age 2": {"recruitment": 2, "first_age": 2, "biomass": 5, "f_correlation": 1},
    "periods": {"recruitment": 3, "biomass": 6, "f_correlation": 0, "plus_groups": NO_PLUS_GROUPS},
    "hockey stick": {"recruitment": 61, "correlated": (False,) * 4},
    "unfished ends": {"f_states": (-1, 0, 1, -1), "recruitment": 2, "biomass": 2},
    "SSB index with a power": {"power": INDEX_POWER},
    "fishable index with a power": {"power": INDEX_POWER, "biomass": 2},
    "one F": {"f_states": (0, 0, 0, 0), "biomass": 1, "f_correlation": 1},
    "F out of order": {"f_states": (2, 0, 1, 3), "plus_groups": (False, True, True, False)},
    "relative weights": {"weights": ["relative"] * 4},
    "given variances": {"weights": ["variances"] * 4, "recruitment": 1, "biomass": 2},
    "weights of both kinds": {
        "weights": ["variances", None, "relative", "relative"],
        "f_states": (-1, 0, 1, 1),
        "power": INDEX_POWER,
    },
}


def evaluated(observed, theta, x, tolerance=1e-10):
    model = Model(observed)
    lanes = np.zeros(len(theta), np.int64)
    likelihood = Likelihood(model, *model.own_data())
    return likelihood.at(lanes, theta, np.tile(x, (len(theta), 1)), tolerance)


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_the_value_is_that_of_a_plain_implementation(options):
    observed, p, x = plain_sam.made_up(**options)
    point = evaluated(observed, np.concatenate(list(p.values()))[None], x)
    nll, slopes = plain_sam.laplace(observed, p, point.x[0])
    assert abs(slopes).max() < 1e-9
    assert point.nll[0] == pytest.approx(nll, abs=1e-6)


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_the_gradient_is_that_of_the_value(options):
    observed, p, x = plain_sam.made_up(**options)
    theta = np.concatenate(list(p.values()))
    nudges = 1e-5 * np.eye(len(theta))
    point = evaluated(observed, np.vstack([theta, theta + nudges, theta - nudges]), x)
    up, down = np.split(point.nll[1:], 2)
    np.testing.assert_allclose(point.gradient[0], (up - down) / 2e-5, rtol=1e-6, atol=1e-6)


def test_the_hockey_stick_is_tested_on_both_of_its_arms():
    observed, p, x = plain_sam.made_up(**OPTIONS["hockey stick"])
    x = evaluated(observed, np.concatenate(list(p.values()))[None], x).x.reshape(6, -1)
    log_ssb = plain_sam.predictions(observed, p, x)[1][:-1]
    assert log_ssb.min() < p["rec_pars"][1] < log_ssb.max()


def test_predictions_cover_the_missing_values_too():
    observed, _, _ = plain_sam.made_up(years=30, **OPTIONS["unfished ends"])
    fitted = fit(observed)
    plain = plain_sam.predictions(observed, fitted.parameters, fitted.x.reshape(30, -1))[0]
    assert fitted.converged
    for ours, theirs in zip(fitted.predicted, plain, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-10)


@pytest.mark.parametrize("kind", [0, 1, 2, 5, 6])
def test_a_simulated_index_is_sampled_as_it_is_fitted(kind):
    observed, p, x = plain_sam.made_up(biomass=kind)
    states = x.reshape(6, -1)
    year = {name: table[0, :, None] for name, table in observed.biology.items()}
    year["spawning_weight"], year["numbers"] = year["weight"], np.exp(states[0, :4, None])
    year["fishing_mortality"] = np.exp(states[0, 4 + observed.configuration.f_states, None])
    one, level = np.ones(1), p["logFpar"][4:]
    sample = Sample(observed.series[3], slice(0, 1), level, one, one, one[1:], biomass_kind=kind)
    plain = plain_sam.predictions(observed, p, states)[0][3]
    assert sample.expected(year)[0] == pytest.approx(plain[0])


def test_a_start_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="2 of logFpar, and the model 5"):
        fit(plain_sam.made_up()[0], {"logFpar": np.zeros(2)})


def test_the_value_levels_off_as_the_steps_in_f_become_perfectly_correlated():
    observed, p, x = plain_sam.made_up(years=30, f_states=(0, 1, 2, 3))
    theta = [np.concatenate(list((p | {"itrans_rho": [rho]}).values())) for rho in (8, 9, 10)]
    assert np.ptp(evaluated(observed, np.array(theta), x, 1e-5).nll) < 0.01
