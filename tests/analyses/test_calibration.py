"""A shortcut with known errors gives them back."""

import numpy as np
import pytest
import yaml
from support import herring, small

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.calibration import summarise

KNOWN = {
    "sd_by_age": [0.6, 0.4, 0.3, 0.2, 0.2, 0.15, 0.25, 0.35],
    "bias_by_age": [0.3, -0.2, 0.1, 0.0, -0.1, 0.2, 0.15, -0.3],
    "autocorrelation": 0.6,
    "correlation": 0.7,
}


def measured(base, error):
    base["management"] = base["management"] | {"assessment_error": error}
    asked = {"years": 100, "analyses": [{"type": "assessment_errors", "replicates": 1000}]}
    study = hcrpipe.load_study(base | asked)
    tables = analyses_of(study)[0].run(study)
    [setting] = tables["calibrated_shortcut"]
    return tables["assessment_errors"], yaml.safe_load(setting["assessment_error"])


def test_errors_by_age_come_back_and_can_be_pasted():
    rows, setting = measured(herring(), KNOWN)
    assert [row["age"] for row in rows[1:]] == [*range(1, 9)]
    assert [row["autocorrelation"] for row in rows[1:]] == pytest.approx([0.6] * 8, abs=0.01)
    assert setting.keys() == KNOWN.keys()
    for key, value in KNOWN.items():  # 100,000 estimates: a bias has an SE of up to 0.005
        assert setting[key] == pytest.approx(value, abs=0.02), key
    again, _ = measured(herring(), setting)
    assert again[0]["sd"] == pytest.approx(rows[0]["sd"], rel=0.02)


def test_a_model_without_ages_gives_its_error_in_ssb():
    error = {"bias": 0.2, "sd": 0.3, "autocorrelation": 0.4}
    rows, setting = measured(small("two-stage", rules=[{"type": "constant_f", "f": 0.2}]), error)
    assert [row["quantity"] for row in rows] == ["ssb"]
    assert setting == pytest.approx(error, abs=0.01)


def test_a_bias_alone_has_no_correlations():
    rows, setting = measured(herring(), {"bias": 0.25})
    assert setting == {"bias_by_age": [0.25] * 8, "sd_by_age": [0] * 8, "autocorrelation": 0}
    assert np.isnan([[row["autocorrelation"], row["correlation"]] for row in rows]).all()


def test_an_empty_age_is_left_out_and_takes_the_error_of_ssb():
    logs = np.random.default_rng(1).normal(0, 0.3, (3, 20, 50))
    logs[1], logs[2, 0] = -np.inf, -np.inf
    errors = summarise(logs, range(1, 3))
    assert errors.estimates.tolist() == [1000, 0, 950]
    expected = [logs[0].std(), logs[2, 1:].std()]
    assert errors.setting()["sd_by_age"] == pytest.approx(expected, abs=1e-4)
