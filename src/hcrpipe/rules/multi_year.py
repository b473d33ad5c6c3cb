"""Advice for several years from one assessment."""

from typing import Annotated, Any, Literal

import numpy as np

from hcrpipe.core.arrays import Array, falling_root
from hcrpipe.core.draws import Bounds
from hcrpipe.core.schema import AnyCase
from hcrpipe.rules.advice import Advice, Catch, chosen, revised
from hcrpipe.rules.assessment import Assessment, splits_years
from hcrpipe.rules.parameters import WholeNumber
from hcrpipe.rules.procedure import MIXED_KINDS, Procedure

Method = Annotated[Literal["held", "projected", "average", "largest_constant"], AnyCase]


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
    place = (elapsed % years).astype(int)
    if not place.all():
        fresh = _period(stock, rule, years, method)
        if place.any():
            if type(fresh[0]) is not type(memory["advice"][0]):
                raise ValueError(MIXED_KINDS)
            due = (place == 0).astype(int)
            fresh = [chosen(both, due) for both in zip(memory["advice"], fresh, strict=True)]
        memory["advice"] = fresh
    return chosen(memory["advice"], place % len(memory["advice"]))


def forecast(stock: Assessment, rule: Procedure) -> Advice:
    """The rule sees the stock expected after the lag, given the quotas that are already set."""
    future = stock.forecast()
    return future.settle(rule(future))


def project(stock: Assessment, rule: Procedure, years: int) -> list[Advice]:
    """The advice of each year, if the rule is followed and the stock does as expected."""
    path: list[Advice] = []
    for year in range(years):
        stock = stock.next_year(path[-1]) if path else stock
        path.append(stock.settle(rule(stock)))
        stock.note(f"catch in year {year + 1} of the period", stock.quota(path[-1]))
    return path


def largest_constant(stock: Assessment, years: Array, at_most: Array) -> Array:
    """The largest catch, up to `at_most`, that is at most the OFL in each year that it is fished.

    A split fishing year runs on into one more calendar year.
    """
    years = years + splits_years(stock)

    def headroom(catch: Array) -> Array:
        future, least = stock, stock.ofl
        for year in range(1, int(years.max())):
            future = future.after(Catch(catch))
            least = np.where(year < years, np.minimum(least, future.ofl), least)
        return least - catch

    with stock.aside():
        return falling_root(headroom, at_most, halvings=16)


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
