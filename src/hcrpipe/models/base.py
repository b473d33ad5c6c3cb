"""What the engine asks of a model.

A `StockSpec` is the `stock` section of a study. It builds a `Model`: the parameters and
reference points of some replicates, one per column. That starts a `Population`: the fish,
in rows of such columns, which the engine sees as one flat array of lanes.
"""

import copy
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.core.errors import MissingQuantityError
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, Schema, Whole
from hcrpipe.core.values import Value
from hcrpipe.equations.roots import falling_root, peak

HIGHEST_F = 10.0  # reference points are sought up to here


class Year(NamedTuple):
    """What happened to each lane in a year. Catch is all removals, in weight."""

    ssb: Array
    f: Array
    catch: Array
    landings: Array


class ByFleet(NamedTuple):
    """What each fleet did in a year, as [fleet, lane]."""

    f: Array
    catch: Array
    landings: Array
    short: AnyArray
    """Whether the highest F allowed did not take what it aimed at."""
    quota: Array
    """After paybacks and carry-over; NaN where it had none."""
    counted: Array
    """Its catch or its landings, as that quota counts them."""


class Equilibrium(NamedTuple):
    """A stock that has settled under a constant F, with no noise."""

    ssb: Array
    biomass: Array
    catch: Array
    landings: Array
    recruits: Array


class Past(Protocol):
    """The years before the first, where an assessment gives them."""

    def series(self, quantity: str) -> Array | None:
        """As [year, column], oldest first, or None for a quantity that is not known."""


class Population(ABC):
    """The true stock at the start of a year. Methods return new arrays, never reused ones."""

    ssb: Array
    """Spawning biomass; if fishing comes before spawning, under last year's F."""
    last_f: Array
    last_catch: Array
    last_landings: Array | None = None
    """None where all the catch is landed."""
    by_fleet: ByFleet | None = None
    """Last year's, where there are fleets."""
    past: Past | None = None
    """The years before the first. None where they are taken to have been like the first."""

    def __init__(self, model: "Model", rows: int) -> None:
        self.model, self.rows = model, rows
        self.size = rows * model.columns
        self.unsolved: Indices = np.zeros(self.size, np.int64)
        self.failed_fits: Indices = np.zeros(self.size, np.int64)
        self.last_f, self.last_catch = self.spread(model.start_f), self.spread(model.start_catch)

    def spread(self, by_column: Array) -> Array:
        """One value per column, or one for all, repeated for every lane."""
        lanes = np.empty((self.rows, self.model.columns))
        lanes[:] = by_column
        return lanes.reshape(-1)

    @abstractmethod
    def measure(self, quantity: str) -> Array:
        """One of the quantities that the model `offers`."""

    def revised_last_year(self) -> dict[str, Array]:
        """Last year's biomass and recruits, if its F has changed them since they were measured."""
        return {}

    def at_age(self) -> Array | None:
        """Numbers as [age, lane], with the sexes summed, if it has ages."""
        return None

    def misjudged(self, by_age: Array) -> tuple[Self, Array]:
        """It times errors as [age, column]: a copy that is only read, and a scale on that."""
        raise missing("numbers at age")

    def ssb_at(self, f: Array) -> Array:
        """The SSB at this year's spawning, if the year is fished at `f`."""
        return self.ssb

    def f_before_spawning(self) -> Array:
        """The share of a year's F that comes before spawning, as the mean over ages."""
        return np.zeros(self.size)

    @abstractmethod
    def catch_at(self, f: Array, landed: bool = False) -> Array:
        """The catch, or only its landed part, that `f` would take this year."""

    @abstractmethod
    def f_for(self, quota: Array, max_f: float, landed: bool = False) -> Array:
        """The F that takes `quota` this year; infinity where `max_f` does not."""

    @abstractmethod
    def advance(self, f: Array) -> Year:
        """Fish for a year and move on to the start of the next."""

    @abstractmethod
    def rescale(self, scale: Array) -> None:
        """Multiply each lane's fish, into new arrays."""

    @abstractmethod
    def silence(self) -> None:
        """From now on, take the expected year in place of a random one."""

    def expected(self, scale: Array, model: "Model") -> Self:
        """A copy with `scale` times the fish, whose future is `model`'s with no noise."""
        other = copy.copy(self)
        other.model = model
        other.unsolved = np.zeros_like(self.unsolved)
        other.failed_fits = np.zeros_like(self.failed_fits)
        other.rescale(scale)
        other.silence()
        return other


