import numpy as np
import pytest

from hcrpipe.equations import stock_recruit as sr

R0, S0, H, ONE = (np.array([x]) for x in (500.0, 2000.0, 0.7, 1.0))
BEVERTON_HOLT, RICKER = (sr.from_steepness(x, H, S0, S0 / R0) for x in ("beverton_holt", "ricker"))
WITH_STEEPNESS = [BEVERTON_HOLT, RICKER, sr.FlatTop(BEVERTON_HOLT, S0)]
WITH_STEEPNESS += [sr.Shepherd(R0, S0, ONE, H), sr.RickerPower(R0, S0, 1.5 * ONE, H)]
OTHERS = [sr.Curve.of("hockey_stick", ONE, R0), sr.Curve.flat(R0)]
OTHERS += [sr.FlooredHockeyStick(R0, S0 / 2, R0 / 10), sr.Survival(R0, S0, 2 * ONE, H, ONE)]


@pytest.mark.parametrize("curve", WITH_STEEPNESS)
def test_steepness_is_the_share_of_r0_at_a_fifth_of_s0(curve):
    assert curve.recruits(np.array([2000, 400.0])) == pytest.approx([500, 350])
    assert curve.slope == pytest.approx(curve.recruits(1e-7 * ONE) / 1e-7)


@pytest.mark.parametrize("curve", WITH_STEEPNESS + OTHERS)
def test_equilibrium_recruits_are_where_the_generations_lead(curve):
    ssb_per_recruit, recruits = np.array([0.05, 1.2, 2, 3.5]), np.full(4, 300.0)
    for _ in range(1000):
        recruits = (recruits + curve.recruits(recruits * ssb_per_recruit)) / 2
    assert curve.equilibrium_recruits(ssb_per_recruit) == pytest.approx(recruits, abs=1e-6)
