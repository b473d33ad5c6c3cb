"""An assessment's recruits beside their parents' SSB."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.schema import ProblemError
from hcrpipe.stocks.stock import Stock, span

FEWEST = 5


class Pairs(NamedTuple):
    """Recruits by their year, and their parents' SSB: as [year], or as [year, column]."""

    years: Indices
    ssb: Array
    recruits: Array

    def where(self, kept: np.typing.NDArray[np.bool_]) -> "Pairs":
        """Those of some years."""
        return Pairs(self.years[kept], self.ssb[kept], self.recruits[kept])

    def with_parents(self) -> "Pairs":
        """Those whose parents were assessed."""
        return self.where(~np.isnan(self.ssb))


def all_pairs(stock: Stock, lag: int) -> Pairs:
    """Every assessed year's recruits. SSB is NaN where they were spawned before the first."""
    ssb = [stock.ssb[year - lag] if year - lag in stock.years else np.nan for year in stock.years]
    return Pairs(np.array(stock.years), np.array(ssb), stock.values["numbers"][:, 0])


def chosen(
    pairs: Pairs, stock: Stock, years: tuple[int, int] | None, excluded: tuple[int, ...]
) -> Pairs:
    """Those within `years`, less the excluded. Raises ProblemError if they are too few."""
    (first, last), place = years or (stock.years[0], stock.years[-1]), ("recruitment", "years")
    for year in (first, last):
        if year not in stock.years:
            side = "past" if year > stock.years[-1] else "before"
            cause = f"{year} lies {side} the source's assessed years, {span(stock.years)}"
            raise ProblemError(cause, "Write [first, last], within those.", *place)
    if first > last:
        raise ProblemError(f"{first} is after {last}", "Write [first, last].", *place)
    pairs = pairs.where((pairs.years >= first) & (pairs.years <= last))
    if len(pairs.years) < FEWEST:
        raise ProblemError(
            f"the source has {len(pairs.years)} years of recruits from {first} to {last}",
            f"Choose at least {FEWEST}, from {stock.years[0]} to {stock.years[-1]}.",
            *place,
        )
    place = ("recruitment", "exclude_years")
    for year in excluded:
        if year not in pairs.years:
            cause = f"{year} is not among the years used, {pairs.years[0]} to {pairs.years[-1]}"
            raise ProblemError(cause, "List the years in which the fish recruit.", *place)
    pairs = pairs.where(~np.isin(pairs.years, excluded))
    if len(pairs.years) < FEWEST:
        cause = f"only {len(pairs.years)} years of recruits are left"
        raise ProblemError(cause, f"Keep at least {FEWEST}.", *place)
    return pairs
