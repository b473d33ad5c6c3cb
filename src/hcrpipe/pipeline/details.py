"""A closer look at one variant of each rule."""

import numpy as np
import pandas as pd

from hcrpipe.analyses.probe import Probe
from hcrpipe.pipeline.plan import Plan

_LEVELS = 251


def tables(plan: Plan, summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The shape of each rule in the first scenario."""
    case = plan.study.pairings[0].case
    probe = Probe(case.scenario, _LEVELS)
    ssb = np.linspace(0, probe.top, _LEVELS)
    last_quota = np.full(_LEVELS, probe.reference("catch_msy"))
    shapes = []
    for rule in (p.rule for p in plan.study.pairings if p.case is case):
        response = probe.ask(rule, 0, ssb, last_quota)
        columns = {
            "scenario": case.name,
            "rule": rule.name,
            "label": rule.labels(np.zeros(1, np.int64))[0],
            "ssb": ssb,
            "ssb_rel_msy": ssb / probe.reference("ssb_msy"),
            "quota": response.quota,
            "f": response.f,
            "f_rel_msy": response.f / probe.reference("f_msy"),
        }
        shapes.append(pd.DataFrame(columns))
    return {"rule_shapes": pd.concat(shapes, ignore_index=True)}
