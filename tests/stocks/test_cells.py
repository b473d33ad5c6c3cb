"""A flawed cell is noted, filled by a stated rule, or refused with the setting that supplies it."""

import numpy as np
import pytest
from assessments import YEARS, as_text, made_up, said, save_taf, ssb_of, wide

import hcrpipe

TABLES = made_up()
OURS = {
    "natage": "numbers",
    "fatage": "fishing_mortality",
    "natmort": "natural_mortality",
    "maturity": "maturity",
    "wstock": "weight",
    "wcatch": "catch_weight",
}


def read(path, name, cells, value):
    tables = made_up()
    tables[name][cells] = value
    return hcrpipe.read_stock(save_taf(path, tables))


@pytest.mark.parametrize(
    ("name", "flaw"),
    [
        *((name, np.nan) for name in list(OURS)[1:]),
        *((name, flaw) for name in ("natmort", "wstock", "wcatch") for flaw in (0, -9)),
    ],
)
def test_a_gap_is_the_mean_of_the_years_beside_it(name, flaw, tmp_path):
    stock = read(tmp_path, name, np.s_[9, 2], flaw)
    expected = TABLES[name].copy()
    expected[9, 2] = (expected[8, 2] + expected[10, 2]) / 2
    np.testing.assert_allclose(stock.values[OURS[name]], expected)
    assert said(stock.warnings, f"year 2000, age 3 of {name}.csv", "nearest years")


def test_a_gap_in_the_last_year_takes_the_year_before(tmp_path):
    stock = read(tmp_path, "wstock", np.s_[-1, -1], np.nan)
    assert stock.values["weight"][-1, -1] == TABLES["wstock"][-2, -1]


@pytest.mark.parametrize("name", list(OURS))
def test_a_gap_where_the_file_stops_is_refused(name, tmp_path):
    path = save_taf(tmp_path) / f"{name}.csv"
    path.write_text(path.read_text().rpartition(",")[0])
    with pytest.raises(hcrpipe.InputError, match=r"missing in year 2020, age 6(.|\n)*cut off"):
        hcrpipe.read_stock(tmp_path)


def test_missing_numbers_are_the_cohorts_survivors(tmp_path):
    z = TABLES["fatage"][8, 1] + TABLES["natmort"][8, 1]
    found = read(tmp_path, "natage", np.s_[9, 2], np.nan).values["numbers"][9, 2]
    assert found == pytest.approx(TABLES["natage"][8, 1] * np.exp(-z))


@pytest.mark.parametrize("cells", [np.s_[9, 0], np.s_[:, 0]])
def test_the_weight_of_immature_fish_is_only_noted(cells, tmp_path):
    stock = read(tmp_path, "wstock", cells, 0)
    assert (stock.warnings, said(stock.notes, "weight is 0", "not in SSB")) == ([], True)
    np.testing.assert_allclose(stock.history()["ssb"], ssb_of(TABLES))


def test_maturity_just_over_one(tmp_path):
    stock = read(tmp_path, "maturity", np.s_[9, 5], 1.0002)
    assert stock.values["maturity"].max() == 1
    assert said(stock.warnings, "1.0002 in year 2000, age 6")


def test_zero_m_of_the_recruits_is_kept(tmp_path):
    stock = read(tmp_path, "natmort", np.s_[:, 0], 0)
    assert stock.values["natural_mortality"][:, 0].max() < 1e-5
    assert said(stock.warnings, "0 at age 1 in every year")


def test_early_years_that_nothing_settles_are_left_out(tmp_path):
    stock = read(tmp_path, "natage", np.s_[:6, :], np.nan)
    assert list(stock.years) == YEARS[6:]
    assert said(stock.warnings, "numbers is missing in year 1991", "before 1997 are left out")


@pytest.mark.parametrize(
    ("name", "cells"),
    [("fatage", np.s_[15:25, :]), ("natmort", np.s_[:, 2]), ("wstock", np.s_[-3:, :])],
)
def test_what_nothing_settles_is_refused_with_its_setting(name, cells, tmp_path):
    with pytest.raises(hcrpipe.InputError, match=f"--set {OURS[name]}={name}.csv"):
        read(tmp_path, name, cells, np.nan)


@pytest.mark.parametrize("mark", ["4+", "4"])
@pytest.mark.parametrize("turned", [False, True])
def test_a_table_with_fewer_ages(mark, turned, tmp_path):
    rows = [["Year", 1, 2, 3, mark], *(row[:5] for row in wide(TABLES["fatage"])[1:])]
    text = as_text(zip(*rows, strict=True)).replace("Year", "Age") if turned else as_text(rows)
    (save_taf(tmp_path) / "fatage.csv").write_text(text)
    if turned and mark == "4":
        with pytest.raises(hcrpipe.InputError, match="cut off"):
            hcrpipe.read_stock(tmp_path)
        return
    stock = hcrpipe.read_stock(tmp_path)
    expected = TABLES["fatage"][:, [0, 1, 2, 3, 3, 3]]
    np.testing.assert_array_equal(stock.values["fishing_mortality"], expected)
    assert bool(stock.warnings) == (mark == "4")


