"""Slips in a source that would give a wrong stock, and that its SSB would not show."""

import numpy as np
import pytest
from assessments import YEARS, as_text, long_rows, made_up, save_lowestoft, save_taf, ssb_of

import hcrpipe

TABLES = made_up()


@pytest.mark.parametrize("name", ["wcatch", "wstock"])
def test_weights_in_two_units_are_brought_to_one(name, tmp_path):
    stock = hcrpipe.read_stock(save_taf(tmp_path, TABLES | {name: TABLES[name] * 1000}))
    np.testing.assert_allclose(stock.values["catch_weight"] / stock.values["weight"], 1.1, 0.01)
    assert "in another unit" in stock.warnings[0]


@pytest.mark.parametrize(
    ("landed", "message"),
    [(lambda n: n / 1000, "next to nothing"), (lambda n: n[:20], "missing in year 2011")],
)
def test_landings_in_another_unit_or_cut_off(landed, message, tmp_path):
    tables = {name: x for name, x in TABLES.items() if name != "landfrac"}
    tables |= {"catage": TABLES["natage"] / 5, "latage": landed(TABLES["natage"] / 6)}
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.read_stock(save_taf(tmp_path, tables))


@pytest.mark.parametrize(("times", "warned"), [(1, False), (2, True)])
def test_fbar_is_checked_against_the_sources(times, warned, tmp_path):
    own = zip(YEARS, ssb_of(TABLES), times * TABLES["fatage"][:, 1:4].mean(axis=1), strict=True)
    (save_taf(tmp_path) / "summary.csv").write_text(as_text([["Year", "SSB", "Fbar(2-4)"], *own]))
    assert any("Fbar by -50%" in x for x in hcrpipe.read_stock(tmp_path).warnings) == warned


@pytest.mark.parametrize(
    ("cell", "message"), [("", "missing in year 2020, age 3"), ("14,000", "decimals or thousands")]
)
def test_a_lowestoft_cell_that_is_blank_or_has_a_comma(cell, message, tmp_path):
    path = save_lowestoft(tmp_path / "sam", TABLES, index=False) / "n.dat"
    rows = [[year, *row] for year, row in zip(YEARS, TABLES["natage"].tolist(), strict=True)]
    rows[-1][3] = cell
    path.write_text("".join(path.read_text().splitlines(True)[:5]) + as_text(rows, "\t"))
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.read_stock(path.parent)


def test_decimal_commas_in_a_table_by_age(tmp_path):
    (path := tmp_path / "mature.csv").write_text("age,mat\n" + as_text([a, 0, 5] for a in range(7)))
    with pytest.raises(hcrpipe.InputError, match="more cells than the header"):
        hcrpipe.read_stock(save_taf(tmp_path / "taf"), maturity=path)


def test_a_total_is_not_added_to_its_parts(tmp_path):
    header, *body = long_rows(TABLES)
    rows = [[*header, "sex"], *([*row, sex] for sex in ("F", "Total") for row in body)]
    (path := tmp_path / "stock.csv").write_text(as_text(rows))
    with pytest.raises(hcrpipe.InputError, match="'total' stands beside"):
        hcrpipe.read_stock(path)
