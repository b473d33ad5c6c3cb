"""Replicates that are the draws of a Stock Synthesis MCMC."""

import random

import numpy as np
import pandas as pd
import pytest
from chains import copy_report, scaled, study_of, write_chain
from scipy.optimize import brentq
from support import paths, references, save, seeds, shared, simulation, some_slow, told

import hcrpipe
from hcrpipe.core.noise import Noise
from hcrpipe.models.age.posterior import spread_over
from hcrpipe.study.document import read_document

TAILS = [0.05, 0.5, 0.95]


def hake(replicates, **stock):
    own = {"curve": "beverton_holt", "steepness": 0.862, "unfished_recruits": 2.47e6, "sd": 1.4}
    stock = {"source": str(shared("data/hake-mcmc")), "recruitment": own} | stock
    stock |= {"biology_years": "benchmarks", "selectivity_years": "benchmarks"}
    return {
        "name": "hake",
        "seed": 1,
        "replicates": replicates,
        "years": 3,
        "stock": {"model": "age_structured", "uncertainty": "source"} | stock,
        "rules": [{"name": "none", "type": "constant_f", "f": 0}],
    }


@pytest.fixture(scope="module")
def posterior():
    """A row for each of 999 replicates."""
    folder = shared("data/hake-mcmc/mcmc")
    both = [pd.read_csv(x, sep=r"\s+", index_col=[0, 1]) for x in folder.glob("*.sso.gz")]
    return pd.concat(both, axis=1).iloc[spread_over(999, Noise(1, np.arange(999)))]


def test_the_study_of_init_starts_hake_at_the_posteriors_depletion(posterior, tmp_path, cli):
    cli("init", shared("data/hake-mcmc"), "-o", tmp_path)
    study = read_document(tmp_path / "study.yaml").data
    study["stock"]["source"] = str(shared("data/hake-mcmc"))
    study |= {"replicates": 999, "years": 2, "evaluate_last": 1, "rules": hake(1)["rules"]}
    depletion = paths(study).ssb[0, :, 0] / references(study)("ssb_unfished")
    assert np.quantile(depletion, TAILS) == pytest.approx([0.400, 0.736, 1.317], rel=0.05)
    assert np.mean(depletion < 0.4) == pytest.approx(0.054, abs=0.01)


def test_each_draw_of_hake_has_its_own_parameters_and_forecast(posterior):
    ours = references(hake(999))
    life, numbers, unfished = ours.model.biology, ours.model.first.numbers, ours("ssb_unfished")
    assert life.natural_mortality[5] == pytest.approx(posterior["NatM_p_1_Fem_GP_1"].values, 1e-4)
    assert unfished == pytest.approx(posterior["SPB_Virgin"].values, 1e-4)
    assert ours("msy") == pytest.approx(posterior["TotYield_MSY"].values, 0.02)
    for year, risk, close in ((2015, 0.054, 1e-4), (2016, 0.130, 0.02), (2017, 0.343, 0.02)):
        depletion = (numbers * life.spawner_weight).sum(axis=0) / unfished
        assert depletion == pytest.approx(posterior[f"Bratio_{year}"].values, close)
        assert np.mean(depletion < 0.4) == pytest.approx(risk, abs=0.005)
        low, high = np.zeros(999), np.full(999, 9.0)
        for _ in range(30):
            f = (low + high) / 2
            is_over = life.yields(numbers, f).catch > posterior[f"ForeCatch_{year}"].values
            low, high = np.where(is_over, low, f), np.where(is_over, f, high)
        left = numbers * np.exp(-life.natural_mortality - f * life.selectivity)
        numbers = np.vstack([0 * left[0], left[:-2], left[-2] + left[-1]])


@pytest.mark.parametrize("draws", [1, 2, 7, 100, 999, 1000, 8000])
def test_any_number_of_replicates_is_spread_along_the_chain(draws):
    picks = spread_over(draws, Noise(3, np.arange(draws)))
    assert sorted(picks) == list(range(draws))
    for count in (x for x in (10, 50, 200) if x < draws):
        assert np.diff(np.sort(picks[:count])).max() < 4 * draws / count


def lived(stock, m_factors, recruits):
    """A plain model of two sexes that gives the stock's catches: SSB by year, and the last N."""
    v = {k: np.array([sex.values[k] for sex in stock.sexes]) for k in stock.values}
    m, catch = v["natural_mortality"] * np.reshape(m_factors, (2, 1, 1)), stock.history()["catch"]
    fecund, numbers, ssb = v["maturity"] * v["spawning_weight"], v["numbers"][:, 0].copy(), []
    numbers *= recruits[0] * np.exp((v["natural_mortality"] - m)[:, 0] * np.array(stock.ages))
    for at, times in enumerate(recruits[:-1]):
        numbers[:, 0] = v["numbers"][:, at, 0] * times
        ssb.append((numbers * fecund[:, at]).sum())

        def excess(effort, at=at, numbers=numbers):
            z = m[:, at] + (f := effort * v["fishing_mortality"][:, at])
            return (numbers * f / z * (1 - np.exp(-z)) * v["catch_weight"][:, at]).sum() - catch[at]

        effort = brentq(excess, 0, 9) if catch[at] else 0
        left = numbers * np.exp(-m[:, at] - effort * v["fishing_mortality"][:, at])
        numbers = np.c_[[0, 0], left[:, :-2], left[:, -2:].sum(axis=1)]
    return [*ssb, (numbers * fecund[:, -1]).sum()], numbers, effort * stock.f[-1]


