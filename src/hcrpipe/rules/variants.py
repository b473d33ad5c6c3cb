"""A study's entry for a rule: its steps, and the grid of variants that its sweeps span."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic_core import to_jsonable_python

from hcrpipe.core.arrays import AnyArray, Array, Indices, read_only
from hcrpipe.core.errors import InputError, Place
from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.core.values import Value
from hcrpipe.rules.parameters import Parameter, RuleFunction
from hcrpipe.rules.procedure import Procedure, Steps, is_users
from hcrpipe.rules.stack import stacked

T = TypeVar("T")
DOCSTRING = "__doc__"
"""In the description of a user's own step, the key of its docstring's first line."""


@dataclass(frozen=True)
class Step:
    """The rule itself or one of its modifiers, with the settings that are passed whole."""

    not_in_fingerprint = ("function", "given", "kind")

    function: RuleFunction
    settings: dict[str, Any]
    identity: str
    """The function's name in a study."""
    code: object = ""
    """For a user's own function, something whose fingerprint changes with its code."""
    given: frozenset[str] = frozenset()
    """The keys that the study gave it."""
    kind: str = ""
    """In a fleet's own rule, that rule's `type` in the study, which may be a preset's name."""
    fleet: str = ""
    """The fleet whose own rule it is part of. Such steps follow those of the stock's rule."""


@dataclass(frozen=True)
class Axis:
    """A numeric parameter of a step, and the values that it takes."""

    not_in_fingerprint = ("column", "swept", "place")

    step: int
    parameter: Parameter
    column: str
    values: tuple[Value, ...]
    swept: bool
    place: Place

    @cached_property
    def factors(self) -> Array:
        """Each value's number."""
        return np.array([value.factor for value in self.values])

    @cached_property
    def references(self) -> tuple[list[str | None], Indices]:
        """The reference points used, and each value's index among them."""
        names = list(dict.fromkeys(value.reference for value in self.values))
        return names, np.array([names.index(value.reference) for value in self.values])

    def cells(self) -> AnyArray:
        """The values as a table shows them: numbers, if all multiply the same thing."""
        if len(self.references[0]) == 1:
            return self.factors
        return np.array([str(value) for value in self.values], dtype=object)

    def resolve(self, picks: Indices, reference: Callable[[str], Array]) -> Array:
        """The number that each lane gets, given the index of its value."""
        result = self.factors[picks]
        names, which = self.references
        for index, name in enumerate(names):
            if name is not None:
                result = np.where(which[picks] == index, result * reference(name), result)
        return result


class Procedures(NamedTuple):
    """A rule for some lanes."""

    whole: Procedure
    by_fleet: dict[str, Procedure]
    refresh: Callable[[], None]
    """Works out again the parameters that are relative, once the reference points have moved."""


