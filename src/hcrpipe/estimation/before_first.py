"""What managers know of the years before the first, where the stock goes on from an assessment."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.estimation.believed import Beliefs
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population


def estimates_before_first(
    truth: Population, first: Estimate, beliefs: Beliefs, quantity: str, years: int
) -> list[Array]:
    """Up to so many years' values by lane, oldest first; none if the source does not give them.

    The index has an error of its own in each year. The stock's size and F have the error of the
    `first` assessment, whose series they are. Catches and mean lengths are exact.
    """
    assert truth.past
    survey, caught = beliefs.survey, "landings" if beliefs.counts_landings else "catch"
    of_last_year = {"last_f": "f", "last_catch": caught, "quota_of_last_catch": caught}
    name = survey.of if quantity == "index" and survey else of_last_year.get(quantity, quantity)
    series = truth.past.series(name)
    if series is None or not years or quantity in of_last_year.values():
        return []
    series = series[:-1] if quantity in of_last_year else series
    values = [truth.spread(x) for x in series[-years:]]
    if quantity == "index" and survey:
        errors = survey.earlier_multipliers(truth.model.noise, "survey")
        return [survey.catchability * x * truth.spread(next(errors)) for x in values[::-1]][::-1]
    if name in (caught, "mean_length"):
        return values
    error = ratio(first.measure(quantity), _true(truth, quantity), 1.0)
    return [x * error for x in values]


def _true(truth: Population, quantity: str) -> Array:
    if quantity == "last_f":
        return np.nan_to_num(truth.last_f)
    return truth.ssb if quantity == "ssb" else truth.measure(quantity)