class Model(ABC):
    """A stock's parameters. Arrays hold one value per column, or a single one for all."""

    start_f: Array
    """F and catch in the year before the first; NaN where they are not known."""
    start_catch: Array
    fleets: tuple[str, ...] = ()
    """Their names, in the order of all arrays by fleet."""
    turns: tuple[int, ...] = ()
    """The years, from 0, in which the reference points change."""
    late_spawners: AnyArray | None = None
    """The columns, if any, in which over half of a year's F comes before spawning."""

    def __init__(self, noise: Noise) -> None:
        self.noise, self.columns = noise, noise.columns

    @abstractmethod
    def start(self, rows: int) -> Population:
        """The population in the first year."""

    def allocation(self, year: int) -> tuple[str, tuple[float, ...]]:
        """What the fleets share in a year, and their shares."""
        return "f", ()

    def in_year(self, year: int, over: range | None = None) -> Self:
        """The model whose reference points are those in force in one of its `turns`.

        They are for the mean biology and productivity `over` some years, if those are given.
        """
        return self

    def conditions(self, over: range) -> Hashable:
        """Equal for any years whose mean biology and productivity are. Before 0 is unchanged."""
        return None

    def begin(self, resolve: Callable[[Value], Array]) -> None:  # noqa: B027
        """Work out a start that is relative to a reference point, which may be the study's."""

    def never_fished(self) -> Population:
        """One row of the first year's population, had it never been fished."""
        population = self.start(1)
        population.rescale(self.reference_points()["ssb_unfished"]() / population.ssb)
        return population

    def validate(self) -> None:  # noqa: B027
        """Raise InputError if this stock cannot be managed, though its settings are valid."""

    def require(self, quantity: str) -> None:
        """Raise MissingQuantityError unless populations can `measure` this."""
        if quantity not in ("biomass", "recruits"):
            raise missing(quantity)

    def recruitment_curves(self, ssb: Array) -> dict[str, Array]:
        """Recruits from these SSBs, for each state of the environment that the model names."""
        return {}

    def biomass_at(self, ssb: Array) -> Array:
        """The total biomass of the equilibrium that has this SSB."""
        return ssb

    @abstractmethod
    def reference_points(self) -> Mapping[str, Callable[[], Array]]:
        """How to compute each reference point, by name."""

    def reference_point(self, name: str) -> Callable[[], Array] | None:
        """How to compute one, if this model has it. It need not be among those listed."""
        return self.reference_points().get(name)


def missing(quantity: str) -> MissingQuantityError:
    """The refusal of a quantity that only an age-structured stock has."""
    if age := re.fullmatch(r"biomass_(\d+)_plus", quantity):
        return MissingQuantityError(
            f"it reads the biomass of ages {age[1]} and older (B{age[1]}+), "
            "which this stock's ages do not give",
            "Set the rule's 'from_age' to an age that the stock has, or to 0 for all its biomass.",
        )
    if quantity == "mean_length":
        hint = "Give an age-structured stock a 'length' at each age, or leave the length out."
        return MissingQuantityError("it reads the mean length, and this stock has none", hint)
    return MissingQuantityError(
        f"it reads '{quantity}', which this stock does not have",
        "Use a rule or a model that fits. For what each model offers, run: hcrpipe docs models",
    )


