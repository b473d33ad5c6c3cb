"""A biology that is drawn from past years."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from hcrpipe.core.noise import Noise
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.yearly import ResampledBiology


@pytest.mark.parametrize("draws", [1, 3])
def test_the_spawners_weight_is_that_of_the_year_drawn_to_the_bit(draws):
    rng, noise = np.random.default_rng(1), Noise(1, np.arange(20))
    typical = Biology(**{name: rng.random((4, 1)) for name in AT_AGE})
    past = {name: rng.random((4, draws, 5)) for name in ("natural_mortality", "maturity")}
    past["selectivity"] = rng.random((4, 1, 7))
    yearly = ResampledBiology(typical, noise, past, np.arange(noise.columns) % draws)
    for biology in itertools.islice(yearly.by_year(), 5):
        assert np.array_equal(biology.spawner_weight, replace(biology).spawner_weight)
