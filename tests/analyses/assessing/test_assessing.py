"""`hcrpipe assess` against SAM's own answers, and the chain from data to advice."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sam_files import CFG, YEARS, set_line, write_stock
from support import shared
from typer.testing import CliRunner

from hcrpipe.analyses import assessing
from hcrpipe.analyses.assessing.retrospective import peeled
from hcrpipe.cli import app
from hcrpipe.core.errors import InputError
from hcrpipe.estimation.state_space import fitting
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.r import workspace
from hcrpipe.stocks.readers.sam import saved

pytestmark = pytest.mark.slow

LONG = ("nsher", "bfte2014", "nsher_bh", "codIN3Ben_ricker", "mack_notags")


def invoke(*words):
    return CliRunner().invoke(app, [str(x) for x in words], catch_exceptions=False)


def gaps_from_sam(name):
    """The largest relative ones. Those of nll and Mohn's rho are absolute."""
    folder = shared(f"data/sam/{name}")
    ours = assessing.assess(folder, peels=5).tables
    summary, retro, mohn, nll = (
        pd.read_csv(folder / f"{x}.csv") for x in ("summary", "retro", "mohn", "nll")
    )
    assert ours["retrospective"]["year"].tolist() == retro["year"].tolist()
    with workspace.chosen(folder / "fit.rds", None) as (fit, _, _):
        report = fit.found["sdrep"]
    own = np.array(report["value"].names) == "logCatch"
    catch = np.exp(report["value"].vector[own] + np.outer([0, -2, 2], report["sd"].vector[own]))
    our_catch = ours["summary"][["catch", "catch_low", "catch_high"]].dropna().to_numpy().T
    rho = ours["mohn"].set_index("quantity")["rho"] - mohn.set_index("quantity")["rho"]
    return {
        "nll": abs(ours["fit"]["value"][0] - nll["value"][0]),
        "ssb": abs(ours["summary"]["ssb"] / summary["ssb"] - 1).max(),
        "intervals": abs(ours["summary"][summary.columns] / summary - 1).to_numpy().max(),
        "catch": abs(our_catch / catch - 1).max(),
        "peels": abs(ours["retrospective"][retro.columns] / retro - 1).to_numpy().max(),
        "rho": abs(rho).to_numpy().max(),
    }


@pytest.mark.parametrize("name", ["nscod", *LONG])
def test_intervals_and_retrospectives_are_sams(name):
    for quantity, gap in gaps_from_sam(name).items():
        assert gap < (0.001 if quantity in ("nll", "ssb", "rho") else 0.01), quantity


def test_a_saved_fit_gives_a_study_what_sams_does(tmp_path):
    folder = shared("data/sam/codIN3Ben_ricker")
    assessed = assessing.assess(folder / "fit.rds")
    (tmp_path / saved.NAME).write_text(saved.as_text(assessed.as_source()))
    ours, theirs = read_source(tmp_path), read_source(folder / "fit.rds")
    for name, grid in theirs.grids.items():
        assert ours.grids[name].years == grid.years
        np.testing.assert_allclose(ours.grids[name].values, grid.values, rtol=1e-3)
    assert ours.productivity.recruitment.pop("curve") == "ricker"
    del theirs.productivity.recruitment["curve"]
    assert ours.productivity.recruitment == approx(theirs.productivity.recruitment, rel=1e-3)
    assert ours.uncertainty.survival_sd == approx(theirs.uncertainty.survival_sd, rel=1e-3)
    (year, covariance), sams = ours.uncertainty.last_state, theirs.uncertainty.last_state
    assert (year, covariance) == (sams.year, approx(sams.covariance, rel=0.01, abs=1e-5))
    assert repr(ours.observed.configuration) == repr(theirs.observed.configuration)
    exported = (
        pd.read_csv(folder / "observations.csv").dropna().sort_values(["fleet", "year", "age"])
    )
    predicted = np.log(assessed.tables["residuals"]["predicted"].to_numpy())
    assert predicted == approx(exported["logpred"].to_numpy(), abs=1e-3)


