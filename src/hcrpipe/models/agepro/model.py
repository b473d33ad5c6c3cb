"""What AGEPRO has beyond the age-structured model: weights for the mean biomass of a year."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeGuard

from hcrpipe.core.arrays import Array, total
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.models.age.changes import multipliers
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.base import Population


class AgeproModel(AgeModel):
    """The age-structured model of an input file."""

    mean_weights: Callable[[], Iterator[Array]] | None = None
    """Each year's, as [age, column]."""

    def mean_biomasses(self, population: Population) -> Iterator[Callable[[], Array]]:
        """Take one at the start of each year, and call it when the year has been fished."""
        from hcrpipe.models.age.population import AgePopulation

        assert self.mean_weights and isinstance(population, AgePopulation) and population.rows == 1

        def mean(numbers: Array, weight: Array, change: float) -> Array:
            if population.last_numbers is not None:
                numbers = population.last_numbers[0]
            year = population.last_fished()
            z = year.natural_mortality + population.last_f * year.selectivity
            return total(mean_numbers(numbers * weight * change, z))

        changes = multipliers(self.changes, "weight", self.first_year)
        for weight, change in zip(self.mean_weights(), changes, strict=False):
            yield partial(mean, population.numbers[0].copy(), weight, change)


def has_mean_biomass(model: object) -> TypeGuard[AgeproModel]:
    """Whether a model has the weights for it."""
    return isinstance(model, AgeproModel) and model.mean_weights is not None
