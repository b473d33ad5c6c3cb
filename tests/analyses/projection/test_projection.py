import re

import numpy as np
import pandas as pd
import pytest
from agepro import MATURITY, NUMBERS, SELECTIVITY, WEIGHT, M, at_age, line, write_case
from scipy import stats
from support import CASES, calm, herring, paths, references, shared, small

import hcrpipe
from hcrpipe.pipeline.loading import agepro_study


def series(results, quantity, column="mean"):
    table = results["projection"]
    return table.loc[table["quantity"] == quantity, column].to_numpy()


def by_hand(fs, recruits, numbers=NUMBERS):
    """SSB and catch, in tonnes."""
    found = []
    for f, young in zip(fs, [*recruits, 0], strict=False):
        z = M + f * SELECTIVITY
        ssb = numbers * MATURITY * WEIGHT * np.exp(-0.25 * f * SELECTIVITY - 0.5 * M)
        found.append((ssb.sum(), (numbers * WEIGHT * (z - M) / z * (1 - np.exp(-z))).sum()))
        alive = numbers * np.exp(-z)
        numbers = np.array([young, alive[0], alive[1] + alive[2]])
    return np.array(found).T


def test_agepro_s_p_star_catches(cli, tmp_path):
    folder = shared("data/agepro/gom_haddock")
    assert cli("project", folder / "Example2.INP", "--out", tmp_path)[0] == 0
    table = pd.read_csv(tmp_path / "tables" / "pstar.csv")
    assert table.columns.tolist() == ["pstar", "catch"]
    assert table["pstar"].tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert table["catch"].to_numpy() == pytest.approx([1780, 1998, 2176, 2332, 2497], rel=0.03)
    results, printed = hcrpipe.load_results(tmp_path), (folder / "Example2.out").read_text()
    for quantity, heading in (
        ("ssb", "Spawning Stock"),
        ("biomass", "JAN-1"),
        ("catch", "Landings  x"),
    ):
        block = re.search(rf"^{heading}.*?StdDev\s+((?:\d[^\n]*\n)+)", printed, re.M | re.S)[1]
        _, mean, sd = 1000 * np.array(block.split(), float).reshape(-1, 3).T
        assert series(results, quantity) == pytest.approx(mean, rel=0.015)
        assert series(results, quantity, "sd") == pytest.approx(sd, rel=0.05, abs=1e-3)


def test_agepro_s_rebuilding_f():
    [row] = hcrpipe.project(shared("data/agepro/gom_haddock_rebuild/Example3.INP"))[
        "rebuild"
    ].itertuples()
    assert row.f == pytest.approx(0.0445, abs=0.003)
    assert (row.verdict, row.probability) == ("solved", pytest.approx(0.75, abs=2e-4))


def test_a_case_without_noise_is_the_plain_recursion(tmp_path):
    ssb, catch = by_hand([0.1, 0.3, 0.5, 0.2], [700, 800, 900], 0.9 * NUMBERS)
    harvest = ["0 1 2 0", line(0.1, catch[1], catch[2], 0.2)]
    results = hcrpipe.project(write_case(tmp_path, HARVEST=harvest, RETROADJUST=["0.9 0.9 0.9"]))
    assert series(results, "f") == pytest.approx([0.1, 0.3, 0.5, 0.2], rel=1e-7)
    assert series(results, "ssb") == pytest.approx(ssb, rel=1e-7)
    assert series(results, "recruits") == pytest.approx([9e5, 7e5, 8e5, 9e5])
    assert series(results, "ssb", "year").tolist() == [2030, 2031, 2032, 2033]


def test_landings_and_removals_are_told_apart(tmp_path):
    discards = {"DISCARD": at_age(0.5), "DISC_WEIGHT": at_age(WEIGHT / 2)}
    results = hcrpipe.project(write_case(tmp_path, HARVEST=["1 2 0 0", "100 150 0 0"], **discards))
    assert series(results, "landings")[:2] == pytest.approx([100, 100])
    assert series(results, "catch")[:2] == pytest.approx([150, 150])


SSB = by_hand([0.3], [])[0, 0] / 1000  # the first year's, in the file's units
BEVERTON_HOLT, RICKER, SHEPHERD = (
    900 * SSB / (2 + SSB),
    500 * SSB * np.exp(-0.2 * SSB),
    500 * SSB / (1 + (SSB / 3) ** 2),
)


