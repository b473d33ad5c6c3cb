"""Intervals against SciPy's, and against their own promise."""

import numpy as np
import pytest
from scipy import stats
from support import herring

import hcrpipe
from hcrpipe.analyses.settling.intervals import interval
from hcrpipe.analyses.settling.rounds import Rounds
from hcrpipe.engine.metrics import describe

STUDY = hcrpipe.load_study(
    herring(periods={"late": [27, 30]}, limits={"risk1": 0.05}, settle={"max_replicates": 5120})
)
SCENARIO = STUDY.cases[0].scenario


def ends(name, values):
    return interval(name, SCENARIO, *describe(values)[:2], values.shape[1])


@pytest.mark.parametrize("count", [1, 2, 200])
@pytest.mark.parametrize(("name", "years"), [("risk2", 1), ("risk3", 10), ("risk3_late", 4)])
def test_a_chance_has_clopper_and_pearsons_ends_with_the_lower_tail_shared(name, years, count):
    cases = np.unique([0, 1, count // 10, count - 1, count])
    low, high = ends(name, (np.arange(count) < cases[:, None]) * 1.0)
    tests = [stats.binomtest(k, count) for k in cases]
    assert low == pytest.approx([x.proportion_ci(1 - 0.05 / years).low for x in tests])
    assert high == pytest.approx([x.proportion_ci(0.95).high for x in tests])


def test_other_means_have_students_interval_and_one_replicate_says_nothing():
    values = np.random.default_rng(1).lognormal(size=(1, 9))
    expected = stats.ttest_1samp(values[0], 0).confidence_interval()
    assert np.ravel(ends("catch", values)) == pytest.approx(list(expected))
    assert list(np.ravel(ends("catch", values[:, :1]))) == [-np.inf, np.inf]


def test_rare_collapses_that_are_yet_to_be_seen_do_not_pass_for_safety():
    rng = np.random.default_rng(1)
    values = np.where(rng.random((2000, 30)) < 0.05, 1, 0.1 * (rng.random((2000, 30)) < 0.1))
    truth, (mean, se) = 0.05 + 0.95 * 0.01, describe(values)[:2]
    assert (mean + 1.96 * se < truth).mean() > 0.15
    assert (ends("risk1", values)[1] < truth).mean() < 0.025


def test_nine_looks_at_a_risk_on_its_limit_settle_it_at_most_one_time_in_twenty():
    rounds = Rounds([SCENARIO], STUDY.goal, STUDY.outline.settle)
    assert rounds.looks == [20 * 2**x for x in range(9)]
    added = np.random.default_rng(1).binomial(np.diff([0, *rounds.looks]), 0.05, (4000, 9))

    def settled():
        doubts = []
        for count, share in zip(rounds.looks, (added.cumsum(1) / rounds.looks).T, strict=True):
            found = np.column_stack([share, np.sqrt(share * (1 - share) / (count - 1))])
            doubts.append(rounds.in_doubt(found[:, None], count))
        return 1 - np.all(doubts, axis=0).mean()

    assert settled() < 0.05
    rounds.tail = 0.025
    assert settled() > 0.1
