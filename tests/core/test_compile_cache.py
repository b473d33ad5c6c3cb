"""The compile cache, shared by processes that start at once."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys
import numpy as np
from hcrpipe.models.age.kernels import weigh
shape = (2,) if sys.argv[1] == "shared" else (2, 3)
print(weigh(np.ones((1, 2, 3)), np.full(shape, 2.0)).sum(), sum(weigh.stats.cache_hits.values()))
"""
KINDS = ("shared", "own", "shared")
COMPILED, LOADED = "12.0 0\n", "12.0 1\n"


def at_once(cache, *kinds, **more):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | more
    started = [
        subprocess.Popen(
            [sys.executable, "-c", PROGRAM, kind],
            env=environment,
            stdout=subprocess.PIPE,
            text=True,
        )
        for kind in kinds
    ]
    return [process.communicate()[0] for process in started]


@pytest.mark.slow
def test_each_signature_and_processor_keeps_its_own_code_and_damage_is_mended(tmp_path):
    assert set(at_once(tmp_path, *KINDS)) <= {COMPILED, LOADED}
    first, second = tmp_path.glob("*/*")
    assert at_once(tmp_path, "own", NUMBA_CPU_NAME="generic") == [COMPILED]
    assert at_once(tmp_path, "shared", "own") == [LOADED, LOADED]
    size = first.stat().st_size
    os.truncate(first, size // 2)
    assert sorted(at_once(tmp_path, "shared", "own")) == [COMPILED, LOADED]
    assert first.stat().st_size > size // 2
    assert second.exists()


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").touch()  # no folder can be made in it, even by root
    assert at_once(tmp_path / "file/cache", "shared") == [COMPILED]
