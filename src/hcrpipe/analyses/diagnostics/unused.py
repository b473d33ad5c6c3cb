"""A scenario's settings that cannot change the result, given the rest of the study."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from hcrpipe.core.draws import Draw
from hcrpipe.core.errors import suggest
from hcrpipe.core.schema import Schema
from hcrpipe.core.spellings import our_names
from hcrpipe.core.values import Value
from hcrpipe.engine.metric_names import REBUILT
from hcrpipe.engine.references import DEFAULTS, F_AT, References, defaults_of
from hcrpipe.engine.scenario import Management
from hcrpipe.estimation.errors import ErrorSpec
from hcrpipe.models.age.fleets.allocation import fleet_named
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.agepro.spec import AgeproSpec
from hcrpipe.models.constant_recruitment import ConstantRecruitmentSpec
from hcrpipe.rules.procedure import GIVES, is_users
from hcrpipe.rules.variants import Variants

READ_BY_METRICS = ("f_msy", "ssb_msy", "catch_msy", "ssb_unfished", *DEFAULTS)
_ONE_METRIC = {
    "ssb_overfished": "overfished",
    "ssb_depleted": "depleted",
    "catch_msy": "catch_rel_msy",
}
_SIZES = re.compile(r"ssb|biomass(_\d+_plus)?|recruits|ofl|last_f")
_OF_LAST_YEAR = {"last_f", "last_catch", "last_quota"}


@dataclass
class Uses:
    """What a study's rules and analyses read, between them."""

    rules: list[Variants] = field(default_factory=list)
    by_rules: set[str] = field(default_factory=set)
    by_others: set[str] = field(default_factory=set)
    """Reference points, and keys of the management, that metrics and analyses read."""
    fishes_by_schedule: bool = False

    def gives_f(self) -> bool:
        """Whether any rule does."""
        return any(label.endswith(f"{GIVES}F") for label in self.by_rules)

    def sizes_up(self, plan: Management) -> bool:
        """Whether any advice can depend on the estimated size of the stock."""
        steps = [step for rule in self.rules for step in rule.steps]
        modified = any(len(x.steps) > 1 for rule in self.rules for x in rule.parts().values())
        return (
            any(map(_SIZES.fullmatch, self.by_rules))
            or any(is_users(step.function) or "max_f" in step.given for step in steps)
            or (self.gives_f() and (plan.control == "quota" or modified))
        )


def read_by(metrics: Container[str]) -> set[str]:
    """The points that these metrics read, or the figures that every study gets."""
    read = {x for x in READ_BY_METRICS if x not in _ONE_METRIC or _ONE_METRIC[x] in metrics}
    return read | {"ssb_rebuilt" for x in REBUILT if x in metrics}


def of_points(references: References, uses: Uses) -> Iterator[str]:
    """Reference points, and errors in them, that nothing reads."""
    scenario, quota = references.scenario, references.scenario.management.last_quota
    by_rules = with_bases(uses.by_rules, references)
    read = by_rules | with_bases(uses.by_others | {(quota and quota.reference) or ""}, references)
    start = getattr(scenario.stock, "start", None)
    of_start = {getattr(getattr(start, key, None), "reference", None) or "" for key in ("ssb", "f")}
    read |= with_bases(of_start, references)
    read |= {k for k, x in scenario.reference_points.items() if x == Value(1.0, k)}  # to be listed
    yield from _of_moving(references)
    for name in (name for name in scenario.reference_points if name not in read):
        if name in _ONE_METRIC:
            yield f"reference_points.{name} changes nothing, as {_ONE_METRIC[name]} is not measured"
            continue
        meant = {"msy": ["catch_msy"]}.get(name) or our_names(name)
        hint = suggest(name, READ_BY_METRICS)
        hint = next((f"Metrics read '{x}'" for x in meant if x in READ_BY_METRICS), hint)
        is_idle = name in READ_BY_METRICS or hint.startswith(("Choose", "It has"))
        yield f"reference_points.{name} is read by nothing" + ("" if is_idle else f". {hint}")
    for name, error in scenario.management.reference_point_error.items():
        key = f"management.reference_point_error.{name}"
        if name not in by_rules:
            yield f"{key} changes nothing, as no rule reads {name} or a point defined by it"
        elif "autocorrelation" in error.model_fields_set and _ever(error.autocorrelation):
            yield f"{key}.autocorrelation changes nothing, as each replicate has one draw"
        yield from _of_error(key, error)


