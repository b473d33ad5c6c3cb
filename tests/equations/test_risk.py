import numpy as np

from hcrpipe.equations.risk import is_above, is_below


def test_rounding_error_does_not_put_a_value_past_its_point():
    values = 300 * (1 + np.array([-1e-5, -1e-9, 0, 1e-9, 1e-5]))
    assert is_below(values, 300).tolist() == [True, False, False, False, False]
    assert is_above(values, 300).tolist() == [False, False, False, False, True]
