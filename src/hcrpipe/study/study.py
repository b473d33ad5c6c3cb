"""A whole study: its scenarios, rules and analyses."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place, inside, suggest
from hcrpipe.core.schema import AnyCase, Schema, Text, validate
from hcrpipe.engine.metric_names import (
    ALWAYS_MEASURED,
    OF_FLEETS,
    USUAL,
    USUAL_IN_PERIODS,
    metric_named,
)
from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.variants import Variants
from hcrpipe.study.document import Document
from hcrpipe.study.figure_spec import FigureSpec
from hcrpipe.study.fleet_metrics import check_fleet, fleets_of, spelled, spelled_view
from hcrpipe.study.goal import Goal, Limits, MetricName
from hcrpipe.study.lead import Lead
from hcrpipe.study.other_sources import check_inherited
from hcrpipe.study.periods import check_named, in_periods
from hcrpipe.study.published import Published
from hcrpipe.study.rule_entries import read_rule
from hcrpipe.study.scenarios import Case, expand, merge
from hcrpipe.study.settle import Settle
from hcrpipe.study.weights import read_weights

_FOLDER_NAME = re.compile(r"\w([\w .+-]{0,98}\w)?")
_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Outline(Schema):
    """The keys of a study file besides those that a scenario can override."""

    name: Text
    """Names the results folder. By default, the file's name."""
    title: str = ""
    description: str = ""
    scenarios: tuple[dict[str, Any], ...] = ()
    """Named overrides of the settings. Those with a `weight` are also pooled."""
    rules: tuple[Any, ...] = ()
    metrics: tuple[MetricName, ...] = Field(USUAL, min_length=1)
    """The metrics to report. By default the usual ones, the periods', fleets' and goal's."""
    objective: MetricName = "catch"
    """The metric by which a rule's best variant is chosen."""
    limits: Limits = Field(default_factory=dict)
    """What a rule must keep to, as {risk3: {max: 0.05}}."""
    settle: Settle | None = None
    """Add replicates to the variants whose limits are in doubt, as {max_replicates: 50000}."""
    keep: Annotated[Literal["replicates", "summaries"], AnyCase] | None = None
    """What a sweep leaves in work/. By default every replicate's sums, unless they pass 2 GB."""
    trade_offs: Annotated[tuple[MetricName, ...], Field(min_length=2)] | None = None
    """The Pareto set's metrics. By default the objective, the limits or else risk1, and aav."""
    analyses: tuple[Any, ...] = ()
    figures: tuple[FigureSpec, ...] = ()
    lead: Lead | None = None
    """The study's own figure and answer for the report's first screen."""
    published: tuple[Published, ...] = ()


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
        needed = [*ALWAYS_MEASURED, *_of_fits(self.cases), *(f"{x}.shortfall" for x in self.fleets)]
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


def read_study(document: Document) -> Study:
    """Validate a study and expand its grid."""
    with document.locating():
        raw = document.data
        if not isinstance(raw, dict):
            raise InputError("this is not a study", "A study has the keys 'stock' and 'rules'.")
        refuse_unknown(raw, [*Outline.model_fields, *Scenario.model_fields])
        default_name = {"name": document.path.stem if document.path else "study"}
        own = {k: v for k, v in raw.items() if k in Outline.model_fields and v is not None}
        outline = validate(Outline, default_name | own)
        _check_outline(outline)
        places = [("rules", index) for index in range(len(outline.rules))]
        rules = [
            read_rule(entry, place, document)
            for entry, place in zip(outline.rules, places, strict=True)
        ]
        _refuse_repeats([rule.name for rule in rules], "rules")
        swept = {a.column for r in rules for a in r.axes if a.swept}
        cases = _read_cases(document, outline, swept)
        outline = _with_metrics(_with_fleets(outline, cases, swept), cases)
        chosen = [
            {case.name for case in select(cases, entry.get("only_in"), place)}
            for entry, place in zip(outline.rules, places, strict=True)
        ]
        pairings = [
            Pairing(case, rule)
            for case in cases
            for rule, names in zip(rules, chosen, strict=True)
            if case.name in names
        ]
        if (size := sum(p.replicate_years for p in pairings)) > limits.REPLICATE_YEARS:
            cause = f"{size:.2g} replicate-years, over the limit of {limits.REPLICATE_YEARS:.0g}"
            raise InputError(cause, "Use fewer replicates, years or variants.")
        study = Study(document, outline, tuple(cases), tuple(rules), tuple(pairings))
        check_named(study.aggregated, [case.scenario for case in cases], ("metrics",))
        if study.weights and rules and not study.weighted_rules:
            cause = "no rule runs in every scenario that has a weight"
            raise InputError(cause, "Widen 'only_in', or take a weight off.", place=("rules",))
        if outline.keep == "summaries" and (needing := study.needing_replicates):
            cause = f"{needing} needs every replicate, and cannot be used with summaries"
            raise InputError(cause, "Remove one of the two.", place=("keep",))
    return study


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


def _of_fits(cases: Sequence[Case]) -> list[str]:
    fits = any(case.scenario.management.assessment for case in cases)
    return ["failed_fits"] * fits


