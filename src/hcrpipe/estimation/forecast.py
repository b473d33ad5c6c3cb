"""From a fit to the stock that managers believe in, with their forecast's assumptions."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.core.noise import Noise
from hcrpipe.equations.stock_recruit import Curve
from hcrpipe.equations.survival import survivors
from hcrpipe.estimation.spec import ForecastSpec
from hcrpipe.models.age.biology import Biology, overall_f
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.recruitment import Lognormal
from hcrpipe.models.age.start import Start
from hcrpipe.models.age.yearly import YearlyBiology

_USUAL_RECRUITS = 10
_OF_THE_CATCH = ("catch_weight", "landings_weight", "landed_fraction")


class Assessed(NamedTuple):
    """A fit, as [year, age, lane]. It ends in the assessment's year, or in the one before."""

    numbers: Array
    f: Array
    biology: Mapping[str, Array]
    """As it was given, up to the assessment's year."""
    year: int
    """The assessment's."""
    ages: range
    plus_group: bool
    fbar_ages: tuple[int, int] | None
    peak: Array | float = 1.0
    """With no Fbar ages, the highest F at age for a unit of the stock's F, by lane."""
    past: int = 0
    """How many first years are a source's, whose F is the highest at any age."""

    def overall_f(self, place: int) -> Array:
        """The F of one of its years, in the measure of the stock's own."""
        f = overall_f(self.f[place], self.ages, self.fbar_ages)
        return f if place % len(self.f) < self.past else f / self.peak


def believed_model(
    fit: Assessed, spec: ForecastSpec, last_catch: Array, last_landings: Array
) -> AgeModel:
    """It has a column for each lane, and starts in the assessment's year."""
    now, lanes = len(fit.biology["maturity"]) - 1, fit.numbers.shape[2]
    fished = range(max(now - spec.selectivity_years, 0), now)
    selectivity = _selectivity(fit, fished)
    if not (is_known := selectivity.max(axis=0) > 0).all():  # the fishery has been closed
        selectivity = np.where(is_known, selectivity, _selectivity(fit, range(now)))
    later = {
        name: _mean(
            table[:now][-spec.biology_years :]
            if name in _OF_THE_CATCH
            else table[-spec.biology_years :]
        )
        for name, table in fit.biology.items()
    }
    later["landed_fraction"] = _mean(fit.biology["landed_fraction"][fished])
    today = later | {k: x[now] for k, x in fit.biology.items() if k not in _OF_THE_CATCH}
    recruits = _recruits(fit, spec, now)
    if len(fit.numbers) > now:
        numbers = fit.numbers[now]
    else:
        m = fit.biology["natural_mortality"][now - 1]
        numbers = survivors(fit.numbers[-1], m + fit.f[-1], fit.plus_group)
        numbers[0] = recruits
    start = Start(numbers, fit.overall_f(now - 1), last_catch, last_landings, [np.ones(1)])
    level = Lognormal(Curve.flat(recruits), np.zeros(1), np.zeros(1), bias_correction=True)
    noise = Noise(0, np.zeros(lanes, np.int64), central=True)
    yearly = YearlyBiology(_biology(today, selectivity), noise)
    model = AgeModel(fit.ages, fit.plus_group, yearly, lambda _: level, lambda _: start, lag=1)
    model.foreseen = _biology(later, selectivity).widened(lanes)
    return model


def _selectivity(fit: Assessed, years: range) -> Array:
    levels = np.array([overall_f(fit.f[x], fit.ages, fit.fbar_ages) for x in years])
    return ratio(_mean(fit.f[years]), _mean(levels)) * fit.peak


def _biology(values: Mapping[str, Array], selectivity: Array) -> Biology:
    apart = np.arange(len(selectivity) + 1)  # so that no lane's rounding depends on another's ages
    return Biology(**values, selectivity=selectivity, alike=apart, shares=(1.0,))


def _recruits(fit: Assessed, spec: ForecastSpec, now: int) -> Array:
    """From those up to last year's: this year's has been seen once at most."""
    count = _USUAL_RECRUITS if spec.recruits_from is None else fit.year - spec.recruits_from
    past = fit.numbers[:now, 0][-max(count, 1) :]
    if spec.recruits == "median":
        return np.asarray(np.median(past, axis=0))
    return _mean(past) if spec.recruits == "mean" else np.exp(_mean(np.log(past)))


def _mean(values: Array) -> Array:
    return total(values) / len(values)
