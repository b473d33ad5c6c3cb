"""Stock Synthesis's further stock-recruit curves (SS_recruit.tpl), with their equilibria.

R0 and S0 are unfished recruits and SSB, and x is S / S0. Left out are the 0.1 that it adds to S
and its rounding of corners, which serve its optimiser.
"""

from dataclasses import dataclass

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.models.age.recruitment import Curve

_TINY = 1e-300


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
        """At the origin."""
        return self.below.slope

    def recruits(self, ssb: Array) -> Array:
        """Before noise."""
        return self.below.recruits(np.minimum(ssb, self.top))

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
        """The curve's own, up to its level at the top."""
        return np.minimum(self.below.settled_recruits(ssb_per_recruit), self.recruits(self.top))


@dataclass(frozen=True)
class FlooredHockeyStick:
    """R = floor + (level - floor) min(1, S / breakpoint)."""

    level: Array
    breakpoint: Array
    floor: Array

    @property
    def slope(self) -> Array:
        """Without limit, where there is a floor."""
        return np.where(self.floor > 0, np.inf, self.level / self.breakpoint)

    def recruits(self, ssb: Array) -> Array:
        """Before noise."""
        return self.floor + (self.level - self.floor) * np.minimum(1, ssb / self.breakpoint)

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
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
        """At the origin."""
        return self.r0 / self.s0 / self._k

    def recruits(self, ssb: Array) -> Array:
        """Before noise."""
        x, k = ssb / self.s0, self._k
        return self.r0 * x / (k + (1 - k) * _power(x, self.shape))

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
        """x^shape = (SPR - k) / (1 - k)."""
        spr, k = self._spr(ssb_per_recruit), self._k
        return self.r0 * _power(ratio(spr - k, 1 - k), 1 / self.shape) / spr


@dataclass(frozen=True)
class RickerPower(_Scaled):
    """R = R0 x (5 h)^(((1 - x) / 0.8)^shape), and R0 above S0."""

    steepness: Array

    @property
    def slope(self) -> Array:
        """At the origin."""
        return self.r0 / self.s0 * self._gain(np.zeros(1))

    def _gain(self, x: Array) -> Array:
        return np.exp(np.log(5 * self.steepness) * _power((1 - x) / 0.8, self.shape))

    def recruits(self, ssb: Array) -> Array:
        """Before noise."""
        x = np.minimum(ssb / self.s0, 1)
        return self.r0 * x * self._gain(x)

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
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
        """At the origin."""
        return self.r0 / self.s0 * np.exp(self._relief)

    def recruits(self, ssb: Array) -> Array:
        """Before noise."""
        x = ssb / self.s0
        return self.r0 * x * np.exp(self._relief * (1 - _power(x, self.shape)))

    def most_recruits(self, ssb: Array) -> Array:
        """However good the year, no more pups survive than were born."""
        return self.settled_share * ssb

    def settled_recruits(self, ssb_per_recruit: Array) -> Array:
        """x^shape = 1 + ln SPR / (z0 z_fraction)."""
        spr = self._spr(ssb_per_recruit)
        return self.r0 * _power(1 + ratio(np.log(spr), self._relief, -1.0), 1 / self.shape) / spr
