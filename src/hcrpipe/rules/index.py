"""Rules for stocks that have a survey index and no assessment: ICES's category 3."""

from typing import Annotated

import numpy as np
from pydantic import Field

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Count
from hcrpipe.rules.advice import Catch
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.mortality import rising
from hcrpipe.rules.parameters import Amount, Default, PositiveAmount, Share, Unset
from hcrpipe.rules.stability import capped

Up = Annotated[Amount, Default(0.2)]
Down = Annotated[Share, Default(0.3)]
TriggerFactor = Annotated[PositiveAmount, Default(1.4)]
Years = Annotated[Count, Field(le=50)]
LENGTH_RATIO = "f (length over its target)"
UNDEFINED_TREND = "r is undefined, as the earlier index is 0, and is taken as 1"


def index_ratio(
    stock: Assessment,
    lowest_index: Unset,
    target_length: Annotated[Amount, Default(0)],
    multiplier: Annotated[PositiveAmount, Default(0.95)],
    up: Up,
    down: Down,
    trigger_factor: TriggerFactor,
    index_trigger: Unset,
    index_years: Years = 1,
    recent_years: Years = 2,
    earlier_years: Years = 3,
) -> Catch:
    """ICES's rfb and rb: last advice x r f b m, with its change capped while b = 1.

    r is the mean of the index in the `recent_years` over that in the `earlier_years` before them.
    f is the mean length over its target, or 1 with no target.
    """
    index = stock.past("index", earlier_years + recent_years)
    earlier = _mean(index[:earlier_years])
    r = ratio(_mean(index[earlier_years:]), earlier, 1.0)
    if not earlier.all():
        stock.note(UNDEFINED_TREND, r)
    f = np.ones_like(r)
    if target_length.any():
        f = ratio(stock.estimate("mean_length"), target_length, 1.0)
    stock.note("r", r)
    stock.note(LENGTH_RATIO, f)
    trigger = _trigger(lowest_index, trigger_factor, index_trigger)
    catch = stock.last_quota * r * f * multiplier
    return _safeguarded(stock, catch, _latest(stock, index_years), trigger, up, down)


def index_rate(
    stock: Assessment,
    rate: Amount,
    lowest_index: Unset,
    multiplier: Annotated[PositiveAmount, Default(0.5)],
    up: Up,
    down: Down,
    trigger_factor: TriggerFactor,
    index_trigger: Unset,
    index_years: Years = 1,
) -> Catch:
    """ICES's chr: index x rate x b x m, with its change capped while b = 1."""
    trigger = _trigger(lowest_index, trigger_factor, index_trigger)
    index = _latest(stock, index_years)
    return _safeguarded(stock, index * rate * multiplier, index, trigger, up, down)


def _mean(years: Array) -> Array:
    return total(years) / len(years)


def _latest(stock: Assessment, years: int) -> Array:
    if years == 1:
        return stock.index
    stock.note("mean index", index := _mean(stock.past("index", years)))
    return index


def _trigger(lowest: Array, factor: Array, trigger: Array) -> Array:
    if np.isinf(lowest[0]) == np.isinf(trigger[0]):
        cause = "'lowest_index' is missing" if np.isinf(lowest[0]) else "there are two triggers"
        raise InputError(cause, "Give one of 'lowest_index' and 'index_trigger'.")
    return trigger if np.isinf(lowest[0]) else factor * lowest


def _safeguarded(
    stock: Assessment, catch: Array, index: Array, trigger: Array, up: Array, down: Array
) -> Catch:
    """b = min(1, index / trigger)."""
    b = rising(index, 0.0, trigger)
    stock.note("b", b)
    stock.note("catch before the cap", b * catch)
    return Catch(np.where(b < 1, b * catch, capped(catch, stock.last_quota, up, down)))
