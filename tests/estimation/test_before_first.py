"""The years before the first are the source's own."""

import numpy as np
import pytest
from assessments import made_up, save_taf, ssb_of, study_of
from support import paths, references, shared, simulation

import hcrpipe
from hcrpipe.engine.simulate import Simulation
from hcrpipe.rules.advice import F
from hcrpipe.rules.variants import Step, Variants

T = made_up()
Z = T["fatage"] + T["natmort"]
CAUGHT = T["natage"] * T["fatage"] / Z * (1 - np.exp(-Z))
BIOMASS = (T["natage"] * T["wstock"]).sum(axis=1)
LENGTH = [10, 20, 30, 40, 50, 60]
MET = T["natage"] * T["fatage"]


def past_seen(study, quantity, years, in_year=0):
    """What a rule that first looks back in that year is given, as [year, replicate]."""
    seen = []

    def look(stock):
        if stock.year == in_year:
            seen.append(stock.past(quantity, years))
        return F(0.2)

    scenario = simulation(study).scenario
    rule = Variants("look", (Step(look, {}, "look"),), ())
    Simulation(scenario, rule, np.arange(1), range(scenario.replicates)).tally()
    return seen[-1][:, : scenario.replicates]


@pytest.fixture
def study(tmp_path):
    def make(management=None, **stock):
        plan = {"management": management or {}, "replicates": 1, "years": 4}
        return study_of(save_taf(tmp_path), fbar_ages=[3, 5], **stock) | plan

    return make


@pytest.mark.parametrize(
    ("quantity", "series", "is_a_size"),
    [
        ("index", 2 * 1.1 * BIOMASS, True),
        ("ssb", 1.25 * ssb_of(T), True),
        ("biomass", 1.25 * BIOMASS, True),
        ("biomass_3_plus", 1.25 * (T["natage"] * T["wstock"])[:, 2:].sum(axis=1), True),
        ("recruits", 1.25 * T["natage"][:, 0], True),
        ("mean_length", MET @ LENGTH / MET.sum(axis=1), False),
        ("last_f", T["fatage"][:-1, 2:5].mean(axis=1) / 1.25, False),
        ("last_catch", (CAUGHT * T["wcatch"]).sum(axis=1)[:-1], False),
    ],
)
def test_each_estimate_has_its_past_at_the_level_of_the_start(quantity, series, is_a_size, study):
    plan = {"survey": {"catchability": 2, "bias": 0.1}, "assessment_error": {"bias": 0.25}}
    for scale in (1, 0.5):
        scaled = study(plan, length=LENGTH, start={"scale": scale})
        expected = series[-5:] * (scale if is_a_size else 1)
        assert past_seen(scaled, quantity, 6)[:5, 0] == pytest.approx(expected)
        assert past_seen(scaled, quantity, 8, in_year=2)[:5, 0] == pytest.approx(expected)


def test_past_catches_count_as_the_quota_does_and_the_earliest_year_stands_for_the_rest(study):
    landings = (CAUGHT * T["wlandings"] * T["landfrac"]).sum(axis=1)
    seen = past_seen(study({"quota_on": "landings"}), "last_catch", 33)[:, 0]
    assert seen == pytest.approx([*[landings[0]] * 3, *landings])


def test_multi_year_abc_reads_the_past_with_no_survey_error(study):
    survey = {"sd": 0.3, "bias": 0.2, "catchability": 2}
    steady = {"curve": "constant", "recruits": 1000, "sd": 0}
    plan = study({"survey": survey, "last_quota": 100}, resample=False, recruitment=steady)
    rule = {"type": "index_ratio", "multiplier": 1, "index_trigger": 1e-6, "up": 9, "down": 0.99}
    plan |= {"rules": [rule], "analyses": [{"type": "multi_year_abc", "years": 1, "cv": 0.6}]}
    first = past_seen(plan | {"management": {"survey": {}}}, "index", 1).item()
    trend = (BIOMASS[-1] + first) / 2 / BIOMASS[-4:-1].mean()
    assert abs(trend - 1) > 0.02
    assert hcrpipe.run(plan)["abc_projection"]["abc"][0] == pytest.approx(100 * trend)


def test_a_start_in_equilibrium_has_a_flat_past(study):
    assert np.ptp(past_seen(study({"survey": {}}, start={"f": 0.2}), "index", 5)) == 0


def test_the_past_of_an_index_has_its_errors(study):
    noisy = study({"survey": {"sd": 0.3, "autocorrelation": 0.6}}) | {"replicates": 4000}
    exact = study({"survey": {}}) | {"replicates": 4000}
    errors = np.log(past_seen(noisy, "index", 4) / past_seen(exact, "index", 4))
    assert errors.std(axis=1) == pytest.approx(0.3, rel=0.05)
    assert np.exp(errors).mean(axis=1) == pytest.approx(1, rel=0.02)
    assert np.diag(np.corrcoef(errors), 1) == pytest.approx(0.6, abs=0.04)


def test_a_drawn_weight_makes_no_step_between_the_past_and_the_first_year(study):
    drawn = study({"survey": {}}, weight={"uniform": [0.5, 2]}, start={"scale": 2})
    drawn["replicates"] = 6
    index, weight = past_seen(drawn, "index", 2), references(drawn).model.biology.weight[0]
    assert np.ptp(index[0]) > 0.2 * index[0].mean()
    assert index[0] == pytest.approx(2 * T["natage"][-1].sum() * weight)


@pytest.mark.parametrize("start", [{"scale": 0.5}, {"numbers": "half"}])
def test_recruits_to_come_have_parents_at_the_level_of_the_start(start, tmp_path):
    tables = made_up(3)
    alive = (tables["natage"] * np.exp(-tables["fatage"] - tables["natmort"]))[-1]
    if "numbers" in start:
        start = {"numbers": (np.array([1, *alive[:-2], alive[-2:].sum()]) / 2).tolist()}
    curve = {"curve": "hockey_stick", "a": 0.5, "b": 1e6}
    study = study_of(save_taf(tmp_path, first_age=3), recruitment=curve, start=start)
    study |= {"rules": [], "analyses": [{"type": "projection", "schedule": [{"f": 0.2}]}]}
    recruits = hcrpipe.run(study)["projection"].query("quantity == 'recruits'")["mean"]
    assert recruits.iloc[1:3].tolist() == pytest.approx(0.5 * ssb_of(tables)[-2:] / 2)


@pytest.mark.slow
def test_a_falling_stock_cuts_the_first_catch_of_an_index_rule():
    source = shared("data/census/ss3_io_albacore")
    curve = {"curve": "beverton_holt", "steepness": 0.8, "unfished_recruits": 15120.8, "sd": 0}
    study = {
        "replicates": 1,
        "years": 2,
        "stock": {"model": "age_structured", "source": str(source), "recruitment": curve},
        "management": {"last_quota": 38168, "survey": {"of": "biomass"}},
        "rules": [{"type": "index_ratio", "multiplier": 1, "index_trigger": 1000}],
    }
    values = hcrpipe.read_stock(source).values
    biomass = (values["numbers"] * values["weight"]).sum(axis=1)
    trend = (biomass[-1] + past_seen(study, "index", 1).item()) / 2 / biomass[-4:-1].mean()
    assert trend < 0.85
    assert paths(study).catch[0, 0, 0] == pytest.approx(38168 * trend)
