"""Stock-recruit curves, R(S) with S the SSB, and their equilibria. Parameters are by column.

R0 and S0 are unfished recruits and SSB, h is steepness, and x is S / S0. The curves after `Curve`
are Stock Synthesis's (SS_recruit.tpl), without the 0.1 that it adds to S and its rounded corners.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from hcrpipe.core.arrays import Array, ratio

_TINY = 1e-300
_ANY_SPAWNERS = 2.0**-200  # the plateau of a flat curve; a power of two, so it divides exactly


class StockRecruitCurve(Protocol):
    """What equilibria ask of a stock-recruit curve."""

    @property
    def slope(self) -> Array:
        """The most recruits that a unit of SSB gives."""

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, without noise."""

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """The recruitment that replaces itself, given the SSB that one recruit gives."""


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

    @property
    def is_flat(self) -> bool:
        """Whether any spawners at all give the same recruits, in every column."""
        return bool((self.plateau == _ANY_SPAWNERS).all())

    def shape(self, kind: str) -> Array:
        """The second parameter of the columns that are of this kind."""
        return {"hockey_stick": self.plateau, "ricker": self.ricker}.get(kind, self.saturation)

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        kept = np.minimum(ssb, self.plateau) * np.exp(-self.ricker * ssb)
        result: Array = self.slope * kept / (1 + self.saturation * ssb)
        return result

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """The R that solves R = recruits(R ssb_per_recruit), or 0 if the stock dies out."""
        gain = np.maximum(self.slope * ssb_per_recruit, 1)
        ssb = ratio(gain - 1, self.saturation) + ratio(np.log(gain), self.ricker)
        plateau = np.where(np.isfinite(self.plateau), self.slope * self.plateau, 0)
        return np.where(gain > 1, plateau + ratio(ssb, ssb_per_recruit), 0)


def from_steepness(kind: str, h: Array, unfished_ssb: Array, ssb_per_recruit: Array) -> Curve:
    """Beverton-Holt: R = 4 h R0 S / (S0 (1 - h) + S (5 h - 1)).

    Ricker: R = R0 (S / S0) (5 h)^(1.25 (1 - S / S0)).
    """
    if kind == "ricker":
        power = 1.25 * np.log(5 * h)
        return Curve.of(kind, np.exp(power) / ssb_per_recruit, power / unfished_ssb)
    rest = np.maximum(1 - h, 1e-14)
    return Curve.of(kind, 4 * h / rest / ssb_per_recruit, (5 * h - 1) / rest / unfished_ssb)


def _power(base: Array, exponent: Array) -> Array:
    """NumPy's own takes short cuts for a lone exponent, so its last bit varies with the columns."""
    return np.where(base > 0, np.exp(exponent * np.log(np.maximum(base, _TINY))), 0)


@dataclass(frozen=True)
class FlatTop:
    """A rising curve that is level above the SSB `top`."""

    below: Curve
    top: Array

    @property
    def slope(self) -> Array:
        """Recruits per unit of SSB, at the origin."""
        return self.below.slope

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        return self.below.recruits(np.minimum(ssb, self.top))

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """The curve's own, up to its level at the top."""
        return np.minimum(self.below.equilibrium_recruits(ssb_per_recruit), self.recruits(self.top))


@dataclass(frozen=True)
class FlooredHockeyStick:
    """R = floor + (level - floor) min(1, S / breakpoint)."""

    level: Array
    breakpoint: Array
    floor: Array

    @property
    def slope(self) -> Array:
        """Recruits per unit of SSB at the origin, which is infinite where there is a floor."""
        return np.where(self.floor > 0, np.inf, self.level / self.breakpoint)

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        return self.floor + (self.level - self.floor) * np.minimum(1, ssb / self.breakpoint)

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """On the level part, or where the replacement line cuts the rising one."""
        gain = ssb_per_recruit * (self.level - self.floor) / self.breakpoint
        is_level = self.level * ssb_per_recruit > self.breakpoint
        return np.where(is_level, self.level, ratio(self.floor, 1 - gain))


