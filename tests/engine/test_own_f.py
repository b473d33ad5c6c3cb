"""A fleet that is held at an F of its own."""

import numpy as np
import pytest
from engine.test_fishery import by_fleet, random_study, with_three
from support import command, save, seeds, told

import hcrpipe
from hcrpipe.study.scenarios import merge

NUMBERS, WEIGHT, M = np.array([8000, 5000, 3000]), np.array([0.1, 0.4, 0.9]), 0.3
SHRIMP, TRAWL = np.array([1, 0.3, 0]), np.array([0.3, 0.7, 1])
OWN_F = {"type": "own_f", "f": 0.1}


def bycatch(rule=None, shrimp=OWN_F, of="catch", share=0.05, **management):
    rule = rule or {"type": "constant_catch", "catch": 700}
    return {
        "replicates": 1,
        "years": 4,
        "stock": {
            "model": "age_structured",
            "ages": [1, 3],
            "natural_mortality": M,
            "maturity": [0, 0.5, 1],
            "weight": WEIGHT.tolist(),
            "recruitment": {"curve": "constant", "recruits": 8000, "sd": 0},
            "start": {"numbers": NUMBERS.tolist(), "f": 0.2},
            "fleets": {
                "shrimp": {"selectivity": SHRIMP.tolist(), "retention": 0},
                "trawl": {"selectivity": TRAWL.tolist()},
            },
        },
        "management": {"allocation": {"of": of, "shares": {"shrimp": share, "trawl": "rest"}}}
        | management,
        "rules": [rule | {"fleets": {"Shrimp": shrimp}}],
    }


def baranov(shrimp_f, trawl_f):
    fs = np.array([shrimp_f * SHRIMP, trawl_f * TRAWL])
    z = M + fs.sum(axis=0)
    return (fs / z * (1 - np.exp(-z)) * NUMBERS * WEIGHT).sum(axis=1)


@pytest.mark.parametrize(("of", "share"), [("catch", 0.05), ("catch", 0), ("landings", 0)])
def test_it_fishes_at_that_f_and_the_others_take_their_quotas(of, share):
    fleets, _ = by_fleet(bycatch(of=of, share=share, quota_on=of, lag=1))
    assert fleets.f[:, 0, 0] == pytest.approx(0.1, rel=1e-12)
    assert fleets.catch[:, 1, 0] == pytest.approx(700 * (1 - share))
    assert fleets.catch[0, :, 0] == pytest.approx(baranov(0.1, fleets.f[0, 1, 0]))
    assert not fleets.short.any()


@pytest.mark.parametrize("f", [0, 0.4])
def test_under_control_of_f_the_others_keep_their_parts_and_a_closure_does_not_stop_it(f):
    study = bycatch({"type": "constant_f", "f": f}, of="f", share=0.5, control="f")
    assert by_fleet(study)[0].catch[0, :, 0] == pytest.approx(baranov(0.1, f / 2))


@pytest.mark.parametrize(
    "limit", [{"fleets": {"shrimp": {"max_f": 0.06}}}, {"max_f": 0.06}], ids=["own", "all"]
)
def test_a_cap_on_f_holds_it_back_and_that_is_counted(limit):
    fleets, _ = by_fleet(bycatch({"type": "constant_catch", "catch": 0}, **limit))
    assert fleets.f[:, 0, 0] == pytest.approx(0.06)
    assert fleets.short[:, 0].all()


@pytest.mark.parametrize("seed", seeds(4, 16))
def test_it_holds_under_any_rule_and_management(seed):
    dice, study = random_study(9000 + seed)
    study = with_three(dice, study)
    study["management"] |= {"implementation_error": None, "fleets": {}, "max_f": 50}
    name = dice.choice(sorted(study["stock"]["fleets"]))
    study["rules"][0] = study["rules"][0] | {"fleets": {name: OWN_F | {"f": [0.02, 0.07]}}}
    fleets, _ = by_fleet(study)
    index = sorted(study["stock"]["fleets"]).index(name)
    assert np.allclose(fleets.f[:, index], np.repeat([0.02, 0.07], 5), rtol=1e-9)
    others = np.delete(np.arange(3), index)
    quota, counted = fleets.quota[:, others], fleets.counted[:, others]
    is_met = np.isfinite(quota) & ~fleets.short[:, others]
    assert counted[is_met] == pytest.approx(quota[is_met], rel=1e-6)


def test_advise_gives_its_catch_and_no_quota():
    shrimp, trawl = hcrpipe.advise(bycatch(), {"numbers": NUMBERS.tolist()}).fleets
    assert (shrimp["f"], shrimp["quota"]) == (pytest.approx(0.1), None)
    assert [shrimp["catch"], 665] == pytest.approx(baranov(0.1, trawl["f"]))


@pytest.mark.parametrize(
    ("study", "named"),
    [
        (bycatch(OWN_F), "'own_f' is a rule for one fleet"),
        (bycatch(shrimp=OWN_F | {"modifiers": ["max_change"]}), "'max_change' cannot go with"),
        (bycatch(fleets={"shrimp": {"payback": 1}}), "the fleet's payback"),
        (bycatch(fleets={"shrimp": {"carry_over": 0.1}}), "the fleet's carry_over"),
        (
            bycatch(fleets={"shrimp": {"implementation_error": {"sd": 0.1, "of": "catch"}}}),
            "the fleet's implementation_error",
        ),
        (
            bycatch()
            | {"analyses": [{"type": "catch_options", "options": [{"rule": "constant_catch"}]}]},
            "a fleet's own rule",
        ),
    ],
)
def test_what_needs_a_quota_is_refused(study, named):
    with pytest.raises(hcrpipe.InputError, match=named):
        hcrpipe.run(study)


def test_a_fleets_constant_f_gets_a_warning_that_says_what_it_means():
    said = told(hcrpipe.run(bycatch(shrimp={"type": "constant_f", "f": 0.1})), "policy")
    assert "F is that of all fleets together" in said and "type: own_f" in said
    assert not told(hcrpipe.run(bycatch()), "policy")


@pytest.mark.slow
def test_the_report_of_many_fleets_in_two_scenarios_raises_no_warning_of_pandas(tmp_path):
    line = {"stock": {"fleets": {"line": {"selectivity": 1}}}, "name": "fleets", "replicates": 2}
    study = merge(bycatch(), line | {"management": {"allocation": {"shares": {"line": 0.3}}}})
    study["scenarios"] = [{"name": "now"}, {"name": "late", "management": {"lag": 1}}]
    done = command("run", save(tmp_path, study), "--cores", 1, "--out", tmp_path)
    assert done.returncode == 0 and "PerformanceWarning" not in done.stdout + done.stderr
    assert "of its own, with no quota" in (tmp_path / "fleets/report.html").read_text("utf-8")
