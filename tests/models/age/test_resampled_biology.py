"""A biology that is drawn from past years."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from hcrpipe.core.noise import Noise
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.yearly import ResampledBiology


@pytest.mark.parametrize("discarded", [None, "landed_fraction", "landings_weight"])
@pytest.mark.parametrize("draws", [1, 3])
def test_what_follows_from_a_years_values_is_that_of_the_year_drawn(draws, discarded):
    rng, noise = np.random.default_rng(1), Noise(1, np.arange(20))
    typical = Biology(**{name: rng.random((4, 1)) for name in AT_AGE})
    typical = replace(
        typical, landed_fraction=np.ones((4, 1)), landings_weight=typical.catch_weight
    )
    past = {name: rng.random((4, draws, 5)) for name in ("natural_mortality", "maturity")}
    past["selectivity"] = rng.random((4, 1, 7))
    if discarded:
        past[discarded] = rng.random((4, 1, 5))
    yearly = ResampledBiology(typical, noise, past, np.arange(noise.columns) % draws)
    for biology in itertools.islice(yearly.by_year(), 5):
        assert np.array_equal(biology.spawner_weight, replace(biology).spawner_weight)
        assert biology.lands_all == (not discarded)
