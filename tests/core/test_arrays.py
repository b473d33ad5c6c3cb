import numpy as np

from hcrpipe.core.arrays import quantiles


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
