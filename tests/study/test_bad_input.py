import re

import pytest

import hcrpipe

GOOD = """\
name: tiny
replicates: 4
years: 10
stock:
  model: age_structured
  ages: [1, 3]
  natural_mortality: 0.5
  maturity: [0, 0.5, 1]
  weight: [1, 2, 3]
  selectivity: [0.1, 0.5, 1]
  recruitment:
    curve: beverton_holt
    steepness: 0.7
    unfished_ssb: 1000
management:
  lag: 1
rules:
  - name: a
    type: ramp
    f: 0.5 * f_msy
    lower: 0.2 * ssb_msy
    upper: ssb_msy
"""
SCENARIO = "scenarios:\n  - name: s\n    stock:\n      recruitment: {%s}\nrules:"
FIGURE = "figures: [{name: a, caption: b, x: rule, y: catch}]\nrules:"
PUBLISHED = "published: [{quantity: a, value: 1, where: {metrik: catch}}]\nrules:"
PAIRED = "analyses: [{type: paired, against: a, metrics: [risk3]}]\nrules:"
FAULTS = [
    ("steepness:", "steepnes:", 13, "unknown key", "'steepness'"),
    ("management:", "managment:", 15, "unknown key", "'management'"),
    ("    type: ramp", "    typ: ramp", 19, "unknown key", "'type'"),
    ("    upper:", "    uper:", 22, "unknown key", "'upper'"),
    ("type: ramp", "type: rmp", 19, "unknown type", "'ramp'"),
    (
        "  lag: 1",
        "  lag: 1\n  LAG: 2",
        17,
        "duplicate key 'lag', first given on line 16",
        "Keep one",
    ),
    ("[1, 2, 3]", "[1, 2]", 9, "2 values for the 3 ages", "one value per age"),
    ("steepness: 0.7", "steepness: 0.1", 13, "0.1 is out of range", "above 0.2"),
    ("steepness: 0.7", "steepness: 1.2", 13, "out of range", "at most 1"),
    ("steepness: 0.7", "steepness: {uniform: [0.1, 0.9]}", 13, "out of range", "above 0.2"),
    ("steepness: 0.7", "steepness: [0.7, 0.1]", 13, "out of range", "above 0.2"),
    ("lower: 0.2 * ssb_msy", "lower: 0.9 * ssb_unfished", 21, "is above upper", "Swap"),
    ("lower: 0.2 * ssb_msy", "lower: [0, 2 * ssb_msy]", 21, "is above upper", "Swap"),
    ("0.5 * f_msy", "0.5 * fmsy", 20, "unknown reference point 'fmsy'", "'f_msy'"),
    ("0.5 * f_msy", "__import__('os').getcwd()", 20, "cannot be read", "0.75 * f_msy"),
    ("0.5 * f_msy", "-0.1", 20, "out of range", "at least 0"),
    ("0.5 * f_msy", ".nan", 20, "not a finite number", "ordinary number"),
    ("0.5 * f_msy", "NaN", 20, "not a finite number", "ordinary number"),
    ("[1, 2, 3]", "[1, .NaN, 3]", 9, "not a finite number", "ordinary number"),
    ("mortality: 0.5", "mortality: 0,5", 7, "not a number", "decimal point"),
    ("mortality: 0.5", "mortality: true", 7, "not a number", "Write one"),
    ("[0, 0.5, 1]", "[0, 0.5, 1.2]", 8, "out of range", "at most 1"),
    ("years: 10", "years: 10\nevaluate_last: 11", 4, "more than the 10 years", "Lower it"),
    ("replicates: 4", "replicates: 2.5", 2, "not allowed", "integer"),
    ("name: tiny", "name: ../up", 1, "cannot name a results folder", "letters"),
    ("[1, 3]", "[1, 3", 7, "not valid YAML", "close every bracket"),
    ("rules:", SCENARIO % "steepness: 0.1", 20, "out of range", "above 0.2"),
    ("rules:", "reference_points: {a: b, b: a}\nrules:", 17, "defined by itself", "a number"),
    ("rules:", "reference_points: {B_lim: 9}\nrules:", 17, "not be taken for", "Write 'blim'"),
    ("rules:", "reference_points: {Bmsy: 9}\nrules:", 17, "not be taken for", "Write 'ssb_msy'"),
    ("rules:", "reference_points: {blim: 1, sb_lim: 9}\nrules:", 17, "not be taken", "'blim'"),
    ("rules:", SCENARIO % "curve: constant, recruits: 1", 13, "not used", "null removes one"),
    ("rules:", FIGURE, 17, "no column 'catch'", "'catch_mean'"),
    ("rules:", PUBLISHED, 17, "no column 'metrik'", "'metric'"),
    ("rules:", "analyses: [{type: advice, estimates: [{sbb: 1}]}]\nrules:", 17, "sbb", "'ssb'"),
    (
        "rules:",
        PUBLISHED.replace("where: {metrik: catch}", "take: sum, by: se"),
        17,
        "no row",
        "Remove",
    ),
    ("rules:", PAIRED, 17, "cannot be paired", "risk1"),
]


