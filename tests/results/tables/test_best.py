import pytest
from scipy import stats
from support import herring, paths

import hcrpipe

SWEEP = {"name": "sweep", "type": "constant_f", "f": {"from": 0.1, "to": 1.5, "step": 0.2}}
HEAVY = {"name": "heavy", "type": "constant_f", "f": 2}


def test_the_best_variant_with_and_without_limits():
    results = hcrpipe.run(herring(rules=[SWEEP, HEAVY], limits={"risk1": 0.1}))
    best, sweep = results["best"].set_index(["selection", "rule"]), results["summary"][:-1]
    assert best.loc[("unconstrained", "sweep"), "catch_mean"] == sweep["catch_mean"].max()
    safe = sweep.query("risk1_mean <= 0.1")["catch_mean"].max()
    assert best.loc[("limited", "sweep"), "catch_mean"] == safe < sweep["catch_mean"].max()
    assert list(best.loc["limited", "meets_limits"]) == [True, False]


@pytest.mark.parametrize("replicates", [8, 150])
def test_differences_are_a_paired_t_interval(replicates):
    study = herring(rules=[HEAVY, HEAVY | {"name": "light", "f": 0.5}], replicates=replicates)
    heavy, light = (paths(study, i).catch[0, :, -10:].mean(axis=1) for i in (0, 1))
    row = hcrpipe.run(study)["differences"].query("rule == 'heavy' and metric == 'catch'").iloc[0]
    expected = stats.ttest_rel(heavy, light).confidence_interval()
    assert [row["low"], row["high"]] == pytest.approx(list(expected), rel=1e-5)
