"""The base of every part of a study file, and pydantic's errors put in users' terms."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
)
from pydantic_core import core_schema

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, inside, suggest


class Schema(BaseModel):
    """Unknown keys are forbidden, and nothing changes once it is validated."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


S = TypeVar("S", bound=BaseModel)
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def unquoted(raw: Any) -> Any:
    """The number that some text is, as "0.2"; anything else as it is."""
    if isinstance(raw, str) and re.fullmatch(NUMBER, text := raw.strip().lower()):
        return int(text) if re.fullmatch(r"[-+]?\d{1,30}", text) else float(text)
    return raw


def number(raw: Any) -> float:
    """A finite number, in quotes or not. True and false are not numbers."""
    raw = unquoted(raw)
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        comma = isinstance(raw, str) and re.fullmatch(r"[-\d.]+,[\d,.]+", raw)
        hint = "Use a decimal point and no thousands separator." if comma else "Write one, as 0.5."
        if isinstance(raw, str) and raw.strip().endswith("%"):
            hint = "Write a share, as 0.2 for 20%."
        if isinstance(raw, list | dict):
            hint = "This setting takes one number. It cannot be swept or drawn here."
        raise ProblemError(f"{describe(raw)} is not a number", hint)
    if not abs(raw) < 1e300 or math.isnan(raw):
        raise ProblemError(f"{raw} is not a finite number", "Write an ordinary number, as 0.5.")
    value: float = raw
    return value


def describe(raw: Any) -> str:
    """A short name for a value in a message."""
    if raw is None:
        return "an empty value"
    if isinstance(raw, dict | list):
        return "a mapping" if isinstance(raw, dict) else "a list"
    return repr(raw)[:60]


class ProblemError(ValueError):
    """Raised in a validator. `at` leads from the validated value to the faulty one."""

    def __init__(self, cause: str, hint: str, *at: str | int) -> None:
        super().__init__(cause)
        self.hint, self.at = hint, at


def _text(raw: Any) -> Any:
    return str(raw) if isinstance(raw, int | float) and not isinstance(raw, bool) else raw


def keyword(raw: Any) -> Any:
    """One of our own words, in whatever letter case it was typed."""
    return raw.strip().lower() if isinstance(raw, str) else raw


def _listed(raw: Any) -> Any:
    return raw if isinstance(raw, list | tuple) else [raw]


AnyCase = BeforeValidator(keyword)
OneOrMore = BeforeValidator(_listed)
"""One entry needs no list."""
Text = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Number = Annotated[float, BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(number)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(number)]
Whole = Annotated[int, Field(ge=0, le=limits.WHOLE_NUMBER), BeforeValidator(number)]
Count = Annotated[int, Field(ge=1, le=limits.WHOLE_NUMBER), BeforeValidator(number)]
"""A key that sets the size of any work needs a lower limit of its own."""
Seed = Annotated[int, Field(ge=0, le=limits.SEED), BeforeValidator(number)]


def custom_field(
    parse: Callable[[Any], Any], write: Callable[[Any], Any], *json_types: str
) -> GetPydanticSchema:
    """A field that our own functions read and write, so that its errors are our own too."""
    return GetPydanticSchema(
        lambda source, handler: core_schema.no_info_plain_validator_function(
            parse, serialization=core_schema.plain_serializer_function_ser_schema(write)
        ),
        lambda schema, handler: {"type": list(json_types)},
    )


def validate(schema: type[S], raw: Any, context: Any = None) -> S:
    """Validate, or raise the most telling of pydantic's errors as an InputError."""
    try:
        return schema.model_validate(raw, context=context)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    place, kind = error["loc"], error["type"]
    problem = error.get("ctx", {}).get("error")
    if isinstance(problem, ProblemError):
        raise InputError(str(problem), problem.hint, place=(*place, *problem.at))
    if kind == "extra_forbidden":
        raise InputError("unknown key", _key_hint(schema, place), place=place)
    if kind == "missing" and isinstance(place[-1], int):
        raise InputError("the list is too short", f"Add value {place[-1] + 1}.", place=place[:-1])
    if kind == "missing":
        raise InputError(f"'{place[-1]}' is missing", f"Add '{place[-1]}'.", place=place[:-1])
    if kind in ("model_type", "dict_type"):
        hint = "Write keys and values, as {key: value}."
    else:
        hint = re.sub(r"^(Input|Value) should be", "It must be", error["msg"]) + "."
        hint = hint.replace("a valid tuple", "a list, as [1, 2]").replace("Tuple", "The list")
    raise InputError(f"{describe(error['input'])} is not allowed here", hint, place=place)


def validate_one_of(options: Mapping[str, type[S]], tag: str, raw: Any, context: Any = None) -> S:
    """Validate against the schema that `raw[tag]` names."""
    name = pick(options, tag, raw)
    return validate(options[name], {**raw, tag: name}, context)


def pick(options: Mapping[str, Any], tag: str, raw: Any) -> str:
    """The option that `raw[tag]` names."""
    if not isinstance(raw, dict):
        raise InputError(f"{describe(raw)} is not allowed here", f"Write {{{tag}: ..., ...}}.")
    if tag not in raw:
        for key in raw:
            if suggest(key, [tag]).startswith("Did"):
                raise InputError("unknown key", suggest(key, [tag]), place=(key,))
        raise InputError(f"'{tag}' is missing", f"Add '{tag}'. {suggest('', options)}")
    name = str(keyword(raw[tag]))
    if name not in options:
        with inside(tag):
            raise InputError(f"unknown {tag} {describe(raw[tag])}", suggest(name, options))
    return name


def nested_schema(annotation: Any) -> type[BaseModel] | None:
    """The schema inside a field's annotation, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(nested_schema, get_args(annotation))), None)


def _key_hint(schema: type[BaseModel], place: tuple[str | int, ...]) -> str:
    if str(place[-1]).isdigit():
        return "A decimal comma splits a number in two: use a decimal point."
    for step in place[:-1]:
        if isinstance(step, str) and step in schema.model_fields:
            schema = nested_schema(schema.model_fields[step].annotation) or schema
    return suggest(str(place[-1]), (f.alias or name for name, f in schema.model_fields.items()))
