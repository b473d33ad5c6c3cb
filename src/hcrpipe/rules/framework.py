"""The terms on which advice is given, and the advice that has been given already."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch, f_needed


@dataclass
class Working:
    """The steps of a rule's calculation, for whoever asks to see them."""

    steps: list[tuple[str, Array]] = field(default_factory=list)
    read: set[str] = field(default_factory=set)
    """All that was read or noted, in a search's trials too."""
    is_hidden: bool = False


@dataclass
class Framework:
    """What stays the same from one assessment to the next."""

    reference: Callable[[str], Array]
    max_f: float
    sets_quotas: bool
    """Whether an F becomes a catch limit."""
    keeps_quotas: bool = True
    """Whether an F that stays an F carries the catch that is expected of it."""
    counts_landings: bool = False
    carried: float = 0.0
    """The share of a calendar year that is fished under the year before's quota."""
    start: Estimate | None = None
    """The stock that a simulation would first have seen, where this is not a simulation."""
    working: Working | None = None
    turns: int = 0
    """How often the reference points have moved."""

    def f_for(self, harvest: Advice, population: Population) -> Array:
        """The F of a year in which this harvest is taken exactly, or else as nearly as can be."""
        needed = f_needed(harvest, population, self.max_f, self.counts_landings)
        return np.minimum(needed, self.max_f)

    def calendar_year(self, last_quota: Array, quota: Array) -> Catch:
        """It is the end of one fishing year and the start of the next."""
        return Catch(self.carried * last_quota + (1 - self.carried) * quota)


class Decided(NamedTuple):
    """The advice given so far. A harvest is what it comes to in a calendar year."""

    lag: int = 0
    pending: tuple[Advice, ...] = ()
    """The harvests from the assessment's year on. At the start of a run, fewer than the lag."""
    last_quota: Array | None = None
    followed: Advice | None = None
    """The harvest of the year before the assessment."""

    @property
    def is_complete(self) -> bool:
        """Whether this assessment has served every year that it must."""
        return len(self.pending) > self.lag

    def a_year_on(self) -> "Decided":
        """The same once the first of the pending harvests has been taken."""
        return Decided(self.lag, self.pending[1:], self.last_quota, self.pending[0])
