"""Parameters that are fixed, or drawn once per replicate."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import GetPydanticSchema

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import suggest
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, custom_field, describe, number
from hcrpipe.core.uncertainties import UncertaintySource

_FORMS = {
    "uniform": "[lowest, highest]",
    "normal": "[mean, sd]",
    "lognormal": "[median, sd of the log]",
    "choice": "[value, value, ...]",
}


@dataclass(frozen=True)
class Bounds:
    """The interval that a parameter must lie in."""

    low: float = -np.inf
    high: float = np.inf
    open_low: bool = False
    open_high: bool = False

    def holds(self, value: Any) -> Any:
        """Whether the value, or each of an array's, is inside."""
        above = value > self.low if self.open_low else value >= self.low
        return above & (value < self.high if self.open_high else value <= self.high)

    def __str__(self) -> str:
        low = f"{'above' if self.open_low else 'at least'} {self.low:g}"
        high = f"{'below' if self.open_high else 'at most'} {self.high:g}"
        return " and ".join(t for t, x in ((low, self.low), (high, self.high)) if np.isfinite(x))

    def check(self, raw: Any, *at: str | int) -> float:
        """The number, if it is one and is inside."""
        try:
            value = float(number(raw))
        except ProblemError as problem:
            raise ProblemError(str(problem), problem.hint, *at) from None
        if not self.holds(value):
            raise ProblemError(f"{value:g} is out of range", f"It must be {self}.", *at)
        return value


ANY = Bounds()
POSITIVE = Bounds(0, open_low=True)
NON_NEGATIVE = Bounds(0)
FRACTION = Bounds(0, 1)
CORRELATION = Bounds(-1, 1, open_low=True, open_high=True)


@dataclass(frozen=True)
class Draw:
    """A fixed number or a distribution. Normal and lognormal ones are truncated to `bounds`."""

    kind: str
    numbers: tuple[float, ...]
    bounds: Bounds = ANY

    def sample(self, noise: Noise, process: str, of_the_stock: bool = True) -> Array:
        """One value per column, or a single one for all if it is fixed.

        For a parameter of the stock, the name of the process tells its source of uncertainty.
        """
        if self.kind == "fixed":
            return np.array(self.numbers)
        is_drawn = noise.draws(_source_of(process)) if of_the_stock else not noise.central
        return self._quantile(next(noise.uniform(process)) if is_drawn else np.full(1, 0.5))

    @property
    def median(self) -> float:
        """The middle value."""
        return float(self._quantile(np.full(1, 0.5))[0])

    def _quantile(self, share: Array) -> Array:
        if self.kind in ("fixed", "choice"):
            return np.sort(self.numbers)[(share * len(self.numbers)).astype(np.int64)]
        first, second = self.numbers
        if self.kind == "uniform":
            return first + (second - first) * share
        low, high = self.bounds.low, self.bounds.high
        if self.kind == "lognormal":
            first, low, high = np.log(first), np.log(max(low, 1e-300)), np.log(high)
        normal = NormalDist(first, second)
        share = normal.cdf(low) + share * (normal.cdf(high) - normal.cdf(low))
        values = np.array([normal.inv_cdf(p) for p in np.clip(share, 1e-16, 1 - 1e-16)])
        return np.exp(values) if self.kind == "lognormal" else values

    def written(self) -> float | dict[str, list[float]]:
        """The form that a study file takes."""
        return self.numbers[0] if self.kind == "fixed" else {self.kind: list(self.numbers)}


def _source_of(process: str) -> UncertaintySource:
    if process.startswith("start."):
        return "start"
    if process.startswith(
        ("recruit", "spread", "density_dependence", "egg_", "environment", "switch")
    ):
        return "productivity"
    return "natural_mortality" if process.endswith("natural_mortality") else "parameters"


def fixed(value: float) -> Draw:
    """The same value for every replicate."""
    return Draw("fixed", (float(value),))


def parse_draw(raw: Any, bounds: Bounds) -> Draw:
    """Read a number or a distribution such as {uniform: [0.5, 0.9]}."""
    if isinstance(raw, Draw):
        return raw
    if not isinstance(raw, dict):
        return fixed(bounds.check(raw))
    if len(raw) != 1 or not raw.keys() <= _FORMS.keys():
        unknown = next((key for key in raw if key not in _FORMS), "")
        raise ProblemError("not one known distribution", suggest(unknown, _FORMS))
    [(kind, given)] = raw.items()
    form = f"Write {{{kind}: {_FORMS[kind]}}}."
    if not isinstance(given, list) or not (len(given) == 2 or (kind == "choice" and given)):
        raise ProblemError(f"{describe(given)} does not describe this distribution", form, kind)
    each = [bounds] * len(given)
    if kind in ("normal", "lognormal"):
        each[1] = POSITIVE
    numbers = tuple(b.check(x, kind, i) for i, (b, x) in enumerate(zip(each, given, strict=True)))
    if (kind == "uniform" and numbers[0] > numbers[1]) or (kind == "lognormal" and numbers[0] <= 0):
        raise ProblemError(f"{list(numbers)} does not describe this distribution", form, kind)
    return Draw(kind, numbers, bounds)


def within(bounds: Bounds) -> GetPydanticSchema:
    """What makes a field a `Draw`: `Annotated[Draw, within(POSITIVE)]`."""
    return custom_field(lambda raw: parse_draw(raw, bounds), Draw.written, "number", "object")
