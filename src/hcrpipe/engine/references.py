"""Reference points by name: the study's own, the model's, and the defaults that metrics need."""

import copy
import re
from typing import Any, Self

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.errors import InputError, MissingQuantityError, suggest
from hcrpipe.core.noise import Noise
from hcrpipe.core.values import Value
from hcrpipe.engine.scenario import Scenario

# The first choice whose reference point the model has is taken.
DEFAULTS = {
    "blim": (Value(0.2, "ssb_unfished"), Value(0.4, "ssb_msy")),
    "ssb_overfished": (Value(0.5, "ssb_msy"),),
    "ssb_depleted": (Value(0.4, "ssb_unfished"), Value(0.8, "ssb_msy")),
    "ssb_collapsed": (Value(0.01, "ssb_unfished"), Value(0.02, "ssb_msy")),
}


def defaults_of(name: str) -> tuple[Value, ...]:
    """What stands for a point that is neither set nor the model's.

    For `ssb_spr40` and its like that is a share of unfished SSB, also where that alone is set.
    """
    if found := re.fullmatch(r"ssb_spr([1-9]\d?|100)", name):
        return (Value(int(found[1]) / 100, "ssb_unfished"),)
    return (Value(1, "ssb_msy"),) if name == "ssb_rebuilt" else DEFAULTS.get(name, ())


class References:
    """The model and true reference points of some replicates, each computed when first needed."""

    def __init__(self, scenario: Scenario, replicates: Indices, central: bool = False) -> None:
        self.scenario, self.noise = scenario, Noise(scenario.seed, replicates, central)
        self.model = scenario.stock.build(self.noise)
        self._values: dict[str, Array] = {}
        self._open: list[str] = []
        self._later: dict[int, Self] = {}
        self.bases: dict[str, Value] = {}
        """What each point that has been worked out is a multiple of, unless it is the model's."""

    def under(self, **changes: Any) -> Self:
        """The same stock in a scenario that differs in its management or its length."""
        other = copy.copy(self)
        other.scenario = self.scenario.model_copy(update=changes)
        return other

    def in_year(self, year: int) -> Self:
        """Those in force in a year, from 0. This object's own are the first year's."""
        if not (turn := max((x for x in self.model.turns if x <= year), default=0)):
            return self
        if turn not in self._later:
            other = self._later[turn] = copy.copy(self)
            other.model, other._values, other._later = self.model.in_year(turn), {}, {}
        return self._later[turn]

    def names(self) -> list[str]:
        """Every reference point that is listed for this scenario."""
        own = self.scenario.reference_points
        return list(dict.fromkeys([*self.model.reference_points(), *own, *DEFAULTS]))

    def __call__(self, name: str) -> Array:
        """The value for each column."""
        if name not in self._values:
            value = np.full(self.model.columns, self._compute(name))
            if name in self._open:  # the model's own value, on the way to the study's
                return value
            self._values[name] = value
        return self._values[name]

    def resolve(self, value: Value) -> Array:
        """A relative value, for each column."""
        if value.reference is None:
            return np.full(self.model.columns, value.factor)
        return value.factor * self(value.reference)

    def believed(self, name: str) -> Array:
        """The value that rules are given. One defined by another shares that one's error."""
        value, errors = self(name), self.scenario.management.reference_point_error
        if not errors:
            return value
        base = self.bases.get(name)
        if base and base.reference and base.reference != name:
            value = base.factor * self.believed(base.reference)
        if name in errors and not self.noise.central:
            value = value * next(errors[name].multipliers(self.noise, f"error in {name}"))
        return value

    def _sets_unfished(self) -> bool:
        own = self.scenario.reference_points.get("ssb_unfished")
        return own is not None and not (own.reference or "").startswith("ssb_spr")

    def _compute(self, name: str) -> Array:
        own = self.scenario.reference_points.get(name)
        from_model = self.model.reference_point(name)
        # "f_msy: 0.8 * f_msy" refers to the model's value; any other circle is a mistake.
        if own is not None and not (from_model and self._open[-1:] == [name]):
            if name in self._open:
                raise InputError(f"'{name}' is defined by itself", "Give one of them a number.")
            self._open.append(name)
            self.bases[name] = own
            try:
                return self.resolve(own)
            finally:
                self._open.pop()
        defaults = defaults_of(name)
        if from_model and not (defaults and self._sets_unfished()):
            return from_model()
        for default in defaults:
            if default.reference in self.names():
                self.bases[name] = default
                return self.resolve(default)
        raise MissingQuantityError(
            f"unknown reference point '{name}': this stock does not have it",
            f"{suggest(name, self.names())} Or set it, as reference_points: {{{name}: <number>}}.",
        )


def best_estimates(scenario: Scenario, lanes: int = 1) -> References:
    """The stock with the median of each draw, the best fit and the mean biology, in every lane."""
    return References(scenario, np.zeros(lanes, np.int64), central=True)


_latest: list[References] = []


def all_references(scenario: Scenario) -> References:
    """The references of all a scenario's replicates. The latest are kept, as rules share them."""
    if not (_latest and _latest[0].scenario is scenario):
        _latest[:] = [References(scenario, np.arange(scenario.replicates))]
    return _latest[0]
