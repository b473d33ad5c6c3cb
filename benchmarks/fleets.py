"""The herring sweep under quotas, with one fleet, two and nine."""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import HCRPIPE, herring_sweep, measure, saved

import hcrpipe
from hcrpipe.engine.metrics import kept_for
from hcrpipe.engine.simulate import Simulation

ROUNDS, REPLICATES = 5, 256


def with_fleets(count: int) -> dict[str, Any]:
    """Their selectivities peak at different ages, and their shares of the catch are equal."""
    study = herring_sweep(replicates=REPLICATES)
    if count > 1:
        usual = np.array(study["stock"]["selectivity"])
        tilts = (np.minimum(np.arange(1, 9) / 5, 1) ** x for x in np.linspace(-1, 1, count))
        fleets = {f"fleet {i}": {"selectivity": (usual * x).tolist()} for i, x in enumerate(tilts)}
        study["stock"]["fleets"] = fleets
        study["management"]["allocation"] = {"shares": dict.fromkeys(fleets, 1 / count)}
    return study


def main(scratch: Path) -> None:
    """With reference points and the usual metrics, each fleet's too."""
    runs = {}
    for count in (1, 2, 9):
        study = hcrpipe.load_study(saved(scratch, with_fleets(count)))
        scenario, rule = study.pairings[0].case.scenario, study.pairings[0].rule
        kept = kept_for(study.measured, scenario)
        runs[count] = Simulation(scenario, rule, np.arange(rule.size), range(REPLICATES), kept=kept)
    _report("in the engine", {count: partial(_cpu, run.tally) for count, run in runs.items()})
    studies = {
        count: saved(scratch, with_fleets(count) | {"name": f"of{count}", "replicates": 1024})
        for count in runs
    }
    _report("in the whole run", {count: partial(_whole, path) for count, path in studies.items()})


def _cpu(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _whole(study: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        return measure(*HCRPIPE, "run", study, "--cores", "1", "--out", out).cpu


def _report(what: str, timers: dict[int, Callable[[], float]]) -> None:
    rounds = [{count: timer() for count, timer in timers.items()} for _ in range(ROUNDS)]
    for count in (2, 9):
        cost = statistics.median(times[count] / times[1] for times in rounds)
        print(f"{count} fleets cost {cost:.2f} times one, {what}", flush=True)
