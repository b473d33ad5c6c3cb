"""What the model takes from an assessment, with a row for each age of each sex, females first."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio
from hcrpipe.core.schema import ProblemError
from hcrpipe.equations.survival import survivors
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.yearly import LANDINGS_RATIO, OF_THE_FISHERY
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.stock import Stock, span

Years: TypeAlias = tuple[int, int] | Literal["benchmarks"]
"""The first and the last, or whatever the source's own reference points rest on."""

_USUAL_YEARS = 5


def chosen_years(key: str, given: Years | None, stock: Stock) -> Years:
    """The years to resample: by default, the source's last five.

    If none of those was fished, selectivity comes from the five up to the last that was.
    """
    if given == "benchmarks":
        if not stock.productivity.benchmarks:
            raise ProblemError("the source has no benchmarks", "Write [first, last].", key)
        return "benchmarks"
    first, last = given or (stock.years[-_USUAL_YEARS:][0], stock.years[-1])
    if not stock.years[0] <= first <= last <= stock.years[-1]:
        cause = f"{first} to {last} is not within the assessed years, {span(stock.years)}"
        raise ProblemError(cause, "Write [first, last].", key)
    if key != "biology_years" and len(closed_years((first, last), stock)) > last - first:
        fished = np.array(stock.years)[stock.f > 0]
        if given or not fished.size:
            what = "discards" if key == "discard_years" else "selectivity"
            cause = f"F is zero in every year from {first} to {last}, so they have no {what}"
            raise ProblemError(cause, "Choose other years.", key)
        last = int(fished[-1])
        first = max(last - _USUAL_YEARS + 1, stock.years[0])
    return first, last


def closed_years(years: Years, stock: Stock) -> tuple[int, ...]:
    """Those of these years in which F is zero."""
    if years == "benchmarks":
        return ()
    f = stock.f
    return tuple(x for x in range(years[0], years[1] + 1) if f[x - stock.years[0]] == 0)


def female_share(stock: Stock) -> float:
    """Of the recruits: the source's own figure, or else that in its last year with any."""
    if stock.productivity.female_share is not None or not stock.sexes:
        return 0.5 if stock.productivity.female_share is None else stock.productivity.female_share
    shares = ratio(stock.sexes[0].values["numbers"][:, 0], stock.values["numbers"][:, 0], np.nan)
    return float([0.5, *shares[np.isfinite(shares)]][-1])


def benchmark_stock(stock: Stock) -> Stock:
    """The source's benchmarks as a stock of one year, in their equilibrium per recruit."""
    parts, female = [], female_share(stock)
    own = stock.productivity.benchmarks
    for values, share in zip(own, (female, 1 - female) if len(own) > 1 else (1.0,), strict=True):
        by_age = values | {"selectivity": values["fishing_mortality"]}
        biology = Biology(
            **{name: by_age[name][:, None] for name in AT_AGE}, alike=None, shares=(1.0,)
        )
        numbers = share * biology.numbers_per_recruit(np.ones(1), stock.plus_group)
        parts.append({"numbers": numbers.T} | {name: x[None] for name, x in values.items()})
    whole = replace(stock, years=range(1), values=merge_parts(parts) if parts[1:] else parts[0])
    sexes = parts if parts[1:] else parts * len(stock.sexes)
    return replace(whole, sexes=[replace(whole, values=part) for part in sexes])


