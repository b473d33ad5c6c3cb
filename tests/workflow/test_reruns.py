"""The Snakemake workflow, run for real."""

import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, command, herring, same_tables, save

import hcrpipe

RULES = [
    {"name": "a", "type": "constant_f", "f": 0.3},
    {"name": "b", "type": "ramp", "f": [0.3, 0.6], "upper": "ssb_msy"},
]


def jobs(finished, folder=None):
    """The rules of the jobs that a run in a folder did, or that a dry run would do."""
    assert finished.returncode == 0, finished.stderr
    said = finished.stdout + finished.stderr
    if folder:
        said = max(folder.glob(".snakemake/log/*.log")).read_text("utf-8")
    counts = dict(re.findall(r"(?m)^(\w+) +(\d+)$", said))
    return {rule: int(n) for rule, n in counts.items() if rule not in ("all", "total")}


@pytest.mark.slow
def test_only_what_changed_runs_again(tmp_path):
    out = tmp_path / "o u t"

    def run(study, *extra):
        return command("run", save(tmp_path, study), "--out", out, *extra)

    def table():
        return pd.read_csv(tmp_path / "o u t/herring/tables/performance.csv")

    one, two = herring(rules=RULES[1:]), herring(rules=RULES)
    fresh = run(one)
    assert jobs(fresh, out)["simulate"] == 1
    first = table()
    idle = run(one)
    assert jobs(idle, out) == {}
    for finished in (fresh, idle):
        assert len((finished.stdout + finished.stderr).splitlines()) <= 20
        assert f"open {out / 'herring/report.html'}" in finished.stdout

    assert jobs(run(two, "--until", "tables"), out)["simulate"] == 1
    pd.testing.assert_frame_equal(table().query("rule == 'b'").reset_index(drop=True), first)

    before = table()
    assert run(two | {"years": -1}).returncode == 2
    pd.testing.assert_frame_equal(table(), before)

    shutil.rmtree(tmp_path / "o u t/.snakemake")
    assert "simulate" not in jobs(run(one, "--until", "tables"), out)
    pd.testing.assert_frame_equal(table(), first)


def test_tables_are_the_same_to_the_bit_for_any_cores_and_chunks(tmp_path):
    study = herring(rules=RULES[1:], replicates=70)
    hcrpipe.run(study, out=tmp_path / "whole")
    options = ["--out", tmp_path / "split", "--cores", 2, "--chunk-size", 27, "--until", "tables"]
    finished = command("run", save(tmp_path, study), *options)
    assert jobs(finished, tmp_path / "split")["simulate"] == 3
    assert str(tmp_path / "split/herring/summary.txt") in finished.stdout
    assert "report.html" not in finished.stdout
    same_tables(tmp_path / "whole/herring", tmp_path / "split/herring")


@pytest.mark.slow
def test_snakemake_compares_with_stored_tables_and_follows_edits_to_code(tmp_path):
    for name in ("src", "workflow", "profiles", "config", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    save(tmp_path, herring())

    def snakemake(*extra):
        arguments = ["--cores", "2", *extra, "--config", "studies=[study.yaml]", "stored=kept"]
        return subprocess.run(
            [sys.executable, "-m", "snakemake", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path / "src")},
            capture_output=True,
            text=True,
        )

    def edit(name):
        with (tmp_path / "src/hcrpipe" / name).open("a") as file:
            file.write("EDITED = True\n")

    assert "simulate" in jobs(snakemake(), tmp_path)
    assert (tmp_path / "results/herring/tables/performance.csv").exists()
    assert command("store", "results", "kept", cwd=tmp_path).returncode == 0
    assert "tables agree to 1e-06" in snakemake("compare").stderr
    points = tmp_path / "kept/herring/reference_points.csv"
    points.write_text(points.read_text().replace("600000", "500000"))
    moved = snakemake("compare")
    assert moved.returncode == 1
    assert "base, ssb_unfished: value: 500000 -> 600000" in moved.stderr
    edit("report/figures/rules.py")
    again = jobs(snakemake("--dry-run"))
    assert "figures" in again
    assert not again.keys() & {"simulate", "aggregate", "tables"}
    edit("models/age/kernels.py")
    assert jobs(snakemake("--dry-run"))["simulate"] == 1
