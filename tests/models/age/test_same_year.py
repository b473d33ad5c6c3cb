"""Stocks that spawn after most of the fishing, against a plain scalar implementation."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import CASES, case, paths, references, seeds, simulation

import hcrpipe
from hcrpipe.study.scenarios import merge

M = np.array([0.6, 0.3, 0.25, 0.2, 0.2])
MATURITY = np.array([0, 0.3, 0.8, 1, 1])
WEIGHT = np.array([0.3, 0.6, 1.2, 2.0, 2.8])
LANDED = np.array([0.3, 0.7, 1, 1, 1])
GEARS = {"a": np.array([1, 0.8, 0.4, 0.2, 0.1]), "b": np.array([0.2, 0.5, 1, 1, 1])}
START, LAST_F, YEARS = np.array([700, 400, 250, 140, 200.0]), 0.5, 5
CURVES = {
    "beverton_holt": (2.0, 0.001, lambda s: 2 * s / (1 + 0.001 * s)),
    "ricker": (4.0, 0.002, lambda s: 4 * s * np.exp(-0.002 * s)),
    "hockey_stick": (1.1, 800, lambda s: 1.1 * min(s, 800)),
}


def study_of(rule, curve="beverton_holt", shared=None, before=0.7, **management):
    a, b, _ = CURVES[curve]
    stock = {
        "model": "age_structured",
        "ages": [0, 4],
        "natural_mortality": M.tolist(),
        "maturity": MATURITY.tolist(),
        "weight": WEIGHT.tolist(),
        "landed_fraction": LANDED.tolist(),
        "m_before_spawning": before,
        "f_before_spawning": before,
        "recruitment": {"curve": curve, "a": a, "b": b, "sd": 0},
        "start": {"numbers": START.tolist(), "f": LAST_F},
    }
    if shared:
        stock["fleets"] = {name: {"selectivity": x.tolist()} for name, x in GEARS.items()}
        management["allocation"] = {"of": shared, "shares": {"a": 0.4, "b": 0.6}}
    else:
        stock["selectivity"] = GEARS["a"].tolist()
    return {"replicates": 1, "years": YEARS, "stock": stock, "management": management} | {
        "rules": [rule]
    }


class Plain:
    """One stock, a year at a time. The first year's recruits are given."""

    def __init__(self, curve="beverton_holt", shared=None, before=0.7):
        self.numbers, self.curve, self.shared = START, CURVES[curve][2], shared
        self.before, self.has_recruits = before, True

    def year(self, fs):
        """SSB, numbers, Z, and each fleet's catch and landings."""
        fishing = [f * gear for f, gear in zip(fs, GEARS.values(), strict=False)]
        z, n = M + sum(fishing), self.numbers.copy()
        ssb = (n * MATURITY * WEIGHT * np.exp(-self.before * z)).sum()
        n[0] = n[0] if self.has_recruits else self.curve(ssb)
        caught = np.array([n * x / z * (1 - np.exp(-z)) * WEIGHT for x in fishing])
        return {"ssb": ssb, "n": n, "z": z, "catch": caught.sum(1), "landings": caught @ LANDED}

    def split(self, f):
        if self.shared in (None, "f") or f == 0:
            return [0.4 * f, 0.6 * f] if self.shared else [f]

        def off(part):
            taken = self.year([part * f, (1 - part) * f])[self.shared]
            return taken[0] / taken.sum() - 0.4

        part = brentq(off, 0, 1, xtol=1e-14)
        return [part * f, (1 - part) * f]

    def at(self, f):
        return self.year(self.split(f))

    def f_for(self, quota, counted="catch"):
        return brentq(lambda f: self.at(f)[counted].sum() - quota, 0, 1.5, xtol=1e-14)

    def f_on_ramp(self, top, lower, upper, bias=1.0):
        def ramp(f):
            return top * np.clip((bias * self.at(f)["ssb"] - lower) / (upper - lower), 0, 1)

        return brentq(lambda f: ramp(f) - f, 0, top, xtol=1e-14)

    def advance(self, f):
        year = self.at(f)
        alive = year["n"] * np.exp(-year["z"])
        self.numbers, self.has_recruits = np.array([0, *alive[:-2], alive[-2:].sum()]), False
        return year["ssb"], f, year["catch"].sum(), year["landings"].sum()