def _of_moving(references: References) -> Iterator[str]:
    scenario, model = references.scenario, references.model
    asked = {
        "stock.moving_reference_points": scenario.stock.points_move,
        "management.reference_point_update": scenario.management.reference_point_update,
    }
    years = (range(year, year + 1) for year in range(-1, scenario.years))
    if any(asked.values()) and len(set(map(model.conditions, years))) == 1:
        for key in (key for key, is_asked in asked.items() if is_asked):
            yield f"{key} changes nothing, as the stock's biology and productivity never change"


def of_management(references: References, uses: Uses) -> Iterator[str]:
    """Settings that no rule of this study can feel."""
    plan, model = references.scenario.management, references.model
    given = [
        key for key in Management.model_fields if getattr(plan, key) != getattr(Management(), key)
    ]
    given = [key for key in given if key not in uses.by_others]
    if not uses.rules:
        only_caps = all(x.model_fields_set <= {"max_f"} for x in plan.fleets.values())
        felt = ["max_f", *["fleets"] * only_caps] if uses.fishes_by_schedule else []
        felt.append("allocation")  # it moves the reference points
        if plan.allocation and plan.allocation.of is None:
            felt.append("quota_on")  # it says what the shares are of
        for key in (key for key in given if key not in felt):
            yield f"management.{key} changes nothing, as no rule is simulated"
        return
    reads, sizes_up = uses.by_rules, uses.sizes_up(plan)
    lands_all = not isinstance(model, AgeModel) or all(
        model.in_year(year).biology.lands_all for year in (0, *model.turns)
    )
    causes = {
        "survey": "no rule reads the index" * ("index" not in reads),
        "last_quota": "no rule reads it"
        * (
            plan.fishing_year_starts == 1
            and reads.isdisjoint({"last_quota", "quota_of_last_catch"})
        ),
        "assessment_error": "no advice depends on the estimated stock" * (not sizes_up),
        "assessment": "no advice depends on the estimated stock"
        * (
            not sizes_up
            and "index" not in reads
            and not (plan.assessment and plan.assessment.catch.unreported)
        ),
        "lag": "no advice depends on an assessment"
        * (not sizes_up and reads.isdisjoint({"index", "mean_length", "last_catch"})),
        "control": "every rule gives a catch" * (not uses.gives_f()),
        "quota_on": "all the catch is landed" * lands_all
        or "no rule gives a catch"
        * (plan.control == "f" and not any(x.endswith(f"{GIVES}catch") for x in reads)),
    }
    for key in given:
        if causes.get(key):
            yield f"management.{key} changes nothing, as {causes[key]}"
        elif isinstance(error := getattr(plan, key), ErrorSpec):
            yield from _of_error(f"management.{key}", error)
    yield from _of_fleets(references)


def _of_fleets(references: References) -> Iterator[str]:
    scenario, model = references.scenario, references.model
    plan, turns = scenario.management, [x for x in (0, *model.turns) if x < scenario.years]
    for name, fleet in plan.fleets.items():
        key, index = (
            f"management.fleets.{name}",
            model.fleets.index(fleet_named(name, model.fleets)),
        )
        if not any(model.allocation(year)[1][index] for year in turns):
            yield from _idle(key, fleet, ["implementation_error", "max_f"], "its share is 0")
        elif error := fleet.implementation_error:
            yield from _of_error(f"{key}.implementation_error", error)
        if fleet.max_f and fleet.max_f >= plan.max_f:
            yield f"{key}.max_f changes nothing, as management.max_f holds all to {plan.max_f:g}"
        if not (fleet.implementation_error or plan.implementation_error):
            yield from _idle(
                key, fleet, ["payback"], "with no implementation error it has no overage"
            )


