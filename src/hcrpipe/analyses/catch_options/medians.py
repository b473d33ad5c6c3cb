"""All replicates as one stock of their medians, as SAM's stochastic forecast treats them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.schedule import fished_exactly
from hcrpipe.equations.roots import falling_root
from hcrpipe.models.base import Model, Population, Year
from hcrpipe.rules.advice import F


class MedianPopulation(Population):
    """One lane, whose every quantity is the median over the replicates, for a rule to read.

    An F is the median F: each replicate is fished at it times its own departure. The replicates
    keep their noise. A copy shares no later state, as each step runs them again from the start.
    """

    def __init__(self, best: Model, block: Block, departures: Array) -> None:
        """`best` is the best estimate's model, and `block` holds the replicates."""
        super().__init__(best, 1)
        self._block, self._departures = block, departures
        self._steps: tuple[Callable[[Population], object], ...] = ()
        self._year = 0
        self._show(self._replayed())

    def measure(self, quantity: str) -> Array:
        """The median of a quantity that the model offers."""
        return _median(self._replicates.measure(quantity))

    def at_age(self) -> Array | None:
        """The median numbers of each age."""
        numbers = self._replicates.at_age()
        return None if numbers is None else _median(numbers)

    def ssb_at(self, f: Array) -> Array:
        """The median SSB at spawning under this median F."""
        return _median(self._replicates.ssb_at(f * self._departures))

    def f_before_spawning(self) -> Array:
        """The median share of F that comes before spawning."""
        return _median(self._replicates.f_before_spawning())

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """The median catch under this median F."""
        return _median(self._replicates.catch_at(f * self._departures, landed))

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """The median F whose median catch is the quota."""
        highest = np.full(1, float(max_f))
        if self.catch_at(highest, landed) < quota:
            return np.full(1, np.inf)
        return falling_root(lambda f: quota - self.catch_at(f, landed), highest)

    def advance(self, f: Array) -> Year:
        """Fish every replicate for a year."""
        fishing = partial(fished_exactly, self._block, self._year, F(f * self._departures))

        def step(replicates: Population) -> Year:
            return replicates.advance(fishing(replicates))

        year = step(replicates := self._replayed())
        self._steps, self._year = (*self._steps, step), self._year + 1
        self._show(replicates)
        return Year(*map(_median, year))

    def rescale(self, scale: Array) -> None:
        """Multiply the fish of every replicate alike."""
        if scale.item() != 1:
            by_replicate = np.full(len(self._departures), scale.item())
            self._steps = (*self._steps, lambda replicates: replicates.rescale(by_replicate))
            self._show(self._replayed())

    def silence(self) -> None:
        """Nothing changes: the median of the random years stands for the expected year."""

    def _replayed(self) -> Population:
        replicates = self._block.references.model.start(1)
        for step in self._steps:
            step(replicates)
        return replicates

    def _show(self, replicates: Population) -> None:
        self._replicates, landings = replicates, replicates.last_landings
        self.ssb, self.last_f = _median(replicates.ssb), _median(replicates.last_f)
        self.last_catch = _median(replicates.last_catch)
        self.last_landings = None if landings is None else _median(landings)


def _median(by_replicate: Array) -> Array:
    return np.asarray(np.median(by_replicate, axis=-1, keepdims=True))
