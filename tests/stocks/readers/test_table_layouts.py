"""Tables under other names, split over files, or beside others that are no part of the stock."""

import contextlib
import gzip
import random

import numpy as np
import pytest
from assessments import (
    YEARS,
    long_rows,
    made_up,
    save_csvs,
    save_long,
    save_lowestoft,
    save_taf,
    save_workbook,
    ssb_of,
    wide,
)
from support import census_entry

import hcrpipe
from hcrpipe.stocks.readers import read_source

TABLES = made_up()
PLAIN = TABLES | {"propm": 0, "propf": 0}
SSB = [["Year", "SSB"], *zip(YEARS, ssb_of(TABLES), strict=True)]


def cells(table, *labels):
    return [[*labels, y, a + 1, table[i, a]] for i, y in enumerate(YEARS) for a in range(6)]


def assert_is_the_stock(stock, tables=TABLES):
    np.testing.assert_allclose(stock.history()["ssb"], ssb_of(tables))
    np.testing.assert_allclose(stock.values["fishing_mortality"], TABLES["fatage"])


def test_ssb_and_fbar_in_files_of_their_own(tmp_path):
    fbar = [["Year", "F2_4"], *zip(YEARS, TABLES["fatage"][:, 1:4].mean(axis=1), strict=True)]
    stock = hcrpipe.read_stock(save_csvs(save_taf(tmp_path), SSB=SSB, fbar=fbar))
    assert (stock.fbar_ages, stock.source_ssb, stock.warnings) == ((2, 4), dict(SSB[1:]), [])


def test_packed_tables(tmp_path):
    for path in list(save_csvs(save_taf(tmp_path), SSB=SSB).iterdir()):
        path.with_suffix(".csv.gz").write_bytes(gzip.compress(path.read_bytes()))
        if path.stem != "maturity":
            path.unlink()
    assert_is_the_stock(stock := hcrpipe.read_stock(tmp_path))
    assert len(stock.source_ssb) == 30


def test_lengths_are_not_taken_for_landings(tmp_path):
    tables = {name: x for name, x in TABLES.items() if name != "landfrac"}
    tables |= {"catage": TABLES["natage"] / 5, "latage": 45 * TABLES["wstock"] ** (1 / 3)}
    assert hcrpipe.read_stock(save_taf(tmp_path, tables)).values["landed_fraction"].min() == 1


def test_a_workbook_with_loose_names_and_other_sheets(tmp_path):
    sheets = {
        "survey": [["year", "age", "n"], *cells(TABLES["natage"] / 99)],
        "tags": [["year", "age", "released"], *cells(TABLES["natage"])],
        "catch_at_age": [["year", "age", "Numbers"], *cells(TABLES["natage"] / 5)],
        "Nmatrix": wide(TABLES["natage"]),
        "F at age": wide(TABLES["fatage"]),
        "MAA": wide(TABLES["natmort"]),
        "weight_at_age": wide(TABLES["wstock"]),
        "maturity_at_age": [["year", "age", "mat"], *cells(TABLES["maturity"])],
        "ssb": [
            ["year", "ssb", "low"],
            *([y, x, 1] for y, x in zip(YEARS, ssb_of(PLAIN), strict=True)),
        ],
    }
    stock = hcrpipe.read_stock(save_workbook(tmp_path / "stock.xlsx", sheets))
    assert_is_the_stock(stock, PLAIN)
    assert (len(stock.source_ssb), stock.warnings) == (30, [])
    assert "These sheets are not read: survey, tags." in stock.notes


def by_sex(folder):
    """Males are half as many, and twice as hard fished."""
    n, f, header = TABLES["natage"], TABLES["fatage"], ["Sex", "Yr", "Age"]
    biology = [["Sex", "Age", "M", "Len", "Wt", "Mat"]]
    biology += [
        [s, a, 0.1 * s, 50, a / s, (s == 1) * (a > 2) * 1] for s in (1, 2) for a in range(1, 7)
    ]
    return save_csvs(
        folder,
        natage=[[*header, "N"], *cells(n, 1), *cells(n / 2, 2)],
        fatage=[[*header, "F"], *cells(f, 1), *cells(2 * f, 2)],
        biology=biology,
    )


def test_long_tables_by_sex_with_biology_by_age(tmp_path):
    females, males = read_source(by_sex(tmp_path)).sexes
    np.testing.assert_allclose(males["fishing_mortality"].values, 2 * TABLES["fatage"])
    np.testing.assert_allclose(females["natural_mortality"].values, 0.1)
    ssb = hcrpipe.read_stock(tmp_path).history()["ssb"]
    np.testing.assert_allclose(ssb, TABLES["natage"] @ [0, 0, 3, 4, 5, 6])


def test_the_females_maturity_is_not_given_to_the_males(tmp_path):
    save_csvs(by_sex(tmp_path), maturity=[["Sex", "Yr", "Age", "Mat"], *cells(np.ones((30, 6)), 1)])
    ssb = hcrpipe.read_stock(tmp_path).history()["ssb"]
    np.testing.assert_allclose(ssb, TABLES["natage"] @ np.arange(1, 7))


