import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hcrpipe.core.quantiles import quantiles

SHARES = np.array([0, 0.05, 0.5, 0.51, 0.95, 1])


@given(
    arrays(
        float, st.tuples(st.integers(1, 3), st.integers(1, 300)), elements=st.floats(-1e12, 1e12)
    )
)
def test_quantiles_are_numpy_s(rows):
    assert np.allclose(quantiles(rows, SHARES), np.quantile(rows, SHARES, axis=1).T, 1e-12, 1e-3)


def test_quantiles_of_long_tailed_and_of_lumpy_values():
    rng = np.random.default_rng(1)
    rows = np.array(
        [rng.lognormal(0, 8, 20_001), rng.poisson(0.3, 20_001), rng.normal(size=20_001)]
    )
    assert np.allclose(quantiles(rows, SHARES), np.quantile(rows, SHARES, axis=1).T, 1e-12, 0)


def test_a_row_with_nan_or_infinity_has_none():
    found = quantiles(np.array([[1, np.nan], [1, np.inf], [1, 3]]), np.array([0.5]))
    assert np.array_equal(found[:, 0], [np.nan, np.nan, 2], equal_nan=True)
