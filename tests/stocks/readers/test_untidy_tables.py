"""Placeholders, tables that end early, unused flaws, fleets and totals leave the stock as it is."""

import shutil

import numpy as np
import pytest
from assessments import (
    YEARS,
    as_text,
    long_rows,
    made_up,
    said,
    save_csvs,
    save_long,
    save_taf,
    save_workbook,
    ssb_of,
    wide,
)
from support import CASES, paths

import hcrpipe
from hcrpipe.study.document import read_document

TABLES = made_up()
ALIVE = TABLES["natage"][-1] * np.exp(-TABLES["fatage"][-1] - TABLES["natmort"][-1])
NEXT = [30000, *ALIVE[:4].round(1), ALIVE[4:].sum().round(1)]


def folder_of(path, **changed):
    """A TAF folder, with these tables' rows in place of their own."""
    return save_csvs(save_taf(path), **changed)


def assert_is_the_stock(stock, years=30):
    assert list(stock.years) == YEARS[:years]
    np.testing.assert_allclose(stock.history()["ssb"], ssb_of(TABLES)[:years])
    for ours, theirs in (("fishing_mortality", "fatage"), ("catch_weight", "wcatch")):
        np.testing.assert_allclose(stock.values[ours], TABLES[theirs][:years])


def test_the_untidy_sources_in_tests_cases_are_read():
    study = read_document(CASES / "zero-row/study.yaml").data
    study["stock"]["source"] = str(CASES / "zero-row/assessment")
    assert paths(study).ssb[0, 0, 0] == pytest.approx(2414.5, abs=0.05)
    stock = hcrpipe.read_stock(CASES / "survey-year")
    assert (stock.years[-1], stock.warnings, said(stock.notes, "only to 2019")) == (2019, [], True)
    assert said(hcrpipe.read_stock(CASES / "old-cell").notes, "-1 in year 2001, age 1")
    stock = hcrpipe.read_stock(CASES / "fleet-column/fleets.csv")
    assert (stock.ssb[2020], stock.f[-1], stock.warnings) == (1150, 0.3, [])
    assert hcrpipe.read_stock(CASES / "totals-row/stock.csv").ssb[2020] == 1600


@pytest.mark.parametrize(
    "row",
    [
        [0] * 6,
        [-1] * 6,
        [1] * 6,
        [30000, 0, 0, 0, 0, 0],
        [30000, *["NA"] * 5],
        [0, "NA", 0, "", 0, "tbd"],
        [x / 1000 for x in NEXT],
    ],
)
@pytest.mark.parametrize("others", [None, 0, "NA", "copied"])
def test_a_placeholder_for_the_year_after_is_not_the_start(row, others, tmp_path):
    rows = {name: wide(table) for name, table in TABLES.items()}
    for table in rows.values() if others is not None else ():
        table.append([2021, *(table[-1][1:] if others == "copied" else [others] * 6)])
    rows["natage"] = [*wide(TABLES["natage"]), [2021, *row]]
    stock = hcrpipe.read_stock(folder_of(tmp_path, **rows))
    assert_is_the_stock(stock)
    assert (stock.next_numbers, max(stock.ssb)) == (None, 2020)
    assert said(stock.warnings, "starts from the survivors of 2020")


@pytest.mark.parametrize("fill", [0, "NA", -9])
@pytest.mark.parametrize("name", ["fatage", "wstock", "maturity", "natmort", "wcatch", "catage"])
def test_a_placeholder_in_another_table_leaves_true_numbers_as_the_start(name, fill, tmp_path):
    table = [
        *wide(TABLES.get(name, TABLES["natage"] / 5)),
        [2021, *[fill] * 6],
        [2022, *[fill] * 6],
    ]
    numbers = [*wide(TABLES["natage"]), [2021, *NEXT]]
    stock = hcrpipe.read_stock(folder_of(tmp_path, natage=numbers, **{name: table}))
    assert_is_the_stock(stock)
    assert (stock.next_numbers.tolist(), max(stock.ssb)) == (NEXT, 2020)


def test_a_single_zero_is_filled_from_the_survivors(tmp_path):
    rows = [*wide(TABLES["natage"]), [2021, *NEXT[:-1], 0]]
    stock = hcrpipe.read_stock(folder_of(tmp_path, natage=rows))
    np.testing.assert_allclose(stock.next_numbers, NEXT, atol=0.05)
    assert said(stock.warnings, "2021 are zero at age 6")


