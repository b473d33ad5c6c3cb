import gc
import weakref
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import brentq
from support import herring, paths, references, simulation

from hcrpipe.core.noise import Noise
from hcrpipe.engine import lanes

RAMP = {"type": "ramp", "f": "f_msy", "lower": "0.5 * ssb_msy", "upper": "1.5 * ssb_msy"}
SWEEP = RAMP | {"f": {"from": 0.5, "to": 3, "step": 0.25, "times": "f_msy"}}


def plain_herring(study, replicate, lag):
    """The paper's equations, one replicate at a time."""
    stock, at, years = study["stock"], references(study), study["years"]
    w, mature, s = (np.array(stock[key]) for key in ("weight", "maturity", "selectivity"))
    noise = Noise(1, np.array([replicate]))
    h = 0.5 + 0.4 * next(noise.uniform("recruitment.steepness"))[0]
    deviation, error, slip = (
        np.ravel(list(islice(noise.normal(name), years)))
        for name in ("recruitment", "assessment_error", "implementation_error")
    )
    f_msy, ssb_msy = at("f_msy")[replicate], at("ssb_msy")[replicate]
    r0 = 6e5 / at("ssb_per_recruit")[0]

    def catch(n, f):
        return np.sum(f * s / (f * s + 0.5) * (1 - np.exp(-f * s - 0.5)) * n * w)

    n, quotas, rows, e = at.model.first.numbers[:, replicate], [], [], error[0]
    for year in range(years):
        e = 0.7 * e + np.sqrt(1 - 0.7**2) * error[year] if year else e
        seen = n * np.exp(0.2236 * e - 0.2236**2 / 2)
        advised = f_msy * np.clip(seen @ (mature * w) / ssb_msy - 0.5, 0, 1)
        quotas += [catch(seen, advised)] * (1 if year else lag + 1)
        quota = quotas[year]
        f = 5 if catch(n, 5) < quota else brentq(lambda f: catch(n, f) - quota, 0, 5)  # noqa: B023
        f *= np.exp(0.0316 * slip[year] - 0.0316**2 / 2)
        ssb, alive = n @ (mature * w), n * np.exp(-f * s - 0.5)
        rows.append((ssb, f, catch(n, f)))
        recruits = 4 * h * r0 * ssb / (6e5 * (1 - h) + ssb * (5 * h - 1))
        n = np.array(
            [recruits * np.exp(0.6 * deviation[year] - 0.18), *alive[:-2], alive[-2:].sum()]
        )
    return np.array(rows).T


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_the_loop_matches_a_plain_implementation(lag):
    study = herring(rules=[RAMP], replicates=4, management={"lag": lag})
    ours = np.array(paths(study)[:3])[:, 0]
    for replicate in range(4):
        expected = plain_herring(study, replicate, lag)
        np.testing.assert_allclose(ours[:, replicate], expected, rtol=2e-6)


def test_a_batch_gives_the_bits_of_its_replicates_run_singly():
    study = herring(rules=[SWEEP], replicates=300)
    batch = simulation(study).tally()
    for replicate in (0, 63, 64, 255, 299):
        alone = simulation(study, replicates=range(replicate, replicate + 1)).tally()
        for name, values in alone.lanes.items():
            assert np.array_equal(values[:, 0], batch.lanes[name][:, replicate]), name


def test_the_shape_of_blocks_changes_no_bit(monkeypatch):
    study = herring(rules=[SWEEP], replicates=37)
    usual = simulation(study).tally()
    monkeypatch.setattr(lanes, "BLOCK_LANES", 40)
    monkeypatch.setattr(lanes, "ROW_LANES", 11)
    other = simulation(study).tally()
    assert np.array_equal(usual.below_blim, other.below_blim)
    assert all(np.array_equal(usual.lanes[name], other.lanes[name]) for name in usual.lanes)


def test_assessment_bias_raises_the_quota_by_as_much():
    first = [
        paths(herring(management={"assessment_error": {"bias": b}, "implementation_error": None}))
        for b in (0, 0.2)
    ]
    free = first[1].f[0, :, 0] < 5
    assert first[1].catch[0, free, 0] == pytest.approx(1.2 * first[0].catch[0, free, 0])


def test_replayed_noise_is_freed_without_a_collection(monkeypatch):
    monkeypatch.setattr(lanes, "BLOCK_LANES", 256)
    seen, keep = [], Noise.keep
    monkeypatch.setattr(Noise, "keep", lambda x, n: (seen.append(weakref.ref(x)), keep(x, n)))
    run = simulation(herring(replicates=256, rules=[SWEEP]))
    run.tally()  # compiling leaves cycles of its own
    seen.clear()
    gc.disable()
    try:
        run.tally()
        assert [noise() for noise in seen] == [None]
    finally:
        gc.enable()
