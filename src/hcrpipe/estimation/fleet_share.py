"""The estimate as one fleet's own rule sees it."""

import copy
from collections.abc import Mapping, Sequence

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, MissingQuantityError
from hcrpipe.estimation.estimate import Estimate, Fishing
from hcrpipe.estimation.given import GivenNumbers


class FleetShare(Estimate):
    """The stock is the whole stock, but every catch is the fleet's."""

    def __init__(self, whole: Estimate, share: float, own: Mapping[str, Array]) -> None:
        """`own` has its `limit`, `last_catch`, `last_quota` and `quota_of_last_catch`."""
        self._whole, self._share, self._own, self.lanes = whole, share, own, whole.lanes

    def stated(self, quantity: str) -> Array | None:
        """The fleet's own, or what is stated of the whole."""
        if quantity in self._own:
            return self._own[quantity]
        value = self._whole.stated(quantity)
        return value * self._share if quantity == "ofl" and value is not None else value

    def at_age(self) -> Array | None:
        """The whole stock's."""
        return self._whole.at_age()

    def measure(self, quantity: str) -> Array:
        """The whole stock's."""
        return self._whole.measure(quantity)

    def earlier(self, quantity: str, years: int) -> Sequence[Array]:
        """Only of the stock."""
        if quantity in (*self._own, "ofl"):
            cause = f"a fleet's rule reads the past of '{quantity}', which is not kept by fleet"
            raise InputError(cause, "Keep it in the rule's 'memory'.")
        return self._whole.earlier(quantity, years)

    def catch_at(self, f: Array) -> Array:
        """The fleet's share of what this F of all fleets takes."""
        return self._share * self._whole.catch_at(f)

    def spawning_ratio(self, f: Array) -> Array:
        """The whole stock's."""
        return self._whole.spawning_ratio(f)

    def biomass_at(self, ssb: Array) -> Array:
        """The whole stock's."""
        return self._whole.biomass_at(ssb)

    def resized(self, ssb: Array) -> Estimate:
        """The fleet's own values stay."""
        other = copy.copy(self)
        other._whole = self._whole.resized(ssb)
        return other

    def after(self, fishing: Fishing) -> Estimate:
        """Refused, since the fleet's catch is not all that the stock meets."""
        raise InputError(
            "a fleet's rule cannot forecast the stock, as it sets only one fleet's catch",
            "Let the stock's rule forecast. The fleet's rule gets its share of that quota.",
        )


class GivenShare(FleetShare):
    """In real advice. What is given as `<fleet>.<estimate>` is the fleet's."""

    OWN = (
        *("limit", "last_catch", "last_quota", "quota_of_last_catch", "catch_ratio"),
        *("expected_harvest", "harvest_low", "harvest_high"),
    )
    """The whole stock's values of these never stand for a fleet's."""

    def __init__(
        self,
        whole: Estimate,
        share: float,
        own: Mapping[str, Array],
        fleet: str,
        given: GivenNumbers,
    ) -> None:
        super().__init__(whole, share, own)
        self._fleet, self._given = fleet, given

    def stated(self, quantity: str) -> Array | None:
        """What was given of the fleet comes first."""
        if (value := self._given.latest(f"{self._fleet}.{quantity}")) is not None:
            return value
        return self._own.get(quantity) if quantity in self.OWN else super().stated(quantity)

    def measure(self, quantity: str) -> Array:
        """A fleet's catches and quotas are never guessed."""
        if quantity in self.OWN:
            raise MissingQuantityError(
                f"the rule of fleet '{self._fleet}' needs '{quantity}'",
                f"Give it, as {self._fleet}.{quantity}=<number>.",
            )
        return super().measure(quantity)
