"""Filling the gaps in a table of years by ages, where the neighbouring cells settle them."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.equations.survival import numbers_alive
from hcrpipe.stocks.reading import Grid

REACH = 2  # years, from a row that is mostly gaps to the values that fill it
HARDLY_MATURE = 0.1


class Fill(NamedTuple):
    """What one rule gives each cell, or NaN, and the rule in words."""

    values: Array
    rule: str


def from_other_years(known: Array, gaps: AnyArray, any_distance: bool = False) -> Fill:
    """The line between the nearest years at the same age, or at an end the nearest year.

    A year that is mostly gaps must be within REACH of a value, unless the age has only ever had
    one. Such years at the end are never filled, as the table may be cut off.
    """
    rows = np.arange(len(known))
    sparse = gaps.sum(axis=1) > (~np.isnan(known)).sum(axis=1)
    values = np.full_like(known, np.nan)
    for age, column in enumerate(known.T):
        if not (have := np.flatnonzero(~np.isnan(column))).size:
            continue
        near = abs(rows[:, None] - have).min(axis=1) <= REACH
        steady = len(have) > REACH and np.ptp(column[have]) == 0
        settled = ~sparse | ((near | steady | any_distance) & (rows < have[-1]))
        values[settled, age] = np.interp(rows, have, column[have])[settled]
    return Fill(values, "from the nearest years at that age")


def from_younger_age(known: Array) -> Fill:
    """For the oldest ages, if no year has them: the last age that has values."""
    values = np.full_like(known, np.nan)
    for last in np.flatnonzero(~np.isnan(known).all(axis=0))[-1:]:
        values[:, last + 1 :] = known[:, [last]]
    return Fill(values, "from the oldest age that has values")


def immature_before(known: Array, first_age: int) -> Fill:
    """For the youngest ages, if no year has them and hardly any fish of the next is mature."""
    values = np.full_like(known, np.nan)
    for first in np.flatnonzero(~np.isnan(known).all(axis=0))[:1]:
        if np.nanmedian(known[:, first]) < HARDLY_MATURE or first_age + first == 1:
            values[:, :first] = 0
    return Fill(values, "with 0, as such young fish are immature")


def from_growth(known: Array) -> Fill:
    """Weights of youngest ages that no year has: w[a + 1]^2 / w[a + 2], but at most w[a + 1]."""
    values = known.copy()
    first = int(np.isnan(known).all(axis=0).argmin())
    for age in reversed(range(first if first + 1 < known.shape[1] else 0)):
        older = values[:, age + 1]
        values[:, age] = older * np.minimum(ratio(older, values[:, age + 2], np.nan), 1)
    values[:, first:] = np.nan
    return Fill(values, "from the growth between the next two ages")


def from_cohort(numbers: Array, mortality: Array) -> Fill:
    """N[y, a] = N[y - 1, a - 1] exp(-Z), but not for the last age or the last year."""
    values = np.full_like(numbers, np.nan)
    values[1:-1, 1:-1] = numbers_alive(numbers, np.maximum(mortality, 0))[:-2, :-2]
    return Fill(values, "with the cohort's survivors from the year before")


def cut_off(grid: Grid, years: range, ages: range) -> AnyArray:
    """The cells that a text table would lack if its end were lost, as [year, age].

    A cell that is written as empty or NA is not among them.
    """
    lost = np.zeros((len(years), len(ages)), bool)
    if grid.lines and grid.ages:
        last = years[-1] if grid.years else min(grid.lines)[0]
        lost[-1] = [a in grid.ages and (last, a) not in grid.lines for a in ages]
        lost[-1] &= np.array(ages) > max((a for y, a in grid.lines if y == last), default=-1)
        lost[np.array(years) > (grid.years or years)[-1]] = True
    if grid.ages and may_lack_ages(grid):
        lost[:, np.array(ages) > grid.ages[-1]] = True
    return lost


def may_lack_ages(grid: Grid) -> bool:
    """Whether the oldest ages would be the first to go if the end of the file were lost."""
    if grid.plus_group:
        return False
    if not (grid.lines and grid.ages):
        return True
    youngest, oldest = (
        [line for (_, age), line in grid.lines.items() if age == grid.ages[i]] for i in (0, -1)
    )
    return not oldest or min(oldest) > max(youngest, default=0)