def assert_follows(study, plain, f_of):
    expected = np.array([plain.advance(f_of()) for _ in range(YEARS)]).T
    assert np.array(paths(study))[:, 0, 0] == pytest.approx(expected, rel=2e-6, abs=1e-9)
    assert not simulation(study).tally().lanes["unsolved"].any()


@pytest.mark.parametrize("seed", seeds(12, 60))
def test_f_ssb_and_recruits_are_solved_together(seed):
    rng = np.random.default_rng(seed)
    harvest, shared = ("f", "quota", "ramp")[seed % 3], (None, "f", "catch", "landings")[seed % 4]
    curve, counted = str(rng.choice([*CURVES])), str(rng.choice(["catch", "landings"]))
    before = float(rng.uniform(0.55 if harvest == "ramp" else 0.1, 1))
    plain, bias = Plain(curve, shared, before), float(rng.choice([1, 1.25]))
    f, quota, upper = rng.uniform([0.1, 30, 600], [0.9, 130, 1500]).tolist()
    lower, control = upper * float(rng.choice([0, 0.3, 0.9])), str(rng.choice(["f", "quota"]))
    rule = {
        "f": {"type": "constant_f", "f": f},
        "quota": {"type": "constant_catch", "catch": quota},
        "ramp": {"type": "ramp", "f": f, "lower": lower, "upper": upper},
    }[harvest]

    def f_of():
        if harvest == "quota":
            return plain.f_for(quota, counted)
        advised = f if harvest == "f" else plain.f_on_ramp(f, lower, upper, bias)
        if control == "f" or not advised:
            return advised
        return plain.f_for(bias * plain.at(advised)[counted].sum(), counted)

    plan = {"control": control, "quota_on": counted, "assessment_error": {"bias": bias - 1}}
    assert_follows(study_of(rule, curve, shared, before, **plan), plain, f_of)


@pytest.mark.parametrize("shared", [None, "catch"])
def test_a_forecast_through_the_lag_foresees_the_stock_that_comes(shared):
    rule = {"type": "ramp", "f": 0.6, "upper": 1500, "modifiers": ["forecast"]}
    plain = Plain(shared=shared)
    study = study_of(rule, shared=shared, lag=2)
    assert_follows(study, plain, lambda: plain.f_on_ramp(0.6, 0, 1500))


@pytest.mark.parametrize("error", [{"bias": 0.3}, {"bias_by_age": [0.3] * 5}])
def test_an_estimate_and_its_forecast_scale_the_same_recruits(error, tmp_path):
    (tmp_path / "rule.py").write_text(
        "import hcrpipe\n"
        "def there_and_back(stock):\n"
        "    return hcrpipe.F(stock.after(hcrpipe.Catch(stock.catch_at(0.2))).last_f)\n"
    )
    rule = {"type": f"{tmp_path / 'rule.py'}:there_and_back"}
    run = paths(study_of(rule, control="f", assessment_error=error))
    assert run.f.ravel() == pytest.approx(0.2, rel=1e-7)


def test_a_projection_reports_the_recruits_and_biomass_that_the_years_f_leaves():
    schedule = [{"f": 0.1}, {"catch": 250}, {"f": 0}]
    study = study_of(None) | {"rules": [], "years": 3}
    table = hcrpipe.run(study | {"analyses": [{"type": "projection", "schedule": schedule}]})
    found, plain = table["projection"].set_index(["quantity", "year"])["mean"], Plain()
    for year in (1, 2, 3):
        f = plain.f_for(250) if year == 2 else schedule[year - 1]["f"]
        numbers = plain.at(f)["n"]
        assert found["recruits", year] == pytest.approx(numbers[0], rel=1e-7)
        assert found["biomass", year] == pytest.approx(numbers @ WEIGHT, rel=1e-7)
        plain.advance(f)


