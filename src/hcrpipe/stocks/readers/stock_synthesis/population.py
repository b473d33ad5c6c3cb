"""The parts of a Stock Synthesis population, each one morph in one area, and their numbers."""

import re
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.stock_synthesis.report import EXPORT, Report
from hcrpipe.stocks.reading import Reading

_ROUNDING = 5e-5  # of a rate found from numbers with six digits


class Part(NamedTuple):
    """A morph is one sex, growth pattern, platoon and settlement."""

    area: int
    morph: int
    sex: int


class Population:
    """Arrays are [part, year, age], in thousands of fish and in kg, from age 0."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.series, self.table = report.table("TIME_SERIES"), report.table("NUMBERS_AT_AGE")
        rows = self.series.where({"era": "TIME"})
        if (seasons := len({self.series.cell(row, "seas") for row in rows})) > 1:
            cause = f"the model has {seasons} seasons, and only a model with one can be read"
            raise InputError(cause, EXPORT, file=report.path, line=self.series.line)
        if abs((duration := report.setting("Season_Durations") or 1) - 1) > 0.01:
            cause = f"each of the model's years lasts {duration * 12:.3g} months, not 12"
            raise InputError(cause, EXPORT, file=report.path)
        # Of both tables, so that a row lost from either is missed and does not shorten the stock.
        tables = self.series, self.table
        years = {x.whole(row, "yr") for x in tables for row in x.where({"era": "TIME"})}
        self.years = self._assessed(years)
        self.areas = sorted({self.series.whole(row, "area") for row in rows})
        self.ages = self.table.ages
        if not 2 <= self.ages <= limits.AGES:
            raise self.table.fault(f"has {self.ages} ages, not from 2 to {limits.AGES}")
        rows = self.table.where({"era": "TIME"})
        self.parts = sorted(
            {Part(*(self.table.whole(row, x) for x in Part._fields)) for row in rows}
        )
        if not self.parts:
            raise self.table.fault("has no assessed years")
        self.numbers = self._numbers("B", self.years)

    def _assessed(self, years: set[int]) -> range:
        if len(years) < 2:
            raise self.series.fault("has fewer than two assessed years")
        self.end_year = max(years)
        retro = self.report.setting("Retro_year")
        last = int(retro) if retro is not None and min(years) < retro < max(years) else max(years)
        return range(min(years), last + 1)

    def _numbers(self, time: str, years: range) -> Array:
        wanted: list[dict[str, str | int]] = [
            {"area": part.area, "morph": part.morph, "beg/mid": time} for part in self.parts
        ]
        return np.array([self.table.yearly(each, years, self.ages) for each in wanted])

    def next_numbers(self) -> Array | None:
        """By age, on the first day after the assessed years."""
        after = range(self.years.stop, self.years.stop + 1)
        if not self.table.where({"yr": after[0]}):
            return None
        numbers: Array = self._numbers("B", after).sum(axis=(0, 1))
        return numbers if numbers[1:].any() else None

    def total(self, column: str, areas: list[int] | None = None) -> Array:
        """A column of TIME_SERIES by year, summed over areas."""
        totals = np.zeros(len(self.years))
        for area in areas or self.areas:
            rows = [self.series.one({"area": area, "yr": year}) for year in self.years]
            totals += [self.series.number(row, column) for row in rows]
        return totals

    def biology(self, column: str, part: Part) -> Array:
        """A column of the last year's biology, by age."""
        table = self.report.table("Biology_at_age")
        rows = [table.one({"morph": part.morph, "int_age": age}) for age in range(self.ages)]
        return np.array([table.number(row, column) for row in rows])

    def by_year(self, name: str, wanted: dict[str, str | int], column: str, part: Part) -> Array:
        """From a table as [year, age], or if it has no such rows from the last year's biology."""
        table = self.report.table(name)
        values = table.carried(wanted | {"morph": part.morph}, self.years, self.ages)
        if values is None or not values.any():
            return np.tile(self.biology(column, part), (len(self.years), 1))
        return values

    def weights(self) -> Array:
        """On the year's first day."""
        return np.array([self.by_year("MEAN_BODY_WT(begin)", {}, "wt_beg", x) for x in self.parts])

    def mortality(self, dead: Array, reading: Reading) -> tuple[Array, Array]:
        """M and F, from the catch in numbers C and from Z = 2 ln(N / N at mid-year).

        Those are in every version, by year and area and for the plus group too. Tables of M are
        not, and F_AT_AGE counts the fish that are discarded alive. With continuous F,

            F = C Z / (N (1 - exp(-Z))),

        and with Pope's approximation, exp(-Z) = exp(-M) - exp(-M / 2) C / N.
        """
        stated = np.array([self.biology("m", part) for part in self.parts])[:, None]
        middle, share = self._numbers("M", self.years), ratio(dead, self.numbers)
        known = (self.numbers > 0) & (middle > 0)
        z = np.where(known, 2 * np.log(np.where(known, ratio(self.numbers, middle), 1)), stated)
        if "Pope" in self.series.title or re.search(r"F_Method:[= ]1\b", self.report.text):
            half = (share + np.sqrt(share**2 + 4 * np.exp(-z))) / 2
            f = -np.log1p(-np.minimum(share / half, 1 - 1e-12))
        else:
            f = share * ratio(z, -np.expm1(-z), 1.0)
        # Where M has not changed over the years, the stated one has none of the rounding.
        m = np.where(abs(z - f - stated) < _ROUNDING * (1 + z), stated, z - f)
        for index, row, age in np.argwhere(m < 0):
            place = f"year {self.years[row]}, age {age}, morph {self.parts[index].morph}"
            raise self.table.fault(f"has fewer fish dying than CATCH_AT_AGE in {place}")
        if not np.allclose(m, stated, rtol=0.01):
            reading.notes.append(
                "M varies by year or area, and is found from the fish that die but are not caught."
            )
        return m, f