@pytest.mark.parametrize(
    ("model", "lines", "expected"),
    [
        ("5", ["900 2 0.25"], stats.lognorm(0.5, scale=BEVERTON_HOLT)),
        ("6", ["500 0.2 0.25"], stats.lognorm(0.5, scale=RICKER)),
        ("7", ["500 2 3 0.25"], stats.lognorm(0.5, scale=SHEPHERD)),
        ("8", ["6 0.5"], stats.lognorm(0.5, scale=np.exp(6))),
        ("10", ["900 2 0.25", "0.6 -1"], stats.lognorm(0.4, scale=BEVERTON_HOLT * np.exp(-0.6))),
        ("11", ["500 0.2 0.25", "0.6 0"], stats.lognorm(0.4, scale=RICKER)),
        ("12", ["500 2 3 0.25", "0.6 0"], stats.lognorm(0.4, scale=SHEPHERD)),
        ("13", ["6 0.25", "0.6 1"], stats.lognorm(0.4, scale=np.exp(6.6))),
        ("3", ["2", "300 100"], stats.rv_discrete(values=([100, 300], [0.5, 0.5]))),
        ("14", ["3", "300 100 200"], stats.uniform(100, 200)),
        ("15", ["2 2", "1 2", "100 300", "1"], stats.uniform(100, 200)),
        ("15", ["2 2", "100 300", "1 2", "5"], stats.uniform(100, 200)),
        ("21", ["2", "1000 3000", "5"], stats.uniform(200 * SSB, 400 * SSB)),
        ("14 14", ["2", "100 200", "2", "200 300"], stats.uniform(100, 200)),
    ],
)
def test_each_recruitment_model_has_its_distribution(tmp_path, model, lines, expected):
    results = hcrpipe.project(write_case(tmp_path, 2, 8000, (model, lines)))
    mean, sd = (series(results, "recruits", x)[1] / 1000 for x in ("mean", "sd"))
    assert mean == pytest.approx(expected.mean(), abs=4 * expected.std() / 8000**0.5)
    assert sd == pytest.approx(expected.std(), rel=0.06)


def test_errors_are_truncated_and_drawn_by_year_only_if_given_by_year(tmp_path):
    def model(**sections):
        stock = {"model": "agepro", "source": str(write_case(tmp_path, **sections))}
        study = {"replicates": 5000, "stock": stock, "rules": [{"type": "constant_f", "f": 0}]}
        years = references(study).model.biology_by_year()
        return next(years).natural_mortality[0], next(years).natural_mortality[0]

    first, second = model(NATMORT=at_age(M, 0.5), BOUNDS=["10 0.25"])
    sd = np.log(1.25) ** 0.5
    whole = stats.lognorm(sd, scale=M * np.exp(-(sd**2) / 2))
    assert stats.kstest(first, lambda x: whole.cdf(x) / whole.cdf(0.25)).pvalue > 0.001
    assert (first == second).all()
    first, second = model(
        NATMORT=["0 1", *(line([x] * 3) for x in (0.1, 0.3, 0.1, 0.1)), "0.1 0.1 0.1"]
    )
    assert (first.mean(), second.mean()) == pytest.approx((0.1, 0.3), rel=0.01)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.05


def test_a_p_star_catch_overfishes_that_often():
    goal = {"year": 4, "f": "f_msy", "levels": [0.1, 0.3]}
    asked = {
        "type": "projection",
        "schedule": [{"f": 0.2}],
        "p_star": goal,
        "thresholds": {"f": "f_msy"},
    }
    results = hcrpipe.run(herring(replicates=1000, rules=[], analyses=[asked]))
    assert series(results, "f", "above_threshold")[3] == pytest.approx(0.3, abs=0.002)
    assert results["pstar"]["catch"].is_monotonic_increasing


def rebuilding(tmp_path, target):
    return hcrpipe.project(write_case(tmp_path, REBUILD=[line(2033, target, 0, 50)]))


def test_the_rebuilding_f_is_found_from_the_second_year(tmp_path):
    target = by_hand([0.3, 0.123, 0.123, 0.123], [700, 800, 900])[0, -1]
    assert rebuilding(tmp_path, target)["rebuild"]["f"][0] == pytest.approx(0.123, abs=1e-6)


def test_fault_13_an_unreachable_target_is_called_infeasible(tmp_path):
    results = rebuilding(tmp_path, 1e6)
    [row] = results["rebuild"].itertuples()
    assert (row.verdict, row.probability, np.isnan(row.f)) == ("infeasible", 0, True)
    assert results["warnings"]["message"].str.contains("infeasible: even with no fishing").any()


