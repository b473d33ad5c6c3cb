"""Runs that are killed, that meet damage or a full disk, or that meet each other."""

import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import chunk_files, command, herring, same_tables, save

import hcrpipe
from hcrpipe.results.layout import DamagedChunkError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups and ulimit")

RAMPS = [{"name": "ramp", "type": "ramp", "f": {"from": 0.1, "to": 1, "step": 0.1}, "upper": 3e5}]
STUDY = herring(rules=RAMPS, replicates=600, years=100, figures=None, analyses=None)
MOMENTS = {
    "before Snakemake starts": (".snakemake/config-*", 1),
    "as the folder is claimed": ("herring/work/.hcrpipe", 1),
    "after the first chunk": ("herring/work/chunks/*/*[0-9].parquet", 1),
    "between a chunk's two files": ("herring/work/chunks/*/*.risk.parquet", 3),
    "after the last chunk": ("herring/work/chunks/*/*[0-9].parquet", 6),
    "after aggregating": ("herring/work/aggregates/*.parquet", 1),
    "while tables are written": ("herring/.new.*/*tables*/*.csv", 1),
    "after the tables": ("herring/provenance.json", 1),
    "while figures are drawn": ("herring/*figures*/*.png", 1),
    "after the figures": ("herring/figures/captions.json", 1),
}
QUICK = ("between a chunk's two files",)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return hcrpipe.run(STUDY, out=tmp_path_factory.mktemp("unbroken")).folder


def arguments(tmp_path, study=STUDY):
    return ["run", save(tmp_path, study), "--out", tmp_path / "out", "--chunk-size", 100, "-c", 2]


def started(tmp_path, pattern, count=1, study=STUDY):
    """A run in a process group of its own, once it has made some files."""
    words = [sys.executable, "-m", "hcrpipe", *map(str, arguments(tmp_path, study))]
    run = subprocess.Popen(words, start_new_session=True, stderr=subprocess.DEVNULL)
    while True:
        try:
            if len(list((tmp_path / "out").glob(pattern))) >= count:
                return run
        except FileNotFoundError:
            pass  # a folder was renamed as we looked
        assert run.poll() is None
        time.sleep(0.002)


@pytest.mark.parametrize(
    "moment", [pytest.param(x, marks=() if x in QUICK else pytest.mark.slow) for x in MOMENTS]
)
def test_a_killed_run_resumes_with_no_other_step(tmp_path, unbroken, moment):
    run, out = started(tmp_path, *MOMENTS[moment]), tmp_path / "out"
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    finished = chunk_files(out)

    again = command(*arguments(tmp_path))
    assert again.returncode == 0, again.stderr
    same_tables(out / "herring", unbroken)
    assert finished.items() <= chunk_files(out).items()
    assert (out / "herring/report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    assert not list(out.glob("herring/**/*.partial"))


@pytest.mark.slow
def test_a_killed_run_that_keeps_summaries_loses_only_its_unfinished_jobs(tmp_path, unbroken):
    study, pattern = STUDY | {"keep": "summaries"}, "herring/work/summaries/*/variants-*.parquet"
    run, out = started(tmp_path, pattern, 2, study), tmp_path / "out"
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    finished = {path: path.stat().st_mtime_ns for path in out.glob(pattern)}

    again = command(*arguments(tmp_path, study), "--chunk-size", 170, "--until", "tables")
    assert again.returncode == 0, again.stderr
    assert "herring keeps summaries only." in again.stderr
    same_tables(out / "herring", unbroken)
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert not chunk_files(out)


SETTLING = STUDY | {
    "replicates": 100,
    "years": 30,
    "limits": {"risk3": 0.05},
    "settle": {"max_replicates": 6400},
    "rules": [
        {"name": "plain", "type": "constant_f", "f": {"from": 0.3, "to": 0.55, "step": 0.025}}
    ],
}
TUNE = {"type": "tune", "rule": "plain", "parameters": {"f": [0.1, 0.8]}, "trials": 10}
SETTLED_TUNING = SETTLING | {
    "rules": [{"name": "plain", "type": "constant_f", "f": 0.02}],
    "analyses": [TUNE],
    "settle": {"max_replicates": 3200},
}


@pytest.mark.slow
@pytest.mark.parametrize("study", [SETTLING, SETTLED_TUNING], ids=["sweep", "tuning"])
def test_a_killed_settling_simulates_no_finished_round_again(tmp_path, monkeypatch, study):
    from hcrpipe.analyses.settling.rounds import Rounds

    run, out = started(tmp_path, "herring/work/rounds/*/*/*.npz", 4, study), tmp_path / "out"
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    shutil.copytree(out, tmp_path / "copy")

    rounds, simulate = [], Rounds._simulate
    monkeypatch.setattr(Rounds, "_simulate", lambda *x: rounds.append(x[-1]) or simulate(*x))
    whole = hcrpipe.run(tmp_path / "study.yaml", out=tmp_path / "whole").folder
    every, rounds[:] = rounds[:], []
    same_tables(hcrpipe.run(tmp_path / "study.yaml", out=tmp_path / "copy").folder, whole)
    assert 0 < len(rounds) <= len(every) - 4
    assert rounds == every[-len(rounds) :]

    again = command(*arguments(tmp_path, study), "--chunk-size", 30, "--until", "tables")
    assert again.returncode == 0, again.stderr
    same_tables(out / "herring", whole)
    assert not list(out.glob("herring/work/rounds/*"))


@pytest.mark.slow
def test_a_second_run_is_refused_and_no_worker_outlives_the_first(tmp_path):
    endless = STUDY | {"years": 1_000_000}
    run = started(tmp_path, "herring/work/grid/*.csv", study=endless)
    try:
        workers = psutil.Process(run.pid).children()
        second = command(*arguments(tmp_path, endless))
        assert second.returncode == 2
        assert "another run is using this folder" in second.stderr
        assert "Traceback" not in second.stderr
        with pytest.raises(hcrpipe.InputError, match="another run"):
            hcrpipe.run(STUDY, out=tmp_path / "out")
        assert run.poll() is None
        run.kill()
        assert workers
        _, left = psutil.wait_procs(workers, timeout=5)
        assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in left)
    finally:
        subprocess.run(["kill", "-9", "--", f"-{run.pid}"], capture_output=True)
        run.wait()


