"""Settled studies against plain runs of as many replicates."""

import re

import numpy as np
import pytest
from support import herring, metric, small, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.settling import rounds
from hcrpipe.analyses.settling.checkpoints import checkpoint, keeping
from hcrpipe.results.tables.columns import ExpectedTables

pytestmark = pytest.mark.slow

SWEEP = [{"name": "plain", "type": "constant_f", "f": [0.02, 0.2, 0.3, 0.4, 0.5, 0.7, 2]}]
STUDY = herring(
    rules=SWEEP,
    replicates=50,
    years=15,
    limits={"risk3": 0.2},
    settle={"max_replicates": 300},
    metrics=None,
    figures=None,
    analyses=None,
)
WEIGHTED = [
    {"name": "usual", "weight": 2},
    {"name": "poor", "weight": 1, "stock": {"recruitment": {"steepness": 0.6}}},
]


def assert_as_plain_runs(study, table="performance"):
    settled = hcrpipe.run(study)
    summary, rows = settled["summary"], settled[table]
    limited = rows["metric"].isin(study["limits"])
    matched = np.zeros(len(rows), int)
    for count in (50, 100, 200, 300):
        plain = hcrpipe.run(study | {"settle": None, "replicates": count})[table]
        same = (plain.fillna(-1) == rows.fillna(-1)).all(axis=1)
        if table == "performance":
            at = summary[summary["verdict_replicates"] == count]
            assert same[limited & rows["f"].isin(at["f"])].all()
        assert same[~limited].all() or count > 50
        matched[same & limited & (matched == 0)] = count
    assert matched[limited].all()
    assert len(set(matched[limited])) > 1
    return settled


def test_only_doubtful_variants_get_more_and_the_best_follows_their_verdicts(monkeypatch):
    monkeypatch.setattr(rounds, "BATCH_LANES", 600)
    results = assert_as_plain_runs(STUDY)
    summary = results["summary"]
    assert list(summary["verdict_replicates"].iloc[[0, -1]]) == [50, 50]
    holds_limit = (summary["risk3_low"] <= 0.2) & (summary["risk3_high"] > 0.2)
    assert list(summary["in_doubt"]) == list(holds_limit)
    assert set(summary[holds_limit]["verdict_replicates"]) == {300}
    assert summary[holds_limit]["label"].iloc[0] in told(results, "replicates")
    within = summary[summary["risk3_mean"] <= 0.2]
    assert results["best"]["f"].iloc[-1] == within["f"][within["catch_mean"].idxmax()]


@pytest.mark.parametrize(
    "limits",
    [{"risk1_late": 0.2, "aav": {"min": 0.01, "max": 0.6}}, {"ssb_median": 300_000}],
)
def test_any_metric_settles(limits):
    assert_as_plain_runs(STUDY | {"limits": limits, "periods": {"late": [12, 15]}})


def test_a_weighted_set_settles_on_its_pooled_risk():
    assert_as_plain_runs(STUDY | {"scenarios": WEIGHTED}, "performance_weighted")


def test_a_fleets_limit_settles_in_a_set_whose_scenarios_differ_in_replicates():
    rules = [{"name": "plain", "type": "constant_f", "f": 0.3}]
    scenarios = [{"name": "few", "weight": 1}, {"name": "more", "weight": 2, "replicates": 15}]
    study = small("allocation", rules=rules, replicates=24, metrics=["catch", "recreational.f"])
    both = [scenarios[0], scenarios[1] | {"replicates": 24}]
    plain = hcrpipe.run(study | {"scenarios": both})
    pooled = plain["performance_weighted"]["mean"].iloc[1]
    limits = {"limits": {"recreational.f": float(pooled)}, "settle": {"max_replicates": 24}}
    settled = hcrpipe.run(study | limits | {"replicates": 6, "scenarios": scenarios})
    assert settled["best_weighted"]["in_doubt"].all()
    assert settled["performance_weighted"]["mean"].iloc[1] == pooled
    assert list(metric(settled, "recreational.f")) == list(metric(plain, "recreational.f"))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scenarios": [*WEIGHTED, {"name": "test"}]},
    ],
)
def test_a_tunings_trials_have_the_risk_of_a_plain_run_of_as_many_replicates(changes):
    tune = {"type": "tune", "rule": "plain", "parameters": {"f": [0.1, 2]}, "trials": 10}
    study = STUDY | changes | {"analyses": [tune]}
    results = hcrpipe.run(study)
    trials = results["tuning_trials"]
    assert {50, 300} <= set(trials["verdict_replicates"])
    for count, rows in trials.groupby("verdict_replicates"):
        rules = [SWEEP[0] | {"f": list(rows["f"])}]
        plain = hcrpipe.run(STUDY | changes | {"settle": None, "replicates": count, "rules": rules})
        table = plain["performance_weighted" if changes else "performance"]
        assert list(table.query("metric == 'risk3'")["mean"]) == list(rows["risk3_mean"])
    assert results["tuning"]["verdict_replicates_fresh"].item() > 50
    loaded = hcrpipe.load_study(study)
    expected = ExpectedTables(loaded, analyses_of(loaded))
    for name in (x for x in results if x.startswith(("tuning", "best", "summary"))):
        assert set(expected.columns(name, ())) == set(results[name])


def test_the_report_says_what_the_verdicts_rest_on(tmp_path):
    from hcrpipe.report.look import Look
    from hcrpipe.report.page.breakdowns import about_weighted
    from hcrpipe.report.page.findings import about_view
    from hcrpipe.report.page.views import views_of

    results = hcrpipe.run(STUDY | {"scenarios": WEIGHTED}, out=tmp_path)
    views = views_of(Look(results))
    assert views[0].is_weighted and views[-1].is_worst
    assert re.search(
        "That verdict is .* at [\\d,]+ replicates", " ".join(about_weighted(Look(results)))
    )
    for view in views[1:]:
        text = " ".join(about_view(view))
        assert "The verdicts rest on 50 to 300" in text
        doubtful = view.rows[view.rows["in_doubt"]]["label"]
        assert all(label in text.partition("Still in doubt")[2] for label in doubtful)


def test_a_damaged_checkpoint_is_made_again(tmp_path):
    made = []

    def make():
        made.append(1)
        return {"a fleet's/catch:late": np.arange(1000.0)}

    with keeping(tmp_path / "rounds"):
        checkpoint("round", make)
        assert checkpoint("round", make)["a fleet's/catch:late"][-1] == 999
        assert len(made) == 1
        [path] = tmp_path.glob("rounds/*.npz")
        path.write_bytes(path.read_bytes().replace(np.float64(999).tobytes(), bytes(8)))
        assert checkpoint("round", make)["a fleet's/catch:late"][-1] == 999
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settle": True}, "max_replicates: 50000"),
        ({"settle": {}}, "max_replicates"),
        ({"settle": {"max_replicates": 50}}, "no more than the 50"),
        ({"limits": {}}, "no limits to settle"),
        (
            {"limits": {"ssb_median": 1}, "years": 50, "evaluate_last": 50}
            | {"settle": {"max_replicates": 10**6}},
            "pooled medians",
        ),
        ({"published": [{"quantity": "x", "value": 1, "replicates": 9}]}, "'settle' gives several"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.load_study(STUDY | changes)
