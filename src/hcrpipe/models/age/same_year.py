"""Recruits of age 0 whose parents spawn after some of the same year's fishing.

The year's F then sets the SSB, and so the recruits, which the same F catches.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio
from hcrpipe.models.age.recruitment import Births

T = TypeVar("T")

_TOLERANCE = 1e-9  # in SSB, as a share
_FAILURE = 1e-6
_SECANT_STEPS = 12
_MOST_STEPS = 100


class YearClass(NamedTuple):
    """A year's births, with their noise drawn, waiting for the SSB of their parents."""

    births: Births
    strength: Array | float
    """The multiplier from a covariate and from changes."""
    shares: tuple[float, ...]
    """Of the recruits, for each sex."""
    parents_scale: Array | float = 1.0
    """In an estimate, its SSB over the one that the curve is given, by lane."""
    recruits_scale: Array | float = 1.0
    """The same for the recruits, as [row, column]."""

    def fill(self, numbers: Array, ssb: Array) -> None:
        """Write the recruits from this SSB into the first age of each sex."""
        self.births(numbers, ratio(ssb, np.asarray(self.parents_scale)))
        recruits = numbers[:, 0] * self.strength * self.recruits_scale
        ages = numbers.shape[1] // len(self.shares)
        for sex, share in enumerate(self.shares):
            numbers[:, sex * ages] = share * recruits

    def scaled(self, parents: Array, recruits: Array) -> "YearClass":
        """The year class of a stock whose SSB and recruits have been multiplied by these."""
        return self._replace(
            parents_scale=self.parents_scale * parents,
            recruits_scale=self.recruits_scale * recruits,
        )


def solve_with_ssb(
    fish: Callable[[Array], tuple[T, Array]], unfished_ssb: Array, unsolved: Indices
) -> T:
    """The fishing that leaves the very SSB whose recruits it was worked out for.

    `fish` takes the recruits' parent SSB, and gives the fishing and the SSB that this leaves. The
    search comes down from the SSB with no fishing, so that it finds the lowest F that will do. It
    takes secant steps within a bracket, and each lane stops alone. `unsolved` counts failures.
    """
    counted_before = unsolved.copy()
    low, high = np.zeros_like(unfished_ssb), unfished_ssb
    ssb, earlier_ssb, earlier_gap = unfished_ssb, unfished_ssb, low
    for step in range(_MOST_STEPS):
        unsolved[:] = counted_before
        fishing, left = fish(ssb)
        gap = left - ssb
        low, high = np.where(gap > 0, ssb, low), np.where(gap < 0, ssb, high)
        is_open = np.minimum(abs(gap), high - low) > _TOLERANCE * ssb
        if not is_open.any():
            break
        with np.errstate(all="ignore"):
            guess = ssb - gap * (ssb - earlier_ssb) / (gap - earlier_gap) if step else left
        is_usable = (low < guess) & (guess < high) & (step < _SECANT_STEPS or step % 2 == 0)
        earlier_ssb, earlier_gap = ssb, gap
        ssb = np.where(is_open, np.where(is_usable, guess, (low + high) / 2), ssb)
    unsolved += abs(gap) > _FAILURE * unfished_ssb
    return fishing
