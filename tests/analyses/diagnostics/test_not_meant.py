"""Settings that run, but not as their user can have meant."""

import pytest
from assessments import made_up, save_taf, study_of
from support import metric, shared, told

import hcrpipe
from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.diagnostics.study import doubts
from hcrpipe.study.scenarios import merge

TYPED = {
    "replicates": 1,
    "years": 30,
    "stock": {
        "model": "age_structured",
        "ages": [1, 5],
        "natural_mortality": 0.3,
        "maturity": [0, 0.2, 0.7, 1, 1],
        "weight": [0.1, 0.4, 0.9, 1.4, 2.0],
        "selectivity": [0.1, 0.5, 1, 1, 1],
        "recruitment": {"curve": "beverton_holt", "steepness": 0.75, "unfished_ssb": 50_000},
    },
    "rules": [{"type": "constant_f", "f": 0.2}],
}
UNFITTED = "no longer fits its history"
WARMING = {"coefficient": -0.5, "first_year": 1, "values": [0, 0.5, 1, 1.5, 2]}


def before_running(study, **changes):
    study = hcrpipe.load_study(merge(study, changes))
    return "\n".join(row["message"] for row in doubts(study, analyses_of(study)))


@pytest.mark.slow
def test_a_changed_m_is_told_with_the_status_before_and_after():
    curve = {"curve": "beverton_holt", "steepness": 0.8, "unfished_recruits": 15120.8, "sd": 0}
    source = str(shared("data/census/ss3_io_albacore"))
    stock = {"model": "age_structured", "source": source, "recruitment": curve}
    study = TYPED | {"years": 1, "stock": stock | {"natural_mortality": 0.2}}
    results = hcrpipe.run(study | {"metrics": ["catch", "ssb_rel_msy"]})
    assert metric(results, "ssb_rel_msy").item() == pytest.approx(0.42, abs=0.005)
    assert f"{UNFITTED}. SSB/SSBmsy in the first year goes from 1.13 to 0.42." in told(results)
    assert "The study replaces its natural_mortality" in told(results, "source")
    assert "benchmarks" not in told(results)
    assert "from 1.13 to 2.61" in before_running(study, stock={"natural_mortality": 0.4})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("natural_mortality", {"uniform": [0.3, 0.5]}),
        ("maturity", [0, 0, 0.3, 0.8, 1, 1]),
        ("weight", [0.1, 0.3, 0.8, 1.5, 2.5, 4]),
        ("catch_weight", [0.1, 0.3, 0.8, 1.5, 2.5, 4]),
        ("f_before_spawning", 0.5),
    ],
)
def test_any_replaced_biology_is_told(key, value, tmp_path):
    said = before_running(study_of(save_taf(tmp_path)), stock={key: value})
    assert f"replaces the source's {key}, " in said and UNFITTED in said


def test_biology_that_the_source_has_too_or_lacks_is_no_change(tmp_path):
    m = [0.5, 0.3, 0.2, 0.2, 0.2, 0.2]
    study = study_of(save_taf(tmp_path / "whole"))
    assert UNFITTED not in before_running(study, stock={"natural_mortality": m})
    assert UNFITTED not in before_running(study, stock={"selectivity": [0, 0, 1, 1, 1, 1]})
    tables = {k: x for k, x in made_up().items() if k not in ("natmort", "propf")}
    lacking = study_of(save_taf(tmp_path / "part", tables))
    given = {"natural_mortality": m, "f_before_spawning": 0.1}
    assert UNFITTED not in before_running(lacking, stock=given)


def test_a_covariate_that_ends_early_is_told_unless_the_study_says_what_follows():
    def said(years, **more):
        stock = {"recruitment": {"covariate": WARMING | more}}
        return before_running(TYPED, stock=stock, years=years)

    assert "ends with the recruits of 5, and then returns to its baseline" in said(30)
    assert "returns to its baseline" in said(6)
    assert not said(5) + said(30, after="baseline") + said(30, after="last")


@pytest.mark.parametrize(
    ("key", "listed", "settings"),
    [
        (
            "management.survey",
            [{"of": "biomass", "sd": 0.2}, {"of": "ssb", "sd": 0.3}],
            lambda x: {"management": {"survey": x}},
        ),
        (
            "management.survey.of",
            ["ssb", "biomass"],
            lambda x: {"management": {"survey": {"of": x}}},
        ),
        (
            "stock.recruitment.covariate",
            [WARMING, WARMING | {"coefficient": 0.2}],
            lambda x: {"stock": {"recruitment": {"covariate": x}}},
        ),
        (
            "stock.changes.1.of",
            ["weight", "recruitment"],
            lambda x: {"stock": {"changes": [{"of": x, "factor": 0.8}]}},
        ),
    ],
)
def test_several_things_that_become_scenarios_are_told(key, listed, settings):
    assert f"{key} lists 2, but a list there is a sweep" in before_running(
        TYPED, **settings(listed)
    )
    assert "is a sweep" not in before_running(TYPED, **settings({"sweep": listed}))


@pytest.mark.parametrize(
    ("key", "own"),
    [
        ("selectivity", "selectivity"),
        ("landed_fraction", "retention"),
        ("landings_weight", "landings_weight"),
    ],
)
def test_gear_of_the_stock_that_no_fleet_uses_is_told(key, own):
    fleet = {own: [0.2, 0.4, 0.9, 1, 1]}
    management = {"allocation": {"shares": {"a": 0.5, "b": 0.5}}}

    def said(other):
        stock = {key: [0.1, 0.5, 0.8, 1, 1], "fleets": {"a": fleet, "b": other}}
        return before_running(TYPED, stock=stock, management=management)

    assert f"stock.{key} changes nothing, as every fleet has its own {own}" in said(fleet)
    assert f"stock.{key} changes nothing" not in said({"discard_mortality": 1})
