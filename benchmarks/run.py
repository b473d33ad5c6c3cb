"""Run all benchmarks, or those named: `python benchmarks/run.py whole_run`."""

import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

BENCHMARKS = (
    "whole_run",
    "floor",
    "small_jobs",
    "scaling",
    "scaling_dear",
    "summaries",
    "refusals",
    "census",
    "two_stage",
    "ices_msy",
    "ices_stocks",
    "hindcast",
    "projection",
    "own_rule",
    "fleets",
    "settling",
    "large_report",
    "assembly",
    "refit",
    "cod",
    "whiting",
)

if __name__ == "__main__":
    names = sys.argv[1:] or BENCHMARKS
    if len(names) > 1:
        # A process each, as Linux counts a parent's peak memory in that of its later children.
        for name in names:
            subprocess.run([sys.executable, __file__, name], check=True)
    else:
        print(f"\n== {names[0]}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            importlib.import_module(names[0]).main(Path(scratch))
