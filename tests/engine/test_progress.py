"""A long job tells how far it has come."""

import re

from support import herring

import hcrpipe
from hcrpipe.engine import progress


def test_the_time_left_follows_from_the_pace_so_far(monkeypatch, capsys):
    clock = iter([0, 10, 60, 70, 120])
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock, 120))
    with progress.reporting("cod", 20):
        for _ in range(4):
            progress.advance(1)
    progress.advance(1)
    said = ["cod: 10% done, about 9 min left", "cod: 20% done, about 8 min left"]
    assert capsys.readouterr().err.splitlines() == said


def test_a_run_and_its_analyses_report_only_when_long(monkeypatch, capsys):
    rules = [{"type": "constant_f", "f": f, "name": f"F {f}"} for f in (0.1, 0.2, 0.3)]
    tune = {"type": "tune", "rule": "F 0.1", "parameters": {"f": [0, 1]}, "trials": 10}
    study = herring(rules=rules, analyses=[tune], figures=None)
    hcrpipe.run(study)
    assert "done" not in capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    hcrpipe.run(study)
    said = capsys.readouterr().err
    assert re.findall(r"herring: (\d+)% done", said)[:2] == ["33", "66"]
    assert "herring, tune: " in said
