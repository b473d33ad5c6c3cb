"""The forecast's conventions, against SAM's and FLR's own answers and closed forms."""

import made_up
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stacks import Dice
from support import references, save, seeds, shared, small

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.knowledge import LastState, Uncertainty

LEVEL = {"curve": "constant", "recruits": 900}
ICES = {"type": "ices", "f": "f_msy", "blim_clause": False, "modifiers": ["forecast"]}
STATE = Uncertainty(LastState(2012, 0.02 * (np.eye(12) + 1)), {}, np.full(6, 0.1))
YEARLY = np.random.default_rng(2).uniform(0.2, 2, (12, 6)) * np.linspace(2, 0.3, 12)[:, None]


def options(study, **entry):
    study = study | {"rules": [], "analyses": [{"type": "catch_options", **entry}]}
    return hcrpipe.run(study)["catch_options"].set_index("option")


def changing(reading):
    """The reading, with an F that falls and changes its pattern from year to year."""
    by_sex = [fleet for fleets in reading.fleets_by_sex for fleet in fleets.values()]
    for grids in (reading.grids, *reading.sexes, *reading.fleets.values(), *by_sex):
        grids["fishing_mortality"].values[:] = grids["fishing_mortality"].values * YEARLY
    return reading


def test_north_sea_sole_from_its_r_file():
    """The settings are those of the authors' model.R; the rho is the file's `mrho$SSB`."""
    stock = {
        "model": "age_structured",
        "source": str(shared("data/census/flr_sole_aap/aap.rda")),
        "object": "run",
        "biology_years": [2020, 2022],
        "selectivity_years": [2018, 2022],
        "discard_years": [2020, 2022],
        "recruitment": {"curve": "empirical", "years": [1957, 2017], "mean": "geometric"},
        "start": {"mohns_rho": 0.555643227963},
    }
    points = {"blim": 30828.22, "btrigger": 42838.21, "f_msy": 0.2072072}
    fs = {"Fmsy": "f_msy", "lFmsy": 0.1231231, "uFmsy": 0.3109591, "F0": 0, "Fpa": 0.3109591}
    fs |= {"F05noAR": 0.2736, "Flim": 0.4195577, "lastF": "last_f", "Fmp": 0.2}
    rows = [{"name": name, "f": f} for name, f in fs.items()]
    rows += [{"name": "Blim", "ssb": "blim"}, {"name": "rotac", "catch": "last_quota"}]
    rows += [{"name": name, "ssb": "btrigger"} for name in ("Bpa", "MSYBtrigger")]
    # The stored run scaled the lower Fmsy by the SSB of 2023, so that rule has no forecast.
    lower = ICES | {"f": 0.1231231, "modifiers": []}
    rows += [{"name": "advice", "rule": ICES}, {"name": "lFmsyadvice", "rule": lower}]
    study = {"stock": stock, "reference_points": points, "management": {"control": "f"}}
    ours = options(study, interim={"catch": 4289.238}, last_quota=9152, options=rows)
    theirs = pd.read_csv(shared("data/published/sole_2023_catch_options.csv"), index_col="option")
    assert set(ours.index) == set(theirs.index)
    unreachable = ours.index[ours["verdict"] == "unreachable"]
    assert list(unreachable) == list(theirs.index[theirs["f"] < 1e-12])  # published as no catch
    ours = ours.drop(unreachable)
    # FLR averages the landings' weights, and we their ratio to the catch's: landings differ 0.03%.
    gaps = {"catch": 0.1, "landings": 3, "discards": 3, "f": 1e-5, "ssb": 0.1, "ssb_next": 0.1}
    for column, gap in gaps.items():
        published = list(theirs.loc[ours.index, column])
        assert list(ours[column]) == approx(published, abs=gap), column


def test_saithe_as_sams_own_forecast_gives_it():
    stock = {
        "model": "age_structured",
        "source": str(shared("data/census/sam_ns_saithe2025/2025_update_fit.Rdata")),
        "biology_years": [2022, 2024],
        "selectivity_years": [2022, 2024],
        "resample": False,
        "uncertainty": "source",
        "survival_sd": "source",
        "recruitment": {"curve": "empirical", "years": [2015, 2024]},
    }
    points = {"blim": 130090, "btrigger": 180770, "f_msy": 0.316}
    study = {"replicates": 5000, "stock": stock, "reference_points": points}
    entry = {"stochastic": True, "interim": {"f": "last_f"}, "percentiles": [2.5, 97.5]}
    table = options(study, options=[{"f": "f_msy"}, {"rule": ICES}], **entry)
    assert list(table["catch"]) == approx([69_459, 62_027], rel=0.015)
    assert table["risk"].iloc[0] == approx(0.118, abs=0.015)
    assert list(table.iloc[0][["f_p02.5", "f_p97.5"]]) == approx([0.263, 0.383], rel=0.015)


