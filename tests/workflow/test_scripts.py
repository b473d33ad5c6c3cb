"""The scripts are what runs: in a warm worker, in a fresh Python, and in a conda environment."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
import types
from pathlib import Path

import pytest
import yaml
from support import ROOT, chunk_files, herring, same_tables, save

import hcrpipe
from hcrpipe.pipeline.jobs import Job
from hcrpipe.pipeline.workflow import keep_warm

STUDY = herring(figures=None, analyses=None)
SIMULATE = (ROOT / "workflow/scripts/simulate.py").read_text()
TELLING = f"{SIMULATE}\nimport sys\nprint('run by', sys.argv[0], file=sys.stderr)\n"
BROKEN = {
    "a raise": (f"raise ValueError('on purpose')\n{SIMULATE}", "ValueError: on purpose"),
    "a wrong call": (SIMULATE.replace("stages.simulate", "stages.simul"), "no attribute 'simul'"),
    "an empty file": ("", "MissingOutputException"),
    "not Python": ("with", "SyntaxError"),
    "an exit": (f"{SIMULATE}\nraise SystemExit(3)", "status 3"),
}
slow = pytest.mark.slow


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "it's here"
    for name in ("workflow", "profiles", "config", "envs"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    save(folder, STUDY)
    return folder


def snakemake(checkout, *extra, until="simulate", env=None):
    words = ["-c", "2", "--latency-wait", "0", "--until", until, *extra]
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *words, "--config", "studies=[study.yaml]"],
        cwd=checkout,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
    )


def rewrite(checkout, text):
    (script := checkout / "workflow/scripts/simulate.py").write_text(text)
    return script


@pytest.mark.parametrize(
    "how", [pytest.param(x, marks=() if x == "a raise" else slow) for x in BROKEN]
)
def test_a_broken_script_breaks_the_run_though_its_results_exist(checkout, how):
    hcrpipe.run(checkout / "study.yaml", out=checkout / "results")
    text, expected = BROKEN[how]
    rewrite(checkout, text)
    failed = snakemake(checkout)
    assert failed.returncode == 1
    assert expected in failed.stderr
    assert not chunk_files(checkout / "results")


@slow
def test_a_script_runs_again_when_its_text_changes_whatever_its_date(checkout):
    rewrite(checkout, TELLING)
    first = snakemake(checkout)
    assert first.returncode == 0, first.stderr
    assert "workflow specific profile profiles/default" in first.stderr
    assert re.search(r"run by .*worker\.py", first.stderr)
    before = chunk_files(checkout / "results")
    rewrite(checkout, TELLING)  # as installing it again does
    assert snakemake(checkout).returncode == 0
    assert chunk_files(checkout / "results") == before
    os.utime(rewrite(checkout, SIMULATE), (1e9, 1e9))
    assert snakemake(checkout).returncode == 0
    assert chunk_files(checkout / "results") != before


@slow
@pytest.mark.parametrize("route", ["private method gone", "conda"])
def test_snakemake_itself_runs_the_same_scripts_to_the_same_tables(checkout, tmp_path, route):
    rewrite(checkout, TELLING)
    extra, env = [], {}
    if route == "conda":
        if os.name != "posix":
            pytest.skip("the stand-in for conda is a shell script")
        programs = runpy.run_path(Path(__file__).with_name("conda.py"))["install"](tmp_path / "c")
        extra = ["--sdm", "conda", "--conda-prefix", str(tmp_path / "envs")]
        env = {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    else:
        with (checkout / "Snakefile").open("a") as file:
            file.write(
                "\nrunner = sys.modules['snakemake.script'].PythonScript\n"
                "runner.local_path = property(lambda job: job.renamed)\n"
            )
    finished = snakemake(checkout, *extra, until="tables", env=env)
    assert finished.returncode == 0, finished.stderr
    assert re.search(r"run by .*\.simulate\.py", finished.stderr)
    same_tables(checkout / "results/herring", hcrpipe.run(STUDY, out=tmp_path / "direct").folder)
    if route == "conda":
        assert (tmp_path / "c/imported").read_text().splitlines() == [hcrpipe.__file__] * 4
    rewrite(checkout, BROKEN["a wrong call"][0])
    assert snakemake(checkout, *extra, env=env).returncode == 1
    [log] = checkout.glob("results/herring/work/logs/simulate-*.log")
    assert "no attribute 'simul'" in log.read_text()


def test_a_snakemake_unlike_ours_is_left_to_run_scripts_itself(tmp_path):
    class Renamed:
        pass

    class Rearranged:
        def evaluate(self, edit=False):
            return "ordinary", edit

    keep_warm(None, tmp_path, RuntimeError)
    for runner in (Renamed, Rearranged):
        keep_warm(types.SimpleNamespace(PythonScript=runner), tmp_path, RuntimeError)
    assert not hasattr(Renamed, "evaluate")
    assert Rearranged().evaluate(edit=True) == ("ordinary", True)


def test_a_job_with_other_libraries_than_the_plans_is_refused(tmp_path):
    run = {"results": str(tmp_path), "versions": {"numpy": "1.0"}}
    given = types.SimpleNamespace(
        config={"for_scripts": run}, log=[tmp_path / "log"], output=["x"], wildcards={}
    )
    with pytest.raises(SystemExit, match=r"numpy .*, but Snakemake has 1\.0"), Job(given) as job:
        _ = job.plan
    assert "envs/requirements.txt" in (tmp_path / "log").read_text()


def test_every_script_has_a_rule_and_every_such_rule_an_environment():
    rules = "".join(x.read_text() for x in ROOT.glob("workflow/rules/*.smk"))
    named = re.findall(r'script:\s+"\.\./scripts/(.*)"', rules)
    assert sorted(named) == sorted(x.name for x in ROOT.glob("workflow/scripts/*.py"))
    assert rules.count('"../../envs/jobs.yaml"') == len(named)
    assert not re.search(r"(?m)^ +(run|shell):", rules)


def test_the_jobs_environment_has_our_dependencies_at_their_pins():
    pins = yaml.safe_load((ROOT / "envs/jobs.yaml").read_text())["dependencies"][-1]["pip"]
    assert set(pins) <= set((ROOT / "envs/requirements.txt").read_text().splitlines())
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {x.split(">")[0] for x in needed} - {x.split("=")[0] for x in pins} == {"snakemake"}


def test_the_profiles_beside_the_snakefile_are_the_workflows():
    ours, copies = (
        {x.parent.name: x.read_text() for x in ROOT.glob(f"{folder}/*/config.yaml")}
        for folder in ("workflow/profiles", "profiles")
    )
    assert "default" in ours
    assert copies == ours


def test_the_repository_has_no_symlink():
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    listed = subprocess.check_output(["git", "ls-files", "-s"], cwd=ROOT, text=True).splitlines()
    assert listed
    assert not [line for line in listed if line.startswith("120000")]