@pytest.mark.parametrize(
    ("approach", "males", "factors"),
    [(1, 0.12, (1.05, 1.2)), (2, 0.1 + np.log(1.2), (1.05, 1.26)), (3, None, (1.05, 1.05))],
)
def test_two_sexes_are_rebuilt_as_a_plain_model_has_them(approach, males, factors, tmp_path):
    parameters, derived = copy_report("ss3/simple_3.24", tmp_path)
    report = tmp_path / "Report.sso"
    report.write_text(report.read_text().replace("approach_#:_1", f"approach_#:_{approach}"))
    stock = hcrpipe.read_stock(tmp_path)
    years = [*stock.years, stock.years.stop]
    recruits = np.random.default_rng(1).uniform(1.2, 1.6, len(years))
    ssb, numbers, f = lived(stock, factors, recruits)
    drawn, totals = scaled(parameters, derived, recruits[:1])
    drawn |= {"NatM_p_1_Fem_GP_1": [0.105], "SR_sigmaR": [0.45], "SR_autocorr": [-0.2]}
    drawn |= {"NatM_p_1_Mal_GP_1": [males]} if males else {}
    for year, x, times in zip(years, ssb, recruits, strict=True):
        totals |= {f"SPB_{year}": [x], f"Recr_{year}": [derived[f"Recr_{year}"] * times]}
    fecund = (stock.sexes[0].values["maturity"] * stock.sexes[0].values["spawning_weight"])[0]
    alive = np.exp(-0.105 * np.arange(41)) / np.append(np.ones(40), 1 - np.exp(-0.105))
    unfished = totals["Recr_Virgin"] / 2 * (alive @ fecund)
    write_chain(tmp_path, drawn, totals | {"SPB_Virgin": unfished, "SSB_Unfished": unfished})
    model = references(study_of(tmp_path, 1)).model
    assert model.biology.natural_mortality[[9, 50], 0] == pytest.approx(
        0.1 * np.array(factors), 1e-4
    )
    assert model.first.numbers.reshape(2, -1)[:, 1:] == pytest.approx(numbers[:, 1:], 0.01)
    assert model.first.f == pytest.approx(f, 0.01)
    assert [*model.recruitment.sd, *model.recruitment.autocorrelation] == pytest.approx(
        [0.45, -0.2]
    )


MODELS = ["ss3/simple_small", "ss3/petrale_1sex", "ss3/wbc", "ss3/herring_sd3031"]
MODELS += [f"census/ss3_{x}" for x in ("widow2015", "north_hake", "ai_pcod2024")]
MODELS += [f"census/ss3_{x}" for x in ("chile_hake", "adriatic_hake", "toothfish", "whom2020")]


@pytest.mark.parametrize("name", some_slow(MODELS, 1))
def test_ssb_and_unfished_ssb_are_the_draws_in_any_model(name, tmp_path):
    """The draws have other growth, so more SSB per recruit than their M would give."""
    parameters, derived = copy_report(name, tmp_path)
    sizes, growth = np.array([1, 0.9, 1.3]), np.array([1, 1.04, 0.97])
    drawn, totals = scaled(parameters, derived, sizes)
    drawn |= {k: x * np.array([1, 1.02, 0.95]) for k, x in parameters.items() if "NatM" in k}
    drawn |= {k: [x] * 3 for k, x in parameters.items() if "Amax" in k}
    write_chain(tmp_path, drawn, {k: x * growth ** (k[0] == "S") for k, x in totals.items()})
    study = study_of(tmp_path) | {"seed": 1}
    ours, fit = references(study), references(study_of(tmp_path, uncertainty=None))
    picks = spread_over(3, Noise(1, np.arange(3)))
    ssb, own = (
        (x.model.first.numbers * x.model.biology.spawner_weight).sum(0) for x in (ours, fit)
    )
    assert ssb / own == pytest.approx((sizes * growth)[picks], 2e-3)
    assert ours("ssb_unfished") / fit("ssb_unfished") == pytest.approx(
        (sizes * growth)[picks], 2e-3
    )
    same = ours.model.first.numbers[:, picks.argmin()]
    assert same == pytest.approx(fit.model.first.numbers[:, 0], 1e-3)
    assert "growth (L_at_Amax_Fem_GP_1" in " ".join(ours.scenario.stock.unreached(4))


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_a_replicate_ignores_its_neighbours_under_any_settings(seed, tmp_path):
    parameters, derived = copy_report("ss3/simple_small", tmp_path)
    drawn, totals = scaled(parameters, derived, np.linspace(0.8, 1.3, 7))
    write_chain(tmp_path, drawn | {"NatM_uniform_Fem_GP_1": np.linspace(0.09, 0.11, 7)}, totals)
    own, pick = study_of(tmp_path)["stock"]["recruitment"], random.Random(seed).choice
    fitted = {"curve": "hockey_stick", "fit": pick(["best", "bootstrap"])}
    curves = [own | {"autocorrelation": 0.5}, fitted, {"curve": "empirical"}]
    options = {
        "recruitment": [*curves, own | {"curve": "ricker"}],
        "sexes": [None, "merged"],
        "biology_years": [None, "benchmarks"],
        "selectivity_years": [None],
        "fleets": [None, {"one": {}}],
        "drift": [None, ["weight", "selectivity"]],
        "natural_mortality": [None, None, 0.12],
        "survival_sd": [None, 0.1],
        "start": [None, {"survivors": True}, {"scale": 0.8}],
    }
    study = study_of(tmp_path, 9, **{key: pick(x) for key, x in options.items()})
    every = paths(study).ssb
    assert (every > 0).all()
    assert len(set(every[0, :7, 0])) == 7
    alone = simulation(study, replicates=range(4, 5)).trajectories(range(4)).ssb
    assert np.array_equal(alone[:, 0], every[:, 4])


