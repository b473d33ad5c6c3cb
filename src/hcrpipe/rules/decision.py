"""Rules that put the stock in a class, and give that class's advice."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from hcrpipe.core.arrays import Array, Indices, ratio
from hcrpipe.core.errors import InputError, MissingQuantityError, suggest
from hcrpipe.core.schema import AnyCase, Count, Number, ProblemError, unquoted
from hcrpipe.core.values import Relative
from hcrpipe.rules.advice import Advice, Catch, F
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.parameters import Amount, Default, Share

_ROUNDING = 1 - 1e-6  # fishing at exactly the limit is not over it


def _trend(stock: Assessment, quantity: str, years: int) -> Array:
    """The mean yearly change, as a share, over so many years."""
    series = stock.past(quantity, years + 1)
    return ratio(series[-1], series[0], 1.0) ** (1 / years) - 1


INDICATORS: dict[str, Callable[[Assessment, int], Array]] = {
    "status": lambda stock, _: ratio(stock.ssb, stock.reference("ssb_msy")),
    "f_ratio": lambda stock, _: _ROUNDING * ratio(stock.last_f, stock.reference("f_msy")),
    "ssb_trend": lambda stock, years: _trend(stock, "ssb", years),
    "recruits_trend": lambda stock, years: _trend(stock, "recruits", years),
    "index_trend": lambda stock, years: _trend(stock, "index", years),
    "catch_ratio": lambda stock, _: (
        _ROUNDING * ratio(stock.last_catch, stock.estimate("quota_of_last_catch"))
    ),
}


def _rising(edges: tuple[float, ...]) -> tuple[float, ...]:
    if any(low >= high for low, high in pairwise(edges)):
        raise ProblemError("the edges are out of order", "List them from the lowest, each once.")
    return edges


def _known(by_indicator: dict[str, Any]) -> dict[str, Any]:
    for name in by_indicator.keys() - INDICATORS.keys():
        raise ProblemError("unknown indicator", suggest(name, INDICATORS), name)
    return by_indicator


Edges = Annotated[tuple[Number, ...], AfterValidator(_rising)]


def decision_table(
    stock: Assessment,
    indicators: Annotated[dict[str, Edges], AfterValidator(_known), Field(min_length=1)],
    levels: Annotated[tuple[Relative, ...], Field(min_length=1)],
    scale: Annotated[Amount, Default(1)],
    bins: list[Any] | None = None,
    weights: Annotated[dict[str, Number], AfterValidator(_known)] | None = None,
    score_edges: Edges = (),
    trend_years: Annotated[Count, Field(le=50)] = 3,
    sets: Annotated[
        Literal["f", "catch", "share_of_ofl", "share_of_last_quota", "share_of_limit"], AnyCase
    ] = "f",
) -> Advice:
    """Each indicator's edges give it a class, from 0. The classes give a bin, and the bin a level.

    `bins` is a table of bin numbers, from 1, nested in the indicators' order. With `weights`, the
    bin is instead that of the weighted sum of the classes, among `score_edges`.
    """
    classes = {}
    for name, edges in indicators.items():
        seen = stock.assessed if name == "catch_ratio" else stock  # a forecast catches its quotas
        value = seen.estimate(name, partial(INDICATORS[name], seen, trend_years))
        classes[name] = np.searchsorted(edges, value, side="right")
    if weights is None and score_edges:
        raise InputError("'score_edges' has no score to divide", "Add 'weights', or remove it.")
    if weights is None:
        if bins is None:
            _check_levels(levels, math.prod(len(edges) + 1 for edges in indicators.values()))
        table = _table(bins, [len(edges) + 1 for edges in indicators.values()])
        chosen, count = table[tuple(classes.values())] - 1, int(table.max())
    elif bins is None and weights.keys() == indicators.keys():
        score = sum((weights[name] * classes[name] for name in classes), np.zeros_like(scale))
        stock.note("score", np.asarray(score))
        chosen, count = np.searchsorted(score_edges, score + 1e-9, "right"), len(score_edges) + 1
    else:
        raise InputError("'weights' does not fit", "Weigh each indicator, and give no 'bins'.")
    _check_levels(levels, count)
    stock.note("bin", (chosen + 1).astype(float))
    level = scale * np.array([stock.resolve(x) for x in levels])[chosen, np.arange(len(chosen))]
    if sets.startswith("share_of_"):
        return Catch(level * stock.estimate(sets.removeprefix("share_of_")))
    return F(level) if sets == "f" else Catch(level)


def _check_levels(levels: tuple[Relative, ...], bins: int) -> None:
    if len(levels) != bins:
        raise InputError(f"there are {len(levels)} levels for {bins} bins", "Give one per bin.")


def _table(bins: list[Any] | None, shape: list[int]) -> Indices:
    """By default each combination of classes is a bin, counted with the last indicator fastest."""
    if bins is None:
        return np.arange(1, np.prod(shape) + 1).reshape(shape)
    table = np.frompyfunc(unquoted, 1, 1)(np.array(bins, dtype=object))
    if list(table.shape) != shape or not all(type(x) is int and x > 0 for x in table.flat):
        hint = f"Nest whole numbers from 1 as {' by '.join(map(str, shape))}."
        raise InputError("'bins' does not fit the indicators' classes", hint)
    return np.asarray(table, np.int64)


# By where the limit lies (below, within, above) and by status (under 1, to 1.5, above): the change,
# and whether it is only the most that the gap may give.
_CHANGES = np.array([[-0.4, -0.2, -0.1], [-0.1, 0.0, 0.1], [0.1, 0.2, 0.4]])
_FOLLOWS_GAP = np.array([[True, True, False], [False] * 3, [False, True, True]])


def _last_harvest(stock: Assessment) -> Array:
    """Where no catch has been seen yet, the last quota stands for it."""
    try:
        caught = stock.last_catch
    except MissingQuantityError:
        return stock.last_quota
    return caught if caught.all() else np.where(caught > 0, caught, stock.last_quota)


def percent_change(
    stock: Assessment,
    share_of_ofl: Annotated[Amount, Default(1)],
    margin: Annotated[Share, Default(0.2)],
) -> Catch:
    """The Mid-Atlantic's recreational option B: change the harvest by a step or towards its limit.

    The step depends on status, and on whether the limit lies within the interval of the expected
    harvest. A simulation takes the limit from the OFL, and expects the last catch, within `margin`.
    """
    limit = stock.estimate("limit", lambda: share_of_ofl * stock.ofl)
    expected = stock.estimate("expected_harvest", lambda: _last_harvest(stock))
    low = stock.estimate("harvest_low", lambda: expected * (1 - margin))
    high = stock.estimate("harvest_high", lambda: expected * (1 + margin))
    status = stock.estimate("status", lambda: INDICATORS["status"](stock, 0))
    cell = 1 + (limit > high) - 1 * (limit < low), np.searchsorted([1, 1.5], status, side="right")
    step, gap = _CHANGES[cell], ratio(limit, expected, 1.0) - 1
    change = np.where(_FOLLOWS_GAP[cell] & (abs(gap) < abs(step)), gap, step)
    stock.note("change", change)
    return Catch(expected * (1 + change))
