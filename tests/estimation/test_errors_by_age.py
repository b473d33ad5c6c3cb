"""The shortcut's errors by age."""

import numpy as np
import pytest
from made_up import serve, study, two_sexes
from support import calm, herring, paths, simulation, small

import hcrpipe
from hcrpipe.core.errors import InputError

BIAS = [0.5, -0.3, 0.2, 0.0, -0.1, 0.3, -0.4, 0.1]
RULES = [
    {"name": "forecast", "type": "ices", "f": 0.3, "trigger": "ssb_msy", "modifiers": ["forecast"]},
    {"name": "own", "type": "constant_f", "f": 0.2},
]


def seen_with(base, error, **management):
    plan = (base.get("management") or {}) | management | {"assessment_error": error}
    return base | {"management": plan}


@pytest.mark.parametrize("sexes", [1, 2])
def test_the_same_error_at_each_age_is_the_plain_one(monkeypatch, sexes):
    serve(monkeypatch, two_sexes())
    base = (study() if sexes == 2 else herring()) | {"rules": RULES, "replicates": 5}
    base["stock"] = base["stock"] | {"f_before_spawning": 0.3}
    ages = len(hcrpipe.load_study(base).cases[0].scenario.stock.age_range)
    errors = [
        {"sd": 0.3, "bias": 0.1, "autocorrelation": 0.5},
        {"sd_by_age": [0.3] * ages, "bias_by_age": [0.1] * ages, "autocorrelation": 0.5},
        {"sd": 0.3, "bias": 0.1, "autocorrelation": 0.5, "correlation": 0.5},
    ]
    plain, by_age, apart = (paths(seen_with(base, x, lag=2, control="quota")) for x in errors)
    np.testing.assert_allclose(by_age, plain, rtol=1e-7)
    assert not np.allclose(apart.catch, plain.catch, rtol=0.01)


def test_the_quota_is_the_catch_from_the_mistaken_numbers():
    base = calm(rules=RULES[1:])
    numbers = np.array([8.0, 7, 6, 5, 4, 3, 2, 1]) * 1e5
    stock = base["stock"] = base["stock"] | {"start": {"numbers": numbers.tolist()}}
    f = 0.2 * np.array(stock["selectivity"])
    each = f / (f + 0.5) * (1 - np.exp(-f - 0.5)) * stock["weight"]
    found = paths(seen_with(base, {"bias_by_age": BIAS}, lag=0, control="quota"))
    assert found.catch[0, 0, 0] == pytest.approx(numbers * (1 + np.array(BIAS)) @ each)


def test_the_survey_samples_the_truth():
    base = herring(rules=[{"type": "index_ratio", "lowest_index": 1e5}], replicates=3)
    plan = {"survey": {"sd": 0.2}, "last_quota": 50_000}
    exact, mistaken = (paths(seen_with(base, x, **plan)) for x in (None, {"bias_by_age": BIAS}))
    np.testing.assert_array_equal(mistaken, exact)


def test_a_replicate_does_not_depend_on_the_others():
    base = seen_with(herring(replicates=200), {"sd": 0.3, "correlation": {"uniform": [0, 1]}})
    whole, part = (
        simulation(base, replicates=x).trajectories(range(30)) for x in (None, range(70, 75))
    )
    np.testing.assert_array_equal(part.catch, whole.catch[:, 70:75])


@pytest.mark.parametrize(
    ("base", "error", "said"),
    [
        (small("two-stage", rules=RULES[1:]), {"correlation": 0.5}, "'correlation' needs ages"),
        (herring(), {"sd_by_age": [0.1, 0.2]}, "2 values for 8 ages"),
        (herring(), {"sd_by_age": []}, "0 values for 8 ages"),
        (herring(), {"bias": 0.1, "bias_by_age": BIAS}, "'bias' is given twice"),
    ],
)
def test_what_does_not_fit_is_refused(base, error, said):
    with pytest.raises(InputError, match=said):
        hcrpipe.load_study(seen_with(base, error))


def test_other_errors_have_no_ages():
    with pytest.raises(InputError, match="unknown key"):
        hcrpipe.load_study(herring(management={"implementation_error": {"sd_by_age": [0.1] * 8}}))