def test_one_chain_runs_from_the_data_to_advice(tmp_path):
    truth, out = write_stock(tmp_path / "data"), tmp_path / "fit"
    (out / "tables").mkdir(parents=True)
    (out / "tables" / "mine.csv").write_text("kept")
    found = json.loads(
        invoke("assess", tmp_path / "data", "--out", out, "--peels", 2, "--json").stdout
    )
    summary = pd.read_csv(out / "tables" / "summary.csv")
    assert summary["year"].tolist() == list(YEARS)
    assert ((summary["ssb_low"] < truth) & (truth < summary["ssb_high"])).mean() > 0.8
    assert pd.read_csv(out / "tables" / "fit.csv", index_col="name")["value"]["nll"] == approx(
        found["nll"]
    )
    assert found["mohns_rho"].keys() == {"ssb", "fbar", "recruits"}
    assert (out / "figures" / "retrospective.png").exists()
    assert (out / "tables" / "mine.csv").read_text() == "kept"
    stock = json.loads(invoke("inspect", out, "--json").stdout)
    assert stock["ssb"]["2019"] == approx(found["ssb"]["2019"])
    assert invoke("init", out, "--out", tmp_path / "study.yaml").exit_code == 0
    asked = ("--rule", "Constant F", "--parameter", "f=0.3", "interim_catch=100", "--json")
    assert json.loads(invoke("advise", tmp_path / "study.yaml", *asked).stdout)["catch"] > 0
    assert read_source(out).uncertainty.last_state.year == 2020
    assert assessing.assess(out).fit.nll == approx(found["nll"])
    (out / saved.NAME).write_text((out / saved.NAME).read_text().replace("0.2,", "0.3,", 1))
    with pytest.raises(InputError, match="was changed"):
        read_source(out)


def test_a_refit_that_leaves_its_sources_estimates_says_so(tmp_path):
    write_stock(tmp_path / "data")
    source = assessing.assess(tmp_path / "data").as_source()
    (tmp_path / saved.NAME).write_text(saved.as_text(source))
    assert not assessing.assess(tmp_path).warnings
    source.observed.parameters["logFpar"] += 0.5
    (tmp_path / saved.NAME).write_text(saved.as_text(source))
    assert "differ from the source's" in assessing.assess(tmp_path).warnings[0]


def test_words_after_a_key_change_no_fit():
    assert assessing.assess(shared("cases/cfg-text-after-key/data")).fit.nll == approx(
        -136.8935, abs=1e-4
    )


def test_catches_with_spaces_between_their_thousands_are_refused():
    with pytest.raises(InputError, match=r"(?s)cn\.dat, line 6: there are 12 values.*'1 059'"):
        assessing.assess(shared("cases/sam-thousands-space/spaced"))


def test_a_fit_saved_in_the_first_format_keeps_its_own_model(tmp_path):
    """That format's fits took no power of an index, and total biomass at the start of the year."""
    write_stock(data := tmp_path / "data")
    set_line(data / "survey.dat", 39, "1 1 0.9 0.9")
    for kind in (0, 5):
        keys = "$keyQpow\n-1 -1 -1 -1\n-1 -1 -1 -1\n0 -1 -1 -1\n"
        (data / "model.cfg").write_text(CFG.replace(" -1 -1 0\n", f" -1 -1 {kind}\n") + keys)
        text = saved.as_text(assessing.assess(data).as_source())
        (tmp_path / saved.NAME).write_text(text)
        new = assessing.read_data(tmp_path)
        (tmp_path / saved.NAME).write_text(
            text.replace('"format_version": 2', '"format_version": 1')
        )
        old = assessing.read_data(tmp_path)
        assert ("logQpow" in new.parameters, new.series[2].timing) == (kind == 0, 0.9)
        assert ("logQpow" in old.parameters, old.series[2].timing) == (False, 0 if kind else 0.9)
        assert len(old.parameter_covariance) == sum(map(len, old.parameters.values()))


