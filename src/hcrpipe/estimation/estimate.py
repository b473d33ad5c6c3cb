"""The estimate: a stock of its own, which is all that rules and forecasts read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.models.base import Population

Fishing: TypeAlias = Callable[[Population], Array]
"""Gives the F that a year's harvest takes from a stock."""

SAMPLED = ("index", "mean_length")
"""What only a sample can tell, and no forecast."""


class Estimate(ABC):
    """The stock at the start of a year, as managers take it to be. Arrays are by lane."""

    lanes: int

    def stated(self, quantity: str) -> Array | None:
        """A value that is given outright, in place of what would follow from the stock."""
        return None

    def at_age(self) -> Array | None:
        """Numbers as [age, lane], if it has them."""
        return None

    def late_spawners(self) -> AnyArray | None:
        """The lanes, if any, whose SSB is not known until most of the year's F has been fished."""
        return None

    @abstractmethod
    def measure(self, quantity: str) -> Array:
        """Such as `ssb`, `index` or `last_f`. Raises MissingQuantityError."""

    @abstractmethod
    def earlier(self, quantity: str, years: int) -> Sequence[Array]:
        """Its estimates in the years before, oldest first. There may be more, or fewer."""

    @abstractmethod
    def catch_at(self, f: Array) -> Array:
        """What this F takes in the year, counted as catch limits are."""

    @abstractmethod
    def spawning_ratio(self, f: Array) -> Array:
        """The SSB if the year is fished at this F, over `ssb`, which assumes last year's F."""

    @abstractmethod
    def biomass_at(self, ssb: Array) -> Array:
        """The total biomass of the equilibrium that has this SSB."""

    @abstractmethod
    def resized(self, ssb: Array) -> "Estimate":
        """The same stock with every age scaled alike, so that its SSB is this."""

    @abstractmethod
    def after(self, fishing: Fishing) -> "Estimate":
        """The forecast: the stock that is expected a year later."""


class Estimator(Protocol):
    """Asked once a year, in order."""

    def estimate(self, truth: Population) -> Estimate:
        """This year's estimate. It holds until the truth moves on."""
