"""One scenario of the two-stage grid on one core, beside the C baseline."""

import time
from pathlib import Path

import numpy as np
from measure import baseline, bundled

import hcrpipe
from hcrpipe.engine.simulate import Simulation


def nanoseconds(replicates: int, years: int = 5000, extras: bool = False) -> float:
    """CPU time per replicate-year of the ramps and steps, with their statistics."""
    study = bundled("two-stage")
    rules = [r | {"only_in": None} for r in study["rules"] if r["name"] in ("Ramp", "Step")]
    kept = {key: study[key] for key in ("stock", "management", "reference_points")}
    settings = {"replicates": replicates, "years": years, "evaluate_last": years - 100}
    pairings = hcrpipe.load_study(kept | settings | {"rules": rules}).pairings
    started = time.process_time()
    for p in pairings:
        Simulation(
            p.case.scenario, p.rule, np.arange(p.rule.size), range(replicates), extras=extras
        ).tally()
    return (time.process_time() - started) / sum(p.replicate_years for p in pairings) * 1e9


def main(scratch: Path) -> None:
    """With one replicate, as the baseline has, and with the bundled study's eight."""
    nanoseconds(1, years=101)
    nanoseconds(1, years=101, extras=True)
    for replicates, extras in ((1, False), (8, False), (8, True)):
        rounds = [
            (baseline(scratch, "two-stage", 5000), nanoseconds(replicates, extras=extras))
            for _ in range(3)
        ]
        theirs, ours = np.median(rounds, axis=0)
        print(
            f"{replicates} replicates, {'all' if extras else 'its'} metrics: "
            f"{ours:.2f} ns per replicate-year against {theirs:.1f}, "
            f"{theirs / ours:.2f} times the baseline"
        )
