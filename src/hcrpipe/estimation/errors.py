"""Errors in what is seen or done, as a study states them."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import CORRELATION, Bounds, Draw, fixed, within
from hcrpipe.core.errors import InputError
from hcrpipe.core.noise import Noise, by_year
from hcrpipe.core.schema import AnyCase, NonNegative, Number, Positive, ProblemError, Schema
from hcrpipe.models.base import Model


class ErrorSpec(Schema):
    """A random multiplier, drawn each year."""

    sd: Annotated[Draw, within(Bounds(0, 5))] = fixed(0)
    """Its stationary standard deviation; for a lognormal one, that of its log."""
    autocorrelation: Annotated[Draw, within(CORRELATION)] = fixed(0)
    bias: Annotated[Draw, within(Bounds(-1, open_low=True))] = fixed(0)
    """0.2 makes it 20% too high."""
    distribution: Annotated[Literal["lognormal", "normal"], AnyCase] = "lognormal"
    """A normal multiplier is cut off at zero."""
    bias_correction: bool = True
    """Whether a lognormal multiplier has mean 1. Otherwise it has median 1."""

    def multipliers(self, noise: Noise, process: str) -> Iterator[Array]:
        """One per column, year after year."""
        sd, rho, bias = self._drawn(noise, process)
        deviations = noise.autocorrelated(process, rho)
        return noise.replayed(process, self._multipliers(deviations, sd, bias))

    def earlier_multipliers(self, noise: Noise, process: str) -> Iterator[Array]:
        """Those of the years before the first of `multipliers`, the latest first.

        An AR(1) series is the same run backwards, so they follow on from that first year.
        """
        sd, rho, bias = self._drawn(noise, process)
        first = next(noise.autocorrelated(process, rho))[0]
        deviations = noise.autocorrelated(f"{process} before the first year", rho, first)
        return by_year(self._multipliers(deviations, sd, bias))

    def _drawn(self, noise: Noise, process: str) -> Iterator[Array]:
        keys = ("sd", "autocorrelation", "bias")
        return (
            getattr(self, key).sample(noise, f"{process}.{key}", of_the_stock=False) for key in keys
        )

    def _multipliers(self, deviations: Iterator[Array], sd: Array, bias: Array) -> Iterator[Array]:
        level = 1 + bias
        if self.distribution == "normal":
            spread = level * sd
            return ((level + spread * z).clip(0) for z in deviations)
        shift = np.log(level) - sd**2 / 2 * self.bias_correction
        return (np.exp(sd * z + shift) for z in deviations)


class AssessmentError(ErrorSpec):
    """The shortcut's error on the numbers, which may differ by age. The sexes share it."""

    sd_by_age: tuple[Annotated[NonNegative, Field(le=5)], ...] | None = None
    """In place of `sd`, from the youngest age."""
    bias_by_age: tuple[Annotated[Number, Field(gt=-1)], ...] | None = None
    """In place of `bias`."""
    correlation: Annotated[Draw, within(Bounds(-1, 1))] | None = None
    """Between neighbouring ages; ages k apart have its k-th power. By default, 1."""

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        for key in ("sd", "bias"):
            if any(getattr(self, key).numbers) and f"{key}_by_age" in self.keys_by_age:
                hint = f"Give '{key}' or '{key}_by_age'. In a scenario, '{key}: 0' clears it."
                raise ProblemError(f"'{key}' is given twice", hint, f"{key}_by_age")
        return self

    @property
    def keys_by_age(self) -> list[str]:
        """Those of its settings that need a stock with ages."""
        keys = ("sd_by_age", "bias_by_age", "correlation")
        return [key for key in keys if getattr(self, key) is not None]

    def check(self, model: Model) -> None:
        """Raise InputError unless it fits the stock's ages."""
        ages = getattr(model, "ages", None)
        for key in self.keys_by_age:
            if ages is None:
                hint = "Use sd, bias and autocorrelation, or an age-structured stock."
                raise InputError(f"'{key}' needs ages, and this model has none", hint, place=(key,))
            if isinstance(values := getattr(self, key), tuple) and len(values) != len(ages):
                cause = f"there are {len(values)} values for {len(ages)} ages"
                hint = f"Give one for each age from {ages[0]} to {ages[-1]}."
                raise InputError(cause, hint, place=(key,))

    def multipliers_by_age(self, noise: Noise, process: str, ages: int) -> Iterator[Array]:
        """As [age, column], year after year.

        x[a] = r x[a - 1] + sqrt(1 - r^2) z[a], where each z is an AR(1) series in time. The first
        is that of `multipliers`, so scenarios with and without ages share their random numbers.
        """
        sd, rho, bias = self._drawn(noise, process)
        sd = np.array(self.sd_by_age)[:, None] if self.sd_by_age else sd
        bias = np.array(self.bias_by_age)[:, None] if self.bias_by_age else bias
        r = (self.correlation or fixed(1)).sample(
            noise, f"{process}.correlation", of_the_stock=False
        )
        fresh = np.sqrt(1 - r**2)

        def deviations() -> Iterator[Array]:
            names = [process, *(f"{process} at age +{age}" for age in range(1, ages))]
            for slabs in zip(*(noise.autocorrelated(name, rho) for name in names), strict=True):
                x = np.stack(slabs, axis=1)
                for age in range(1, ages):
                    x[:, age] = r * x[:, age - 1] + fresh * x[:, age]
                yield x

        return by_year(self._multipliers(deviations(), sd, bias))


class Survey(ErrorSpec):
    """An index of the true stock, with an error of its own."""

    of: Annotated[str, AnyCase] = "biomass"
    """`ssb`, `biomass`, `recruits`, or the biomass from an age, as `biomass_3_plus`."""
    catchability: Positive = 1.0
