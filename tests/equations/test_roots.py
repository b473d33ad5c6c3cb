import numpy as np
import pytest

from hcrpipe.equations.roots import falling_root, first_crossing, peak, secant_root


def test_a_falling_root_is_the_closed_form_or_the_nearer_end():
    levels = np.array([2, 0.9, 0.5, 0.01, 1e-9])
    found = falling_root(lambda x: np.exp(-x) - levels, np.full(5, 5.0))
    assert found == pytest.approx((-np.log(levels)).clip(0, 5), rel=1e-13)


def test_a_falling_root_finds_a_jump():
    found = falling_root(lambda x: np.where(x < 0.3, 1.0, -1.0), np.ones(1))
    assert found == pytest.approx(0.3, abs=2**-40)


def test_a_secant_root_is_the_closed_form():
    levels, top = np.array([0.95, 0.9, 0.7]), np.full(3, 0.5)

    def excess(x):
        return np.exp(-x) - levels

    found = secant_root(excess, top, (excess(0 * top), excess(top)), steps=7)
    assert found == pytest.approx(-np.log(levels), rel=1e-12)


def test_the_first_crossing_is_interpolated_or_nan():
    x = np.arange(4.0)
    assert first_crossing(x, np.array([5, 3, -1, 2.0])) == 1.75
    assert np.isnan([first_crossing(x, x), first_crossing(x, x - 1)]).all()


def test_a_peak_is_where_calculus_puts_it_and_left_of_a_cliff():
    places = np.geomspace(0.003, 4, 200)
    assert peak(lambda x: x * np.exp(-x / places), 5) == pytest.approx(places, rel=1e-7)
    found = peak(lambda x: x * (x < places), 5)
    assert (found < places).all()
    assert found == pytest.approx(places, rel=1e-7)
    assert peak(lambda x: x, 5).tolist() == [5]
