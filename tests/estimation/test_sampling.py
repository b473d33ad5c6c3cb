"""What an estimator is shown, and what becomes of its answer."""

from dataclasses import replace

import numpy as np
import pytest
from engine.test_fishery import by_fleet
from made_up import FEMALE, one_sex, serve, study, two_sexes
from own_estimator import CENSUS, NOISY
from support import metric, paths, references, told

import hcrpipe
from hcrpipe.estimation.fitted import peak_selectivity


def seen(tmp_path):
    return dict(np.load(tmp_path / "own.py.npz"))


@pytest.mark.parametrize("lag", [0, 1, 2])
@pytest.mark.parametrize(
    "rule",
    [
        {"type": "constant_f", "f": [0.1, 0.3]},
        {
            "type": "ices",
            "f": 0.4,
            "trigger": 6000,
            "modifiers": [{"type": "max_change", "up": 0.2, "down": 0.2}],
        },
    ],
)
def test_an_estimator_that_is_right_gives_perfect_knowledge(exact_study, lag, rule):
    ours = exact_study(3, rule, NOISY, lag)
    perfect = ours | {"management": {"lag": lag}}
    assert paths(ours).catch == pytest.approx(paths(perfect).catch, rel=1e-6)


@pytest.mark.parametrize("of", ["catch", "landings", "f"])
def test_the_sampled_catch_is_the_sum_of_the_fleets(exact_study, tmp_path, of):
    ages = len(references(exact_study()).model.ages)
    gear = np.array([np.linspace(1, 0.2, ages), np.linspace(0.1, 1, ages)])
    fleets = {"a": {"selectivity": gear[0].tolist(), "retention": 0.5}}
    fleets["b"] = {"selectivity": gear[1].tolist()}
    ours = exact_study(1, {"type": "constant_f", "f": 0.3}, NOISY | {"fleets": fleets})
    ours["management"] |= {"allocation": {"of": of, "shares": {"a": 0.3, "b": 0.7}}}
    ours["management"] |= {"fleets": {"a": {"implementation_error": {"sd": 0.5}}}}
    fished, data = by_fleet(ours)[0], seen(tmp_path)
    years = len(fished.f) - 1
    n, m, catch = (data[x][-years - 1 : -1, :, 0] for x in ("census", "natural_mortality", "catch"))
    gear = references(ours).model.biology.gear.selectivity[:, :, 0]
    f = fished.f[:years] * gear  # [year, fleet, age]
    z = m + f.sum(axis=1)
    each = f * (n * (1 - np.exp(-z)) / z)[:, None]
    np.testing.assert_allclose(catch, each.sum(axis=1), rtol=1e-9)
    assert np.ptp(fished.f[:, 0] / fished.f[:, 1]) > 0.1


APART = {"a": {"selectivity": [1, 1, 1, 0, 0, 0]}, "b": {"selectivity": [0, 0, 0, 1, 1, 1]}}
LOW = [0.2, 0.4, 0.8, 0.8, 0.8, 0.8]


def with_no_fbar_ages(monkeypatch, reading=one_sex):
    serve(monkeypatch, replace(reading(), fbar_ages=None))


@pytest.mark.parametrize(
    "stock",
    [
        {},
        {"selectivity": LOW},
        {"selectivity": {"uniform": [0.5, 2]}},
        {"fleets": {"a": {"selectivity": LOW, "retention": 0.5}}},
        {"fleets": APART, "fbar_ages": [3, 4]},
    ],
)
def test_the_f_that_is_advised_on_a_fit_is_the_stocks(exact_study, monkeypatch, stock):
    with_no_fbar_ages(monkeypatch)
    ours = exact_study(3, {"type": "constant_f", "f": [0.1, 0.3]}, NOISY | stock) | {"years": 5}
    if stock.get("fleets") is APART:
        ours["management"]["allocation"] = {"of": "f", "shares": {"a": 0.5, "b": 0.5}}
    # The first three forecasts take their selectivity from the source's years.
    np.testing.assert_allclose(paths(ours).f[..., 3:] / [[[0.1]], [[0.3]]], 1, rtol=1e-6)


