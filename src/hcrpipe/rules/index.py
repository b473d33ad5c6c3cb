"""Rules for stocks that have a survey index and no assessment: ICES's category 3."""

from typing import Annotated

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.rules.advice import Catch
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.mortality import rising
from hcrpipe.rules.parameters import Amount, Default, PositiveAmount, Share
from hcrpipe.rules.stability import capped

Up = Annotated[Amount, Default(0.2)]
Down = Annotated[Share, Default(0.3)]


def index_ratio(
    stock: Assessment,
    lowest_index: Amount,
    target_length: Annotated[Amount, Default(0)],
    multiplier: Annotated[PositiveAmount, Default(0.95)],
    up: Up,
    down: Down,
) -> Catch:
    """ICES's rfb: last advice x r f b m, with its change capped while b = 1.

    r is the mean of the last two index values over that of the three before. f is the mean length
    over its target, or 1 with no target. m is 0.95 for von Bertalanffy k below 0.2, else 0.90.
    """
    index = stock.past("index", 5)
    r = ratio((index[3] + index[4]) / 2, (index[0] + index[1] + index[2]) / 3, 1.0)
    f = np.ones_like(r)
    if target_length.any():
        f = ratio(stock.estimate("mean_length"), target_length, 1.0)
    stock.note("r", r)
    stock.note("f (length over its target)", f)
    return _safeguarded(stock, stock.last_quota * r * f * multiplier, lowest_index, up, down)


def index_rate(
    stock: Assessment,
    rate: Amount,
    lowest_index: Amount,
    multiplier: Annotated[PositiveAmount, Default(0.5)],
    up: Up,
    down: Down,
) -> Catch:
    """ICES's chr: index x rate x b x m, with its change capped while b = 1."""
    return _safeguarded(stock, stock.index * rate * multiplier, lowest_index, up, down)


def _safeguarded(stock: Assessment, catch: Array, lowest: Array, up: Array, down: Array) -> Catch:
    b = rising(stock.index, 0.0, 1.4 * lowest)
    stock.note("b", b)
    stock.note("catch before the cap", b * catch)
    return Catch(np.where(b < 1, b * catch, capped(catch, stock.last_quota, up, down)))