def test_a_year_of_f_whose_catch_is_blank_is_doubted(tmp_path):
    rows = [*wide(TABLES["natage"][:-1] / 5), [2020, *["NA"] * 6]]
    stock = hcrpipe.read_stock(folder_of(tmp_path, catage=rows))
    assert_is_the_stock(stock)
    assert said(stock.warnings, "catch_numbers has no values for 2020")


def test_numbers_that_repeat_the_year_before_are_doubted(tmp_path):
    rows = [*wide(TABLES["natage"]), [2021, *TABLES["natage"][-1]]]
    assert said(hcrpipe.read_stock(folder_of(tmp_path, natage=rows)).warnings, "repeat those")


@pytest.mark.parametrize("last", [[], [[2020, *["NA"] * 6]], [[2020, *[0] * 6]]])
@pytest.mark.parametrize("name", ["wcatch", "wlandings", "wstock", "maturity", "natmort"])
def test_a_table_may_end_a_year_before_n_and_f(name, last, tmp_path):
    stock = hcrpipe.read_stock(folder_of(tmp_path, **{name: wide(TABLES[name][:-1]) + last}))
    assert_is_the_stock(stock, 29)
    assert stock.next_numbers.tolist() == TABLES["natage"][-1].tolist()
    assert said(stock.notes, "only to 2019")


def test_a_table_that_ends_two_years_early_is_refused(tmp_path):
    with pytest.raises(hcrpipe.InputError, match="catch_weight is missing in year 2019"):
        hcrpipe.read_stock(folder_of(tmp_path, wcatch=wide(TABLES["wcatch"][:-2])))


@pytest.mark.parametrize("flaw", [-1, "#DIV/0!", "Inf"])
@pytest.mark.parametrize(
    ("name", "year"), [("catage", 1995), ("wdiscards", 2020), ("maturity", 2021), ("wstock", 1990)]
)
def test_a_flaw_that_nothing_uses_is_a_note(name, year, flaw, tmp_path):
    header, *rows = wide(TABLES.get(name, TABLES["wstock"]))
    rows = [header, [year, 1, flaw, 1, 1, 1, 1], *(row for row in rows if row[0] != year)]
    stock = hcrpipe.read_stock(folder_of(tmp_path, **{name: rows}))
    assert_is_the_stock(stock)
    assert said(stock.notes, f"in year {year}, age 2 of {name}.csv")


def test_text_in_an_estimate_is_refused(tmp_path):
    rows = long_rows(TABLES)
    rows[8][rows[0].index("harvest")] = "#REF!"
    with pytest.raises(hcrpipe.InputError, match=r"line 9.*'#REF!' is not a number"):
        hcrpipe.read_stock(save_long(tmp_path, rows))


FLEETS = {
    "trawl": TABLES | {"fatage": 0.75 * TABLES["fatage"], "wcatch": 0.9 * TABLES["wcatch"]},
    "line": TABLES | {"fatage": 0.25 * TABLES["fatage"], "wcatch": 1.3 * TABLES["wcatch"]},
}


def by_fleet(rows_of, fleets):
    body = [[name, *row] for name, tables in fleets.items() for row in rows_of(tables)[1:]]
    return [["Fleet", *rows_of(TABLES)[0]], *body]


@pytest.mark.parametrize("fleets", [FLEETS, FLEETS | {"Total": TABLES}])
@pytest.mark.parametrize("layout", ["long", "slots", "wide", "workbook"])
def test_f_is_summed_over_fleets_and_their_catch_is_kept(layout, fleets, tmp_path):
    sheets = {name: by_fleet(lambda t, name=name: wide(t[name]), fleets) for name in TABLES}
    if layout == "wide":
        path = folder_of(tmp_path, **{x: sheets[x] for x in ("fatage", "wcatch", "natage")})
    elif layout == "workbook":
        path = save_workbook(tmp_path / "stock.xlsx", sheets)
    else:
        path = save_long(tmp_path, by_fleet(lambda t: long_rows(t, layout == "slots"), fleets))
    stock = hcrpipe.read_stock(path)
    assert_is_the_stock(stock)
    assert (stock.warnings, said(stock.notes, "fleets (line, trawl) are merged")) == ([], True)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"line": TABLES | {"natage": TABLES["natage"] / 2}}, "numbers differs between the fleets"),
        ({"all": TABLES | {"fatage": 2 * TABLES["fatage"]}}, "does not add up to its total"),
    ],
)
def test_fleets_that_contradict_each_other_are_refused(more, words, tmp_path):
    with pytest.raises(hcrpipe.InputError, match=f"{words} in year 1991"):
        hcrpipe.read_stock(save_long(tmp_path, by_fleet(long_rows, FLEETS | more)))


