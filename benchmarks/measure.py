"""Timing whole commands, and the C baseline to set them against."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

HERE = Path(__file__).parent
STUDIES = HERE.parent / "config" / "studies"
HCRPIPE = [sys.executable, "-m", "hcrpipe"]


class Usage(NamedTuple):
    """CPU time covers all child processes; memory is that of the largest."""

    cpu: float
    wall: float
    megabytes: float


def measure(*command: str | Path) -> Usage:
    """Run a command quietly. Needs a Unix."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    wall = time.perf_counter() - started
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return Usage(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / per_megabyte)


def seconds(work: Callable[[], object]) -> float:
    """The median CPU time of three calls, after one that loads the kernels."""
    times = []
    for _ in range(4):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return float(np.median(times[1:]))


def baseline(scratch: Path, model: str, size: int) -> float:
    """The C baseline's CPU nanoseconds per replicate-year."""
    program = scratch / "baseline"
    if not program.exists():
        subprocess.run(["gcc", "-O2", HERE / "baseline.c", "-o", program, "-lm"], check=True)
    output = subprocess.check_output([program, model, str(size)], text=True)
    return float(re.findall(r"([\d.]+) ns per", output)[0])


def bundled(name: str) -> dict[str, Any]:
    """A bundled study, without its published values."""
    study = yaml.safe_load((STUDIES / f"{name}.yaml").read_text(encoding="utf-8"))
    return {key: value for key, value in study.items() if key != "published"}


def saved(scratch: Path, study: dict[str, Any]) -> Path:
    """Write a study to a file."""
    path = scratch / f"{study['name']}.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    return path


def herring_sweep(**changes: Any) -> dict[str, Any]:
    """The baseline's work: 800 ramps x 4,000 replicates x 100 years."""
    ramp = {
        "name": "ramp",
        "type": "ramp",
        "f": {"from": 0.1, "to": 1.0, "step": 0.1, "times": "f_msy"},
        "lower": {"from": 0, "to": 0.4, "step": 0.1, "times": "ssb_msy"},
        "upper": {"from": 0.5, "to": 2.0, "step": 0.1, "times": "ssb_msy"},
    }
    return bundled("herring") | {"name": "sweep", "replicates": 4000, "rules": [ramp]} | changes
