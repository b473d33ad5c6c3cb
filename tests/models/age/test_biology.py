"""The one measure of F."""

from dataclasses import replace

import made_up
import numpy as np
import pytest

import hcrpipe
from hcrpipe.models.age.biology import overall_f


@pytest.mark.parametrize(("fbar_ages", "expected"), [((2, 3), 0.4), (None, 0.5)])
def test_two_sexes_count_alike(fbar_ages, expected):
    females, males = [0.1, 0.8, 0.2], [0.1, 0.2, 0.4]
    assert overall_f(np.c_[females + males], range(1, 4), fbar_ages) == pytest.approx([expected])


@pytest.mark.parametrize("fbar_ages", [(2, 4), None])
def test_the_models_measure_is_the_sources(monkeypatch, fbar_ages):
    made_up.serve(monkeypatch, replace(made_up.one_sex(), fbar_ages=fbar_ages))
    stock = hcrpipe.read_stock("made-up")
    by_age = stock.values["fishing_mortality"].T
    assert overall_f(by_age, stock.ages, fbar_ages) == pytest.approx(stock.f)
