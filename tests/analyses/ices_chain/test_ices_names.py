"""Using the chain's results by name."""

import json

import made_up
import pytest
from analyses.ices_chain.test_ices_chain import TYPE, assessed, steps, typed
from pandas.testing import assert_frame_equal
from support import chunk_files, command, same_tables, save, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.diagnostics.study import doubts
from hcrpipe.analyses.ices_chain.analysis import WORKED_OUT
from hcrpipe.analyses.ices_chain.steps import Chain
from hcrpipe.study.scenarios import merge

pytestmark = pytest.mark.slow

RULE = {"name": "msy", "type": "ices", "f": "ices_f_msy", "trigger": "btrigger"}
NAMED = assessed() | {"rules": [RULE], "reference_points": {"btrigger": "ices_btrigger"}}
USUAL = {"type": "catch_options"}


@pytest.fixture
def runs(monkeypatch):
    """Each chain that is simulated, in a process that knew none."""
    WORKED_OUT.clear()
    seen, run = [], Chain.run
    monkeypatch.setattr(Chain, "run", lambda chain: seen.append(chain) or run(chain))
    return seen


def test_names_give_what_copying_by_hand_gives():
    held = {"stock": {"recruitment": {"breakpoint": "blim"}}}
    tune = {"type": "tune", "rule": "msy", "trials": 10}
    named = merge(NAMED, held)
    ranged = tune | {"parameters": {"f": ["0.5 * ices_f_msy", "ices_f_msy"]}}
    results = hcrpipe.run(named | {"analyses": [*named["analyses"], ranged]})
    value = results[TYPE].set_index("name")["value"].to_dict()
    points = {x: value[f"ices_{x}"] for x in ("blim", "btrigger")}
    copied = named | {"reference_points": points | {"ices_f_msy": value["ices_f_msy"]}}
    copied |= {"analyses": [ranged]}
    by_hand = hcrpipe.run(copied)
    for table in ("performance", "tuning"):
        assert_frame_equal(results[table], by_hand[table], check_exact=True)
    advised = hcrpipe.advise(named, {"ssb": value["ices_btrigger"] / 2})
    assert advised.f == pytest.approx(value["ices_f_msy"] / 2)


def test_only_what_changed_is_done_again(runs, tmp_path, cli):
    def again(study):
        WORKED_OUT.clear()
        hcrpipe.run(study, out=tmp_path)
        return chunk_files(tmp_path)

    first = again(NAMED)
    other = {"type": "constant_f", "f": "ices_f_msy_lower"}
    assert first.items() < again(NAMED | {"rules": [RULE, other]}).items()
    again(NAMED | {"management": {"lag": 1}, "replicates": 9})
    WORKED_OUT.clear()
    assert cli("check", save(tmp_path, NAMED), "--out", tmp_path)[0] == 0
    assert len(runs) == 1
    [kept] = tmp_path.glob("chain/work/ices/*")
    kept.write_text("{")
    again(NAMED)
    assert json.loads(kept.read_text())
    before = again(NAMED)
    assert len(again(NAMED | {"analyses": assessed(ssb_sd=0.4)["analyses"]})) > len(before)
    assert len(runs) == 3
    assert cli("clean", tmp_path / "chain")[0] == 0
    assert len(list(tmp_path.glob("chain/work/ices/*"))) == 1
    assert not kept.exists()


def test_a_study_that_names_no_simulated_result_is_read_without_the_chain(runs):
    study = hcrpipe.load_study(
        assessed() | {"rules": [{"type": "ramp", "f": 0.2, "upper": "ices_bpa"}]}
    )
    assert {"blim", "ices_bpa"} <= study.cases[0].scenario.reference_points.keys()
    assert not runs


def test_the_usual_catch_options_take_the_points_that_the_study_does_not_set():
    study = assessed() | {"reference_points": {"f_lim": 0.9}}
    results = hcrpipe.run(study | {"analyses": [*study["analyses"], USUAL]})
    value, rows = results[TYPE].set_index("name")["value"], results["catch_options"]
    rows = rows.set_index("option")
    for name in ("ices_f_msy", "ices_f_msy_lower", "ices_f_msy_upper", "ices_f_pa"):
        assert rows["f"][f"F = {name}"] == pytest.approx(value[name])
    for name in ("ices_bpa", "ices_btrigger"):
        assert rows["ssb_next"][f"SSB = {name}"] == pytest.approx(value[name])
    assert rows["f"]["F = f_lim"] == pytest.approx(0.9)
    assert not {"F = f_msy", "F = ices_f_lim", "SSB = ices_blim"} & {*rows.index}


def test_each_scenario_has_its_own_unless_one_serves_all():
    scenarios = [{"name": "a"}, {"name": "b", "stock": {"natural_mortality": 0.35}}]

    def points(**entry):
        study = NAMED | {"scenarios": scenarios, "analyses": assessed(**entry)["analyses"]}
        return [x.scenario.reference_points for x in hcrpipe.load_study(study).cases]

    a, b = points()
    assert a["ices_f_msy"] != b["ices_f_msy"]
    assert points(only_in="a", apply_to_all=True) == [a, a]
    with pytest.raises(hcrpipe.InputError, match="unknown reference point 'ices_btrigger'"):
        points(only_in="a")
    with pytest.raises(hcrpipe.InputError, match="only one can serve all"):
        points(apply_to_all=True)


