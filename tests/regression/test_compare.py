"""`hcrpipe store` and `hcrpipe compare`."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import herring

import hcrpipe
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.repairing import repair
from hcrpipe.regression.differences import Sizes, differences

RULES = [
    {"name": "=Þorskur; 1", "type": "constant_f", "f": 0.3},
    {"name": "007", "type": "ramp", "f": [0.3, 0.6], "upper": "ssb_msy"},
]
STUDY = herring(rules=RULES, replicates=200)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return hcrpipe.run(STUDY, out=tmp_path_factory.mktemp("results")).folder


@pytest.fixture
def stored(results, tmp_path, cli):
    assert cli("store", results, tmp_path / "stored")[0] == 0
    return tmp_path / "stored"


def read(path):
    return pd.read_csv(path, engine="pyarrow")


def test_the_last_bit_is_noticed_unless_a_tolerance_allows_it(results, stored, cli):
    assert cli("compare", results, stored)[0] == cli("compare", results.parent, stored)[0] == 0
    table = read(stored / "performance.csv")
    table.loc[0, "mean"] = np.nextafter(table.loc[0, "mean"], 0)
    table.to_csv(stored / "performance.csv", index=False)
    status, printed = cli("compare", results, stored)
    assert (status, "herring/performance: 1 moved" in printed) == (1, True)
    assert cli("compare", results, stored, "--tolerance", 1e-12)[0] == 0


def test_it_lists_what_moved_and_by_how_much(results, stored, cli, tmp_path):
    table = read(stored / "performance.csv")
    table.loc[table.eval("rule == '007' and f == 0.6 and metric == 'catch'"), "mean"] /= 1.25
    table.loc[1, "p50"] = np.nan
    table.loc[2, "metric"] = "profit"
    table.assign(extra=1).to_csv(stored / "performance.csv", index=False)
    shutil.copy(stored / "best.csv", stored / "other.csv")
    status, printed = cli("compare", results, stored, "--out", tmp_path / "moved.csv")
    assert status == 1
    assert "base, 007, f=0.6, catch: mean: " in printed
    for expected in (
        "+25.00%",
        "p50: nan -> ",
        "profit: a row -> missing",
        "ssb: missing -> a row",
    ):
        assert expected in printed
    assert "extra: a column -> missing" in printed
    assert "a table -> missing" in printed
    assert len(moved := pd.read_csv(tmp_path / "moved.csv")) == 6
    assert moved["relative"].max() == pytest.approx(0.25)


@pytest.mark.parametrize(
    "saved",
    [
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"encoding": "utf-8-sig", "na_rep": "NA"},
    ],
)
def test_tables_saved_by_other_programs_in_another_order_agree(results, cli, tmp_path, saved):
    for name in ("performance", "best"):
        table = read(results / f"tables/{name}.csv")[::-1].rename(columns=str.upper)
        table.to_csv(tmp_path / f"{name.title()}.CSV", index=False, **saved)
    assert cli("compare", results, tmp_path) == (0, "2 of 2 tables agree exactly.\n")


@pytest.mark.parametrize(
    ("name", "key"),
    [("assessment_error", "f"), ("catch_options", "option"), ("projection_by_fleet", "fleet")],
)
def test_rows_are_matched_by_what_names_them(name, key):
    table = pd.DataFrame({key: ["1", "2"], "quantity": "ssb", "value": [3.0, 4.0]})
    assert differences(name, table, table[::-1].reset_index(drop=True), 0, None).empty


def test_a_change_to_either_format_of_other_results_is_noticed(results, cli, tmp_path):
    copy = shutil.copytree(results, tmp_path / "copy")
    assert cli("compare", results, copy)[0] == 0
    points = pd.read_parquet(copy / "tables/reference_points.parquet")
    points.assign(value=points["value"] * 2).to_parquet(copy / "tables/reference_points.parquet")
    assert cli("compare", results, copy)[0] == 1


@pytest.mark.slow
def test_monte_carlo_error_allows_another_seed_but_not_another_stock(stored, cli, tmp_path):
    other = hcrpipe.run(STUDY | {"seed": 2, "replicates": 60}, out=tmp_path / "seed").folder
    assert cli("compare", other, stored)[0] == 1
    status, printed = cli("compare", other, stored, "--monte-carlo")
    assert status == 0
    assert "Not compared" in printed
    larger = herring(rules=RULES, replicates=200, stock={"recruitment": {"unfished_ssb": 720_000}})
    status, printed = cli(
        "compare", hcrpipe.run(larger, out=tmp_path).folder, stored, "--monte-carlo"
    )
    assert status == 1
    assert "standard errors" in printed


@pytest.mark.slow
def test_chance_alone_seldom_fails_a_table():
    """Rare events in few replicates are the hard case."""
    rng, sizes = np.random.default_rng(1), Sizes({"s": 2000}, {"s": 50})

    def table(count):
        values = np.vstack([rng.normal(size=(20, count)), rng.random((20, count)) < 0.02])
        se = values.std(axis=1, ddof=1) / count**0.5
        return pd.DataFrame(
            {"scenario": "s", "metric": range(40), "mean": values.mean(1), "se": se}
        )

    failed = [
        len(differences("performance", table(2000), table(50), 0, sizes)) > 0 for _ in range(100)
    ]
    assert sum(failed) <= 4  # 1 in 100 exceeds this with a chance of 0.3%


def test_a_reference_keeps_its_choice_of_tables_and_replaces_nothing_else(results, stored, cli):
    (stored / "README.md").write_text("mine")
    for words in (["--table", "Performance"], []):
        assert cli("store", results, stored, *words)[0] == 0
        assert {x.name for x in stored.iterdir()} == {"README.md", "performance.csv", "stored.json"}
    assert "Did you mean 'best'" in cli("store", results, stored, "--table", "bset")[1]
    assert cli("store", results, results)[0] == 2


def test_a_check_of_nothing_is_an_error(results, stored, cli, tmp_path):
    (tmp_path / "empty").mkdir()
    assert cli("compare", results, tmp_path / "empty")[0] == 2
    assert cli("compare", results, tmp_path / "absent")[0] == 2
    cli("store", results, stored, "--table", "reference_points")
    assert cli("compare", results, stored, "--monte-carlo")[0] == 2
    (stored / "reference_points.csv").unlink()
    assert "is gone" in cli("compare", results, stored)[1]


def test_a_table_that_is_cut_off_is_not_stored_and_is_made_again(tmp_path, cli):
    plan = Plan(hcrpipe.load_study(herring()), hcrpipe.run(herring(), out=tmp_path).folder)
    repair(plan)
    assert plan.grid.exists()
    table = plan.folder / "tables" / "performance.csv"
    table.write_bytes(table.read_bytes()[:300].rstrip())
    status, printed = cli("store", plan.folder, tmp_path / "stored")
    assert (status, "performance.csv is cut off" in printed) == (2, True)
    repair(plan)
    assert not plan.grid.exists()
