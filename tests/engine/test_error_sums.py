"""The table `assessment_error`."""

from dataclasses import replace

import made_up
import numpy as np
import pytest
from own_estimator import CENSUS, NOISY
from support import same_tables, simulation

import hcrpipe
from hcrpipe.pipeline import stages
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.tables.columns import ExpectedTables

APART = {
    name: {"selectivity": [1, 0.8, 0.6, 0.4, 0.2, 0.1][::x]} for name, x in (("a", 1), ("b", -1))
}


@pytest.fixture
def noisy(exact_study):
    """The step closes the fishery in some years, and the last three fits fail."""
    rule = {"type": "step", "f": [0.2, 0.6], "threshold": "0.9 * ssb_msy"}
    sampled = {"surveys": [CENSUS | {"sd": 0.1}], "parameters": {"fails_from": 2022}}
    return exact_study(9, rule, NOISY, **sampled)


def test_it_is_what_numpy_makes_of_a_watched_run(noisy):
    logs = []

    def watch(block, year, truth, estimate):
        seen = estimate.measure("ssb"), estimate.measure("last_f"), estimate.at_age()[0]
        logs.append(np.log(seen) - np.log([truth.ssb, truth.last_f, truth.at_age()[0]]))

    replace(simulation(noisy), watch=watch).trajectories(range(1))
    errors = np.ma.masked_invalid(logs).reshape(12, 3, 2, 9).transpose(2, 1, 0, 3)
    assert 0 < errors[:, 1].mask.mean() < 0.9
    expected = []
    for x in errors.reshape(6, 12, 9):
        a, b = (x[:-1] - x.mean() + 0 * x[1:]), (x[1:] - x.mean() + 0 * x[:-1])
        rho = (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())
        expected.append([x.mean(), x.std(), rho, 3 / 12])
    table = hcrpipe.run(noisy)["assessment_error"]
    assert list(table["quantity"]) == ["ssb", "f", "recruits"] * 2
    assert list(table["f"]) == [0.2] * 3 + [0.6] * 3
    np.testing.assert_allclose(table[["bias", "sd", "autocorrelation", "failed"]], expected, 1e-9)
    declared = ExpectedTables(hcrpipe.load_study(noisy), []).columns("assessment_error", [])
    assert list(table) == declared


def test_it_is_the_same_for_any_chunks_and_only_of_fitted_scenarios(noisy, tmp_path):
    scenarios = [{"name": "known", "management": {"assessment": None}}, {"name": "fit"}]
    study = hcrpipe.load_study(noisy | {"scenarios": scenarios, "metrics": ["catch"]})
    for size in (4, 9):
        stages.run_all(Plan(study, tmp_path / str(size), size))
    same_tables(tmp_path / "4", tmp_path / "9")
    rows = (tmp_path / "4/tables/assessment_error.csv").read_text().splitlines()[1:]
    assert [row.split(",")[0].strip('"') for row in rows] == ["fit"] * 6


def peaks_that_move():
    """Each year's selectivity peaks at 1, and so their mean does not."""
    reading = made_up.one_sex()
    reading.grids["fishing_mortality"].values[[-3, -2], [2, 3]] *= 2
    return reading


@pytest.mark.parametrize(
    ("reading", "stock"),
    [
        (made_up.one_sex, {}),
        (made_up.one_sex, {"fbar_ages": [1, 2]}),
        (made_up.two_fleets, {"fleets": "source"}),
        (made_up.one_sex, {"fleets": APART}),
        (lambda: replace(made_up.one_sex(), fbar_ages=None), {"selectivity": [0.4] + [0.8] * 5}),
        (lambda: replace(peaks_that_move(), fbar_ages=None), {}),
        (lambda: replace(peaks_that_move(), fbar_ages=None), {"resample": False}),
    ],
)
def test_an_exact_estimator_has_no_error(exact_study, monkeypatch, reading, stock):
    study = exact_study(3, stock=NOISY | stock)
    made_up.serve(monkeypatch, reading())
    if stock.get("fleets") is APART:
        study["management"]["allocation"] = {"of": "catch", "shares": {"a": 0.3, "b": 0.7}}
    table = hcrpipe.run(study)["assessment_error"]
    np.testing.assert_allclose(table[["bias", "sd", "failed"]], 0, atol=1e-7)
    assert table["autocorrelation"].isna().all()


def test_a_swept_parameter_keeps_its_column_whatever_its_name(noisy):
    def rule(stock, bias):
        return hcrpipe.F(bias + 0 * stock.ssb)

    table = hcrpipe.run(noisy | {"rules": [{"type": rule, "bias": [0.1, 0.2]}]})["assessment_error"]
    assert list(table["rule.bias"]) == [0.1] * 3 + [0.2] * 3
    assert table["bias"].nunique() > 2
