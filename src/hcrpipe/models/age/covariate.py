"""The `stock.recruitment.covariate` section: a series by year that moves recruitment."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from hcrpipe.core.arrays import Array, Indices, total
from hcrpipe.core.draws import ANY, Draw, parse_draw
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import (
    AnyCase,
    Number,
    ProblemError,
    Schema,
    Text,
    Whole,
    custom_field,
    keyword,
)
from hcrpipe.stocks.sources import Sources
from hcrpipe.stocks.stock import span

_PLACE = "recruitment", "covariate"
_LARGEST_EFFECT = 20.0  # in the log of recruitment


class Series(NamedTuple):
    """Values for years that follow each other."""

    first_year: int
    values: tuple[float, ...]


def written(value: Draw | str) -> Any:
    """A draw or a keyword, as a study file has it."""
    return value if isinstance(value, str) else value.written()


def _coefficient(raw: Any) -> Draw | str:
    return "estimated" if keyword(raw) in ("estimated", "fitted") else parse_draw(raw, ANY)


class CovariateSpec(Schema):
    """Multiplies a year's recruits by exp(coefficient (x - baseline))."""

    coefficient: Annotated[
        Draw | str, custom_field(_coefficient, written, "number", "object", "string")
    ]
    """A number, or `estimated` together with a fitted curve."""
    values: Annotated[tuple[Number, ...], Field(min_length=1)] | None = None
    """x, year by year from `first_year`."""
    first_year: Whole | None = None
    file: Text | None = None
    """In place of those, a table with the years in its first column and x in another."""
    column: Text | None = None
    """The heading of x, if the table has several columns besides the years."""
    lag: Annotated[Whole, Field(le=50)] = 0
    """Recruits follow the x of so many years before they reach the first age."""
    baseline: Number | None = None
    """The x that the curve, reference points and forecasts stand for.

    By default 0; for a fitted curve, the mean over the years fitted.
    """
    after: Annotated[Literal["baseline", "last", "repeat", "resampled"], AnyCase] = "baseline"
    """x past the series' end: the baseline, the last value, the series again, or a draw from it."""

    _series: Series = PrivateAttr(Series(0, ()))
    _path: Path | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        hint = "Give 'values' and their 'first_year', or a 'file' and perhaps its 'column'."
        for key in ("values", "first_year") if self.file else ("column",):
            if getattr(self, key) is not None:
                raise ProblemError("this key is not used", hint, key)
        if self.file:
            sources = info.context or Sources(Path())
            self._path = sources.path(self.file)
            self._series = sources.once(read_series, self._path, self.column)
        elif self.values is None or self.first_year is None:
            raise ProblemError(f"'{'first_year' if self.values else 'values'}' is missing", hint)
        else:
            self._series = Series(self.first_year, self.values)
        return self

    @property
    def series(self) -> Array:
        """x for each of `years`."""
        return np.array(self._series.values)

    @property
    def years(self) -> range:
        """The years of recruitment that the series covers."""
        first = self._series.first_year + self.lag
        return range(first, first + len(self._series.values))

    def files(self) -> list[Path]:
        """The file, if the series is read from one."""
        return [self._path] if self._path else []

    def of(self, years: Indices) -> Array:
        """The x of these years' recruits. Raises ProblemError if one has none."""
        for year in years[(years < self.years.start) | (years >= self.years.stop)]:
            cause = f"it covers the recruits of {span(self.years)}, and not those of {year}"
            raise ProblemError(cause, "Lengthen it, or choose other 'years'.", *_PLACE)
        return self.series[years - self.years.start]

    def check(self, baseline: float, first_year: int) -> None:
        """Raise ProblemError if it starts after the simulation, or its effect cannot be meant."""
        if self.years.start > first_year:
            cause = f"it starts with the recruits of {self.years.start}, after the first year"
            raise ProblemError(f"{cause} simulated, {first_year}", "Start it sooner.", *_PLACE)
        size = 0 if isinstance(self.coefficient, str) else abs(self.coefficient.median)
        if (effect := size * abs(self.series - baseline).max()) > _LARGEST_EFFECT:
            cause = f"it would move recruitment by a factor of exp({effect:.3g})"
            raise ProblemError(cause, "Check the coefficient's units, and 'baseline'.", *_PLACE)


@dataclass(frozen=True)
class Effect:
    """A covariate, with the coefficient of each column."""

    spec: CovariateSpec
    coefficient: Array
    baseline: float

    def by_year(self, noise: Noise, first_year: int) -> Iterator[Array]:
        """The multiplier on each year's recruits. Resampled years are part of varying recruitment.

        Where that source of uncertainty is switched off, they have the series' mean multiplier.
        """
        is_drawn = self.spec.after == "resampled" and noise.includes("recruitment")
        return self._multipliers(noise, first_year, is_drawn)

    def _multipliers(self, noise: Noise, first_year: int, is_drawn: bool) -> Iterator[Array]:
        gaps, start = self.spec.series - self.baseline, self.spec.years.start
        picks = noise.choice("recruitment.covariate", len(gaps))
        for index in itertools.count(first_year - start):
            if index < len(gaps) or self.spec.after == "repeat":
                gap = gaps[index % len(gaps)]
            elif is_drawn:
                gap = gaps[next(picks)]
            elif self.spec.after == "resampled":
                yield total(np.exp(self.coefficient * gaps[:, None])) / len(gaps)
                continue
            else:
                gap = gaps[-1] if self.spec.after == "last" else 0.0
            yield np.exp(self.coefficient * gap)


def read_series(path: Path, column: str | None) -> Series:
    """From a table of a row per year. Blanks before the first value or after the last are cut."""
    from hcrpipe.stocks.sheets import read_sheets

    sheets = read_sheets(path)
    if not sheets or not sheets[0].rows:
        raise InputError("there are no numbers", "Give a row per year.", file=path)
    sheet, rows = sheets[0], sheets[0].rows
    names = [] if rows[0].cell(0)[:1].isdigit() else [x.lower() for x in rows[0].cells]
    at = names.index("year") if "year" in names else 0
    others = [i for i in range(len(rows[0].cells)) if i != at and (not names or names[i])]
    chosen = [i for i in others if column is None or names[i : i + 1] == [column.lower()]]
    if len(chosen) != 1:
        cause = f"{len(chosen)} columns " + (f"are headed '{column}'" if column else "could be x")
        choices = suggest(column or "", [names[i] for i in others]) if names and others else ""
        raise sheet.error(cause, f"Give the years and one series, or name its 'column'. {choices}")
    found: dict[int, float] = {}
    for row in rows[bool(names) :]:
        year, value = sheet.number(row, at, "the year"), sheet.number(row, chosen[0], "the value")
        if not year.is_integer() or not 0 <= year < 1e6 or int(year) in found or np.isinf(value):
            cause = "the year is repeated or not whole, or its value is not finite"
            raise sheet.error(cause, "Give one row per year.", row)
        found[int(year)] = value
    years = sorted(year for year, value in found.items() if not np.isnan(value))
    if not years:
        raise sheet.error("there are no numbers", "Give a row per year.")
    for year, following in itertools.pairwise(years):
        if following > year + 1:
            raise sheet.error(f"{year + 1} has no value", "Give one for every year.")
    return Series(years[0], tuple(found[year] for year in years))
