"""A source's fleets keep their own catch and landings, and add up to the stock."""

import json
import re
from dataclasses import replace
from pathlib import Path

import made_up
import numpy as np
import pytest
from pytest import approx
from support import shared

from hcrpipe.core.text import read_text
from hcrpipe.stocks.inspection import as_text
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import read_source

SPELT = {"commercial": "Trawl N", "recreational": "Anglers"}


def caught(values, fleet):
    """Catch and landings by year."""
    z = values["natural_mortality"] + values["fishing_mortality"]
    dead = values["numbers"] * fleet["fishing_mortality"] / z * (1 - np.exp(-z))
    weights = fleet["catch_weight"], fleet["landed_fraction"] * fleet["landings_weight"]
    return np.array([(dead * x).sum(axis=1) for x in weights])


def products(x):
    f = x["fishing_mortality"]
    return np.array([f, f * x["catch_weight"], f * x["landed_fraction"] * x["landings_weight"]])


def assert_adds_up(stock, names):
    for part in (stock, *stock.sexes):
        assert (list(part.fleets), part.unfleeted) == (sorted(names), "")
        assert sum(map(products, part.fleets.values())) == approx(products(part.values), rel=1e-12)
        assert all(np.isfinite(x).all() for own in part.fleets.values() for x in own.values())


def loaded(reading, scale=None, **supplied):
    return load_stock(Path(), reading, supplied, weight_scale=scale)


def rows_of(stock, numbers=False):
    """A row for each sex, fleet, year and age."""
    for sex, part in zip("FM", stock.sexes or [stock], strict=False):
        v = part.values
        for name, own in part.fleets.items():
            cells = {x: v[x] for x in ("numbers", "natural_mortality", "maturity", "weight")}
            cells |= {k: x for k, x in own.items() if k != "discard_mortality"}
            if numbers:
                dead = 77 * cells["fishing_mortality"]
                landed = dead * cells.pop("landed_fraction")
                cells["discards_weight"] = cells.pop("catch_weight")
                cells |= {"landings_numbers": landed, "discards_numbers": dead - landed}
                cells |= {"fishing_mortality": v["fishing_mortality"] if name < "d" else ""}
            for i, j in np.ndindex(v["numbers"].shape):
                labels = {"year": stock.years[i], "age": stock.ages[j], "fleet": SPELT[name]}
                labels |= {"sex": sex} if stock.sexes else {}
                yield labels | {k: x if isinstance(x, str) else x[i, j] for k, x in cells.items()}


def from_table(tmp_path, rows, encoding="utf-8"):
    rows = list(rows)
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    (path := tmp_path / "stock.csv").write_text("\n".join(lines) + "\n", encoding)
    return loaded(read_source(path))


@pytest.mark.parametrize("sexes", [1, 2])
@pytest.mark.parametrize("supplied", [{}, {"catch_weight": 2.0}, {"natural_mortality": 0.3}])
def test_fleets_follow_the_scale_and_what_the_study_gives(sexes, supplied):
    stock = loaded(made_up.two_fleets(sexes), 1000, **supplied)
    assert_adds_up(stock, SPELT)
    females = (stock.sexes or [stock])[0].fleets
    weight = supplied.get("catch_weight", 1.1 * made_up.FEMALE["weight"])
    assert females["commercial"]["catch_weight"][-1] == approx(1000 * weight)
    assert ["discard_mortality" in x for x in females.values()] == [False, True]


def test_fleets_that_do_not_add_up_leave_the_merged_stock_and_a_reason():
    sound, reading = loaded(made_up.two_fleets()), made_up.two_fleets()
    own = reading.fleets["commercial"]
    own["catch_weight"] = replace(own["catch_weight"], values=2 * own["catch_weight"].values)
    stock = loaded(reading)
    assert not stock.fleets and "only merged: their sum is +6" in as_text(stock)
    assert stock.history()["catch"].tolist() == sound.history()["catch"].tolist()
    assert stock.digest() != sound.digest()
    stock = loaded(made_up.two_fleets(2), landed_fraction=0.9)
    assert not any(x.fleets for x in (stock, *stock.sexes)) and "landed_fraction" in stock.unfleeted


@pytest.mark.parametrize(("sexes", "numbers"), [(1, False), (2, False), (1, True)])
def test_a_long_table_gives_its_fleets_back(tmp_path, sexes, numbers):
    made = loaded(made_up.two_fleets(sexes))
    stock = from_table(tmp_path, rows_of(made, numbers))
    assert_adds_up(stock, SPELT.values())
    for ours, own in zip([stock, *stock.sexes], [made, *made.sexes], strict=True):
        for name, spelt in SPELT.items():
            expected = caught(own.values, own.fleets[name])
            assert caught(ours.values, ours.fleets[spelt]) == approx(expected)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_fleets_name_that_may_be_garbled_is_told(tmp_path, encoding):
    rows = rows_of(loaded(made_up.two_fleets()))
    rows = (x | {"fleet": x["fleet"].replace("Anglers", "Любители")} for x in rows)
    stock = from_table(tmp_path, rows, encoding)
    assert ("Любители" in stock.fleets) == (encoding == "utf-8")
    assert ["save the file as UTF-8" in x for x in stock.warnings] == [True] * (encoding != "utf-8")


