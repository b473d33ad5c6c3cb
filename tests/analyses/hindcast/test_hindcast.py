"""Hindcasts of made-up stocks whose later years are known by construction."""

import made_up
import numpy as np
import pytest
from support import ROOT, herring, told

import hcrpipe

FITTED = {"curve": "hockey_stick", "fit": "bootstrap", "autocorrelation": "estimated"}


def served(monkeypatch, recruits, recruitment, replicates=200, **stock):
    reading = made_up.one_sex()
    reading.grids["numbers"].values[:] = made_up.part(made_up.FEMALE, recruits)["numbers"]
    made_up.serve(monkeypatch, reading)
    study = made_up.study(replicates, **stock) | {"rules": []}
    study["stock"]["recruitment"] = recruitment
    return study | {"analyses": [{"type": "hindcast", "years_back": [3, 5]}]}


def test_a_stock_with_no_noise_is_projected_exactly(monkeypatch):
    study = served(monkeypatch, np.full(12, 1000.0), {"curve": "constant", "recruits": 1000}, 2)
    results = hcrpipe.run(study)
    table = results["hindcast"]
    assert len(table) == 3 * (3 + 5)
    assert (table["year"] == table["cut_year"] + table["years_ahead"]).all()
    np.testing.assert_allclose(table["p50"], table["assessed"], rtol=1e-9)
    coverage = results["hindcast_coverage"].query("quantity == 'ssb'")
    assert (list(coverage["cuts"]), set(coverage["inside"])) == ([2, 2, 2, 1, 1], {1})
    assert "recruitment is given" in told(results, "hindcast")


def test_a_cut_knows_nothing_of_a_collapse_that_follows_it(monkeypatch):
    recruits, bands = made_up.recruits(), []
    for later in (1, 0.02):
        recruits[7:] *= later
        study = served(monkeypatch, recruits, FITTED | {"years": [2002, 2012]}, drift="weight")
        study["analyses"][0]["years_back"] = 5
        results = hcrpipe.run(study)
        bands.append(results["hindcast"][["p05", "p50", "p95"]])
    np.testing.assert_allclose(*bands, rtol=1e-9)
    assert set(results["hindcast"].query("quantity == 'recruits'")["outcome"]) == {"below"}
    assert "fell below the projections' 5% line" in told(results, "hindcast")


@pytest.mark.parametrize(
    ("reading", "stock"),
    [(made_up.two_sexes, {}), (made_up.two_fleets, {"fleets": "source"})],
    ids=["sexes", "fleets"],
)
def test_the_first_year_is_the_survivors_whatever_the_sources_parts(monkeypatch, reading, stock):
    made_up.serve(monkeypatch, reading())
    study = made_up.study(2, **stock) | {"analyses": [{"type": "hindcast", "years_back": 4}]}
    first = hcrpipe.run(study)["hindcast"].query("quantity == 'ssb'").iloc[0]
    assert first["p50"] == pytest.approx(first["assessed"], rel=1e-9)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({}, "too few for the usual cuts"),
        ({"years_back": 12}, "before the source's 12 years"),
        ({"years_back": 9}, "with 9 years cut off.*2 years of recruits"),
    ],
)
def test_a_cut_that_leaves_too_little_is_refused(monkeypatch, entry, said):
    study = served(monkeypatch, made_up.recruits(), FITTED)
    with pytest.raises(hcrpipe.InputError, match=said):
        hcrpipe.load_study(study | {"analyses": [{"type": "hindcast"} | entry]})


def test_a_stock_with_no_past_is_refused():
    with pytest.raises(hcrpipe.InputError, match="needs an assessment's past years"):
        hcrpipe.load_study(herring(analyses=[{"type": "hindcast"}]))


@pytest.mark.slow
def test_the_report_has_its_figure_and_its_count(tmp_path):
    source = str(ROOT / "docs/tutorial/assessment")
    stock = {"model": "age_structured", "source": source, "recruitment": FITTED}
    study = {"name": "past", "replicates": 100, "stock": stock, "analyses": [{"type": "hindcast"}]}
    table = hcrpipe.run(study, out=tmp_path, report=True)["hindcast"].query("quantity == 'ssb'")
    inside = (table["outcome"] == "inside").sum()
    page = (tmp_path / "past/report.html").read_text(encoding="utf-8")
    assert f"held the assessed SSB in {inside} of 25 years" in page
    assert (tmp_path / "past/figures/hindcast.png").exists()


def test_a_cut_knows_nothing_of_the_covariate_after_it(monkeypatch):
    values, bands = np.sin(np.arange(14.0)), []
    for later in (0, 2):
        values[7:] += later
        covariate = {"coefficient": 0.5, "values": values.tolist(), "first_year": 2001}
        study = served(monkeypatch, made_up.recruits(), FITTED | {"covariate": covariate}, 20)
        study["analyses"][0]["years_back"] = 5
        bands.append(hcrpipe.run(study)["hindcast"][["p05", "p50", "p95"]])
    np.testing.assert_array_equal(*bands)
