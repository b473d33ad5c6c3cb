"""Trying each rule on each stock before any job starts, to find what a pair lacks."""

import functools
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, Self

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import (
    InputError,
    MissingQuantityError,
    NoEquilibriumError,
    Place,
    RuleError,
    inside,
)
from hcrpipe.core.schema import ProblemError
from hcrpipe.core.values import Value
from hcrpipe.engine.dynamic import check_size
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.manager import Manager
from hcrpipe.engine.references import DEFAULTS, References
from hcrpipe.models.age.fleets.allocation import fleet_named
from hcrpipe.models.base import Population, Year
from hcrpipe.rules.framework import Working
from hcrpipe.rules.inner import inner_rules
from hcrpipe.rules.variants import Variants
from hcrpipe.study.document import Document
from hcrpipe.study.scenarios import Case

_REPLICATES = 64
_LANES = 100_000


class Trial(NamedTuple):
    """What came of asking a rule for advice."""

    read: set[str]
    """The estimates and reference points that it read, and the steps that it noted."""
    error: RuleError | None


class _StandIn(Population):
    """Answers every question with some number, so that no kernel has to be compiled.

    What matters is which questions a rule asks, and the real model vets those.
    """

    def __init__(self, references: References, rows: int) -> None:
        super().__init__(references.model, rows)
        self.ssb = self.spread(references("ssb_msy"))

    def measure(self, quantity: str) -> Array:
        return self.ssb

    def misjudged(self, by_age: Array) -> tuple[Self, Array]:
        return self, self.spread(by_age[0])

    def catch_at(self, f: Array, landed: bool = False) -> Array:
        return self.ssb * f

    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        return np.zeros(self.size)

    def advance(self, f: Array) -> Year:
        self.last_f = self.last_catch = f
        return Year(self.ssb, f, f, f)

    def rescale(self, scale: Array) -> None:
        self.ssb = self.ssb * scale

    def silence(self) -> None:
        pass


@functools.lru_cache(limits.SCENARIOS)
def dry_run_scenario(case: Case, document: Document) -> References:
    """Build the scenario's model for its first replicates, and resolve its own values."""
    scenario = case.scenario
    if (stock := scenario.stock.for_dry_run()) is not scenario.stock:
        scenario = scenario.model_copy(update={"stock": stock})
    with document.locating(case.override):
        with inside("stock"):
            references = References(scenario, np.arange(min(scenario.replicates, _REPLICATES)))
            with suppress(NoEquilibriumError):
                references.model.validate()
        if scenario.stock.points_move or references.follows_dynamic():
            check_size(scenario)
        values = {("reference_points", k): v for k, v in scenario.reference_points.items()}
        if scenario.management.last_quota:
            values["management", "last_quota"] = scenario.management.last_quota
        for name in scenario.management.reference_point_error:
            with inside("management", "reference_point_error", name):
                references(name)
        if (survey := scenario.management.survey) and survey.of != "ssb":
            with inside("management", "survey", "of"):
                references.model.require(survey.of)
        if error := scenario.management.assessment_error:
            with inside("management", "assessment_error"):
                error.check(references.model)
        _refuse_misspelt(references)
        for place, value in values.items():
            with inside(*place):
                own = place[0] == "reference_points"
                if ((references(place[1]) if own else references.resolve(value)) < 0).any():
                    raise InputError(f"{value} is negative", "It must be at least 0.")
    return references


def _refuse_misspelt(references: References) -> None:
    """`b_lim` would be a point of the user's own, and risk would be measured by the default."""
    meant = {_letters(x): x for x in [*references.model.reference_points(), *DEFAULTS, "btrigger"]}
    for name in references.scenario.reference_points:
        if (proper := meant.get(_letters(name), name)) != name:
            raise InputError(
                f"this would not be taken for '{proper}'",
                f"Write '{proper}', or give it a name that is less alike.",
                place=("reference_points", name),
            )


def _letters(name: str) -> str:
    """The same for Blim, B_lim and SSB_lim, and for Btrigger and MSY_Btrigger."""
    return re.sub(r"^(s{1,2}|msy)b", "b", re.sub(r"[\W_]", "", name))