@pytest.mark.parametrize(("given", "peak"), [({}, 1), ({"selectivity": LOW}, 0.8)])
def test_the_peak_of_two_sexes_is_that_of_their_merger(monkeypatch, given, peak):
    with_no_fbar_ages(monkeypatch, two_sexes)
    model = references(study(selectivity_years=[2012, 2012], **given)).model
    assert peak_selectivity(model, hcrpipe.read_stock("made-up")) == pytest.approx(peak)


def test_fleets_need_fbar_ages_as_a_fit_cannot_tell_the_sum_of_their_fs(exact_study, monkeypatch):
    with_no_fbar_ages(monkeypatch)
    ours = exact_study(stock={"fleets": APART})
    ours["management"]["allocation"] = {"shares": {"a": 0.5, "b": 0.5}}
    with pytest.raises(hcrpipe.InputError, match=r"(?s)'fleets'.*Give the stock fbar_ages"):
        hcrpipe.load_study(ours)


def test_the_samples_have_their_stated_errors(exact_study, tmp_path):
    spring = {"name": "spring", "ages": [2, 4], "timing": 0.5, "sd": [0.1, 0.2, 0.3]}
    spring |= {"correlation": 0.6, "catchability": [1, 2, 3], "first_year": 2003}
    paths(exact_study(400, surveys=[CENSUS, spring]) | {"years": 1})
    data = seen(tmp_path)
    z = (FEMALE["natural_mortality"] + FEMALE["fishing_mortality"])[1:4, None]
    errors = np.log(data["spring"] / data["census"][:, 1:4] / np.exp(-z / 2) / np.c_[[1, 2, 3]])
    assert np.isnan(errors[[0, 1, -1]]).all()
    errors = np.hstack(errors[2:-1])
    assert errors.mean(axis=1) == pytest.approx([0, 0, 0], abs=0.015)
    assert errors.std(axis=1) == pytest.approx([0.1, 0.2, 0.3], rel=0.05)
    assert np.corrcoef(errors)[0] == pytest.approx([1, 0.6, 0.36], abs=0.04)


def test_what_managers_are_told_can_be_wrong(exact_study, tmp_path):
    eggs = {"name": "eggs", "of": "ssb", "sd": 1e-12, "drift": 0.1, "last_year": 2020}
    catch, rule = {"sd": 1e-12, "unreported": 0.2}, {"type": "constant_catch", "catch": 400}
    changes = {"changes": [{"of": "weight", "factor": 2}]}
    ours = exact_study(
        1, rule, changes, surveys=[CENSUS, eggs], catch=catch, m_factor=2, biology="mean"
    )
    truth, data = paths(ours), seen(tmp_path)
    assert truth.catch[0, 0] == pytest.approx(np.full(12, 500))
    assert data["catch"][12:-1, :, 0] @ (2 * FEMALE["weight"]) == pytest.approx(np.full(11, 400))
    assert data["eggs"][12:20, 0, 0] == pytest.approx(truth.ssb[0, 0, :8] * 1.1 ** np.arange(1, 9))
    assert np.isnan(data["eggs"][20:]).all()
    assert data["natural_mortality"] == pytest.approx(0.4)
    assert data["weight"][-1, :, 0] == pytest.approx(FEMALE["weight"])


def test_two_sexes_are_sampled_together(exact_study, monkeypatch, tmp_path):
    serve(monkeypatch, two_sexes())
    index = {"name": "eggs", "of": "ssb", "sd": 1e-12}
    truth, data = paths(exact_study(2, surveys=[CENSUS, index])), seen(tmp_path)
    assert pytest.approx(truth.ssb[0, :, :-1]) == data["eggs"][12:-1, 0].T
    caught = (data["catch"] * data["catch_weight"])[12:-1].sum(axis=1).T
    assert caught == pytest.approx(truth.catch[0, :, :-1], rel=0.02)


def test_an_index_rule_reads_the_survey_and_its_history(exact_study, tmp_path):
    (tmp_path / "rule.py").write_text(
        "import hcrpipe\ndef old(stock):\n    return hcrpipe.Catch(stock.past('index', 3)[0] / 100)"
    )
    index = {"name": "trawl", "of": "biomass", "sd": 0.3}
    truth = paths(exact_study(2, {"type": f"{tmp_path}/rule.py:old"}, surveys=[CENSUS, index]))
    assert pytest.approx(seen(tmp_path)["trawl"][9:21, 0] / 100) == truth.catch[0].T


