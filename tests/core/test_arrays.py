import numpy as np
import pytest

from hcrpipe.core.arrays import peak, quantiles


def test_quantiles_interpolate_within_each_row_and_leave_it_as_it_was():
    rows = np.array([[30.0, 10, 20], [0, 8, 0]])
    assert quantiles(rows, np.array([0, 0.25, 0.75, 1])).tolist() == [
        [10, 15, 25, 30],
        [0, 0, 4, 8],
    ]
    assert rows.tolist() == [[30, 10, 20], [0, 8, 0]]


def test_a_row_with_nan_or_infinity_has_none():
    found = quantiles(np.array([[1, np.nan], [1, np.inf], [1, -np.inf], [1, 3]]), np.array([0.5]))
    assert np.array_equal(found[:, 0], [np.nan, np.nan, np.nan, 2], equal_nan=True)


def test_a_peak_is_where_calculus_puts_it_and_left_of_a_cliff():
    places = np.geomspace(0.003, 4, 200)
    assert peak(lambda x: x * np.exp(-x / places), 5) == pytest.approx(places, rel=1e-7)
    found = peak(lambda x: x * (x < places), 5)
    assert (found < places).all()
    assert found == pytest.approx(places, rel=1e-7)
    assert peak(lambda x: x, 5).tolist() == [5]