@pytest.mark.parametrize("fleets", [{}, {"fleets": "source"}])
def test_f_at_age_is_averaged_before_it_is_scaled(monkeypatch, fleets):
    reading = changing(made_up.two_fleets())
    one, other = (x["fishing_mortality"].values for x in reading.fleets.values())
    moved = 0.1 * one[-5, 3:]  # so that the fleets' shares of F change too
    one[-5, 3:] -= moved
    other[-5, 3:] += moved
    made_up.serve(monkeypatch, reading)
    study = made_up.study(recruitment=LEVEL, resample=False, **fleets)
    f = reading.grids["fishing_mortality"].values[-5:]
    fishing, model = 0.2 * f.mean(axis=0) / f[:, 2:5].mean(), references(study).model
    numbers = model.start(1).at_age()[:, 0]
    left = numbers * np.exp(-0.2 - fishing)
    older = np.r_[0, left[:-2], left[-2:].sum()]
    ssb = older @ (made_up.FEMALE["weight"] * made_up.FEMALE["maturity"])
    table = options(study, options=[{"f": 0.2}, {"f": "f_msy"}])
    assert table["ssb_next"].iloc[0] == approx(ssb)
    assert hcrpipe.advise(study, {}).catch == approx(table["catch"].iloc[0])
    # Simulations and reference points keep the mean of the years' selectivities.
    assert table["f"].iloc[1] == approx(references(study)("f_msy")[0])
    scaled_first = (f / f[:, 2:5].mean(axis=1, keepdims=True)).mean(axis=0)
    assert model.start(1).biology.selectivity[:, 0] == approx(scaled_first)


@pytest.mark.slow
def test_the_f_of_landings_and_discards_and_the_change_in_advice(tmp_path):
    stock = {"model": "age_structured", "ages": [1, 4], "fbar_ages": [2, 4], "weight": 1}
    stock |= {"natural_mortality": 0.2, "maturity": 1, "selectivity": [0.3, 0.6, 1.2, 1.2]}
    study = {"stock": stock | {"landed_fraction": [0, 0.5, 1, 1], "recruitment": LEVEL}}
    rows = [{"catch": "1.2 * last_advice"}, {"f": 0.4}]
    entry = {"interim": [], "last_advice": 500, "options": rows}
    table = options(study, **entry)
    assert list(table.iloc[0][["catch", "advice_change"]]) == approx([600, 0.2])
    assert list(table.iloc[1][["f_landings", "f_discards"]]) == approx([0.36, 0.04])
    table = options(study, landings_ages=[3, 4], discards_ages=[1, 2], **entry)
    assert list(table.iloc[1][["f_landings", "f_discards"]]) == approx([0.48, 0.12])
    study |= {"name": "study", "analyses": [{"type": "catch_options", **entry}]}
    hcrpipe.run(save(tmp_path, study), out=tmp_path, report=True)
    assert "+20.0%" in (tmp_path / "study" / "summary.txt").read_text(encoding="utf-8")
    page = (tmp_path / "study" / "report.html").read_text(encoding="utf-8")
    assert "changes the advice by +20.0%" in page


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"met_by": "median"}, "only a stochastic table"),
        ({"percentiles": [10]}, "only a stochastic table"),
        ({"discards_ages": [0, 2]}, "not within the ages, 1 to 6"),
        ({"options": {"catch": "last_advice"}}, "last_advice is not known"),
        ({"options": {"f": "last_advice"}, "last_advice": 3}, "cannot be a multiple"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(monkeypatch, entry, words):
    made_up.serve(monkeypatch, made_up.one_sex())
    with pytest.raises(InputError, match=words):
        options(made_up.study(), **entry)


def test_a_stock_with_no_ages_has_no_range_of_them():
    with pytest.raises(InputError, match="no ages"):
        options(small("two-stage"), landings_ages=[1, 2])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["two-stage", "binned-rules", "multi-year-abc"])
def test_a_rule_reads_the_median_in_other_models(name):
    study = small(name, reference_points={})
    entry = {"stochastic": True, "met_by": "median", "interim": {"f": 0.1}}
    trigger = 2 * float(options(study, options={"f": 0}, **entry)["ssb"].item())
    table = options(study, options={"rule": ICES | {"f": 0.2, "trigger": trigger}}, **entry)
    assert table["f"].item() == approx(0.1)