class EquilibriumModel(Model):
    """A model whose reference points follow from its equilibria."""

    @abstractmethod
    def equilibrium(self, f: Array) -> Equilibrium:
        """The stock under a constant F."""

    @cached_property
    def f_msy(self) -> Array:
        """The F with the highest equilibrium landings."""
        return peak(lambda f: self.equilibrium(f).landings, HIGHEST_F)

    @cached_property
    def unfished(self) -> Equilibrium:
        """The equilibrium with no fishing."""
        return self.equilibrium(np.zeros(1))

    def f_at_ssb(self, ssb: Array) -> Array:
        """The F whose equilibrium has this SSB."""
        return falling_root(lambda f: self.equilibrium(f).ssb - ssb, np.full_like(ssb, HIGHEST_F))

    def highest_f(self, ssb: Array) -> Array:
        """The highest F whose equilibrium SSB is above this: 0 if none is, NaN if all are."""
        f = falling_root(
            lambda f: np.where(self.equilibrium(f).ssb > ssb, 1.0, -1.0),
            np.full_like(ssb + self.unfished.ssb, HIGHEST_F),
        )
        return np.where((f < HIGHEST_F) & ~np.isnan(ssb), f, np.nan)

    def reference_point(self, name: str) -> Callable[[], Array] | None:
        """Also `f_crash`, from which the stock dies out."""
        if name == "f_crash":
            return lambda: self.highest_f(np.zeros(1))
        return super().reference_point(name)

    def reference_points(self) -> dict[str, Callable[[], Array]]:
        """MSY and unfished levels."""
        return {
            "f_msy": lambda: self.f_msy,
            "msy": lambda: self.equilibrium(self.f_msy).landings,
            "catch_msy": lambda: self.equilibrium(self.f_msy).catch,
            "ssb_msy": lambda: self.equilibrium(self.f_msy).ssb,
            "biomass_msy": lambda: self.equilibrium(self.f_msy).biomass,
            "ssb_unfished": lambda: self.unfished.ssb,
            "biomass_unfished": lambda: self.unfished.biomass,
            "recruits_unfished": lambda: self.unfished.recruits,
        }


class StockSpec(Schema, ABC):
    """The `stock` section of a study."""

    not_in_fingerprint: ClassVar = ("units", "ssb_units")

    model: str
    units: str = "units of weight"
    """What biomass and catch are measured in, for labels."""
    ssb_units: str | None = None
    """What SSB is measured in, if that is something else, such as eggs."""
    first_year: Whole = 1
    """What the first year simulated is called. With a source, the one after its last."""

    @property
    def points_move(self) -> bool:
        """Whether the true reference points follow each year's biology and productivity."""
        return bool(getattr(self, "moving_reference_points", False))

    @abstractmethod
    def build(self, noise: Noise) -> Model:
        """The model for the replicates of `noise`."""

    @property
    def fleet_names(self) -> tuple[str, ...]:
        """As the model's `fleets`."""
        return ()

    def allocate(self, allocation: Any) -> None:
        """Take the management's `AllocationSpec`, or None, before the model is built."""
        if allocation:
            hint = "Give an age-structured stock its 'fleets', or remove this."
            raise ProblemError("the stock has no fleets", hint, "management", "allocation")

    def cost(self) -> float:
        """Roughly the CPU nanoseconds of a replicate-year, for sizing jobs."""
        return 15.0

    def settings_json(self) -> str:
        """Text that is equal for scenarios of one study that have the same stock."""
        return self.model_dump_json(exclude={"units", "ssb_units"})

    def history_bytes(self) -> int:
        """Roughly the memory that a replicate's own history takes while its model is built."""
        return 0

    def for_dry_run(self) -> Self:
        """The same stock, without any part that is slow to build and that no check needs."""
        return self

    def unreached(self, years: int) -> list[str]:
        """Warnings about settings that so few years never come to."""
        return []

    def files(self) -> list[Path]:
        """The data files that it was read from."""
        return []
