"""Values that are orders of magnitude from the stock's own, as a slip in units would give."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Draw
from hcrpipe.core.errors import NoEquilibriumError
from hcrpipe.core.values import Value
from hcrpipe.engine.metric_names import metric_named
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.pool import PoolModel
from hcrpipe.rules.procedure import is_users
from hcrpipe.rules.variants import Variants
from hcrpipe.study.goal import Goal

_KINDS = {
    "f": r"f|max_f|last_f|interim_f|f_?(msy|max|01|spr|lim|pa|p05|targ|\d).*",
    "limit": r"blim|btrigger|bpa|msst|ssb_(overfished|depleted|collapsed)",
    "biomass": r"lower|upper|trigger|threshold|escapement|target|above|up_to|edges|closed_below"
    r"|(start_)?ssb(_msy|_unfished|_spr\d+)?|biomass(_.*)?",
    "catch": r"catch(es|_msy)?|landings|min|max|last_(quota|advice)|interim_catch|msy|ofl"
    r"|(quota_of_)?last_catch",
    "index": r"index|lowest_index|index_trigger",
}
# Shares and CVs, with the value from which one is more likely a percentage.
_PERCENT = {"up": 5, "cv": 5, "cv_by_year": 5, "bias": 5, "multiplier": 10, "share_of_ofl": 10}
_PERCENT |= {"sigma": 5, "factor": 20}
_HIGHEST_M = 3
_FAR_BELOW = 200  # a thousandfold slip in a fifth of the unfished SSB is well past this


class Scale:
    """The sizes that a stock's own dynamics give it, whatever points the study sets."""

    def __init__(self, references: References) -> None:
        points = references.model.reference_points()
        self._scenario, model = references.scenario, references.model
        self._recruits = 0.0
        if isinstance(model, AgeModel):
            self._recruits = float(np.median(model.first.numbers[0]))
        at_msy = ("f_msy", "catch_msy", "ssb_msy", "biomass_msy")
        try:
            self._own = {name: float(np.median(points[name]())) for name in at_msy}
        except NoEquilibriumError:
            self._own, points = dict.fromkeys(at_msy, 0.0), {}
        for name in ("ssb", "biomass"):
            top = points.get(f"{name}_unfished", lambda: np.zeros(1))
            self._own[f"{name}_top"] = max(float(np.median(top())), 2 * self._own[f"{name}_msy"])

    def doubt(self, label: str, key: str, values: Array, low_too: bool = True) -> str | None:
        """What is odd about the values of a setting, whose `key` tells what it measures."""
        values = values[np.isfinite(values) & (values > 0)]
        if not values.size:
            return None
        least, most = float(values.min()), float(values.max())
        if most >= _PERCENT.get(key, np.inf):
            return f"{label} is {most:g}, which is {100 * most:,.0f}%; write 20% as 0.2"
        kind = next((kind for kind, keys in _KINDS.items() if re.fullmatch(keys, key)), None)
        if kind is None or not (usual := self._usual(kind)):
            return None
        name, size, highest = usual
        if most > highest:
            return f"{label} is {most:.6g}, {most / size:,.0f} times {name} ({size:.6g})"
        if low_too and key != "ssb_collapsed" and least < size / _FAR_BELOW:
            return f"{label} is {least:.6g}, 1/{size / least:,.0f} of {name} ({size:.6g})"
        return None

    def of_length(self, targets: Array) -> str | None:
        """A target must be among the lengths that fish have."""
        lengths = getattr(self._scenario.stock, "length", None) or (0, np.inf)
        for target in targets[(targets > max(lengths)) | (targets < min(lengths))]:
            if target:
                return f"target_length is {target:g}, outside the stock's lengths at age"
        return None

    def index(self) -> float:
        """Roughly the survey's index at MSY, or of the first recruits; 0 where it is not known."""
        fitted = self._scenario.assessment
        survey = self._scenario.management.survey or (fitted.exact_index() if fitted else None)
        if survey is None:
            return 0.0
        if survey.of == "recruits":
            return survey.catchability * self._recruits
        return survey.catchability * self._own["ssb_msy" if survey.of == "ssb" else "biomass_msy"]

    def _usual(self, kind: str) -> tuple[str, float, float] | None:
        """A name, its size, and the most that is believable. SSB may be in another unit."""
        own, index = self._own, self.index()
        smaller = min(("ssb_msy", "biomass_msy"), key=own.__getitem__)
        words = {"ssb_msy": "the stock's SSB at MSY", "biomass_msy": "the stock's biomass at MSY"}
        found = {
            "f": (
                "the stock's Fmsy",
                own["f_msy"],
                min(30 * own["f_msy"], max(self._scenario.management.max_f, 5)),
            ),
            "limit": (words["ssb_msy"], own["ssb_msy"], 2 * own["ssb_top"]),
            "biomass": (words[smaller], own[smaller], 10 * max(own["ssb_top"], own["biomass_top"])),
            "catch": (
                "the stock's MSY",
                own["catch_msy"],
                max(30 * own["catch_msy"], own["biomass_top"]),
            ),
            "index": ("the index that the study's survey gives", index, 30 * index),
        }[kind]
        return found if found[1] > 0 else None


