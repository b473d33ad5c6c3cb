"""Errors in what is seen or done, as a study states them."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import CORRELATION, Bounds, Draw, fixed, within
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import AnyCase, Positive, Schema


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
        sd, rho, bias = (
            getattr(self, key).sample(noise, f"{process}.{key}")
            for key in ("sd", "autocorrelation", "bias")
        )
        deviations, level = noise.autocorrelated(process, rho), 1 + bias
        if self.distribution == "normal":
            spread = level * sd
            return noise.replayed(process, ((level + spread * z).clip(0) for z in deviations))
        shift = np.log(level) - sd**2 / 2 * self.bias_correction
        return noise.replayed(process, (np.exp(sd * z + shift) for z in deviations))


class Survey(ErrorSpec):
    """An index of the true stock, with an error of its own."""

    of: Annotated[str, AnyCase] = "biomass"
    """`ssb`, `biomass`, `recruits`, or the biomass from an age, as `biomass_3_plus`."""
    catchability: Positive = 1.0
