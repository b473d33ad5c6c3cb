"""An assessment's recruits beside their parents' SSB."""

from typing import NamedTuple, TypeAlias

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


class SpawnersAndRecruits(NamedTuple):
    """Each replicate's own, as [year, column], for the assessed years and the starting year."""

    ssb: Array
    recruits: Array

    def pairs(self, years: Indices, stock: Stock, lag: int) -> Pairs:
        """For these years of recruitment. SSB is NaN where it is from before the first year."""
        rows = years - stock.years[0]
        ssb = np.where((rows >= lag)[:, None], self.ssb[(rows - lag).clip(0)], np.nan)
        return Pairs(years, ssb, self.recruits[rows])


OwnPairs: TypeAlias = tuple[list[Stock], Indices] | SpawnersAndRecruits
"""Where replicates get pairs of their own from: the stocks of a source's iterations with each
column's index among them, or drawn histories."""


def all_pairs(stock: Stock, lag: int, with_starting_year: bool = False) -> Pairs:
    """Every assessed year's recruits. SSB is NaN where they were spawned before the first.

    The starting year is the one after the last assessed. Raises ProblemError if its recruits are
    asked for and the source lacks them.
    """
    years, recruits = list(stock.years), stock.values["numbers"][:, 0]
    if with_starting_year:
        if stock.next_numbers is None or not stock.next_numbers[0] > 0:
            raise _starting_year_lacks("recruits", "numbers at age", stock)
        years, recruits = [*years, stock.years.stop], np.append(recruits, stock.next_numbers[0])
    ssb = [
        stock.ssb.get(year - lag, np.nan) if year - lag >= years[0] else np.nan for year in years
    ]
    return Pairs(np.array(years), np.array(ssb), recruits)


def with_known_parents(pairs: Pairs, stock: Stock) -> Pairs:
    """Those whose parents were assessed. Raises ProblemError if the starting year's were not."""
    if pairs.years[-1] == stock.years.stop and np.isnan(pairs.ssb[-1]):
        raise _starting_year_lacks("SSB", "maturity, weights and mortality before spawning", stock)
    return pairs.with_parents()


def _starting_year_lacks(quantity: str, tables: str, stock: Stock) -> ProblemError:
    year = stock.years.stop
    return ProblemError(
        f"{year} lies past the source's assessed years, {span(stock.years)}, and the source has "
        f"no {quantity} for it",
        f"End with {year - 1}, or save the assessment with its {tables} for {year}.",
        *("recruitment", "years"),
    )


def chosen(
    pairs: Pairs, stock: Stock, years: tuple[int, int] | None, excluded: tuple[int, ...]
) -> Pairs:
    """Those within `years`, less the excluded. Raises ProblemError if they are too few."""
    (first, last), place = years or (stock.years[0], stock.years[-1]), ("recruitment", "years")
    for year in (first, last):
        if year not in stock.years and year not in pairs.years:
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
