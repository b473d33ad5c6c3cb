import numba
import numpy as np
import pytest

from hcrpipe.core import jit, vectors


@jit.kernel
def both_ways(rates):
    ours, theirs, spare = np.empty_like(rates), np.empty_like(rates), np.empty(vectors.WIDTH)
    for first in range(0, rates.size, vectors.WIDTH):
        count = min(vectors.WIDTH, rates.size - first)
        rate = vectors.load_some(rates, first, count, spare)
        alive = vectors.where(rate > 1.0, vectors.decay(rate), vectors.rough_decay(rate))
        vectors.store_some(ours, first, count, spare, alive)
    for j, rate_j in enumerate(rates):
        theirs[j] = jit.decay(rate_j) if rate_j > 1 else jit.rough_decay(rate_j)
    return ours, theirs


def test_vectors_give_the_bits_of_single_lanes():
    rates = np.random.default_rng(1).exponential(3, 101)
    ours, theirs = both_ways(rates)
    assert (ours == theirs).all()
    np.testing.assert_allclose(ours, np.exp(-rates), rtol=1e-11)


def test_operations_take_their_width_from_their_arguments():
    narrow = vectors.repeater(4)

    @numba.njit
    def exceeds(value):
        return vectors.any_of(vectors.floor_log2(-vectors.fused(narrow(value), 2.0, -9.0)) > 1.5)

    @numba.njit
    def mixed(value):
        return vectors.any_of(narrow(value) < vectors.repeat(value))

    assert [exceeds(2.5), exceeds(2.6)] == [True, False]  # log2 of 4, and of 3.8
    with pytest.raises(numba.TypingError):
        mixed(1.0)
