"""All the doubts about a study that can be raised before it is run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from hcrpipe.analyses.advice.table import WorkedAdvice
from hcrpipe.analyses.base import Analysis, Rows
from hcrpipe.analyses.catch_options.analysis import CatchOptions
from hcrpipe.analyses.curves import AdviceCurves
from hcrpipe.analyses.diagnostics import lists, overrides, scale, unused, unused_in_rules
from hcrpipe.analyses.diagnostics.sets import of_own_points, of_sets
from hcrpipe.analyses.ices_chain.analysis import IcesReferencePoints
from hcrpipe.analyses.ices_msy import IcesMsy
from hcrpipe.analyses.multi_year_abc import MultiYearAbc
from hcrpipe.analyses.paired import Paired
from hcrpipe.analyses.projection.analysis import Projection
from hcrpipe.analyses.tuning.analysis import Tuning
from hcrpipe.core.errors import InputError, NoEquilibriumError
from hcrpipe.core.values import Value
from hcrpipe.engine.metric_names import split
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.rules.caveats import caveats
from hcrpipe.rules.inner import inner_rules
from hcrpipe.rules.variants import Variants
from hcrpipe.study.dry_run import dry_run_rule, dry_run_scenario
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_EVERY_CASE = 50  # in a sweep of more scenarios than this, only the two ends are looked at
_SAME_CATCH = 0.02
_Doubt = tuple[str, str, str]  # its rule, its kind and its message


def doubts(study: Study, analyses: Sequence[Analysis]) -> Rows:
    """Rows of `warnings`. One that holds in every scenario is given once, with none named."""
    groups: dict[str, list[Case]] = {}
    for case in study.cases:
        groups.setdefault(case.group, []).append(case)
    groups = {k: x if len(x) <= _EVERY_CASE else [x[0], x[-1]] for k, x in groups.items()}
    reader = _Reader(study, analyses, [cases[0] for cases in groups.values()])
    where: dict[_Doubt, list[str]] = {}
    for group, cases in groups.items():
        found = [list(reader.doubts(case)) for case in cases]
        for doubt in dict.fromkeys(doubt for each in found for doubt in each):
            # A sweep may well pass through a value at which another setting is idle.
            if doubt[1] != "unused" or all(doubt in each for each in found):
                where.setdefault(doubt, []).append(group)
    overall = [("", "file", text) for text in study.document.warnings]
    overall += [("", "unused", text) for text in _of_outline(study, analyses)]
    overall += [("", "unused", text) for text in _of_views(study)]
    rows = [("", *doubt) for doubt in overall]
    rows += [*of_sets(study), *of_own_points(study, reader.read_in_set())]
    for doubt, names in where.items():
        runs_in = reader.groups_of.get(doubt[0], groups)
        if len(names) >= len(runs_in):
            rows.append(("", *doubt))
        elif doubt[1] != "unused" or not doubt[0]:  # a rule is shared by its scenarios
            rows += [(name, *doubt) for name in names]
    return [dict(zip(("scenario", "rule", "kind", "message"), row, strict=True)) for row in rows]


def in_words(warning: Mapping[Any, Any]) -> str:
    """A row of `warnings` as a line of text."""
    where = ", ".join(filter(None, (warning["scenario"], warning["rule"])))
    return f"Warning{f' ({where})' * bool(where)}: {warning['message']}"


class _Reader:
    """Finds what each rule reads by a trial in the first case of each named scenario."""

    def __init__(self, study: Study, analyses: Sequence[Analysis], firsts: list[Case]) -> None:
        self._study, self._analyses = study, analyses
        self._rules: dict[str, list[tuple[Variants, set[str]]]] = {}
        self.groups_of: dict[str, set[str]] = {}
        self._uses = uses = unused.Uses()
        for case in firsts:
            references = dry_run_scenario(case, study.document)
            for rule in self._rules_in(case):
                try:
                    read = dry_run_rule(rule, (), references).read
                except InputError:  # the low end of a tuning may be no valid variant
                    read = {name for axis in rule.axes for name in axis.references[0] if name}
                    read |= {"ssb", "index", "last_quota"}
                self._rules.setdefault(case.group, []).append((rule, read))
                self.groups_of.setdefault(rule.name, set()).add(case.group)
                uses.rules.append(rule)
                uses.by_rules |= read
        paired = (name for x in analyses if isinstance(x, Paired) for name in x.metrics)
        tuned = (name for x in analyses if isinstance(x, Tuning) for name in x.goal(study).metrics)
        measured = {split(name)[0] for name in (*study.outline.metrics, *paired, *tuned)}
        uses.by_others |= unused.read_by(measured) if uses.rules else set()
        uses.by_others |= set(_words([*study.outline.published, *study.outline.figures]))
        for analysis in analyses:
            named = uses.by_rules if isinstance(analysis, Tuning) else uses.by_others
            named |= {*_references_in(analysis), *analysis.reads}
            uses.fishes_by_schedule |= "max_f" in analysis.reads
            uses.by_others |= {"blim", "btrigger"} if isinstance(analysis, IcesMsy) else set()
            if isinstance(analysis, IcesReferencePoints):  # its results are there to be shown
                own = (name for case in study.cases for name in case.scenario.reference_points)
                uses.by_others |= {"blim", *(name for name in own if name.startswith("ices_"))}
            uses.fishes_by_schedule |= isinstance(analysis, Projection)
        self._projects = any(isinstance(analysis, MultiYearAbc) for analysis in analyses)

    def doubts(self, case: Case) -> Iterator[_Doubt]:
        references = dry_run_scenario(case, self._study.document)
        sizes, scenario = scale.Scale(references), case.scenario
        plan = scenario.management
        for find in (unused.of_points, unused.of_management, unused.of_stock):
            yield from (("", "unused", text) for text in find(references, self._uses))
        yield from (("", "scale", text) for text in scale.of_scenario(references, sizes))
        yield from (("", "scale", text) for text in scale.of_limits(self._study.goal, sizes))
        document = self._study.document
        for text in overrides.of_gear_that_fleets_replace(case, document):
            yield "", "unused", text
        for texts in (
            lists.of_lists(case, references.model),
            overrides.of_replaced_biology(case, document),
            _of_covariate(scenario),
            scenario.stock.doubts_of_source() if isinstance(scenario.stock, AgeSpec) else (),
            _of_stock(case, references),
        ):
            yield from (("", "stock", text) for text in texts)
        for analysis in (x for x in self._analyses if case in x.cases(self._study)):
            if isinstance(analysis, IcesReferencePoints):  # its values may name methods
                continue
            for text in scale.of_analysis(analysis, references, sizes):
                yield "", "scale", f"in the analysis {analysis.name or analysis.type}, {text}"
            yield from _left_out(analysis, case, self._study)
        for rule, read in self._rules.get(case.group, ()):
            assumed = read - scenario.reference_points.keys()
            if "ssb_spr40" in assumed and "ssb_unfished" not in scenario.reference_points:
                assumed |= {"recruits_mean"} - {*references.model.reference_points()}
            found = {
                "scale": scale.of_rule(rule, sizes, references),
                "unused": unused_in_rules.of_rule(
                    rule, self._at_longest_lag(rule, case), read, self._projects
                ),
                "policy": caveats(rule, plan.lag, assumed, plan.control == "f"),
            }
            yield from ((rule.name, kind, text) for kind, texts in found.items() for text in texts)

    def read_in_set(self) -> set[str]:
        """What rules read in the weighted scenarios, with the points that define it."""
        found = set[str]()
        for case in {x.group: x for x in self._study.weights}.values():
            read = {name for _, names in self._rules.get(case.group, ()) for name in names}
            found |= unused.with_bases(read, dry_run_scenario(case, self._study.document))
        return found

    def _at_longest_lag(self, rule: Variants, case: Case) -> Scenario:
        """In catch options a rule forecasts through the interim years, whatever the lag."""
        study, plan = self._study, case.scenario.management
        lags = [
            x.lag_in(case.scenario)
            for x in self._analyses
            if isinstance(x, CatchOptions)
            and case in x.cases(study)
            and rule.fingerprint() in (each.fingerprint() for each in x.rules_in(case, study))
        ]
        longest = plan.model_copy(update={"lag": max([plan.lag, *lags])})
        return case.scenario.model_copy(update={"management": longest})

    def _rules_in(self, case: Case) -> list[Variants]:
        study = self._study
        rules = [rule for rule in study.rules if study.runs(rule, case)]
        for analysis in (x for x in self._analyses if case in x.cases(study)):
            is_tuned = isinstance(analysis, Tuning)
            rules += [analysis.ranged(study)] if isinstance(analysis, Tuning) else []
            rules += [] if is_tuned else analysis.rules_in(case, study)
        return list(dict.fromkeys(rules))


def _left_out(analysis: Analysis, case: Case, study: Study) -> Iterator[_Doubt]:
    """The parts of a rule that an analysis passes over, as it only asks for advice."""
    if not isinstance(analysis, AdviceCurves | MultiYearAbc | WorkedAdvice | CatchOptions):
        return
    leaves_out = f"the analysis {analysis.name or analysis.type} leaves out"
    for rule in analysis.rules_in(case, study):
        if rule.fleets and isinstance(analysis, AdviceCurves | MultiYearAbc):
            yield rule.name, "policy", f"{leaves_out} the fleets' own rules"
        if inner_rules(rule):
            yield rule.name, "policy", f"{leaves_out} the switch, and gives the outer rule's advice"


def _of_outline(study: Study, analyses: Sequence[Analysis]) -> Iterator[str]:
    if study.rules:
        return
    tunes = any(isinstance(analysis, Tuning) for analysis in analyses)
    keys = ["trade_offs", *([] if tunes else ["limits", "objective", "metrics"])]
    pools = tunes or any(x.type in ("ices_msy", "paired") for x in analyses)
    for key in (
        key for key in [*keys, *["evaluate_last"] * (not pools)] if study.document.data.get(key)
    ):
        yield f"{key} changes nothing, as the study has no 'rules'"


def _of_views(study: Study) -> Iterator[str]:
    for index, entry in enumerate(study.outline.published, 1):
        if entry.of and entry.take != "rank":
            yield f"published[{index}].of changes nothing, as only a rank reads it: use 'where'"
    for index, figure in enumerate(study.outline.figures, 1):
        if figure.log_x and figure.kind == "bar":
            yield f"figures[{index}].log_x changes nothing, as bars are evenly spaced"


def _of_covariate(scenario: Scenario) -> Iterator[str]:
    """One that ends during the simulation, when the study does not say what follows."""
    covariate = getattr(getattr(scenario.stock, "recruitment", None), "covariate", None)
    if not covariate or "after" in covariate.model_fields_set:
        return
    last = scenario.stock.first_year + scenario.years - 1
    if covariate.years[-1] < last:
        yield (
            f"stock.recruitment.covariate ends with the recruits of {covariate.years[-1]}, and "
            f"then returns to its baseline, though the simulation runs to {last}. Lengthen it, or "
            "set its 'after' to last, repeat, resampled or baseline"
        )


def _of_stock(case: Case, references: References) -> Iterator[str]:
    model = references.model
    if not isinstance(model, AgeModel):
        return
    spec = case.scenario.stock
    if isinstance(spec, AgeSpec) and abs(gap := spec.fleets_weights_gap()) > _SAME_CATCH:
        yield (
            "the source's fleets take their weights from the selectivity_years, and merged they "
            f"would take them from the biology_years. At the ages that they caught, that moves the "
            f"catch by {gap:+.0%}. To compare the two, give both keys the same years"
        )
    try:
        f = np.minimum(model.f_msy, 1)
    except NoEquilibriumError as error:
        yield error.cause
        return
    each = model.biology.at_equilibrium(f, model.plus_group)
    uncapped = replace(each, catch_weight=each.landed_fraction * each.landings_weight)
    numbers = each.numbers_per_recruit(f, model.plus_group)
    landings, catch = (x.yields(numbers, f).catch for x in (uncapped, each))
    landed = float(np.median(landings / np.maximum(catch, 1e-300)))
    if landed > 1.01 or (landed < 0.99 and (model.biology.landed_fraction == 1).all()):
        yield (
            f"landings weigh {landed:.3g} times the catch"
            + (", though nothing is discarded" if landed < 1 else ", so are cut to the catch")
            + ". Check landings_weight against catch_weight, which is of landings and discards"
        )


def _references_in(settings: Any) -> Iterator[str]:
    if isinstance(settings, Value):
        yield from filter(None, [settings.reference])
    elif isinstance(settings, BaseModel | dict | tuple):
        parts = settings if isinstance(settings, tuple) else dict(settings).values()
        for part in parts:
            yield from _references_in(part)


def _words(entries: Sequence[Any]) -> Iterator[str]:
    """The reference points that published values and figures pick by name."""
    for entry in entries:
        wanted = entry.where.get("name", [])
        yield from map(str, wanted if isinstance(wanted, list) else [wanted])
