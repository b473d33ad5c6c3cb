"""What an assessment knows besides its tables: its productivity, and its uncertainty."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from hcrpipe.core.arrays import Array

Centre: TypeAlias = Literal["median", "mean", "mode"]
"""Which statistic of a lognormal multiplier is 1. Its log has a mean of 0, -sd^2 / 2 or sd^2."""


@dataclass
class Productivity:
    """Its own stock-recruit curve and reference points, in its own units."""

    recruitment: dict[str, Any] = field(default_factory=dict)
    """The curve and its noise, as a study's `stock.recruitment`. Empty if it has none."""
    benchmarks: list[dict[str, Array]] = field(default_factory=list)
    """The biology and fishery behind its reference points: for the stock, or for the females
    and then the males. Each holds `reading.QUANTITIES` but `numbers`, by the ages of the numbers.
    `fishing_mortality` is F at age at MSY, or at any level if `msy` is not among its points.
    """
    female_share: float | None = None
    """Of the recruits, where there are two sexes."""
    reference_points: dict[str, float] = field(default_factory=dict)
    """By our names, such as `ssb_unfished`, `ssb_msy`, `msy`, `f_msy`, `blim` and `btrigger`.
    With `benchmarks`, `f_msy` is left out: it follows from their F, in the study's measure of F.
    """
    causes: list[str] = field(default_factory=list)
    """Known reasons why our reference points will differ, in whole sentences."""


class LastState(NamedTuple):
    """The covariance of a state-space model's log N at each age, and then its log F at each age.

    The ages are those of the numbers. What is not estimated, such as an F of zero, has zeros.
    """

    year: int
    covariance: Array


class FitErrors(NamedTuple):
    """Joint draws from a state-space fit, less its estimates. The last axis is the draw."""

    parameters: dict[str, Array]
    """By SAM's names, as `logFpar`, and by key."""
    log_numbers: Array
    """By the stock's years and ages, and for the year after if the stock has its numbers."""
    log_f: Array
    """By the stock's years and ages."""


@dataclass
class Uncertainty:
    """How well it knows the stock."""

    last_state: LastState | None = None
    iterations: dict[str, Array] = field(default_factory=dict)
    """Those of `reading.QUANTITIES` that differ between iterations, as [iteration, year, age] by
    the years and ages of the numbers. The reading's own tables hold their medians.
    """
    survival_sd: Array | None = None
    """Of the yearly noise in the log of the numbers at each age of those; 0 for the recruits."""
    survival_centre: Centre = "median"
    """Whether the median, the mean or the mode of that noise's multiplier is 1."""
    mcmc_draws: int = 0
    """How many an MCMC beside the source has. Only `inspect` and `init` count them."""
    mohns_rho: float | None = None
    """Of SSB, where the source holds a retrospective analysis."""

    not_in_fingerprint = ("mcmc_draws",)

    @property
    def known(self) -> bool:
        """Whether replicates can be drawn from it."""
        return bool(self.last_state or self.iterations)
