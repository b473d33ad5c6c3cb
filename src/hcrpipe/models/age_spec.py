"""The `stock` section for the age-structured model."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import GetPydanticSchema, model_validator

from hcrpipe.core import limits
from hcrpipe.core.draws import FRACTION, NON_NEGATIVE, POSITIVE, Bounds, Draw, parse_draw, within
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import NonNegative, ProblemError, Schema, Whole, custom_field
from hcrpipe.models.age_structured import AgeModel
from hcrpipe.models.base import StockSpec
from hcrpipe.models.biology import Biology
from hcrpipe.models.recruitment import RecruitmentSpec

AtAge = Draw | tuple[float, ...]


def at_age(bounds: Bounds) -> GetPydanticSchema:
    """A field that takes a list by age, or one number or distribution for all ages."""

    def parse(raw: Any) -> AtAge:
        if isinstance(raw, list):
            return tuple(bounds.check(item, index) for index, item in enumerate(raw))
        return parse_draw(raw, bounds)

    def write(value: AtAge) -> Any:
        return value.written() if isinstance(value, Draw) else list(value)

    return custom_field(parse, write, "number", "array", "object")


class StartSpec(Schema):
    """The stock in the first year. The default is unfished."""

    depletion: Annotated[Draw, within(Bounds(0, 1, open_low=True))] | None = None
    """Start in the equilibrium whose SSB is this share of the unfished one."""
    f: Annotated[Draw, within(NON_NEGATIVE)] | None = None
    """Start in equilibrium at this F. With `numbers`, the F of the year before."""
    numbers: tuple[NonNegative, ...] | None = None
    """Numbers at age on the first day."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.depletion and (self.f or self.numbers):
            raise ProblemError("there are two starts", "Give 'depletion' alone.", "depletion")
        return self


class AgeSpec(StockSpec):
    """An age-structured stock."""

    model: Literal["age_structured"]
    ages: tuple[Whole, Whole]
    """The first age, at which fish recruit, and the last."""
    plus_group: bool = True
    """Whether the last age holds all older fish too."""
    natural_mortality: Annotated[AtAge, at_age(POSITIVE)]
    maturity: Annotated[AtAge, at_age(FRACTION)]
    weight: Annotated[AtAge, at_age(POSITIVE)]
    selectivity: Annotated[AtAge, at_age(NON_NEGATIVE)]
    recruitment: RecruitmentSpec
    start: StartSpec = StartSpec()

    @model_validator(mode="after")
    def _fits_the_ages(self) -> Self:
        first, last = self.ages
        count = last - first + 1
        if not 2 <= count <= limits.AGES:
            hint = f"Write [first, last], from 2 to {limits.AGES} ages."
            raise ProblemError(f"ages {first} to {last} cannot be used", hint, "ages")
        lists: dict[tuple[str, ...], Any] = {(key,): getattr(self, key) for key in _AT_AGE}
        for place, values in (lists | {("start", "numbers"): self.start.numbers}).items():
            if isinstance(values, tuple) and len(values) != count:
                raise ProblemError(
                    f"{len(values)} values for the {count} ages {first} to {last}",
                    "Give one value per age, with decimal points.",
                    *place,
                )
        for key in ("maturity", "selectivity"):
            values = getattr(self, key)
            if not any(values.numbers if isinstance(values, Draw) else values):
                raise ProblemError("it is zero at every age", "Make some age positive.", key)
        return self

    def biology(self, noise: Noise) -> Biology:
        """The values at age for these replicates."""
        count = self.ages[1] - self.ages[0] + 1
        given = {}
        for key in _AT_AGE:
            value = getattr(self, key)
            if isinstance(value, Draw):
                given[key] = np.ones((count, 1)) * value.sample(noise, key)
            else:
                given[key] = np.array(value)[:, None]
        none, weight = np.zeros((count, 1)), given["weight"]
        return Biology(
            **given,
            spawning_weight=weight,
            catch_weight=weight,
            landings_weight=weight,
            m_before_spawning=none,
            f_before_spawning=none,
            landed_fraction=none + 1,
        )

    def build(self, noise: Noise) -> AgeModel:
        """The model for the replicates of `noise`."""
        return AgeModel(self, noise)

    def cost(self) -> float:
        """Each age costs a few exponentials."""
        return 8.0 * (self.ages[1] - self.ages[0] + 1)


_AT_AGE = ("natural_mortality", "maturity", "weight", "selectivity")
