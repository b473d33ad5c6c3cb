"""A weight_scale changes the unit of all that the source gives, and nothing else."""

from pathlib import Path

import made_up
import numpy as np
import pytest
from support import paths

import hcrpipe
from hcrpipe.stocks.knowledge import Productivity
from hcrpipe.stocks.loading import load_stock

POINTS = {"blim": 900.0, "msy": 500.0, "f_msy": 0.3, "recruits_unfished": 1000.0}


def scaled(curve, scale, **more):
    reading = made_up.one_sex(productivity=Productivity(curve, reference_points=POINTS), **more)
    return load_stock(Path(), reading, {}, weight_scale=scale)


@pytest.mark.parametrize(
    "curve",
    [
        {"curve": "beverton_holt", "a": 0.6, "b": 4e-4},
        {"curve": "hockey_stick", "recruits": 1000.0, "breakpoint": 9000.0},
        {"curve": "ricker", "steepness": 0.7, "unfished_recruits": 1000.0},
    ],
)
def test_the_sources_curve_gives_the_same_fish_in_another_unit(monkeypatch, curve):
    made_up.serve(monkeypatch, made_up.one_sex())
    known = scaled(curve, 0.001).productivity
    ours = paths(made_up.study(recruitment=known.recruitment, weight_scale=0.001))
    np.testing.assert_allclose(1000 * ours.ssb, paths(made_up.study(recruitment=curve)).ssb)
    assert known.reference_points == pytest.approx(POINTS | {"blim": 0.9, "msy": 0.5})


def test_the_scale_that_gives_the_sources_ssb_leaves_its_points():
    ssb = {year: x / 1000 for year, x in scaled({}, None).ssb.items()}
    for scale in (None, 0.001):
        assert scaled({}, scale, ssb=ssb).productivity.reference_points == POINTS


@pytest.mark.parametrize(("source", "scale"), [(1, 0.001), (1, 0.4536), (0.001, 1), (0.4536,) * 2])
def test_the_sources_ssb_is_compared_in_the_unit_chosen(source, scale):
    """In the last, the source's weights are in pounds and its SSB in kg."""
    ssb = {year: source * x for year, x in scaled({}, None).ssb.items()}
    stock = scaled({}, scale, ssb=ssb)
    assert stock.source_ssb == pytest.approx(stock.ssb)
    assert "SSB differs" not in str(stock.warnings)
    assert stock.productivity.reference_points["blim"] == pytest.approx(900 * scale / source)


def test_an_ssb_that_differs_does_so_in_any_unit():
    ssb = {year: x / 0.8 for year, x in scaled({}, None).ssb.items()}
    assert "at worst by -20.0%" in str(scaled({}, 0.001, ssb=ssb).warnings)


def test_a_curve_that_counts_young_is_left_out():
    assert not scaled({"curve": "survival"}, 2).productivity.recruitment


@pytest.mark.parametrize(("own", "ours"), [("t", "kt"), ("1000 eggs", "spawning output")])
def test_the_unit_is_named_anew(own, ours):
    units = {"numbers": "thousands", "weight": "kg", "catch": "t", "ssb": own}
    assert scaled({}, 0.001, units=units).units == units | {"catch": "kt", "ssb": ours}


@pytest.mark.parametrize("setting", [{"weight_scale": 0}, {"fbar_ages": (2.5, 4)}])
def test_a_setting_that_a_study_refuses_is_refused_here(monkeypatch, setting):
    made_up.serve(monkeypatch, made_up.one_sex())
    with pytest.raises(hcrpipe.InputError, match=next(iter(setting))):
        hcrpipe.read_stock("made-up", **setting)
