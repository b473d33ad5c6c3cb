import pytest
from support import STUDIES, bundled, herring, metric

import hcrpipe

# Medians over 6,000 replicates from a separate implementation, in percent.
METRICS = ("ssb_rel_unfished", "ssb_rel_msy", "catch_rel_msy", "depleted", "iav", "closed")
SEPARATE = {
    "75% Fmsy": (32.9, 120.4, 91.5, 74, 33.4, 0),
    "BioBasedA": (26.5, 97.6, 91.4, 86, 40.3, 0),
    "BioBasedB": (44.8, 163.6, 85.0, 46, 34.9, 0),
    "BioBasedC": (46.7, 170.0, 83.5, 40, 44.4, 4),
    "PropThreshA": (48.9, 178.1, 81.6, 30, 50.7, 2),
    "Lenfest": (59.0, 215.3, 69.2, 16, 88.4, 20),
}


def assert_agrees(results):
    for index, name in enumerate(METRICS):
        rounding = 2 if name in ("depleted", "closed") else 0.05  # a year in fifty
        for rule, median in metric(results, name, "p50").items():
            # Three standard errors of the difference between the two medians.
            error = 3 * 1.25 * metric(results, name, "se")[rule] * (1 + 2000 / 6000) ** 0.5
            assert 100 * median == pytest.approx(SEPARATE[rule][index], abs=100 * error + rounding)


def test_the_bundled_study(dataframe_regression):
    results = hcrpipe.run(bundled("herring"))
    assert_agrees(results)
    unexplained = results["reproduction"].query("verdict == 'differs'")["quantity"]
    assert list(unexplained) == [
        "Mean SSBmsy / unfished SSB",
        "Median share of years closed, Lenfest",
    ]
    dataframe_regression.check(
        results["performance"].astype({"scenario": object, "rule": object, "metric": object}),
        default_tolerance={"rtol": 1e-7, "atol": 1e-10},
    )


def test_the_shared_study_runs_unchanged():
    assert_agrees(hcrpipe.run(STUDIES / "herring.yaml"))


def test_the_sweep_agrees_with_the_c_baseline():
    study = hcrpipe.load_study(STUDIES / "herring-sweep.yaml").document.data
    results = hcrpipe.run(study | {"replicates": 400})
    for name, baseline in (("catch_rel_msy", 0.781), ("ssb_rel_unfished", 0.487)):
        error = 3 * metric(results, name, "se").mean()
        assert metric(results, name).mean() == pytest.approx(baseline, abs=error)


def test_the_other_reading_of_the_threshold_ranks_fourth_and_never_closes():
    rules = bundled("herring")["rules"]
    rules[4] |= {"threshold": "0.5 * biomass_msy", "threshold_in": "biomass"}
    results = hcrpipe.run(herring(rules=rules, replicates=500, years=100, evaluate_last=50))
    for name, most_first in (
        ("ssb_rel_msy", True),
        ("ssb_rel_unfished", True),
        ("depleted", False),
    ):
        ranks = metric(results, name, "p50").rank(ascending=not most_first)
        assert ranks["PropThreshA"] == 4
        assert sorted(ranks[["BioBasedB", "BioBasedC"]]) == [2, 3]
    assert metric(results, "closed", "p50")["PropThreshA"] == 0
