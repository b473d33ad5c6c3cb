"""What an assessment is fitted to, and how a state-space model of it is configured."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices

KINDS_WITH_POWER = (0, 2)
"""The codes of keyBiomassTreat to which keyQpow applies: SSB and fishable biomass."""


@dataclass(frozen=True)
class Series:
    """The catch at age, a survey at age, or an index of biomass."""

    name: str
    kind: Literal["catch", "survey", "biomass"]
    ages: range
    """For an index of biomass, the stock's first age alone."""
    timing: float
    """The share of the year that has passed."""
    values: Array
    """As [year, age], for all the years of the data. NaN is missing; the rest are above zero."""
    last_year: int
    """The year of its last observation. In a retrospective peel, the year at which it is cut."""
    weights: Array | None = None
    """SAM's weight of each observation, shaped as `values`, with NaN where one has none.

    A weight divides the variance of the observation's log.
    """
    weights_are_variances: bool = False
    """fixVarToWeight: a weight is itself the variance of the observation's log."""

    def with_weights(self, weights: Array) -> "Series":
        """A copy with these weights, less those of missing observations."""
        kept = np.where(np.isfinite(self.values), weights, np.nan)
        return replace(self, weights=kept if np.isfinite(kept).any() else None)

    def first_years(self, count: int) -> "Series":
        """A copy with only so many rows of values and weights."""
        weights = None if self.weights is None else self.weights[:count]
        return replace(self, values=self.values[:count], weights=weights)

    def weighted_sd(self, sd: Array, weights: Array | None) -> Array:
        """The SD of the log of observations with these weights, where `sd` is the SD with none."""
        if weights is None:
            return sd
        weighted = np.sqrt(weights) if self.weights_are_variances else sd / np.sqrt(weights)
        return np.where(np.isnan(weights), sd, weighted)

    def needs_no_sd(self) -> AnyArray:
        """By age, whether weights give the variance of every observation."""
        if self.weights is None or not self.weights_are_variances:
            return np.zeros(len(self.ages), bool)
        seen = np.isfinite(self.values)
        complete = ~(seen & np.isnan(self.weights)).any(axis=0)
        return np.asarray(complete & (seen.any(axis=0) | complete.all()))


@dataclass(frozen=True)
class Configuration:
    """The settings of SAM's model.cfg. Keys are positions in a parameter vector; -1 is unused.

    Matrices are [series, age], by all the stock's ages.
    """

    plus_groups: tuple[bool, ...]
    """maxAgePlusGroup, by series. The first is the stock's."""
    f_states: Indices
    """The first row of keyLogFsta."""
    f_correlation: int
    """corFlag: 0 for none, 1 for the same between all ages, 2 for AR(1)."""
    catchability: Indices
    """keyLogFpar."""
    power: Indices
    """keyQpow."""
    f_sd: Indices
    """The first row of keyVarF."""
    n_sd: Indices
    """keyVarLogN."""
    observation_sd: Indices
    """keyVarObs."""
    correlated: tuple[bool, ...]
    """Whether each series' obsCorStruct is AR."""
    gaps: Indices
    """keyCorObs, as [series, pair of neighbouring ages]."""
    recruitment: int
    """stockRecruitmentModelCode: 0, 1, 2, 3 or 61."""
    fbar_ages: tuple[int, int]
    biomass_kinds: tuple[int, ...]
    """keyBiomassTreat, by series."""
    recruitment_breaks: tuple[float, ...] = ()
    """constRecBreaks."""
    scaled_years: dict[int, Indices] = field(default_factory=dict)
    """By year of keyScaledYears, its row of keyParScaledYA."""


@dataclass(frozen=True)
class Observed:
    """The data of an assessment."""

    years: range
    """From the earliest to the latest year of any series."""
    ages: range
    series: tuple[Series, ...]
    """The catch comes first."""
    biology: dict[str, Array]
    """As [year, age], with no gaps: natural_mortality, maturity, weight, catch_weight,
    landings_weight, landed_fraction, m_before_spawning and f_before_spawning.
    """
    configuration: Configuration
    parameters: dict[str, Array] = field(default_factory=dict)
    """The source's own estimates, if it is a fit, by SAM's names, as `logFpar`."""
    parameter_covariance: Array | None = None
    """Of those, in their order."""

    def until_last_observations(self) -> "Observed":
        """A copy in which each series ends with its last observation, and so do the years.

        Rows of missing values at the end of a table are not years of data.
        """
        ends = []
        for one in self.series:
            seen = np.flatnonzero(np.isfinite(one.values).any(axis=1))
            ends.append(self.years[seen[-1]] if seen.size else self.years[0])
        years = range(self.years[0], max(ends) + 1)
        series = (
            replace(one.first_years(len(years)), last_year=end)
            for one, end in zip(self.series, ends, strict=True)
        )
        biology = {name: table[: len(years)] for name, table in self.biology.items()}
        return replace(self, years=years, series=tuple(series), biology=biology)
