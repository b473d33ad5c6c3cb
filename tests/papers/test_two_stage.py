from itertools import islice

import numpy as np
import pandas as pd
import pytest
from support import ROOT, bundled, metric, paths, references, small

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


@pytest.mark.slow
def test_the_luckiest_of_many_single_runs_reaches_the_published_maximum():
    stock = {"environment": {"switch_probability": 0.1}}
    length = {"replicates": 6137, "years": 5000, "evaluate_last": 4900}
    study = small("two-stage", stock=stock, rules=[{"type": "constant_f", "f": 0.5}], **length)
    results = hcrpipe.run(study)
    mean, sd = metric(results, "catch").item(), metric(results, "catch", "se").item() * 6137**0.5
    assert mean + 3 * sd < 2705 < mean + 5 * sd  # the largest of 6,137 normals is near 3.7 sd


def test_figure_7_peaks_at_its_published_yield_when_no_egg_dies():
    stock = {"environment": None, "egg_mortality": 0}
    study = small("two-stage", replicates=1, years=200, evaluate_last=100, stock=stock)
    study |= {"management": {"control": "f"}, "rules": [{"type": "constant_f", "f": [0.5, 1]}]}
    peak, beyond = metric(hcrpipe.run(study), "catch")
    assert peak == pytest.approx(13_074.5, abs=0.05)
    assert peak * 900 / 901 == pytest.approx(13_060, abs=0.05)
    assert beyond < peak


@pytest.mark.slow
def test_the_published_risk_follows_from_a_tenth_of_the_fished_mean_at_a_lower_f():
    def run(f, **changes):
        length = {"replicates": 40, "years": 50_000, "evaluate_last": 49_900}
        rules = [{"type": "constant_f", "f": f}]
        return hcrpipe.run(small("two-stage", rules=rules, **length, **changes))

    limit = float(0.1 * metric(run(0.3), "ssb").item())
    risk = metric(run(0.4, reference_points={"blim": limit}), "risk1").item()
    assert 100 * risk == pytest.approx(0.01, abs=0.005)


UNEXPLAINED = [
    "k at which age 1 falls below one fish",
    "Table 2, highest yield, Ramp",
    "Table 2, highest CV in percent, Step",
    "Figure 8, second peak of CV in percent, Step",
    "Figure 8, lowest CV in percent",
    *(f"Table 2, highest risk in percent, {rule}" for rule in ("Constant", "Ramp", "Step")),
    "Table 2, p at the highest CV, Constant",
    *(f"Table 2, p at the highest risk, {rule}" for rule in ("Ramp", "Step")),
    *(f"50,000 years, F of the highest yield, {rule}, finer F" for rule in ("Ramp", "Step")),
    *(f"50,000 years, threshold of the highest yield, {rule}" for rule in ("ramp", "step")),
]


def test_the_bundled_study():
    """It takes minutes, so tests/workflow/test_bundled.py runs it, and holds it to this table."""
    table = pd.read_csv(ROOT / "tests/stored/two-stage/reproduction.csv")
    assert list(table.query("verdict == 'differs'")["quantity"]) == list(UNEXPLAINED)

    study = bundled("two-stage") | dict.fromkeys(["rules", "figures", "lead", "published"])
    study["analyses"] = [x for x in study["analyses"] if x["type"] == "sensitivity"]
    study["scenarios"] = [x for x in study["scenarios"] if x["name"] == "no noise"]
    # The thesis gives no number for this, only that adults "approach zero".
    varied = hcrpipe.run(study)["sensitivity"].query("parameter == 'young.natural_mortality'")
    assert varied["adults_unfished"].iloc[-1] < 0.01 * varied["adults_unfished"].iloc[0]
