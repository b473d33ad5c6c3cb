"""Expanding named overrides and swept settings into scenarios."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place, inside
from hcrpipe.core.schema import keyword, nested_schema, validate, validate_one_of
from hcrpipe.core.values import is_range, read_sweep, read_value
from hcrpipe.engine.scenario import Management, Scenario
from hcrpipe.estimation.plan import AssessmentPlan
from hcrpipe.estimation.spec import respelt
from hcrpipe.estimation.state_space.joint_draws import JointDraws
from hcrpipe.models import MODELS, models_for
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.agepro.spec import AgeproSpec
from hcrpipe.models.spm.spec import SpmSpec
from hcrpipe.study.document import Document
from hcrpipe.study.own_rules import load_own
from hcrpipe.study.periods import check_period_names

# Several sections have these keys, so their columns carry the section's name.
_SHARED_KEYS = {"sd", "autocorrelation", "bias", "distribution", "bias_correction", "f", "p"}
_WORD_KEYS = {
    "source",
    "bootstrap",
    "file",
    "column",
    "object",
    "uncertainty",
    "configuration",
    "model",
}
_VAGUE_KEYS = {"a", "b", "lag", "shape", "floor", "after", "file", "column", "baseline"}
_WHOLE_VALUES = {"uniform", "normal", "lognormal", "choice", "from", "sweep"}


@dataclass(frozen=True, eq=False)
class Case:
    """A scenario with its name, and the swept values that set it apart."""

    name: str
    group: str
    """The name that the study gave it, before sweeps."""
    swept: dict[str, Any]
    scenario: Scenario
    override: Place
    settings: dict[str, Any]
    """What the scenario was read from."""
    lists: dict[Place, int]
    """The length of each plain list that was taken for a sweep."""


def merge(base: Any, override: Any, section: str = "") -> Any:
    """Mappings merge key by key, and null removes a key. All else is replaced whole.

    So is a mapping of another `model`, but for an assessment, whose samples suit any model.
    """
    if not (isinstance(base, dict) and isinstance(override, dict)):
        return override
    other_model = keyword(override.get("model", base.get("model"))) != keyword(base.get("model"))
    if section == "assessment":
        base, override, other_model = respelt(base), respelt(override), False
    if other_model or override.keys() & _WHOLE_VALUES:
        return override
    spelt = {key.casefold(): key for key in base}  # fleets' names keep their letter case
    override = {spelt.get(key.casefold(), key): value for key, value in override.items()}
    merged = base | {key: merge(base.get(key), value, key) for key, value in override.items()}
    return {key: value for key, value in merged.items() if override.get(key, 0) is not None}


def read_scenario(raw: dict[str, Any], document: Document) -> Scenario:
    """Validate settings that hold no sweeps."""
    if "stock" not in raw:
        raise InputError("'stock' is missing", "Add a 'stock' section.")
    settings = _with_breakpoint(raw, document.awaited)["stock"]
    with inside("stock"):
        models = models_for(settings, document.sources)
        stock = validate_one_of(models, "model", settings, document.sources)
        if isinstance(stock, AgeSpec):
            stock.use_fit(JointDraws)
    if isinstance(stock, AgeproSpec | SpmSpec):
        document.warnings += [x for x in stock.warnings if x not in document.warnings]
    scenario = validate(Scenario, raw | {"stock": stock})
    check_period_names(scenario)
    if spec := scenario.management.assessment:
        with inside("management", "assessment"):
            with inside("model"):
                own = load_own(spec.model, document.sources) if spec.is_own else None
            scenario.assess_by(AssessmentPlan(spec, stock, document.sources, own))
    return scenario


def _with_breakpoint(raw: dict[str, Any], awaited: tuple[str, ...]) -> Any:
    """The settings, with a breakpoint such as `blim` replaced by the scenario's own number."""
    place = ("stock", "recruitment", "breakpoint")
    if not isinstance(given := value_at(raw, place), str):
        return raw
    own = raw.get("reference_points")
    left = dict.fromkeys(awaited, 1.0) | (own if isinstance(own, dict) else {})
    with inside(*place):
        value = read_value(given)
    factor = value.factor
    while name := value.reference:
        if name not in left:
            raise InputError(
                f"the study's reference_points give no number for '{name}'",
                f"Set one, as reference_points: {{{name}: <number>}}. The model's own points "
                "follow from the curve, so they cannot shape it.",
                place=place,
            )
        with inside("reference_points", name):
            value = read_value(left.pop(name))
        factor *= value.factor
    return with_value(raw, place, factor)


