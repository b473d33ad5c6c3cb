import numpy as np
import pytest
from support import assert_reproduces, bundled, paths, small

import hcrpipe


def advice(ssb, stock=None, **rule):
    analysis = {
        "type": "advice_curves",
        "ssb": ssb,
        "rules": {"type": "rebuild", "years": 5} | rule,
    }
    return hcrpipe.run(small("binned-rules", stock=stock or {}, analyses=[analysis]))[
        "advice_curves"
    ]


def test_optimal_f_matches_a_separate_implementation_and_is_flagged():
    table = advice([50, 200, 400])
    assert list(table["advised_f"]) == pytest.approx([0.18171, 0.23063, 0.250261], abs=5e-6)
    assert list(table["capped"]) == [0, 0, 1]
    assert list(table["infeasible"]) == [0, 0, 0]
    assert advice([10], years=1).loc[0, ["advised_f", "infeasible"]].tolist() == [0, 1]


def test_holding_the_optimal_f_reaches_the_target():
    rule = {"type": "rebuild", "years": 5, "modifiers": {"type": "interval", "years": 5}}
    run = paths(small("binned-rules", stock={"spread": 0, "start_biomass": 50}, rules=[rule]))
    assert run.ssb[0, 0, 5] == pytest.approx(275.833, abs=5e-4)


def test_a_bin_holds_the_mean_of_the_rule():
    fine = advice({"from": 100.5, "to": 199.5, "step": 1})["advised_f"]
    binned = advice([100, 150, 199], modifiers={"type": "bins", "edges": [100, 200]})["advised_f"]
    assert np.allclose(binned, fine.mean(), rtol=1e-4)


@pytest.mark.slow
def test_the_bundled_study(dataframe_regression):
    assert_reproduces(hcrpipe.run(bundled("binned-rules")), dataframe_regression)
