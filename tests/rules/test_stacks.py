"""What must hold for any rule under any stack of modifiers, lag, fishing year and control."""

import dataclasses

import numpy as np
import pytest
from stacks import BY_INDEX, BY_SIZE, FEELS_ITS_AGE, LOOKING_BACK, METHODS, Dice
from support import paths, references, seeds, simulation

import hcrpipe
from hcrpipe.rules.advice import f_of

SEEDS = seeds(40, 0)
IDLE = [
    {"type": "quota_bounds", "max": 1e12},
    {"type": "quota_bounds", "min": 0},
    {"type": "max_change", "up": 1e30},
    {"type": "max_change", "up": 0, "down": 0, "above": 1e15},
    {"type": "banking", "share": 0},
    {"type": "banking", "above": 1e15},
    *({"type": "interval", "years": 1, "method": x} for x in METHODS[:3]),
    {"type": lambda stock, rule: rule(stock)},
]


def steered(stock, f=0.2):
    """A user's rule that gives an F, from last year's quota."""
    return hcrpipe.F(f * np.sqrt(stock.last_quota / stock.reference("msy")).clip(0.5, 1.5))


def with_modifiers(rule, modifiers):
    return rule | {"modifiers": modifiers}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_modifier_that_never_binds_changes_nothing(seed):
    dice = Dice(seed)
    study = dice.study(noisy=True)
    interval = dice.some([{"type": "interval", "years": 3, "method": x} for x in METHODS])
    rules = [*BY_SIZE, *LOOKING_BACK, *FEELS_ITS_AGE, *BY_INDEX, {"type": steered}]
    rule = dice.rule(rules, interval, banks=True, agrees=True)
    if dice.random() < 0.3:
        rule = with_modifiers(rule, [])
    expected, modifiers = paths(study | {"rules": [rule]}), rule["modifiers"]
    for idle in [*dice.sample(IDLE[:-1], 4), IDLE[-1]]:
        at = dice.randint(0, len(modifiers))
        if callable(idle["type"]):
            at = len(modifiers)  # one between an interval and a cap would have the cap act yearly
        if idle["type"] == "interval" and rule["type"] == "rb":
            continue  # it would take the place of the preset's own
        try:
            found = paths(
                study | {"rules": [with_modifiers(rule, [*modifiers[:at], idle, *modifiers[at:]])]}
            )
        except hcrpipe.InputError as refusal:  # listed twice, or in an order that is refused
            assert refusal.place[:3] == ("rules", 0, "modifiers")
            continue
        np.testing.assert_allclose(found, expected, rtol=1e-12, err_msg=f"{idle} at {at}")


def watched(study, rule, read):
    """What `read` makes of each fishing year's assessment, advice and true population."""
    seen, truth = {}, []

    def watcher(stock, rule):
        advice = rule(stock)
        seen[stock.year] = read(stock, advice, truth[-1])
        return advice

    entry = with_modifiers(rule, [*rule["modifiers"], {"type": watcher}])
    run = simulation(study | {"rules": [entry]})
    run = dataclasses.replace(run, prepare=lambda block, population: truth.append(population))
    return seen, run.trajectories(range(study["years"]))


def f_or_quota(stock, advice, truth):
    f = f_of(advice)
    return advice.value.copy() if f is None else np.where(np.isnan(f), advice.value, f)


@pytest.mark.parametrize("seed", SEEDS)
def test_held_advice_stays_held(seed):
    dice = Dice(1000 + seed)
    study, years = dice.study(noisy=True), dice.choice([2, 3])
    method = dice.choice(["held", "held", "average", "largest_constant"])
    interval = [{"type": "interval", "years": years, "method": method}]
    rule = dice.rule([*BY_SIZE, *LOOKING_BACK, *FEELS_ITS_AGE, *BY_INDEX], interval)
    seen, _ = watched(study, rule, f_or_quota)
    for year in range(study["years"]):
        np.testing.assert_array_equal(seen[year], seen[year - year % years])


@pytest.mark.parametrize("seed", SEEDS)
def test_with_perfect_knowledge_a_projected_interval_is_yearly_advice(seed):
    dice = Dice(2000 + seed)
    study = dice.study(noisy=False)
    interval = {"type": "interval", "years": [2, 3, 5], "method": "projected"}
    rules = [*BY_SIZE, *LOOKING_BACK, {"type": steered}]
    rule = dice.rule(rules, [interval], banks=True, agrees=True)
    yearly = with_modifiers(rule, [x for x in rule["modifiers"] if x is not interval])
    expected = paths(study | {"rules": [yearly]})
    for found, wanted in zip(paths(study | {"rules": [rule]}), expected, strict=True):
        np.testing.assert_allclose(found, wanted.repeat(3, axis=0), rtol=1e-6, atol=1e-9)


