"""Autocorrelated recruitment: where it starts, resampled residuals, and the bootstrap of series."""

import itertools

import made_up
import numpy as np
import pytest
from scipy import stats
from support import references, told

import hcrpipe
from hcrpipe.core.noise import Noise
from hcrpipe.models.age import fitting
from hcrpipe.models.age.deviations import Resampled
from hcrpipe.models.age.recruitment import Curve
from hcrpipe.models.age.series_bootstrap import draw_series

MANY = 20_000
NOISE = Noise(1, np.arange(MANY))
LAST = made_up.recruits()[-1]
GIVEN = {"curve": "constant", "recruits": 1500, "sd": 0.5, "autocorrelation": 0.6}
FITTED = {"curve": "hockey_stick", "fit": "best", "breakpoint": 1, "autocorrelation": 0.6}


def log_deviations(recruitment, noise, years):
    return np.log(list(itertools.islice(recruitment.deviations(noise), years)))


def simulated(monkeypatch, recruitment, years=3, **stock):
    made_up.serve(monkeypatch, made_up.one_sex())
    study = made_up.study(MANY, **stock)
    study["stock"]["recruitment"] = recruitment
    known = references(study)
    return log_deviations(known.model.recruitment, known.noise, years)


def test_a_given_curves_series_goes_on_from_the_sources_last_residual(monkeypatch):
    found, mean, ahead = simulated(monkeypatch, GIVEN), -(0.5**2) / 2, np.arange(1, 4)
    expected = mean + 0.6**ahead * (np.log(LAST / 1500) - mean)
    np.testing.assert_allclose(found.mean(axis=1), expected, atol=0.015)
    np.testing.assert_allclose(found.std(axis=1), 0.5 * np.sqrt(1 - 0.36**ahead), rtol=0.02)


@pytest.mark.parametrize("residuals", ["lognormal", "resampled", "smoothed"])
@pytest.mark.parametrize(("last_year", "gap"), [(2012, 1), (2010, 3)])
def test_a_fits_series_goes_on_from_its_last_pair(monkeypatch, residuals, last_year, gap):
    fitted = FITTED | {"residuals": residuals, "years": [2002, last_year]}
    logs = np.log(made_up.recruits()[1 : last_year - 2000])
    expected = 0.6 ** np.arange(gap, gap + 3) * (logs[-1] - logs.mean())
    np.testing.assert_allclose(simulated(monkeypatch, fitted).mean(axis=1), expected, atol=0.006)


def test_a_start_with_recruits_of_its_own_is_one_year_further_on(monkeypatch):
    usual = simulated(monkeypatch, GIVEN).mean(axis=1)
    given = simulated(monkeypatch, GIVEN, start={"numbers": [1000] * 6}).mean(axis=1)
    np.testing.assert_allclose(given[:2], usual[1:], atol=0.02)


def test_a_start_in_equilibrium_remembers_nothing(monkeypatch):
    found = simulated(monkeypatch, GIVEN, start={"f": 0.1})
    np.testing.assert_allclose(found.mean(axis=1), -0.125, atol=0.015)
    np.testing.assert_allclose(found.std(axis=1), 0.5, rtol=0.02)


@pytest.mark.parametrize("rho", [-0.4, 0, 0.5, 0.9])
def test_resampled_residuals_keep_their_mean_and_spread_under_autocorrelation(rho):
    past = np.array([-0.9, -0.2, 0.1, 0.3, 0.4, 1.5])[:, None]
    noisy = Resampled(Curve.flat(np.ones(1)), past, np.array([0.2]), False, np.array([rho]))
    found = log_deviations(noisy, NOISE, 60)[-20:]
    assert found.mean() == pytest.approx(past.mean(), abs=0.015)
    assert found.std() == pytest.approx(np.hypot(past.std(), 0.2), rel=0.015)
    assert np.corrcoef(found[1:].ravel(), found[:-1].ravel())[0, 1] == pytest.approx(rho, abs=0.01)
    assert np.exp(found).mean() == pytest.approx(noisy.mean_deviation()[0], rel=0.02)