def _with_fleets(outline: Outline, cases: Sequence[Case], swept: set[str]) -> Outline:
    """The outline with the fleets that it names checked, and each in its own letter case."""
    fleets, changes = fleets_of(cases), dict[str, Any]()
    goal = Goal(outline.objective, outline.limits).among(fleets)
    for key in ("metrics", "trade_offs"):
        if key in outline.model_fields_set:
            for index, name in enumerate(names := getattr(outline, key)):
                check_fleet(name, fleets, (key, index))
            changes[key] = tuple(spelled(name, fleets) for name in names)
    _refuse_repeats(list(changes.get("metrics", ())), "metrics")
    columns = sorted(swept.union(*(case.swept for case in cases)))
    for key in ("figures", "published") if fleets else ():
        changes[key] = tuple(spelled_view(x, fleets, columns) for x in getattr(outline, key))
    if fleets and (lead := outline.lead):
        values = {name: spelled_view(x, fleets, columns) for name, x in lead.values.items()}
        changes["lead"] = lead.model_copy(update={"values": values})
    return outline.model_copy(update=changes | {"objective": goal.objective, "limits": goal.limits})


def _with_metrics(outline: Outline, cases: Sequence[Case]) -> Outline:
    """The outline with its metrics checked, and filled in if it lists none."""
    scenarios = [case.scenario for case in cases]
    named = {
        "objective": [outline.objective],
        "limits": list(outline.limits),
        "trade_offs": list(outline.trade_offs or ()),
    }
    for key, names in named.items():
        check_named(names, scenarios, (key,))
    needed = [name for names in named.values() for name in names]
    if "metrics" not in outline.model_fields_set:
        periods = dict.fromkeys(period for x in scenarios for period in x.periods)
        usual = [*USUAL, *_of_fits(cases), *(f"{x}_{p}" for x in USUAL_IN_PERIODS for p in periods)]
        if fleets := fleets_of(cases):
            usual += ["discards", *(f"{fleet}.{x}" for fleet in fleets for x in OF_FLEETS)]
        outline = outline.model_copy(update={"metrics": tuple(dict.fromkeys([*usual, *needed]))})
    check_named(outline.metrics, scenarios, ("metrics",))
    for metric in needed:
        if metric not in outline.metrics:
            cause = f"the objective, the limits or the trade-offs need '{metric}'"
            raise InputError(cause, "Add it to 'metrics'.", place=("metrics",))
    return outline


def _read_cases(document: Document, outline: Outline, columns: set[str]) -> list[Case]:
    base = {k: v for k, v in document.data.items() if k in Scenario.model_fields and v is not None}
    if not outline.scenarios:
        return expand("base", base, document, (), columns)
    cases: list[Case] = []
    for index, entry in enumerate(outline.scenarios):
        place = ("scenarios", index)
        with inside(*place):
            refuse_unknown(entry, ["name", "weight", *Scenario.model_fields])
            if not isinstance(entry.get("name"), str | int | float):
                raise InputError("'name' is missing", "Give each scenario a name.")
            check_inherited(base, entry, any(x.get("weight") for x in outline.scenarios))
        settings = merge(base, {k: v for k, v in entry.items() if k in Scenario.model_fields})
        try:
            with document.locating(place):
                cases += expand(str(entry["name"]), settings, document, place, columns)
        except InputError as error:
            if _sets(entry, error.place[2 * (error.place[:2] == place) :][:2]):
                error.hint += f" Scenario '{entry['name']}' keeps the study's other keys here"
                error.hint += "; null removes one."
            raise
        if len(cases) > limits.SCENARIOS:
            cause = f"over the limit of {limits.SCENARIOS:,} scenarios"
            raise InputError(cause, "Split the study.", place=place)
    _refuse_repeats([str(entry["name"]) for entry in outline.scenarios], "scenarios")
    return cases


def _sets(entry: dict[str, Any], place: Place) -> bool:
    """Whether a scenario overrides part of a section such as `stock.start`."""
    section = entry.get(str(place[0])) if len(place) == 2 else None
    return isinstance(section, dict) and isinstance(section.get(place[1]), dict)


def _check_outline(outline: Outline) -> None:
    if not _FOLDER_NAME.fullmatch(
        unicodedata.normalize("NFC", outline.name)
    ) or _RESERVED_ON_WINDOWS.fullmatch(outline.name):
        raise InputError(
            f"'{outline.name}' cannot name a results folder",
            "Use letters, digits, spaces, - and _. Free text can go in 'title'.",
            place=("name",),
        )
    if outline.name.lower().endswith(".html"):
        raise InputError("the index page may have this name", "Leave out .html.", place=("name",))
    if not outline.rules and not outline.analyses:
        raise InputError("there is nothing to run", "Add 'rules' or 'analyses'.")
    _refuse_repeats(figures := [figure.name for figure in outline.figures], "figures")
    if outline.lead and (leading := outline.lead.figure) and leading not in figures:
        hint = suggest(leading, figures) if figures else "Describe it there first."
        cause = f"'{leading}' is not among 'figures'"
        raise InputError(cause, hint, place=("lead", "figure"))
    _refuse_repeats(list(outline.metrics), "metrics")


def refuse_unknown(raw: dict[str, Any], known: list[str]) -> None:
    """Raise InputError at the first key that is not known."""
    for key in raw:
        if key not in known:
            raise InputError("unknown key", suggest(key, known), place=(key,))


def _refuse_repeats(names: list[str], section: str) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            cause = f"two {section} are named '{name}'"
            raise InputError(cause, "Give each a name of its own.", place=(section, index))
