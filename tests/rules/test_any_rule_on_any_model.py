import numpy as np
import pytest
from support import paths, references, small

import hcrpipe
from hcrpipe.models import MODELS
from hcrpipe.rules import MODIFIERS, RULES

STOCKS = {
    "age_structured": "herring",
    "two_stage": "two-stage",
    "mass_balance": "multi-year-abc",
    "constant_recruitment": "binned-rules",
}
RULE_SETTINGS = {
    "constant_f": {"f": "f_msy"},
    "ramp": {"f": "f_msy", "upper": "ssb_msy"},
    "step": {"f": "2 * f_msy", "threshold": "0.5 * ssb_msy"},
    "rebuild": {"years": 3},
    "ices": {"f": "f_msy", "blim_clause": True},
    "tier_3": {"f": "f_msy", "upper": "ssb_msy"},
    "proportional_threshold": {"f": "f_msy", "threshold": "0.5 * ssb_msy"},
    "smoothed_harvest_rate": {"rate": 0.2, "from_age": 4},
    "p_star": {"cv": 1},
    "pacific_buffer": {"lower": "0.2 * ssb_msy", "upper": "ssb_msy"},
    "constant_catch": {"catch": "0.5 * msy"},
    "harvest_rate": {"rate": 0.1},
    "escapement": {"escapement": "0.5 * ssb_msy", "share": 0.3},
    "index_ratio": {"lowest_index": "0.2 * ssb_msy"},
    "index_rate": {"rate": 0.2, "lowest_index": "0.2 * ssb_msy"},
    "decision_table": {
        "indicators": {"status": [1], "ssb_trend": [0]},
        "levels": [0, 0.1, 0.1, 0.2],
    },
    "percent_change": {},
}
MODIFIER_SETTINGS = {
    "bins": {"count": 3},
    "interval": {"years": [2, 3], "method": "largest_constant"},
    "forecast": {},
    "max_change": {"up": 0.2, "down": 0.2, "above": "btrigger"},
    "quota_bounds": {"min": "0.1 * msy", "max": "msy", "max_f": "f_msy"},
    "banking": {"pattern": "smooth"},
    "switch": {"years": 3, "first": {"type": "constant_f", "f": "0.5 * f_msy"}},
    "agreed_catches": {"catches": ["0.3 * msy"]},
}
ENTRIES = {name: {"type": name, **settings} for name, settings in RULE_SETTINGS.items()} | {
    name: {"type": "ramp", **RULE_SETTINGS["ramp"], "modifiers": [{"type": name, **settings}]}
    for name, settings in MODIFIER_SETTINGS.items()
}
REFUSALS = {("smoothed_harvest_rate", model): r"B4\+(.|\n)*from_age" for model in list(STOCKS)[1:]}


def study_of(entry, model):
    return small(
        STOCKS[model],
        rules=[entry],
        management={
            "last_quota": "msy",
            "assessment_error": {"sd": 0.2},
            "lag": 1,
            "survey": {"sd": 0.2},
        },
        reference_points={"btrigger": "0.8 * ssb_msy"},
    )


def test_the_lists_are_complete():
    assert STOCKS.keys() | {"agepro", "spm"} == MODELS.keys()  # which are age-structured too
    assert ENTRIES.keys() == RULES.keys() | MODIFIERS.keys()


@pytest.mark.parametrize("model", STOCKS)
@pytest.mark.parametrize("rule", ENTRIES)
def test_every_pair_is_sane_or_clearly_refused(rule, model):
    study = study_of(ENTRIES[rule], model)
    if (rule, model) in REFUSALS:
        with pytest.raises(hcrpipe.InputError, match=REFUSALS[rule, model]):
            hcrpipe.load_study(study)
        return
    run = paths(study)
    assert np.isfinite(run).all()
    assert (np.array(run) >= 0).all()
    assert run.catch.any()
    assert_mass_balance(model, study, *run[:3])


def assert_mass_balance(model, study, ssb, f, catch):
    now, after, f, catch = ssb[..., :-1], ssb[..., 1:], f[..., :-1], catch[..., :-1]
    if model == "mass_balance":
        natural = 0.2 / 0.622 * (1 - np.exp(-0.622)) * now
        np.testing.assert_allclose(after, 1.25 * now - catch - natural, atol=1e-9)
    elif model == "constant_recruitment":
        natural = 0.2 / (f + 0.2) * (1 - np.exp(-f - 0.2)) * now
        assert (abs(after - (now - catch - natural) - 100) <= 50).all()
    elif model == "two_stage":
        np.testing.assert_allclose(catch, (1 - np.exp(-f)) * now, rtol=1e-9, atol=1e-9)
    else:
        # Replay the same F with every fish accounted for.
        population = references(study).model.start(1)
        for year in range(f.shape[-1]):
            numbers, b = population.numbers[0].copy(), population.biology
            population.advance(f[0, :, year].copy())
            fishing = f[0, :, year] * b.selectivity
            dead = numbers * (1 - np.exp(-fishing - 0.5))
            assert population.numbers[0, 1:].sum(0) == pytest.approx((numbers - dead).sum(0))
            assert catch[0, :, year] == pytest.approx(
                (dead * fishing / (fishing + 0.5) * b.weight).sum(0)
            )


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("binned-rules", {"stock": {"natural_mortality": 0.7}}, "ln 2"),
        ("herring", {"rules": [{"type": "p_star", "cv": 1, "policy": 0.6}]}, "at most 0.5"),
        ("herring", {"rules": [{"type": "p_star", "cv": 1, "policy": [[1, -0.1]]}]}, "at least 0"),
        ("herring", {"rules": [{"type": "p_star", "cv": 1, "policy": [[1, 0], [1, 0]]}]}, "order"),
        ("herring", {"modifiers": {"type": "bins", "edges": [2, 1]}}, "out of order"),
        ("herring", {"modifiers": {"type": "bins", "edges": ["ssb_msy", 1]}}, "out of order"),
        ("herring", {"modifiers": {"type": "interval", "years": 1.5}}, "whole number"),
        (
            "multi-year-abc",
            {"rules": [{"type": "step", "f": 1, "threshold": "ssb_unfished"}]},
            "set it",
        ),
        ("two-stage", {"stock": {"egg_mortality": 9}}, "dies out"),
    ],
)
def test_impossible_input_is_refused(name, changes, message):
    rule = {"type": "constant_f", "f": 0.1, "modifiers": changes.pop("modifiers", [])}
    with pytest.raises(hcrpipe.InputError, match=message):
        hcrpipe.load_study(small(name, **{"rules": [rule]} | changes))
