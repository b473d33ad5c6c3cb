"""The bundled studies against their stored tables."""

import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.slow
def test_the_bundled_studies_give_the_stored_tables(tmp_path):
    words = ["compare", "--cores", "2", "--config", f"results={tmp_path}"]
    finished = subprocess.run(
        [sys.executable, "-m", "snakemake", *words], cwd=ROOT, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr[-5000:]
    stored = len(list(ROOT.glob("tests/stored/*/*.csv")))
    assert f"{stored} of {stored} tables agree" in finished.stderr
