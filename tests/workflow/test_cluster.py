"""The cluster profiles, through a real Slurm and through a shell that stands in for a queue."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, bundled, command, herring, same_tables, save

import hcrpipe

pytestmark = pytest.mark.slow
RULES = [{"name": "ramp", "type": "ramp", "f": [0.3, 0.6], "upper": "ssb_msy"}]
STUDY = herring(
    rules=RULES, replicates=70, analyses=[{"type": "equilibrium", "f": [0.1, 0.2]}], figures=None
)


def arguments(tmp_path, profile):
    options = ["--out", tmp_path / "clus ter", "--chunk-size", 40, "--profile", profile]
    return ["run", save(tmp_path, STUDY), *options, "--seconds-between-status-checks", 1]


needs_slurm = pytest.mark.skipif(
    not os.environ.get("CI") and not (shutil.which("slurmctld") and os.geteuid() == 0),
    reason="needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2",
)


@needs_slurm
def test_slurm_gives_the_tables_of_a_local_run(tmp_path):
    run = [sys.executable, "-m", "hcrpipe", *map(str, arguments(tmp_path, "slurm"))]
    then_list = '"$@" && squeue --states=all --noheader --format="job %T %m %l"'
    finished = subprocess.run(
        [
            ROOT / ".ci/with_slurm.sh",
            "bash",
            "-c",
            then_list,
            "-",
            *run,
            "--slurm-init-seconds-before-status-checks",
            "2",
        ],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    # Two chunks, an analysis, the aggregate, the tables, the figures, the workbook and the page.
    assert len(re.findall(r"job COMPLETED \d{3,4}M \d+:00", finished.stdout)) == 8
    same_tables(tmp_path / "clus ter/herring", hcrpipe.run(STUDY, out=tmp_path / "local").folder)
    assert (tmp_path / "clus ter/herring/report.html").exists()


@needs_slurm
def test_fitted_and_fleet_studies_survive_kills_of_the_leader_and_of_a_job(tmp_path):
    brief = {"replicates": 8, "years": 10, "evaluate_last": 5, "scenarios": None, "lead": None}
    fitted, fleets = (bundled(x) | brief for x in ("assessment-in-the-loop", "allocation"))
    fitted["stock"]["source"] = str(ROOT / "docs/tutorial/assessment")
    ramp = fleets["rules"][0] | {"f": {"from": 0.05, "to": 0.5, "step": 0.05}}
    fleets |= {"rules": [ramp], "keep": "summaries"}
    paths = [save(tmp_path, x, f"{x['name']}.yaml") for x in (fitted, fleets)]
    local = [hcrpipe.run(path, out=tmp_path / "local").folder for path in paths]  # compiles, too

    out = tmp_path / "cluster"
    driver = [ROOT / ".ci/with_slurm.sh", sys.executable, ROOT / "tests/workflow/slurm_kills.py"]
    run = [sys.executable, "-m", "hcrpipe", "run", *paths, "--out", out, "--chunk-size", "4"]
    run += ["--profile", "slurm", "--until", "tables", "--seconds-between-status-checks", "1"]
    run += ["--slurm-init-seconds-before-status-checks", "1", "--jobs", "2"]
    finished = subprocess.run([*driver, out, *run], capture_output=True, text=True, timeout=600)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    kills = json.loads((out / "kills.json").read_text())
    assert kills["was_killed"]
    assert kills["before"]
    assert kills["before"].items() < kills["after"].items()
    assert len(kills["after"]) == 4
    for folder in local:
        same_tables(out / folder.name, folder)


def test_a_submit_command_is_told_each_jobs_needs(tmp_path):
    submit = tmp_path / "submit"
    submit.write_text(
        f'#!/bin/sh\necho "$1 $2" >> {tmp_path}/asked\nsh "$3" >/dev/null 2>&1 &\necho $!\n'
    )
    submit.chmod(0o755)
    words = ["--cluster-generic-submit-cmd", f"{submit} {{resources.mem_mb}} {{resources.runtime}}"]
    finished = command(*arguments(tmp_path, "generic"), *words, "--until", "tables")
    assert finished.returncode == 0, finished.stderr
    asked = [
        tuple(map(int, line.split())) for line in (tmp_path / "asked").read_text().splitlines()
    ]
    assert len(asked) == 5
    assert all(500 < megabytes < 2000 and 5 <= minutes < 20 for megabytes, minutes in asked)
    same_tables(tmp_path / "clus ter/herring", hcrpipe.run(STUDY, out=tmp_path / "local").folder)