def test_a_gap_a_late_fleet_and_a_survey_in_a_table(tmp_path):
    rows = list(rows_of(loaded(made_up.two_fleets())))
    rows = [x for x in rows if x["fleet"] != "Anglers" or x["year"] > 2003]
    rows += [x | {"fleet": "Survey", "fishing_mortality": 0} for x in rows[:72]]
    rows[6 * 6 + 2]["fishing_mortality"] = "NA"
    stock = from_table(tmp_path, rows)
    assert_adds_up(stock, SPELT.values())
    share = stock.fleets["Anglers"]["fishing_mortality"] / stock.values["fishing_mortality"]
    assert share[:, 2] == approx([0] * 3 + [0.4] * 9)
    assert stock.fleets["Anglers"]["landed_fraction"][0, 0] == approx(0.1)


def test_fleets_are_cut_and_pooled_with_the_stock(tmp_path):
    rows = list(rows_of(loaded(made_up.two_fleets())))
    rows += [x | {"age": 7, "numbers": "NA", "catch_weight": 9} for x in rows if x["age"] == 6]
    rows = [x | {"fishing_mortality": "NA"} if x["age"] == 1 else x for x in rows]
    stock = from_table(tmp_path, sorted(rows, key=lambda row: row["year"]))
    assert stock.ages == range(2, 7) and stock.values["catch_weight"][-1, -1] > 6
    assert_adds_up(stock, SPELT.values())


def test_a_wide_table_of_f_names_its_fleets(tmp_path):
    made = loaded(made_up.two_fleets())
    tables = {x: {"": made.values[x]} for x in made_up.FEMALE.keys() | {"numbers"}}
    tables["fishing_mortality"] = {SPELT[k]: x["fishing_mortality"] for k, x in made.fleets.items()}
    for name, each in tables.items():
        rows = [["fleet", "year", *made.ages]]
        rows += [[k, y, *x[i]] for k, x in each.items() for i, y in enumerate(made.years)]
        lines = (",".join(map(str, row["" in each :])) + "\n" for row in rows)
        (tmp_path / f"{name}.csv").write_text("".join(lines))
    stock = loaded(read_source(tmp_path))
    assert_adds_up(stock, SPELT.values())
    assert stock.fleets["Anglers"]["fishing_mortality"][-1, -1] == approx(0.3 * 0.3)


def test_a_fleet_may_fish_one_area_only(tmp_path):
    made = loaded(made_up.two_fleets())
    rows = [x | {"area": "north"} for x in rows_of(made)]
    rows += [x | {"area": "south"} for x in rows if x["fleet"] == "Anglers"]
    stock = from_table(tmp_path, rows)
    assert_adds_up(stock, SPELT.values())
    expected = caught(made.values, made.fleets["commercial"])
    assert caught(stock.values, stock.fleets["Trawl N"]) == approx(expected)


def test_inspect_shows_recent_shares(cli, monkeypatch):
    made_up.serve(monkeypatch, made_up.two_fleets())
    stock = loaded(made_up.two_fleets())
    own, whole = (caught(stock.values, x) for x in (stock.fleets["commercial"], stock.values))
    shares = own[:, -3:].sum(axis=1) / whole[:, -3:].sum(axis=1)
    shown = json.JSONDecoder().raw_decode(cli("inspect", "made-up", "--json")[1])[0]
    assert list(shown["fleets"]["commercial"].values()) == approx(shares)
    assert f"commercial    {shares[0]:.1%} of the catch" in cli("inspect", "made-up")[1]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["ss3/wbc", "census/ss3_widow2015", "census/ss3_north_hake"])
def test_stock_synthesis_fleets_have_the_catch_of_its_catch_table(folder):
    path = next(shared(f"data/{folder}").glob("Report.sso*"))
    stock, own = loaded(read_source(path)), {}
    table = re.search(r"(?ms)^Fleet \w*Name [^\n]*ret_bio.*?\n\s*\n", read_text(path, 10**9))[0]
    header, *rows = (x.split() for x in table.replace("kill_", "dead_").strip().splitlines())
    for row in rows:
        year, dead, landed = (row[header.index(x)] for x in ("Yr", "dead_bio", "ret_bio"))
        if year.isdigit() and int(year) in stock.years and float(dead):
            totals = own.setdefault(row[1], np.zeros((2, len(stock.years))))
            totals[:, int(year) - stock.years[0]] += float(dead), float(landed)
    assert_adds_up(stock, own)
    for name, totals in own.items():
        assert caught(stock.values, stock.fleets[name]) == approx(totals, rel=1e-5)


def test_red_porgy_has_its_discards_with_the_fleets_that_land():
    stock = loaded(read_source(shared("data/census/bam_red_porgy/bam.rdat")))
    assert_adds_up(stock, ["cHL", "cTW", "rGN", "rHB"])
    dying = {k: x["discard_mortality"][-1, 0] for k, x in stock.fleets.items() if k != "cTW"}
    assert dying == {"cHL": 0.53, "rGN": 0.41, "rHB": 0.41}
    discards = {k: x["landed_fraction"][-1].min() < 0.9 for k, x in stock.fleets.items()}
    assert discards == {"cHL": True, "cTW": False, "rGN": True, "rHB": True}
