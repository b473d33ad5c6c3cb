"""From a study file's data to its grid of scenarios and rules."""

from typing import Any

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place, inside, suggest
from hcrpipe.engine.scenario import Scenario
from hcrpipe.study.document import Document
from hcrpipe.study.other_sources import check_inherited
from hcrpipe.study.outline import Outline, completed, read_outline, refuse_repeats
from hcrpipe.study.periods import check_named
from hcrpipe.study.report_sets import with_report_set
from hcrpipe.study.rule_entries import read_rule
from hcrpipe.study.scenarios import Case, expand, merge
from hcrpipe.study.study import Pairing, Study, select


def read_study(document: Document) -> Study:
    """Validate a study and expand its grid."""
    with document.locating():
        raw = document.data
        if not isinstance(raw, dict):
            raise InputError("this is not a study", "A study has the keys 'stock' and 'rules'.")
        refuse_unknown(raw, [*Outline.model_fields, *Scenario.model_fields])
        document.data = raw = with_report_set(document)
        outline = read_outline(raw, document.path.stem if document.path else "study")
        places = [("rules", index) for index in range(len(outline.rules))]
        rules = [
            read_rule(entry, place, document)
            for entry, place in zip(outline.rules, places, strict=True)
        ]
        refuse_repeats([rule.name for rule in rules], "rules")
        swept = {a.column for r in rules for a in r.axes if a.swept}
        cases = _read_cases(document, outline, swept)
        outline = completed(outline, cases, swept)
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
    refuse_repeats([str(entry["name"]) for entry in outline.scenarios], "scenarios")
    return cases


def _sets(entry: dict[str, Any], place: Place) -> bool:
    """Whether a scenario overrides part of a section such as `stock.start`."""
    section = entry.get(str(place[0])) if len(place) == 2 else None
    return isinstance(section, dict) and isinstance(section.get(place[1]), dict)


def refuse_unknown(raw: dict[str, Any], known: list[str]) -> None:
    """Raise InputError at the first key that is not known."""
    for key in raw:
        if key not in known:
            raise InputError("unknown key", suggest(key, known), place=(key,))