def expand(
    group: str, raw: dict[str, Any], document: Document, override: Place, taken: set[str]
) -> list[Case]:
    """One case for each combination of swept values. `taken` are the rules' columns."""
    stock, plan = raw.get("stock"), raw.get("management")
    if isinstance(plan, dict) and "assessment" in plan:
        raw = with_value(raw, ("management", "assessment"), respelt(plan["assessment"]))
    model = MODELS.get(str(keyword(stock.get("model")))) if isinstance(stock, dict) else None
    sweeps = {
        **dict(_sweeps(stock, model, ("stock",))),
        **dict(_sweeps(raw.get("management"), Management, ("management",))),
        **dict(_sweeps(raw.get("reference_points"), None, ("reference_points",))),
    }
    if (count := math.prod(map(len, sweeps.values()))) > limits.SCENARIOS:
        cause = f"the sweeps give {count:,} scenarios, over the limit of {limits.SCENARIOS:,}"
        raise InputError(cause, "Sweep fewer values.", place=next(iter(sweeps)))
    leaves = [place[-1] for place in sweeps]
    columns = [
        _qualified(place)
        if place[-1] in _SHARED_KEYS | taken
        or {"fleets", "allocation"} & set(place)
        or leaves.count(place[-1]) > 1
        or (place[:2] == ("stock", "recruitment") and place[-1] in _VAGUE_KEYS)
        else str(place[-1])
        for place in sweeps
    ]
    cases = []
    lists = {place: len(x) for place, x in sweeps.items() if isinstance(value_at(raw, place), list)}
    for values in itertools.product(*sweeps.values()):
        settings = raw
        for place, (value, _) in zip(sweeps, values, strict=True):
            settings = with_value(settings, place, value)
        swept = {column: cell for column, (_, cell) in zip(columns, values, strict=True)}
        parts = [f"{k}={v:.12g}" if isinstance(v, float) else f"{k}={v}" for k, v in swept.items()]
        name = ", ".join([group, *parts] if override or not parts else parts)
        scenario = read_scenario(settings, document)
        cases.append(Case(name, group, swept, scenario, override, settings, lists))
    return cases


def _qualified(place: Place) -> str:
    """As `assessment_error.sd`, or in a list's second entry `changes.2.factor`."""
    if place[1] in ("fleets", "allocation") and place[2:]:
        parts = place[1 + (place[1] == "fleets" or "shares" in place[:-1]) :]
        return ".".join(str(x + 1 if isinstance(x, int) else x) for x in parts)
    if isinstance(place[-2], int):
        return f"{place[-3]}.{place[-2] + 1}.{place[-1]}"
    return f"{place[-2]}.{place[-1]}"


def with_stock_value(case: Case, key: str, value: float, document: Document) -> Scenario:
    """The scenario with one of its stock's values, named by a dotted key, replaced."""
    try:
        return read_scenario(with_value(case.settings, ("stock", *key.split(".")), value), document)
    except InputError as error:
        raise InputError(error.cause, error.hint) from None


def value_at(data: Any, place: Place) -> Any:
    """One value of nested mappings, or None if it is not there."""
    for key in place:
        if isinstance(data, list) and isinstance(key, int):
            data = data[key]
        else:
            data = data.get(key) if isinstance(data, dict) else None
    return data


def with_value(data: Any, place: Place, value: Any) -> Any:
    """A copy of nested mappings with one value set."""
    if not place:
        return value
    if isinstance(data, list) and isinstance(at := place[0], int):
        return [*data[:at], with_value(data[at], place[1:], value), *data[at + 1 :]]
    data = data if isinstance(data, dict) else {}
    return data | {place[0]: with_value(data.get(place[0]), place[1:], value)}


def _sweeps(
    raw: Any, schema: type[BaseModel] | None, place: Place
) -> Iterator[tuple[Place, list[tuple[Any, Any]]]]:
    """Ranges, {sweep: [...]}, and plain lists where a list has no other meaning."""
    if not isinstance(raw, dict):
        return
    for key, value in raw.items():
        here = (*place, key)
        field = schema.model_fields.get(key) if schema else None
        annotation = field.annotation if field else None
        is_number = place == ("reference_points",) or place[-1] == "shares"
        single = is_number or (field and not _takes_a_list(annotation))
        if isinstance(value, dict) and value.keys() == {"sweep"}:
            yield here, _choices(value["sweep"], here)
        elif is_range(value) or (isinstance(value, list) and single):
            yield here, _choices(value, here)
        elif get_origin(annotation) is dict and isinstance(value, dict) and key != "shares":
            for name, inner in value.items():
                yield from _sweeps(inner, nested_schema(annotation), (*here, name))
        elif isinstance(value, list) and (entry := nested_schema(annotation)):
            for index, inner in enumerate(value):
                yield from _sweeps(inner, entry, (*here, index))
        else:
            yield from _sweeps(value, nested_schema(annotation), here)


def _choices(raw: Any, place: Place) -> list[tuple[Any, Any]]:
    """Each value as the settings take it, and as a table shows it."""
    if isinstance(raw, list) and not all(type(v) in (int, float, str) or is_range(v) for v in raw):
        return [(item, str(item)) for item in raw]
    if isinstance(raw, list) and place[0] != "reference_points" and place[-1] in _WORD_KEYS:
        return [(item, item) for item in raw]
    with inside(*place):
        values = read_sweep(raw)
    alike = len({value.reference for value in values}) == 1
    return [(str(v) if v.reference else v.factor, v.factor if alike else str(v)) for v in values]


def _takes_a_list(annotation: Any) -> bool:
    if get_origin(annotation) in (tuple, list):
        return True
    inner = get_args(annotation)
    return any(map(_takes_a_list, inner[:1] if get_origin(annotation) is Annotated else inner))
