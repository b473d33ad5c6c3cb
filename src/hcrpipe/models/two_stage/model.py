"""Young fish and adults, under an environment that is good or bad (Housholder 2004)."""

import itertools
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio, total
from hcrpipe.core.draws import FRACTION, NON_NEGATIVE, POSITIVE, Draw, fixed, within
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise, by_year
from hcrpipe.core.schema import Positive, Schema
from hcrpipe.equations.survival import annual_mortality
from hcrpipe.models.base import Equilibrium, EquilibriumModel, Population, StockSpec, missing
from hcrpipe.models.two_stage.equations import next_year
from hcrpipe.models.two_stage.population import TwoStagePopulation, TwoStageRates


class StageSpec(Schema):
    """One stage of life."""

    weight: Annotated[Draw, within(POSITIVE)]
    fecundity: Annotated[Draw, within(NON_NEGATIVE)]
    natural_mortality: Annotated[Draw, within(POSITIVE)]


class EnvironmentSpec(Schema):
    """Good and bad years, which multiply the mortality of eggs."""

    switch_probability: Annotated[Draw, within(FRACTION)]
    """The chance that a year is unlike the one before. The first is good or bad with equal odds."""
    good: Annotated[Draw, within(NON_NEGATIVE)] = fixed(0.5)
    bad: Annotated[Draw, within(NON_NEGATIVE)] = fixed(1.5)


class TwoStageSpec(StockSpec):
    """Recruits = eggs exp(-egg_mortality E) / (1 + density_dependence eggs)."""

    model: Literal["two_stage"]
    young: StageSpec
    """Age 1."""
    adult: StageSpec
    """Age 2 and older."""
    egg_mortality: Annotated[Draw, within(NON_NEGATIVE)]
    density_dependence: Annotated[Draw, within(POSITIVE)]
    environment: EnvironmentSpec | None = None
    start_numbers: tuple[Positive, Positive] | None = None
    """Young and adults in the first year. By default, the unfished equilibrium."""

    def build(self, noise: Noise) -> "TwoStage":
        """The model for the replicates of `noise`."""
        return TwoStage(self, noise)

    def cost(self) -> float:
        """One exponential and one division."""
        return 1.5


