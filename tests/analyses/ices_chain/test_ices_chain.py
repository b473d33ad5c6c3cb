"""ICES's chain, against closed forms, plain runs of the engine and a published benchmark."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from support import ROOT, STUDIES, shared, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.study.document import read_document
from hcrpipe.study.scenarios import merge

TYPE = "ices_reference_points"
SOURCE = ROOT / "docs/tutorial/assessment"
FITTED = {"curve": "hockey_stick", "fit": "bootstrap"}
M, WEIGHT, MATURE = 0.2, np.array([1.0, 2, 4, 6, 7]), np.array([0.0, 0, 1, 1, 1])
TYPED = {
    "model": "age_structured",
    "ages": [1, 5],
    "natural_mortality": M,
    "weight": WEIGHT.tolist(),
    "maturity": MATURE.tolist(),
    "selectivity": 1,
    "recruitment": {"curve": "constant", "recruits": 1000},
}


def assessed(**entry):
    stock = {"model": "age_structured", "source": str(SOURCE), "recruitment": FITTED}
    brief = {"type": TYPE, "blim": "lowest_ssb", "replicates": 32, "years": 60, "evaluate_last": 20}
    return {
        "name": "chain",
        "replicates": 8,
        "years": 8,
        "stock": stock,
        "analyses": [brief | entry],
    }


def typed(**entry):
    return assessed(**{"replicates": 1, "years": 150, "f_cv": 0} | entry) | {"stock": TYPED}


def steps(study):
    loaded = hcrpipe.load_study(study)
    return pd.DataFrame(analyses_of(loaded)[0].run(loaded)[TYPE]).set_index("name")


def per_1000(f):
    numbers = 1000 * np.exp(-(M + f) * np.arange(5))
    numbers[-1] /= -np.expm1(-M - f)
    return numbers @ (WEIGHT * MATURE), numbers @ WEIGHT * f / (M + f) * -np.expm1(-M - f)


def f_at(ssb):
    return brentq(lambda f: per_1000(f)[0] - ssb, 0, 4)


def test_with_no_noise_each_step_has_its_closed_form():
    found = steps(typed(blim=1500, ssb_sd=0.3))
    value, bpa = found["value"], 1500 * np.exp(1.645 * 0.3)
    best = minimize_scalar(lambda f: -per_1000(f)[1], bounds=(0.05, 1)).x
    assert value["ices_bpa"] == value["ices_btrigger"] == pytest.approx(bpa)
    assert value["ices_f_msy"] == pytest.approx(best, rel=0.005)
    assert value["ices_ssb_msy_p05"] == pytest.approx(per_1000(best)[0], rel=0.01)
    for end in ("lower", "upper"):
        landings = per_1000(value[f"ices_f_msy_{end}_uncapped"])[1]
        assert landings == pytest.approx(0.95 * per_1000(best)[1], rel=0.002)
    # With no noise, risk jumps from 0 to 1 within one step of F, which is 9%.
    assert value["ices_f_lim"] == pytest.approx(f_at(1500), rel=0.05)
    assert value["ices_f_p05"] == pytest.approx(f_at(1500) * bpa / 1500, rel=0.09)
    row = found.loc["ices_f_p05"]
    assert row["realised_f"] == pytest.approx(row["value"] * row["ssb"] / bpa, rel=0.01)


def test_a_cap_moves_fmsy_and_both_ends_of_its_range():
    value = steps(typed(blim=12000, ssb_sd=0))["value"]
    assert value["ices_f_p05"] < value["ices_f_msy_uncapped"]
    assert value["ices_f_msy"] == value["ices_f_msy_upper"] == value["ices_f_pa"]
    at_lower, at_cap = (per_1000(value[x])[1] for x in ("ices_f_msy_lower", "ices_f_msy"))
    assert at_lower == pytest.approx(0.95 * at_cap, rel=0.002)


@pytest.mark.parametrize(
    ("entry", "stock", "name", "reason"),
    [
        ({"blim": 1e6}, {}, "ices_f_msy", "no F is precautionary"),
        ({"blim": 1e6}, {}, "ices_f_lim", "even unfished"),
        ({"blim": 1e-3}, {}, "ices_f_p05", "up to F = 4"),
        ({"blim": 1e-3}, {"weight": 1}, "ices_f_msy", "still rise"),
    ],
)
def test_an_empty_value_has_its_reason(entry, stock, name, reason):
    found = steps(merge(typed(**entry), {"stock": stock}))
    assert reason in found.loc[name, "basis"]
    assert np.isnan(found.loc[name, "value"])
    assert (found["value"].isna() == found["basis"].str.startswith("Empty")).all()


def test_landings_that_never_peak_are_capped():
    value = steps(merge(typed(blim=300), {"stock": {"weight": 1}}))["value"]
    assert np.isnan(value["ices_f_msy_uncapped"])
    assert value["ices_f_msy_lower"] < value["ices_f_msy"] == value["ices_f_p05"]


def test_the_methods_for_blim_agree_with_a_plain_search():
    value, stock = steps(assessed(blim="1.1 * breakpoint"))["value"], hcrpipe.read_stock(SOURCE)
    _, ssb, recruits = stock.recruit_pairs()
    tried = np.linspace(ssb.min(), ssb.max(), 5001)
    best = tried[np.log(recruits / np.minimum(ssb, tried[:, None])).var(axis=1).argmin()]
    assert value["breakpoint"] == pytest.approx(best, rel=0.002)
    assert value["ices_blim"] == 1.1 * value["breakpoint"]
    assert value["lowest_ssb"] == min(stock.ssb[year] for year in stock.years)
    assert value["large_recruitment"] == ssb[recruits >= np.median(recruits)].min()


@pytest.mark.parametrize(
    ("last_fs", "blim", "chosen"),
    [(0.01, 100, "ices_ssb_msy_p05"), (3, 100, "ices_bpa"), (0.01, "ssb_msy", "ices_bpa")],
)
def test_the_trigger_rises_above_bpa_only_after_five_years_at_fmsy(
    monkeypatch, last_fs, blim, chosen
):
    study = hcrpipe.load_study(assessed(blim=blim, years=61 + round(last_fs)))
    stock = study.cases[0].scenario.stock.assessed
    f = stock.f
    f[-6:] = 3, last_fs, 0.01, 0.01, 0.01, 0.01
    study.cases[0].scenario.stock._source.past  # noqa: B018  # the selectivity is of the real F
    monkeypatch.setattr(type(stock), "f", f)
    value = {x["name"]: x["value"] for x in analyses_of(study)[0].run(study)[TYPE]}
    assert value["ices_btrigger"] == value[chosen]
    assert value["ices_bpa"] != value["ices_ssb_msy_p05"]


def test_the_named_points_give_their_risks_in_an_ordinary_run():
    study = assessed(blim="0.5 * ssb_msy", replicates=64, f_cv=0, f_lim_recruitment="study")
    study |= {"replicates": 64, "years": 60, "evaluate_last": 20, "management": {"control": "f"}}
    study["rules"] = [
        {"name": "lim", "type": "constant_f", "f": "ices_f_lim"},
        {"name": "pa", "type": "ices", "f": "ices_f_pa", "trigger": "ices_btrigger"},
    ]
    results = hcrpipe.run(study)
    summary, found = results["summary"].set_index("rule"), results[TYPE].set_index("name")
    assert summary.loc["lim", "risk1_mean"] == pytest.approx(0.5, abs=0.02)
    assert summary.loc["pa", "risk1_mean"] == pytest.approx(0.05, abs=0.01)
    realised = found.loc["ices_f_pa", "realised_f"]
    assert summary.loc["pa", "f_mean"] == pytest.approx(realised, rel=0.005)
    assert results["reference_points"]["name"].is_unique
    assert "read by nothing" not in told(results)


@pytest.mark.slow
def test_north_sea_herring_has_the_published_points_with_the_years_that_eqsim_read():
    study = read_document(STUDIES / "north-sea-herring-chain.yaml").data
    study["stock"]["source"] = str(shared("data/ices/ns-herring-2018/fit.RData"))
    points = hcrpipe.run(study)[TYPE].pivot(index="name", columns="scenario", values="value")
    published = {"ices_f_lim": 0.341, "ices_f_msy_uncapped": 0.275, "ices_f_p05": 0.256}
    gaps = points.loc[list(published)].sub(list(published.values()), axis=0).abs()
    assert gaps["as run"].max() < 0.03 < gaps["as described"].min()


@pytest.mark.slow
def test_turbot_has_the_published_points_and_each_row_is_one_simulation():
    """ICES's saved settings have an error of 0.212 on SSB. Just past Flim the stock collapses."""
    folder = shared("cases/turbot")
    study = read_document(folder / "study.yaml").data
    for key in ("source", "numbers", "fishing_mortality"):
        study["stock"][key] = str(folder / study["stock"][key])
    study["analyses"][0]["ssb_cv"] = 0.212
    found = hcrpipe.run(study)[TYPE].set_index("name")
    names = ["ices_f_lim", "ices_f_msy", "ices_f_p05_no_rule", "ices_f_p05"]
    np.testing.assert_allclose(found["value"][names], [0.61, 0.361, 0.473, 0.780], rtol=0.02)
    at_f_lim = found.loc["ices_f_lim"]
    assert at_f_lim["risk"] == pytest.approx(0.5, abs=0.025)
    assert at_f_lim["ssb"] == pytest.approx(found["value"]["ices_blim"], rel=0.02)