def test_a_peel_drops_what_only_its_years_informed(tmp_path):
    write_stock(tmp_path)
    observed = assessing.read_data(tmp_path)
    scales = {2018: np.array([0, 0, 0, 0]), 2000: np.array([-1, 1, 1, 1])}
    setup = replace(observed.configuration, scaled_years=scales)
    start = {"logFpar": np.arange(3.0), "logScale": np.array([5.0, 6.0])}
    peel = peeled(replace(observed, configuration=setup, parameters=start), 10)
    assert [(x.name, x.last_year) for x in peel.series] == [("catch", 2009), ("Trawl", 2010)]
    assert np.isnan(peel.series[0].values[-1]).all()
    assert {k: x.tolist() for k, x in peel.configuration.scaled_years.items()} == {
        2000: [-1, 0, 0, 0]
    }
    assert {k: x.tolist() for k, x in peel.parameters.items()} == {
        "logFpar": [0, 1],
        "logScale": [6],
    }


def test_a_stock_whose_size_is_not_determined_is_no_fit(tmp_path):
    write_stock(tmp_path)
    set_line(tmp_path / "nm.dat", 6, "2")
    with pytest.raises(assessing.FitError, match="did not converge"):
        assessing.assess(tmp_path)


def test_a_correlation_that_runs_to_one_is_held_and_its_errors_are_no_noise(tmp_path, monkeypatch):
    held = []
    for seed in range(24):
        write_stock(tmp_path, seed, f_walks=1)
        (tmp_path / "model.cfg").write_text(CFG.replace("$corFlag\n 0", "$corFlag\n 2"))
        ours = assessing.assess(tmp_path)
        assert any("Held at a limit" in x for x in ours.warnings) == bool(ours.fit.held)
        with monkeypatch.context() as patch:
            patch.setattr(fitting, "_NUDGE", 1e-2)
            coarse = assessing.assess(tmp_path).tables["parameters"]["sd"].to_numpy()
        assert ours.tables["parameters"]["sd"].to_numpy()[:-1] == approx(coarse[:-1], rel=0.02)
        held += [ours.fit] * (ours.fit.held == ("itrans_rho 0",))
    assert held

    far = replace(held[0].observed, parameters=held[0].parameters | {"itrans_rho": np.full(1, 9.0)})
    monkeypatch.setattr(assessing, "read_data", lambda *_: far)
    assert not any("differ from the source" in x for x in assessing.assess(tmp_path).warnings)


def test_a_survey_given_twice_is_no_fit_though_a_limit_would_hold_its_sd(tmp_path):
    """Each copy predicts the other exactly, so nll falls without end as their SD does."""
    write_stock(tmp_path)
    title, _, *surveys = (tmp_path / "survey.dat").read_text().splitlines()
    eggs = ["2018 2020", "1 1 0 0", "-1 -1", *surveys[-3:]]
    (tmp_path / "survey.dat").write_text("\n".join([title, "103", *surveys, "Again", *eggs, ""]))
    cfg = (tmp_path / "model.cfg").read_text()
    for last, more in (
        (" 1 0 0", " 0"),
        (" -1 -1 -1 -1\n -1 -1 -1 -1", "\n -1 -1 -1 -1"),
        ("  2 -1 -1 -1", "\n  2 -1 -1 -1"),
        ('"ID" "ID" "ID"', ' "ID"'),
        (" -1 -1 0", " 0"),
        ('"LN" "LN" "LN"', ' "LN"'),
    ):
        cfg = cfg.replace(f"{last}\n", f"{last}{more}\n")
    (tmp_path / "model.cfg").write_text(cfg)
    with pytest.raises(assessing.FitError, match="logSdLogObs 2 runs to zero"):
        assessing.assess(tmp_path)


def test_a_fit_that_fails_writes_nothing(tmp_path):
    """Catches and an index that never vary are fitted exactly, so the likelihood has no maximum."""
    write_stock(tmp_path)
    (tmp_path / "model.cfg").unlink()
    (tmp_path / "cn.dat").write_text("\n\n1991 2019\n1 4\n2\n100 80 60 50\n")
    (tmp_path / "survey.dat").write_text("\n\nFlat\n1991 2019\n1 1 0 0\n1 1\n" + "1 5\n" * 29)
    result = invoke("assess", tmp_path, "--out", tmp_path / "fit")
    assert result.exit_code == 1
    assert "did not converge" in result.stderr
    assert not (tmp_path / "fit").exists()