@dataclass(frozen=True, eq=False)
class Variants:
    """Every combination of a rule's swept values, numbered with the last axis fastest."""

    not_in_fingerprint = ("name", "kind")

    name: str
    steps: tuple[Step, ...]
    axes: tuple[Axis, ...]
    in_step: bool = False
    """Whether the axes move together, as a list of candidates, and span no grid."""
    kind: str = ""
    """Its `type` in the study, which may be a preset's name."""

    @property
    def size(self) -> int:
        """The number of variants."""
        lengths = [len(axis.values) for axis in self.axes]
        return max(lengths, default=1) if self.in_step else math.prod(lengths)

    @property
    def fleets(self) -> list[str]:
        """Those that have a rule of their own, as the study spells them."""
        return list(dict.fromkeys(step.fleet for step in self.steps if step.fleet))

    def picks(self, variants: Indices) -> list[Indices]:
        """For each axis, the index of each variant's value."""
        if self.in_step or not self.axes:
            return [variants % len(axis.values) for axis in self.axes]
        return list(np.unravel_index(variants, [len(axis.values) for axis in self.axes]))

    def columns(self, variants: Indices) -> dict[str, AnyArray]:
        """The swept values of some variants, by column name."""
        pairs = zip(self.axes, self.picks(variants), strict=True)
        return {axis.column: axis.cells()[picks] for axis, picks in pairs if axis.swept}

    def labels(self, variants: Indices) -> list[str]:
        """The rule's name with each variant's swept values in full."""
        parts = []
        for axis, picks in zip(self.axes, self.picks(variants), strict=True):
            if axis.swept:
                parts.append(np.array([f"{axis.column}={v}" for v in axis.values], object)[picks])
        if not parts:
            return [self.name] * len(variants)
        return [f"{self.name} ({', '.join(row)})" for row in zip(*parts, strict=True)]

    def describe(self) -> dict[str, Any]:
        """Each step with all its parameters, as plain data."""
        steps = [
            {"type": s.identity, **to_jsonable_python(s.settings, fallback=_plain)}
            for s in self.steps
        ]
        for step, described in zip(self.steps, steps, strict=True):
            if is_users(step.function):
                lines = inspect.cleandoc(step.function.__doc__ or "")
                described[DOCSTRING] = lines.partition("\n")[0]
        for axis in self.axes:
            values = [
                str(v) if v.reference or math.isinf(v.factor) else v.factor for v in axis.values
            ]
            steps[axis.step][axis.parameter.name] = values if axis.swept else values[0]
        entries = {
            fleet: first | ({"modifiers": rest} if rest else {})
            for fleet, (first, *rest) in self._by_fleet(steps).items()
        }
        return {"name": self.name, **entries.pop(""), **({"fleets": entries} if entries else {})}

    def fingerprint(self) -> str:
        """A hash that changes whenever the rule's advice could. The name is not part of it."""
        return fingerprint(self)

    def only(self, variant: int) -> "Variants":
        """One variant as a rule of its own."""
        picks = self.picks(np.array([variant]))
        axes = (replace(a, values=(a.values[p[0]],)) for a, p in zip(self.axes, picks, strict=True))
        return replace(self, axes=tuple(axes))

    def without(self, *modifiers: str) -> "Variants":
        """The same with some modifiers taken off."""
        kept = [i for i, step in enumerate(self.steps) if not i or step.identity not in modifiers]
        axes = (replace(a, step=kept.index(a.step)) for a in self.axes if a.step in kept)
        return replace(self, steps=tuple(self.steps[i] for i in kept), axes=tuple(axes))

    def parts(self) -> dict[str, "Variants"]:
        """The stock's rule, under no name, and each fleet's as if it stood alone."""
        found = {}
        for fleet, kept in self._by_fleet(list(range(len(self.steps)))).items():
            steps = tuple(replace(self.steps[i], fleet="") for i in kept)
            axes = tuple(
                replace(a, step=kept.index(a.step), column=a.column[len(fleet) + bool(fleet) :])
                for a in self.axes
                if a.step in kept
            )
            found[fleet] = replace(self, steps=steps, axes=axes, kind=steps[0].kind or self.kind)
        return found

    def procedure(self, variants: Indices, reference: Callable[[str], Array]) -> Procedure:
        """The rule for lanes that run these variants, given each lane's reference points."""
        return self.procedures(variants, reference).whole

    def procedures(
        self, variants: Indices, reference: Callable[[str], Array], outer: Steps = ()
    ) -> Procedures:
        """The same, with the fleets' own rules. `outer` modifiers follow the stock's rule's."""
        arguments = [dict(step.settings) for step in self.steps]
        lanes = [np.empty(len(variants)) for _ in self.axes]
        for axis, values in zip(self.axes, lanes, strict=True):
            arguments[axis.step][axis.parameter.name] = read_only(values)

        def refresh() -> None:
            for axis, picks, values in zip(self.axes, self.picks(variants), lanes, strict=True):
                values[:] = axis.resolve(picks, reference)
            for axis in self.axes:
                self._check(axis, arguments[axis.step])

        refresh()
        steps = [(step.function, given) for step, given in zip(self.steps, arguments, strict=True)]
        by_fleet = self._by_fleet(steps)
        by_fleet[""] += outer
        each = {k: stacked(self.name, x, len(variants)) for k, x in by_fleet.items()}
        return Procedures(each.pop(""), each, refresh)

    def _by_fleet(self, by_step: list[T]) -> dict[str, list[T]]:
        found: dict[str, list[T]] = {}
        for step, item in zip(self.steps, by_step, strict=True):
            found.setdefault(step.fleet, []).append(item)
        return found

    def _check(self, axis: Axis, arguments: dict[str, Any]) -> None:
        parameter, values = axis.parameter, arguments[axis.parameter.name]
        if not (inside := parameter.bounds.holds(values)).all():
            raise InputError(
                f"{values[~inside][0]:.6g} is out of range in rule '{self.name}'",
                f"It must be {parameter.bounds}.",
                place=axis.place,
            )
        if parameter.whole and (values % 1).any():
            cause = f"{values[values % 1 > 0][0]:.6g} is not a whole number in rule '{self.name}'"
            raise InputError(cause, "Round it.", place=axis.place)
        if (
            parameter.at_most
            and (over := np.isfinite(values) & (values > arguments[parameter.at_most])).any()
        ):
            raise InputError(
                f"{parameter.name} ({values[over][0]:.6g}) is above {parameter.at_most} "
                f"({arguments[parameter.at_most][over][0]:.6g}) in rule '{self.name}'",
                f"Swap them, or keep {parameter.name} at or below {parameter.at_most}.",
                place=axis.place,
            )


def _plain(setting: Any) -> Any:
    """A setting that JSON has no form for, such as the other rule of a switch."""
    inner = getattr(setting, "rule", None)
    return inner.describe() if isinstance(inner, Variants) else repr(setting)