@dataclass(frozen=True)
class _Scaled:
    r0: Array
    s0: Array
    shape: Array

    def _spr(self, ssb_per_recruit: Array) -> Array:
        return np.maximum(ssb_per_recruit * self.r0 / self.s0, _TINY)


@dataclass(frozen=True)
class Shepherd(_Scaled):
    """R = R0 x / (k + (1 - k) x^shape), where k = (1 - 5 h 0.2^shape) / (5 h (1 - 0.2^shape)).

    `steepness` runs from 0.2 to 1 as h runs from 0.2 to its limit, 0.2^(1 - shape).
    """

    steepness: Array

    @property
    def _k(self) -> Array:
        fifth = _power(np.array([0.2]), self.shape)
        h = 0.2 + (self.steepness - 0.2) / 0.8 * (0.2 / fifth - 0.2)
        return np.maximum((1 - 5 * h * fifth) / (5 * h * (1 - fifth)), 1e-14)

    @property
    def slope(self) -> Array:
        """Recruits per unit of SSB, at the origin."""
        return self.r0 / self.s0 / self._k

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        x, k = ssb / self.s0, self._k
        return self.r0 * x / (k + (1 - k) * _power(x, self.shape))

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """x^shape = (SPR - k) / (1 - k)."""
        spr, k = self._spr(ssb_per_recruit), self._k
        return self.r0 * _power(ratio(spr - k, 1 - k), 1 / self.shape) / spr


@dataclass(frozen=True)
class RickerPower(_Scaled):
    """R = R0 x (5 h)^(((1 - x) / 0.8)^shape), and R0 above S0."""

    steepness: Array

    @property
    def slope(self) -> Array:
        """Recruits per unit of SSB, at the origin."""
        return self.r0 / self.s0 * self._gain(np.zeros(1))

    def _gain(self, x: Array) -> Array:
        return np.exp(np.log(5 * self.steepness) * _power((1 - x) / 0.8, self.shape))

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        x = np.minimum(ssb / self.s0, 1)
        return self.r0 * x * self._gain(x)

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """x = 1 - 0.8 (-ln SPR / ln 5 h)^(1 / shape)."""
        spr = np.minimum(self._spr(ssb_per_recruit), 1)
        needed = ratio(-np.log(spr), np.log(5 * self.steepness), np.inf)
        return self.r0 * np.maximum(1 - 0.8 * _power(needed, 1 / self.shape), 0) / spr


@dataclass(frozen=True)
class Survival(_Scaled):
    """R = R0 x exp(z0 z_fraction (1 - x^shape)), where SSB counts pups (Taylor et al. 2013).

    z0 is the mortality of an unfished stock's pups up to the source's age 0.
    """

    z_fraction: Array
    settled_share: Array
    """Recruits at the first age per recruit of that age 0."""

    @property
    def _relief(self) -> Array:
        return self.z_fraction * np.log(self.s0 / self.r0 * self.settled_share)

    @property
    def slope(self) -> Array:
        """Recruits per unit of SSB, at the origin."""
        return self.r0 / self.s0 * np.exp(self._relief)

    def recruits(self, ssb: Array) -> Array:
        """The recruits from this SSB, before noise."""
        x = ssb / self.s0
        return self.r0 * x * np.exp(self._relief * (1 - _power(x, self.shape)))

    def most_recruits(self, ssb: Array) -> Array:
        """However good the year, no more pups survive than were born."""
        return self.settled_share * ssb

    def equilibrium_recruits(self, ssb_per_recruit: Array) -> Array:
        """x^shape = 1 + ln SPR / (z0 z_fraction)."""
        spr = self._spr(ssb_per_recruit)
        return self.r0 * _power(1 + ratio(np.log(spr), self._relief, -1.0), 1 / self.shape) / spr