def test_with_no_autocorrelation_the_draws_are_students_t_and_the_inverse_chi_square():
    years, past = np.arange(20), np.random.default_rng(1).normal(0, 0.4, (20, 1))
    drawn, points = draw_series(NOISE, years, past, np.zeros(1)), [0.05, 0.5, 0.95]
    means = drawn.residuals.mean(axis=0) / (past.std(ddof=1) / np.sqrt(20))
    np.testing.assert_allclose(np.quantile(means, points), stats.t(19).ppf(points), atol=0.05)
    squares = 20 * past.var() / drawn.sd**2
    np.testing.assert_allclose(np.quantile(squares, points), stats.chi2(19).ppf(points), rtol=0.02)


def ar_series(rho, years, count=MANY):
    z = np.random.default_rng(2).standard_normal((years, count))
    for year in range(1, years):
        z[year] = rho * z[year - 1] + np.sqrt(1 - rho**2) * z[year]
    return z


@pytest.mark.parametrize("rho", [0, 0.4, 0.7])
def test_the_drawn_autocorrelation_is_as_often_too_high_as_too_low(rho):
    years, worlds = np.arange(30), ar_series(rho, 30)
    assert (fitting.lag_one(years, worlds) < rho).mean() > 0.56
    drawn = draw_series(NOISE, years, worlds, None).autocorrelation
    assert (drawn < rho).mean() == pytest.approx(0.5, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.4, 0.7])
def test_a_tenth_of_later_decades_fall_outside_the_90_percent_band(rho):
    """Each column is a world with 30 years of data, and one draw of its mean, SD and future."""
    worlds, draws = 1000, 200
    series = ar_series(rho, 60, worlds)
    past, later = series[:30], series[50:].mean(axis=0)
    noise = Noise(3, np.arange(worlds * draws))
    drawn = draw_series(noise, np.arange(30), np.repeat(past - past.mean(axis=0), draws, 1), None)
    future = next(noise.autocorrelated("future", drawn.autocorrelation))[:10].mean(axis=0)
    foreseen = (drawn.residuals.mean(axis=0) + drawn.sd * future).reshape(worlds, draws)
    low, high = past.mean(axis=0) + np.quantile(foreseen, [0.05, 0.95], axis=1)
    assert ((later < low) | (later > high)).mean() == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("curve", ["hockey_stick", "ricker", "beverton_holt", "averaged"])
def test_a_replicates_series_does_not_depend_on_its_neighbours(monkeypatch, curve):
    made_up.serve(monkeypatch, made_up.one_sex())
    study = made_up.study(100)
    fitted = {"curve": curve, "fit": "bootstrap", "autocorrelation": "estimated"}
    study["stock"]["recruitment"] = fitted | {"residuals": "smoothed"}
    stock, found = references(study).scenario.stock, []
    for replicates in (np.arange(100), np.arange(70, 73)):
        made = stock.build(noise := Noise(1, replicates)).recruitment
        found.append(log_deviations(made, noise, 3) + np.log(made.curve.recruits(np.array([2e3]))))
    np.testing.assert_array_equal(found[0][:, 70:73], found[1])


@pytest.mark.parametrize(
    ("logs", "is_told"), [(np.linspace(2, -2, 12), True), ([0, 0.2] * 6, False)]
)
def test_a_level_that_long_spells_leave_unknown_is_told(monkeypatch, logs, is_told):
    reading = made_up.one_sex()
    recruits = 1000 * np.exp(logs)
    reading.grids["numbers"].values[:] = made_up.part(made_up.FEMALE, recruits)["numbers"]
    made_up.serve(monkeypatch, reading)
    study = made_up.study(300)
    study["stock"]["recruitment"] = FITTED | {"fit": "bootstrap", "autocorrelation": "estimated"}
    assert ("level is hardly known" in told(hcrpipe.run(study), "fit")) == is_told
