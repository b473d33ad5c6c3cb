import numpy as np
import pytest

from hcrpipe.core.noise import Noise
from hcrpipe.equations.baranov import catch_numbers, exploitation_rate, mean_numbers
from hcrpipe.models import pool
from hcrpipe.models.mass_balance import MassBalanceSpec

F, M = np.array([0, 0, 0.3, 1e-9, 0.5, 4]), np.array([0, 0.2, 0, 1e-9, 0.2, 1])


def test_the_catch_is_f_times_the_numbers_integrated_over_the_year():
    times, weights = np.polynomial.legendre.leggauss(20)
    mean = weights / 2 @ (70 * np.exp(-np.outer((times + 1) / 2, F + M)))
    assert mean_numbers(70.0, F + M) == pytest.approx(mean, rel=1e-13)
    assert catch_numbers(np.full(6, 70.0), F, M) == pytest.approx(F * mean, rel=1e-13, abs=0)
    assert exploitation_rate(F, M) == pytest.approx(F * mean / 70, rel=1e-13, abs=0)


def test_a_lane_has_the_same_bits_beside_one_with_no_mortality():
    for formula in (lambda f, m: catch_numbers(f + 3, f, m), exploitation_rate):
        assert np.array_equal(formula(F, M)[1:], formula(F[1:], M[1:]))


def test_an_unknown_f_gives_an_unknown_catch():
    assert np.isnan([catch_numbers(M, F * np.nan, M), exploitation_rate(F * np.nan, M)]).all()


def test_a_pool_with_no_mortality_gives_no_catch():
    given = {"natural_mortality": 0.2, "growth": 1.2, "f_msy": 0.3, "ssb_msy": 100}
    model = MassBalanceSpec(model="mass_balance", **given).build(Noise(0, np.arange(2)))
    model.natural_mortality = np.zeros(1)
    f = np.array([0, 0.3])
    assert model.start(1).advance(f).catch == pytest.approx(100 * (1 - np.exp(-f)))
    assert pool.exploitation(f, np.zeros(1)) == pytest.approx(1 - np.exp(-f))
