"""Stock-recruit curves and the noise around them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.draws import CORRELATION, POSITIVE, Bounds, Draw, fixed, within
from hcrpipe.core.noise import Noise, by_year
from hcrpipe.core.schema import AnyCase, ProblemError, Schema

_ANY_SPAWNERS = 2.0**-200  # the plateau of a flat curve; a power of two, so it divides exactly


class Curve(NamedTuple):
    """R = slope min(S, plateau) exp(-ricker S) / (1 + saturation S), per column.

    A column uses one of the last three terms, so replicates can differ in their kind of curve.
    """

    slope: Array
    plateau: Array
    ricker: Array
    saturation: Array

    @classmethod
    def of(cls, kind: str, slope: Array, shape: Array) -> Self:
        """A curve of one kind, from its slope at the origin and its second parameter."""
        slope, shape = np.broadcast_arrays(slope, shape)
        none = np.zeros_like(slope)
        return cls(
            slope,
            shape if kind == "hockey_stick" else none + np.inf,
            shape if kind == "ricker" else none,
            shape if kind == "beverton_holt" else none,
        )

    @classmethod
    def flat(cls, recruits: Array) -> Self:
        """The same recruitment from any spawners at all."""
        return cls.of("hockey_stick", recruits / _ANY_SPAWNERS, np.array([_ANY_SPAWNERS]))

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        kept = np.minimum(ssb, self.plateau) * np.exp(-self.ricker * ssb)
        result: Array = self.slope * kept / (1 + self.saturation * ssb)
        return result

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
        """The R that solves R = recruits(R ssb_per_recruit), or 0 if the stock dies out."""
        gain = np.maximum(self.slope * ssb_per_recruit, 1)
        ssb = ratio(gain - 1, self.saturation) + ratio(np.log(gain), self.ricker)
        plateau = np.where(np.isfinite(self.plateau), self.slope * self.plateau, 0)
        return np.where(gain > 1, plateau + ratio(ssb, ssb_per_recruit), 0)


@dataclass(frozen=True)
class Recruitment:
    """A curve times lognormal noise."""

    curve: Curve
    sd: Array
    autocorrelation: Array
    bias_correction: bool

    def luck(self, noise: Noise) -> Iterator[Array]:
        """Each year's multiplier on the curve."""
        shift = -(self.sd**2) / 2 * self.bias_correction
        deviations = noise.autocorrelated("recruitment", self.autocorrelation)
        return by_year(np.exp(self.sd * z + shift) for z in deviations)

    def mean_luck(self) -> Array:
        """The multiplier that forecasts use."""
        return np.exp(self.sd**2 / 2 * (not self.bias_correction))


_NEEDS = {
    "beverton_holt": ("steepness", "unfished_ssb"),
    "ricker": ("steepness", "unfished_ssb"),
    "hockey_stick": ("recruits", "breakpoint"),
    "constant": ("recruits",),
}


class RecruitmentSpec(Schema):
    """How spawners give recruits."""

    curve: Annotated[Literal["beverton_holt", "ricker", "hockey_stick", "constant"], AnyCase]
    steepness: Annotated[Draw, within(Bounds(0.2, open_low=True))] | None = None
    """The share of unfished recruitment that 20% of unfished SSB gives."""
    unfished_ssb: Annotated[Draw, within(POSITIVE)] | None = None
    recruits: Annotated[Draw, within(POSITIVE)] | None = None
    """The level of a constant curve, or of a hockey stick above its breakpoint."""
    breakpoint: Annotated[Draw, within(POSITIVE)] | None = None
    sd: Annotated[Draw, within(Bounds(0, 5))] = fixed(0)
    """The standard deviation of log recruitment around the curve."""
    autocorrelation: Annotated[Draw, within(CORRELATION)] = fixed(0)
    bias_correction: bool = True
    """Whether the curve is the mean of recruitment. Otherwise it is the median."""

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needs = _NEEDS[self.curve]
        hint = f"A {self.curve} curve takes {' and '.join(needs)}."
        for key in ("steepness", "unfished_ssb", "recruits", "breakpoint"):
            if key in needs and getattr(self, key) is None:
                raise ProblemError(f"'{key}' is missing", hint)
            if key not in needs and getattr(self, key) is not None:
                raise ProblemError("this key is not used", hint, key)
        if self.curve == "beverton_holt" and self.steepness and max(self.steepness.numbers) > 1:
            hint = "Beverton-Holt steepness must be above 0.2 and at most 1."
            raise ProblemError("steepness above 1 is out of range", hint, "steepness")
        return self

    def build(self, noise: Noise, ssb_per_recruit: Array) -> Recruitment:
        """The recruitment of these replicates, given the unfished SSB per recruit."""

        def draw(key: str) -> Array:
            given: Draw = getattr(self, key)
            if key == "steepness" and self.curve == "beverton_holt":
                given = Draw(given.kind, given.numbers, Bounds(0.2, 1))
            return given.sample(noise, f"recruitment.{key}")

        if self.curve == "constant":
            curve = Curve.flat(draw("recruits"))
        elif self.curve == "hockey_stick":
            corner = draw("breakpoint")
            curve = Curve.of(self.curve, draw("recruits") / corner, corner)
        else:
            curve = _from_steepness(
                self.curve, draw("steepness"), draw("unfished_ssb"), ssb_per_recruit
            )
        return Recruitment(curve, draw("sd"), draw("autocorrelation"), self.bias_correction)


def _from_steepness(kind: str, h: Array, unfished_ssb: Array, ssb_per_recruit: Array) -> Curve:
    """Beverton-Holt: R = 4 h R0 S / (S0 (1 - h) + S (5 h - 1)).

    Ricker: R = R0 (S / S0) (5 h)^(1.25 (1 - S / S0)).
    """
    if kind == "ricker":
        power = 1.25 * np.log(5 * h)
        return Curve.of(kind, np.exp(power) / ssb_per_recruit, power / unfished_ssb)
    rest = np.maximum(1 - h, 1e-14)
    return Curve.of(kind, 4 * h / rest / ssb_per_recruit, (5 * h - 1) / rest / unfished_ssb)
