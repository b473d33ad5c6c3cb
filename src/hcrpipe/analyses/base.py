"""What the pipeline asks of an analysis."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.schema import Schema, Text
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study, select

Rows: TypeAlias = list[dict[str, Any]]
Tables: TypeAlias = dict[str, Rows]


class Analysis(Schema, ABC):
    """An entry under `analyses`: its settings, and how to answer it."""

    type: str
    name: Text | None = None
    """Tells two analyses of one type apart, in the `analysis` column of their tables."""
    only_in: Text | tuple[Text, ...] | None = None
    """The scenarios to run in. By default, all."""

    def cases(self, study: Study) -> list[Case]:
        """The scenarios that it runs in."""
        return select(study.cases, self.only_in, ())

    def rules(self, study: Study) -> list[Variants]:
        """The rules that its result depends on."""
        return []

    def check(self, study: Study) -> None:
        """Raise InputError for whatever would stop it. Must be quick."""
        self.cases(study)
        self.rules(study)

    def replicate_years(self, study: Study) -> int:
        """Roughly how much it simulates."""
        return 0

    @abstractmethod
    def run(self, study: Study) -> Tables:
        """Rows by table name. Rows of `reference_points` join the study's own."""


def label(case: Case) -> dict[str, Any]:
    """The columns that begin a row about this scenario."""
    return {"scenario": case.name, **case.swept}


def rule_named(study: Study, name: str, key: str) -> Variants:
    """The study's rule of this name, which the analysis gives under `key`."""
    by_name = {rule.name: rule for rule in study.rules}
    if name not in by_name:
        raise InputError(f"unknown rule '{name}'", suggest(name, by_name), place=(key,))
    return by_name[name]
