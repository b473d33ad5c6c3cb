"""Advice for several years from one assessment."""

from typing import Annotated, Any, Literal

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Bounds
from hcrpipe.core.schema import AnyCase
from hcrpipe.equations.roots import falling_root
from hcrpipe.rules.advice import Advice, Catch, chosen, expected_anew, revised
from hcrpipe.rules.assessment import Assessment, next_year_as_fished, splits_years
from hcrpipe.rules.parameters import WholeNumber
from hcrpipe.rules.procedure import MIXED_KINDS, Procedure

Method = Annotated[Literal["held", "projected", "average", "largest_constant"], AnyCase]
WRAPS_FORECAST = "wraps forecast"
"""In an interval's memory from the start: whether `forecast` is among the steps that it wraps."""
_HALVINGS = 16


def interval(
    stock: Assessment,
    rule: Procedure,
    memory: dict[str, Any],
    years: Annotated[Array, Bounds(1, 100), WholeNumber()],
    method: Method = "held",
) -> Advice:
    """New advice only every `years` years.

    `held` repeats the first year's. `projected` applies the rule to each year of a forecast.
    `average` is the mean of those. `largest_constant` lowers that mean until it is at most the
    OFL in every year, which is to say that P* stays at or under 0.5.
    """
    elapsed = stock.year - memory.setdefault("first year", stock.year)
    # Another modifier may not have asked for advice in the first year of the period.
    is_due = (elapsed % years == 0) | (elapsed // years != memory.get("period", -1))
    if is_due.any():
        fresh = _period(stock, rule, years, method)
        if not is_due.all():
            if type(fresh[0]) is not type(memory["advice"][0]):
                raise ValueError(MIXED_KINDS)
            due = is_due.astype(int)
            fresh = [chosen(both, due) for both in zip(memory["advice"], fresh, strict=True)]
        given_in = np.where(is_due, stock.year, memory.get("given in", 0))
        memory.update({"advice": fresh, "period": elapsed // years, "given in": given_in})
    advice = chosen(memory["advice"], (stock.year - memory["given in"]) % len(memory["advice"]))

    def catch_at(f: Array) -> Array:
        return (stock.forecast() if memory.get(WRAPS_FORECAST) else stock).catch_at(f)

    return expected_anew(advice, catch_at, ~is_due)


def forecast(stock: Assessment, rule: Procedure) -> Advice:
    """The rule sees the stock expected after the lag, given the quotas that are already set."""
    future = stock.forecast()
    return future.settle(rule(future))


def project(stock: Assessment, rule: Procedure, years: int) -> list[Advice]:
    """The advice of each year, if the rule is followed and the stock does as expected."""
    path: list[Advice] = []
    for year in range(years):
        stock = next_year_as_fished(stock, path[-1]) if path else stock
        path.append(stock.settle(rule(stock)))
        stock.note(f"catch in year {year + 1} of the period", stock.quota(path[-1]))
    return path


def largest_constant(stock: Assessment, years: Array, at_most: Array) -> Array:
    """The largest catch, up to `at_most`, that is at most the OFL in each year that it is fished.

    Those years come after the lag. A split fishing year runs on into one more calendar year.
    """
    years, first = years + splits_years(stock), stock.forecast()

    def headroom(catch: Array) -> Array:
        future, least = first, first.ofl
        for year in range(1, int(years.max())):
            future = next_year_as_fished(future, Catch(catch))
            least = np.where(year < years, np.minimum(least, future.ofl), least)
        return least - catch

    with stock.aside():
        catch = falling_root(headroom, at_most, _HALVINGS)
        # Where the fleet's banking starts or stops, the OFL jumps. Keep to the safe side of that.
        is_over = headroom(catch) < -1e-7 * catch
    return np.where(is_over, np.maximum(catch - at_most / 2**_HALVINGS, 0), catch)


def _period(stock: Assessment, rule: Procedure, years: Array, method: str) -> list[Advice]:
    """The advice of each year of the period; a single one stands for all."""
    if method == "held":
        return [stock.settle(rule(stock))]
    path = project(stock, rule, int(years.max()))
    quotas = np.array([stock.quota(advice) for advice in path])
    if method == "projected":
        return [revised(advice, quota) for advice, quota in zip(path, quotas, strict=True)]
    mean = np.cumsum(quotas, axis=0)[years.astype(int) - 1, np.arange(len(years))] / years
    stock.note("average catch", mean)
    catch = mean if method == "average" else largest_constant(stock, years, mean)
    return [revised(path[0], catch, may_keep=years == 1)]
