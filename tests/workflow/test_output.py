"""What a run prints."""

import html
import subprocess
import sys

import pytest
from support import ROOT, command, herring, save

import hcrpipe
from hcrpipe.core.compile_cache import cache_folder
from hcrpipe.report.look import Look
from hcrpipe.report.page.headline import headline

STUDY = herring(figures=None, analyses=None)
RAISING = """
import hcrpipe

def rule(stock):
    if stock.ssb.size < 6:
        raise ValueError("no fish today")
    return hcrpipe.F(0.2)
"""


def snakemake(study, out, *extra):
    words = ["--cores", "2", "-s", ROOT / "Snakefile", *extra]
    words += ["--config", f"studies=[{study}]", f"results={out}", "chunk_size=5"]
    return subprocess.run(
        [sys.executable, "-m", "snakemake", *words],
        cwd=study.parent,
        capture_output=True,
        encoding="utf-8",
    )


@pytest.mark.slow
def test_a_run_of_many_jobs_says_little_and_names_the_report(tmp_path):
    rules = [{"name": f"r{i}", "type": "constant_f", "f": 1.5 + i / 5} for i in range(3)]
    study, out = save(tmp_path, STUDY | {"rules": rules}), tmp_path / "out"
    for said in ("Running herring: 18 jobs.", "Nothing to be done"):
        finished = snakemake(study, out)
        assert finished.returncode == 0, finished.stderr
        assert said in finished.stderr
        assert len((finished.stdout + finished.stderr).splitlines()) <= 20
        assert f"open {out / 'herring/report.html'}" in finished.stdout
        assert finished.stdout.count("could not be met") == 1
        answer = headline(Look(hcrpipe.load_results(out / "herring")))
        assert answer
        assert all(x in finished.stdout for x in answer)
    assert answer[0] in html.unescape((out / "index.html").read_text("utf-8"))
    log = min(tmp_path.glob("**/.snakemake/log/*.log")).read_text("utf-8")
    assert log.count("rule simulate:") == 12
    assert "(100%) done" in log


@pytest.mark.slow
@pytest.mark.parametrize("where", ["here", "quietly", "on a cluster"])
def test_a_rule_that_raises_is_told_once_for_all_its_chunks(tmp_path, where):
    (tmp_path / "mine.py").write_text(RAISING)
    study = save(tmp_path, STUDY | {"replicates": 9, "rules": [{"type": "mine.py:rule"}]})
    extra = ["--quiet", "rules"] * (where == "quietly")
    if where == "on a cluster":
        (submit := tmp_path / "submit").write_text('sh "$1" >/dev/null 2>&1 &\necho $!\n')
        extra = ["--profile", ROOT / "profiles/generic", "--retries", "0"]
        extra += ["--cluster-generic-submit-cmd", f"sh {submit}"]
        extra += ["--seconds-between-status-checks", "1"]
    failed = snakemake(study, tmp_path / "out", *extra)
    assert failed.returncode == 1
    assert all(failed.stderr.count(x) == 1 for x in ("no fish today", "mine.py", "Complete log"))
    assert "simulate.smk" not in failed.stderr
    assert "report.html" not in failed.stdout


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--quiet", "all"]], ids=["plain", "quiet"])
def test_the_command_does_not_repeat_it_nor_lose_it(tmp_path, options):
    (tmp_path / "mine.py").write_text(RAISING)
    study = save(tmp_path, STUDY | {"rules": [{"type": "mine.py:rule"}]})
    failed = command("run", study, "--out", tmp_path / "out", "--chunk-size", 5, *options)
    assert (failed.returncode, failed.stderr.count("no fish today")) == (1, 1)


@pytest.mark.slow
def test_a_plain_run_opens_with_its_own_progress(tmp_path):
    finished = command("run", save(tmp_path, STUDY), "--out", tmp_path / "out")
    assert finished.returncode == 0
    assert finished.stderr.startswith("Running herring: ")


@pytest.mark.slow
def test_a_quiet_run_with_a_home_that_cannot_be_written_says_nothing_but_its_answer(tmp_path):
    (home := tmp_path / "home").write_text("A file, so that not even root can write under it.")
    kernels = str(cache_folder().parent)
    env = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "NUMBA_CACHE_DIR": kernels}
    finished = command("run", save(tmp_path, STUDY), "--out", tmp_path / "out", "--quiet", env=env)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert "report.html" in finished.stdout