def of_rule(rule: Variants, scale: Scale, reference: Callable[[str], Array]) -> Iterator[str]:
    """Of a user's own function, only an `f` is known to be what its name says."""

    def resolved(values: Any) -> Array:
        names = {x.reference for x in values if isinstance(x, Value) and x.reference}
        sizes = {name: float(np.median(reference(name))) for name in names} | {None: 1.0}
        return np.array(
            [x.factor * sizes[x.reference] if isinstance(x, Value) else x for x in values]
        )

    found = []
    for axis in rule.axes:
        step, key = rule.steps[axis.step], axis.parameter.name
        if key in step.given and (key == "f" or not is_users(step.function)):
            found.append(scale.doubt(axis.column, key, resolved(axis.values)))
            if (step.identity, key) == ("index_rate", "rate"):
                catches = resolved(axis.values) * scale.index()
                found.append(scale.doubt("rate times the index", "catch", catches))
            elif key == "rate":
                found.append(scale.doubt("rate", "f", resolved(axis.values)))
            elif key == "target_length":
                found.append(scale.of_length(resolved(axis.values)))
            elif key == "natural_mortality" and axis.factors.max() > _HIGHEST_M:
                found.append(f"natural_mortality is {axis.factors.max():g} a year")
    for step in (step for step in rule.steps if not is_users(step.function)):
        for key in sorted(step.given & {"edges", "catches", "cv_by_year", "levels"}):
            kind = step.settings["sets"] if key == "levels" else key
            if key != "levels" or "scale" not in step.given:
                found.append(scale.doubt(key, kind, resolved(step.settings[key])))
        ratios = dict(step.settings.get("indicators", {}))
        ratios["policy"] = [status for status, _ in step.settings.get("policy", ())]
        for name, edges in ratios.items():
            most = max(map(abs, edges), default=0)
            if most >= (1 if name.endswith("_trend") else 10):
                form = "a share, as 0.04 for 4%" if name.endswith("_trend") else "a ratio, as 0.5"
                found.append(f"{name} has an edge at {most:g}, where it takes {form}")
    return filter(None, found)


def of_limits(goal: Goal, scale: Scale) -> Iterator[str]:
    """A limit on a ratio of 5 or more is more likely a percentage."""
    ratios = "ratio", "share of catch"
    keys = {name: "cv" if metric_named(name).unit in ratios else name for name in goal.limits}
    found = (scale.doubt(f"limits.{x}", keys[x], np.array([bound])) for x, bound, _ in goal.bounds)
    return filter(None, found)


