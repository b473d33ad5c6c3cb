import numpy as np
import pytest
from support import calm, herring, paths, references, simulation

CURVES = [
    {"curve": "beverton_holt", "steepness": 0.7, "unfished_ssb": 6e5},
    {"curve": "ricker", "steepness": 0.7, "unfished_ssb": 6e5},
    {"curve": "hockey_stick", "recruits": 5e6, "breakpoint": 1e5},
]


def with_curve(curve, **changes):
    study = calm(years=400, management={"control": "f"}, **changes)
    study["stock"]["recruitment"] = curve
    return study


@pytest.mark.parametrize(
    ("steepness", "f_msy", "ssb_msy", "msy"),
    [(0.5, 0.50777, 214411, 67187), (0.7, 1.02889, 167668, 96917), (0.9, 2.30715, 109229, 127673)],
)
def test_reference_points_match_a_separate_implementation(steepness, f_msy, ssb_msy, msy):
    at = references(calm(stock={"recruitment": {"steepness": steepness}}))
    assert at("f_msy") == pytest.approx(f_msy, abs=0.5e-5)
    assert [at("ssb_msy")[0], at("msy")[0]] == pytest.approx([ssb_msy, msy], abs=0.5)
    assert at("ssb_per_recruit") == pytest.approx(0.104537, abs=0.5e-6)


def test_the_plus_group_per_recruit():
    stock = {
        "ages": [1, 10],
        "natural_mortality": 0.2,
        "maturity": 1,
        "weight": 1,
        "selectivity": 1,
    }
    biology = references(calm(stock=stock)).model.biology
    assert biology.numbers_per_recruit(np.zeros(1), plus_group=True)[-1] == pytest.approx(
        np.exp(-0.2 * 9) / (1 - np.exp(-0.2))
    )


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("plus_group", [True, False])
def test_fishing_at_f_msy_reaches_ssb_msy(curve, plus_group):
    rules = [{"type": "constant_f", "f": "f_msy"}]
    study = with_curve(curve, rules=rules, stock={"plus_group": plus_group})
    at, run = references(study), paths(study)
    assert run.ssb[0, 0, -1] == pytest.approx(at("ssb_msy")[0], rel=1e-7)
    assert run.catch[0, 0, -1] == pytest.approx(at("msy")[0], rel=1e-7)


@pytest.mark.parametrize("curve", CURVES)
def test_no_catch_reaches_unfished_ssb(curve):
    study = with_curve(curve, rules=[{"type": "constant_f", "f": 0}])
    unfished = references(study)("ssb_unfished")[0]
    assert paths(study).ssb[0, 0, -1] == pytest.approx(unfished, rel=1e-9)
    assert unfished == pytest.approx(curve.get("unfished_ssb", 5e6 * 0.104537), rel=1e-5)


@pytest.mark.parametrize("curve", CURVES[:2])
def test_steepness_means_what_it_says(curve):
    fitted = references(with_curve(curve)).model.recruitment.curve
    assert fitted.recruits(np.array([1.2e5])) / fitted.recruits(np.array([6e5])) == pytest.approx(
        0.7
    )


def test_every_replicate_starts_at_the_depletion():
    assert paths(herring()).ssb[0, :, 0] == pytest.approx(0.4 * 600_000, rel=1e-9)


def test_a_quota_beyond_the_stock_is_fished_at_max_f_and_counted():
    stock = {"recruitment": {"unfished_ssb": 10}}
    bias = {"assessment_error": {"bias": 999}}
    study = calm(stock=stock, management=bias)
    run, tally = paths(study), simulation(study).tally()
    assert (run.f == 5).all()
    assert (run.ssb > 0).all()
    assert tally.lanes["shortfall"][0, 0] == 30
    assert tally.lanes["unsolved"][0, 0] == 0


def test_per_recruit_points_have_their_closed_forms():
    """With knife-edge ages of equal weight, yield per recruit is F / Z."""
    stock = {"model": "age_structured", "ages": [1, 3], "natural_mortality": 0.2}
    stock |= {"maturity": 1, "weight": 1, "selectivity": 1}
    stock["recruitment"] = {"curve": "constant", "recruits": 1}
    at = references({"replicates": 1, "stock": stock, "rules": [{"type": "constant_f", "f": 0}]})
    assert at("f_01") == pytest.approx(0.2 * (10**0.5 - 1), rel=1e-6)
    assert at("f_spr45") == pytest.approx(-np.log(1 - (1 - np.exp(-0.2)) / 0.45) - 0.2)
    assert np.isnan(at("f_max"))
