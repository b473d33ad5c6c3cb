"""Catch options against ICES's table, closed forms and the other ways to the same numbers."""

import csv

import numpy as np
import pandas as pd
import pytest
from support import bundled, shared, small, told

import hcrpipe
from hcrpipe.core.errors import InputError

STOCK = {
    "model": "age_structured",
    "ages": [1, 2],
    "first_year": 2030,
    "natural_mortality": 0.2,
    "weight": 1,
    "maturity": [0, 1],
    "selectivity": 1,
    "landed_fraction": [0, 1],
    "recruitment": {"curve": "constant", "recruits": 100, "sd": 0.5},
    "start": {"numbers": [100, 300], "f": 0.3},
}
POINTS = {"f_msy": 0.25, "blim": 200, "bpa": 250, "btrigger": 400}
RULE = {"name": "MSY", "type": "ices", "f": "f_msy", "modifiers": ["forecast"]}


def run(study=None, **entry):
    base = {"stock": STOCK, "reference_points": POINTS, "years": 3, "replicates": 400}
    return hcrpipe.run(base | (study or {}) | {"analyses": [{"type": "catch_options", **entry}]})


def options(study=None, **entry):
    return run(study, **entry)["catch_options"].set_index("option")


def caught(numbers, f):
    return numbers * f / (f + 0.2) * (1 - np.exp(-f - 0.2))


def test_celtic_sea_herring_to_the_tonne():
    folder = shared("data/ices/celtic-herring-2016")
    lines = list(csv.reader((folder / "input.csv").read_text().splitlines()))
    given = pd.DataFrame(lines[2:11], columns=lines[1]).astype(float).to_dict("list")
    names = {"natural_mortality": "M", "maturity": "Mat", "weight": "SWt", "selectivity": "Sel"}
    names |= {"catch_weight": "CWt", "f_before_spawning": "PF", "m_before_spawning": "PM"}
    stock = {ours: given[theirs] for ours, theirs in names.items()} | {
        "model": "age_structured",
        "ages": [1, 9],
        "fbar_ages": [2, 5],
        "first_year": 2016,
        "recruitment": {"curve": "constant", "recruits": 537_900},
        "start": {"numbers": given["N"]},
    }
    rows = [{"catch": 0, "then": {"f": 0}}]
    rows += [{"catch": f"{x} * last_quota"} for x in (0.85, 1, 1.15, 1.3, 0.7)]
    rows += [{"f": x} for x in (0.26, 0.23, 0.37, 0.61, 0.18)]
    status_quo = np.mean(given["Sel"][1:5])  # the file's selectivity is the recent F at age
    entry = {"interim": {"catch": 18_590}, "last_quota": 15_442, "then": {"f": float(status_quo)}}
    ours = options({"stock": stock}, options=rows, **entry)
    theirs = pd.read_csv(folder / "options.csv")
    assert len(ours) == len(theirs) == 11
    assert list(ours["f"]) == pytest.approx(list(theirs["Fbar (2017)"]), abs=1e-6)
    for column, name in {
        "catch": "Catch (2017)",
        "ssb": "SSB (2017)",
        "ssb_next": "SSB (2018)",
    }.items():
        assert list(ours[column]) == pytest.approx(list(theirs[name]), abs=0.01), column


def test_the_usual_rows_follow_the_closed_form():
    results = run({"rules": [RULE], "management": {"lag": 1}}, last_quota=80)
    table = results["catch_options"].set_index("option")
    old = 400 * np.exp(-0.5)
    total = old + 100
    fs = {"MSY": 0.25 * old / 400, "F = 0": 0, "F = f_msy": 0.25, "F = 1.5 * last_f": 0.45}
    fs |= {f"SSB = {x}": np.log(total / POINTS[x]) - 0.2 for x in ("blim", "bpa")}
    for name, f in fs.items():
        left, catch = total * np.exp(-0.2 - f), caught(total, f)
        expected = [2031, f, catch, caught(100, f), old, left, left / old - 1, catch / 80 - 1]
        columns = [
            "year",
            "f",
            "catch",
            "discards",
            "ssb",
            "ssb_next",
            "ssb_change",
            "quota_change",
        ]
        assert list(table.loc[name, columns]) == pytest.approx(expected, rel=1e-5, abs=1e-9), name
    assert table.loc["Catch = 0.85 * last_quota", "catch"] == pytest.approx(68)
    basis = results["catch_options_basis"].set_index(["year", "quantity"])["value"]
    assert basis[2030, "catch"] == pytest.approx(caught(400, 0.3))
    assert not told(results, "unused")


def test_what_cannot_be_reached_is_empty_and_says_why():
    results = run(options=[{"ssb": 400}, {"ssb": 0.1}, {"catch": 500}, {"f": 6}])
    table = results["catch_options"]
    assert set(table["verdict"]) == {"unreachable"}
    assert table[["catch", "f", "ssb_next"]].isna().all().all()
    assert f"even with no catch, SSB in 2031 is {400 * np.exp(-0.2):.6g}" in told(results)
    assert "even with max_f" in told(results)
    assert "max_f cannot take the interim" in told(run(interim={"catch": 900}, options={"f": 0}))