def test_a_catch_that_cannot_be_taken_is_reported(tmp_path):
    results = hcrpipe.project(write_case(tmp_path, HARVEST=["0 2 0 0", "0 1e6 0 0"]))
    assert results["warnings"]["message"].str.contains("from 2031.*100%").any()


@pytest.mark.parametrize("study", ["two-stage", "multi-year-abc", "herring"])
def test_a_constant_f_is_the_engine_s_own_run(study):
    asked = [{"type": "projection", "schedule": [{"f": "0.5 * f_msy"}]}]
    exact = small(study, rules=[{"type": "constant_f", "f": "0.5 * f_msy"}], analyses=asked)
    exact["management"] = {"control": "f"}
    assert series(hcrpipe.run(exact), "catch") == pytest.approx(paths(exact).catch[0].mean(axis=0))


def test_rules_run_on_an_agepro_stock_and_fmsy_settles_at_ssbmsy(tmp_path):
    stock = {"model": "agepro", "source": str(write_case(tmp_path, model=("5", ["900 1 0"])))}
    rules = [{"type": "constant_f", "f": "f_msy"}]
    study = {"replicates": 1, "years": 200, "evaluate_last": 1, "stock": stock, "rules": rules}
    assert hcrpipe.run(study)["summary"]["ssb_rel_msy_mean"][0] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"schedule": [{"f": 0.1, "catch": 5}]}, "one of f, catch"),
        ({"schedule": [{"f": 0.1, "years": 99}]}, "longer than"),
        ({"schedule": [{"f": "f_mys"}]}, "f_msy"),
        ({"p_star": {"year": 99, "levels": [0.4]}}, "not simulated"),
        ({"schedule": [{"catch": 1}], "rebuild": {"year": 5}}, "no F"),
    ],
)
def test_bad_settings(changes, words):
    asked = {"type": "projection", "schedule": [{"f": 0.1}]} | changes
    with pytest.raises(hcrpipe.InputError, match=words):
        hcrpipe.load_study(calm(analyses=[asked]))


def test_a_folder_of_the_user_s_own_is_left_alone(cli, tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "mine.csv").write_text("1")
    status, printed = cli("project", write_case(tmp_path), "--out", tmp_path)
    assert (status, "'tables' here is not hcrpipe's" in printed) == (2, True)
    assert (tmp_path / "tables" / "mine.csv").exists()


def test_p_star_catches_are_landings_where_the_file_has_landings(cli, tmp_path):
    case = CASES / "agepro-pstar-landings/case.inp"
    status, printed = cli("project", case, "--out", tmp_path)
    results = hcrpipe.load_results(tmp_path)
    assert (status, "landings" in printed) == (0, True)
    assert results["pstar"]["catch"].to_numpy() == pytest.approx([1191, 1286], rel=0.01)
    assert series(results, "landings")[2] == pytest.approx(results["pstar"]["catch"][1])


@pytest.mark.parametrize(("kind", "share"), [(1, 2 / 3), (2, 1), (0, 1)])
def test_p_star_counts_what_its_year_s_harvest_counts(tmp_path, kind, share):
    path = write_case(
        tmp_path,
        HARVEST=[line(0, kind, 0, 0), "0.3 1 0.3 0.3"],
        PSTAR=["1", "0.5", "0.4", "2031"],
        DISCARD=at_age(0.5),
        DISC_WEIGHT=at_age(WEIGHT / 2),
    )
    results, removals = hcrpipe.project(path), 0.75 * by_hand([0.3, 0.4], [700])[1, 1]
    assert results["pstar"]["catch"][0] == pytest.approx(share * removals)
    assert series(results, "f")[1] == pytest.approx(0.4)


def test_recruits_stand_a_year_after_their_year_class_and_that_is_said(cli, tmp_path):
    _, printed = cli("project", write_case(tmp_path), "--out", tmp_path / "out")
    assert series(hcrpipe.load_results(tmp_path / "out"), "recruits")[1] == 7e5
    assert "AGEPRO lists them by year class, a year earlier" in printed


def test_agepro_s_rebuilding_f_is_that_of_an_unfished_first_year(tmp_path):
    folder = CASES / "agepro-rebuild-first-f"
    ours = hcrpipe.project(folder / "case.inp")
    assert ours["rebuild"]["f"][0] == pytest.approx(0.045, abs=0.005)
    assert series(ours, "ssb", "p50")[3] == pytest.approx(6000, rel=1e-3)
    (tmp_path / "case.bsn").write_text((folder / "case.bsn").read_text())
    (path := tmp_path / "case.inp").write_text(
        (folder / "case.inp").read_text().replace("0.8 0.2 0.2", "0 0.2 0.2")
    )
    assert hcrpipe.project(path)["rebuild"]["f"][0] == pytest.approx(0.2186, abs=0.01)


