"""Rules that set F from the stock's size."""

from typing import Annotated

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.rules.advice import F
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.parameters import Amount, AtMost, Basis, Default


def constant_f(stock: Assessment, f: Amount) -> F:
    """The same F whatever the stock."""
    return F(f)


def ramp(
    stock: Assessment,
    f: Amount,
    lower: Annotated[Amount, Default(0), AtMost("upper")],
    upper: Amount,
    basis: Basis = "ssb",
) -> F:
    """F rises in a straight line from 0 at `lower` to `f` at `upper`, and stays there."""
    return F(f * rising(stock.estimate(basis), lower, upper))


def rising(level: Array, lower: Array | float, upper: Array | float) -> Array:
    """0 up to `lower`, 1 from `upper`, and a straight line between. Equal ends give a step."""
    share: Array = level - lower
    share /= upper - lower
    # fmin turns the 0 / 0 at a step's edge into 1.
    return np.fmax(np.fmin(share, 1.0, out=share), 0.0, out=share)
