"""The start's correction by Mohn's rho, against a scalar second implementation."""

import made_up
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sam_files import write_stock
from scipy.optimize import brentq
from support import herring, references

import hcrpipe
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.knowledge import LastState, Uncertainty


def by_hand(grids, rho):
    """The numbers from the second age on, and F at age."""
    n, m, f = (grids[x].values[-1] for x in ("numbers", "natural_mortality", "fishing_mortality"))

    def caught(f, n, m):
        return n * f / (f + m) * (1 - np.exp(-f - m))

    def solved(f, n, m):
        return brentq(lambda x: caught(x, n / (1 + rho), m) - caught(f, n, m), 0, 9)

    f = np.array(list(map(solved, f, n, m)))
    left = n / (1 + rho) * np.exp(-m - f)
    return np.r_[left[:-2], left[-2:].sum()], f


@pytest.mark.parametrize("rho", [0.4, -0.3])
@pytest.mark.parametrize("fleets", [{}, {"fleets": "source"}])
@pytest.mark.parametrize("sexes", [1, 2])
def test_the_last_catch_at_age_is_kept(monkeypatch, sexes, fleets, rho):
    made_up.serve(monkeypatch, reading := made_up.two_fleets(sexes))
    plain, model = (
        references(made_up.study(start={"mohns_rho": x}, **fleets)).model for x in (0, rho)
    )
    numbers, f = zip(*(by_hand(x, rho) for x in reading.sexes or [reading.grids]), strict=True)
    assert model.first.numbers.reshape(sexes, -1)[:, 1:] == approx(np.array(numbers))
    assert model.first.catch == plain.first.catch
    assert model.last_ssb() == approx(plain.last_ssb() / (1 + rho))
    assert model.first.earlier_ssb[0] == approx(plain.first.earlier_ssb[0] / (1 + rho))
    if sexes == 1:
        assert model.first.f == approx(f[0][2:5].mean())


def test_each_draw_keeps_its_departure_from_the_corrected_estimate(monkeypatch):
    state = Uncertainty(LastState(2012, 0.04 * np.eye(12)))
    made_up.serve(monkeypatch, made_up.one_sex(uncertainty=state))
    factors = []
    for drawn in ({}, {"uncertainty": "source"}):
        plain, corrected = (
            references(made_up.study(5, start={"mohns_rho": x}, **drawn)).model.first
            for x in (0, 0.3)
        )
        factors.append(
            np.vstack([corrected.numbers[1:] / plain.numbers[1:], corrected.f / plain.f])
        )
    assert factors[1] == approx(np.tile(factors[0], 5))


def test_a_hindcast_leaves_the_correction_out(monkeypatch):
    made_up.serve(monkeypatch, made_up.one_sex())
    entry = {"rules": [], "analyses": [{"type": "hindcast", "years_back": 3}]}
    plain, corrected = (
        hcrpipe.run(made_up.study(2, start=x) | entry)["hindcast"] for x in ({}, {"mohns_rho": 0.3})
    )
    pd.testing.assert_frame_equal(plain, corrected)


@pytest.mark.slow
def test_the_sources_rho_is_the_one_that_assess_saved(cli, tmp_path):
    write_stock(tmp_path / "data")
    assert cli("assess", tmp_path / "data", "--out", tmp_path / "fit", "--peels", 2)[0] == 0
    rho = pd.read_csv(tmp_path / "fit/tables/mohn.csv", index_col="quantity")["rho"]["ssb"]
    own, typed, plain = (
        references(made_up.study(source=str(tmp_path / "fit"), start={"mohns_rho": x})).model.first
        for x in ("source", float(rho), 0)
    )
    assert own.numbers == approx(typed.numbers)
    assert own.numbers != approx(plain.numbers)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"mohns_rho": "source"}, "holds no Mohn's rho"),
        ({"mohns_rho": -1}, "mohns_rho"),
        ({"mohns_rho": 55}, "too few fish of age 1"),
        ({"mohns_rho": 0.2, "depletion": 0.5}, "which 'depletion' replaces"),
    ],
)
def test_a_rho_that_cannot_be_applied_is_refused(monkeypatch, start, words):
    made_up.serve(monkeypatch, made_up.one_sex())
    with pytest.raises(InputError, match=words):
        hcrpipe.load_study(made_up.study(start=start))


def test_a_stock_with_no_source_has_nothing_to_correct():
    study = herring()
    study["stock"]["start"] = {"mohns_rho": 0.2}
    with pytest.raises(InputError, match="needs an assessment"):
        hcrpipe.load_study(study)
