"""`hcrpipe init tutorial` and `hcrpipe init examples`."""

import re
import shutil
from pathlib import Path

import pytest
import yaml
from support import ROOT

ASSESSMENT = ROOT / "docs/tutorial/assessment"


def contents(folder):
    files = (x for x in Path(folder).rglob("*") if x.is_file() and "__pycache__" not in x.parts)
    return {x.relative_to(folder): x.read_bytes() for x in files}


def source_of(study):
    return yaml.safe_load(Path(study).read_text("utf-8"))["stock"].get("source")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorial_is_ready_to_run_wherever_it_is_moved(cli):
    status, text = cli("init", "tutorial", "--out", "new folder")
    assert status == 0
    assert contents("new folder/assessment") == contents(ASSESSMENT)
    assert "new folder" in text.partition("hcrpipe run ")[2]
    Path("new folder").rename("moved")
    assert source_of("moved/tutorial.yaml") == "assessment"
    assert cli("check", "moved/tutorial.yaml")[0] == 0


def test_the_examples_have_every_file_and_need_nothing_outside(cli):
    assert cli("init", "examples")[0] == 0
    assert contents(ROOT / "docs/examples").items() <= contents("examples").items()
    # A copy, since a checkout on Windows has no links.
    assert contents("examples/assessment") == contents(ASSESSMENT)
    studies = list(Path("examples/studies").iterdir())
    assert {x.name for x in studies} == {x.name for x in ROOT.glob("config/studies/*.yaml")}
    assert set(map(source_of, studies)) == {None, "../assessment"}


@pytest.mark.parametrize("name", ["tutorial", "examples"])
def test_nothing_is_written_over(cli, name):
    cli("init", name)
    Path(name, "assessment/natage.csv").write_text("mine")
    Path(name, "assessment/natmort.csv").unlink()
    before = contents(".")
    for more in ([], ["--force"]):
        status, text = cli("init", name, *more)
        assert status == 2 and "already has" in text
    assert cli("init", name, "--out", f"{name}/assessment/natage.csv")[0] == 2
    assert cli("init", name, "--out", "other", "--set", "natural_mortality=0.2")[0] == 2
    assert contents(".") == before
    assert cli("init", name, "--out", "other")[0] == 0
    assert contents("other/assessment") == contents(ASSESSMENT)


def test_a_users_assessment_of_that_name_comes_first(cli):
    shutil.copytree(ASSESSMENT, "tutorial")
    assert cli("init", "tutorial")[0] == 0
    assert source_of("study.yaml") == "tutorial"
    assert contents("tutorial") == contents(ASSESSMENT)

    Path("tutorial/natmort.csv").unlink()
    status, text = cli("init", "tutorial", "--force")
    assert status == 2 and "natural_mortality" in text

    Path("examples").mkdir()
    for path in ROOT.glob("docs/examples/case.*"):
        shutil.copy(path, "examples")
    assert cli("init", "examples", "--force")[0] == 0
    assert source_of("study.yaml") == "examples/case.inp"


def test_a_setting_for_a_bundled_study_is_warned_of(cli):
    status, text = cli("init", "herring", "--set", "natural_mortality=0.2")
    assert status == 0 and "Warning: --set changes nothing" in text
    assert Path("study.yaml").exists()


def test_the_starters_analysis_is_valid_once_its_comment_is_followed(cli):
    cli("init", "tutorial")
    study = Path("tutorial/tutorial.yaml")
    text = study.read_text("utf-8")
    start, sign, lines = re.split(r'take the "(.*)" from the next four lines:', text)
    study.write_text(start + lines.replace(f"\n{sign}", "\n"), "utf-8")
    assert re.search(r"analyses +1\n", cli("check", study)[1])
