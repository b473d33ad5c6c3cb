"""What each release wrote still opens, compares and runs. Those files are never edited.

A folder here is named by the release's commit. With that code, and the tutorial's assessment:

    hcrpipe init assessment --out started.yaml
    hcrpipe run brief.yaml --out results --until tables
    hcrpipe store results stored --table performance --table reference_points --table best \
        --table stock_recruit_fits --table warnings

brief.yaml is started.yaml with fewer replicates, years and variants. Logs are left out.
From 4fbdc54 on, a made-up stock is fitted too, and the fit's figures are left out:

    hcrpipe assess observations --out fit --peels 1
    hcrpipe init fit --out fitted.yaml
"""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, command

import hcrpipe
from hcrpipe.study.document import read_document

RELEASES = runpy.run_path(ROOT / ".ci/check_release.py")["RELEASES"]


@pytest.fixture(params=RELEASES)
def written(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "copy")


def csv_tables(folder):
    return {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}


def test_results_open_whole(written):
    folder = written / "results/started"
    results, tables = hcrpipe.load_results(folder), csv_tables(folder / "tables")
    assert len(tables) > 15
    assert set(results) == set(tables)
    for name, table in tables.items():
        assert (list(results[name]), len(results[name])) == (list(table), len(table))
        numbers = table.select_dtypes("number").dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(results[name][list(numbers)], numbers, check_dtype=False)


def test_the_study_files_are_valid(written, cli):
    for name in ("started.yaml", "results/started/study.yaml"):
        study = shutil.copy(written / name, written / "beside_its_data.yaml")
        status, said = cli("check", study, "--out", written / "results")
        assert status == 0, said


def test_results_agree_with_their_reference_until_it_is_changed(written, cli):
    words = "compare", written / "results", written / "stored"
    status, said = cli(*words)
    assert status == 0
    assert "5 of 5 tables agree" in said
    points = written / "stored/started/reference_points.csv"
    points.write_text(points.read_text().replace("21100", "21000"))
    status, said = cli(*words)
    assert status == 1
    assert "21000 -> 21100" in said


def test_the_study_runs_into_its_old_folder_and_keeps_every_column(written, cli):
    folder = written / "results/started"
    before, old = csv_tables(folder / "tables"), (folder / "provenance.json").read_text("utf-8")
    options = "--out", written / "results", "-c", 1, "--until", "tables"
    finished = command("run", written / "brief.yaml", *options)
    assert finished.returncode == 0, finished.stderr
    after = hcrpipe.load_results(folder)
    assert after.provenance["code"] != json.loads(old)["code"]
    for name, table in before.items():
        assert set(table) <= set(after[name]), name
    assert len(after["performance"]) >= len(before["performance"])
    # A corrected number is no break, so they may differ. The reference must still be of use.
    assert cli("compare", written / "results", written / "stored")[0] in (0, 1)
    assert cli("store", written / "results", written / "stored")[0] == 0
    assert cli("compare", written / "results", written / "stored")[0] == 0


@pytest.mark.parametrize("written", RELEASES[1:], indirect=True)
def test_a_fit_opens_whole_as_a_source_and_can_be_refitted_in_the_loop(written):
    stock, summary = (
        hcrpipe.read_stock(written / "fit"),
        csv_tables(written / "fit/tables")["summary"],
    )
    assert [stock.ssb[year] for year in summary["year"]] == pytest.approx(list(summary["ssb"]))
    study = read_document(written / "fitted.yaml").data
    study["stock"]["source"] = str(written / "fit")
    study |= {"replicates": 3, "years": 3, "evaluate_last": 3}
    study |= {"rules": [{"type": "constant_f", "f": 0.2}]}
    study["management"] = {"lag": 1, "assessment": {"model": "state_space"}}
    errors = hcrpipe.run(study)["assessment_error"]
    assert (errors["failed"] == 0).all()
    assert (errors.query("quantity == 'ssb'")["bias"].abs() < 0.3).all()
