"""The data that an assessment gets: their history, and each year's samples of the true stock."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hcrpipe.core.arrays import Array, read_only
from hcrpipe.core.noise import Noise
from hcrpipe.estimation.monitoring import Sample
from hcrpipe.estimation.spec import AssessmentSpec
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.population import AgePopulation
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.reading import WEIGHTS
from hcrpipe.stocks.stock import Stock

GIVEN = tuple(name for name in AT_AGE if name != "selectivity")
"""The biology that an assessment is told."""


@dataclass(frozen=True)
class Observations:
    """All that an estimator sees. Arrays are read-only, as [year, age, lane]; NaN is missing."""

    years: range
    """Up to the assessment's own year if some survey has it, and else to the one before."""
    ages: range
    catch: Array
    """In numbers."""
    surveys: dict[str, Array]
    """By name, for each one's own ages. An index of biomass has one."""
    survey_ages: dict[str, range]
    timing: dict[str, float]
    biology: dict[str, Array]
    """`natural_mortality`, `maturity`, `weight` and so on. One lane may stand for all."""


class Sampler:
    """Keeps each lane's data. Indices of biomass are in the source's unit of weight."""

    def __init__(
        self,
        spec: AssessmentSpec,
        samples: Sequence[Sample],
        stock: Stock,
        first_year: int,
        years: int,
        noise: Noise,
        rows: int,
    ) -> None:
        self._spec, self._samples, self._stock, self._rows = spec, samples, stock, rows
        self._first_year, self._past = first_year, len(stock.years)
        length, lanes = self._past + years, rows * noise.columns
        ends = np.cumsum([0, *(len(x.sd) for x in samples)])
        self.columns = [slice(*pair) for pair in itertools.pairwise(ends.tolist())]
        """Each series' place in `log_values`."""
        self._logs = np.full((length, ends[-1], lanes), np.nan)
        self._weights = np.full((length, ends[-1]), np.nan)
        self._errors = [x.errors(_normals(noise, x, length)) for x in samples]
        self._biology = {name: np.zeros((length, len(stock.ages), 1)) for name in GIVEN}
        self._real = [0] * len(samples)
        """How many of each series' first years are real data."""
        for index, sample in enumerate(samples):
            real = sample.series.values[: self._past + sample.in_year]
            self._logs[: len(real), self.columns[index]] = np.log(real)[:, :, None]
            self._real[index] = len(real)
            if sample.series.weights is not None:
                self._weights[:, self.columns[index]] = sample.weights
                self._weights[: len(real), self.columns[index]] = sample.series.weights[: len(real)]
        for year in range(self._past):
            then = {name: table[year][:, None] for name, table in stock.values.items()}
            self._tell(year, then)
            self._sample(year, [then], in_year=False)
        self.now = self._past - 1
        """The place of the assessment's year."""
        self._last: Array | None = None
        self._in_year = any(sample.in_year for sample in samples)

    def observe(self, truth: AgePopulation, expected_f: Array) -> None:
        """Move on a year. Surveys within it are taken under `expected_f` until its F is known."""
        if self._last is not None:
            self._last = self._last if truth.last_numbers is None else truth.last_numbers
            self._sample(
                self.now, self._sexes(self._last, truth.last_fished(), truth.last_f), in_year=False
            )
        self.now, self._last = self.now + 1, truth.numbers_at(expected_f).copy()
        sexes = self._sexes(self._last, truth.as_fished(expected_f), expected_f)
        self._sample(self.now, sexes, in_year=True)
        if self._spec.biology == "mean":
            sexes = self._sexes(truth.numbers, truth.model.biology, expected_f)
        self._tell(self.now, _merged(sexes))

    @property
    def fitted_years(self) -> int:
        """How many years have data."""
        return max(self.now + self._in_year, self._past)

    @property
    def log_values(self) -> Array:
        """As [year, column, lane]."""
        return self._logs[: self.fitted_years]

    @property
    def weights(self) -> Array:
        """Of the observations, as [year, column], with NaN for none. All lanes share them."""
        return self._weights[: self.fitted_years]

    def biology(self, years: int) -> dict[str, Array]:
        """What is given for so many first years, in the study's unit of weight."""
        return {name: table[:years] for name, table in self._biology.items()}

    def observations(self) -> Observations:
        """For an estimator of the user's own."""
        values, first = read_only(np.exp(self.log_values)), self._first_year - self._past
        surveys = [x.series for x in self._samples[1:]]
        return Observations(
            range(first, first + self.fitted_years),
            self._stock.ages,
            values[:, self.columns[0]],
            {x.name: values[:, at] for x, at in zip(surveys, self.columns[1:], strict=True)},
            {x.name: x.ages for x in surveys},
            {x.name: x.timing for x in surveys},
            {name: read_only(x) for name, x in self.biology(self.fitted_years).items()},
        )

    def _sexes(self, numbers: Array, biology: Biology, f: Array) -> list[dict[str, Array]]:
        """Each one's values as [age, lane], with a single lane where all are alike."""
        values = {name: self._lanes(getattr(biology, name)) for name in AT_AGE}
        values["numbers"] = numbers.transpose(1, 0, 2).reshape(numbers.shape[1], -1)
        values["fishing_mortality"] = values.pop("selectivity") * f
        ages = len(self._stock.ages)
        firsts = range(0, numbers.shape[1], ages)
        return [{name: x[at : at + ages] for name, x in values.items()} for at in firsts]

    def _lanes(self, by_column: Array) -> Array:
        if by_column.shape[1] in (1, self._logs.shape[2]):
            return by_column
        return np.tile(by_column, self._rows)

    def _tell(self, year: int, stock: Mapping[str, Array]) -> None:
        for name, table in self._biology.items():
            if stock[name].shape[1] > table.shape[2]:
                table = self._biology[name] = np.repeat(table, stock[name].shape[1], axis=2)
            table[year] = stock[name] * (self._spec.m_factor if name == "natural_mortality" else 1)

    def _sample(self, place: int, sexes: list[dict[str, Array]], in_year: bool) -> None:
        year, scale = place - self._past, self._stock.weight_scale
        stock = _merged(sexes)
        stock = stock | {name: stock[name] / scale for name in WEIGHTS}
        for index, sample in enumerate(self._samples):
            if place < self._real[index] or year not in sample.years or in_year > sample.in_year:
                continue
            with np.errstate(divide="ignore", invalid="ignore"):
                logs = sample.expected(stock) + self._lanes(self._errors[index][place])
            logs += np.log1p(sample.drift) * max(year + 1, 0)
            if index == 0:
                logs += np.log(self._spec.reported(self._first_year + year, self._first_year))
            self._logs[place, self.columns[index]] = np.where(np.isfinite(logs), logs, np.nan)


def _normals(noise: Noise, sample: Sample, years: int) -> Array:
    draws = itertools.islice(noise.normal(f"sampling {sample.series.name}"), years * len(sample.sd))
    return np.array(list(draws)).reshape(years, len(sample.sd), -1)


def _merged(sexes: list[dict[str, Array]]) -> dict[str, Array]:
    if len(sexes) == 1:
        return sexes[0]
    shape = sexes[0]["numbers"].shape
    return merge_parts([{k: np.broadcast_to(x, shape) for k, x in sex.items()} for sex in sexes])
