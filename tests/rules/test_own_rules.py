import numpy as np
import pytest
from support import herring, paths, save

import hcrpipe
from hcrpipe.pipeline.plan import Plan

RULES = """
import numpy as np
from hcrpipe import F
from neighbour import ONE

def share(x):
    return np.clip(x, 0, ONE)

def my_ramp(stock, f, upper="ssb_msy", lower=0):
    return F(f * share((stock.ssb - lower) / (upper - lower)))

def flat(stock):
    return F(0.2)

def faulty(stock):
    return F(0.1) if stock.year < 6 else FAULT
"""
SWEEP = {"f": ["0.5 * f_msy", "f_msy"], "lower": "0.2 * ssb_msy", "upper": "ssb_msy"}


def study_in(folder, rules, text=RULES, one=1):
    (folder / "My rules.py").write_text(text)
    (folder / "neighbour.py").write_text(f"ONE = {one}")
    return save(folder, herring(rules=rules))


def test_a_rewrite_of_the_ramp_gives_its_numbers_and_its_audit(tmp_path):
    study = study_in(tmp_path, [{"type": "ramp"} | SWEEP, {"type": "My rules.py:my_ramp"} | SWEEP])
    np.testing.assert_allclose(paths(study, 1), paths(study, 0), rtol=1e-7)
    assert set(hcrpipe.run(study)["audit_caution"]["relation"]) == {"the same"}


def test_an_edit_renews_only_the_rules_that_it_can_reach(tmp_path):
    def keys(*edit, **more):
        rules = [
            {"type": "My rules.py:my_ramp", "f": 0.3},
            {"type": "My rules.py:flat"},
            {"type": "ramp"} | SWEEP,
        ]
        study = hcrpipe.load_study(study_in(tmp_path, rules, RULES.replace(*edit), **more))
        return np.array([Plan(study, tmp_path).key_of(p) for p in study.pairings])

    before = keys("", "")
    assert (keys("def flat", "# A comment.\ndef flat") == before).all()
    assert (keys("F(0.2)", "F(0.3)") != before).tolist() == [False, True, False]
    assert (keys("x, 0,", "x, 0.1,") != before).tolist() == [True, False, False]
    assert (keys("", "", one=2) != before).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", r"ZeroDivisionError.*My rules.py, line 16"),
        ("F(stock.ssb * np.nan)", "NaN"),
        ("F(-stock.ssb)", "a negative value"),
        ("F(stock.ssb[:3])", r"shape \(3,\)"),
        ("0.2", "wrap the result"),
    ],
)
def test_a_fault_is_named_and_the_other_rules_chunks_are_kept(fault, cause, tmp_path):
    rules = [{"name": "Bad", "type": "My rules.py:faulty"}, {"type": "My rules.py:flat"}]
    study = study_in(tmp_path, rules, RULES.replace("FAULT", fault))
    with pytest.raises(hcrpipe.RuleError, match=f"rule 'Bad' failed in year 7: .*{cause}"):
        hcrpipe.run(study, out=tmp_path)
    chunks = Plan(hcrpipe.load_study(study), tmp_path / "herring").all_chunks()
    assert [chunk.path.exists() for chunk in chunks] == [False, True]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("My rules.py:flot", RULES, "Did you mean 'flat'"),
        ("My rules.py", RULES, "file.py:function"),
        ("absent.py:flat", RULES, "no such file"),
        ("My rules.py:flat", "x = 1\ndef flat(:", "line 2.*SyntaxError"),
        ("My rules.py:my_ramp", RULES, "'f' is missing"),
    ],
)
def test_a_file_that_cannot_be_used_is_bad_input(kind, text, message, tmp_path):
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.load_study(study_in(tmp_path, [{"type": kind}], text))


def test_check_warns_of_a_rule_that_fails_at_once(tmp_path, cli):
    text = RULES.replace("F(0.2)", "F(0.2 if stock.ssb > 5 else 0)")
    status, printed = cli("check", study_in(tmp_path, [{"type": "My rules.py:flat"}], text))
    assert (status, "use np.where" in printed) == (0, True)


def test_the_record_has_the_rules_code_and_a_failed_run_outdates_it(tmp_path, cli):
    def run(advice):
        text = RULES.replace("F(0.2)", advice)
        return hcrpipe.run(study_in(tmp_path, [{"type": "My rules.py:flat"}], text), out=tmp_path)

    first, second = (run(x).provenance["data"] for x in ("F(0.1)", "F(0.3)"))
    assert first["My rules.py"] != second["My rules.py"]
    assert first["neighbour.py"] == second["neighbour.py"]
    folders = tmp_path / "herring", tmp_path / "stored"
    assert cli("store", *folders)[0] == 0
    with pytest.raises(hcrpipe.RuleError):
        run("1 / 0")
    for status, printed in (cli("store", *folders), cli("compare", *folders)):
        assert (status, "did not finish" in printed) == (2, True)
