"""Against EqSim (msy 0.1.19), whose answers are with the public files."""

import json

import numpy as np
import pandas as pd
import pytest
from assessments import save_taf, study_of
from support import STUDIES, shared

import hcrpipe
from hcrpipe.study.document import read_document


def eqsim(stock, run, table):
    return pd.read_csv(shared(f"data/eqsim/{stock}/{run}/{table}.csv"))


def like_eqsim(stock):
    study = read_document(STUDIES / "north-sea-saithe.yaml").data
    theirs = json.loads(shared(f"data/eqsim/{stock}/hcr_seed101/settings.json").read_text())
    study["stock"] |= {
        "source": str(shared(f"data/flr/{stock}/stock.csv")),
        "fbar_ages": None,
        "biology_years": theirs["bio.years"],
        "selectivity_years": theirs["sel.years"],
    }
    study["analyses"][0]["f"] = theirs["Fscan"]
    return study | {"reference_points": {"blim": theirs["Blim"], "btrigger": theirs["Btrigger"]}}


@pytest.mark.parametrize("stock", ["saiNS", "codNS"])
def test_reference_points_and_curves_agree_with_eqsim(stock):
    results = hcrpipe.run(like_eqsim(stock))
    ours = results["reference_points"].set_index("name")["value"]
    seeds = ("constF_seed101", "constF_seed202")
    theirs = sum(eqsim(stock, seed, "Refs2").iloc[:2, 1:].max() for seed in seeds) / 2
    gaps = (
        ours[["f_msy_median", "f_msy_lower", "f_msy_upper"]].to_numpy()
        - theirs[["medianMSY", "Medlower", "Medupper"]]
    )
    assert gaps.abs().max() < 0.03
    assert ours["f_p05"] == pytest.approx(theirs["F05"], rel=0.05)
    with_rule = eqsim(stock, "hcr_seed101", "Refs2")["F05"][0]
    assert ours["f_p05_with_rule"] == pytest.approx(with_rule, rel=0.05)
    curve = results["ices_msy"].query("rule == 'constant F'").set_index("f")[: ours["f_msy_median"]]
    medians = (
        pd.concat(eqsim(stock, s, "rbp") for s in seeds)
        .groupby(["variable", "Ftarget"])["p50"]
        .mean()
    )
    for column, name in (("ssb_p50", "Spawning stock biomass"), ("catch_p50", "Catch")):
        assert curve[column].to_numpy() == pytest.approx(
            medians[name].to_numpy()[: len(curve)], rel=0.03
        )


def test_the_gap_on_cod_is_the_zero_weights_that_eqsim_keeps():
    study = hcrpipe.load_study(like_eqsim("codNS"))
    source = study.cases[0].scenario.stock._source
    stock = source.stock
    stock.values["landings_weight"][stock.rows(range(2004, 2006)), -1] = 0
    del vars(source)["past"]  # cached when the study was checked
    ours = hcrpipe.run(study)["reference_points"].set_index("name")["value"]
    theirs = eqsim("codNS", "constF_seed101", "Refs2").iloc[1][
        ["medianMSY", "Medlower", "Medupper"]
    ]
    # EqSim's two seeds differ by 0.007.
    assert ours[["f_msy_median", "f_msy_lower", "f_msy_upper"]].tolist() == pytest.approx(
        theirs.tolist(), abs=0.01
    )


def test_without_noise_it_finds_the_equilibrium_fmsy(tmp_path):
    curve = {"curve": "beverton_holt", "steepness": 0.7, "unfished_ssb": 2e5}
    analysis = {"type": "ices_msy", "f": {"from": 0, "to": 1, "step": 0.02}, "f_cv": 0}
    study = study_of(save_taf(tmp_path), recruitment=curve, resample=False)
    study |= {"replicates": 1, "years": 200, "evaluate_last": 1, "analyses": [analysis]}
    points = hcrpipe.run(study)["reference_points"].set_index("name")["value"]
    assert points["f_msy_median"] == pytest.approx(points["f_msy"], abs=0.002)
    assert points["msy_median"] == pytest.approx(points["msy"], rel=0.001)


def test_a_point_outside_the_range_of_f_is_left_empty_with_a_warning(tmp_path):
    analysis = {"type": "ices_msy", "f": {"from": 0, "to": 0.05, "step": 0.01}}
    results = hcrpipe.run(study_of(save_taf(tmp_path)) | {"analyses": [analysis]})
    assert np.isnan(results["reference_points"].set_index("name")["value"]["f_msy_median"])
    assert results["warnings"]["message"].str.contains("not found.*f_msy_median").any()


@pytest.mark.slow
def test_north_sea_herring_has_the_published_points_with_the_years_that_eqsim_read():
    study = read_document(STUDIES / "north-sea-herring.yaml").data
    study["stock"]["source"] = str(shared("data/ices/ns-herring-2018/fit.RData"))
    results = hcrpipe.run(study)
    ricker = results["stock_recruit_fits"].query("curve == 'ricker'").iloc[0]
    assert [ricker["a"], ricker["b"]] == pytest.approx([58.234, 6.178e-7], rel=2e-5)
    assert ricker["share"] == pytest.approx(0.87, abs=0.025)
    points = results["reference_points"].pivot(index="name", columns="scenario", values="value")
    gaps = points.loc[["f_msy_median", "f_p05_with_rule"]].sub([0.275, 0.256], axis=0).abs()
    assert gaps["as run"].max() < 0.03 < gaps["as described"].min()
