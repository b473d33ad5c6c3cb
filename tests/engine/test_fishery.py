"""Several fleets in the year loop."""

import itertools

import numpy as np
import pytest
from stacks import BY_SIZE, LOOKING_BACK, METHODS, Dice
from support import calm, command, paths, references, save, simulation, some_slow

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.engine import loop
from hcrpipe.engine.lanes import blocks
from hcrpipe.study.scenarios import merge

YOUNG, OLD = [0.3, 1, 0.8, 0.5, 0.3, 0.2, 0.2, 0.2], [0, 0.1, 0.4, 0.8, 1, 1, 1, 1]
SPORT = {"selectivity": YOUNG, "retention": [0, 0.3, 0.8, 1, 1, 1, 1, 1], "discard_mortality": 0.3}
QUOTA = {"type": "constant_catch", "catch": 20_000}


def two(of="catch", rule=QUOTA, sport=None, **changes):
    study = calm(years=12, evaluate_last=None, rules=[rule])
    study["stock"]["fleets"] = {"Sport": SPORT, "Trawl": {"selectivity": OLD}}
    study["management"] |= {"allocation": {"of": of, "shares": {"sport": 0.4, "TRAWL": "rest"}}}
    study["management"] |= {"fleets": {"sport": sport}} if sport else {}
    return merge(study, changes)


def by_fleet(study):
    """Each field of `ByFleet`, as [year, fleet, lane], and the totals as [year, lane]."""
    run = simulation(study)
    [block] = blocks(run.scenario, run.variants, run.replicates)
    population, years = block.references.model.start(block.rows), []

    class Keeper:
        def record(self, year, outcome, short):
            years.append((population.by_fleet, [x.copy() for x in outcome]))

    loop.run(block, run.rule, population, Keeper(), {"ssb": 9, "last_quota": 1})
    assert not population.unsolved.any()
    fleets, totals = zip(*years, strict=True)
    return fleets[0]._make(map(np.array, zip(*fleets, strict=True))), np.array(totals)


def random_study(seed):
    dice = Dice(seed)
    while (study := dice.study(noisy=True))["stock"]["model"] != "age_structured":
        pass
    interval = dice.some([{"type": "interval", "years": 3, "method": x} for x in METHODS], 0.3)
    rule = dice.rule([*BY_SIZE[:4], *BY_SIZE[5:], *LOOKING_BACK[:1]], interval, True, True)
    changes = [{"of": x, "factor": 1.2, "from_year": 5} for x in ("weight", "natural_mortality")]
    study["stock"]["changes"] = dice.some(changes)
    return dice, study | {"rules": [rule], "years": 8}


def with_three(dice, study):
    fleets = {
        name: {
            "selectivity": [dice.uniform(0.05, 1) for _ in range(5)],
            "retention": [dice.uniform(0.3, 1) for _ in range(5)],
            "discard_mortality": dice.random(),
            "changes": dice.some([{"from_year": 4, "retention": [0, 0.2, 1, 1, 1]}]),
        }
        for name in ("a", "b", "c")
    }
    of = dice.choice(["catch", "landings", "f"])
    later = {"from_year": 6, "shares": {"a": 0.5, "b": 0, "c": 0.5}}
    allocation = {"of": of, "shares": {"a": 0.2, "b": 0.3, "c": 0.5}, "changes": dice.some([later])}
    options = [{"implementation_error": {"sd": 0.3, "of": x}} for x in ("f", "catch")]
    options += [{"max_f": 0.05}]
    if study["management"]["control"] == "quota":
        options += [options[0] | {"payback": 1, "carry_over": 0.2}]
    plans = {name: dice.choice(options) for name in fleets if dice.random() < 0.4}
    management = {"allocation": allocation, "fleets": plans}
    return merge(study, {"stock": {"fleets": fleets}, "management": management})


@pytest.mark.parametrize("seed", range(12))
def test_two_like_fleets_are_one(seed):
    dice, study = random_study(seed)
    allocation = {"of": dice.choice(["catch", "landings", "f"]), "shares": {"a": 0.5, "b": 0.5}}
    halves = {"stock": {"fleets": {"a": {}, "b": {}}}, "management": {"allocation": allocation}}
    for ours, theirs in zip(paths(merge(study, halves)), paths(study), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=2e-5, atol=1e-9)


@pytest.mark.parametrize("seed", some_slow(range(8), quick=3))
def test_fleets_add_up_in_any_order_and_any_chunk(seed):
    study = with_three(*random_study(seed))
    fleets, totals = by_fleet(study)
    for index, parts in enumerate((fleets.f, fleets.catch, fleets.landings), 1):
        np.testing.assert_allclose(parts.sum(axis=1), totals[:, index], rtol=1e-12)
    study["stock"]["fleets"] = dict(reversed(study["stock"]["fleets"].items()))
    some = simulation(study, replicates=range(3, 4)).trajectories(range(8))
    assert (totals[:, :, 3] == np.array(some)[:, 0, 0].T).all()


