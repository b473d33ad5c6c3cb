"""Advice from a fit to this year's data."""

import json

import pytest
import yaml
from sam_files import MATURITY, WEIGHT, set_line, write_stock
from support import shared
from typer.testing import CliRunner

import hcrpipe
from hcrpipe.analyses.advice.data import fit_data
from hcrpipe.cli import app
from hcrpipe.study.scenarios import merge

pytestmark = pytest.mark.slow

STUDY = {
    "stock": {
        "model": "age_structured",
        "ages": [1, 4],
        "fbar_ages": [2, 3],
        "first_year": 2018,
        "natural_mortality": 0.2,
        "weight": WEIGHT.tolist(),
        "maturity": MATURITY.tolist(),
        "selectivity": [0.3, 0.8, 1, 1],
        "recruitment": {"curve": "constant", "recruits": 1000},
    },
    "management": {"lag": 1},
    "rules": [{"type": "constant_f", "f": 0.3, "modifiers": ["forecast"]}],
}


@pytest.fixture
def advise(tmp_path):
    write_stock(tmp_path)
    return lambda changes, **given: hcrpipe.advise(
        merge(STUDY, changes), {"interim_catch": 50} | given, data=tmp_path
    )


def with_fleets(of, **plan):
    later = {"from_year": 2021, "shares": {"sport": 0.7, "trawl": 0.3}}
    allocation = {"of": of, "shares": {"sport": 0.4, "trawl": 0.6}, "changes": [later]}
    fleets = {"sport": {"selectivity": [0.5, 1, 0.6, 0.4]}, "trawl": {}}
    return {"stock": {"fleets": fleets}, "management": {"allocation": allocation, **plan}}


def test_fleets_share_the_fits_quota_as_in_the_year_after_its_interim(advise):
    alone, study = advise({}), with_fleets("catch", fleets={"trawl": {"payback": 1}})
    shared = advise(study, **{"trawl.interim_catch": 22, "trawl.last_quota": 20})
    assert [x["quota"] for x in shared.fleets] == pytest.approx(
        [0.7 * alone.catch, 0.3 * alone.catch - 2]
    )
    assert "Check the units" not in str(alone.warnings)


def test_shares_of_f_give_no_quotas_and_that_is_said(advise):
    advice = advise(with_fleets("f"))
    assert [x["quota"] for x in advice.fleets] == [None, None]
    assert "quota, as the shares are of f" in str(advice.warnings)


def test_the_fits_ssb_must_be_on_the_studys_scale(advise):
    in_grams = {"stock": {"weight": (1000 * WEIGHT).tolist()}}
    assert "Check the units: the fit's SSB is" in str(advise(in_grams).warnings)
    with pytest.raises(hcrpipe.InputError, match="the study's is in eggs"):
        advise({"stock": {"ssb_units": "eggs"}})


def test_a_last_row_of_missing_catches_changes_no_advice(advise, tmp_path):
    plain = advise({})
    set_line(tmp_path / "cn.dat", 3, "1991 2020")
    set_line(tmp_path / "cn.dat", 35, "NA NA NA NA")
    padded = advise({})
    assert (padded.catch, padded.steps) == (plain.catch, plain.steps)
    assert padded.warnings[0].startswith("cn.dat has no observation after 2019")


def test_a_padded_catch_gives_the_plain_files_quota():
    folder = shared("cases/advise-data-padded-catch")
    advice = hcrpipe.advise(folder / "study.yaml", {"last_quota": 16000}, data=folder / "padded")
    assert advice.catch == pytest.approx(18899, abs=1)


@pytest.mark.parametrize(("m", "status"), [("0.2", 0), ("2", 1), ("0 2", 2)])
def test_advice_has_the_notes_checks_and_exit_status_of_assess(m, status, tmp_path):
    write_stock(data := tmp_path / "data")
    set_line(data / "nm.dat", 6, m)
    set_line(data / "mo.dat", 6, "0 0.5 1 1 1")
    (study := tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY))
    assessed, advised = (
        CliRunner().invoke(app, [*map(str, words), "--json"])
        for words in (
            ["assess", data, "--peels", 0, "--out", tmp_path / "fit"],
            ["advise", study, "--data", data, "interim_catch=50"],
        )
    )
    if status == 2:  # which the program's entry point makes of bad input
        assert str(advised.exception) == str(assessed.exception)
        assert "nm.dat, line 6" in str(advised.exception)
        return
    assert advised.exit_code == assessed.exit_code == status
    if status:
        assert advised.stderr == assessed.stderr
        assert "did not converge" in advised.stderr
    else:
        fit, warnings = json.loads(assessed.stdout), json.loads(advised.stdout)["warnings"]
        said = fit["notes"] + fit["warnings"]
        assert warnings[: len(said)] == said
        assert "no pm.dat" in str(said)
        assert "mo.dat, line 6" in str(said)


def test_the_last_landings_never_exceed_the_catch(tmp_path):
    write_stock(tmp_path)
    head = (tmp_path / "cw.dat").read_text().splitlines()[:-1]
    (tmp_path / "lw.dat").write_text("\n".join([*head, " ".join(map(str, 2 * WEIGHT)), ""]))
    scenarios = (
        hcrpipe.load_study(merge(STUDY, {"management": {"quota_on": x}})).cases[0].scenario
        for x in ("catch", "landings")
    )
    catch, landings = (fit_data(tmp_path, x).estimates["last_catch"] for x in scenarios)
    assert landings == pytest.approx(catch)
