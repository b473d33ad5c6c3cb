"""The years before the first, for a stock that goes on from an assessment."""

import re
from functools import cached_property

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.source import Source


def start_ratio(source: Source, numbers: Array, weight: Array, own_weight: Array) -> Array:
    """The biomass of a start over that of the source's own, among the ages that it knows."""
    own = np.nan_to_num(source.first_numbers())[:, None]
    return ratio(total(numbers * weight * (own > 0)), total(own * own_weight), 1.0)


class AssessedPast:
    """The source's own years, at the level of the study's start.

    Where a study scales, replaces or draws the start, a series of the stock's size is multiplied by
    the ratio that this makes in the first year. It then keeps its trend, and has no false step.
    """

    def __init__(self, model: AgeDynamics, source: Source, first_numbers: Array) -> None:
        self._model, self._source, self._first_numbers = model, source, first_numbers

    def series(self, quantity: str) -> Array | None:
        """As [year, column], oldest first, or None for a quantity that a source does not give.

        `f`, `catch`, `landings` and `mean_length` are the source's, whatever the start.
        """
        model, numbers = self._model, self._by_year("numbers")
        if quantity in ("f", "catch", "landings"):
            return self._totals[quantity][:, None]
        if quantity == "mean_length" and model.length is not None:
            met = numbers * self._biology.selectivity
            return ratio(total(met * model.length), total(met))[:, None]
        if quantity in ("ssb", "recruits"):
            own = self._totals[quantity]
        elif re.fullmatch(r"biomass(_\d+_plus)?", quantity):
            own = total(numbers * model.weights_for(quantity, self._biology))
        else:
            return None
        weights = (self._weight(quantity, x) for x in (model.biology, self._typical))
        return own[:, None] * start_ratio(self._source, self._first_numbers, *weights)

    @cached_property
    def _totals(self) -> dict[str, Array]:
        return self._source.stock.history()

    @cached_property
    def _biology(self) -> Biology:
        """With a column for each year. Its selectivity is the F at age."""
        tables = {name: self._by_year(name) for name in AT_AGE if name != "selectivity"}
        fishing = self._by_year("fishing_mortality")
        return Biology(**tables, selectivity=fishing, alike=None, shares=self._source.shares)

    @cached_property
    def _typical(self) -> Biology:
        """The source's mean over the chosen years, before any draw."""
        means = {name: self._source.past[name].mean(axis=1, keepdims=True) for name in AT_AGE}
        return Biology(**means, alike=None, shares=self._source.shares)

    def _by_year(self, name: str) -> Array:
        return np.concatenate([part.values[name].T for part in self._source.parts])

    def _weight(self, quantity: str, biology: Biology) -> Array:
        """Recruits follow the total biomass, as the first year's own may not be known."""
        model = self._model
        if quantity == "ssb":
            return biology.spawner_weight * (np.tile(model.ages, model.sexes) > 0)[:, None]
        return model.weights_for("biomass" if quantity == "recruits" else quantity, biology)