def test_a_late_spawner_is_judged_in_the_year_advised_on():
    row = options({"stock": STOCK | {"f_before_spawning": 0.8}}, options={"ssb": 200}).iloc[0]
    assert [row["ssb"], row["f"]] == pytest.approx([200, np.log(1.5) / 0.8], rel=1e-6)


def test_stochastic_options_follow_the_lognormal():
    rows = [{"f": 0.3}, {"ssb": "blim"}]
    table = options({"replicates": 20_000}, interim={"f": 0.3}, options=rows, stochastic=True)
    for column, z in (("ssb_next_p05", -1.645), ("ssb_next", 0), ("ssb_next_p95", 1.645)):
        total = 400 * np.exp(-0.5) + 100 * np.exp(0.5 * z - 0.125)
        assert table[column].iloc[0] == pytest.approx(total * np.exp(-0.5), rel=0.01)
    assert list(table.iloc[1][["ssb_next", "risk"]]) == pytest.approx([200, 0.5], rel=1e-3)


def test_fleets_add_up_and_take_their_own_amounts():
    study = {
        k: v for k, v in bundled("allocation").items() if k in ("stock", "management", "rules")
    }
    own = {"name": "own", "catch": {"commercial": 900, "recreational": 50}}
    results = run(study | {"reference_points": {}, "replicates": 4}, options=[own], usual=True)
    table, fleets = results["catch_options"].set_index("option"), results["catch_options_by_fleet"]
    sums = fleets.groupby("option")[["catch", "discards", "f"]].sum(min_count=1)
    np.testing.assert_allclose(sums, table.loc[sums.index, sums.columns], atol=1e-9)
    catches = fleets.set_index(["option", "fleet"])["catch"]
    assert list(catches["own"]) == pytest.approx([900, 50])
    share = catches["F = f_msy", "recreational"] / table.loc["F = f_msy", "catch"]
    assert share == pytest.approx(0.3)
    assert table.loc["Percent change", "verdict"] == "left out"


@pytest.mark.parametrize("name", ["two-stage", "binned-rules", "multi-year-abc"])
def test_other_models(name):
    table = options(small(name, reference_points={}), interim={"f": 0.1})
    assert table.loc["F = last_f", "f"] == pytest.approx(0.1)
    assert table.loc["F = 0", "ssb_next"] > table.loc["F = last_f", "ssb_next"]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"options": {"catch": "last_quota"}}, "last_quota is not known"),
        ({"options": {"catch": "last_f"}}, "cannot be a multiple of last_f"),
        ({"options": {"f": "f_nope"}}, "unknown reference point"),
        ({"options": {"f": 1, "ssb": 3}}, "not one option"),
        ({"options": {"rule": "nope"}}, "unknown rule"),
        ({"options": {"catch": {"trawl": 3}}}, "fleet"),
        ({"options": [{"name": "a", "f": 0}, {"name": "a", "f": 1}]}, "two options"),
        ({"options": {"rule": {"type": "rb"}}}, "index|survey"),
        ({"interim": {"rule": RULE}}, "a rule cannot set"),
        ({"then": {"rule": RULE}}, "a rule cannot set"),
        ({"options": {"f": 0, "then": {"rule": RULE}}}, "a rule cannot set"),
    ],
)
def test_bad_entries_are_refused(entry, words):
    with pytest.raises(InputError, match=words):
        run(**entry)


def test_an_estimate_that_the_rule_does_not_use_is_noted():
    row = {"rule": {"type": "constant_f", "f": 0.1}, "estimates": {"index": [1, 2]}}
    assert "did not use 'index'" in options(options=row)["note"].item()


@pytest.mark.parametrize("management", [{"control": "f"}, {"quota_on": "landings"}, {}])
@pytest.mark.parametrize("interim", [[], {"f": 0.2, "years": 2}, {"landings": 50}])
def test_a_rule_s_f_is_fished_whatever_quotas_count(management, interim):
    rule = {"name": "flat", "type": "constant_f", "f": 0.4, "modifiers": ["forecast"]}
    table = options({"management": management}, interim=interim, options={"rule": rule})
    assert table.loc["flat", "f"] == pytest.approx(0.4)


@pytest.mark.parametrize(("interim", "is_idle"), [([], True), ([{"f": 0.1}], False)])
def test_a_forecast_through_the_interim_is_not_called_idle(interim, is_idle):
    rule = {"type": "constant_f", "f": 0.2, "modifiers": ["forecast"]}
    entry = {"type": "catch_options", "interim": interim, "options": [{"rule": rule}]}
    stock = {"model": "constant_recruitment", "natural_mortality": 0.2, "recruits": 100}
    messages = hcrpipe.run({"stock": stock, "analyses": [entry]})["warnings"]["message"]
    assert any("the lag is 0" in x for x in messages) == is_idle
