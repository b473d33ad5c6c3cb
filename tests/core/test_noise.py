from itertools import islice

import numpy as np
import pytest
from scipy import stats

from hcrpipe.core.draws import FRACTION, POSITIVE, parse_draw
from hcrpipe.core.noise import Noise, by_year


def years(stream, count):
    return np.array(list(islice(stream, count)))


def test_no_two_seeds_replicates_or_processes_share_a_stream():
    streams = [
        years(Noise(seed, np.arange(130)).normal(process), 3).T
        for seed in (1, 2, 3)
        for process in ("recruitment", "assessment_error")
    ]
    assert len(np.unique(streams)) == np.size(streams)


def test_a_replicate_keeps_its_numbers_in_any_company():
    together = years(Noise(1, np.arange(3000)).normal("x"), 600)
    picked = [2999, 5, 5, 64]
    assert np.array_equal(years(Noise(1, np.array(picked)).normal("x"), 600), together[:, picked])


def test_autocorrelated_noise_is_stationary_from_the_first_year():
    series = years(by_year(Noise(1, np.arange(40_000)).autocorrelated("x", np.array([0.7]))), 19)
    assert series.std(axis=1) == pytest.approx(1, abs=0.015)
    assert np.corrcoef(series[-4:])[0] == pytest.approx(0.7 ** np.arange(4), abs=0.015)


@pytest.mark.parametrize(
    ("given", "bounds", "expected"),
    [
        ({"uniform": [0.5, 0.9]}, FRACTION, stats.uniform(0.5, 0.4)),
        ({"normal": [0.9, 0.2]}, FRACTION, stats.truncnorm(-4.5, 0.5, 0.9, 0.2)),
        ({"lognormal": [0.2, 0.3]}, POSITIVE, stats.lognorm(0.3, scale=0.2)),
    ],
)
def test_draws_follow_their_distribution(given, bounds, expected):
    sample = parse_draw(given, bounds).sample(Noise(1, np.arange(5000)), "x")
    assert stats.kstest(sample, expected.cdf).pvalue > 0.001
