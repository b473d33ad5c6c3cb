"""A whole history for each replicate, drawn from a state-space fit about its estimates."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.core.noise import Noise
from hcrpipe.equations.spawning import alive_at_spawning
from hcrpipe.equations.survival import survivors
from hcrpipe.models.age.biology import overall_f
from hcrpipe.models.age.pairs import SpawnersAndRecruits
from hcrpipe.models.age.source import Source
from hcrpipe.stocks.knowledge import FitErrors

_BATCH = 512  # replicates whose numbers and F at age in all years are in memory at once


class FitDistribution(Protocol):
    """The joint distribution of a fit's parameters and states."""

    @property
    def obstacle(self) -> str:
        """Why nothing can be drawn, as a clause; empty if draws can be made."""

    @property
    def undetermined(self) -> list[str]:
        """The parameters that keep their estimates, as the data hardly determine them."""

    def errors(self, noise: Noise) -> FitErrors:
        """Each column's draw, less the estimates."""


class PastAtAge(NamedTuple):
    """Some replicates' assessed years, as [age, year, column]."""

    numbers: Array
    fishing_mortality: Array


class Histories:
    """What the model needs of each replicate's history. The last axis of an array is the column.

    Numbers and F at age in all years would fill the memory, so `series` draws them again.
    """

    def __init__(self, source: Source, distribution: FitDistribution, noise: Noise) -> None:
        self._source, self._distribution = source, distribution
        self._seed, self._replicates = noise.seed, noise.replicates
        self._values = {name: x.T[:, :, None] for name, x in source.stock.values.items()}
        kept = self._by_batch(self._summary)
        self.spawning = SpawnersAndRecruits(kept.pop("ssb"), kept.pop("recruits"))
        self.f = kept.pop("f")
        """By assessed year."""
        self.first_numbers = kept.pop("first_numbers")
        """By age, with 0 for recruits that are not known."""
        self.selectivity = kept.pop("selectivity")
        """By age and by the source's `selectivity_years`."""
        self.parameter_errors = kept
        """By SAM's names, each parameter's draw less its estimate."""

    def series(self, measure: Callable[[PastAtAge], Array]) -> Array:
        """Any other quantity of the assessed years, as [year, column]."""
        return self._by_batch(lambda errors: {"series": measure(self._at_age(errors))})["series"]

    def at_age(self) -> PastAtAge:
        """The whole histories, for a block of replicates that is small enough to hold them."""
        return PastAtAge(**self._by_batch(lambda errors: self._at_age(errors)._asdict()))

    def _by_batch(self, summary: Callable[[FitErrors], dict[str, Array]]) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for first in range(0, len(self._replicates), _BATCH):
            batch = slice(first, first + _BATCH)
            errors = self._distribution.errors(Noise(self._seed, self._replicates[batch]))
            for name, values in summary(errors).items():
                if not first:
                    found[name] = np.empty((*values.shape[:-1], len(self._replicates)))
                found[name][..., batch] = values
        return found

    def _at_age(self, errors: FitErrors) -> PastAtAge:
        years = len(self._source.stock.years)
        return PastAtAge(
            self._values["numbers"] * np.exp(errors.log_numbers[:years]).swapaxes(0, 1),
            self._values["fishing_mortality"] * np.exp(errors.log_f).swapaxes(0, 1),
        )

    def _summary(self, errors: FitErrors) -> dict[str, Array]:
        source, stock, values = self._source, self._source.stock, self._values
        numbers, f_at_age = self._at_age(errors)
        m, drawn_values = values["natural_mortality"], values | {"fishing_mortality": f_at_age}
        weight = alive_at_spawning(values["maturity"] * values["spawning_weight"], drawn_values)
        ssb, f = total(numbers * weight), overall_f(f_at_age, stock.ages, stock.fbar_ages)
        first = survivors(numbers[:, -1], m[:, -1] + f_at_age[:, -1], stock.plus_group)
        next_ssb = np.full_like(ssb[-1], np.nan)
        if stock.next_numbers is not None:
            estimated = stock.next_numbers[:, None]
            drawn = estimated * np.exp(errors.log_numbers[-1])
            first = np.vstack([drawn[:1], first[1:]]) if source.rebuilds else drawn
            next_ssb = stock.next_ssb(drawn)
        rows = source.rows(source.selectivity_years, source.closed)
        return errors.parameters | {
            "ssb": np.vstack([ssb, next_ssb]),
            "recruits": np.vstack([numbers[0], first[0]]),
            "f": f,
            "first_numbers": np.nan_to_num(first),
            "selectivity": ratio(f_at_age[:, rows], f[rows]),
        }
