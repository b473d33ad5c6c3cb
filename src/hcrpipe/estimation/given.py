"""An estimate from a user's real numbers. What it takes from a study's stock, it owns up to."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.core.draws import ANY, NON_NEGATIVE
from hcrpipe.core.errors import InputError, MissingQuantityError
from hcrpipe.core.schema import ProblemError
from hcrpipe.estimation.believed import OF_LAST_YEAR
from hcrpipe.estimation.estimate import SAMPLED, Estimate, Fishing

NEVER_GUESSED = (*OF_LAST_YEAR, "quota_of_last_catch", *SAMPLED)
"""What only the user can know: a model's value for its first year would be a silent guess."""
_OF_ANY_SIZE = frozenset(NEVER_GUESSED) - {"index"}


class GivenNumbers:
    """What the user gave, how much of it was used, and what was borrowed in place of the rest."""

    def __init__(self, estimates: Mapping[str, Any], has_stock: bool) -> None:
        self.series = {name: _series(name, raw) for name, raw in estimates.items()}
        """Each oldest first."""
        self.used: dict[str, int] = {}
        """How many of each one's last values."""
        self.borrowed: dict[str, None] = {}
        self.has_stock = has_stock
        self.late_spawners: AnyArray | None = None
        """Set if the study's stock spawns after most of a year's fishing."""

    def last(self, name: str, count: int = 1) -> list[Array]:
        """Its last so many values, or as many as there are."""
        values = self.series.get(name, [])[-count:] if count else []
        if values:
            self.used[name] = max(self.used.get(name, 0), len(values))
        return [np.array([value]) for value in values]

    def latest(self, name: str) -> Array | None:
        """Its last value."""
        return next(iter(self.last(name)), None)

    def borrow(self, what: str, instead: str) -> None:
        """Record that something comes from the study's stock, or say what to do as it has none."""
        if not self.has_stock:
            hint = f"{instead}, or add a 'stock' to the study."
            raise MissingQuantityError(f"the rule needs {what}", hint)
        self.borrowed[what] = None


class Borrowed(Estimate):
    """The study's stock, or a forecast of it. It is worked out and owned up to only if read."""

    lanes = 1

    def __init__(self, given: GivenNumbers, stock: Callable[[], Estimate]) -> None:
        self._given, self._make = given, stock

    @cached_property
    def _stock(self) -> Estimate:
        return self._make()

    def measure(self, quantity: str) -> Array:
        """From the stock."""
        return self._stock.measure(quantity)

    def late_spawners(self) -> AnyArray | None:
        """The study's stock tells, with no need to work out its size."""
        return self._given.late_spawners

    def earlier(self, quantity: str, years: int) -> Sequence[Array]:
        """These must have been given."""
        if len(self._given.series.get(quantity, ())) <= years:
            cause = f"the rule needs the last {years + 1} values of '{quantity}'"
            hint = f"Give them oldest first, as {quantity}=[1.2, 1.1, ...]."
            raise MissingQuantityError(cause, hint)
        return self._given.last(quantity, years + 1)[:-1]

    def catch_at(self, f: Array) -> Array:
        """From the stock."""
        self._given.borrow("the catch at an F", "Give the rule's other estimates")
        return self._stock.catch_at(f)

    def spawning_ratio(self, f: Array) -> Array:
        """From the stock. With none, the SSB given is taken as it is."""
        found = self._stock.spawning_ratio(f) if self._given.has_stock else np.ones(1)
        if found[0] != 1:
            self._given.borrow("the fishing before spawning", "")
        return found

    def biomass_at(self, ssb: Array) -> Array:
        """From the stock."""
        self._given.borrow("the biomass of an equilibrium", "Give the threshold in biomass")
        return self._stock.biomass_at(ssb)

    def resized(self, ssb: Array) -> Estimate:
        """The stock's."""
        self._given.borrow("the stock at other sizes", "Use a rule that asks about one size")
        return Borrowed(self._given, lambda: self._stock.resized(ssb))

    def after(self, fishing: Fishing) -> Estimate:
        """The stock's."""

        def forecast() -> Estimate:
            self._given.borrow("a forecast", "Advise on one year, with no Blim clause or forecast")
            return self._stock.after(fishing)

        return Borrowed(self._given, forecast)


class Given(Borrowed):
    """This year's estimate: the numbers given, and the study's stock for the rest."""

    def __init__(
        self, given: GivenNumbers, stock: Callable[[], Estimate], is_resized: bool = False
    ) -> None:
        super().__init__(given, stock)
        self._is_resized = is_resized

    def stated(self, quantity: str) -> Array | None:
        """What was given."""
        holds = not self._is_resized or quantity in _OF_ANY_SIZE
        return self._given.latest(quantity) if holds else None

    def measure(self, quantity: str) -> Array:
        """What was not given."""
        instead = f"Give it, as {quantity}=<number>"
        if quantity in NEVER_GUESSED:
            raise MissingQuantityError(f"the rule needs '{quantity}'", f"{instead}.")
        self._given.borrow(f"'{quantity}'", instead)
        return self._stock.measure(quantity)

    def resized(self, ssb: Array) -> Estimate:
        """What was given of the stock's size no longer holds."""
        other = super().resized(ssb)
        return Given(self._given, lambda: other, is_resized=True)


def _series(name: str, raw: Any) -> list[float]:
    bounds = ANY if name.endswith(("_trend", ".last_adjustment")) else NON_NEGATIVE
    try:
        return [bounds.check(x) for x in (raw if isinstance(raw, list | tuple) and raw else [raw])]
    except ProblemError as problem:
        raise InputError(str(problem), problem.hint, place=(name,)) from None