@pytest.mark.parametrize("seed", some_slow(range(12), quick=5))
def test_each_quota_is_met_or_counted_short(seed):
    study = with_three(*random_study(seed))
    plan = study["management"]
    plan |= {"control": "quota", "implementation_error": None, "max_f": (5, 0.3)[seed % 2]}
    fleets, _ = by_fleet(study)
    for index, name in enumerate("abc"):
        if "implementation_error" not in plan["fleets"].get(name, {}):
            quota, taken, short = (
                x[:, index] for x in (fleets.quota, fleets.counted, fleets.short)
            )
            np.testing.assert_allclose(taken[~short], quota[~short], rtol=1e-8)
            assert (taken[short] < quota[short]).all()


@pytest.mark.parametrize(
    ("of", "quota_on"), [*itertools.product(["catch", "landings", "f"], ["catch", "landings"])]
)
def test_the_quota_and_the_shares_both_hold(of, quota_on):
    fleets, _ = by_fleet(two(of, management={"quota_on": quota_on}))
    np.testing.assert_allclose(getattr(fleets, quota_on).sum(axis=1), 20_000, rtol=2e-8)
    shared = getattr(fleets, of)
    np.testing.assert_allclose(shared[:, 0] / shared.sum(axis=1), 0.4, rtol=2e-8)


@pytest.mark.parametrize("of", ["catch", "landings", "f"])
def test_fishing_at_f_msy_reaches_msy_under_each_allocation_in_turn(of):
    later = {"changes": [{"from_year": 121, "shares": {"sport": 0.8, "trawl": 0.2}}]}
    study = two(of, {"type": "constant_f", "f": "f_msy"}, management={"allocation": later})
    study = merge(study, {"years": 240, "stock": {"f_before_spawning": 0.3}})
    run, points = paths(study), references(study)
    assert points.in_year(120)("msy") < 0.99 * points("msy")
    for year in (119, 239):
        for name, values in (("f_msy", run.f), ("ssb_msy", run.ssb), ("msy", run.landings)):
            assert values[0, 0, year] == pytest.approx(points.in_year(year)(name)[0], rel=1e-5)


def test_released_fish_die_as_the_gear_says():
    release = {"changes": [{"from_year": 3, "retention": 0.25, "discard_mortality": 0.1}]}
    study = two(stock={"fleets": {"sport": {"retention": 0.5} | release}})
    fleets, _ = by_fleet(study)
    kept = fleets.landings[:, 0, 0] / fleets.catch[:, 0, 0]
    np.testing.assert_allclose(kept[:2], 0.5 / (0.5 + 0.5 * 0.3))
    np.testing.assert_allclose(kept[2:], 0.25 / (0.25 + 0.75 * 0.1))


def test_an_overage_is_paid_back_and_a_debt_carried_on():
    error = {"implementation_error": {"bias": 1.5, "of": "catch"}, "payback": 1}
    fleets, _ = by_fleet(two(sport=error))
    np.testing.assert_allclose(fleets.catch[:4, 0, 0], [20_000, 0, 10_000, 5_000], rtol=1e-6)
    np.testing.assert_allclose(fleets.catch[:, 1], 12_000, rtol=1e-8)


def test_an_overage_of_catch_is_paid_back_in_landings_at_the_fleets_own_rate():
    later = {"from_year": 2, "of": "landings", "shares": {"sport": 0.4, "trawl": 0.6}}
    halved = {"fleets": {"sport": {"retention": 0.5, "discard_mortality": 1}}}
    error = {"implementation_error": {"bias": 0.5, "of": "catch"}, "payback": 1}
    plan = {"allocation": {"changes": [later]}}
    fleets, _ = by_fleet(two(sport=error, stock=halved, management=plan))
    share = 0.4 * 20_000 / (0.4 * 2 + 0.6)
    np.testing.assert_allclose(fleets.quota[:2, 0, 0], [8000, share - 4000 / 2], rtol=1e-6)


@pytest.mark.parametrize("lag", [0, 2])
def test_a_rule_that_takes_its_limit_changes_nothing_in_split_years(lag):
    own = {"type": "decision_table", "indicators": {"status": []}, "levels": [1]}
    later = {"changes": [{"from_year": 4, "shares": {"sport": 0.1, "trawl": 0.9}}]}
    plan = {"lag": lag, "fishing_year_starts": 7, "last_quota": 5000, "allocation": later}
    rule = {"type": "constant_f", "f": 0.4}
    ruled = rule | {"fleets": {"sport": own | {"sets": "share_of_limit"}}}
    ours, plain = (by_fleet(two(rule=x, management=plan))[0].catch for x in (ruled, rule))
    np.testing.assert_allclose(ours, plain, rtol=1e-6)


def test_a_fleet_with_its_own_selectivity_keeps_the_stocks_catch_weight():
    gutted = {"catch_weight": 0.2, "landings_weight": 0.17, "selectivity": OLD}
    study = calm(years=3, evaluate_last=None, stock=gutted)
    named = merge(study, {"stock": {"fleets": {"trawl": {"selectivity": OLD}}}})
    np.testing.assert_allclose(paths(named), paths(study), rtol=1e-6)


