import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import STUDIES, calm, herring, references, shared

import hcrpipe
from hcrpipe.results.tables.pareto import undominated
from hcrpipe.study.document import read_document


def tune(rule, parameters, **more):
    return [{"type": "tune", "rule": rule, "parameters": parameters} | more]


def test_without_noise_the_most_catch_is_at_fmsy():
    study = calm(years=200, management={"control": "f"})
    results = hcrpipe.run(study | {"analyses": tune({"type": "constant_f"}, {"f": [0, 2]})})
    assert results["tuning"]["f"].item() == pytest.approx(references(study)("f_msy")[0], rel=0.01)


@pytest.mark.slow
def test_the_ices_rule_on_north_sea_saithe_against_a_dense_grid():
    study = read_document(STUDIES / "north-sea-saithe.yaml").data
    study["stock"]["source"] = str(shared("data/flr/saiNS/stock.csv"))
    grid = {
        "f": {"from": 0.1, "to": 0.7, "step": 0.025},
        "trigger": {"from": 1e5, "to": 4e5, "step": 12500},
    }
    study |= {
        **{"years": 60, "evaluate_last": 30, "limits": {"risk3": 0.05}},
        "management": {"lag": 1, "assessment_error": {"sd": 0.25, "autocorrelation": 0.5}},
        "rules": [{"type": "ices"} | grid],
        "analyses": tune("ices", {"f": [0.1, 0.7], "trigger": [1e5, 4e5]}),
    }
    results = hcrpipe.run(study)
    tuned, best = results["tuning"].iloc[0], results["best"].iloc[-1]
    assert tuned["catch_mean"] > 0.99 * best["catch_mean"]
    assert tuned["trials"] + 1 < len(results["summary"]) / 5
    assert tuned["risk3_fresh_mean"] <= 0.05
    assert tuned["catch_fresh_mean"] != tuned["catch_mean"]


def test_the_worst_scenario_sets_the_winner():
    scenarios = [
        {"name": "fair"},
        {"name": "biased", "management": {"implementation_error": {"bias": 1}}},
    ]
    study = calm(scenarios=scenarios, limits={"f": {"max": 0.2}}, management={"control": "f"})
    analyses = [
        a for x in ("each", "worst") for a in tune("plain", {"f": [0, 1]}, across=x, name=x)
    ]
    table = hcrpipe.run(study | {"analyses": analyses})["tuning"]
    assert table["f"].tolist() == pytest.approx([0.2, 0.1, 0.1], abs=0.002)


def test_an_infeasible_goal_is_called_infeasible():
    rule = {
        "type": "ramp",
        "f": 2,
        "upper": "0.3 * ssb_msy",
        "modifiers": [{"type": "interval", "years": 1}],
    }
    ranges = {"lower": [0, "0.6 * ssb_msy"], "interval.years": [1, 4]}
    results = hcrpipe.run(
        herring(analyses=tune(rule, ranges, limits={"ssb_rel_unfished": 0.99}, trials=12))
    )
    assert results["tuning"]["verdict"].item() == "infeasible"
    assert results["warnings"]["message"].str.startswith("infeasible").any()
    assert results["tuning_trials"]["lower"].max() <= 0.3
    assert set(results["tuning_trials"]["interval.years"]) <= {1, 2, 3, 4}


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=30))
def test_the_pareto_set_is_that_of_the_definition(points):
    scores = np.array(points, float)
    beaten = [any((b >= a).all() and (b > a).any() for b in scores) for a in scores]
    assert undominated(scores).tolist() == [i for i, x in enumerate(beaten) if not x]


@pytest.mark.parametrize(("replicates", "warns"), [(20, True), (80, False)])
def test_too_few_replicates_for_a_limit_get_the_number_needed(replicates, warns):
    rules = [{"type": "constant_f", "f": 0}]
    found = hcrpipe.run(herring(replicates=replicates, rules=rules, limits={"risk3": 0.05}))[
        "warnings"
    ]
    # With no case seen, 1.96^2 x 0.95 / 0.05 = 73.
    assert found["message"].str.contains("about 73 would settle it").any() == warns
