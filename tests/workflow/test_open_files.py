"""A file that is open in Excel costs no earlier result, and a lost one is made again."""

import os
import runpy
import shutil
from pathlib import Path

import pytest
from support import ROOT, command, herring, save

import hcrpipe
from hcrpipe.core.errors import WriteError

LOCKS = Path(__file__).with_name("locks.py")
STUDY = herring(figures=None, analyses=None)
CHANGED = STUDY | {"replicates": 21}


def contents(folder):
    files = (x for x in folder.rglob("*") if x.is_file())
    named = {x.relative_to(folder).as_posix(): x for x in files}
    return {name: x.read_bytes() for name, x in named.items() if not name.startswith("work/")}


def run(folder, study, *extra, env=None):
    return command("run", save(folder, study), "--out", folder / "out", "-c", 1, *extra, env=env)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    runpy.run_path(LOCKS)
    folder = tmp_path_factory.mktemp("finished")
    assert run(folder, STUDY).returncode == 0
    return folder


@pytest.fixture
def results(finished, tmp_path):
    shutil.copytree(finished / "out", tmp_path / "out")
    return tmp_path / "out/herring"


def holding(path, folder):
    shutil.copy(LOCKS, folder / "sitecustomize.py")
    search = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return {"OPEN_IN_EXCEL": str(path), "PYTHONPATH": search}


def test_from_python_an_open_file_leaves_every_result(results, monkeypatch):
    before = contents(results)
    for name in ("tables/warnings.csv", "tables.xlsx", "summary.txt"):
        monkeypatch.setenv("OPEN_IN_EXCEL", str(results / name))
        with pytest.raises(WriteError, match="Close it") as failure:
            hcrpipe.run(CHANGED, out=results.parent)
        assert str(failure.value).startswith(f"{results / name}: ")
        assert contents(results) == before
    monkeypatch.delenv("OPEN_IN_EXCEL")
    hcrpipe.run(CHANGED, out=results.parent)
    after = contents(results)
    assert after["tables/performance.csv"] != before["tables/performance.csv"]
    assert not {"report.html", "tables.xlsx", "figures"} & {x.name for x in results.iterdir()}


@pytest.mark.parametrize(
    ("name", "study", "extra"),
    [
        ("tables/performance.csv", CHANGED, []),
        pytest.param("tables.xlsx", CHANGED, [], marks=pytest.mark.slow),
        pytest.param("tables.xlsx", STUDY, ["--forcerun", "workbook"], marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_in_the_workflow_an_open_file_leaves_every_result(results, tmp_path, name, study, extra):
    before = contents(results)
    failed = run(tmp_path, study, *extra, env=holding(results / name, tmp_path))
    assert failed.returncode == 1
    assert f"{results / name}: cannot be replaced" in failed.stderr
    assert "Close it" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert contents(results) == before

    again = run(tmp_path, study)
    assert again.returncode == 0, again.stderr
    after = contents(results)
    assert after.keys() == before.keys()
    for made in ("tables/performance.csv", "tables.xlsx", "report.html"):
        assert (after[made] != before[made]) == (study is CHANGED)


@pytest.mark.slow
def test_a_table_asked_for_by_name_is_fresh_even_after_a_failure(results, tmp_path):
    table, targets = results / "tables/performance.csv", ["--", "herring/tables/performance.csv"]
    before = table.read_bytes()
    assert run(tmp_path, CHANGED, "-k", *targets, env=holding(table, tmp_path)).returncode == 1
    assert table.read_bytes() == before
    other = STUDY | {"seed": 5}
    again = run(tmp_path, other, "-k", *targets, "herring/tables.xlsx")
    assert again.returncode == 0, again.stderr
    expected = hcrpipe.run(other, out=tmp_path / "other").folder
    assert table.read_bytes() == (expected / "tables/performance.csv").read_bytes()
    assert (results / "tables.xlsx").exists()


def test_a_projection_leaves_its_earlier_results(finished, tmp_path, monkeypatch, cli):
    words = "project", ROOT / "docs/examples/case.inp", "--out", tmp_path
    assert cli(*words)[0] == 0
    before = contents(tmp_path)
    monkeypatch.setenv("OPEN_IN_EXCEL", str(tmp_path / "tables/projection.csv"))
    status, said = cli(*words)
    assert (status, contents(tmp_path)) == (1, before)
    assert "projection.csv: cannot be replaced" in said
    monkeypatch.delenv("OPEN_IN_EXCEL")
    assert cli(*words)[0] == 0


def test_a_stored_reference_is_replaced_whole_or_not_at_all(results, tmp_path, monkeypatch, cli):
    stored = tmp_path / "stored"
    assert cli("store", results, stored)[0] == 0
    before = contents(stored)
    hcrpipe.run(CHANGED, out=results.parent)
    monkeypatch.setenv("OPEN_IN_EXCEL", str(stored / "warnings.csv"))
    status, said = cli("store", results, stored)
    assert (status, contents(stored)) == (1, before)
    assert "warnings.csv: cannot be replaced" in said
    monkeypatch.delenv("OPEN_IN_EXCEL")
    assert cli("store", results, stored)[0] == 0
    assert cli("compare", results, stored)[0] == 0


@pytest.mark.parametrize("route", ["workflow", pytest.param("python", marks=pytest.mark.slow)])
def test_a_deleted_figure_is_drawn_again(results, tmp_path, route):
    before = contents(results)
    (results / "figures/rule_shapes.png").unlink()
    (results / "tables.xlsx").unlink()
    if route == "python":
        hcrpipe.run(save(tmp_path, STUDY), out=results.parent, report=True)
    else:
        tables = (results / "provenance.json").stat().st_mtime_ns
        assert run(tmp_path, STUDY).returncode == 0
        assert (results / "provenance.json").stat().st_mtime_ns == tables
    for name in ("figures/rule_shapes.png", "tables.xlsx", "report.html"):
        assert (results / name).read_bytes() == before[name]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["figures/rule_shapes.svg", "figures/captions.json", "report.html"]
)
def test_an_emptied_file_is_made_again(results, tmp_path, name):
    before = (results / name).read_bytes()
    os.truncate(results / name, 0)
    assert run(tmp_path, STUDY).returncode == 0
    assert (results / name).read_bytes() == before