def test_an_underage_is_carried_over_up_to_its_share():
    error = {"implementation_error": {"bias": -0.5, "of": "catch"}, "carry_over": 0.1}
    fleets, _ = by_fleet(two(sport=error))
    np.testing.assert_allclose(fleets.quota[:3, 0, 0], [8000, 8800, 8880], rtol=1e-6)


def test_an_error_in_f_multiplies_the_f_that_was_aimed_at():
    exact, erring = (
        by_fleet(two(sport=x))[0] for x in (None, {"implementation_error": {"bias": 1}})
    )
    assert erring.f[0, 0] == pytest.approx(2 * exact.f[0, 0])
    assert erring.catch[0, 1] == pytest.approx(12_000, rel=1e-8)


def test_a_fleet_that_cannot_take_its_share_leaves_the_others_theirs():
    fleets, _ = by_fleet(two(sport={"max_f": 0.01}))
    assert fleets.short[:, 0].all()
    assert (fleets.f[:, 0] == 0.01).all()
    np.testing.assert_allclose(fleets.catch[:, 1], 12_000, rtol=1e-8)


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_a_fleets_rule_sets_its_catch_alone(lag):
    own = {"type": "decision_table", "indicators": {"status": []}, "levels": [0.5]}
    rule = QUOTA | {"fleets": {"sport": own | {"sets": "share_of_limit"}}}
    fleets, _ = by_fleet(two(rule=rule, management={"lag": lag}))
    np.testing.assert_allclose(fleets.catch[:, :, 0], [[4000, 12_000]] * 12, rtol=1e-8)


def test_the_percent_change_rule_steps_from_the_fleets_own_catch():
    rule = QUOTA | {"fleets": {"sport": {"type": "percent_change", "margin": 0}}}
    study = two(rule=rule, management={"lag": 0}, reference_points={"ssb_msy": 1e9})
    caught = by_fleet(study)[0].catch[:, 0, 0]
    expected = [1.1 * x if x < 8000 else max(8000, 0.6 * x) for x in caught[:2]]
    np.testing.assert_allclose(caught[1:3], expected, rtol=1e-6)


def test_shares_and_a_fleets_settings_can_be_swept():
    study = two(
        sport={"payback": [0, 1]}, management={"allocation": {"shares": {"sport": [0.1, 0.3]}}}
    )
    study["rules"] = [QUOTA | {"fleets": {"Sport": {"type": "percent_change", "margin": [0, 0.2]}}}]
    loaded = hcrpipe.load_study(study)
    assert [x.swept for x in loaded.cases[1:3]] == [
        {"shares.sport": 0.1, "sport.payback": 1},
        {"shares.sport": 0.3, "sport.payback": 0},
    ]
    assert list(loaded.rules[0].columns(np.arange(2))) == ["Sport.margin"]


def sharing(**shares):
    return {"management": {"allocation": {"shares": shares}}}


@pytest.mark.parametrize(
    ("changes", "line", "cause"),
    [
        (sharing(trawl=0.5), "shares:", "the shares sum to 0.9, not to 1"),
        (sharing(trawl=None, trawls=0.6), "trawls: 0.6", "unknown fleet 'trawls'"),
        ({"stock": {"fleets": {"sport": {"selectivity": 0}}}}, "sport: 0.4", "catches nothing"),
    ],
)
def test_bad_shares_exit_2_with_the_line_and_the_cause(tmp_path, changes, line, cause):
    path = save(tmp_path, two(**changes))
    number = [x.strip() for x in path.read_text().splitlines()].index(line) + 1
    done = command("check", path)
    assert done.returncode == 2
    assert cause in done.stderr
    assert f"line {number}" in done.stderr


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (two("landings", stock={"fleets": {"sport": {"retention": 0}}}), "lands nothing"),
        (two(management={"allocation": None}), "nothing says how they share"),
        (two(stock={"fleets": None}), "the stock has no fleets"),
        (two(management={"fleets": {"seine": {}}}), "unknown fleet 'seine'"),
        (two(sport={"payback": 1}, management={"control": "f"}), "needs a quota"),
        (two(rule=QUOTA | {"fleets": {"seine": "percent_change"}}), "unknown fleet 'seine'"),
        (two("f", QUOTA | {"fleets": {"sport": "percent_change"}}), "cannot go with shares of f"),
        (
            two(rule=QUOTA | {"fleets": {"sport": {"type": "rebuild", "years": 3}}}),
            "cannot forecast",
        ),
        (two(stock={"fleets": {"sport": {"retention": [1, 1]}}}), "2 values for the 8 ages"),
        (two(stock={"fleets": "source"}), "no source gives several fleets"),
    ],
)
def test_what_cannot_go_together_is_refused_by_name(study, cause):
    with pytest.raises(InputError, match=cause):
        hcrpipe.load_study(study)
