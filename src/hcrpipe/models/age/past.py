"""The years before the first, for a stock that goes on from an assessment."""

import re
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.histories import Histories, PastAtAge
from hcrpipe.models.age.source import Source


def start_ratio(
    source: Source,
    numbers: Array,
    weight: Array,
    own_weight: Array,
    histories: Histories | None = None,
) -> Array:
    """The biomass of a start over that of the source's own, among the ages that it knows.

    With `histories`, the source's own start is the one that each replicate drew.
    """
    own = histories.first_numbers if histories else np.nan_to_num(source.first_numbers())[:, None]
    return ratio(total(numbers * weight * (own > 0)), total(own * own_weight), 1.0)


class AssessedPast:
    """The source's own years, or each replicate's draw of them, at the level of the study's start.

    Where a study scales, replaces or draws the start alone, a series of the stock's size is
    multiplied by the ratio that this makes in the first year. It then keeps its trend, and has no
    false step.
    """

    def __init__(
        self, model: AgeDynamics, source: Source, first_numbers: Array, histories: Histories | None
    ) -> None:
        self._model, self._source, self._first_numbers = model, source, first_numbers
        self._histories, self._measured = histories, dict[str, Array]()

    def series(self, quantity: str) -> Array | None:
        """As [year, column], oldest first, or None for a quantity that a source does not give.

        `f` and `mean_length` do not follow the start. `catch` and `landings` were recorded, so
        they are the source's in every history.
        """
        model, histories = self._model, self._histories
        if quantity == "f" and histories:
            return histories.f
        if quantity in ("f", "catch", "landings"):
            return self._totals[quantity][:, None]
        if quantity == "mean_length" and model.length is not None:
            return self._measure(quantity, partial(_mean_length, model.length))
        if quantity in ("ssb", "recruits"):
            totals = self._totals[quantity][:, None]
            own: Array = getattr(histories.spawning, quantity)[:-1] if histories else totals
        elif re.fullmatch(r"biomass(_\d+_plus)?", quantity):
            by_year = model.weights_for(quantity, self._biology)[:, :, None]
            own = self._measure(quantity, lambda at_age: total(at_age.numbers * by_year))
        else:
            return None
        weight, own_weight = (self._weight(quantity, x) for x in (model.biology, self._typical))
        return own * start_ratio(self._source, self._first_numbers, weight, own_weight, histories)

    def _measure(self, quantity: str, measure: Callable[[PastAtAge], Array]) -> Array:
        if self._histories is None:
            return measure(
                PastAtAge(*(self._by_year(name)[:, :, None] for name in PastAtAge._fields))
            )
        if quantity not in self._measured:
            self._measured[quantity] = self._histories.series(measure)
        return self._measured[quantity]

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


def _mean_length(length: Array, at_age: PastAtAge) -> Array:
    met = at_age.numbers * at_age.fishing_mortality
    return ratio(total(met * length[:, :, None]), total(met))