def state(stock, advice, truth):
    names = ["ssb", "biomass", "ofl"]
    found = {name: stock.estimate(name)[0] for name in names}
    found |= {"last_f": truth.last_f[0], "quota": stock.quota(advice)[0]}
    found["last_quota"] = stock.last_quota[0]
    if hasattr(truth, "numbers"):
        found["numbers"] = truth.numbers[0, :, 0].tolist()
        found["older"] = truth.model.ages[2], stock.biomass_from(truth.model.ages[2])[0]
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_advise_is_the_simulation_in_every_year(seed):
    """From a stock in mid-run, described by its numbers or, if it has no ages, by any size."""
    dice = Dice(3000 + seed)
    study = dice.study(noisy=False) | {"years": 16}
    if study["stock"]["model"] == "two_stage":  # its two stages cannot be described
        study["stock"] = dice.choice([x for x in map(dice.stock, [0] * 30) if "ages" in x])
    interval = dice.some([{"type": "interval", "years": 3, "method": x} for x in METHODS], 0.7)
    rule = dice.rule([*BY_SIZE, *LOOKING_BACK, *FEELS_ITS_AGE, {"type": steered}], interval)
    if rule["type"] == "decision_table":  # else its past estimates are not the SSBs that spawned
        study["stock"] = {k: v for k, v in study["stock"].items() if k != "f_before_spawning"}
    if study["stock"].get("ages", [1])[0] == 0:  # given recruits are fixed, and these follow F
        study["stock"] = {k: v for k, v in study["stock"].items() if k != "f_before_spawning"}
    seen, run = watched(study, rule, state)
    plan, year = study["management"], 6
    lag, now = plan["lag"], seen[year]
    caught = (run.landings if plan["quota_on"] == "landings" else run.catch)[0, 0]
    known = {
        "ssb": [seen[y]["ssb"] for y in range(year - 3, year + 1)],
        "last_f": now["last_f"],
        "last_catch": caught[year - lag - 1],
        "last_quota": now["last_quota"],
    }
    if "numbers" in now:
        known["numbers"] = now["numbers"]
        known["ssb"] = [*run.ssb[0, 0, year - lag - 3 : year - lag], now["ssb"]]
    if lag:
        known["interim_catch"] = list(caught[year - lag : year])
    advised = hcrpipe.advise(study | {"rules": [rule]}, known, years=7).catches
    fished = caught[year : year + 7]
    if plan["control"] == "quota":
        fished = [seen[y]["quota"] for y in range(year, year + 7)]
    else:  # where the catch is the measure of the advice, it must have been there to take
        taken = (run.f[0, 0, year : year + 7] < 5) & (run.ssb[0, 0, year + 1 : year + 8] > 0)
        advised, fished = np.array(advised)[taken], fished[taken]
    assert advised == pytest.approx(fished, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_advice_does_not_depend_on_how_the_stock_is_described(seed):
    dice = Dice(4000 + seed)
    study = dice.study(noisy=False)
    interval = dice.some([{"type": "interval", "years": 2, "method": x} for x in METHODS])
    rule = dice.rule([*BY_SIZE, *FEELS_ITS_AGE, LOOKING_BACK[0]], interval)
    start = watched(study, rule, state)[0][0]
    scale, msy = dice.choice([0.4, 1.7]), references(study | {"rules": [rule]})("msy")[0]
    described = [{name: scale * start[name]} for name in ("ssb", "biomass", "ofl")]
    if "numbers" in start:
        described.append({"numbers": [scale * x for x in start["numbers"]]})
        described.append({f"biomass_{start['older'][0]}_plus": scale * start["older"][1]})
    quotas = {"last_quota": [0.6 * msy, 0.7 * msy, 0.8 * msy]}
    first, *others = (
        hcrpipe.advise(study | {"rules": [rule]}, known | quotas, years=5).catches
        for known in described
    )
    for other in others:
        assert other == pytest.approx(first, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_largest_constant_catch_keeps_to_fmsy(seed):
    """Once the quota from before the run has been taken, and if it sees the year that it is for."""
    dice = Dice(5000 + seed)
    study = dice.study(noisy=False)
    interval = {"type": "interval", "years": dice.choice([2, 3]), "method": "largest_constant"}
    rule = {"type": "constant_f", "f": "1.5 * f_msy", "modifiers": [interval, "forecast"]}
    study["rules"] = [rule]
    over = paths(study).f[0, 0] / references(study)("f_msy")
    is_split = study["management"].get("fishing_year_starts", 1) > 1
    assert (0.9 if is_split else 1 - 1e-6) < over[is_split:].max() < 1 + 1e-6