@pytest.mark.parametrize("interim", ["quota", "last_f"])
def test_the_forecast_makes_its_own_assumptions(exact_study, tmp_path, interim):
    rule = {"type": "constant_f", "f": 0.2}
    rule["modifiers"] = [{"type": "agreed_catches", "catches": [900]}, "forecast"]
    forecast = {"interim": interim, "recruits": "median", "recruits_from": 2005}
    census = CENSUS | {"in_year": False}
    found = paths(exact_study(1, rule, lag=1, forecast=forecast, surveys=[census]) | {"years": 2})
    past = one_sex().grids["numbers"].values
    recruits, selectivity = np.median(past[4:, 0]), FEMALE["fishing_mortality"] / 0.28

    def year(numbers, f):
        z = 0.2 + f * selectivity
        left, caught = numbers * np.exp(-z), numbers * f * selectivity / z * -np.expm1(-z)
        return np.r_[recruits, left[:-2], left[-2:].sum()], caught @ FEMALE["weight"]

    start, levels = year(past[-1], 0.28)[0], np.linspace(0, 1, 2001)
    f = np.interp(900, [year(start, x)[1] for x in levels], levels) if interim == "quota" else 0.28
    assert found.catch[0, 0] == pytest.approx([900, year(year(start, f)[0], 0.2)[1]], rel=1e-5)


def test_a_failed_fit_is_counted_and_carries_the_last_forward(exact_study):
    found = paths(ours := exact_study(2, parameters={"fails_from": 2022}))
    assert np.isfinite(found.catch).all()
    assert (found.catch[..., -3:] > 0.5 * found.catch[..., 8:9]).all()
    results = hcrpipe.run(ours)
    assert metric(results, "failed_fits").item() == 3 / 12
    assert "fail" in told(results)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"surveys": []}, "gives no surveys"),
        ({"catch": {}}, "'sd' is missing"),
        ({"surveys": [CENSUS | {"sd": [1, 2]}]}, "2 values for the 6 ages"),
        ({"surveys": [CENSUS | {"ages": [0, 3]}]}, "not among ages"),
        ({"surveys": [CENSUS, CENSUS]}, "two surveys"),
        ({"index": "census"}, "no survey of SSB or biomass"),
        ({"parameters": {"other": 1}}, "other"),
        ({"model": "xsa"}, "unknown estimator"),
        ({"type": "state_space"}, "another spelling"),
        ({"catch_scaling": "fixed"}, "no SAM fit"),
        ({"stock": {"start": {"depletion": 0.5}}}, "starts in an equilibrium"),
    ],
)
def test_what_cannot_work_is_refused(exact_study, changes, words):
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.load_study(exact_study(**changes))


def test_an_answer_of_the_wrong_shape_is_refused(exact_study, tmp_path):
    with pytest.raises(hcrpipe.InputError, match="did not return numbers and F"):
        paths(exact_study(model=f"{tmp_path}/own.py:wrong"))


def test_a_grid_of_starts_is_refused_as_the_history_would_not_fit(exact_study):
    grid = {"type": "transitions", "years": 3, "start_ssb": [900, 2000], "classes": {"all": 0}}
    with pytest.raises(hcrpipe.InputError, match="'transitions' rescales"):
        hcrpipe.load_study(exact_study() | {"analyses": [grid]})


@pytest.mark.parametrize("first", ["model", "type"])
@pytest.mark.parametrize("second", ["model", "type"])
def test_another_model_in_either_spelling_keeps_what_is_sampled(exact_study, first, second):
    plan = (ours := exact_study())["management"]["assessment"]
    own = plan.pop("model")
    plan[first] = [own, "state_space"]
    changed = {"name": "b", "management": {"assessment": {second: own}}}
    cases = hcrpipe.load_study(ours | {"scenarios": [{"name": "a"}, changed]}).cases
    assert [x.swept for x in cases] == [{"model": own}, {"model": "state_space"}, {}]
    assert cases[2].scenario.management == cases[0].scenario.management
