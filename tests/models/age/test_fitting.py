"""Stock-recruit fits, against a general minimiser and a known curve."""

import numpy as np
import pytest
from scipy.optimize import minimize

from hcrpipe.core.noise import Noise
from hcrpipe.models.age import fitting

CURVES = {
    "ricker": lambda s, b: s * np.exp(-s / b),
    "beverton_holt": lambda s, b: s / (1 + s / b),
    "hockey_stick": np.minimum,
}


@pytest.mark.parametrize("kind", CURVES)
def test_each_bootstrap_fit_is_as_likely_as_a_general_minimisers(kind):
    rng = np.random.default_rng(1)
    ssb = rng.uniform(10, 200, 40)
    recruits = 3 * CURVES[kind](ssb, 70) * rng.lognormal(0, 0.4, 40)
    counts = fitting.resamples(Noise(1, np.arange(6)), 40)
    found = fitting.fit([kind], ssb, recruits, counts)
    for j, count in enumerate(counts.T):

        def variance(expected, count=count):
            return np.average(np.log(recruits / expected) ** 2, weights=count)

        tries = [
            minimize(
                lambda x: variance(np.exp(x[0]) * CURVES[kind](ssb, np.exp(x[1]))),
                [1, b],
                method="Nelder-Mead",
            ).fun
            for b in (3.5, 4, 4.5, 5)
        ]
        assert variance(found.curve.recruits(ssb[:, None])[:, j]) == pytest.approx(found.sd[j] ** 2)
        assert min(tries) * 0.99 < found.sd[j] ** 2 < min(tries) + 1e-10


def test_averaging_finds_the_true_curve_and_the_autocorrelation():
    rng = np.random.default_rng(2)
    ssb, noise = rng.uniform(10, 300, 3000), np.zeros(3000)
    for year in range(1, 3000):
        noise[year] = 0.6 * noise[year - 1] + rng.normal(0, 0.24)
    recruits = 3 * CURVES["ricker"](ssb, 70) * np.exp(noise)
    curve, sd, kind, *_ = fitting.fit(list(CURVES)[::-1], ssb, recruits)
    assert (kind[0], curve.slope[0], sd[0]) == pytest.approx((2, 3, 0.3), rel=0.06)
    assert fitting.autocorrelation(curve, np.arange(3000), ssb, recruits) == pytest.approx(
        0.6, abs=0.04
    )
