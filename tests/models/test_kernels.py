"""Each kernel against a plain NumPy twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcrpipe.core.jit import decay, times_mean_decay
from hcrpipe.models import baranov_kernels
from hcrpipe.models.age import kernels as age_kernels

SEEDS = st.integers(0, 2**32)


def fishery(seed, columns=77):
    """Stocks of any shape, from nearly unselected ages to ones selected three times over."""
    rng = np.random.default_rng(seed)
    ages = rng.integers(2, 15)
    numbers = rng.lognormal(0, 3, (3, ages, columns))
    weight, m = rng.lognormal(0, 1, (ages, columns)), rng.uniform(0.01, 1.5, (ages, columns))
    selectivity = 3 * rng.random((ages, columns)) ** 4
    selectivity[0] *= rng.integers(2)
    m[-1], selectivity[-1] = m[-2], selectivity[-2]
    selectivity[-2:] += 0.01
    groups = np.array([*range(ages - 1), ages])
    return (numbers, weight, m, selectivity, groups), rng.lognormal(-1, 1.5, 3 * columns)


def baranov(numbers, weight, m, selectivity, groups, f):
    fishing = f.reshape(len(numbers), 1, -1) * selectivity
    z = fishing + m
    return (numbers * weight * fishing / z * -np.expm1(-z)).sum(axis=1).ravel()


def test_decay_is_exp_to_double_precision():
    rates = np.concatenate([[0], np.geomspace(1e-12, 40, 3000)])
    assert [decay(x) for x in rates] == pytest.approx(np.exp(-rates), rel=4e-15, abs=0)
    assert decay(0.0) == 1
    assert 0 <= decay(np.inf) < 1e-300


def test_the_mean_of_decay_is_as_exact():
    rates = np.geomspace(0.3, 2000, 3000)
    exact = 3 * -np.expm1(-rates) / rates
    assert [times_mean_decay(3.0, x) for x in rates] == pytest.approx(exact, rel=4e-15, abs=0)


@given(SEEDS)
def test_catch(seed):
    stock, f = fishery(seed)
    assert baranov_kernels.catch_at(*stock, f) == pytest.approx(baranov(*stock, f), rel=1e-12)


@given(SEEDS, st.sampled_from([0.5, 5.0, 50.0]))
def test_quotas_are_met_to_1e_8_or_flagged(seed, max_f):
    stock, f = fishery(seed)
    quota, unsolved = baranov(*stock, f), np.zeros(f.size, np.int64)
    quota[::10] = 0
    found = baranov_kernels.f_for_quota(*stock, quota, max_f, unsolved)
    met = np.isfinite(found)
    assert baranov(*stock, np.minimum(found, max_f))[met] == pytest.approx(
        quota[met], rel=1e-8, abs=0
    )
    assert np.array_equal(~met, (f > max_f) & (quota > 0))
    assert not unsolved.any()


@pytest.mark.parametrize("scale", [1e-80, 1e-30, 1e30, 1e90])
def test_the_f_for_a_quota_does_not_depend_on_the_units(scale):
    (numbers, *biology), f = fishery(3)
    quota, unsolved = baranov(numbers, *biology, f), np.zeros(f.size, np.int64)
    found = baranov_kernels.f_for_quota(numbers * scale, *biology, quota * scale, 5.0, unsolved)
    assert np.array_equal(np.isinf(found), f > 5)
    assert found[f < 5] == pytest.approx(f[f < 5], rel=1e-5)
    assert not unsolved.any()


def test_a_step_that_is_cut_short_is_not_taken_for_the_answer():
    """The first guess overflows to max_f, and the catch is so straight that one step would do."""
    ones, f = np.ones(2), np.geomspace(1e-4, 4, 9)
    stock = np.full((1, 2, 9), 1e120), ones, ones, 1e-9 * ones, np.array([0, 2])
    quota, unsolved = baranov_kernels.catch_at(*stock, f), np.zeros(9, np.int64)
    assert baranov_kernels.f_for_quota(*stock, quota, 5.0, unsolved) == pytest.approx(f, rel=1e-8)


@pytest.mark.parametrize("fish", [0.0, 1e-300, 1e-150, 1.0])
def test_no_quota_needs_no_f_and_no_fish_give_no_catch(fish):
    ones, unsolved = np.ones(2), np.zeros(6, np.int64)
    quota, groups = np.array([0.0, -1.0, np.nan, 3.0, 1e300, np.inf]), np.array([0, 2])
    numbers = np.full((1, 2, 6), fish)
    found = baranov_kernels.f_for_quota(numbers, ones, ones, ones, groups, quota, 5.0, unsolved)
    assert found.tolist() == [0, 0, 0, np.inf, np.inf, np.inf]
    assert not unsolved.any()


@given(SEEDS)
def test_a_lane_is_solved_to_the_same_bits_alone(seed):
    stock, f = fishery(seed)
    quota, unsolved = baranov(*stock, f), np.zeros(f.size, np.int64)
    together = baranov_kernels.f_for_quota(*stock, quota, 5.0, unsolved)
    for j in range(0, 77, 4):
        alone = [np.ascontiguousarray(x[..., j : j + 1]) for x in (stock[0][:1], *stock[1:4])]
        found = baranov_kernels.f_for_quota(*alone, stock[4], quota[j : j + 1], 5.0, unsolved)
        assert found[0] == together[j]


@given(SEEDS, st.booleans())
def test_a_year(seed, plus_group):
    stock, f = fishery(seed)
    numbers, weight, m, selectivity, groups = stock
    after = numbers.copy()
    catch, landings = age_kernels.fish_and_age(
        after, weight, weight / 4, m, selectivity, groups, f, plus_group
    )
    alive = numbers * np.exp(-m - f.reshape(3, 1, -1) * selectivity)
    expected = np.concatenate([0 * alive[:, :1], alive[:, :-1]], axis=1)
    expected[:, -1] += alive[:, -1] * plus_group
    np.testing.assert_allclose(after, expected, rtol=1e-13, atol=1e-290)
    np.testing.assert_allclose([catch, 4 * landings], [baranov(*stock, f)] * 2, rtol=1e-12)


@given(SEEDS)
def test_weighing(seed):
    (numbers, weight, _, exposure, _), f = fishery(seed)
    whole = (numbers * weight).sum(1).ravel()
    assert age_kernels.weigh(numbers, weight) == pytest.approx(whole, rel=1e-12)
    left = (numbers * weight * np.exp(-f.reshape(3, 1, -1) * exposure)).sum(1).ravel()
    assert age_kernels.weigh_after_fishing(numbers, weight, exposure, f) == pytest.approx(
        left, rel=1e-12
    )


@given(SEEDS)
def test_shared_biology_gives_the_same_bits_as_a_copy_for_each_column(seed):
    (numbers, *biology, groups), f = fishery(seed)
    shared = numbers, *(x[:, 0].copy() for x in biology), groups
    copies = numbers, *(np.repeat(x[:, :1], 77, axis=1) for x in biology), groups
    quota, unsolved = baranov_kernels.catch_at(*shared, f), np.zeros(f.size, np.int64)
    assert np.array_equal(quota, baranov_kernels.catch_at(*copies, f))
    found = (baranov_kernels.f_for_quota(*x, quota, 5.0, unsolved) for x in (shared, copies))
    assert np.array_equal(*found)


def test_lanes_that_need_many_passes_keep_their_bits_in_any_company():
    """So many that they are gathered from several rows, and solved in several batches."""
    (numbers, *biology), _ = fishery(1, columns=300)
    f = np.random.default_rng(1).uniform(5, 45, 900)
    quota, unsolved = baranov(numbers, *biology, f), np.zeros(900, np.int64)
    together = baranov_kernels.f_for_quota(numbers, *biology, quota, 50.0, unsolved)
    assert baranov(numbers, *biology, together) == pytest.approx(quota, rel=1e-8, abs=0)
    for row, some in enumerate(np.split(quota, 3)):
        found = baranov_kernels.f_for_quota(numbers[row : row + 1], *biology, some, 50.0, unsolved)
        assert np.array_equal(found, together[300 * row : 300 * (row + 1)])
    assert not unsolved.any()
