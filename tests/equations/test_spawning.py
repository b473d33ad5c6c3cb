import math

import numpy as np
import pytest

from hcrpipe.equations.spawning import ssb_at_age, ssb_per_recruit

YEAR = {
    "numbers": [100, 50, 20],
    "maturity": [0, 1, 1],
    "spawning_weight": [np.nan, 2, 2],
    "natural_mortality": [0.2] * 3,
    "fishing_mortality": [0.3] * 3,
    "m_before_spawning": [0.5] * 3,
    "f_before_spawning": [0.1] * 3,
}


def year(**changes):
    return {name: np.array(x, float) for name, x in (YEAR | changes).items()}


def test_ssb_counts_the_mature_fish_that_live_until_spawning():
    assert ssb_at_age(year()) == pytest.approx(np.array([0, 100, 40]) * math.exp(-0.13))


def test_a_mortality_is_needed_only_where_some_of_it_comes_before_spawning():
    values = year(fishing_mortality=[np.nan] * 3, f_before_spawning=[0, 0, 0.1])
    assert ssb_at_age(values) == pytest.approx([0, 100 * math.exp(-0.1), np.nan], nan_ok=True)


def test_ssb_per_recruit_is_a_geometric_series():
    survival, each = math.exp(-0.5), 2 * math.exp(-0.13)
    assert ssb_per_recruit(year(), True) == pytest.approx(each * survival / (1 - survival))
    assert ssb_per_recruit(year(), False) == pytest.approx(each * (survival + survival**2))
