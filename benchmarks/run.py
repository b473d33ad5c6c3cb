"""Run all benchmarks, or those named: `python benchmarks/run.py whole_run`."""

import importlib
import sys
import tempfile
from pathlib import Path

BENCHMARKS = (
    "whole_run",
    "floor",
    "scaling",
    "refusals",
    "two_stage",
    "ices_msy",
    "projection",
    "own_rule",
    "large_report",
    "assembly",
)

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            importlib.import_module(name).main(Path(scratch))
