"""A wrong table or column is found before any job, and a right one is never refused."""

from dataclasses import replace

import pytest
from support import ROOT, herring, save, small

import hcrpipe
from hcrpipe.analyses import ANALYSES, analyses_of
from hcrpipe.results.tables.columns import ExpectedTables
from hcrpipe.study.figure_spec import FigureSpec

F = {"from": 0.1, "to": 0.9, "step": 0.2}
RULES = [
    {"name": "flat", "type": "constant_f", "f": 0.3},
    {"name": "ramp", "type": "ramp", "f": [0.3, 0.6], "upper": ["0.5 * ssb_msy", "ssb_msy"]},
]
P_STAR = {"name": "p", "type": "p_star", "cv": [0.6, 1]}
EVERY_ANALYSIS = [
    {"type": "advice", "estimates": [{"ssb": 2e5, "biomass": 3e5}], "rules": "ramp"},
    {"type": "advice_curves", "ssb": [1e4, 2e5], "last_f": [0.1], "rules": [P_STAR]},
    {"type": "assessment_errors", "rules": "ramp"},
    {"type": "catch_options", "stochastic": True},
    {"type": "rebuilding"},
    {"type": "equilibrium", "f": F},
    {"type": "ices_msy", "f": F},
    {"type": "ices_reference_points", "blim": "0.2 * ssb_unfished", "replicates": 4},
    {"type": "multi_year_abc", "years": 2, "cv": 0.6, "rules": [P_STAR]},
    {"type": "north_pacific", "recent_f": 0.1},
    {"type": "paired", "against": "flat"},
    {
        "type": "projection",
        "schedule": [{"f": 0.2}],
        "p_star": {"year": 3, "levels": [0.4]},
        "percentiles": [2.5, 90],
        "thresholds": {"ssb": "ssb_msy"},
    },
    {"type": "projection", "name": "b", "schedule": [{"f": 0.2}], "rebuild": {"year": 5}},
    {"type": "risk_budget", "rules": "flat"},
    {"type": "runs", "years": 3},
    {"type": "sensitivity", "parameters": {"recruitment.sd": [0.1, 0.2]}},
    {
        "type": "transitions",
        "years": 3,
        "start_ssb": {"from": 0.2, "to": 1.6, "step": 0.1, "times": "ssb_msy"},
        "classes": {"all": 0},
        "repeats": 4,
    },
    {"type": "tune", "rule": "flat", "parameters": {"f": [0.1, 0.8]}, "trials": 10},
]
FULL = herring(
    rules=RULES,
    replicates=8,
    years=12,
    figures=None,
    analyses=EVERY_ANALYSIS,
    limits={"risk1": 0.2},
    scenarios=[{"name": "swept", "stock": {"recruitment": {"sd": [0.3, 0.6]}}}],
    published=[{"quantity": "q", "value": 1, "take": "max"}],
)
BARE = herring(replicates=1, figures=None, analyses=None)
ASSESSED = {
    "name": "assessed",
    "replicates": 4,
    "years": 5,
    "stock": {
        "model": "age_structured",
        "source": str(ROOT / "docs/tutorial/assessment"),
        "recruitment": {"curve": "hockey_stick", "fit": "bootstrap"},
    },
    "analyses": [
        {"type": "projection", "schedule": [{"f": 0.2}]},
        {"type": "ices_reference_points", "blim": "lowest_ssb", "replicates": 4},
        {"type": "hindcast", "years_back": 5},
    ],
}
EXTINCT = small(
    "two-stage", analyses=[{"type": "sensitivity", "parameters": {"egg_mortality": [1, 12]}}]
)
STUDIES = {"full": FULL, "bare": BARE, "assessed": ASSESSED, "extinct": EXTINCT}


@pytest.mark.parametrize("name", STUDIES)
def test_the_foreseen_tables_and_columns_are_the_real_ones(name):
    """If this fails after a table has changed, say the same in results/tables/columns.py."""
    study = hcrpipe.load_study(STUDIES[name])
    real = {table: set(frame) for table, frame in hcrpipe.run(study).items()}
    expected = ExpectedTables(study, analyses_of(study))
    foreseen = {table: set(expected.columns(table, ["?"])) for table in expected.tables()}
    if name == "full":
        assert {x["type"] for x in [*EVERY_ANALYSIS, *ASSESSED["analyses"]]} == set(ANALYSES)
        del foreseen["extinction"]  # this stock has none
    assert foreseen == real


def test_a_wrong_name_is_refused_for_every_table():
    for study in map(hcrpipe.load_study, (FULL, ASSESSED)):
        expected, outline = ExpectedTables(study, analyses_of(study)), study.outline
        for table in expected.tables():
            figure = FigureSpec(name="a", caption="A.", table=table, x="nonesuch", y="value")
            wrong = replace(study, outline=outline.model_copy(update={"figures": (figure,)}))
            with pytest.raises(hcrpipe.InputError, match=f"'{table}' has no column 'nonesuch'"):
                ExpectedTables(wrong, analyses_of(study)).check()


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"table": "trajectory"}, "Did you mean 'trajectories'?"),
        ({"table": "paired"}, "this study has no table 'paired'"),
        ({"table": "reproduction"}, "made from the published values"),
        ({"table": "audit", "column": "jump"}, "Did you mean 'jumps'?"),
        ({"table": "kobe", "column": "year", "where": {"rul": "a"}}, "Did you mean 'rule'?"),
        ({"take": "rank", "of": {"rul": "a"}}, "published[1].of"),
    ],
)
def test_no_job_starts(tmp_path, cli, command, entry, said):
    path = save(tmp_path, BARE | {"published": [{"quantity": "q", "value": 1} | entry]})
    status, printed = cli(command, path, "--out", tmp_path / "out", *["-c", 1] * (command == "run"))
    assert status == 2
    assert said in printed
    assert "study.yaml, line" in printed
    assert not (tmp_path / "out").exists()
