"""Advice for several years from one assessment."""

from typing import Annotated, Any, Literal

import numpy as np

from hcrpipe.core.arrays import Array, falling_root
from hcrpipe.core.draws import Bounds
from hcrpipe.core.schema import AnyCase
from hcrpipe.rules.advice import Advice, Catch
from hcrpipe.rules.assessment import Assessment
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
        kind, fresh = _period(stock, rule, years, method)
        if place.any() and kind is not memory["kind"]:
            raise ValueError(MIXED_KINDS)
        memory["kind"], memory["advice"] = (
            kind,
            np.where(place == 0, fresh, memory.get("advice", 0)),
        )
    by_year = memory["advice"]
    advice: Advice = memory["kind"](by_year[place % len(by_year), np.arange(len(place))])
    return advice


def forecast(stock: Assessment, rule: Procedure) -> Advice:
    """The rule sees the stock expected after the lag, given the quotas that are already set."""
    future = stock.forecast()
    return future.settle(rule(future))


def project(stock: Assessment, rule: Procedure, years: int) -> list[tuple[Assessment, Array]]:
    """The expected stock and its quota, year by year, if the rule is followed."""
    path = []
    for year in range(years):
        quota = stock.quota(rule(stock))
        stock.note(f"catch in year {year + 1} of the period", quota)
        path.append((stock, quota))
        stock = stock.after(Catch(quota))
    return path


def largest_constant(stock: Assessment, years: Array, at_most: Array) -> Array:
    """The largest catch, up to `at_most`, that is at or under the OFL in each of the years."""

    def headroom(catch: Array) -> Array:
        future, least = stock, stock.ofl
        for year in range(1, int(years.max())):
            future = future.after(Catch(catch))
            least = np.where(year < years, np.minimum(least, future.ofl), least)
        return least - catch

    with stock.aside():
        return falling_root(headroom, at_most, halvings=16)


def _period(
    stock: Assessment, rule: Procedure, years: Array, method: str
) -> tuple[type[Advice], Array]:
    """The advice as [year of the period, lane]; a single row stands for all years."""
    if method == "held":
        advice = stock.settle(rule(stock))
        return type(advice), advice.value[None]
    quotas = np.array([quota for _, quota in project(stock, rule, int(years.max()))])
    if method == "projected":
        return Catch, quotas
    mean = np.cumsum(quotas, axis=0)[years.astype(int) - 1, np.arange(len(years))] / years
    stock.note("average catch", mean)
    return Catch, (mean if method == "average" else largest_constant(stock, years, mean))[None]