def test_what_serves_only_a_report_of_mean_biomass_stops_nothing(tmp_path):
    changes = {"MEAN_WEIGHT": ["1 0", "mid-year.dat"], "CATCH_WEIGHT": ["-1 0"]}
    path = write_case(tmp_path, REFPOINT=["1 0 5500 0"], **changes)
    assert series(hcrpipe.project(path), "ssb", "above_threshold").tolist() == [1] * 4
    assert "Mean biomass is not reported" in agepro_study(path).document.warnings[0]


@pytest.mark.parametrize("replicates", [1, 2, 7])
@pytest.mark.parametrize("probability", [0.5, 0.9])
@pytest.mark.parametrize(
    "model", [("3", ["2", "600 900"]), ("15", ["2 2", "100 200", "900 1000", "2.2"])]
)
def test_solved_is_the_highest_f_that_meets_the_target(tmp_path, replicates, probability, model):
    """The first model's replicates tie, and the second's SSB falls in steps."""

    def projected(**asked):
        analyses = [{"type": "projection", **asked}]
        stock = {"model": "agepro", "source": str(write_case(tmp_path, model=model))}
        study = {"replicates": replicates, "years": 4, "stock": stock, "analyses": analyses}
        return hcrpipe.run(study)

    goal = {"year": 2033, "target": 1500, "probability": probability, "from_year": 2030}
    [row] = projected(schedule=[{"f": 0.1}], rebuild=goal)["rebuild"].itertuples()
    assert row.verdict == "solved"
    assert row.probability >= probability
    for step, enough in ((-1e-9, True), (1e-5, False)):
        again = projected(schedule=[{"f": row.f + step}], thresholds={"ssb": 1500})
        assert (series(again, "ssb", "above_threshold")[3] >= probability) == enough


def test_a_rebuilding_f_without_noise_meets_its_target():
    results = hcrpipe.run(CASES / "rebuild-solved.yaml")
    [row] = results["rebuild"].itertuples()
    assert (row.verdict, row.probability) == ("solved", 1)
    assert 15000 <= series(results, "ssb")[-1] < 15000.1


@pytest.mark.parametrize(
    ("replicates", "changes", "words"),
    [
        (1, {"schedule": [{"f": 0.1, "years": 2}]}, "last entry holds to 2033"),
        (1, {"p_star": {"year": 2032, "f": 0.3, "levels": [0.4]}}, "no two replicates differ"),
        (9, {"p_star": {"year": 2032, "f": 0.3, "levels": [0.05]}}, "too few for a chance of 0.05"),
        (1, {"rebuild": {"year": 2033, "target": 1500, "probability": 0.7}}, "changes nothing"),
        (1, {"rebuild": {"year": 2033, "of": "biomass"}}, "which is an SSB"),
        (
            9,
            {"schedule": [{"landings": 9}], "p_star": {"year": 2032, "f": 0.3, "levels": [0.4]}},
            "set p_star.of",
        ),
    ],
)
def test_a_setting_that_does_not_do_what_it_seems_to(tmp_path, replicates, changes, words):
    stock = {"model": "agepro", "source": str(write_case(tmp_path, model=("5", ["900 1 0.2"])))}
    asked = {"type": "projection", "schedule": [{"f": 0.1}]} | changes
    study = {"replicates": replicates, "years": 4, "stock": stock, "analyses": [asked]}
    assert any(words in x for x in hcrpipe.run(study)["warnings"]["message"])


@pytest.mark.parametrize("fleets", [{}, {"fleets": {"trawl": {}}}])
def test_a_rule_in_a_schedule_counts_what_quotas_count(fleets):
    stock = {"model": "age_structured", "ages": [1, 2], "natural_mortality": 0.2, "weight": 1}
    stock |= {"maturity": 1, "selectivity": 1, "landed_fraction": 0.5}
    stock |= {"recruitment": {"curve": "constant", "recruits": 100}} | fleets
    capped = {"type": "constant_f", "f": 1, "modifiers": [{"type": "max_change", "up": 0.1}]}
    fixed = {"type": "constant_catch", "catch": 30}
    schedule = [{"catch": 40}, {"rule": capped}, {"rule": fixed}]
    study = {"stock": stock, "years": 3, "replicates": 1, "management": {"quota_on": "landings"}}
    results = hcrpipe.run(study | {"analyses": [{"type": "projection", "schedule": schedule}]})
    assert series(results, "landings") == pytest.approx([20, 22, 30])
