"""Many lanes, a year at a time."""

import copy
from dataclasses import replace

import numpy as np
import plain_sam
import pytest

from hcrpipe.estimation.state_space import Refits, fit
from hcrpipe.estimation.state_space.refits import LOOSE

YEARS, KNOWN, LANES = 40, 37, 11


def until(observed, years, log_values=None):
    columns = np.cumsum([len(s.ages) for s in observed.series])[:-1]
    values = [s.values for s in observed.series]
    if log_values is not None:
        values = np.split(np.exp(log_values), columns, axis=1)
    series = [replace(s, values=v[:years]) for s, v in zip(observed.series, values, strict=True)]
    biology = {name: table[:years] for name, table in observed.biology.items()}
    return replace(observed, years=observed.years[:years], series=tuple(series), biology=biology)


@pytest.fixture(scope="module")
def case():
    """Lanes differ in their history, their M and what they miss."""
    observed, rng = plain_sam.made_up(years=YEARS, recruitment=2)[0], np.random.default_rng(2)
    values = np.log(np.hstack([s.values for s in observed.series]))[..., None]
    values = values + rng.normal(0, 0.08, (*values.shape[:2], LANES))
    values[rng.random(values.shape) < 0.05] = np.nan
    values[25:, 7:10, 3] = np.nan
    biology = {name: table[..., None] for name, table in observed.biology.items()}
    biology["natural_mortality"] = biology["natural_mortality"] * np.linspace(1, 1.2, LANES)
    return observed, fit(until(observed, KNOWN)), values, biology


def run(first, values, biology, lanes, ends=(KNOWN, KNOWN + 1, YEARS), within=LOOSE):
    refits = Refits(first, len(lanes), within)
    own = {name: b[..., lanes] if b.shape[2] > 1 else b for name, b in biology.items()}
    return [
        refits.refit(values[:end, :, lanes], {name: b[:end] for name, b in own.items()})
        for end in ends
    ]


@pytest.mark.parametrize("lanes", [[3], [10], [9, 3, 0]])
def test_a_lane_has_the_same_bits_alone_and_among_others(case, lanes):
    _, *given = case
    for few, many in zip(run(*given, lanes), run(*given, list(range(LANES))), strict=True):
        for ours, theirs in zip(few, many, strict=True):
            np.testing.assert_array_equal(ours, theirs[..., lanes])


def test_a_refit_is_near_a_tight_fit_to_the_same_data(case):
    observed, first, values, biology = case
    last = run(first, values, biology, list(range(LANES)))[-1]
    assert last.converged.all()
    for lane in (0, 3):
        m = {"natural_mortality": biology["natural_mortality"][..., lane]}
        own = replace(observed, biology=observed.biology | m)
        tight = fit(until(own, YEARS, values[..., lane]))
        np.testing.assert_allclose(last.log_numbers[..., lane], tight.log_numbers, atol=0.02)
        np.testing.assert_allclose(last.log_f[..., lane], tight.log_f, atol=0.02)


def test_a_lane_with_no_mode_is_carried_forward_and_spares_the_others(case):
    _, first, values, biology = case
    wild = values.copy()
    wild[KNOWN, 0, 1] = 1e200
    before, failed = run(first, wild, biology, [0, 1], (KNOWN, KNOWN + 1))
    assert failed.converged.tolist() == [True, False]
    np.testing.assert_array_equal(failed.log_numbers[:-1, :, 1], before.log_numbers[..., 1])
    z = np.exp(before.log_f[-1, 0, 1]) + biology["natural_mortality"][KNOWN - 1, 0, 1]
    assert failed.log_numbers[-1, 1, 1] == pytest.approx(before.log_numbers[-1, 0, 1] - z)
    alone = run(first, values, biology, [0], (KNOWN, KNOWN + 1))[-1]
    np.testing.assert_array_equal(failed.log_numbers[..., :1], alone.log_numbers)


def test_a_search_that_runs_out_falls_back_on_the_last_parameters(case):
    _, first, values, biology = case
    cut, unmoved = (
        run(first, values, biology, [5], (YEARS,), LOOSE._replace(evaluations=n))[0] for n in (1, 0)
    )
    assert not cut.converged[0]
    np.testing.assert_array_equal(cut.log_numbers, unmoved.log_numbers)


def test_fewer_years_than_before_are_refused(case):
    with pytest.raises(ValueError, match=f"at least {KNOWN} years"):
        run(*case[1:], [0], (KNOWN - 1,))


def test_refits_recover_from_an_sd_that_had_gone_to_zero(case):
    _, first, values, biology = case
    collapsed = copy.copy(first)
    collapsed.theta = first.theta.copy()
    collapsed.theta[first.model.places["logSdLogN"].stop - 1] = -20
    assert run(collapsed, values, biology, [0, 1, 2])[-1].converged.all()
