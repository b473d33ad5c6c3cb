"""An axis of the pictures that the page draws itself."""

import math
from typing import Any, NamedTuple

import numpy as np


class Axis(NamedTuple):
    """Round numbers, of which the first is placed at `start` and the last at `end`."""

    ticks: list[float]
    start: float
    end: float

    def at(self, value: Any) -> Any:
        """A value's place."""
        low, high = self.ticks[0], self.ticks[-1]
        return np.round(self.start + (value - low) / (high - low) * (self.end - self.start), 1)


def spanning(low: float, high: float, steps: int, start: float, end: float) -> Axis:
    """One that holds both values, in about so many steps."""
    least = (high - low or 0.01) / steps
    power = 10 ** math.floor(math.log10(least))
    step = next(x * power for x in (1, 2, 5, 10) if x * power >= least)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return Axis([i * step for i in range(first, last + 1)], start, end)
