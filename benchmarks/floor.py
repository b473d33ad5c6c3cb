"""Where the herring sweep's time goes, and the arithmetic that no engine could leave out."""

import collections
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from measure import baseline, herring_sweep, seconds

import hcrpipe
from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import decay, kernel
from hcrpipe.engine import kernels as engine_kernels
from hcrpipe.models import baranov_kernels
from hcrpipe.models.age import kernels as age_kernels
from hcrpipe.pipeline import stages

# Herring has five distinct selectivities. A year needs the catch equation at three Fs: the
# advised, the one that takes the quota (if a single trial finds it), and the realised.
PAIRS = 15
PARTS = {
    "solving for the quota's F": [(baranov_kernels, "f_for_quota")],
    "the catch at the advised F": [(baranov_kernels, "catch_at")],
    "deaths, ageing, SSB and recruits": [
        (age_kernels, x) for x in ("fish_and_age", "weigh", "recruit")
    ],
    "running statistics": [
        (engine_kernels, x)
        for x in (
            "realise",
            "accumulate",
            "accumulate_extras",
            "count_below",
            "add_below",
            "add_marked",
        )
    ],
    **{
        x: [(stages, x)] for x in ("simulate", "aggregate", "tables", "figures", "workbook", "page")
    },
}


@kernel
def _pairs(z: Array, total: Array, rounds: int) -> None:
    """An exponential and a division for each value, all in the first-level cache."""
    for k in range(rounds):
        for j in range(z.size):
            total[j] += decay(z[j] + k * 1e-9) / (z[j] + k)


def main(scratch: Path) -> None:
    """The stages run in this process, so starting Python and Snakemake is left out."""
    spent: dict[str, float] = collections.defaultdict(float)

    def timed(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            started = time.perf_counter()
            result = function(*arguments, **options)
            spent[part] += time.perf_counter() - started
            return result

        return call

    hcrpipe.run(herring_sweep(replicates=2), out=scratch / "warm", report=True)
    z, rounds = np.linspace(0.5, 2, 256), 500_000
    floor = seconds(lambda: _pairs(z, np.zeros(256), rounds)) / (z.size * rounds) * PAIRS * 1e9
    for part, places in PARTS.items():
        for module, name in places:
            mock.patch.object(module, name, timed(part, getattr(module, name))).start()
    try:
        hcrpipe.run(herring_sweep(), out=scratch, report=True)
    finally:
        mock.patch.stopall()
    compiled = sum(spent[part] for part in list(PARTS)[:4])
    spent["the rule, noise, reference points, Python, writing chunks"] = (
        spent.pop("simulate") - compiled
    )
    print(f"ns per replicate-year; baseline.c takes {baseline(scratch, 'herring', 100):.0f}")
    print(f"{floor:6.1f} the floor: {PAIRS} exponentials and {PAIRS} divisions")
    for part, taken in spent.items():
        print(f"{taken / (800 * 4000 * 100) * 1e9:6.1f} {part}")
