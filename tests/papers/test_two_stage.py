from itertools import islice

import numpy as np
import pytest
from support import assert_reproduces, bundled, metric, paths, references, small

import hcrpipe
from hcrpipe.core.noise import Noise


def test_the_model_matches_a_plain_reading_of_the_appendix():
    rules = [{"type": "ramp", "f": 1.5, "upper": 9000}]
    ours = paths(small("two-stage", years=300, replicates=1, rules=rules))
    noise = Noise(1, np.zeros(1, int))
    switches = np.ravel(list(islice(noise.uniform("environment"), 300)))
    slips = np.ravel(list(islice(noise.normal("implementation_error"), 300)))
    n1, n2, e = 1.0, 1.0, 0.5 if switches[0] < 0.5 else 1.5
    for year in range(300):
        e = 2 - e if year and switches[year] < 0.25 else e
        biomass, eggs = n1 + 3 * n2, 10 * n1 + 30 * n2
        f = 1.5 * min(biomass / 9000, 1) * max(0, 1 + 0.158114 * slips[year])
        assert ours.ssb[0, 0, year] == pytest.approx(biomass, rel=1e-9)
        assert ours.catch[0, 0, year] == pytest.approx((1 - np.exp(-f)) * biomass, rel=1e-9)
        n2 = n1 * np.exp(-0.4 - f) + n2 * np.exp(-0.2 - f)
        n1 = eggs * np.exp(-2 * e) / (1 + 1e-4 * eggs)


def test_reference_points_match_a_separate_implementation():
    at = references(small("two-stage", replicates=1, rules=[{"type": "constant_f", "f": 0}]))
    assert at("ssb_unfished") == pytest.approx(15_367, abs=0.5)
    assert at("net_reproductive_rate") == pytest.approx(16.367, abs=5e-4)
    assert at("msy") == pytest.approx(1450, abs=0.5)
    assert at("ssb_unfished_mean") == pytest.approx(24_140, rel=0.003)


@pytest.mark.parametrize(("f", "level"), [(0, "ssb_unfished"), ("f_msy", "ssb_msy")])
def test_the_simulation_settles_at_the_analytic_equilibrium(f, level):
    calm = {"stock": {"environment": None}, "management": {"implementation_error": None}}
    study = small("two-stage", years=300, rules=[{"type": "constant_f", "f": f}], **calm)
    assert paths(study).ssb[0, :, -1] == pytest.approx(references(study)(level), rel=1e-9)


def test_the_luckiest_of_many_single_runs_reaches_the_published_maximum():
    stock = {"environment": {"switch_probability": 0.1}}
    length = {"replicates": 6137, "years": 5000, "evaluate_last": 4900}
    study = small("two-stage", stock=stock, rules=[{"type": "constant_f", "f": 0.5}], **length)
    results = hcrpipe.run(study)
    mean, sd = metric(results, "catch").item(), metric(results, "catch", "se").item() * 6137**0.5
    assert mean + 3 * sd < 2705 < mean + 5 * sd  # the largest of 6,137 normals is near 3.7 sd


@pytest.mark.slow
def test_the_bundled_study(dataframe_regression):
    assert_reproduces(hcrpipe.run(bundled("two-stage")), dataframe_regression)
