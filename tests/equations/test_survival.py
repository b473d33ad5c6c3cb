import math

import numpy as np
import pytest

from hcrpipe.equations.survival import annual_mortality, numbers_alive, survivors, survivorship


def test_a_z_of_ln_4_halves_the_fish_in_half_a_year():
    z = np.log([4.0])
    assert numbers_alive(np.array([80.0]), z, 0.5) == pytest.approx(40)
    assert annual_mortality(z) == pytest.approx(0.75)


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("sexes", [1, 2])
def test_survivors_are_those_of_a_plain_loop(plus_group, sexes):
    numbers, z = np.random.default_rng(1).random((2, 4 * sexes))
    expected = [0 if row % 4 else np.nan for row in range(4 * sexes)]
    for row, (n, rate) in enumerate(zip(numbers, z, strict=True)):
        if row % 4 < 3 or plus_group:
            expected[row + (row % 4 < 3)] += n * math.exp(-rate)
    assert survivors(numbers, z, plus_group, sexes) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("plus_group", [False, True])
def test_survivorship_is_where_constant_recruitment_leads(plus_group):
    z, shares = np.random.default_rng(2).uniform(0.2, 1, (8, 3)), (0.4, 0.6)
    numbers = np.zeros_like(z)
    for _ in range(200):
        numbers = survivors(numbers, z, plus_group, sexes=2)
        numbers[0], numbers[4] = shares
    assert survivorship(z, plus_group, shares) == pytest.approx(numbers, rel=1e-12)