def _check_fleet_rules(rule: Variants, references: References) -> None:
    """A fleet's limit must be a plain share of the quota."""
    model, plan, meant = references.model, references.scenario.management, set[str]()
    for name in rule.fleets:
        with inside("fleets", name):
            try:
                fleet = fleet_named(name, model.fleets)
            except ProblemError as problem:
                raise InputError(str(problem), problem.hint) from None
            if fleet in meant:
                raise InputError(f"'{fleet}' is listed twice", "Keep one.")
            meant.add(fleet)
            if rule.parts()[name].kind == "own_f":
                _check_own_f(fleet, references)
                continue
            if plan.control == "f":
                raise InputError("a fleet's own rule cannot go with control: f", "Use quotas.")
            for basis in {model.allocation(x)[0] for x in (0, *model.turns)} - {plan.quota_on}:
                raise InputError(
                    f"a fleet's own rule cannot go with shares of {basis}, as the quota is "
                    f"on {plan.quota_on}",
                    f"Give management.allocation shares of {plan.quota_on}.",
                )


def _check_own_f(fleet: str, references: References) -> None:
    """A fleet at its own F has no quota to miss, pay back or carry over."""
    for name, plan in references.scenario.management.fleets.items():
        error = plan.implementation_error
        needs_quota = {
            "payback": plan.payback,
            "carry_over": plan.carry_over,
            "implementation_error of the catch": error and error.of == "catch",
        }
        for key in (key for key, is_set in needs_quota.items() if is_set):
            if fleet_named(name, references.model.fleets) == fleet:
                cause = f"'own_f' sets no quota, so it cannot go with the fleet's {key}"
                raise InputError(cause, f"Remove that from management.fleets.{name}.")


def _held_in_turn(rule: Variants, references: References) -> Iterator[References]:
    """Each set of reference points that a rule's parameters will meet."""
    plan, years = references.scenario.management, references.scenario.years
    named = (name for axis in rule.axes for name in axis.references[0])
    is_dynamic = not references.dynamic.isdisjoint(named)
    turns = (0, *(x for x in references.model.turns if x < years))
    last = None
    for year in range(years) if is_dynamic or plan.reference_point_update else turns:
        if (held := references.for_rules(year)) is not last or is_dynamic:
            yield held.dated(max(year - plan.lag, 0))
        last = held


def dry_run_rule(rule: Variants, place: Place, references: References) -> Trial:
    """Check every variant's parameters, then ask a few for advice.

    A rule's own failure is returned. It is left to fail in its job, so that others still run.
    """
    others = [dry_run_rule(other, place, references) for other in inner_rules(rule)]
    for key, value in (x for step in rule.steps for x in step.settings.items()):
        for amount in value if isinstance(value, tuple) else ():
            with inside(*place):
                if isinstance(amount, Value) and (references.resolve(amount) < 0).any():
                    raise InputError(f"{amount} in '{key}' is negative", "It must be at least 0.")
    for axis in rule.axes:
        with inside(*axis.place):
            for name in filter(None, axis.references[0]):
                references(name)
    with inside(*place):
        _check_fleet_rules(rule, references)
    columns = references.model.columns
    some = min(columns, max(_LANES // rule.size, 1))
    every = np.repeat(np.arange(rule.size), some)
    for held in _held_in_turn(rule, references):
        believed = held.believed
        rule.procedure(every, lambda name, of=believed: np.tile(of(name)[:some], rule.size))  # type: ignore[misc]

    ends = np.repeat([0, rule.size - 1], columns)
    block = Block(references, 2, ends, (slice(0, 2), slice(0, columns)))
    manager = Manager(block, rule, fits=False)
    manager.framework.working = working = Working(is_hidden=True)
    working.read.update(*(trial.read for trial in others))
    working.read.update(filter(None, (name for axis in rule.axes for name in axis.references[0])))
    try:
        with np.errstate(all="ignore"):
            estimate = manager.observe(_StandIn(references, 2))
            manager.advise(estimate, 0)
            manager.advise(estimate, references.scenario.years - 1)  # past any agreed catches
    except RuleError as error:
        return Trial(working.read, error)
    except MissingQuantityError as error:
        cause = f"rule '{rule.name}' cannot run on this stock: {error.cause}"
        raise MissingQuantityError(cause, error.hint, place=place) from None
    except InputError as error:
        raise InputError(error.cause, error.hint, place=place) from None
    return Trial(working.read, None)
