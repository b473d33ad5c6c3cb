"""One made-up assessment gives the same stock however it is saved, or is clearly refused."""

import json

import assessments as saved
import numpy as np
import pytest
from assessments import as_text, made_up, save_taf

import hcrpipe
from hcrpipe.core import limits

TABLES = made_up()


def assert_is_the_stock(stock):
    assert (list(stock.years), list(stock.ages)) == (saved.YEARS, [1, 2, 3, 4, 5, 6])
    assert list(stock.ssb.values()) == pytest.approx(saved.ssb_of(TABLES), rel=1e-12)
    np.testing.assert_array_equal(stock.values["fishing_mortality"], TABLES["fatage"])
    np.testing.assert_array_equal(stock.values["catch_weight"], TABLES["wcatch"])


FORMATS = {
    "taf": lambda p: save_taf(p / "taf"),
    "taf, by one of its files": lambda p: save_taf(p / "taf") / "natage.csv",
    "long": lambda p: saved.save_long(p, saved.long_rows(TABLES)),
    "long, by slot": lambda p: saved.save_long(p, saved.long_rows(TABLES, slots=True)),
    "excel": lambda p: saved.save_workbook(p / "s.xlsx", {"stock": saved.long_rows(TABLES)}),
    "excel, a sheet each": lambda p: saved.save_workbook(
        p / "s.XLSX", {name: saved.wide(table) for name, table in TABLES.items()}
    ),
    "lowestoft": lambda p: saved.save_lowestoft(p / "vpa", TABLES, index=True),
    "lowestoft, by SAM's names": lambda p: saved.save_lowestoft(p / "sam", TABLES, index=False),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format(name, tmp_path):
    stock = hcrpipe.read_stock(FORMATS[name](tmp_path))
    assert stock.format == name.split(",")[0]
    assert_is_the_stock(stock)


def headed(header):
    return lambda rows: as_text([header, *rows[1:]]).encode()


HABITS = {
    "bom": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "code page": lambda rows: ("Þorskur á aldri\n" + as_text(rows)).encode("cp1252"),
    "decimal commas": lambda rows: as_text(rows, ";").replace(".", ",").encode(),
    "crlf": lambda rows: as_text(rows).replace("\n", "\r\n").encode(),
    "title": lambda rows: ("Table 8.2, of 2021,,,,,,\n\n" + as_text(rows)).encode(),
    "blank rows": lambda rows: as_text(rows).replace("\n", "\n,,,,,,\n\n").encode(),
    "capitals": lambda rows: as_text(rows).upper().encode(),
    "6+": headed(["year", 1, 2, 3, 4, 5, "6+"]),
    "age6": headed(["year", *(f"age{a}" for a in range(1, 7))]),
    "ages down the side": lambda rows: (
        as_text(zip(*rows, strict=True)).replace("Year", "Age").encode()
    ),
    "newest first": lambda rows: as_text([rows[0], *rows[:0:-1]]).encode(),
}


@pytest.mark.parametrize("habit", HABITS)
def test_files_as_people_save_them(habit, tmp_path):
    assert_is_the_stock(hcrpipe.read_stock(save_taf(tmp_path, encode=HABITS[habit])))


def test_an_age_with_an_unreadable_heading_is_not_dropped(tmp_path):
    save_taf(tmp_path, encode=headed(["year", "#REF!", 2, 3, 4, 5, 6]))
    with pytest.raises(hcrpipe.InputError, match="column 2, '#REF!', is no age"):
        hcrpipe.read_stock(tmp_path)


def test_a_mark_that_may_be_decimal_or_thousands_is_named(tmp_path):
    rows = [["Year", *range(1, 7)], *([year, *["1,234"] * 6] for year in saved.YEARS)]
    (save_taf(tmp_path) / "natage.csv").write_text(as_text(rows, "\t"))
    with pytest.raises(hcrpipe.InputError, match=r"natage.csv, line 2.*ambiguous"):
        hcrpipe.read_stock(tmp_path)


@pytest.mark.parametrize(
    ("table", "value", "cause"),
    [
        ("natage", -1, "negative"),
        ("natage", np.nan, "missing"),
        ("fatage", -0.1, "negative"),
        ("maturity", 1.2, "above 1"),
    ],
)
def test_impossible_values_are_refused_with_file_year_and_age(table, value, cause, tmp_path, cli):
    tables = made_up()
    tables[table][9, 0] = value  # at the first age, where no cohort can fill a gap
    status, text = cli("inspect", save_taf(tmp_path, tables))
    assert status == 2
    assert all(x in text for x in (f"{table}.csv, line 11", cause, "year 2000, age 1"))


@pytest.mark.parametrize("share", [0.35, 0.6, 0.9])
@pytest.mark.parametrize("table", ["natage", "fatage", "wstock"])
def test_a_truncated_table_is_refused(table, share, tmp_path):
    path = save_taf(tmp_path) / f"{table}.csv"
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(hcrpipe.InputError, match=rf"{table}.csv.*year \d+"):
        hcrpipe.read_stock(tmp_path)


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "stock.csv").open("wb") as file:
        file.truncate(limits.DATA_BYTES + 1)
    with pytest.raises(hcrpipe.InputError, match="over the limit of 200 MB"):
        hcrpipe.read_stock(tmp_path / "stock.csv")


def test_what_is_lacking_is_named_and_can_be_supplied(tmp_path, cli):
    folder = save_taf(tmp_path / "taf")
    (folder / "natmort.csv").rename(tmp_path / "mine.csv")
    (folder / "maturity.csv").unlink()
    status, text = cli("inspect", folder)
    assert status == 2
    assert all(x in text for x in ("natural_mortality", "maturity", "--set"))
    given = ["--set", f"natural_mortality={tmp_path}/mine.csv", "--set", "maturity=0,.2,.7,1,1,1"]
    status, text = cli("inspect", folder, "--json", *given)
    assert list(json.loads(text)["ssb"].values()) == pytest.approx(saved.ssb_of(TABLES))


def test_a_mismatch_in_ssb_is_sized_and_a_change_of_unit_is_told(tmp_path):
    own = saved.ssb_of(TABLES) / 1000
    own[4] /= 1.2
    saved.save_csvs(
        save_taf(tmp_path), summary=[["Year", "SSB"], *zip(saved.YEARS, own, strict=True)]
    )
    stock = hcrpipe.read_stock(tmp_path)
    assert "+20.0% in 1995" in stock.warnings[0]
    assert any("multiplied by 0.001" in note for note in stock.notes)


def test_sexes_are_merged_with_their_ssb_and_survivors(tmp_path):
    males = TABLES | {"fatage": 2 * TABLES["fatage"], "wstock": TABLES["wstock"] / 2}
    (header, *female), (_, *male) = saved.long_rows(TABLES), saved.long_rows(males)
    rows = [["sex", *header], *(["f", *r] for r in female), *(["m", *r] for r in male)]
    stock = hcrpipe.read_stock(saved.save_long(tmp_path, rows))
    assert list(stock.ssb.values()) == pytest.approx(saved.ssb_of(TABLES) + saved.ssb_of(males))
    survival = (np.exp(-TABLES["fatage"]) + np.exp(-males["fatage"])) / 2
    np.testing.assert_allclose(np.exp(-stock.values["fishing_mortality"]), survival)
    assert "merged" in stock.notes[0]