def test_either_the_median_or_each_replicate_meets_an_option(monkeypatch):
    made_up.serve(monkeypatch, made_up.one_sex(uncertainty=STATE))
    study = made_up.study(201, uncertainty="source")
    entry = {"stochastic": True, "interim": {"catch": 700}, "options": [{"f": 0.2}, {"catch": 500}]}
    last_f = references(study).model.start_f
    spread = np.percentile(last_f, [5, 95]) / np.median(last_f)
    table = options(study, **entry)
    for _, row in table.iterrows():
        assert list(row[["f_p05", "f_p95"]]) == approx(row["f"] * spread)
    table = options(study, met_by="each_replicate", **entry)
    assert list(table.iloc[0][["f_p05", "f_p95"]]) == approx([0.2, 0.2])
    assert list(table.iloc[1][["catch_p05", "catch_p95"]]) == approx([500, 500])


@pytest.mark.parametrize("seed", seeds(3, 10))
def test_the_median_meets_every_kind_of_option(monkeypatch, seed):
    dice = Dice(seed)
    sexes, has_fleets, is_drawn = dice.choice([1, 2]), dice.random() < 0.5, dice.random() < 0.7
    whole = (made_up.one_sex, made_up.two_sexes)[sexes - 1](uncertainty=STATE)
    made_up.serve(monkeypatch, changing(whole if is_drawn else made_up.two_fleets(sexes)))
    before = dice.choice([0, 0, 0.3, 0.8])
    stock = {"recruitment": LEVEL | {"sd": 0.5}, "f_before_spawning": before}
    stock |= {"resample": dice.random() < 0.5, "drift": dice.some(["selectivity"])}
    stock["start"] = dice.choice([{}, {"mohns_rho": 0.2}, {"mohns_rho": -0.2, "survivors": True}])
    plan = {"quota_on": dice.choice(["catch", "landings"]), "control": dice.choice(["f", "quota"])}
    interim = [{"f": "last_f"}, {"catch": 500}, {"landings": 400}]
    if is_drawn:
        stock |= {"uncertainty": "source", "sexes": "merged", "survival_sd": "source"}
    else:
        stock["start"] = stock["start"] | {"sd": 0.2}
    if has_fleets:
        first, second = ("trawl", "sport") if is_drawn else ("commercial", "recreational")
        typed = {first: {}, second: {"retention": 0.6, "discard_mortality": 0.5}}
        gear = {"fleets": typed, "selectivity": [0.1, 0.4, 1, 1, 1, 1]}  # draws are not by fleet
        stock |= gear if is_drawn else {"fleets": "source"}
        shares = {first: 0.7, second: 0.3}
        plan["allocation"] = {"of": dice.choice(["f", "catch", "landings"]), "shares": shares}
        interim.append({"catch": {first: 100, second: 400}})
    else:
        stock |= dice.choice([{}, {"discard_years": [2010, 2012]}])
    study = made_up.study(dice.choice([20, 21]), **stock) | {"management": plan}
    entry = {"stochastic": True, "met_by": "median", "last_quota": 300}
    entry["interim"] = [dice.choice(interim) for _ in range(dice.randint(0, 2))]
    plain = options(study, options=[{"f": 0.3}, {"f": 0.1}], **entry)
    judged = "ssb" if before > 0.5 else "ssb_next"
    trigger, blim = 2 * plain["ssb"].iloc[0], plain[judged].iloc[1]
    capped = ["forecast", {"type": "max_change", "up": 0.1}]
    rows = {
        "catch": {"catch": float(plain["catch"].iloc[0])},
        "landings": {"landings": float(plain["landings"].iloc[0])},
        "ssb": {"ssb": float(plain[judged].iloc[0])},
        "ramp": {"rule": ICES | {"f": 0.6, "trigger": float(trigger)}},
        "blim": {"rule": ICES | {"f": 0.3, "trigger": 1, "blim_clause": True}},
        "capped": {"rule": {"type": "constant_f", "f": 2, "modifiers": capped}},
    }
    study["reference_points"] = {"blim": float(blim)}
    table = options(study, options=[{"name": k} | x for k, x in rows.items()], **entry)
    assert list(table["f"][["catch", "landings", "ssb"]]) == approx([0.3] * 3, rel=1e-4)
    assert table.loc["blim", "f"] == approx(0.1, rel=1e-3)
    assert table.loc["capped", plan["quota_on"]] == approx(330, rel=1e-4)
    if before != 0.3:  # an early spawner's ramp reads the SSB under the F of the year before
        assert table.loc["ramp", "f"] == approx(0.3, rel=1e-3)
    assert list(table["f_landings"] + table["f_discards"]) == approx(list(table["f"]), rel=0.05)