def test_biology_that_both_sexes_lack_can_be_supplied(tmp_path):
    (by_sex(tmp_path) / "biology.csv").unlink()
    with pytest.raises(hcrpipe.InputError, match="--set natural_mortality"):
        hcrpipe.read_stock(tmp_path)
    stock = hcrpipe.read_stock(tmp_path, natural_mortality=0.3, maturity=1, weight=2)
    np.testing.assert_allclose(stock.history()["ssb"], 3 * TABLES["natage"].sum(axis=1))


def split(layout, headings, labels):
    """F in shares of 3/4 and 1/4, and then their total."""
    rows = [[*headings, *(["year", "age", "F"] if layout == "long" else wide(TABLES["fatage"])[0])]]
    for share, label in zip((0.75, 0.25, 1), labels, strict=False):
        f = share * TABLES["fatage"]
        rows += cells(f, *label) if layout == "long" else [[*label, *x] for x in wide(f)[1:]]
    return rows


@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize(
    ("headings", "labels"),
    [
        *(([x], [[1], [2]]) for x in ("fleet_id", "Fleet_name", "sector", "Gear type", "fishery")),
        (["Fleet", "Fleet_Name"], [[1, "trawl"], [2, "line"], [9, "All"]]),
    ],
)
def test_a_fleet_column_by_any_usual_name(layout, headings, labels, tmp_path):
    folder = save_csvs(save_taf(tmp_path), fatage=split(layout, headings, labels))
    assert_is_the_stock(hcrpipe.read_stock(folder))


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_an_unknown_column_that_splits_f_is_named(layout, tmp_path):
    rows = split(layout, ["country"], [["IS"], ["FO"]])
    with pytest.raises(hcrpipe.InputError, match=r"differ in the column 'country'.*summed"):
        hcrpipe.read_stock(save_csvs(save_taf(tmp_path), fatage=rows))


@pytest.mark.parametrize("label", ["All", "ALL STOCKS", "Overall"])
@pytest.mark.parametrize("when", [["", ""], [2020, 6], ["", 21]])
def test_a_row_of_totals_labelled_all(label, when, tmp_path):
    header, *body = long_rows(TABLES)
    rows = [["stock", *header], *(["cod", *x] for x in body), [label, *when, *[99] * 10]]
    assert_is_the_stock(hcrpipe.read_stock(save_long(tmp_path, rows)))
    header, *body = wide(TABLES["fatage"])
    rows = [["stock", *header], *(["cod", *x] for x in body), [label, when[0], *[9] * 6]]
    assert_is_the_stock(hcrpipe.read_stock(save_csvs(save_taf(tmp_path / "taf"), fatage=rows)))


def test_sams_names_after_the_stocks(tmp_path):
    folder = save_lowestoft(tmp_path / "sam", TABLES, index=False)
    for path in list(folder.iterdir()):
        title, _, *rest = path.read_text().splitlines(True)
        path.with_name(f"COD_{path.name}").write_text("".join([title, "1 3\n", *rest]))
        path.unlink()
    assert_is_the_stock(hcrpipe.read_stock(folder))


@pytest.mark.parametrize(
    "save", [by_sex, lambda path: save_csvs(save_taf(path), SSB=SSB, fbar=SSB)]
)
@pytest.mark.slow
def test_damaged_tables_are_read_or_refused_without_a_traceback(save, tmp_path):
    rng, files, read = random.Random(1), sorted(save(tmp_path).iterdir()), 0
    junk = [
        "",
        "NA",
        "0",
        "-1",
        "Inf",
        "All",
        "x",
        "2",
        "7+",
        "Year",
        "Age",
        "Sex",
        "F",
        "\n",
        "1,1",
    ]
    for _ in range(80):
        whole = (path := rng.choice(files)).read_text()
        found = whole[: rng.choice([None, None, rng.randrange(len(whole))])].split(",")
        for _ in range(rng.randrange(4)):
            found[rng.randrange(min(len(found), rng.choice([8, 9999])))] = rng.choice(junk)
        path.write_text(",".join(found))
        with contextlib.suppress(hcrpipe.InputError):
            assert all(np.isfinite(x).all() for x in hcrpipe.read_stock(tmp_path).values.values())
            read += 1
        path.write_text(whole)
    assert 0 < read < 80


@pytest.mark.parametrize(
    ("name", "within"),
    [
        *((f"taf_cod_{x}", 0.02) for x in ("gulf_of_maine", "iceland", "nafo_2j3kl", "w_baltic")),
        ("taf_wham_snemayt", 0.01),
        *((x, None) for x in ("taf_cod_e_baltic", "taf_cod_georges_bank", "taf_spc_whitetip")),
    ],
)
def test_public_tables_give_their_ssb_or_say_how_far_it_is(name, within):
    path, own = census_entry(name)
    stock = hcrpipe.read_stock(path)
    for year, ssb in own.items():
        assert stock.source_ssb[year] == pytest.approx(ssb)
        if within:
            assert stock.ssb[year] == pytest.approx(ssb, rel=within)
        else:
            assert any("at worst by" in x for x in stock.warnings)
