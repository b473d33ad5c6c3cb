"""Turning a Stock Synthesis model's parts and seasons into one stock with a yearly step."""

from dataclasses import dataclass

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.stocks.merging import merge_parts, merge_seasons
from hcrpipe.stocks.readers.stock_synthesis.catch import Catch
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.spawning import Spawning

Values = dict[str, Array]
"""`reading.QUANTITIES`, as [year, age]."""


@dataclass
class Steps:
    """The assessed years, or one year at equilibrium. Arrays are [part, step, age]."""

    population: Population
    numbers: Array
    m: Array
    f: Array
    weight: Array
    catch: Catch
    spawning: Spawning

    def yearly(self, parts: list[int]) -> Values:
        """Some of the parts as one. They are merged first, as fish may move between seasons."""
        values, seasons = self._by_step(), len(self.population.seasons)
        each = [{name: x[index] for name, x in values.items()} for index in parts]
        whole = merge_parts(each) if len(each) > 1 else each[0]
        if seasons == 1:
            return whole
        settlers = self.population.settlers(self.numbers)[parts].sum(axis=0)
        return merge_seasons(
            [{name: x[start::seasons] for name, x in whole.items()} for start in range(seasons)],
            [settlers[start::seasons] for start in range(1, seasons)],
            self.population.spawning_season - 1,
        )

    def _by_step(self) -> Values:
        m, f, catch, seasons = self.m, self.f, self.catch, len(self.population.seasons)
        # Under Pope's approximation these are not quite the source's numbers, but the weight is.
        caught = self.numbers * exploitation_rate(f, m)
        landed_fraction = ratio(catch.landed, catch.dead, 1.0)
        landed, usual = caught * landed_fraction, catch.usual_weight
        return {
            "numbers": self.numbers,
            "natural_mortality": m,
            "fishing_mortality": f,
            "weight": self.weight,
            "landed_fraction": landed_fraction,
            "catch_weight": np.where(caught > 0, ratio(catch.dead_biomass, caught), usual),
            "landings_weight": np.where(landed > 0, ratio(catch.landed_biomass, landed), usual),
            "maturity": self.spawning.maturity.repeat(seasons, axis=1),
            "spawning_weight": self.spawning.weight.repeat(seasons, axis=1),
            **{f"{x}_before_spawning": np.full_like(m, self.spawning.timing) for x in "mf"},
        }
