import os
import sys

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process. Returns the exit status and all that was printed."""
    from hcrpipe.cli import main
    from hcrpipe.pipeline.loading import load_all

    def run(*arguments):
        load_all.cache_clear()
        monkeypatch.setattr(sys, "argv", ["hcrpipe", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        printed = capsys.readouterr()
        return end.value.code, printed.out + printed.err

    return run


@pytest.fixture
def exact_study(monkeypatch, tmp_path):
    """Makes studies of a made-up stock, which an exact estimator assesses."""
    from own_estimator import studies

    return studies(monkeypatch, tmp_path)
