"""The study's starting stock, brought to what a user says of this year's."""

import contextlib
import copy
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, MissingQuantityError
from hcrpipe.engine.references import References
from hcrpipe.estimation.believed import Beliefs, BelievedStock
from hcrpipe.estimation.estimate import Estimate, Fishing
from hcrpipe.estimation.given import GivenNumbers
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.models.base import Population


def for_forecast(references: References) -> References:
    """The stock as a short-term forecast fishes it, with F at age averaged before it is scaled.

    That is how FLR and SAM average it. The start and the reference points stay the scenario's.
    """
    scenario, stock = references.scenario, references.scenario.stock
    if not (isinstance(stock, AgeSpec) and stock.assessed):
        return references
    other = references.under()
    other.model = model = copy.copy(references.model)
    assert isinstance(model, AgeModel)
    model.yearly = stock.forecast_biology(references.noise, scenario.management.allocation)
    return other


def is_a_size(estimate: str) -> bool:
    """Whether an estimate of this name makes `RealStock` change the study's stock."""
    return bool(re.fullmatch(r"numbers|ssb|ofl|biomass(_\d+_plus)?", estimate))


class RealStock:
    """It takes the `numbers` given, or else is scaled to the first of the sizes given."""

    def __init__(
        self, given: GivenNumbers, beliefs: Beliefs, reference: Callable[[str], Array], year: int
    ) -> None:
        """`year` is the assessment's, from the study's first. It sets only how fleets fish."""
        self._year = year
        self._given, self._beliefs, self._reference = given, beliefs, reference
        given.late_spawners = beliefs.model.late_spawners
        self.changes: list[str] = []
        """How it was changed, in words."""
        self.scaled_to: str | None = None
        self.guesses_parents = False
        """Whether recruits to come rest on earlier SSBs that were not given."""
        self.assumed_f: float | None = None
        """Last year's F, if the SSB that was given depends on it and it was not given."""
        numbers = given.series.get("numbers")
        if numbers and len(numbers) != len(getattr(beliefs.model, "ages", ())):
            raise InputError("'numbers' does not fit the study's stock", "Give one value per age.")
        self._estimate: Estimate | None = None

    def unchanged(self) -> Estimate:
        """The stock as the study starts it."""
        return BelievedStock(self._beliefs.model.start(1), self._beliefs)

    def estimate(self) -> Estimate:
        """The stock as described."""
        if self._estimate is None:
            self._population = population = self._beliefs.model.start(1)
            _skip(population, self._year)
            self._estimate = BelievedStock(population, self._beliefs)
            self._describe(population, self._estimate)
        return self._estimate

    def expected(self, fishing: Sequence[Fishing], years: int) -> Population:
        """So many years on. Beyond those whose fishing is known, only the fleets change."""
        self.estimate()
        population = self._population.expected(np.ones(1), self._beliefs.model)
        for f_of in fishing:
            population.advance(f_of(population))
        _skip(population, years - len(fishing))
        return population

    def disagreements(self) -> Iterator[str]:
        """The stock is scaled to one estimate, so its forecasts may not follow on from another."""
        for name, ours in self._sizes(self.estimate()):
            if abs(ours[0] - (theirs := self._given.series[name][-1])) > 0.01 * theirs:
                yield f"That stock has {name} {ours[0]:.6g}, where you gave {theirs:.6g}."

    def _describe(self, population: Population, estimate: Estimate) -> None:
        from hcrpipe.models.age.population import AgePopulation

        given = self._given
        if isinstance(population, AgePopulation):
            assert isinstance(self._beliefs.model, AgeModel)
            last_f = given.latest("last_f") if population.f_before_spawning().any() else None
            numbers = given.last("numbers", len(self._beliefs.model.ages))
            population.restart(np.array(numbers) if numbers else None, last_f)
        if "numbers" in given.series:
            self.changes.append("with the numbers given")
        else:
            for name, size in self._sizes(estimate):
                if not size[0] > 0:
                    cause = f"the study's stock has no {name} to scale to the one given"
                    raise InputError(cause, "Give the stock as numbers=[...].")
                population.rescale(given.last(name)[0] / size)
                self.changes.append(f"scaled to the {name} given")
                self.scaled_to = name
                if name == "ssb" and population.f_before_spawning().any():
                    known = "last_f" in given.series
                    self.assumed_f = None if known else float(np.nan_to_num(population.last_f[0]))
                break
        if isinstance(population, AgePopulation) and (count := len(population.parents)):
            earlier = (
                given.last("ssb", count + 1)[:-1] if len(given.series.get("ssb", ())) > 1 else []
            )
            population.parents[count - len(earlier) :] = earlier
            self.guesses_parents = bool(self.changes) and len(earlier) < count

    def _sizes(self, estimate: Estimate) -> Iterator[tuple[str, Array]]:
        """The stock's own value of each size that was given."""
        by_age = [name for name in self._given.series if re.fullmatch(r"biomass_\d+_plus", name)]
        for name in ("ssb", "biomass", "ofl", *by_age):
            if name == "ofl" and name in self._given.series:
                yield name, estimate.catch_at(self._reference("f_msy"))
            elif name in self._given.series:
                with contextlib.suppress(MissingQuantityError):  # a model without ages has no B4+
                    yield name, estimate.measure(name)


def _skip(population: Population, years: int) -> None:
    if years > 0 and population.model.fleets:
        from hcrpipe.models.age.fleets.population import FleetPopulation

        assert isinstance(population, FleetPopulation)
        population.skip(years)
