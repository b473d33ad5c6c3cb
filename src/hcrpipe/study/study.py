"""A whole study: its scenarios, rules and analyses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hcrpipe.core.errors import InputError, Place, suggest
from hcrpipe.engine.metric_names import (
    ALWAYS_MEASURED,
    metric_named,
)
from hcrpipe.rules.variants import Variants
from hcrpipe.study.document import Document
from hcrpipe.study.fleet_metrics import fleets_of
from hcrpipe.study.goal import Goal
from hcrpipe.study.outline import Outline, metrics_of_fits
from hcrpipe.study.periods import in_periods
from hcrpipe.study.scenarios import Case
from hcrpipe.study.weights import read_weights


@dataclass(frozen=True, eq=False)
class Pairing:
    """A rule in a scenario."""

    case: Case
    rule: Variants

    @property
    def replicate_years(self) -> int:
        """The size of its simulation."""
        return self.rule.size * self.case.scenario.replicates * self.case.scenario.years


@dataclass(frozen=True, eq=False)
class Study:
    """A validated study. Get one from `hcrpipe.load_study`."""

    document: Document
    outline: Outline
    cases: tuple[Case, ...]
    rules: tuple[Variants, ...]
    pairings: tuple[Pairing, ...]

    @property
    def name(self) -> str:
        """The name of its results folder."""
        return self.outline.name

    @property
    def goal(self) -> Goal:
        """The study's objective and limits."""
        return Goal(self.outline.objective, self.outline.limits)

    @cached_property
    def fleets(self) -> list[str]:
        """The fleets of any of its scenarios."""
        return fleets_of(self.cases)

    @property
    def measured(self) -> list[str]:
        """Its metrics, and those that warnings and verdicts need."""
        needed = [
            *ALWAYS_MEASURED,
            *metrics_of_fits(self.cases),
            *(f"{x}.shortfall" for x in self.fleets),
        ]
        return list(dict.fromkeys([*self.outline.metrics, *needed]))

    @cached_property
    def by_period(self) -> dict[str, tuple[str, str]]:
        """The metrics of `performance_by_period`, each with its plain name and its period."""
        simulated = dict.fromkeys(pairing.case for pairing in self.pairings)
        return in_periods(self.outline.metrics, [case.scenario for case in simulated])

    @property
    def aggregated(self) -> list[str]:
        """Those measured, and then the rest of those by period."""
        return list(dict.fromkeys([*self.measured, *self.by_period]))

    @cached_property
    def weights(self) -> dict[Case, float]:
        """Each weighted scenario's share of the set."""
        return read_weights(self.outline.scenarios, self.cases)

    @cached_property
    def weighted_rules(self) -> list[Variants]:
        """Those that run in every scenario of the weighted set, if there is one."""
        rules = self.rules if self.weights else ()
        return [rule for rule in rules if all(self.runs(rule, case) for case in self.weights)]

    @property
    def trade_offs(self) -> list[str]:
        """The metrics of the Pareto set."""
        outline = self.outline
        usual = dict.fromkeys([outline.objective, *(outline.limits or ["risk1"]), "aav"])
        names = outline.trade_offs or usual
        return [name for name in names if name in outline.metrics and metric_named(name).better]

    @property
    def needing_replicates(self) -> str | None:
        """What in it, if anything, reads the replicates of every variant."""
        if self.outline.settle:
            return "'settle'"
        return "a scenario's 'weight'" if self.weights else None

    def runs(self, rule: Variants, case: Case) -> bool:
        """Whether the study simulates this rule of its own in this scenario."""
        return (rule, case) in self._paired

    @cached_property
    def _paired(self) -> set[tuple[Variants, Case]]:
        return {(pairing.rule, pairing.case) for pairing in self.pairings}

    def resolved(self) -> dict[str, Any]:
        """The study with every default filled in and every scenario written out."""
        return {
            **self.outline.model_dump(
                mode="json", exclude={"scenarios", "rules", "published"}, fallback=repr
            ),
            "trade_offs": self.trade_offs,
            "scenarios": [
                {"name": case.name, **case.scenario.model_dump(mode="json")} for case in self.cases
            ],
            "rules": [rule.describe() for rule in self.rules],
        }


def select(cases: Sequence[Case], only_in: Any, place: Place) -> list[Case]:
    """The cases of the named scenarios, or all of them."""
    if only_in is None:
        return list(cases)
    names = [str(name) for name in (only_in if isinstance(only_in, list | tuple) else [only_in])]
    groups = dict.fromkeys(case.group for case in cases)
    for name in names or [""]:
        if name not in groups:
            cause = f"unknown scenario '{name}'"
            raise InputError(cause, suggest(name, groups), place=(*place, "only_in"))
    return [case for case in cases if case.group in names]
