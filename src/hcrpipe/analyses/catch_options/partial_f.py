"""The F of the landings and of the discards, each over ages of its own."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.biology import overall_f
from hcrpipe.models.base import Population, Year
from hcrpipe.stocks.stock import span

_Ages = tuple[int, int] | None


class PartialFs:
    """F at age times the share of the dead, in numbers, that is landed or is discarded."""

    NAMES = ("f_landings", "f_discards")

    def __init__(self, scenario: Scenario, landings_ages: _Ages, discards_ages: _Ages) -> None:
        """Raises InputError for ages that the stock does not have."""
        self._spans = landings_ages, discards_ages
        self._ages: range = getattr(best_estimates(scenario).model, "ages", range(0))
        self._fbar_ages: _Ages = getattr(scenario.stock, "fbar_ages", None)
        for key, given in zip(("landings_ages", "discards_ages"), self._spans, strict=True):
            if given and not self._ages:
                raise InputError("this stock has no ages", "Remove this.", place=(key,))
            if given and not self._ages[0] <= given[0] <= given[1] <= self._ages[-1]:
                cause = f"{given[0]} to {given[1]} is not within the ages, {span(self._ages)}"
                raise InputError(cause, "Write [first, last].", place=(key,))

    def __call__(self, population: Population, year: Year) -> dict[str, Array]:
        """Both Fs of the year just fished. With no ages, F is shared as the catch's weight is."""
        from hcrpipe.models.age.population import AgePopulation

        if isinstance(population, AgePopulation):
            fished = population.last_fished()
            selectivity, landed = fished.selectivity, fished.landed_fraction
            parts = selectivity * landed, selectivity * (1 - landed)
            whole = overall_f(selectivity, self._ages, self._fbar_ages)
            shares = [
                overall_f(part, self._ages, ages)
                if ages
                else ratio(overall_f(part, self._ages, self._fbar_ages), whole)
                for part, ages in zip(parts, self._spans, strict=True)
            ]
        else:
            landed = ratio(year.landings, year.catch, 1.0)
            shares = [landed, 1 - landed]
        return {
            name: year.f * np.where(share < 1e-12, 0, share)
            for name, share in zip(self.NAMES, shares, strict=True)
        }
