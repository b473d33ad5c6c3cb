"""An edit of any code that a user's rule imports makes its work stale."""

import importlib
import sys

import pytest
from support import command, metric, save

import hcrpipe
from hcrpipe.pipeline.plan import Plan

STUDY = {
    "name": "helper",
    "replicates": 2,
    "years": 3,
    "stock": {"model": "constant_recruitment", "natural_mortality": 0.2, "recruits": 100},
    "management": {"control": "f"},
    "metrics": ["f", "catch"],
    "rules": [{"name": "mine", "type": "my_rule.py:rule"}],
}
RULE = """
import importlib, pathlib, runpy, sys
from hcrpipe import F
HERE = pathlib.Path(__file__).parent
{top}
def rule(stock):
    {inside}
    return F(TARGET)
"""
IN_LIB = "sys.path.append(str(HERE / 'lib')); from settings import TARGET"
OUTSIDE = "sys.path.append(str(HERE.parent / 'common')); from settings import TARGET"
WAYS = {
    "a folder put on the path": (IN_LIB, "", "lib"),
    "a folder put on the path by the rule": ("", IN_LIB, "lib"),
    "a folder outside the study's": (OUTSIDE, "", "../common"),
    "a folder outside, put on the path by the rule": ("", OUTSIDE, "../common"),
    "a neighbour imported by the rule": ("", "from settings import TARGET", "."),
    "a folder as a package": ("from lib.settings import TARGET", "", "lib"),
    "a neighbour's own late import": ("import middle", "TARGET = middle.target()", "."),
    "a computed name": ("", "TARGET = importlib.import_module('set' + 'tings').TARGET", "."),
    "a file run": (
        "TARGET = runpy.run_path(HERE / 'lib/settings.py')['TARGET']",
        "",
        "lib",
    ),
}


def written(tmp_path, top, inside, where):
    """The study's path, and that of the module which holds the target F."""
    (folder := tmp_path / "study").mkdir()
    (folder / where).mkdir(exist_ok=True)
    (folder / "my_rule.py").write_text(RULE.format(top=top, inside=inside))
    (folder / "middle.py").write_text("def target():\n import settings\n return settings.TARGET")
    (settings := folder / where / "settings.py").write_text("TARGET = 0.4")
    return save(folder, STUDY), settings


def fished(study, out):
    return metric(hcrpipe.run(study, out=out), "f")["mine"]


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_is_followed_and_nothing_else_changes_the_key(way, tmp_path):
    study, settings = written(tmp_path, *WAYS[way])
    assert fished(study, tmp_path / "out") == pytest.approx(0.4)
    plan = Plan(hcrpipe.load_study(study), tmp_path / "out/helper")
    assert all(chunk.path.exists() for chunk in plan.all_chunks())
    settings.write_text("TARGET = 0.1")
    assert fished(study, tmp_path / "out") == pytest.approx(0.1)
    assert "settings" not in sys.modules


def test_a_module_of_the_calling_program_is_used_as_it_is_in_memory(tmp_path, monkeypatch):
    path, file = written(tmp_path, "import settings", "TARGET = settings.TARGET", "lib")
    monkeypatch.syspath_prepend(file.parent)
    monkeypatch.setitem(sys.modules, "settings", None)  # so that it is forgotten afterwards
    del sys.modules["settings"]
    settings, study = importlib.import_module("settings"), hcrpipe.load_study(path)
    assert fished(study, tmp_path / "out") == pytest.approx(0.4)
    file.write_text("TARGET = 0.125")
    importlib.reload(settings)
    assert fished(study, tmp_path / "out") == pytest.approx(0.125)
    settings.TARGET = 0.3
    assert fished(path, tmp_path / "out") == pytest.approx(0.3)


def test_a_function_of_the_calling_program_is_run_again_each_time(tmp_path):
    target = [0.4]
    rule = {"name": "mine", "type": lambda stock: hcrpipe.F(target[0])}
    study = hcrpipe.load_study(STUDY | {"rules": [rule]})
    assert fished(study, tmp_path) == pytest.approx(0.4)
    target[0] = 0.1
    assert fished(study, tmp_path) == pytest.approx(0.1)


@pytest.mark.slow
def test_the_workflow_follows_an_edit_in_a_subfolder(tmp_path):
    study, settings = written(tmp_path, "", IN_LIB, "lib")
    for target in (0.4, 0.1):
        settings.write_text(f"TARGET = {target}")
        finished = command("run", study, "--out", tmp_path / "out", "--until", "tables")
        assert finished.returncode == 0, finished.stderr
        results = hcrpipe.load_results(tmp_path / "out/helper")
        assert metric(results, "f")["mine"] == pytest.approx(target)


@pytest.mark.parametrize(
    ("top", "inside", "file"),
    [
        ("TARGET = float((HERE / 'f.txt').read_text())", "", "f.txt"),
        ("import numpy", "TARGET = numpy.loadtxt(HERE / 'lib' / 'f.csv')", "lib/f.csv"),
    ],
)
def test_an_edit_of_a_data_file_that_the_rule_names_is_followed(top, inside, file, tmp_path):
    study, _ = written(tmp_path, top, inside, "lib")
    for target in (0.4, 0.1):
        (study.parent / file).write_text(str(target))
        assert fished(study, tmp_path / "out") == pytest.approx(target)


def test_a_file_that_the_rule_writes_does_not_change_the_key(tmp_path):
    logs = "with open(HERE / 'log.txt', 'a') as log: print(stock.year, file=log)"
    study, _ = written(tmp_path, "TARGET = 0.4", logs, ".")
    fished(study, tmp_path / "out")
    plan = Plan(hcrpipe.load_study(study), tmp_path / "out/helper")
    assert all(chunk.path.exists() for chunk in plan.all_chunks())