@pytest.mark.parametrize(("old", "new", "line", "cause", "hint"), FAULTS)
def test_bad_input_exits_2_with_file_line_cause_and_hint(
    cli, tmp_path, old, new, line, cause, hint
):
    path = tmp_path / "bad.yaml"
    path.write_text(GOOD.replace(old, new, 1))
    status, printed = cli("run", path, "--out", tmp_path / "out")
    assert status == 2
    assert re.match(rf"error: {re.escape(str(path))}, line {line}: .*{re.escape(cause)}", printed)
    assert hint in printed.splitlines()[1]
    assert not (tmp_path / "out").exists()


def test_check_prints_the_size(cli, tmp_path):
    (tmp_path / "good.yaml").write_text(GOOD)
    status, printed = cli("check", tmp_path / "good.yaml")
    assert status == 0
    assert re.search(r"replicate-years +40\n", printed)


@pytest.mark.parametrize(
    "saved",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.encode("utf-16-be"),
        ("# \xdeorskur\n" + GOOD).encode("cp1252"),
        GOOD.replace("\n", "\r\n").encode(),
        GOOD.upper().replace("TINY", "tiny").replace("NAME: A", "NAME: a").encode(),
        GOOD.replace("1000", "1e3").replace(": ", ":\t").encode(),
    ],
    ids=["bom", "utf-16", "utf-16 unmarked", "cp1252", "crlf", "capitals", "tabs"],
)
def test_a_file_saved_another_way_is_the_same_study(tmp_path, saved):
    (tmp_path / "a.yaml").write_text(GOOD)
    (tmp_path / "b.yaml").write_bytes(saved)
    plain, other = (hcrpipe.load_study(tmp_path / name).resolved() for name in ("a.yaml", "b.yaml"))
    assert plain == other


@pytest.mark.parametrize(
    "fault",
    [
        "figures: [{name: a, caption: b, table: audit, x: rule, y: jmps}]",
        "published: [{quantity: a, value: 1, table: summary, column: label}]",
    ],
)
def test_a_fault_that_shows_only_in_the_tables_leaves_the_earlier_results(fault, tmp_path):
    (path := tmp_path / "a.yaml").write_text(GOOD)
    report = hcrpipe.run(path, out=tmp_path).folder / "report.html"
    report.write_text("the earlier one")
    path.write_text(GOOD + fault)
    with pytest.raises(hcrpipe.InputError, match=r"a\.yaml, line 23"):
        hcrpipe.run(path, out=tmp_path)
    assert report.read_text() == "the earlier one"


def test_a_limit_on_the_default_blim_is_warned_of(tmp_path):
    (path := tmp_path / "a.yaml").write_text(GOOD + "limits: {risk1: 0.05}")
    printed = (hcrpipe.run(path, out=tmp_path).folder / "summary.txt").read_text()
    assert "Warning: the limit on risk rests on the default blim" in printed


def test_the_version_is_printed(cli):
    assert cli("--version") == (0, f"hcrpipe {hcrpipe.__version__}\n")
