"""The keys of a study file that are its own, and no scenario's: their schema and their checks."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.schema import AnyCase, Schema, Text, validate
from hcrpipe.engine.metric_names import (
    OF_FLEETS,
    USUAL,
    USUAL_IN_PERIODS,
)
from hcrpipe.study.figure_spec import FigureSpec
from hcrpipe.study.fleet_metrics import check_fleet, fleets_of, spelled, spelled_view
from hcrpipe.study.goal import Goal, Limits, MetricName
from hcrpipe.study.lead import Lead
from hcrpipe.study.periods import check_named
from hcrpipe.study.published import Published
from hcrpipe.study.scenarios import Case
from hcrpipe.study.settle import Settle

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


def read_outline(raw: dict[str, Any], default_name: str) -> Outline:
    """As far as it can be checked without the scenarios."""
    own = {k: v for k, v in raw.items() if k in Outline.model_fields and v is not None}
    outline = validate(Outline, {"name": default_name} | own)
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
    refuse_repeats(figures := [figure.name for figure in outline.figures], "figures")
    if outline.lead and (leading := outline.lead.figure) and leading not in figures:
        hint = suggest(leading, figures) if figures else "Describe it there first."
        cause = f"'{leading}' is not among 'figures'"
        raise InputError(cause, hint, place=("lead", "figure"))
    refuse_repeats(list(outline.metrics), "metrics")
    return outline


def completed(outline: Outline, cases: Sequence[Case], swept: set[str]) -> Outline:
    """The outline with what depends on the scenarios. `swept` are the rules' columns."""
    return _with_metrics(_with_fleets(outline, cases, swept), cases)


def metrics_of_fits(cases: Sequence[Case]) -> list[str]:
    """Those that a study has only if it fits an assessment."""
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
    refuse_repeats(list(changes.get("metrics", ())), "metrics")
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
        usual = [
            *USUAL,
            *metrics_of_fits(cases),
            *(f"{x}_{p}" for x in USUAL_IN_PERIODS for p in periods),
        ]
        if fleets := fleets_of(cases):
            usual += ["discards", *(f"{fleet}.{x}" for fleet in fleets for x in OF_FLEETS)]
        outline = outline.model_copy(update={"metrics": tuple(dict.fromkeys([*usual, *needed]))})
    check_named(outline.metrics, scenarios, ("metrics",))
    for metric in needed:
        if metric not in outline.metrics:
            cause = f"the objective, the limits or the trade-offs need '{metric}'"
            raise InputError(cause, "Add it to 'metrics'.", place=("metrics",))
    return outline


def refuse_repeats(names: list[str], section: str) -> None:
    """Raise InputError at the second entry of a name."""
    for index, name in enumerate(names):
        if name in names[:index]:
            cause = f"two {section} are named '{name}'"
            raise InputError(cause, "Give each a name of its own.", place=(section, index))
