"""What the pipeline asks of an analysis."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.core.schema import ProblemError, Schema, Text, custom_field
from hcrpipe.core.uncertainties import UncertaintySource
from hcrpipe.core.values import Value, read_sweep
from hcrpipe.engine.lanes import fit_cost
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.uncertainties import included_sources
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_rule, dry_run_scenario
from hcrpipe.study.rule_entries import read_rule
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study, select

Rows: TypeAlias = list[dict[str, Any]]
Tables: TypeAlias = dict[str, Rows]

_NANOSECONDS = 100  # of a replicate-year, but for a fit


def _sweep(raw: Any) -> tuple[Value, ...]:
    try:
        values = read_sweep(raw)
    except InputError as error:
        raise ProblemError(error.cause, error.hint, *error.place) from None
    if min(value.factor for value in values) < 0:
        raise ProblemError("a value is negative", "All must be at least 0.")
    return tuple(values)


Sweep = Annotated[
    tuple[Value, ...],
    custom_field(_sweep, lambda values: [v.written() for v in values], "array", "object", "number"),
]


def _no_rule(given: Any) -> Any:
    if any(x.rule is not None for x in (given if isinstance(given, tuple) else [given])):
        raise ProblemError("a rule cannot set this harvest", "Give an f, a catch or landings.")
    return given


NoRule = AfterValidator(_no_rule)
"""Marks harvests, written as in a projection's schedule, that must be amounts."""


class Analysis(Schema, ABC):
    """An entry under `analyses`: its settings, and how to answer it."""

    stage: ClassVar[str] = "analyses"
    """The folder of its work, which picks the workflow's rule."""
    reads: ClassVar[tuple[str, ...]] = ()
    """Reference points, and keys of the management, that it reads though its entry names none."""
    type: str
    name: Text | None = None
    """Tells two analyses of one type apart, in the `analysis` column of their tables."""
    only_in: Text | tuple[Text, ...] | None = None
    """The scenarios to run in. By default, all."""

    def cases(self, study: Study) -> list[Case]:
        """The scenarios that it runs in."""
        return select(study.cases, self.only_in, ())

    def rules_used(self, study: Study) -> list[Variants]:
        """The rules that its result depends on."""
        return []

    def rules_in(self, case: Case, study: Study) -> list[Variants]:
        """Those of them that it runs in a scenario."""
        return self.rules_used(study)

    def typical_rules(self, case: Case, study: Study) -> list[Variants]:
        """Rules by which its runs in a scenario can be timed."""
        return self.rules_in(case, study)

    def uncertainty_sources(self, scenario: Scenario) -> list[UncertaintySource]:
        """The sources of uncertainty that its results include."""
        return included_sources(scenario)

    def context(self, study: Study) -> object:
        """Whatever else of the study its result depends on."""
        return None

    def check(self, study: Study) -> None:
        """Raise InputError for whatever would stop it. Must be quick."""
        relative = [
            (key, value)
            for key, values in self
            for value in (values if isinstance(values, tuple) else [values])
            if isinstance(value, Value) and value.reference
        ]
        for case in self.cases(study):
            references = dry_run_scenario(case, study.document)
            for key, value in relative:
                with inside(key):
                    references.resolve(value)
            for rule in self.rules_in(case, study):
                if rule in study.rules:
                    with study.document.locating():
                        dry_run_rule(rule, ("rules", study.rules.index(rule)), references)
                else:
                    dry_run_rule(rule, ("rules",), references)

    def replicate_years(self, study: Study) -> int:
        """Roughly how much it simulates."""
        return sum(self.managed_years(case, study) for case in self.cases(study))

    def table_rows(self, case: Case, study: Study) -> int:
        """Roughly the rows that it gives for a scenario, if its settings can make them many."""
        return 0

    def check_size(self, study: Study) -> None:
        """Raise InputError if the product of its counts is past a limit."""
        if (count := sum(self.table_rows(x, study) for x in self.cases(study))) > limits.TABLE_ROWS:
            cause = f"its table would have {count:,} rows, over the limit of {limits.TABLE_ROWS:,}"
            raise InputError(cause, "Ask for fewer years, values, variants or scenarios.")
        if (size := self.replicate_years(study)) > limits.REPLICATE_YEARS:
            cause = f"{size:.2g} replicate-years, over the limit of {limits.REPLICATE_YEARS:.0g}"
            raise InputError(cause, "Use fewer replicates, years or variants.")

    def variants_in(self, case: Case, study: Study) -> int:
        """How many variants its rules have in a scenario, between them."""
        return sum(rule.size for rule in self.rules_in(case, study))

    def seconds(self, study: Study) -> float:
        """Roughly its CPU time."""
        fits = (self.managed_years(x, study) * fit_cost(x.scenario) for x in self.cases(study))
        return (self.replicate_years(study) * _NANOSECONDS + sum(fits)) * 1e-9

    def managed_years(self, case: Case, study: Study) -> int:
        """The replicate-years that it runs under a scenario's own estimator, which may be slow."""
        return 0

    def run(self, study: Study) -> Tables:
        """Rows by table name. Rows of `reference_points` and `warnings` join the study's own."""
        tables: Tables = {}
        for case in self.cases(study):
            for name, found in self.run_in(case, study).items():
                label = {
                    "scenario": case.name,
                    **({} if name in ("reference_points", "warnings") else case.swept),
                }
                tables.setdefault(name, []).extend(label | row for row in found)
        return tables

    @abstractmethod
    def run_in(self, case: Case, study: Study) -> Tables:
        """Its rows for one scenario."""


