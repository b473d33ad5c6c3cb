"""The estimator that samples the stock and fits a model, each year."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.noise import Noise
from hcrpipe.estimation.believed import Beliefs, BelievedStock
from hcrpipe.estimation.errors import Survey
from hcrpipe.estimation.estimate import SAMPLED, Estimate, Fishing
from hcrpipe.estimation.estimators import Method
from hcrpipe.estimation.forecast import Assessed, believed_model
from hcrpipe.estimation.plan import AssessmentPlan
from hcrpipe.estimation.shortcut import Shortcut
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.population import AgePopulation
from hcrpipe.models.base import Model, Population
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.stock import Stock


class FittedStock(BelievedStock):
    """What only a sample can tell does not come from the fit."""

    def __init__(
        self,
        population: Population,
        beliefs: Beliefs,
        sampled: Callable[[str], Array],
        index: Array | None,
        interim_f: Array | None,
        scale: Array | None = None,
    ) -> None:
        """`index` is the survey's whole series, as [year, lane], if it is one of the fit's."""
        super().__init__(population, beliefs, scale)
        self._sampled, self._series, self._interim_f = sampled, index, interim_f

    def stated(self, quantity: str) -> Array | None:
        """The F of the years before the advised one, if forecasts do not take their quotas."""
        return self._interim_f if quantity == "interim_f" else None

    def measure(self, quantity: str) -> Array:
        """A survey that was missed keeps its last value."""
        if quantity == "index":
            return self._scaled(
                self._sampled(quantity) if self._series is None else self._series[-1]
            )
        return self._sampled(quantity) if quantity in SAMPLED else super().measure(quantity)

    def earlier(self, quantity: str, years: int) -> Sequence[Array]:
        """The index has its history too."""
        if quantity == "index" and self._series is not None:
            return list(self._series[:-1][-years:])
        return super().earlier(quantity, years)

    def resized(self, ssb: Array) -> Estimate:
        """Its index is scaled too."""
        scale, kept = ratio(ssb, self._population.ssb), (self._series, self._interim_f)
        return FittedStock(self._population, self._beliefs, self._sampled, *kept, scale)


def peak_selectivity(model: Model, stock: Stock) -> Array:
    """The highest F at age for a unit of F, by column; 1 where F is a mean over ages.

    It says what F means in the reference points, so managers know it, though they must estimate
    the selectivity's shape. It is the same in every year, and the first serves.
    """
    if stock.fbar_ages:
        return np.ones(1)
    assert isinstance(model, AgeDynamics)
    selectivity = next(model.biology_by_year()).selectivity
    if model.sexes > 1:  # they are assessed as one, so merge them as the source's last year was
        f, parts = stock.f[-1] or 1.0, []
        for sex, own in zip(stock.sexes, np.split(selectivity, 2), strict=True):
            last = {name: np.broadcast_to(x[-1:].T, own.shape) for name, x in sex.values.items()}
            parts.append(last | {"fishing_mortality": f * own})
        selectivity = merge_parts(parts)["fishing_mortality"] / f
    peak = selectivity.max(axis=0)
    return np.where(peak > 0, peak, 1)


class Fitted:
    """The method sees the data and nothing else."""

    def __init__(
        self,
        plan: AssessmentPlan,
        beliefs: Beliefs,
        survey: Survey | None,
        noise: Noise,
        rows: int,
        years: int,
        expected_f: Fishing,
    ) -> None:
        """`expected_f` gives the F of the year that is starting, as far as it is settled."""
        self._plan, self._beliefs, self._expected_f = plan, beliefs, expected_f
        self._seed, self._lanes = noise.seed, rows * noise.columns
        self._data = plan.sampler(noise, rows, years)
        self._peak = np.resize(peak_selectivity(beliefs.model, plan.stock), self._lanes)
        self._index = None if survey else plan.index
        self._sampled = Shortcut(beliefs._replace(survey=survey), None, noise)
        self.latest: Assessed | None = None
        """The last fit, with all its years."""

    @cached_property
    def _method(self) -> Method:
        return self._plan.method(self._seed, self._lanes)

    def estimate(self, truth: Population) -> Estimate:
        """This year's estimate."""
        assert isinstance(truth, AgePopulation) and truth.last_landings is not None
        plan, data, stock = self._plan, self._data, self._plan.stock
        data.observe(truth, self._expected_f(truth))
        numbers, f, failed = self._method(data)
        truth.failed_fits += failed
        year = plan.first_year + data.now - len(stock.years)
        biology, shape = data.biology(data.now + 1), (stock.ages, stock.plus_group, stock.fbar_ages)
        self.latest = fit = Assessed(
            numbers, f, biology, year, *shape, self._peak, len(stock.years)
        )
        reported = plan.spec.reported(year - 1, plan.first_year)
        forecast = plan.spec.forecast
        model = believed_model(
            fit, forecast, reported * truth.last_catch, reported * truth.last_landings
        )
        return FittedStock(
            model.start(1),
            self._beliefs._replace(model=model),
            self._sampled.estimate(truth).measure,
            self._index_series(),
            fit.overall_f(-1) if forecast.interim == "last_f" else None,
        )

    def _index_series(self) -> Array | None:
        if self._index is None:
            return None
        data = self._data
        years = data.now + self._plan.samples[self._index].in_year
        series = np.exp(data.log_values[:years, data.columns[self._index].start])
        for rows in (series, series[::-1]):  # a gap takes the value before it, or else the first
            for year in range(1, years):
                rows[year] = np.where(np.isnan(rows[year]), rows[year - 1], rows[year])
        return series
