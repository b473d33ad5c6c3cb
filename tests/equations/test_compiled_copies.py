"""Each kernel that repeats a formula gives what the formula's home gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hcrpipe.equations.baranov import catch_numbers
from hcrpipe.equations.stock_recruit import Curve
from hcrpipe.equations.survival import numbers_alive, survivors
from hcrpipe.models import baranov_kernels
from hcrpipe.models.age import kernels
from hcrpipe.models.age.fleets import kernels as fleet_kernels

AGES, COLUMNS = 6, 77
GROUPS = np.arange(AGES + 1)
RNG = np.random.default_rng(1)
NUMBERS, WEIGHT, M, SELECTIVITY, OTHER_SELECTIVITY = RNG.uniform(0.05, 2, (5, AGES, COLUMNS))
F = RNG.uniform(0, 2, COLUMNS)
CATCH = (catch_numbers(NUMBERS, F * SELECTIVITY, M) * WEIGHT).sum(axis=0)


def test_the_catch_and_its_inverse():
    stock, unsolved = (NUMBERS[None], WEIGHT, M, SELECTIVITY, GROUPS), np.zeros(COLUMNS, np.int64)
    assert_allclose(baranov_kernels.catch_at(*stock, F), CATCH, rtol=1e-12)
    assert_allclose(baranov_kernels.f_for_quota(*stock, CATCH, 5.0, unsolved), F, rtol=1e-6)


@pytest.mark.parametrize("plus_group", [False, True])
def test_a_year_of_one_fleet(plus_group):
    after = NUMBERS[None].copy()
    catch, _ = kernels.fish_and_age(after, WEIGHT, WEIGHT, M, SELECTIVITY, GROUPS, F, plus_group)
    assert_allclose(catch, CATCH, rtol=1e-12)
    expected = survivors(NUMBERS, M + F * SELECTIVITY, plus_group)
    assert_allclose(after[0, 1:], expected[1:], rtol=1e-12)


def test_a_year_of_two_fleets():
    after, fs = NUMBERS[None].copy(), np.array([F, F[::-1]])
    weight, gear = np.vstack([WEIGHT] * 2), np.vstack([SELECTIVITY, OTHER_SELECTIVITY])
    catch, _ = fleet_kernels.fish(after, weight, weight, M, gear, GROUPS, fs, True, True)
    own = fs[0] * SELECTIVITY, fs[1] * OTHER_SELECTIVITY
    z = M + sum(own)
    assert_allclose(catch, [(catch_numbers(NUMBERS, f, z - f) * WEIGHT).sum(0) for f in own], 1e-12)
    assert_allclose(after[0, 1:], survivors(NUMBERS, z, True)[1:], rtol=1e-12)


def test_the_biomass_that_fishing_leaves():
    found = kernels.weigh_after_fishing(NUMBERS[None], WEIGHT, SELECTIVITY, F)
    assert_allclose(found, numbers_alive(NUMBERS * WEIGHT, F * SELECTIVITY).sum(0), rtol=1e-12)


@pytest.mark.parametrize("kind", ["beverton_holt", "ricker", "hockey_stick"])
def test_recruits(kind):
    curve, numbers = Curve.of(kind, M[0], M[1]), NUMBERS[None].copy()
    kernels.recruit(numbers, F, np.array(curve), M[2])
    assert_allclose(numbers[0, 0], M[2] * curve.recruits(F), rtol=1e-12)
