"""Intervals for a metric's true value, from its mean and standard error."""

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.engine.metric_names import metric_named, split
from hcrpipe.engine.scenario import Scenario

TAIL = 0.025


def interval(
    name: str, scenario: Scenario, mean: Array, se: Array, count: AnyArray | int, tail: float = TAIL
) -> tuple[Array, Array]:
    """The ends, each of which the truth passes with a chance of at most about `tail`.

    The estimate of risk3 is the highest of its years'. It is at least that of the truly worst year,
    so the upper end stands. Any year may be high by chance, so the lower end shares its tail
    among the years (Bonferroni), which holds however they are correlated.
    """
    from scipy.special import stdtrit  # slow to import

    metric, period = split(name)
    if not metric_named(name).is_share:
        reach = np.where(np.isnan(se), np.inf, se * stdtrit(np.maximum(count - 1, 1), 1 - tail))
        return mean - reach, mean + reach
    years = len(scenario.window(period)) if metric == "risk3" else 1
    squares = np.nan_to_num(se) ** 2 * count * (count - 1.0)
    low = _lowest(mean, squares, count, tail / years)
    return low, 1 - _lowest(1 - mean, squares, count, tail)


def _lowest(mean: Array, squares: Array, count: AnyArray | int, tail: float) -> Array:
    """A lower bound for the mean of values from 0 to 1, with these squared deviations.

    It is a quantile of the beta distribution with the moments of a randomly (Dirichlet) weighted
    mean of the values and one more 0. That 0 stands for rare replicates that are yet to be seen.
    For values that are all 0 or 1 this is the exact bound of Clopper and Pearson.
    """
    from scipy.special import betaincinv  # slow to import

    centre = mean * count / (count + 1.0)
    variance = (squares + mean * centre) / ((count + 1.0) * (count + 2.0))
    with np.errstate(all="ignore"):
        size = centre * (1 - centre) / variance - 1
        bound = betaincinv(centre * size, (1 - centre) * size, tail)
    return np.where(mean <= 0, 0.0, np.minimum(bound, mean))
