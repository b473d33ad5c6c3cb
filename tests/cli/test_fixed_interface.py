"""What scripts outside the project rely on, read as they read it."""

import json

import pandas as pd
import pytest
import yaml
from r_files import SSB, flstock, quant, rdata
from sam_files import write_stock
from support import STUDIES, herring, save, shared

import hcrpipe

ACROSS = ["metric", "mean", "se", "p05", "p25", "p50", "p75", "p95"]
METRICS = {"catch", "ssb", "f", "catch_rel_msy", "ssb_rel_msy", "ssb_rel_unfished", "catch_cv"}
METRICS |= {"iav", "aav", "closed", "overfishing", "overfished", "kobe_green"}
METRICS |= {"risk1", "risk2", "risk3"}
RULES = [{"name": "plain", "type": "constant_f", "f": [0.2, 0.3]}]


def tables_of(study, out):
    hcrpipe.run(study | {"name": "it"}, out=out)
    return {path.stem: pd.read_csv(path) for path in (out / "it/tables").glob("*.csv")}


def refitted(source):
    curve = {"curve": "hockey_stick", "fit": "bootstrap"}
    return {
        "replicates": 2,
        "years": 3,
        "stock": {"model": "age_structured", "source": str(source), "recruitment": curve},
        "management": {"assessment": {"model": "state_space"}},
        "rules": RULES,
    }


def test_periods_and_weights_add_their_tables(tmp_path):
    scenarios = [{"name": "a", "weight": 1}, {"name": "b", "weight": 3, "years": 31}]
    periods = {"short": [1, 5], "long": [21, 30]}
    study = herring(rules=RULES, periods=periods, scenarios=scenarios, metrics=None)
    found = tables_of(study | {"reference_points": {"blim": 1e5}}, tmp_path)
    columns = ["scenario", "rule", "f", *ACROSS]
    assert list(found["performance"]) == columns
    assert set(found["performance"]["metric"]) >= METRICS
    assert list(found["reference_points"]) == ["scenario", "name", "value"]
    assert list(found["performance_by_period"].drop(columns="period")) == columns
    assert set(found["performance_by_period"]["period"]) == set(periods)
    assert set(found["performance_by_period"]["metric"]) >= METRICS
    assert list(found["performance_weighted"]) == columns[1:]
    assert "assessment_error" not in found


def test_a_fit_has_its_tables_and_needs_no_other_key_to_be_refitted(cli, tmp_path):
    write_stock(tmp_path / "data")
    assert cli("assess", tmp_path / "data", "--out", tmp_path / "fit")[0] == 0
    summary, fit = (pd.read_csv(tmp_path / f"fit/tables/{x}.csv") for x in ("summary", "fit"))
    ends = {x + end for x in ("ssb", "fbar", "recruits") for end in ("", "_low", "_high")}
    assert set(summary) >= {"year", *ends}
    assert list(fit) == ["name", "value"] and "nll" in set(fit["name"])
    assert fit["value"].dtype == float and fit["value"].notna().all()
    errors = tables_of(refitted(tmp_path / "fit"), tmp_path)["assessment_error"]
    measures = ["bias", "sd", "autocorrelation", "failed"]
    assert list(errors) == ["scenario", "rule", "f", "quantity", *measures]
    assert list(errors["quantity"]) == ["ssb", "f", "recruits"] * 2
    assert errors[measures].notna().all(axis=None)


def test_a_sam_fit_needs_no_other_key(cli, tmp_path):
    study = refitted(shared("data/sam/nscod/fit.rds"))
    assert cli("check", save(tmp_path, study))[0] == 0


def test_one_of_several_objects_is_picked(cli, tmp_path):
    path = rdata(tmp_path, cod=flstock(), ling=flstock(stock_wt=quant(9, "kg")))
    assert cli("inspect", path, "--json")[0] == 2
    found = json.loads(cli("inspect", path, "--json", "--set", "object=cod")[1])
    assert found.keys() >= {"format", "ages", "ssb"}
    assert list(found["ssb"].values()) == pytest.approx(SSB)
    assert cli("init", path, "--set", "object=cod", "--out", tmp_path / "cod.yaml")[0] == 0
    assert yaml.safe_load((tmp_path / "cod.yaml").read_text("utf-8"))["stock"]["object"] == "cod"


@pytest.mark.parametrize("name", ["herring", "herring-sweep", "north-sea-saithe"])
def test_the_first_studies_pass_unchanged(cli, name):
    own = STUDIES / f"{name}.yaml"
    status, text = cli("check", own if "herring" in name else shared(f"studies/{name}.yaml"))
    assert status == 0 and "replicate" in text