class TwoStage(TwoStageRates, EquilibriumModel):
    """Catch is (1 - exp(-F)) times the biomass, all of which spawns. Equilibria take E = 1."""

    def __init__(self, spec: TwoStageSpec, noise: Noise) -> None:
        super().__init__(noise)

        def both(key: str) -> tuple[Array, Array]:
            young, adult = (getattr(stage, key) for stage in (spec.young, spec.adult))
            return young.sample(noise, f"young.{key}"), adult.sample(noise, f"adult.{key}")

        self.weight, self.fecundity, m = (
            both("weight"),
            both("fecundity"),
            both("natural_mortality"),
        )
        self.survival = np.exp(-m[0]), np.exp(-m[1])
        self.crowding = spec.density_dependence.sample(noise, "density_dependence")
        m0 = spec.egg_mortality.sample(noise, "egg_mortality")
        self.egg_survival = {"average": np.exp(-m0)}
        self._switch = None
        if states := spec.environment:
            self._switch = states.switch_probability.sample(noise, "switch_probability")
            for name, draw in (("good", states.good), ("bad", states.bad)):
                self.egg_survival[name] = np.exp(-m0 * draw.sample(noise, f"environment.{name}"))
            if not noise.includes("recruitment"):
                mean = (self.egg_survival["good"] + self.egg_survival["bad"]) / 2
                self.egg_survival |= {"good": mean, "bad": mean}
        self._start_numbers = spec.start_numbers
        self.start_f = self.start_catch = np.full(1, np.nan if spec.start_numbers else 0.0)

    def rates_by_weight(self) -> Array:
        """Fecundities, survivals and crowding, as [5, column], for stages counted in weight.

        An egg counts as the weight of a young fish. That saves the kernel five multiplications.
        """
        growth = self.weight[1] / self.weight[0]
        fecundity = self.fecundity[0], self.fecundity[1] / growth
        rows = (
            *fecundity,
            self.survival[0] * growth,
            self.survival[1],
            self.crowding / self.weight[0],
        )
        return np.array([np.broadcast_to(row, self.columns) for row in rows])

    def start(self, rows: int) -> Population:
        """The population in the first year."""
        return TwoStagePopulation(self, rows, self._start_numbers or self._settled(np.zeros(1)))

    def never_fished(self) -> Population:
        """The unfished equilibrium, whatever the start."""
        return TwoStagePopulation(self, 1, self._settled(np.zeros(1)))

    def validate(self) -> None:
        """A stock that cannot replace itself has no reference points."""
        if (rate := self._eggs_per_egg(np.zeros(1)).min()) <= 1:
            raise InputError(
                f"the stock dies out even unfished: each egg leaves {rate:.3g} eggs",
                "Raise fecundity, or lower a mortality.",
            )

    def equilibrium(self, f: Array) -> Equilibrium:
        """In closed form."""
        young, adults = self._settled(f)
        biomass = self.weight[0] * young + self.weight[1] * adults
        catch = annual_mortality(f) * biomass
        return Equilibrium(biomass, biomass, catch, catch, young)

    def reference_points(self) -> dict[str, Callable[[], Array]]:
        """Also R0, the unfished adults, and the mean unfished biomass in this environment."""
        return super().reference_points() | {
            "adults_unfished": lambda: self._settled(np.zeros(1))[1],
            "net_reproductive_rate": lambda: self._eggs_per_egg(np.zeros(1)),
            "ssb_unfished_mean": self._mean_unfished,
        }

    def require(self, quantity: str) -> None:
        """Its ages are 1 and 2+."""
        if quantity not in ("biomass", "recruits", "biomass_1_plus", "biomass_2_plus"):
            raise missing(quantity)

    def recruitment_curves(self, ssb: Array) -> dict[str, Array]:
        """From spawners in the unfished proportions."""
        young, adults = (n * ratio(ssb, self.unfished.ssb) for n in self._settled(np.zeros(1)))
        return {name: self._step(young, adults, s)[0] for name, s in self.egg_survival.items()}

    def egg_survival_by_year(self) -> Iterator[Array]:
        """By column."""
        if self._switch is None:
            return itertools.repeat(self.egg_survival["average"] * np.ones(self.columns))
        good, bad = self.egg_survival["good"], self.egg_survival["bad"]
        slabs = self.noise.slabs("environment", np.random.Generator.random)
        return by_year(np.where(states, good, bad) for states in self._good_years(slabs))

    def expected_egg_survival(self) -> Array:
        """By column, for forecasts."""
        s = self.egg_survival
        return np.ones(self.columns) * ((s["good"] + s["bad"]) / 2 if "good" in s else s["average"])

    def _good_years(self, slabs: Iterator[Array]) -> Iterator[AnyArray]:
        assert self._switch is not None
        before = None
        for draws in slabs:
            switches = draws < self._switch
            switches[0] = draws[0] < 0.5 if before is None else switches[0] ^ before
            states = np.logical_xor.accumulate(switches)
            before = states[-1]
            yield states

    def _step(self, young: Array, adults: Array, egg_survival: Array) -> tuple[Array, Array]:
        rates = self.fecundity, self.survival, self.crowding
        return next_year(young, adults, np.ones(1), egg_survival, *rates)

    def _adults_per_recruit(self, f: Array) -> Array:
        escaped: Array = np.exp(-f)
        return ratio(self.survival[0] * escaped, 1 - self.survival[1] * escaped)

    def _eggs_per_egg(self, f: Array) -> Array:
        lifetime = self.fecundity[0] + self.fecundity[1] * self._adults_per_recruit(f)
        return self.egg_survival["average"] * lifetime

    def _settled(self, f: Array) -> tuple[Array, Array]:
        gain = np.maximum(self._eggs_per_egg(f), 1)
        young = self.egg_survival["average"] * (1 - 1 / gain) / self.crowding
        return young, young * self._adults_per_recruit(f)

    def _mean_unfished(self) -> Array:
        """Over 128 fixed sequences of years and their mirror images, whose noise cancels."""
        if self._switch is None:
            return self.unfished.ssb
        draws = Noise(0, np.arange(128)).slabs("mean unfished", np.random.Generator.random)
        good = by_year(self._good_years(slab[..., None] for slab in draws))
        young, adults = self._settled(np.zeros(1))
        summed = np.zeros(1)
        for year, state in zip(range(300), good, strict=False):
            states = np.concatenate([state, ~state])
            survival = np.where(states, self.egg_survival["good"], self.egg_survival["bad"])
            young, adults = self._step(young, adults, survival)
            if year >= 100:
                summed = summed + self.weight[0] * young + self.weight[1] * adults
        return total(summed) / (200 * 256)
