"""A rule's parameters as a reader would say them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hcrpipe.core.values import Value, parse_value
from hcrpipe.report.labels import POINTS, number


def value_of(raw: Any) -> Value:
    """From any of the forms that the provenance has."""
    if isinstance(raw, dict):
        return Value(**raw)
    if isinstance(raw, int | float) or raw == "inf":
        return Value(float(raw))
    return parse_value(raw)


def percent(share: float) -> str:
    """With every digit that a study is likely to give."""
    return f"{100 * share:.4g}%"


def years_of(count: float) -> str:
    """One year, or several."""
    return "1 year" if count == 1 else f"{count:g} years"


@dataclass(frozen=True)
class Amounts:
    """Numbers with their units, and with the reference points that they are multiples of."""

    points: Mapping[str, float]
    units: str
    ssb_units: str
    of_fleet: bool = False

    def size(self, raw: Any) -> float:
        """NaN where the tables do not list its reference point."""
        value = value_of(raw)
        if not (value.reference and value.factor):
            return value.factor
        return value.factor * self.points.get(value.reference, math.nan)

    def plain(self, raw: Any, unit: str = "") -> str:
        """As `60,000 t (50% of SSBmsy)`."""
        value, size = value_of(raw), self.size(raw)
        if not (value.reference and value.factor):
            return f"{size:,.10g}\u00a0{unit}".strip()
        name = POINTS.get(value.reference, value.reference)
        if found := re.fullmatch(r"(f|ssb)_spr(\d+)", name):
            name = f"{found[1].upper()}{found[2]}%"
        if value.factor != 1:
            name = f"{percent(value.factor)} of {name}"
        return name if math.isnan(size) else f"{number(size)}\u00a0{unit}".strip() + f" ({name})"

    def f(self, raw: Any) -> str:
        """A fishing mortality."""
        return f"F {'= ' * math.isnan(self.size(raw))}{self.plain(raw)}"

    def weight(self, raw: Any, basis: str = "catch") -> str:
        """A catch, a biomass or an SSB."""
        return self.plain(raw, self.ssb_units if basis == "ssb" else self.units)

    def share(self, raw: Any) -> str:
        """In percent."""
        size = self.size(raw)
        return self.plain(raw) if math.isnan(size) else percent(size)

    def is_set(self, raw: Any) -> bool:
        """Whether it is neither zero nor left out."""
        return self.size(raw) not in (0, math.inf)

    def same(self, one: Any, other: Any) -> bool:
        """Whether two are equal."""
        return value_of(one) == value_of(other) or self.size(one) == self.size(other)