class RuleAnalysis(Analysis, ABC):
    """An analysis of some rules."""

    rules: Annotated[
        tuple[Any, ...], BeforeValidator(lambda x: x if isinstance(x, list) else [x])
    ] = ()
    """Names of the study's rules, or entries written out. By default, all the study's."""

    def rules_used(self, study: Study) -> list[Variants]:
        """Those named or written out."""
        found = [find_rule(study, raw, ("rules", i)) for i, raw in enumerate(self.rules)]
        if not (found or study.rules):
            raise InputError("there is no rule to analyse", "Add 'rules'.")
        return found or list(study.rules)

    def rules_in(self, case: Case, study: Study) -> list[Variants]:
        """A rule that it does not name keeps to its own `only_in`."""
        return [rule for rule in self.rules_used(study) if self.rules or study.runs(rule, case)]

    def context(self, study: Study) -> object:
        """Which rules run where."""
        return [[rule.name for rule in self.rules_in(case, study)] for case in self.cases(study)]


def find_rule(study: Study, raw: Any, place: tuple[str | int, ...]) -> Variants:
    """The study's rule of this name, or the rule that is written out here."""
    if isinstance(raw, dict):
        if "only_in" in raw:
            hint = "Give it to the analysis."
            raise InputError("a rule here has no 'only_in'", hint, place=(*place, "only_in"))
        return read_rule(raw, place, study.document)
    by_name = {rule.name: rule for rule in study.rules}
    if str(raw) not in by_name:
        raise InputError(f"unknown rule '{raw}'", suggest(str(raw), by_name), place=place)
    return by_name[str(raw)]


def identity(rule: Variants, variant: int) -> dict[str, Any]:
    """The columns that name a variant."""
    picked = np.array([variant])
    swept = {name: cells[0] for name, cells in rule.columns(picked).items()}
    return {"rule": rule.name, "label": rule.labels(picked)[0], **swept}


def warned(kind: str, messages: Iterable[str | None], rule: str = "") -> Rows:
    """Rows of `warnings`, for the messages that are not empty."""
    return [{"rule": rule, "kind": kind, "message": text} for text in messages if text]


def rows(columns: Mapping[str, Any]) -> Rows:
    """Rows from columns of equal length; a single value stands for all rows."""
    count = max((len(v) for v in columns.values() if isinstance(v, np.ndarray | list)), default=1)
    full = [
        np.broadcast_to(v, count).tolist() if isinstance(v, np.ndarray | list) else [v] * count
        for v in columns.values()
    ]
    return [dict(zip(columns, values, strict=True)) for values in zip(*full, strict=True)]
