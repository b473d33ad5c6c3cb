"""The fleets' kernels against plain NumPy, on stocks and quotas of every sort."""

import numpy as np
import pytest

from hcrpipe.models.age.fleets import kernels, quota_kernels

AGES, ROWS, COLUMNS = 9, 3, 77
APART = np.arange(AGES + 1)


def fishery(seed):
    """Fleets that overlap little or much, on stocks that may lack some ages."""
    rng = np.random.default_rng(seed)
    fleets = (1, 2, 3, 9)[seed % 4]
    numbers = np.exp(rng.normal(5, 2, (ROWS, AGES, COLUMNS)))
    peak, width = rng.uniform(0, AGES, (fleets, 1, COLUMNS)), rng.uniform(0.7, 6, (fleets, 1, 1))
    selectivity = np.exp(-(((np.arange(AGES)[:, None] - peak) / width) ** 2))
    weight = rng.uniform(0.1, 3, selectivity.shape)
    return rng, numbers, weight, rng.uniform(0.05, 1, (AGES, COLUMNS)), selectivity


def baranov(numbers, weight, m, selectivity, f):
    fishing = f.reshape(len(f), ROWS, 1, COLUMNS) * selectivity[:, None]
    z = m + fishing.sum(axis=0)
    return (numbers * weight[:, None] * fishing / z * -np.expm1(-z)).sum(axis=2).reshape(len(f), -1)


def solve(numbers, weight, m, selectivity, quota, top, cap=None, are_shares=False):
    unsolved = np.zeros(quota.shape[1], np.int64)
    cap = np.full_like(quota, np.inf) if cap is None and not are_shares else cap
    flat = [x.reshape(-1, x.shape[2]) for x in (weight, selectivity)]
    asked = np.zeros(len(quota)), quota, cap, top, np.zeros_like(quota)
    found = quota_kernels.solve(numbers, flat[0], m, flat[1], APART, *asked, unsolved)
    assert not unsolved.any()
    return found


@pytest.mark.parametrize("seed", range(24))
def test_each_quota_is_met_or_counted_short(seed):
    rng, *stock = fishery(seed)
    shape = len(stock[1]), ROWS * COLUMNS
    quota = baranov(*stock, rng.exponential(0.5 / shape[0], shape)) * np.exp(
        rng.normal(0, 1, shape)
    )
    quota[rng.random(shape) < 0.1] = 0
    cap = np.where(rng.random(shape) < 0.2, rng.uniform(0, 1, shape), np.inf)
    f, short, _ = solve(*stock, quota, np.full(shape[1], 5.0), cap)
    caught = baranov(*stock, f)
    np.testing.assert_allclose(caught[~short], quota[~short], rtol=1e-8)
    assert short.any()
    assert (caught[short] < quota[short]).all()
    assert (f <= cap).all()
    assert (f.sum(axis=0) <= 5 + 1e-9).all()
    at_a_cap = (f == cap) | np.isclose(f.sum(axis=0), 5, rtol=1e-9)
    assert at_a_cap[short].all()


@pytest.mark.parametrize("seed", range(24))
def test_an_f_is_split_so_that_the_catches_keep_their_shares(seed):
    rng, *stock = fishery(seed)
    shares = rng.dirichlet(np.ones(len(stock[1])), ROWS * COLUMNS).T.copy()
    top = np.minimum(rng.exponential(1, ROWS * COLUMNS), 5) * (rng.random(ROWS * COLUMNS) < 0.9)
    f, _, whole = solve(*stock, shares, top, are_shares=True)
    np.testing.assert_allclose(f.sum(axis=0), top, rtol=1e-9)
    np.testing.assert_allclose(baranov(*stock, f), shares * whole, rtol=3e-8)


def test_a_lane_ignores_its_neighbours():
    rng, numbers, *gear = fishery(2)
    quota = baranov(numbers, *gear, rng.exponential(0.4, (3, ROWS * COLUMNS))) * 1.3
    f = solve(numbers, *gear, quota, np.full(ROWS * COLUMNS, 3.0))[0].reshape(3, ROWS, COLUMNS)
    for column in (0, 40, 76):
        alone = [x[..., column : column + 1].copy() for x in (numbers, *gear)]
        own = quota.reshape(f.shape)[..., column].copy()
        assert (solve(*alone, own, np.full(ROWS, 3.0))[0] == f[..., column]).all()


def test_a_year_is_the_baranov_equation_and_its_survivors():
    rng, numbers, weight, m, selectivity = fishery(2)
    f = rng.exponential(0.2, (3, ROWS * COLUMNS))
    fishing = (f.reshape(3, ROWS, 1, COLUMNS) * selectivity[:, None]).sum(axis=0)
    flat, gear = weight.reshape(-1, COLUMNS), selectivity.reshape(-1, COLUMNS)
    spawners = kernels.weigh_after_fishing(numbers, m, np.full_like(m, 0.3), gear, f)
    np.testing.assert_allclose(spawners, (numbers * m * np.exp(-0.3 * fishing)).sum(axis=1).ravel())
    after = numbers.copy()
    catch, landings = kernels.fish(after, flat, flat / 3, m, gear, APART, f, True, True)
    np.testing.assert_allclose(catch, baranov(numbers, weight, m, selectivity, f), rtol=1e-12)
    np.testing.assert_allclose(landings, catch / 3, rtol=1e-12)
    left = numbers * np.exp(-m - fishing)
    left[:, -2] += left[:, -1]
    np.testing.assert_allclose(after[:, 1:], left[:, :-1], rtol=1e-12)
    assert not after[:, 0].any()