@pytest.mark.parametrize(
    ("rule", "entry", "named"),
    [
        (RULE, {"blim": 9000}, "own ices_f_msy,"),
        (RULE, {"only_in": "a", "apply_to_all": True}, None),
        ({"type": "ramp", "f": 0.2, "upper": "blim"}, {"blim": "0.2 * ssb_unfished"}, "own blim,"),
        ({"type": "ramp", "f": 0.2, "upper": "blim"}, {"blim": 9000}, None),
    ],
)
def test_a_weighted_set_whose_rules_know_each_truths_points_is_told(rule, entry, named):
    other = {"name": "b", "weight": 1, "stock": {"natural_mortality": 0.35}}
    study = assessed(btrigger="bpa", **entry) | {"scenarios": [{"name": "a", "weight": 1}, other]}
    study["reference_points"] = {"btrigger": "ices_bpa"}
    study = hcrpipe.load_study(study | {"rules": [rule]})
    found = [x["message"] for x in doubts(study, analyses_of(study)) if x["kind"] == "sets"]
    assert [named in x for x in found] == [True] * bool(named)


def test_a_relative_blim_that_is_not_the_chains_is_told():
    study = typed(blim=1500) | {"reference_points": {"blim": "0.3 * ssb_unfished"}}
    assert "which is not ices_blim" in told(hcrpipe.run(study))


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (assessed(blim=None), "there is no Blim"),
        (assessed(blim="source"), "no source gives this stock a blim"),
        (assessed(blim="lowest"), "unknown reference point 'lowest'"),
        (assessed(blim="0.2 * ssb_unfished_dynamic"), "points that stay"),
        (assessed(bpa=1), "at least Blim"),
        (assessed(evaluate_last=99), "more than the 60 years"),
        (assessed(blim=None) | {"reference_points": {"blim": "ices_blim"}}, "cannot set it"),
        (assessed() | {"reference_points": {"ices_bpa": 5}}, "gives this point"),
        (typed(), "needs an assessment's recruits"),
        (typed(blim=1, f_lim_recruitment="hockey_stick"), "needs a fitted curve"),
        (typed(blim=1e6) | {"rules": [RULE]}, "ices_f_msy, which has no value"),
        (NAMED | {"rules": [RULE | {"f": "ices_f_mys"}]}, "Did you mean 'ices_f_msy'"),
        (
            NAMED | {"analyses": [*NAMED["analyses"], *assessed(name="b")["analyses"]]},
            "two entries",
        ),
        (
            assessed() | {"analyses": [*NAMED["analyses"], *assessed(name="b")["analyses"], USUAL]},
            "names are in doubt",
        ),
        (
            merge(
                assessed(blim="0.3 * ssb_msy"), {"stock": {"recruitment": {"breakpoint": "blim"}}}
            ),
            "held at Blim",
        ),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_cannot_be_done_is_refused_before_any_job(study, said, tmp_path, cli):
    status, printed = cli("check", save(tmp_path, study), "--out", tmp_path)
    assert (status, said in printed, "study.yaml, line" in printed) == (2, True, True), printed


def test_two_like_fleets_give_the_points_of_one():
    halves = {"allocation": {"shares": {"a": 0.5, "b": 0.5}}}
    one = typed(blim=1500)
    two = merge(one, {"stock": {"fleets": {"a": {}, "b": {}}}, "management": halves})
    assert_frame_equal(steps(two), steps(one), rtol=1e-3)


@pytest.mark.parametrize("kind", ["sexes", "fleets", "periods and draws", "a fit"])
def test_it_goes_with(kind, monkeypatch):
    study = NAMED
    if kind == "periods and draws":
        drawn = {"natural_mortality": {"uniform": [0.15, 0.25]}, "first_year": 1}
        study = merge(study, {"stock": drawn, "periods": {"early": [1, 3]}})
    elif kind == "a fit":
        fitted = {"catch": {"sd": 0.1}, "surveys": [{"name": "s", "ages": [1, 5], "sd": 0.3}]}
        study = study | {"management": {"assessment": fitted}, "replicates": 2, "years": 2}
    else:
        made_up.serve(monkeypatch, made_up.two_sexes() if kind == "sexes" else made_up.two_fleets())
        stock = made_up.study(**{"fleets": "source"} if kind == "fleets" else {})["stock"]
        study = study | {"stock": stock | {"recruitment": NAMED["stock"]["recruitment"]}}
    results = hcrpipe.run(study)
    value = results[TYPE].set_index("name")["value"]
    assert 0 < value["ices_f_msy_lower"] < value["ices_f_msy"] <= value["ices_f_pa"]
    assert (results["summary"]["catch_mean"] > 0).all()


def test_snakemake_gives_the_same_tables_and_a_report(tmp_path):
    done = command(
        "run", save(tmp_path, NAMED), "--out", tmp_path / "a", "-c", 1, "--chunk-size", 3
    )
    assert done.returncode == 0, done.stderr
    hcrpipe.run(NAMED, out=tmp_path / "b")
    same_tables(tmp_path / "a/chain", tmp_path / "b/chain")
    assert "MSY Btrigger" in (tmp_path / "a/chain/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "a/chain/figures/ices_blim.png").exists()
    assert len(list(tmp_path.glob("a/chain/work/ices/*"))) == 1
