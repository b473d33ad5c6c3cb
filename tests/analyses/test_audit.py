import pytest
from support import calm, references

import hcrpipe

RAMP = {"type": "ramp", "f": 0.5, "lower": 50_000, "upper": 200_000}


@pytest.fixture(scope="module")
def results():
    rules = [
        RAMP | {"name": "ramp"},
        RAMP | {"name": "binned", "modifiers": {"type": "bins", "edges": [100_000, 200_000]}},
        {"name": "step", "type": "step", "f": 0.5, "threshold": 123_456},
        {"name": "tiny step", "type": "step", "f": 1e-4, "threshold": 300_000},
        {"name": "constant", "type": "constant_f", "f": 0.5},
        {"name": "steep", "type": "p_star", "cv": 1},
        {"name": "memory", "type": "smoothed_harvest_rate", "rate": 0.2, "trigger": 0},
    ]
    return hcrpipe.run(calm(rules=rules))


def test_jumps_are_found_where_they_are(results):
    found = results["audit_jumps"].groupby("rule")["ssb"].agg(list)
    assert found["step"] == pytest.approx([123_456])
    assert found["tiny step"] == pytest.approx([300_000])
    assert found["binned"] == pytest.approx([100_000, 200_000])
    assert not {"ramp", "constant"} & set(found.index)


def test_a_jump_has_its_size(results):
    model = references(calm()).model
    at_start = model.biology.yields(model.first.numbers, 0.5)
    size = results["audit_jumps"].set_index("rule")["jump"]["step"]
    assert size == pytest.approx(at_start.catch[0] * 123_456 / at_start.ssb[0])


def test_a_rule_that_remembers_its_quota_does_not_fall_to_zero(results):
    falls = results["audit"].set_index("rule")["falls_to_zero"]
    assert list(falls[~falls].index) == ["memory"]


def test_caution(results):
    relation = results["audit_caution"].set_index(["rule", "other"])["relation"]
    assert relation["ramp", "constant"] == "more cautious"
    assert relation["ramp", "step"] == "they cross"
