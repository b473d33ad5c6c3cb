"""A rule's row starts from the same stock as a plain row, whatever the interim."""

import pytest
from stacks import Dice
from support import seeds

import hcrpipe

STOCK = {
    "model": "age_structured",
    "first_year": 2025,
    "ages": [1, 5],
    "natural_mortality": 0.3,
    "maturity": [0, 0.2, 0.7, 1, 1],
    "weight": [0.1, 0.4, 0.9, 1.4, 2.0],
    "recruitment": {
        "curve": "beverton_holt",
        "steepness": 0.7,
        "unfished_recruits": 1e4,
        "sd": 0.3,
    },
    "start": {"numbers": [9000, 5000, 3000, 1000, 800], "f": 0.3},
    "fleets": {
        "com": {"selectivity": [0, 0.1, 0.5, 1, 1]},
        "rec": {
            "selectivity": [0.6, 1, 1, 0.5, 0.3],
            "retention": [0, 0.5, 1, 1, 1],
            "discard_mortality": 0.4,
        },
    },
}
PLAN = {"lag": 1, "allocation": {"of": "catch", "shares": {"com": 0.8, "rec": 0.2}}}
BY_FLEET = {"catch": {"com": 200, "rec": 1800}}
AT_F = {"type": "constant_f", "f": 0.3, "modifiers": ["forecast"]}
ICES = AT_F | {"type": "ices", "trigger": 8000, "blim_clause": False}
OPTIONS = [{"name": "plain", "f": 0.3}, {"name": "rule", "rule": AT_F}, {"rule": ICES}]


def rows(interim, stock=STOCK, plan=PLAN, **entry):
    analysis = {"type": "catch_options", "interim": interim, "options": OPTIONS} | entry
    study = {"stock": stock, "management": plan, "replicates": 20, "analyses": [analysis]}
    return hcrpipe.run(study)["catch_options"].set_index("option")


def test_a_rule_sees_each_fleets_own_interim_catch():
    table = rows(BY_FLEET)
    assert list(table["f"]) == pytest.approx([0.3, 0.3, 0.2323], abs=5e-5)
    assert table.loc["rule", "catch"] == pytest.approx(1294.2, abs=0.05)


def test_a_stochastic_table_gives_the_rules_catch_on_the_best_estimate():
    best, drawn = (rows([{"f": 0.4, "years": 2}], stochastic=x) for x in (False, True))
    assert drawn.loc["rule", "catch"] == pytest.approx(best.loc["plain", "catch"])


@pytest.mark.parametrize("seed", seeds(4, 16))
def test_a_rule_of_one_f_gives_the_plain_row_of_that_f(seed):
    dice = Dice(seed)

    def harvest():
        kind = dice.choice(["f", "catch", "landings"])
        com, rec = (dice.uniform(0.05, 0.3) * (1 if kind == "f" else 2000) for _ in range(2))
        return {kind: dice.choice([com + rec, {"com": com, "rec": rec}, {"com": 0, "rec": rec}])}

    basis = dice.choice(["catch", "landings", "f"])
    changes = dice.some([{"from_year": 2026, "shares": {"com": 0.6, "rec": 0.4}}])
    plan = {
        "allocation": PLAN["allocation"] | {"of": basis, "changes": changes},
        "quota_on": dice.choice(["catch", "landings"]),
        "control": dice.choice(["quota", "f"]),
        "lag": dice.choice([0, 1, 2]),
        "fleets": dice.choice([{}, {"rec": {"max_f": 0.25}}]),
    }
    gear = {"changes": dice.some([{"from_year": 2026, "retention": 0.5}])}
    stock = STOCK | {"fleets": STOCK["fleets"] | {"rec": STOCK["fleets"]["rec"] | gear}}
    stock |= dice.choice([{}, {"f_before_spawning": 0.4}])
    if dice.random() < 0.3:
        stock["changes"] = [{"of": dice.choice(["weight", "natural_mortality"]), "factor": 1.2}]
    table = rows([harvest() for _ in range(dice.randint(1, 3))], stock, plan)
    values = ["catch", "landings", "f", "ssb", "ssb_next"]
    assert list(table.loc["rule", values]) == pytest.approx(list(table.loc["plain", values]))
    ramp = 0.3 * min(table.loc["plain", "ssb"] / 8000, 1)
    if "f_before_spawning" not in stock:
        assert table.loc["ices", "f"] == pytest.approx(ramp)
