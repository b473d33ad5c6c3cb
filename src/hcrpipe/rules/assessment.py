"""What a rule sees: the estimated stock, never the true one."""

import copy
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hcrpipe.core.arrays import Array, ratio, read_only
from hcrpipe.core.errors import MissingQuantityError
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, Catch


@dataclass
class Regime:
    """What stays the same from one assessment to the next."""

    reference: Callable[[str], Array]
    max_f: float
    sets_quotas: bool
    counts_landings: bool = False
    history: dict[str, deque[Array]] = field(default_factory=dict)
    working: list[tuple[str, Array]] | None = None
    """Collects each step of the calculation, when someone asks to see it."""


class Assessment:
    """The estimates that advice is based on. Each is a read-only array, one value per lane.

    `year` is the fishing year that the advice is for, from 0. `pending` holds the advice already
    given for the years between the assessment and that one.
    """

    def __init__(
        self,
        population: Population,
        regime: Regime,
        year: int = 0,
        error: Array | None = None,
        known: dict[str, Array] | None = None,
        pending: tuple[Advice, ...] = (),
    ) -> None:
        self._population, self._regime, self._error = population, regime, error
        self._known = known or {}
        self.year, self.pending = year, pending

    @property
    def ssb(self) -> Array:
        """Spawning stock biomass."""
        return self.estimate("ssb")

    @property
    def biomass(self) -> Array:
        """Total biomass."""
        return self.estimate("biomass")

    @property
    def recruits(self) -> Array:
        """This year's recruitment."""
        return self.estimate("recruits")

    @property
    def f(self) -> Array:
        """Fishing mortality in the year before the assessment."""
        return self.estimate("f")

    @property
    def last_catch(self) -> Array:
        """The catch in the year before the assessment."""
        return self.estimate("last_catch")

    @property
    def last_quota(self) -> Array:
        """The catch limit of the year before the one being advised on."""
        return self.estimate("last_quota")

    def biomass_from(self, age: int) -> Array:
        """The biomass of this age and older, such as B4+. From 0 it is all the biomass."""
        return self.estimate(f"biomass_{age}_plus" if age else "biomass")

    def estimate(self, quantity: str) -> Array:
        """Any of the quantities above, by name."""
        if quantity not in self._known:
            self._known[quantity] = self._measure(quantity)
        self.note(quantity, self._known[quantity])
        return read_only(self._known[quantity])

    def reference(self, name: str) -> Array:
        """A reference point, as managers believe it to be."""
        value = self._regime.reference(name)
        self.note(name, value)
        return read_only(value)

    def catch_at(self, f: Array | float) -> Array:
        """The catch that this F takes from the estimated stock."""
        return self._seen(self._population.catch_at(self._lanes(f), self._regime.counts_landings))

    def quota(self, advice: Advice) -> Array:
        """The catch limit that this advice stands for."""
        return advice.value if isinstance(advice, Catch) else self.catch_at(advice.value)

    def biomass_at(self, ssb: Array) -> Array:
        """The total biomass of the equilibrium that has this SSB. Slow: keep the result."""
        model = self._population.model
        return np.concatenate([model.biomass_at(row) for row in ssb.reshape(-1, model.columns)])

    def note(self, label: str, value: Array) -> None:
        """Name a step of the calculation, for `hcrpipe advise` to show."""
        if self._regime.working is not None:
            self._regime.working.append((label, value))

    def knowing(self, **estimates: Array) -> "Assessment":
        """The same assessment with some estimates replaced."""
        other = copy.copy(self)
        other._known = self._known | estimates
        return other

    def at_ssb(self, ssb: Array) -> "Assessment":
        """The same stock, scaled so that its SSB is this."""
        other = copy.copy(self)
        other._error = ratio(ssb, self._population.ssb)
        other._known = {k: v for k, v in self._known.items() if k.startswith("last_")}
        other._known["ssb"] = ssb
        return other

    def settle(self, advice: Advice) -> Advice:
        """The advice as the fishery gets it: a catch limit, unless managers control F itself."""
        return Catch(self.quota(advice)) if self._regime.sets_quotas else advice

    def _lanes(self, value: Array | float) -> Array:
        lanes = np.empty(self._population.size)
        lanes[:] = value
        return lanes

    def _seen(self, truth: Array) -> Array:
        return truth if self._error is None else truth * self._error

    def _measure(self, quantity: str) -> Array:
        population = self._population
        if quantity == "ssb":
            return self._seen(population.ssb)
        if quantity in _HISTORY_HINTS:
            value = population.last_f if quantity == "f" else population.last_catch
            if np.isnan(value[0]):
                cause = f"it reads '{quantity}', which is not known for the first year"
                raise MissingQuantityError(cause, _HISTORY_HINTS[quantity])
            # The catch is known, so overestimating the stock means underestimating F.
            return (
                ratio(value, self._error) if quantity == "f" and self._error is not None else value
            )
        population.model.require(quantity)
        return self._seen(population.measure(quantity))


_HISTORY_HINTS = {
    "f": "Set stock.start.f to the F of the year before.",
    "last_catch": "Set stock.start.f to the F of the year before.",
    "last_quota": "Set management.last_quota to the catch limit of the year before.",
}
