"""Real advice for several fleets."""

import json

import numpy as np
import pytest
from engine.test_fishery import QUOTA, by_fleet, two
from stacks import Dice
from support import command, references, save, simulation

import hcrpipe
from hcrpipe.engine import loop
from hcrpipe.engine.lanes import blocks

pytestmark = pytest.mark.slow

STEPS = QUOTA | {"fleets": {"sport": "percent_change"}}
TABLE = {"type": "decision_table", "indicators": {"catch_ratio": [1], "status": [1]}}
TABLE |= {"levels": [0.9, 1.1, 0.5, 0.8], "sets": "share_of_limit"}
NOW = {"lag": 0}


def random_study(seed):
    dice = Dice(seed)
    of, quota_on = dice.choice(["catch", "landings", "f"]), dice.choice(["catch", "landings"])
    rule = {"type": "ramp", "f": "0.8 * f_msy", "upper": "1.2 * ssb_msy"}
    control = "f" if seed % 6 == 5 else "quota"
    if seed % 2 == 0:
        of = quota_on
        cap = [{"type": "max_change", "up": 0.05}]
        own = [{"type": "percent_change"}, TABLE, TABLE | {"modifiers": cap}][seed // 2 % 3]
        rule["fleets"] = {"sport": own}
    later = {"from_year": 3, "shares": {"sport": 0.7, "trawl": 0.3}}
    plan = NOW | {"quota_on": quota_on, "control": control, "allocation": {"changes": [later]}}
    sport = {"implementation_error": {"bias": dice.choice([-0.3, 0.3, 1.6]), "of": "catch"}}
    sport |= {"payback": dice.choice([0.5, 1]), "carry_over": 0.1} if control == "quota" else {}
    gear = {"fleets": {"sport": {"changes": [{"from_year": 5, "retention": 0.5}]}}}
    return two(of, rule, sport, management=plan, stock=gear, years=6)


def numbers_by_year(study):
    run, numbers = simulation(study), []
    [block] = blocks(run.scenario, run.variants, run.replicates)

    class Idle:
        def record(self, *_):
            pass

    def watch(block, year, truth, estimate):
        numbers.append(truth.at_age()[:, 0].tolist())

    loop.run(block, run.rule, block.references.model.start(1), Idle(), {"last_quota": 1}, watch)
    return numbers


@pytest.mark.parametrize("seed", range(6))
def test_advice_is_what_the_simulation_gives_each_fleet_year_after_year(seed):
    """One fleet misses its quota, which the next year's advice is told of."""
    study = random_study(seed)
    fished, start, told = by_fleet(study)[0], references(study).model.start(1).by_fleet, {}
    if "fleets" in study["rules"][0]:
        caught = getattr(start, study["management"]["quota_on"])[0, 0]
        told = dict.fromkeys(["last_catch", "last_quota", "quota_of_last_catch"], caught)
    for year, numbers in enumerate(numbers_by_year(study)):
        given = {f"SPORT.{key}": x for key, x in told.items() if x is not None}
        sport, trawl = hcrpipe.advise(study, given | {"numbers": numbers, "year": year + 1}).fleets
        if sport["quota"] is None:
            assert trawl["f"] == pytest.approx(fished.f[year, 1, 0], rel=1e-6)
            continue
        quotas = [sport["quota"], trawl["quota"]]
        np.testing.assert_allclose(quotas, fished.quota[year, :, 0], rtol=1e-6)
        told = {"last_catch": fished.counted[year, 0, 0], "quota_of_last_catch": sport["limit"]}
        told |= {"last_quota": sport["advised"], "last_adjustment": sport["adjustment"]}


@pytest.mark.parametrize("lag", [0, 1, 2])
@pytest.mark.parametrize("of", ["catch", "landings", "f"])
def test_each_fleets_harvest_is_the_simulations_in_the_year_advised_on(of, lag):
    later = {"changes": [{"from_year": 2, "shares": {"sport": 0.7, "trawl": 0.3}}]}
    rule = {"type": "constant_f", "f": "f_msy", "modifiers": ["forecast"]}
    study = two(of, rule, management={"lag": lag, "allocation": later})
    fished, totals = by_fleet(study)
    given = {"interim_catch": totals[:lag, 2, 0].tolist()} if lag else {}
    advice = hcrpipe.advise(study, given, years=3)
    assert advice.catches == pytest.approx(totals[lag : lag + 3, 2, 0], rel=1e-6)
    for key in ("f", "catch", "landings"):
        ours = [row[key] for row in advice.fleets]
        np.testing.assert_allclose(ours, getattr(fished, key)[lag, :, 0], rtol=1e-6)
    sport = advice.fleets[0]
    assert sport["dead_discards"] == sport["catch"] - sport["landings"] > 0
    assert any(f"are those of {1 + lag}." in text for text in advice.warnings)


def test_the_command_takes_a_fleets_real_numbers_and_needs_no_stock(tmp_path):
    plan = {"allocation": {"shares": {"Sport": 0.4, "Trawl": "rest"}}}
    path = save(
        tmp_path, {"management": plan | {"fleets": {"sport": {"payback": 0.5}}}, "rules": [STEPS]}
    )
    given = ["status=1.2", "expected_harvest=1", "Sport.expected_harvest=5000"]
    given += ["sport.harvest_high=7000", "sport.last_catch=5200", "sport.last_quota=5000"]
    assert "unknown estimate 'expected_harvest'" in command("advise", path, *given).stderr
    given.remove("expected_harvest=1")
    found = json.loads(command("advise", path, *given, "--json").stdout)
    keys = "limit", "advised", "adjustment", "quota", "f"
    assert [found["fleets"][0][key] for key in keys] == [8000, 6000, -100, 5900, None]
    assert {"name": "Sport.harvest_high", "value": 7000, "origin": "given"} in found["steps"]
    lines = [line.split() for line in command("advise", path, *given).stdout.splitlines()]
    assert ["quota", "5900", "12000"] in lines


def test_with_a_lag_the_payback_is_of_the_last_interim_year():
    sport = {"implementation_error": {"bias": 0.25, "of": "catch"}, "payback": 1}
    study = two(sport=sport, management={"lag": 1})
    fished = by_fleet(study)[0]
    given = {"sport.interim_catch": fished.catch[0, 0, 0], "sport.last_quota": 8000}
    quota = hcrpipe.advise(study, given).fleets[0]["quota"]
    assert quota == pytest.approx(fished.quota[1, 0, 0]) == 6000


def test_quotas_that_add_up_to_more_than_the_stocks_are_warned_of():
    given = {"sport.last_catch": 20_000, "status": 2}
    warnings = hcrpipe.advise(two(rule=STEPS, management=NOW), given).warnings
    assert any("add up to 30000, which is more than the 20000" in text for text in warnings)


def test_what_is_missing_or_out_of_reach_is_warned_of():
    study = two(sport={"payback": 1, "max_f": 0.001}, management={"lag": 1})
    text = " ".join(hcrpipe.advise(study, {"sport.last_catch": 1, "sport.last_quota": 1}).warnings)
    assert "as Sport.interim_catch and Sport.last_quota" in text
    assert "did not use 'Sport.last_catch'" in text
    assert "'Sport' cannot take its part" in text


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"last_catch": 5, "last_quota": 5}, "the rule of fleet 'Sport' needs"),
        ({"sprot.last_catch": 5}, "unknown fleet 'sprot'"),
        ({"sport.last_catch": 5, "sport.lastquota": 5}, "unknown estimate 'lastquota' of fleet"),
        ({"sport.last_catch": 5, "year": 0}, "not a year of this study"),
    ],
)
def test_bad_numbers_are_refused(given, cause):
    with pytest.raises(hcrpipe.InputError, match=cause):
        hcrpipe.advise(two(rule=STEPS, management=NOW), given)