def test_tables_with_more_ages_than_the_numbers_keep_the_biomass(tmp_path):
    """A stock at equilibrium, with ages 4 to 6 summed in the numbers alone."""
    tables = {name: np.tile(table[0], (30, 1)) for name, table in TABLES.items()}
    survival = np.exp(-tables["fatage"][0] - tables["natmort"][0])
    numbers = 1000 * np.cumprod([1, *survival[:-1]]) / [1, 1, 1, 1, 1, 1 - survival[-1]]
    rows = [["Year", 1, 2, 3, "4+"], *([y, *numbers[:3], numbers[3:].sum()] for y in YEARS)]
    (save_taf(tmp_path, tables) / "natage.csv").write_text(as_text(rows))
    v = hcrpipe.read_stock(tmp_path).values
    np.testing.assert_allclose((v["numbers"] * v["weight"]).sum(1), numbers @ tables["wstock"][0])


@pytest.mark.parametrize(("share", "times"), [(0.25, 1), (0.62, 1000), (0, 1), (0, 0.8)])
def test_the_time_of_spawning_is_found_only_if_it_gives_the_sources_ssb(share, times, tmp_path):
    tables = {name: x for name, x in TABLES.items() if name not in ("propm", "propf")}
    tables["fatage"] = tables["fatage"] * np.linspace(0.2, 3, 30)[:, None]
    alive = tables["natage"] * np.exp(-share * (tables["fatage"] + tables["natmort"]))
    own = times * (alive * tables["maturity"] * tables["wstock"]).sum(axis=1)
    rows = [["Year", "SSB"], *zip(YEARS, own, strict=True)]
    (save_taf(tmp_path, tables) / "summary.csv").write_text(as_text(rows))
    stock = hcrpipe.read_stock(tmp_path)
    np.testing.assert_allclose(stock.values["f_before_spawning"], share)
    assert said(stock.warnings, "when fish spawn") == (share > 0)


@pytest.mark.parametrize("lacking", [["wstock"], ["wstock", "wcatch", "wlandings"]])
@pytest.mark.parametrize("only_those", [False, True])
def test_weights_may_lack_a_youngest_age_that_hardly_spawns(lacking, only_those, tmp_path):
    tables = made_up()
    tables["maturity"][:, 0] = 0.01
    tables = {k: x for k, x in tables.items() if k in lacking or k[0] != "w" or not only_those}
    save_taf(tmp_path, tables)
    save_taf(tmp_path, {name: tables[name][:, 1:] for name in lacking}, first_age=2)
    stock = hcrpipe.read_stock(tmp_path)
    np.testing.assert_allclose([stock.ssb[year] for year in YEARS], ssb_of(tables), 0.005)
    assert said(stock.notes + stock.warnings, "age 1 of wstock.csv", "filled")
    if "wcatch" in tables:  # the catch, of which age 1 is over 1%, does not rest on wstock
        assert not said(stock.warnings, "wstock.csv")
    if "wcatch" in lacking:
        second, third = tables["wstock"].T[1:3]
        np.testing.assert_allclose(stock.values["weight"][:, 0], second**2 / third)


def test_weights_may_not_lack_a_youngest_age_that_spawns(tmp_path):
    tables = {name: x for name, x in made_up().items() if name[0] != "w"}
    tables["maturity"][:, 0] = 0.5
    save_taf(save_taf(tmp_path, tables), {"wstock": TABLES["wstock"][:, 1:]}, first_age=2)
    with pytest.raises(hcrpipe.InputError, match="weight is missing in year 1991, age 1"):
        hcrpipe.read_stock(tmp_path)


@pytest.mark.parametrize("more", [2, 3, 10])
@pytest.mark.parametrize("files", [["SSB", "fbar"], ["summary"]])
def test_series_that_run_past_the_tables_at_age_are_a_forecast(more, files, tmp_path):
    years = range(YEARS[0], YEARS[-1] + 1 + more)
    own = {"SSB": ssb_of(TABLES), "fbar": TABLES["fatage"][:, 1:4].mean(axis=1)}
    own = {name: np.pad(x, (0, more), "edge") for name, x in own.items()}
    for name in files:
        columns = [name] if name in own else list(own)
        rows = [["Year", *columns], *zip(years, *(own[x] for x in columns), strict=True)]
        (save_taf(tmp_path) / f"{name}.csv").write_text(as_text(rows))
    stock = hcrpipe.read_stock(tmp_path)
    assert (list(stock.years), stock.fbar_ages, stock.warnings) == (YEARS, (2, 4), [])
    assert said(stock.notes, f"SSB runs to {years[-1]}", "end in 2020")