@dataclass(frozen=True)
class Source:
    """An assessment, as a study chooses to use it."""

    stock: Stock
    separate: bool
    """Whether the sexes are kept apart."""
    biology_years: Years
    selectivity_years: Years
    rebuilds: bool = False
    """Whether the first year's older fish are survivors, though the source has numbers for them."""
    closed: tuple[int, ...] = ()
    """Those of the `selectivity_years` that are passed over, as their F is zero."""
    discard_years: Years | None = None
    """Those of the landed fraction, if they are not the `selectivity_years`."""
    averages_f: bool = False
    """Whether mean selectivity is the mean F at age over the mean F, as short-term forecasts have
    it. Otherwise each year's F at age is scaled to an F of 1 first, as in EqSim."""

    @property
    def parts(self) -> Sequence[Stock]:
        """The sexes, or the one stock."""
        return self.stock.sexes if self.separate else [self.stock]

    @property
    def shares(self) -> tuple[float, ...]:
        """Of the recruits, for each part."""
        return (female := female_share(self.stock), 1 - female) if self.separate else (1.0,)

    @cached_property
    def past(self) -> dict[str, Array]:
        """The values of the chosen years, as [row, year]. Selectivity is F at age over F.

        Those in `OF_THE_FISHERY` are of the `selectivity_years`, and the rest of `biology_years`.
        The landed share of the catch is of the `discard_years`, if there are any.
        """
        biology = self._tables(self.biology_years, ())
        fishery = self._tables(self.selectivity_years, self.closed)
        if years := self.discard_years:
            selectivity = fishery["selectivity"]
            fishery = self._tables(years, closed_years(years, self.stock))
            fishery["selectivity"] = selectivity
        fishery[LANDINGS_RATIO] = ratio(fishery["landings_weight"], fishery["catch_weight"], 1.0)
        return biology | {name: fishery[name] for name in OF_THE_FISHERY}

    @property
    def selectivity_weights(self) -> Array:
        """The weight of each of the `selectivity_years` in the mean selectivity. They average 1."""
        rows = self.rows(self.selectivity_years, self.closed)
        if not self.averages_f or self.selectivity_years == "benchmarks":
            return np.ones(len(rows))
        return np.asarray(self.stock.f[rows] / self.stock.f[rows].mean())

    def rows(self, years: Years, left_out: Collection[int]) -> Indices:
        """Where these years are in the source's tables. The benchmarks have one row."""
        if years == "benchmarks":
            return np.zeros(1, np.int64)
        kept = [year for year in range(years[0], years[1] + 1) if year not in left_out]
        return np.array(kept, np.int64) - self.stock.years[0]

    def notes(self) -> list[str]:
        """What the choice of years passes over, in whole sentences."""
        if not self.closed:
            return []
        listed = ", ".join(map(str, self.closed))
        return [f"F is zero in {listed}, so selectivity comes from the other selectivity_years."]

    def _tables(self, years: Years, left_out: Collection[int]) -> dict[str, Array]:
        stock = benchmark_stock(self.stock) if years == "benchmarks" else self.stock
        rows, found = self.rows(years, left_out), {}
        parts = stock.sexes if self.separate else [stock]
        for name in AT_AGE:
            own = "fishing_mortality" if name == "selectivity" else name
            table = np.concatenate([part.values[own][rows] for part in parts], axis=1)
            table = ratio(table, stock.f[rows, None]) if name == "selectivity" else table
            found[name] = np.ascontiguousarray(table.T)
        return found

    def first_numbers(self) -> Array:
        """The source's numbers for the year after its last, or else the survivors of that last.

        By row, with NaN for recruits that are not known.
        """
        return np.concatenate([_next_numbers(part, self.rebuilds) for part in self.parts])

    def split(self, numbers: Array) -> Array:
        """Numbers as [age, column], shared between the sexes as the source's last are."""
        if not self.separate:
            return numbers
        own = self.first_numbers().reshape(len(self.parts), -1)
        shares = np.where(own.sum(axis=0) > 0, ratio(own, own.sum(axis=0)), np.c_[[*self.shares]])
        return np.concatenate([share[:, None] * numbers for share in shares])


def _next_numbers(stock: Stock, rebuilds: bool) -> Array:
    if stock.next_numbers is not None and not rebuilds:
        return stock.next_numbers
    n, m, f = (stock.values[x][-1] for x in ("numbers", "natural_mortality", "fishing_mortality"))
    numbers = survivors(n, m + f, stock.plus_group)
    numbers[0] = np.nan if stock.next_numbers is None else stock.next_numbers[0]
    return numbers
