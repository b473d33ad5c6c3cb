"""Numbers in quotes are read, and the field's usual words lead to ours."""

import numpy as np
import pytest
from support import calm, case, herring, paths

import hcrpipe


def quoted(data):
    if isinstance(data, dict):
        return {key: quoted(value) for key, value in data.items()}
    if isinstance(data, list):
        return [quoted(item) for item in data]
    return repr(data) if type(data) in (int, float) else data


def test_a_number_in_quotes():
    assert paths(case("quoted-number")).f[0, 0] == pytest.approx([0.2] * 5)


@pytest.mark.parametrize(
    "rule",
    [
        {"type": "ramp", "f": {"from": 0.1, "to": 0.3, "step": 0.1}, "upper": [1e5, 2e5]},
        {"type": "p_star", "cv": 1, "policy": 0.4, "modifiers": [{"type": "interval", "years": 2}]},
        {"type": "decision_table", "indicators": {"status": [1]}, "bins": [2, 1], "levels": [0, 1]},
    ],
)
def test_every_number_may_be_in_quotes(rule):
    study = herring(rules=[rule], limits={"risk1": 0.1}, stock={"natural_mortality": 1e-5 + 0.5})
    np.testing.assert_array_equal(paths(quoted(study)), paths(study))


@pytest.mark.parametrize(
    ("changes", "hint"),
    [
        ({"rules": [{"type": "step", "f": 1, "threshold": "0.5 * Bmsy"}]}, "mean 'ssb_msy'"),
        ({"rules": [{"type": "step", "f": 1, "threshold": "MSST"}]}, "mean 'ssb_overfished'"),
        ({"rules": [{"type": "step", "f": 1, "threshold": "0.2 * B0"}]}, "mean 'ssb_unfished'"),
        ({"rules": [{"type": "constant_f", "f": "F40%"}]}, "mean 'f_spr40'"),
        ({"rules": [{"type": "constant_f", "f": "0.75 * F45%SPR"}]}, "mean 'f_spr45'"),
        ({"rules": [{"type": "constant_f", "f": "F35"}]}, "mean 'f_spr35'"),
        ({"rules": [{"type": "constant_f", "f": "F0.1"}]}, "mean 'f_01'"),
        ({"rules": [{"type": "constant_f", "f": "Fmsy"}]}, "mean 'f_msy'"),
        ({"rules": [{"type": "harvest_rate", "rate": "20%"}]}, "0.2 for 20%"),
        ({"rules": [{"type": "ices", "f": 1, "btrigger": 9}]}, "mean 'trigger'"),
        ({"stock": {"discard_mortality": 0.5}}, "count dead fish only"),
        ({"stock": {"m": 0.5}}, "mean 'natural_mortality'"),
        ({"stock": {"juvenile_mortality": 0.5}}, "Choose from"),
        ({"stock": {"recruitment": {"sigmaR": 0.5}}}, "mean 'sd'"),
        ({"nsim": 5}, "mean 'replicates'"),
    ],
)
def test_a_usual_spelling_leads_to_our_name(changes, hint):
    with pytest.raises(hcrpipe.InputError) as refusal:
        hcrpipe.load_study(calm(**changes))
    assert hint in refusal.value.hint


def test_a_year_past_the_source_is_named():
    with pytest.raises(hcrpipe.InputError, match="2021 lies past the source"):
        hcrpipe.load_study(case("years-past-source"))
