"""The parts of a Stock Synthesis population, each one morph in one area, and their numbers."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.equations.survival import annual_mortality
from hcrpipe.stocks.readers.stock_synthesis.report import EXPORT, Report, Table, Wanted
from hcrpipe.stocks.reading import Reading

_ROUNDING = 5e-5  # of a rate found from numbers with six digits


class Part(NamedTuple):
    """A morph is one sex, growth pattern, platoon and settlement."""

    area: int
    morph: int
    sex: int


class Population:
    """Arrays are [part, step, age], in thousands of fish and in kg, from age 0.

    The steps are the first year's seasons, then the second's, and so on. Rates are per step.
    """

    def __init__(self, report: Report) -> None:
        self.report = report
        self.series, self.table = report.table("TIME_SERIES"), report.table("NUMBERS_AT_AGE")
        rows = self.series.where({"era": "TIME"})
        self.durations = self._durations(len({self.series.cell(row, "seas") for row in rows}))
        self.seasons = range(1, len(self.durations) + 1)
        self.pope = "Pope" in self.series.title or bool(re.search(r"F_Method:[= ]1\b", report.text))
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
        self.numbers = self.numbers_in(self.years)
        self.spawning_season = self._spawning_season()

    def _durations(self, seasons: int) -> Array:
        """Of the seasons, in years."""
        durations = np.array(self.report.settings("Season_Durations") or [1.0])
        if len(durations) != max(seasons, 1) or durations.min() <= 0:
            raise self.series.fault(f"has {seasons} seasons, which DEFINITIONS does not describe")
        if abs(durations.sum() - 1) > 0.01:
            cause = f"each of the model's years lasts {durations.sum() * 12:.3g} months, not 12"
            raise InputError(cause, EXPORT, file=self.report.path)
        return np.asarray(durations / durations.sum())

    def _spawning_season(self) -> int:
        """The only one with an SSB."""
        for row in self.series.where({"era": "TIME"}):
            season = self.series.whole(row, "seas")
            if self.series.cell(row, "spawnbio") != "_" and season in self.seasons:
                return season
        raise self.series.fault("has no SSB")

    def _assessed(self, years: set[int]) -> range:
        if len(years) < 2:
            raise self.series.fault("has fewer than two assessed years")
        self.end_year = max(years)
        retro = self.report.setting("Retro_year")
        last = int(retro) if retro is not None and min(years) < retro < max(years) else max(years)
        return range(min(years), last + 1)

    def by_step(self, of_season: Callable[[int], Array]) -> Array:
        """As [step, ...], from what gives each season's values as [year, ...]."""
        values = np.stack([of_season(season) for season in self.seasons], axis=1)
        return values.reshape(-1, *values.shape[2:])

    def at_age(self, table: Table, wanted: Wanted, years: range | None = None) -> Array:
        """As [step, age], from a table with a row for every step."""
        span = years or self.years
        return self.by_step(lambda season: table.yearly(wanted | {"seas": season}, span, self.ages))

    def label(self, part: Part, column: str) -> str:
        """A part's growth pattern, settlement or the like, as NUMBERS_AT_AGE has it."""
        wanted: Wanted = {"area": part.area, "morph": part.morph}
        return self.table.cell(self.table.where(wanted)[0], column)

    def year_of(self, step: int | np.integer) -> int:
        """The year that a step is in."""
        return self.years[int(step) // len(self.seasons)]

    def numbers_in(self, years: range, time: str = "B") -> Array:
        """At the beginning (B) or in the middle (M) of each step."""
        wanted: list[Wanted] = [
            {"area": part.area, "morph": part.morph, "beg/mid": time} for part in self.parts
        ]
        return np.array([self.at_age(self.table, each, years) for each in wanted])

    def settlers(self, numbers: Array) -> Array:
        """Those of the numbers that join the stock after the first season of their year."""
        morphs = np.array([part.morph for part in self.parts])
        anywhere = np.array([numbers[morphs == morph].any(axis=0) for morph in morphs])
        is_new = ~np.roll(anywhere, 1, axis=1)
        is_new[:, :: len(self.seasons)] = False
        settlers: Array = numbers * is_new
        return settlers

    def next_numbers(self) -> Array | None:
        """As [part, age], on the first day after the assessed years, with that year's settlers."""
        after = range(self.years.stop, self.years.stop + 1)
        if not self.table.where({"yr": after[0], "seas": self.seasons[-1]}):
            return None
        steps = self.numbers_in(after)
        numbers: Array = steps[:, 0] + self.settlers(steps).sum(axis=1)
        return numbers if numbers[:, 1:].any() else None

    def total(self, column: str, season: int, areas: list[int] | None = None) -> Array:
        """A column of TIME_SERIES by year, summed over areas."""
        totals = np.zeros(len(self.years))
        for area in areas or self.areas:
            rows = [self.series.one({"area": area, "yr": x, "seas": season}) for x in self.years]
            totals += [self.series.number(row, column) for row in rows]
        return totals

    def biology(self, column: str, part: Part, season: int) -> Array:
        """A column of the last year's biology, by age."""
        table = self.report.table("Biology_at_age")
        wanted: Wanted = {"seas": season, "morph": part.morph}
        rows = [table.one(wanted | {"int_age": age}) for age in range(self.ages)]
        return np.array([table.number(row, column) for row in rows])

    def by_year(self, name: str, wanted: Wanted, column: str, part: Part, season: int) -> Array:
        """From a table as [year, age], or if it has no such rows from the last year's biology."""
        table = self.report.table(name)
        values = table.carried(wanted | {"morph": part.morph}, self.years, self.ages)
        if values is None or not values.any():
            return np.tile(self.biology(column, part, season), (len(self.years), 1))
        return values

    def by_season(self, name: str, wanted: Wanted, column: str, part: Part) -> Array:
        """The same as [step, age], from a table that has rows for each season."""
        return self.by_step(lambda x: self.by_year(name, wanted | {"seas": x}, column, part, x))

    def weights(self) -> Array:
        """On each step's first day."""
        return np.array(
            [self.by_season("MEAN_BODY_WT(begin)", {}, "wt_beg", x) for x in self.parts]
        )

    def stated_m(self) -> Array:
        """The last year's, as [part, season, age]."""
        yearly = [[self.biology("m", part, x) for x in self.seasons] for part in self.parts]
        rates: Array = np.array(yearly) * self.durations[:, None]
        return rates

    def mortality(self, dead: Array, reading: Reading) -> tuple[Array, Array]:
        """M and F, from the catch in numbers C and from Z = 2 ln(N / N at mid-step).

        Those are in every version, by year and area and for the plus group too. Tables of M are
        not, and F_AT_AGE counts the fish that are discarded alive. With continuous F,

            F = C Z / (N (1 - exp(-Z))).
        """
        stated = np.tile(self.stated_m(), (1, len(self.years), 1))
        middle, share = self.numbers_in(self.years, "M"), ratio(dead, self.numbers)
        known = (self.numbers > 0) & (middle > 0)
        z = np.where(known, 2 * np.log(np.where(known, ratio(self.numbers, middle), 1)), stated)
        if self.pope:
            m = _pope_m(np.exp(-z / 2), share, stated, len(self.seasons))
            f = -np.log1p(-np.minimum(share * np.exp(m / 2), 1 - 1e-12))
        else:
            f = share * ratio(z, annual_mortality(z), 1.0)
            m = z - f
        # Where M has not changed over the years, the stated one has none of the rounding.
        m = np.where(abs(m - stated) < _ROUNDING * (1 + z), stated, m)
        for index, step, age in np.argwhere(m < 0):
            place = f"year {self.year_of(step)}, age {age}, morph {self.parts[index].morph}"
            raise self.table.fault(f"has fewer fish dying than CATCH_AT_AGE in {place}")
        if not np.allclose(m, stated, rtol=0.01):
            reading.notes.append(
                "M varies by year or area, and is found from the fish that die but are not caught."
            )
        return m, f


def _pope_m(left: Array, caught: Array, stated: Array, seasons: int) -> Array:
    """M where the catch is taken at mid-step, from the shares of N that are left then, and caught.

    The survivors are exp(-M) - exp(-M / 2) C / N. Version 3.24 writes as left the mean of the
    fish before and after the catch, exp(-M / 2) - C / 2N, and not the root of the survivors.
    The form that gives the stated M in the last year is the report's.
    """
    halves = (caught + np.sqrt(caught**2 + 4 * left**2)) / 2, left + caught / 2
    forms = [-2 * np.log(half) for half in halves]
    m: Array = min(forms, key=lambda x: float(abs(x - stated)[:, -seasons:].sum()))
    # The two oldest ages share their survivors, so a Z that is found from those is not their own.
    if m.shape[-1] > 2 and abs(m - stated)[:, -seasons:, -2:].max() > 20 * _ROUNDING:
        m[..., -2:] = stated[..., -2:] + (m - stated)[..., -3:-2]
    return m