def of_stock(references: References, uses: Uses) -> Iterator[str]:
    """Settings of noise that is not there, and of what no rule reads."""
    scenario, spec, model = references.scenario, references.scenario.stock, references.model
    yield from spec.unreached(scenario.years)
    if isinstance(spec, ConstantRecruitmentSpec) and not _ever(spec.spread):
        yield from _idle("stock", spec, ["redraw_every"], "spread is 0")
    if not isinstance(model, AgeModel):
        return
    needs_last_year = (
        not uses.by_rules.isdisjoint(_OF_LAST_YEAR)
        or "last_f" in uses.by_others
        or scenario.management.fishing_year_starts > 1
        or model.biology.exposure.any()
    )
    if isinstance(spec, AgeproSpec) and not needs_last_year and not uses.rules:
        yield from _idle("stock", spec, ["last_f"], "no rule is simulated")
    if not isinstance(spec, AgeSpec):
        return
    yield from _of_recruitment(spec, scenario.years)
    start = spec.start
    if not start.sd and not any(start.sd_by_age or ()):
        yield from _idle("stock.start", start, ["correlation"], "its sd is 0")
    if (start.numbers or start.bootstrap) and not needs_last_year:
        yield from _idle("stock.start", start, ["f"], "no rule reads last year's F or catch")
    if not spec.source:
        yield from _idle("stock", spec, ["resample"], "there is no source to resample")
    if "mean_length" not in uses.by_rules:
        yield from _idle("stock", spec, ["length"], "no rule reads the mean length")
    for index, change in enumerate(spec.changes, 1):
        if change.factor == 1:
            yield f"stock.changes[{index}] changes nothing, as its factor is 1"
    for name, fleet in spec.fleets.items() if spec.fleets and not spec.source else ():
        gears = [gear for _, gear in fleet.entries()]
        if spec.landed_fraction is None and all(gear.retention is None for gear in gears):
            for gear in gears:
                keys = ["discard_mortality", "discards_weight"]
                yield from _idle(f"stock.fleets.{name}", gear, keys, "it has no retention")


def _of_recruitment(spec: AgeSpec, years: int) -> Iterator[str]:
    given, section = spec.recruitment, "stock.recruitment"
    if given.is_lognormal and not (_ever(given.sd) if given.sd else given.kinds):
        noise = ["autocorrelation", "clip", "bias_correction"]
        yield from _idle(section, given, noise, "its sd is 0")
    is_level = given.curve in ("constant", "empirical", "inverse_gaussian") and not given.breakpoint
    if is_level and not given.needs_parents and given.lag not in (None, spec.age_range[0]):
        yield from _idle(section, given, ["lag"], "recruits do not depend on SSB")
    if not (covariate := given.covariate):
        return
    if covariate.years.stop >= spec.first_year + years:
        yield from _idle(f"{section}.covariate", covariate, ["after"], "it covers every year")
    is_past = covariate.years.stop <= spec.first_year and covariate.after == "baseline"
    if isinstance(covariate.coefficient, Draw) and not _ever(covariate.coefficient):
        yield f"{section}.covariate changes nothing, as its coefficient is 0"
    elif is_past and not given.needs_parents:
        yield (
            f"{section}.covariate changes nothing, as it ends with the recruits of "
            f"{covariate.years[-1]}, before the first year simulated"
        )


def _of_error(key: str, error: ErrorSpec) -> Iterator[str]:
    if not (_ever(error.sd) or any(getattr(error, "sd_by_age", None) or ())):
        keys = ["autocorrelation", "correlation", "distribution", "bias_correction"]
        yield from _idle(key, error, [x for x in keys if hasattr(error, x)], "its sd is 0")
    elif error.distribution == "normal":
        yield from _idle(key, error, ["bias_correction"], "a normal error needs none")


def _idle(section: str, settings: Schema, keys: list[str], cause: str) -> Iterator[str]:
    """Of these keys, those that are not at their default."""
    for key in keys:
        value, default = getattr(settings, key), type(settings).model_fields[key].default
        if value != default:
            yield f"{section}.{key} changes nothing, as {cause}"


def _ever(draw: Draw) -> bool:
    return any(draw.numbers)


def with_bases(names: set[str], references: References) -> set[str]:
    """These, and the points that define them."""
    own, found, waiting = references.scenario.reference_points, set[str](), list(names)
    for name in waiting:  # which grows as it is read
        if name not in found:
            found.add(name)
            is_models = name not in references.bases and references.model.reference_point(name)
            bases = [own[name]] if name in own else () if is_models else defaults_of(name)
            waiting += [base.reference for base in bases if base.reference]
            waiting += [] if name in own else [name.removeprefix(F_AT)]
    return found