def test_a_quota_that_cannot_be_taken_is_fished_at_max_f():
    plain = Plain()
    study = study_of({"type": "constant_catch", "catch": 5000}, max_f=2)
    assert_follows(study, plain, lambda: 2)


@pytest.mark.parametrize("shared", [None, "landings"])
def test_a_replicate_does_not_depend_on_its_neighbours(shared):
    study = study_of({"type": "constant_catch", "catch": 420}, "ricker", shared)
    study = merge(study, {"replicates": 24, "stock": {"recruitment": {"sd": 0.8}}})
    every, some = (simulation(study, 0, x).trajectories(range(YEARS)) for x in (None, range(5, 8)))
    assert np.array_equal(np.array(every)[:, :, 5:8], some)
    assert (every.f == 5).any() and (every.f < 1).any()


def test_recruits_that_do_not_follow_f_are_not_solved_for():
    study = study_of({"type": "constant_f", "f": 0.2})
    flat = {"recruitment": {"curve": "constant", "recruits": 700, "a": None, "b": None}}
    changes = [{}, flat, {"f_before_spawning": 0}, {"recruitment": {"lag": 1}}]
    for change in changes:
        population = references(merge(study, {"stock": change})).model.start(1)
        population.advance(np.array([0.2]))
        assert (population.numbers_at(np.zeros(1)) is population.numbers) == bool(change)


def test_real_advice_solves_the_ramp_as_the_simulation_does_and_curves_show_the_plain_ramp():
    study, plain = study_of({"type": "ramp", "f": 0.6, "upper": 1500}), Plain()
    given = {"ssb": 0.8 * plain.at(LAST_F)["ssb"], "last_f": LAST_F}
    assert hcrpipe.advise(study, given).f == pytest.approx(plain.f_on_ramp(0.6, 0, 1500, 0.8))
    curves = hcrpipe.run(study | {"analyses": [{"type": "advice_curves", "ssb": [750]}]})
    assert curves["advice_curves"]["advised_f"].item() == pytest.approx(0.3)


def test_the_catch_option_of_an_autumn_spawner():
    results = hcrpipe.run(CASES / "autumn-spawner" / "study.yaml")
    option, basis = results["catch_options"].iloc[0], results["catch_options_basis"]
    assert option["catch"] == pytest.approx(190.9, abs=0.05)
    assert option["f"] == pytest.approx(0.3 * option["ssb"] / 2500)
    interim = basis.query("year == 2025").set_index("quantity")["value"]
    assert interim["catch"] == pytest.approx(400)
    assert interim["recruits"] == pytest.approx(1.5 * interim["ssb"] / (1 + interim["ssb"] / 1000))
    assert interim["recruits"] == pytest.approx(665.8, abs=0.05)


def test_an_assessment_samples_the_catch_of_the_recruits_that_came():
    plan = {"assessment": {"catch": {"sd": 1e-9}, "surveys": [{"name": "all", "sd": 1e-9}]}}
    study = case("autumn-spawner/study", management=plan, replicates=1)
    study["stock"]["source"] = str(CASES / "autumn-spawner" / "assessment")
    found = references(study)
    truth, data = found.model.start(1), found.scenario.assessment.sampler(found.noise, 1, 2)
    data.observe(truth, truth.last_f)
    year = truth.advance(np.array([0.05]))
    data.observe(truth, truth.last_f)
    seen = data.observations()
    assert seen.surveys["all"][-1, 0] == pytest.approx(1.5 * year.ssb / (1 + year.ssb / 1000))
    assert (seen.catch[-1] * seen.biology["catch_weight"][-1]).sum() == pytest.approx(year.catch[0])


def test_a_step_opens_only_if_its_own_f_leaves_the_threshold():
    plain, f = Plain(), 0.9
    threshold = (plain.at(LAST_F)["ssb"] + plain.at(f)["ssb"]) / 2
    study = study_of({"type": "step", "f": f, "threshold": float(threshold)})
    assert_follows(study, plain, lambda: f * (plain.at(f)["ssb"] >= threshold))
    assert hcrpipe.advise(study, {"ssb": Plain().at(LAST_F)["ssb"], "last_f": LAST_F}).f == 0
