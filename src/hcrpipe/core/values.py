"""Values relative to reference points, and the lists and ranges that sweep them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import (
    NUMBER,
    AnyCase,
    Number,
    Positive,
    ProblemError,
    Schema,
    custom_field,
    describe,
    number,
    unquoted,
    validate,
)
from hcrpipe.core.spellings import our_name

_NAME = r"[a-z_]\w*"
_FORMS = [
    re.compile(rf"(?:(?P<factor>{NUMBER})\s*\*\s*)?(?P<name>{_NAME})"),
    re.compile(rf"(?P<name>{_NAME})\s*\*\s*(?P<factor>{NUMBER})"),
]


@dataclass(frozen=True)
class Value:
    """A number, or a number times a reference point."""

    factor: float
    reference: str | None = None

    def __str__(self) -> str:
        factor = f"{self.factor:.12g}"
        if self.reference is None:
            return factor
        return self.reference if self.factor == 1 else f"{factor} * {self.reference}"

    def written(self) -> float | str:
        """The form that a study file takes, with no digit lost."""
        return self.factor if self.reference is None else f"{self.factor!r} * {self.reference}"


def parse_value(raw: Any) -> Value:
    """Read `0.3`, `f_msy` or `0.75 * f_msy`. Text is matched, never evaluated."""
    if isinstance(raw, Value):
        return raw
    if not isinstance(raw := unquoted(raw), str):
        return Value(float(number(raw)))
    text = raw.strip().lower()
    if text in ("nan", "inf", "na"):
        raise ProblemError(f"{raw} is not a finite number", "Write an ordinary number, as 0.5.")
    for form in _FORMS:
        if found := form.fullmatch(text):
            return Value(number(float(found["factor"] or 1)), found["name"])
    hint = "Write a number with a decimal point, a reference point, or both, as 0.75 * f_msy."
    if name := our_name(re.sub(rf"^{NUMBER}\s*[*x]?|\*\s*{NUMBER}$", "", text)):
        hint = f"Did you mean '{name}'? {hint}"
    elif re.fullmatch(rf"{NUMBER}\s*%", text):
        hint = "Write a share, as 0.2 for 20%."
    raise ProblemError(f"{describe(raw)} cannot be read as a value", hint)


def read_value(raw: Any) -> Value:
    """`parse_value` for use outside a validator."""
    try:
        return parse_value(raw)
    except ProblemError as problem:
        raise InputError(str(problem), problem.hint) from None


Relative = Annotated[Value, custom_field(parse_value, Value.written, "number", "string")]


class Range(Schema):
    """Evenly spaced values from `from`, up to `to` if a step lands on it."""

    start: Number = Field(alias="from")
    to: Number
    step: Positive
    times: Annotated[str, AnyCase] | None = None
    """A reference point that multiplies each value."""

    def values(self) -> list[Value]:
        """The values, stepped in decimal so that 0.1 + 0.2 is 0.3."""
        start, end, step = (Decimal(repr(x)) for x in (self.start, self.to, self.step))
        if end < start:
            raise InputError("the range ends below its start", "Swap 'from' and 'to'.")
        count = int((end - start) / step + Decimal("1e-9")) + 1
        if count > limits.VARIANTS:
            raise InputError(
                f"the range has {Decimal(count):.3g} values, over the limit of {limits.VARIANTS:,}",
                "Take a larger step.",
            )
        return [Value(float(start + i * step), self.times) for i in range(count)]


def is_range(raw: Any) -> bool:
    """Whether this was meant as a range, complete or not."""
    return isinstance(raw, dict) and bool(raw.keys() & {"from", "to", "step"})


def read_sweep(raw: Any) -> list[Value]:
    """The values of a range, of a list of values and ranges, or of one value."""
    if isinstance(raw, dict) and raw.keys() == {"sweep"}:
        with inside("sweep"):
            return read_sweep(raw["sweep"])
    if isinstance(raw, dict):
        return validate(Range, raw).values()
    if not isinstance(raw, list):
        return [read_value(raw)]
    if not raw:
        raise InputError("the list is empty", "Give at least one value.")
    values: dict[Value, None] = {}
    for index, item in enumerate(raw):
        with inside(index):
            for value in read_sweep(item):
                if value in values:
                    raise InputError(
                        f"{value} is listed twice",
                        "A list here sweeps the setting, so remove one. If these are decimal "
                        "commas, use decimal points; for start.sd at each age, use sd_by_age.",
                    )
                values[value] = None
            if len(values) > limits.VARIANTS:
                raise InputError(f"over {limits.VARIANTS:,} values", "Sweep fewer.")
    return list(values)