@pytest.mark.slow
def test_a_truncated_chunk_is_rebuilt_and_no_other(tmp_path, unbroken):
    assert command(*arguments(tmp_path), "--until", "tables").returncode == 0
    before = chunk_files(tmp_path / "out")
    cut, risk_cut = sorted(before)[1:3]
    os.truncate(cut, cut.stat().st_size // 2)
    os.truncate(risk_cut.with_suffix(".risk.parquet"), 0)
    assert command(*arguments(tmp_path), "--until", "tables").returncode == 0
    after = chunk_files(tmp_path / "out")
    assert {path for path in after if after[path] != before[path]} == {cut, risk_cut}
    same_tables(tmp_path / "out/herring", unbroken)


def test_a_changed_byte_in_a_chunk_never_reaches_a_table(tmp_path, unbroken):
    hcrpipe.run(STUDY, out=tmp_path)
    [chunk] = chunk_files(tmp_path)
    data = bytearray(chunk.read_bytes())
    data[5000] ^= 1
    chunk.write_bytes(data)
    shutil.rmtree(tmp_path / "herring/work/aggregates")
    with pytest.raises(DamagedChunkError, match="Run again"):
        hcrpipe.run(STUDY, out=tmp_path)
    same_tables(hcrpipe.run(STUDY, out=tmp_path).folder, unbroken)


@pytest.mark.slow
def test_a_write_that_fails_leaves_no_table_and_keeps_the_chunks(tmp_path):
    import resource

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    study = STUDY | {"replicates": 10, "years": 20}
    hcrpipe.run(study)  # compiles
    failed = command(*arguments(tmp_path, study), preexec_fn=small_files)
    assert failed.returncode == 1
    assert "herring/tables: cannot be written: File too large" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert not list((tmp_path / "out/herring").glob("**/*tables*/*"))
    assert chunk_files(tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize("kilobytes", [200, 700, 900, 1500])
def test_a_full_disk_is_named_and_the_run_resumes_once_there_is_room(tmp_path, unbroken, kilobytes):
    (out := tmp_path / "out").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs", out]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small file system cannot be mounted here")
    try:
        failed = command(*arguments(tmp_path))
        assert failed.returncode == 1
        assert "full" in failed.stderr.split("error: ")[-1]
        assert "Traceback" not in failed.stderr
        for table in out.glob("herring/*tables*/*"):
            assert table.read_bytes() == (unbroken / "tables" / table.name).read_bytes()
        subprocess.run(["mount", "-o", "remount,size=50m", out], check=True)
        assert command(*arguments(tmp_path)).returncode == 0
        same_tables(out / "herring", unbroken)
    finally:
        subprocess.run(["umount", out], check=True)