def of_scenario(references: References, scale: Scale) -> Iterator[str]:
    """Its own reference points, its management, its length and its stock's start."""
    scenario, plan = references.scenario, references.scenario.management
    found = [
        scale.doubt(f"reference_points.{name}", name, np.median(references(name), keepdims=True))
        for name in scenario.reference_points
    ]
    if scenario.reference_points.keys() >= {"blim", "btrigger"}:
        is_below = 0 < np.median(references("btrigger")) < np.median(references("blim"))
        found.append("btrigger is below blim" * bool(is_below))
    if plan.last_quota:
        quota = references.resolve(plan.last_quota)
        found.append(scale.doubt("management.last_quota", "last_quota", quota))
    errors = {key: getattr(plan, key) for key in ("assessment_error", "implementation_error")}
    errors |= {f"reference_point_error.{k}": x for k, x in plan.reference_point_error.items()}
    errors |= {
        f"fleets.{k}.implementation_error": x.implementation_error for k, x in plan.fleets.items()
    }
    for key, error in errors.items():
        if error:
            found.append(scale.doubt(f"management.{key}.bias", "bias", _middle(error.bias)))
    return filter(None, [*found, _calendar_year(scenario), *_of_stock(references, scale)])


def of_analysis(settings: BaseModel, references: References, scale: Scale) -> Iterator[str]:
    """Its amounts, at any depth. A grid may well start near zero."""
    for key, given in settings:
        items = given if isinstance(given, tuple) else (given,)
        for part in (item for item in items if isinstance(item, BaseModel)):
            yield from of_analysis(part, references, scale)
        amounts = (x for x in items if isinstance(x, Value))
        known = (x for x in amounts if x.reference not in ("last_f", "last_quota", "last_advice"))
        values = [np.median(references.resolve(x)) for x in known]
        if doubt := scale.doubt(key, key, np.array(values), low_too=len(values) == 1):
            yield doubt


def _calendar_year(scenario: Scenario) -> str | None:
    first, years = scenario.stock.first_year, scenario.years
    if 2000 < years <= 2200 or (first > 1000 and first <= years <= first + 200):
        to_reach = f"To end in {years}, write years: {years - first + 1}" * (1000 < first <= years)
        return (
            f"years is {years}, which counts the years simulated and names none. {to_reach}".rstrip(
                ". "
            )
        )
    return None


def _of_stock(references: References, scale: Scale) -> Iterator[str | None]:
    spec, model = references.scenario.stock, references.model
    if isinstance(model, PoolModel):
        yield scale.doubt(
            "the starting biomass", "biomass", np.median(model.start_biomass, keepdims=True)
        )
    if isinstance(model, AgeModel):
        ssb = model.biology.yields(model.first.numbers, np.zeros(1)).ssb
        yield scale.doubt("the starting SSB", "ssb", np.median(ssb, keepdims=True))
    if isinstance(spec, AgeSpec):
        for index, change in enumerate(spec.changes, 1):
            yield scale.doubt(f"stock.changes[{index}].factor", "factor", np.array([change.factor]))
        if breakpoint := spec.recruitment.breakpoint:
            yield scale.doubt("stock.recruitment.breakpoint", "ssb", _middle(breakpoint))
        assert isinstance(model, AgeModel)
        yield from () if spec.source else _of_weights(model.biology, spec.ssb_units is None)
        if isinstance(spec.start.f, Draw):
            yield scale.doubt("stock.start.f", "f", _middle(spec.start.f), low_too=False)
    if (
        isinstance(model, AgeModel)
        and (m := float(model.biology.natural_mortality[1:].min())) > _HIGHEST_M
    ):
        yield f"natural_mortality is {m:g} or more, which {np.exp(-m):.2g} of the fish survive"


def _of_weights(biology: Biology, ssb_is_weight: bool) -> Iterator[str]:
    """Of a stock that is typed in. A source's weights are checked as it is read."""
    weight = np.median(biology.weight, axis=1)
    for name in ["catch_weight", *["spawning_weight"] * ssb_is_weight]:
        times = float(np.median(getattr(biology, name)[-1]) / weight[-1])
        if times > 30 or 0 < times < 1 / 30:
            yield f"{name} is {times:.3g} times weight, as if in another unit"
    if (fall := float((weight[:-1] / weight[1:]).max())) > 30:
        yield f"weight falls {fall:,.0f}-fold from one age to the next"


def _middle(draw: Draw) -> Array:
    return np.array([draw.median])