@pytest.mark.parametrize("turned", [False, True])
def test_fleets_in_a_wide_table_of_any_heading_either_way_round(turned, tmp_path):
    def rows_of(tables):
        rows = [["Jahr", *range(1, 7)], *wide(tables["fatage"])[1:]]
        return list(zip(*rows, strict=True)) if turned else rows

    rows = [*by_fleet(rows_of, FLEETS), ["Total", "", 1, 2, 3]]
    assert_is_the_stock(hcrpipe.read_stock(folder_of(tmp_path, fatage=rows)))


def test_a_fleet_with_rows_missing_is_told(tmp_path):
    stock = hcrpipe.read_stock(save_long(tmp_path, by_fleet(long_rows, FLEETS)[:-6]))
    assert said(stock.warnings, "Fleet line has no row of fishing_mortality in 6 places")


@pytest.mark.parametrize(
    "labels",
    [
        ["Total", "", 21],
        ["Grand total", 2020, 6],
        ["cod", 1995, "Total"],
        ["cod", "1995 Total", ""],
        ["cod", "Mean", 3],
        ["cod", "All", 3],
        ["", "", ""],
    ],
)
@pytest.mark.parametrize("line", [1, 31, 181])
def test_totals_anywhere_in_a_long_table(labels, line, tmp_path):
    header, *body = long_rows(TABLES)
    rows = [["stock", *header, "Total"], *(["cod", *row, 7] for row in body)]
    rows.insert(line, [*labels, *[99] * 11])
    assert_is_the_stock(hcrpipe.read_stock(save_long(tmp_path, rows)))


def test_a_total_beside_its_sexes_is_not_added_to_them(tmp_path):
    half = TABLES | {"natage": TABLES["natage"] / 2}
    header, *body = by_fleet(long_rows, {"F": half, "M": half, "Both": TABLES})
    assert_is_the_stock(hcrpipe.read_stock(save_long(tmp_path, [["sex", *header[1:]], *body])))


def with_column(rows, index, heading, cell=9):
    return [[*x[:index], cell if i else heading, *x[index:]] for i, x in enumerate(rows)]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda rows: [*rows, ["Grand Total", *[9] * (len(rows[0]) - 1)]],
        lambda rows: [*rows[:3], ["1991-95 mean", *[9] * (len(rows[0]) - 1)], *rows[3:]],
        lambda rows: [*rows, ["", *np.sum([row[1:] for row in rows[1:]], axis=0)]],
        lambda rows: with_column(rows, 1, "Total"),
        lambda rows: with_column(rows, 4, "Fbar(2-4)"),
        lambda rows: with_column(rows, 99, "Mean 2018-2020"),
        lambda rows: [*with_column(rows, 0, "stock", "cod"), ["Total", "", *rows[1][1:]]],
        lambda rows: [*with_column(rows, 0, "area", "IV"), ["Total", "", *rows[1][1:]]],
        lambda rows: [*with_column(rows, 0, "fleet", "trawl"), ["Total", "", *rows[1][1:]]],
    ],
)
def test_totals_anywhere_in_a_wide_table(change, turned, tmp_path):
    rows = wide(TABLES["fatage"])
    if turned:
        rows = [["Age", *YEARS], *map(list, list(zip(*rows, strict=True))[1:])]
    assert_is_the_stock(hcrpipe.read_stock(folder_of(tmp_path, fatage=change(rows))))


def test_a_table_in_both_taf_folders_is_told(tmp_path):
    shutil.copytree(save_taf(tmp_path / "output"), tmp_path / "data")
    (tmp_path / "data" / "natmort.csv").write_text(as_text(wide(2 * TABLES["natmort"])))
    stock = hcrpipe.read_stock(tmp_path)
    assert_is_the_stock(stock)
    assert "output/wstock.csv is read. data/wstock.csv holds the same." in stock.notes
    assert ["not data/natmort.csv, which differs in 180" in x for x in stock.warnings] == [True]


def test_both_taf_folders_are_read_from_inside_one(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (save_taf(tmp_path / "output") / "wcatch.csv").rename(tmp_path / "data" / "wcatch.csv")
    monkeypatch.chdir(tmp_path / "output")
    assert_is_the_stock(hcrpipe.read_stock("natage.csv"))
