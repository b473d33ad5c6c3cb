"""R's objects as data, and what readers ask of them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array

NA_INTEGER = -(2**31)


class LayoutError(Exception):
    """An object is not laid out as its kind always is."""


@dataclass(slots=True, eq=False, repr=False)
class RObject:
    """A vector, a list, an environment or an S4 object, whose slots are its attributes."""

    kind: str
    """numbers, strings, list, environment, symbol, s4, null, or other for code and the like."""
    values: Any
    """An array as it is in the file, a list of strings with None for NA, or a list of objects."""
    attributes: dict[str, "RObject"]

    def __bool__(self) -> bool:
        return self.kind != "null"

    def __getitem__(self, name: str) -> "RObject":
        """The first item of exactly this name, or NULL."""
        names = self.names
        if name not in names or self.kind not in ("list", "environment", "numbers", "strings"):
            return NULL
        at = names.index(name)
        if self.kind in ("numbers", "strings"):
            return RObject(self.kind, self.values[at : at + 1], {})
        found: RObject = self.values[at]
        return found

    def slot(self, name: str) -> "RObject":
        """An attribute, or NULL."""
        return self.attributes.get(name, NULL)

    def need(self, *names: str) -> "RObject":
        """The item at the end of this way through lists."""
        found = self
        for name in names:
            found = found[name]
        if not found:
            raise LayoutError(f"it lacks {'$'.join(names)}")
        return found

    @property
    def items(self) -> list["RObject"]:
        """What a list or an environment holds."""
        return self.values if self.kind in ("list", "environment") else []

    @property
    def names(self) -> list[str]:
        """One for each value, empty where it has none."""
        names = self.slot("names").strings
        return names if len(names) == len(self.values) else [""] * len(self.values)

    @property
    def classes(self) -> list[str]:
        """Its S3 or S4 class."""
        return self.slot("class").strings

    @property
    def strings(self) -> list[str]:
        """Empty unless it is a character vector. NA is ""."""
        return [x or "" for x in self.values] if self.kind == "strings" else []

    @property
    def vector(self) -> Array:
        """A copy of its numbers, with NaN for NA. Empty unless it is numeric or logical."""
        if self.kind != "numbers":
            return np.empty(0)
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            values: Array = self.values.astype(float)
            values[np.isnan(values) if self.values.dtype.kind == "f" else values == NA_INTEGER] = (
                np.nan
            )
        return values

    @property
    def array(self) -> Array:
        """Its numbers in their dimensions."""
        values, shape = self.vector, self.slot("dim").vector
        if not 0 < shape.size < 16:
            return values
        if not (shape >= 0).all() or math.prod(shape.tolist()) != values.size:
            raise LayoutError("an array does not have the size that it states")
        return values.reshape(shape.astype(int), order="F")

    def number(self, default: float = math.nan) -> float:
        """Its first number."""
        values = self.vector
        return float(values[0]) if values.size and np.isfinite(values[0]) else default

    def labels(self, axis: int) -> list[str]:
        """Its dimnames along one axis."""
        axes = self.slot("dimnames").items
        return axes[axis].strings if axis < len(axes) else []


NULL = RObject("null", (), {})


def named_list(pairs: list[tuple[str, RObject]]) -> RObject:
    """A list of these items."""
    names = RObject("strings", [name for name, _ in pairs], {})
    return RObject("list", [item for _, item in pairs], {"names": names})


def shaped(found: RObject, name: str, *shape: int | None) -> Array:
    """An array that must have these dimensions, of which None is any."""
    values = found.array
    if values.ndim != len(shape) or any(
        size == 0 or wanted not in (None, size)
        for wanted, size in zip(shape, values.shape, strict=True)
    ):
        raise LayoutError(
            f"{name} has the dimensions {values.shape}" if found else f"it lacks {name}"
        )
    return values


def whole_numbers(values: Array | list[str], name: str) -> tuple[int, ...]:
    """Years or ages, which must rise by one. A plus group may be written 10+."""
    try:
        numbers = [float(x.rstrip("+") if isinstance(x, str) else x) for x in values]
        first = int(numbers[0])
    except (ValueError, IndexError, OverflowError):
        raise LayoutError(f"its {name} are not numbers") from None
    if abs(first) > 10**6 or numbers != list(range(first, first + len(numbers))):
        raise LayoutError(f"its {name} do not rise by one")
    return tuple(range(first, first + len(numbers)))
