import json

import jsonschema
import pytest
from support import ROOT, herring, metric

import hcrpipe
from hcrpipe.study.document import read_document


def test_sweeps_and_scenarios_span_the_grid():
    study = herring(
        stock={"recruitment": {"steepness": [0.6, 0.8]}},
        scenarios=[
            {"name": "plain"},
            {"name": "biased", "management": {"assessment_error": {"bias": 0.3}}},
        ],
        rules=[
            {"name": "one", "type": "constant_f", "f": "0.3 * f_msy", "only_in": "plain"},
            {
                "name": "many",
                "type": "constant_f",
                "f": {"from": 0.1, "to": 0.3, "step": 0.1, "times": "f_msy"},
            },
        ],
    )
    table = hcrpipe.run(study)["performance"]
    assert " ".join(table) == "scenario rule steepness f metric mean se p05 p25 p50 p75 p95"
    catch = table[table["metric"] == "catch"]
    assert len(catch) == 2 * 1 + 4 * 3
    assert list(catch["f"].dropna().unique()) == [0.1, 0.2, 0.3]
    first = catch[catch["scenario"] == "plain, steepness=0.6"]
    assert first["mean"].iloc[0] == first["mean"].iloc[3]


def test_an_override_keeps_the_keys_that_it_does_not_name():
    scenarios = [{"name": "s", "management": {"assessment_error": {"bias": 0.3}}}]
    [resolved] = hcrpipe.load_study(herring(scenarios=scenarios)).resolved()["scenarios"]
    error = resolved["management"]["assessment_error"]
    assert (error["bias"], error["sd"], resolved["management"]["lag"]) == (0.3, 0.2236, 1)


def test_a_reference_point_of_your_own_replaces_the_models():
    rules = [{"name": "r", "type": "constant_f", "f": "f_msy"}]
    exact = {"control": "f", "implementation_error": None}
    results = hcrpipe.run(herring(rules=rules, management=exact, reference_points={"f_msy": 0.3}))
    assert metric(results, "f")["r"] == pytest.approx(0.3)


def test_the_json_schema_accepts_the_bundled_studies_and_refuses_a_misspelling(cli):
    schema = json.loads(cli("schema")[1])
    validator = jsonschema.Draft202012Validator(schema)  # `validate` would check it each time
    for path in (ROOT / "config" / "studies").glob("*.yaml"):
        validator.validate({k: v for k, v in read_document(path).data.items() if k != "published"})
    validator.validate(herring(stock={"fleets": "source"}))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(herring(replicats=3), schema)


def test_a_change_is_swept_and_one_that_never_comes_is_warned_of():
    drop = {"of": "recruitment", "factor": [0.5, 0.8]}
    changes = [drop, {"of": "weight", "factor": [1, 2], "from_year": 2030}]
    results = hcrpipe.run(herring(stock={"changes": changes}))
    summary = results["summary"].set_index(["changes.1.factor", "changes.2.factor"])["catch_mean"]
    assert summary[0.5, 1] == summary[0.5, 2] < summary[0.8, 1]
    assert results["warnings"]["message"].str.contains("2030 never happens").sum() == 1


def test_analyses_keep_a_rule_to_its_scenarios():
    rules = [{"name": x, "type": "constant_f", "f": 0.1, "only_in": x} for x in "ab"]
    study = herring(rules=rules, scenarios=[{"name": "a"}, {"name": "b"}])
    study |= {"analyses": [{"type": "runs", "years": 1}]}
    study["stock"] |= {"first_year": 2030}
    results = hcrpipe.run(study)
    assert results["runs"][["scenario", "rule", "year"]].to_numpy().tolist() == [
        ["a", "a", 2030],
        ["b", "b", 2030],
    ]
    assert results["audit_jumps"].empty
