"""Weights of observations in `assess`: its tables, its peels and its saved fit."""

import json

import numpy as np
import pytest
from pytest import approx
from sam_files import set_line, write_stock, write_weights
from support import command

import hcrpipe
from hcrpipe.analyses.assessing import assess, read_data
from hcrpipe.stocks.readers.sam import saved


@pytest.fixture
def data(tmp_path):
    write_stock(tmp_path / "data")
    return tmp_path / "data"


@pytest.mark.parametrize("variances", [False, True])
def test_one_weight_for_all_catches_only_restates_their_sd(data, variances):
    """A weight of 9 triples the SD's parameter. The estimated variance, if given, removes it."""
    plain = assess(data)
    sd = np.exp(plain.fit.parameters["logSdLogObs"])
    write_weights(data, variances)
    (data / "survey_weights.dat").unlink()
    (data / "cn_weights.dat").write_text(f"\n\n1991 2019\n1 4\n3\n{sd[0] ** 2 if variances else 9}")
    ours = assess(data)
    expected = sd[1:] if variances else sd * [3, 1, 1]
    assert np.exp(ours.fit.parameters["logSdLogObs"]) == approx(expected, rel=1e-4)
    assert (ours.fit.nll, ours.warnings) == (approx(plain.fit.nll, abs=1e-6), plain.warnings)
    for table, column in ("residuals", "residual"), ("summary", "ssb"):
        theirs = plain.tables[table][column].to_numpy()
        assert ours.tables[table][column].to_numpy() == approx(theirs, rel=1e-4, abs=1e-4)


def test_with_every_variance_given_no_sd_of_observations_is_estimated(data):
    trawl = write_weights(data, variances=True)[1]
    (data / "cn_weights.dat").write_text("\n\n1991 2019\n1 4\n3\n0.02")
    with (data / "survey_weights.dat").open("a") as file:
        file.write("Eggs\n2011 2020\n1 1 0 0\n-1 -1\n" + "1 0.02\n" * 10)
    found = assess(data, peels=1)
    assert "logSdLogObs" not in found.fit.parameters | found.peels[1].parameters
    rows = found.tables["residuals"].query("series == 'Trawl'")
    expected = np.log(rows["observed"] / rows["predicted"]) / np.sqrt(trawl.ravel())
    assert rows["residual"].to_numpy() == approx(expected.to_numpy())


@pytest.mark.parametrize("variances", [False, True])
def test_a_peel_and_a_saved_fit_keep_the_weights(data, tmp_path, variances):
    write_weights(data, variances)
    whole = assess(data, peels=1)
    (tmp_path / saved.NAME).write_text(saved.as_text(whole.as_source()))
    assert repr(read_data(tmp_path).series) == repr(whole.fit.observed.series)
    again = assess(tmp_path)
    assert (again.fit.nll, again.warnings) == (approx(whole.fit.nll, abs=1e-6), whole.warnings)
    set_line(data / "cn.dat", 34, "NA NA NA NA")
    set_line(data / "survey.dat", 36, "1 NA NA NA")
    set_line(data / "survey.dat", 50, "1 NA")
    assert whole.peels[1].nll == approx(assess(data).fit.nll, abs=1e-6)


def test_a_fit_saved_with_no_keys_for_weights_opens(data, tmp_path):
    whole = json.loads(saved.as_text(assess(data).as_source()))
    for series in whole["fit"]["observed"]["series"]:
        del series["weights"], series["weights_are_variances"]
    whole |= {"format_version": 1, "sha256": saved._checksum(whole["fit"])}
    (tmp_path / saved.NAME).write_text(json.dumps(whole))
    assert repr(read_data(tmp_path).series) == repr(read_data(data).series)


def test_advice_from_data_disregards_an_observation_with_a_vast_variance(data, tmp_path):
    (tmp_path / saved.NAME).write_text(saved.as_text(assess(data).as_source()))
    stock = {"model": "age_structured", "source": str(tmp_path / saved.NAME)}
    stock["recruitment"] = {"curve": "constant", "recruits": 1000, "sd": 0.3}
    study = {"name": "made-up", "replicates": 2, "years": 3, "stock": stock}
    study["rules"] = [{"name": "plain", "type": "constant_f", "f": 0.3}]

    def advised(observations, weights):
        write_weights(data, variances=True)
        set_line(data / "survey.dat", 35, f"2 {observations}")
        set_line(data / "survey_weights.dat", 35, f"1 {weights}")
        return hcrpipe.advise(study, {}, data=data).catch

    without = advised("NA NA NA", "1 1 1")
    assert advised("90 90 90", "1e9 1e9 1e9") == approx(without, rel=1e-4)
    assert advised("90 90 90", "0.03 0.03 0.03") != approx(without, rel=0.01)


@pytest.mark.slow
def test_a_bad_weight_exits_with_its_place(data, tmp_path):
    write_weights(data)
    set_line(data / "cn_weights.dat", 8, "1 1 -3 1")
    result = command("assess", data, "--out", tmp_path / "fit")
    assert result.returncode == 2
    assert "cn_weights.dat, line 8" in result.stderr
