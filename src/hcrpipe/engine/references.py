"""Reference points by name: the study's own, the model's, and the defaults that metrics need."""

import copy
import re
from collections.abc import Callable, Hashable
from typing import Any, Self

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.errors import InputError, MissingQuantityError, suggest
from hcrpipe.core.values import Value
from hcrpipe.engine.dynamic import DYNAMIC, NeverFished, is_own
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.base import EquilibriumModel

F_AT = "f_at_"
MOST_SHARED = 200_000  # replicates, for memory's sake
_UNLISTED = DYNAMIC, "f_crash"  # worked out only for a study that names them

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
        self.scenario, self.noise = scenario, scenario.noise(replicates, central)
        self.model = scenario.stock.build(self.noise)
        self._values: dict[str, Array] = {}
        self._open: list[str] = []
        self._later: dict[Hashable, Self] = {}
        self._unchanged, self._never_fished = self.model, NeverFished(self.model)
        self._year = 0
        self._steady: References | None = None
        """If this is of one year, what holds the points that do not follow the dynamic SSB."""
        self.dynamic: set[str] = set()
        """Which of the points that have been worked out follow the dynamic unfished SSB."""
        self.bases: dict[str, Value] = {}
        """What each point that has been worked out is a multiple of, unless it is the model's."""
        self._has_begun = False
        self.model.begin(self.resolve)
        self._has_begun = True

    def under(self, **changes: Any) -> Self:
        """The same stock in a scenario that differs in its management or its length."""
        other = copy.copy(self)
        other.scenario = self.scenario.model_copy(update=changes)
        other._later = {}
        return other

    def in_year(self, year: int) -> Self:
        """The true ones of a year, from 0. This object's own are the unchanged stock's in 0."""
        over = range(year, year + 1) if self.scenario.stock.points_move else None
        return self._turned(year, over).dated(year)

    def for_rules(self, advised: int, assessed: int | None = None) -> Self:
        """Those that managers hold for one year's advice, at another's assessment.

        Their dynamic unfished SSB is the first year's, until they are `dated`.
        """
        plan = self.scenario.management
        assessed = max(advised - plan.lag, 0) if assessed is None else assessed
        update = plan.reference_point_update
        return self._turned(advised, update.known_in(assessed) if update else None)

    def dated(self, year: int) -> Self:
        """The same, with a year's dynamic unfished SSB."""
        if year == self._year:
            return self
        other = copy.copy(self)
        other._year, other._steady, other._values = year, self._steady or self, {}
        return other

    def _turned(self, year: int, over: range | None) -> Self:
        model = self._unchanged
        turn = max((x for x in model.turns if x <= year), default=0)
        key = turn, None if over is None else model.conditions(over)
        if key == (0, None) and self.model is model:
            return self
        if key not in self._later:
            other = self._later[key] = copy.copy(self)
            other.model, other._values, other._later = model.in_year(turn, over), {}, {}
            other._year, other._steady = 0, None
        return self._later[key]

    def follows_dynamic(self) -> bool:
        """Whether any of the study's own points rests on the dynamic unfished SSB."""
        own = self.scenario.reference_points.values()
        named = {(x.reference or "").removeprefix(F_AT) for x in own}
        return DYNAMIC in named and not is_own(self.scenario)

    def has(self, name: str) -> bool:
        """Whether it is listed, or is one of the model's others."""
        return name in self.names() or self._from_model(name) is not None

    def names(self) -> list[str]:
        """Every reference point that is listed for this scenario."""
        own = self.scenario.reference_points
        named = [x.reference for x in own.values() if x.reference in _UNLISTED]
        return list(dict.fromkeys([*self.model.reference_points(), *own, *DEFAULTS, *named]))

    def __call__(self, name: str) -> Array:
        """The value for each column."""
        if name not in self._values:
            if self._steady is not None:
                value = self._steady(name)
                if name not in self.dynamic:
                    return value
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

    def _from_model(self, name: str) -> Callable[[], Array] | None:
        if name == DYNAMIC and "ssb_unfished" in self.model.reference_points():
            return self._dynamic_ssb
        if name.startswith(F_AT) and isinstance(model := self.model, EquilibriumModel):
            return lambda: model.highest_f(self._ssb_named_in(name))
        return self.model.reference_point(name)

    def _dynamic_ssb(self) -> Array:
        if not self._has_begun:
            raise InputError(f"'{DYNAMIC}' follows from the start", "Use 'ssb_unfished'.")
        self.dynamic.add(DYNAMIC)
        return self._never_fished.ssb(self._year)

    def _ssb_named_in(self, name: str) -> Array:
        point = name.removeprefix(F_AT)
        if point.isascii() and point.isdigit():
            return np.full(1, float(point))
        if re.match(r"f_|f(lim|pa|msy)$|(biomass|catch|recruits)_|msy$|ssb_per_", point):
            raise InputError(f"'{point}' in '{name}' is not an SSB", "Name one, as in f_at_blim.")
        ssb = self._following(name, Value(1.0, point))
        return ssb[:1] if (ssb == ssb[0]).all() else ssb

    def _based_on(self, name: str, base: Value) -> Array:
        self.bases[name] = base
        return self._following(name, base)

    def _following(self, name: str, base: Value) -> Array:
        value = self.resolve(base)
        if base.reference in self.dynamic:
            self.dynamic.add(name)
        return value

    def _compute(self, name: str) -> Array:
        own = self.scenario.reference_points.get(name)
        from_model = self._from_model(name)
        # "f_msy: 0.8 * f_msy" refers to the model's value; any other circle is a mistake.
        if own is not None and not (from_model and self._open[-1:] == [name]):
            if name in self._open:
                raise InputError(f"'{name}' is defined by itself", "Give one of them a number.")
            self._open.append(name)
            try:
                return self._based_on(name, own)
            finally:
                self._open.pop()
        defaults = defaults_of(name)
        if from_model and not (defaults and self._sets_unfished()):
            return from_model()
        for default in defaults:
            if default.reference in self.names():
                return self._based_on(name, default)
        known = [*self.names(), *filter(self.has, _UNLISTED)]
        raise MissingQuantityError(
            f"unknown reference point '{name}': this stock does not have it",
            f"{suggest(name, known)} Or set it, as reference_points: {{{name}: <number>}}.",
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


_shared: dict[bytes, References] = {}


def shared_references(scenario: Scenario, replicates: Indices) -> References:
    """The references of some replicates, kept for later variants of the latest scenario.

    They cost as much as simulating some twenty variants.
    """
    if scenario.replicates > MOST_SHARED:
        return References(scenario, replicates)
    if _shared and next(iter(_shared.values())).scenario is not scenario:
        _shared.clear()
    if (key := replicates.tobytes()) not in _shared:
        # Other blocks than before leave the oldest unused. A padded row needs a little room.
        while sum(x.model.columns for x in _shared.values()) > scenario.replicates + 1024:
            del _shared[next(iter(_shared))]
        _shared[key] = References(scenario, replicates)
    return _shared[key]
