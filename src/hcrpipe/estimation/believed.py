"""An estimate that is held as a population, with the dynamics that managers believe in."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.core.errors import MissingQuantityError
from hcrpipe.estimation.errors import Survey
from hcrpipe.estimation.estimate import SAMPLED, Estimate, Fishing
from hcrpipe.estimation.history import History, LookedBack
from hcrpipe.models.base import Model, Population

OF_LAST_YEAR = {
    "last_f": "Set stock.start.f to the F of the year before.",
    "last_catch": "Set stock.start.f to the F of the year before.",
    "last_quota": "Set management.last_quota to the catch limit of the year before.",
}
"""With what to do where one is not known for the first year."""


class Beliefs(NamedTuple):
    """What lasts from one estimate to the next."""

    model: Model
    """Gives forecasts their recruitment, and rules their equilibria."""
    history: History
    survey: Survey | None = None
    counts_landings: bool = False
    """Whether a catch counts only what is landed."""
    updated: Callable[[], Model] | None = None
    """Gives the model for equilibria, where managers update their reference points."""


class BelievedStock(Estimate):
    """A population's fish times a scale, by lane or by column. It is copied only for a forecast."""

    def __init__(
        self,
        population: Population,
        beliefs: Beliefs,
        scale: Array | None = None,
        index_scale: Array | None = None,
    ) -> None:
        self._population, self._beliefs, self.lanes = population, beliefs, population.size
        self._scale, self._index_scale = scale, index_scale

    def measure(self, quantity: str) -> Array:
        """Catches and mean lengths are known exactly."""
        if quantity == "ssb":
            return self._scaled(self._population.ssb)
        if quantity == "index":
            return self._index()
        if quantity in OF_LAST_YEAR:
            return self._of_last_year(quantity)
        if quantity == "quota_of_last_catch":
            return self._of_last_year("last_catch")
        if quantity == "limit":
            cause = "it reads 'limit', a fleet's share of the quota"
            raise MissingQuantityError(cause, "Make it a fleet's rule, under a rule's 'fleets'.")
        if quantity == "f_before_spawning":
            return self._population.f_before_spawning()
        self._beliefs.model.require(quantity)
        value = self._population.measure(quantity)
        return value if quantity == "mean_length" else self._scaled(value)

    def at_age(self) -> Array | None:
        """The population's, scaled."""
        numbers = self._population.at_age()
        return None if numbers is None else self._scaled(numbers)

    def late_spawners(self) -> AnyArray | None:
        """By the believed model."""
        by_column = self._beliefs.model.late_spawners
        return None if by_column is None else np.resize(by_column, self.lanes)

    def earlier(self, quantity: str, years: int) -> Sequence[Array]:
        """As they were estimated then."""
        return self._beliefs.history.earlier(quantity, years)

    def catch_at(self, f: Array) -> Array:
        """By the model's catch equation."""
        return self._scaled(self._population.catch_at(f, self._beliefs.counts_landings))

    def spawning_ratio(self, f: Array) -> Array:
        """It is 1 unless some fishing comes before spawning."""
        return ratio(self._population.ssb_at(f), self._population.ssb, 1.0)

    def biomass_at(self, ssb: Array) -> Array:
        """By the believed model."""
        model = self._beliefs.updated() if self._beliefs.updated else self._beliefs.model
        return np.concatenate([model.biomass_at(row) for row in ssb.reshape(-1, model.columns)])

    def resized(self, ssb: Array) -> Estimate:
        """Its index is scaled too, and has no error."""
        scale = ratio(ssb, self._population.ssb)
        return BelievedStock(self._population, self._beliefs, scale, scale)

    def after(self, fishing: Fishing) -> Estimate:
        """With this year's biology, and the believed mean recruitment."""
        population = self._population.expected(self._by_lane(), self._beliefs.model)
        population.advance(fishing(population))
        return BelievedStock(population, self._beliefs)

    def _scaled(self, value: Array) -> Array:
        if self._scale is None:
            return value
        if self._scale.size == self.lanes:
            return value * self._scale
        from hcrpipe.estimation.kernels import scale  # the compiler is slow to import

        scaled = np.empty(value.shape)
        scale(value.ravel(), self._scale, scaled.ravel())
        return scaled

    def _by_lane(self) -> Array:
        return self._scaled(np.ones(self.lanes))

    def _of_last_year(self, quantity: str) -> Array:
        """Where no quota was set, the catch stands for it."""
        population = self._population
        if quantity == "last_quota" and not self._beliefs.history.has_quotas:
            raise LookedBack(quantity, 1)
        landed = population.last_landings if self._beliefs.counts_landings else None
        caught = population.last_catch if landed is None else landed
        value = (population.last_f if quantity == "last_f" else caught).copy()
        if np.isnan(value[0]):
            cause = f"it reads '{quantity}', which is not known for the first year"
            raise MissingQuantityError(cause, OF_LAST_YEAR[quantity])
        # The catch is known, so overestimating the stock means underestimating F.
        return ratio(value, self._by_lane()) if quantity == "last_f" else value

    def _index(self) -> Array:
        if (survey := self._beliefs.survey) is None:
            hint = (
                "Add one, as management: {survey: {of: biomass, sd: 0.2}}. "
                "A rule in a projection's schedule cannot read a survey."
            )
            raise MissingQuantityError("it reads a survey index, and there is no survey", hint)
        population = self._population
        surveyed = population.ssb if survey.of == "ssb" else population.measure(survey.of)
        seen = surveyed if self._index_scale is None else surveyed * self._index_scale
        return survey.catchability * seen


class MisjudgedStock(BelievedStock):
    """The truth with an error at each age. Its scale is the error in the biomass that is fished."""

    def __init__(
        self, truth: Population, beliefs: Beliefs, by_age: Array, index_scale: Array | None
    ) -> None:
        population, scale = truth.misjudged(by_age)
        super().__init__(population, beliefs, scale)
        self._sampled = BelievedStock(truth, beliefs, None, index_scale)

    def measure(self, quantity: str) -> Array:
        """Samples are of the true stock, whatever the assessment makes of it."""
        return self._sampled.measure(quantity) if quantity in SAMPLED else super().measure(quantity)
