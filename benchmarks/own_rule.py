"""A user's rewrite of the ramp, beside the built-in one."""

from pathlib import Path

import numpy as np
from measure import herring_sweep, saved, seconds

import hcrpipe
from hcrpipe.engine.simulate import Simulation

RULE = """
import numpy as np
from hcrpipe import F

def my_ramp(stock, f, lower, upper):
    return F(f * np.clip((stock.ssb - lower) / (upper - lower), 0, 1))
"""


def main(scratch: Path) -> None:
    """Both on the herring sweep's variants."""
    (scratch / "mine.py").write_text(RULE, encoding="utf-8")
    study = herring_sweep(replicates=256)
    study["rules"].append(study["rules"][0] | {"name": "mine", "type": "mine.py:my_ramp"})
    ours, theirs = (
        seconds(Simulation(p.case.scenario, p.rule, np.arange(p.rule.size), range(256)).tally)
        for p in hcrpipe.load_study(saved(scratch, study)).pairings
    )
    print(f"a user's ramp runs at {ours / theirs:.0%} of the built-in's speed")
