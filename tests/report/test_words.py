"""The rules in words: that each has some, and that they say what the code does."""

import numpy as np
import pytest
from support import calm, save

import hcrpipe
from hcrpipe.report.look import Look
from hcrpipe.report.words import _step, in_words
from hcrpipe.report.words.amounts import Amounts
from hcrpipe.report.words.modifiers import OF_MODIFIERS
from hcrpipe.report.words.rules import OF_RULES
from hcrpipe.rules import FLEET_RULES, MODIFIERS, RULES
from hcrpipe.rules.parameters import parameters_of
from hcrpipe.rules.presets import PRESETS

SAY = Amounts({"f_msy": 0.4, "ssb_msy": 1e5, "blim": 3e4, "ssb_unfished": 3e5}, "t", "eggs")
# For each parameter that is no plain number, two values.
SETTINGS = {
    "basis": ("ssb", "biomass"),
    "threshold_in": ("ssb", "biomass"),
    "blim_clause": (True, False),
    "from_age": (3, 0),
    "below_trigger": ("fade", "scale"),
    "policy": ([[0.1, 0], [1, 0.49]], [[0, 0.2]]),
    "cv_by_year": ([0.6], []),
    "indicators": ({"ssb_trend": [0]}, {"ssb_trend": [0.1]}),
    "levels": ([0.1, 0.2], [0.1, 0.3]),
    "bins": ([2, 1], None),
    "weights": (None, {"ssb_trend": 1}),
    "score_edges": ([1], [2]),
    "sets": ("f", "share_of_ofl"),
    "edges": ([], [5]),
    "method": ("held", "average"),
    "pattern": ("bank", "smooth"),
    "catches": ([1], [1, 2]),
    "first": (None, {"type": "constant_f", "f": 0.1}),
    "then": ({"type": "constant_f", "f": 0.2}, {"type": "constant_f", "f": 0.3}),
    "index_trigger": ("inf", 2),
}
NEEDS = {"score_edges": {"weights": {"ssb_trend": 1}}}


def test_every_rule_and_modifier_has_words():
    assert set(OF_RULES) == set(FLEET_RULES) >= {preset.rule for preset in PRESETS.values()}
    assert set(OF_MODIFIERS) == set(MODIFIERS)


@pytest.mark.parametrize("kind", [*RULES, *MODIFIERS])
def test_every_parameter_shows_in_the_words(kind):
    names = parameters_of((RULES | MODIFIERS)[kind], 1 + (kind in MODIFIERS))
    pairs = {x: SETTINGS.get(x, (0.21 + i / 100, 0.41)) for i, x in enumerate(names)}
    for name, pair in pairs.items():
        base = {"type": kind} | {x: both[0] for x, both in pairs.items()} | NEEDS.get(name, {})
        one, other = (_step(SAY, base | {name: x}, kind in MODIFIERS) for x in pair)
        assert one != other, name
        assert one.endswith(".") and "nan" not in one and "{" not in one


OWN = '''
import hcrpipe

def halved(stock, rate, floor="0.5 * ssb_msy", mean=0.0):
    """Half the <b>rate</b>.

    More that is not shown."""
    return hcrpipe.F(rate / 2)
'''
RAMP = {"type": "ramp", "f": 0.31, "lower": 60000, "upper": 120000}
CASES = {
    "ramp": RAMP,
    "step": RAMP | {"lower": 120000},
    "tier 3": {"type": "tier_3", "f": 0.3, "upper": 200000},
    "escapement": {"type": "escapement", "escapement": 90000, "share": 0.4},
    "no taper": {"type": "pacific_buffer", "upper": 200000},
    "forty ten": {"type": "forty_ten"},
    "swept": RAMP
    | {
        "f": [0.05, "0.5 * f_msy", 0.1],
        "modifiers": [{"type": "quota_bounds", "max": [1000, 900000]}, "forecast"],
    },
    "switch": RAMP
    | {"modifiers": [{"type": "switch", "years": 2, "first": {"type": "constant_f", "f": 0}}]},
    "own": {"type": "own.py:halved", "rate": [0.01, 0.2], "mean": [3, 4]},
}


@pytest.fixture(scope="module")
def look(tmp_path_factory):
    folder = tmp_path_factory.mktemp("words")
    (folder / "own.py").write_text(OWN)
    rules = [{"name": name} | rule for name, rule in CASES.items()]
    study = save(folder, calm(rules=rules, years=6, evaluate_last=3))
    return Look(hcrpipe.run(study, out=folder))


def words(look, rule):
    [row] = look.best[look.best["rule"] == rule].to_dict("records")
    return " ".join(in_words(look, row["scenario"], rule, row["variant"])).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("rule", "said", "column", "advice"),
    [
        (
            "ramp",
            "Fishes at F 0.31 while SSB is at least 120,000 t. Below that F falls in a straight "
            "line, to none at 60,000 t.",
            "f",
            {58000: 0, 90000: 0.155, 122000: 0.31},
        ),
        ("step", "120,000 t, and not at all below that.", "f", {118000: 0, 122000: 0.31}),
        ("tier 3", "to none at 10,000 t.", "f", {8000: 0, 105000: 0.15, 202000: 0.3}),
        ("escapement", "40% of the SSB in excess of 90,000 t", "quota", {88000: 0, 1e5: 4000}),
        ("forty ten", "to nothing at 60,000 t (10% of unfished SSB).", "quota", {58000: 0}),
    ],
)
def test_the_words_are_the_advice(look, rule, said, column, advice):
    assert said in words(look, rule)
    shape = look.results["rule_shapes"].query("rule == @rule")
    assert np.interp(list(advice), shape["ssb"], shape[column]) == pytest.approx([*advice.values()])


def test_a_taper_that_cuts_nothing_is_not_told(look):
    assert "cut" not in words(look, "no taper")
    assert np.ptp(look.results["rule_shapes"].query("rule == 'no taper'")["f"][1:]) < 1e-6


def test_the_best_of_a_sweep_is_the_one_described(look):
    assert "f=0.5 * f_msy, quota_bounds.max=900000" in " ".join(look.best["label"])
    text, f = words(look, "swept"), look.points("base")["f_msy"] / 2
    assert f"F {f:.3g} (50% of Fmsy)" in text
    assert "The quota is at most 900,000 t. It goes by the stock that is forecast" in text


def test_a_switch_and_a_users_own_rule(look):
    assert words(look, "switch").endswith("2 years, another rule holds instead. Does not fish.")
    text = words(look, "own")
    assert text.startswith("The study's own rule, own.py:halved, with rate = 0.2; floor = ")
    assert text.endswith("(50% of SSBmsy); mean = 3. \u201cHalf the <b>rate</b>.\u201d")