@pytest.mark.slow
def test_the_sources_fleets_start_from_the_same_draws(tmp_path):
    parameters, derived = copy_report("census/ss3_widow2015", tmp_path)
    drawn, totals = scaled(parameters, derived, [0.8, 1, 1.3])
    write_chain(tmp_path, drawn | {"NatM_p_1_Fem_GP_1": [0.15, 0.16, 0.17]}, totals)
    merged, apart = (
        paths(study_of(tmp_path, selectivity_years=None, fleets=x)).ssb for x in (None, "source")
    )
    assert apart[..., 0] == pytest.approx(merged[..., 0])
    assert np.ptp(apart[..., 0]) > 0.4 * apart[..., 0].mean()


def test_what_the_study_changes_holds_in_every_replicate():
    study = hake(5, natural_mortality=0.25)
    study["stock"]["recruitment"]["steepness"] = 0.6
    ours = references(study)
    unfished, words = ours.model.unfished, " ".join(ours.scenario.stock.unreached(3))
    assert ours.model.recruitment.curve.recruits(0.2 * unfished.ssb) == pytest.approx(
        0.6 * unfished.recruits
    )
    assert np.ptp(unfished.recruits) > 0
    assert (ours.model.biology.natural_mortality == 0.25).all()
    assert "write steepness: 0.862251" in words
    assert "stock.natural_mortality takes the place" in words
    assert "selectivity and retention (AgeSel_1P_3_Fishery" in words


def test_a_series_goes_on_from_each_draws_own_residual(posterior):
    study = hake(20)
    study["stock"]["recruitment"]["autocorrelation"] = 0.5
    last = references(study).model.recruitment.last.value
    assert last == pytest.approx(posterior["Late_RecrDev_2014"].values[:20] - 1.4**2 / 2, abs=1e-3)


@pytest.mark.slow
def test_a_hindcast_and_a_risk_budget_take_the_draws(posterior, tmp_path, cli):
    analyses = [{"type": "hindcast", "years_back": 4}, {"type": "risk_budget"}]
    study = hake(999) | {"analyses": analyses, "reference_points": {"blim": "0.4 * ssb_unfished"}}
    results = hcrpipe.run(study)
    first = results["hindcast"].query("quantity == 'ssb'").iloc[0]
    assert list(first[["p05", "p50", "p95"]]) == pytest.approx(
        np.quantile(posterior["SPB_2011"], TAILS), 0.02
    )
    assert {"start", "productivity", "natural_mortality"} <= set(results["risk_budget"]["source"])
    assert "AgeSel_1P_3_Fishery" in told(results)
    assert "valid" in cli("check", save(tmp_path, study))[1]


@pytest.mark.parametrize(
    ("columns", "start", "is_warned"),
    [
        ({"M": [0.2, 0.3]}, {}, True),
        ({"R0": [2e6, 3e6]}, {"sd": 0.2}, True),
        ({"R0": [2e6, 3e6]}, {"depletion": 0.5}, False),
        ({"sigma_r": [1, 1.2], "h": [0.8, 0.8]}, {}, False),
        ({"h": [0.7, 0.8]} | {f"N_{age}": [1e5, 2e5] for age in range(21)}, {}, False),
    ],
)
def test_a_table_that_moves_productivity_but_not_the_start_is_warned_of(
    columns, start, is_warned, tmp_path
):
    pd.DataFrame(columns).to_csv(tmp_path / "draws.csv", index=False)
    study = hcrpipe.load_study(hake(2, uncertainty=str(tmp_path / "draws.csv"), start=start))
    words = " ".join(study.cases[0].scenario.stock.unreached(3))
    assert ("but not the starting stock" in words and "numbers_1" in words) == is_warned
