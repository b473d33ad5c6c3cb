"""Spawning stock biomass (SSB), from values at age that have the names of a stock's table."""

from collections.abc import Mapping

import numpy as np

from hcrpipe.core.arrays import Array, total
from hcrpipe.equations.survival import numbers_alive, survivorship


def alive_at_spawning(numbers: Array, values: Mapping[str, Array]) -> Array:
    """N exp(-m_before_spawning M - f_before_spawning F). N may also be a biomass.

    A mortality may be NaN where none of it comes before spawning.
    """
    for letter, rate in (("m", "natural_mortality"), ("f", "fishing_mortality")):
        if (share := values[f"{letter}_before_spawning"]).any():
            numbers = numbers_alive(numbers, np.where(share == 0, 0, values[rate]), share)
    return numbers


def ssb_at_age(values: Mapping[str, Array]) -> Array:
    """The numbers alive at spawning, times maturity and spawning weight. Immature ages give 0."""
    mature_biomass = values["numbers"] * values["maturity"] * values["spawning_weight"]
    return np.where(values["maturity"] == 0, 0, alive_at_spawning(mature_biomass, values))


def ssb_per_recruit(values: Mapping[str, Array], plus_group: bool) -> Array:
    """The SSB that one recruit gives over its life, from values whose first axis is age."""
    z = values["natural_mortality"] + values["fishing_mortality"]
    return total(ssb_at_age({**values, "numbers": survivorship(z, plus_group)}))
