"""The analyses and diagnostics, on a stock with several fleets."""

import pandas as pd
import pytest
from engine.test_fishery import QUOTA, two
from pandas.testing import assert_frame_equal
from support import calm, paths, references

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.audit import audit
from hcrpipe.analyses.diagnostics.study import doubts
from hcrpipe.study.scenarios import merge

pytestmark = pytest.mark.slow

RAMP = {"type": "ramp", "f": "f_msy", "upper": "2 * ssb_msy"}
OWN = RAMP | {"fleets": {"sport": "percent_change"}}
LATER = {"allocation": {"changes": [{"from_year": 3, "shares": {"sport": 0.9, "trawl": 0.1}}]}}
ANALYSES = [
    {"type": "advice", "estimates": [{"ssb": 1e5}]},
    {"type": "advice_curves", "ssb": [1e4, 1e5]},
    {"type": "assessment_errors"},
    {"type": "equilibrium", "f": [0.1, 0.4]},
    {"type": "ices_msy", "f": [0.1, 0.2, 0.3, 0.4, 0.5]},
    {"type": "multi_year_abc", "years": 3, "cv": 0.6},
    {"type": "runs", "years": 3},
    {"type": "sensitivity", "parameters": {"recruitment.steepness": [0.6, 0.8]}},
    {"type": "transitions", "years": 3, "start_ssb": [1e4, 3e5], "classes": {"all": 0}},
]


def tables(study):
    loaded = hcrpipe.load_study(study)
    return analyses_of(loaded)[0].run(loaded)


def warned(study):
    loaded = hcrpipe.load_study(study)
    return [row["message"] for row in doubts(loaded, analyses_of(loaded))]


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda x: x["type"])
def test_two_like_fleets_give_the_tables_of_one(analysis):
    one = calm(years=12, evaluate_last=4, rules=[RAMP], analyses=[analysis], replicates=3)
    one["management"] |= {"assessment_error": {"sd": 0.2}}
    halves = {"allocation": {"shares": {"a": 0.5, "b": 0.5}}}
    ours = tables(merge(one, {"stock": {"fleets": {"a": {}, "b": {}}}, "management": halves}))
    for name, rows in tables(one).items():
        assert_frame_equal(pd.DataFrame(ours[name]), pd.DataFrame(rows), rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("analysis", ANALYSES[1:], ids=lambda x: x["type"])
def test_each_takes_a_fleets_own_rule(analysis):
    study = two(rule=OWN, analyses=[analysis])
    assert any(tables(study).values())
    is_left_out = any("leaves out the fleets' own rules" in x for x in warned(study))
    assert is_left_out == (analysis["type"] in ("advice_curves", "multi_year_abc"))


def test_the_audit_is_of_the_stocks_quota_and_says_so():
    study = hcrpipe.load_study(two(rules=[RAMP, OWN | {"name": "own"}]))
    found = audit(study.cases[0].scenario, [(rule, 0) for rule in study.rules])
    assert found["audit_caution"][0]["relation"] == "the same"
    assert found["warnings"][0]["message"].endswith("own rules in: own")


@pytest.mark.parametrize("analysis", ANALYSES[4:6], ids=lambda x: x["type"])
def test_what_needs_one_fmsy_refuses_a_change_of_allocation(analysis):
    with pytest.raises(hcrpipe.InputError, match="change of allocation or gear"):
        tables(two(management=LATER, analyses=[analysis]))


@pytest.mark.parametrize(
    "rule",
    [
        RAMP,
        {"type": "ices", "f": "f_msy", "trigger": "2 * ssb_msy"},
        RAMP | {"modifiers": [{"type": "bins", "edges": ["0.5 * ssb_msy", "2 * ssb_msy"]}]},
    ],
)
def test_a_rule_that_keeps_its_line_draws_it_again_when_the_points_move(rule):
    study = two(rule=rule, management=LATER | {"control": "f", "lag": 0})
    run, points = paths(study), references(study).in_year(11)
    status = run.ssb[0, 0, -1] / points("ssb_msy")[0]
    if "modifiers" in rule:
        assert 0.5 < status < 2
        share = (0.5 + 2) / 2 / 2  # the ramp at the middle of the bin
    else:
        share = min(status / 2, 1)
    assert run.f[0, 0, -1] == pytest.approx(points("f_msy")[0] * share, rel=1e-9)


def test_sound_settings_get_no_warning():
    every = {"type": "interval", "years": 2}
    table = {"type": "constant_catch", "catch": 5000, "modifiers": [every]}
    rule = RAMP | {"modifiers": [every | {"years": 3}], "fleets": {"sport": table}}
    own_gear = {"selectivity": None}  # each fleet has its own
    sport = {"implementation_error": {"sd": 0.2}, "payback": 1}
    study = two(rule=rule, sport=sport, stock=own_gear)
    assert warned(study) == []
    release = own_gear | {
        "fleets": {"sport": {"retention": 1, "changes": [{"from_year": 3, "retention": 0.5}]}}
    }
    assert warned(two(stock=release, management={"quota_on": "landings", "lag": 0})) == []


@pytest.mark.parametrize(
    ("study", "text"),
    [
        (two(sport={"payback": 1}), "sport.payback changes nothing"),
        (two(sport={"max_f": 9}), "sport.max_f changes nothing"),
        (two(sport={"implementation_error": {"bias": 20}}), "write 20% as 0.2"),
        (two(sport={"implementation_error": {"autocorrelation": 0.5}}), "its sd is 0"),
        (
            two(sport={"max_f": 1}, management={"allocation": {"shares": {"sport": 0}}}),
            "share is 0",
        ),
        (two(stock={"fleets": {"trawl": {"discard_mortality": 0.5}}}), "it has no retention"),
        (
            two(
                rule=QUOTA
                | {"fleets": {"sport": {"type": "percent_change", "modifiers": ["max_change"]}}}
            ),
            "in the rule of fleet 'sport', the modifier 'max_change' changes nothing",
        ),
    ],
)
def test_a_fleets_idle_setting_is_warned_of(study, text):
    found = " ".join(warned(study))
    assert text in found
    assert "sets the whole catch" not in found
