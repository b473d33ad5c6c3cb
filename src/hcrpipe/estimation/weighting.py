"""How a source whose observations have weights goes on in a simulation."""

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.estimation.spec import AssessmentSpec
from hcrpipe.stocks.observed import Observed, Series

_RECENT = 5
"""How many of an age's last observations set the weight of those to come."""


def future_weights(series: Series) -> Array | None:
    """By age, the median weight of its last observations, or NaN unless most of them have one.

    A median keeps one year that was weighted down from setting the whole future. An age that was
    never observed takes the median of the other ages' weights.
    """
    if series.weights is None:
        return None
    seen = np.isfinite(series.values)
    found = np.array(
        [_usual(x[own][-_RECENT:]) for x, own in zip(series.weights.T, seen.T, strict=True)]
    )
    is_observed = seen.any(axis=0)
    return np.where(is_observed, found, _usual(found[is_observed]))


def reweighted(series: Series, weights: Array | None, sd_ratio: Array) -> Array | None:
    """The weights that give so many times the SD that `weights` give."""
    if weights is None:
        return None
    return weights * sd_ratio**2 if series.weights_are_variances else weights / sd_ratio**2


def replaces_weighted_data(spec: AssessmentSpec, observed: Observed) -> bool:
    """Whether a study states its own catch and surveys in place of a source's weighted ones.

    Earlier releases could not fit weights and asked for such a study, so it must still run.
    """
    if all(one.weights is None for one in observed.series):
        return False
    names = {one.name.casefold() for one in observed.series[1:]}
    is_whole = spec.catch.sd is not None and all(x.sd is not None for x in spec.surveys)
    return is_whole and any(
        x.name.casefold() not in names
        or any(key is not None for key in (x.of, x.ages, x.timing, x.first_year, x.in_year))
        for x in spec.surveys
    )


def _usual(weights: Array) -> float:
    given = weights[np.isfinite(weights)]
    return float(np.median(given)) if 2 * len(given) > len(weights) else np.nan
