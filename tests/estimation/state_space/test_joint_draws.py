"""Draws of a fit's parameters and states, against a plain second implementation and against SAM."""

import numpy as np
import pandas as pd
import plain_sam
import pytest
from pytest import approx
from sam_files import write_stock
from support import shared, some_slow

import hcrpipe
from hcrpipe.analyses.assessing import Assessed, assess
from hcrpipe.core.noise import Noise
from hcrpipe.estimation import state_space
from hcrpipe.estimation.state_space.joint_draws import JointDraws
from hcrpipe.models.age.histories import Histories
from hcrpipe.models.age.source import Source
from hcrpipe.stocks.readers.sam import saved

FITS = ["nscod", "nsher", "nsher_bh", "codIN3Ben_ricker", "mack_notags", "bfte2014"]


def assert_has_covariance(draws, covariance):
    """Within 5 standard errors in each element, for draws as [variable, draw] about zero."""
    sd, count = np.sqrt(np.diag(covariance)), draws.shape[1]
    gaps = (draws @ draws.T / count - covariance) / np.outer(sd, sd)
    assert np.abs(gaps).max() < 5 * np.sqrt(2 / count)


class Shrunk:
    """A hundredth of each error, as SAM's SD of a sum over ages is by the delta method."""

    def __init__(self, draws):
        self.draws = draws

    def errors(self, noise):
        found = self.draws.errors(noise)
        return found._replace(log_numbers=found.log_numbers / 100, log_f=found.log_f / 100)


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    write_stock(folder / "data")
    found = assess(folder / "data")
    (folder / saved.NAME).write_text(saved.as_text(found.as_source()))
    return found.fit, folder


@pytest.mark.slow
def test_the_draws_have_the_joint_precision_of_a_plain_model(made_up):
    fit, folder = made_up
    point, count = np.append(fit.theta, fit.x), len(fit.theta)

    def slopes_by_state(at):
        parameters = {name: at[place] for name, place in fit.model.places.items()}
        stepped = (at[count:] + 1e-30j * np.eye(len(fit.x))).reshape(len(fit.x), 30, -1)
        return plain_sam.joint(fit.observed, parameters, stepped).imag * 1e30

    steps = 1e-5 * np.eye(len(point))
    curvature = np.array([slopes_by_state(point + x) - slopes_by_state(point - x) for x in steps])
    mixed, hessian = np.split(curvature / 2e-5, [count])
    of_parameters = np.linalg.inv(fit.parameter_covariance)
    of_parameters += mixed @ np.linalg.solve(hessian, mixed.T)
    covariance = np.linalg.inv(np.block([[of_parameters, mixed], [mixed.T, hessian]]))
    errors = JointDraws(hcrpipe.read_stock(folder)).errors(Noise(1, np.arange(20000)))
    places = count + np.arange(len(fit.x)).reshape(30, -1)
    order = [*range(count), *places[:, :4].ravel(), *places[:-1, 4:].ravel()]
    draws = [*errors.parameters.values(), *errors.log_numbers, *errors.log_f[:, :3]]
    assert_has_covariance(np.vstack(draws), covariance[np.ix_(order, order)])
    assert np.array_equal(errors.log_f[:, 2], errors.log_f[:, 3])  # these ages share a state


def test_the_draws_of_a_made_up_stock_have_each_years_covariance(made_up):
    fit, folder = made_up
    errors = JointDraws(hcrpipe.read_stock(folder)).errors(Noise(1, np.arange(8000)))
    for year, covariance in enumerate(fit.state_covariances()[:-1]):
        assert_has_covariance(np.vstack([errors.log_numbers[year], errors.log_f[year]]), covariance)


@pytest.mark.parametrize("name", some_slow(FITS, 1))
def test_the_draws_have_sams_own_intervals_and_last_covariance(name):
    folder, noise = shared(f"data/sam/{name}"), Noise(1, np.arange(8000))
    stock = hcrpipe.read_stock(folder / "fit.rds")
    draws, years = JointDraws(stock), (stock.years[-1],) * 2
    histories = Histories(Source(stock, False, years, years), Shrunk(draws), noise)
    sams = pd.read_csv(folder / "summary.csv")
    for column, drawn in (histories.spawning._asdict() | {"fbar": histories.f}).items():
        logs = np.log(drawn[np.isfinite(drawn[:, 0])])
        sd = np.log(sams[f"{column}_high"] / sams[column]).to_numpy()[: len(logs)] / 2
        assert logs.std(axis=1) * 100 == approx(sd, rel=0.04)
    last = pd.read_csv(folder / "last_state_cov.csv", index_col="state").drop(columns="estimate")
    errors, keys = draws.errors(noise), stock.observed.configuration.f_states
    states = errors.log_numbers[-1]
    if stock.next_numbers is None:  # F in the year after the last catch is not drawn
        states = np.vstack(
            [states, errors.log_f[-1, [list(keys).index(k) for k in set(keys) - {-1}]]]
        )
    assert_has_covariance(states, last.to_numpy()[: len(states), : len(states)])
    parameters = np.vstack([errors.parameters[x] for x in stock.observed.parameters])
    assert_has_covariance(parameters, stock.observed.parameter_covariance)


@pytest.mark.slow
def test_a_weighted_fit_is_drawn_with_sams_last_covariance():
    stock = hcrpipe.read_stock(shared("data/census/sam_ns_saithe2025/2025_update_fit.Rdata"))
    errors = JointDraws(stock).errors(Noise(1, np.arange(8000)))
    states = np.vstack([errors.log_numbers[-1], errors.log_f[-1]])
    assert_has_covariance(states, stock.uncertainty.last_state.covariance)


def test_states_after_the_last_observation_are_drawn_too(tmp_path):
    write_stock(tmp_path / "data")
    observed = assess(tmp_path / "data").fit.observed
    for series in observed.series:
        series.values[-1] = np.nan
    found = Assessed(state_space.fit(observed), {}, [], [])
    (tmp_path / saved.NAME).write_text(saved.as_text(found.as_source()))
    stock = hcrpipe.read_stock(tmp_path)
    assert stock.observed.years == stock.years
    errors = JointDraws(stock).errors(Noise(1, np.arange(8000)))
    assert_has_covariance(errors.log_numbers[-1], stock.uncertainty.last_state.covariance[:4, :4])
