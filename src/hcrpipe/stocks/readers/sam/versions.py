"""Indices of biomass, which SAM 0.12 predicts otherwise than earlier versions do.

SAM 0.12 raises an index of SSB or of fishable biomass to the power of `keyQpow`, and takes total
biomass at the time of the survey. hcrpipe's model does the same. A fit that was made otherwise is
given the settings under which that model is its own.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Indices
from hcrpipe.stocks.observed import KINDS_WITH_POWER, Observed

TOTAL_BIOMASS = 5
"""Its code in keyBiomassTreat."""


def without_idle_powers(
    observed: Observed, warnings: list[str], unpowered: Collection[int] = ()
) -> Observed:
    """A copy without the keys of keyQpow that SAM ignores, and the parameters that only they have.

    `unpowered` are the places of further series whose keys are ignored.
    """
    setup = observed.configuration
    keys = np.full_like(setup.power, -1)
    for index, one in enumerate(observed.series):
        takes_power = one.kind == "survey" or setup.biomass_kinds[index] in KINDS_WITH_POWER
        if takes_power and index not in unpowered:
            ages = slice(one.ages[0] - observed.ages[0], one.ages.stop - observed.ages[0])
            keys[index, ages] = setup.power[index, ages]
        if (keys[index] != setup.power[index]).any():
            warnings.append(
                f"keyQpow has a key for {one.name} that SAM ignores, so it is left out. A power "
                "acts at a survey's own ages, and in the first column for keyBiomassTreat 0 and 2."
            )
    if (keys == setup.power).all():
        return observed
    return with_fewer_keys(observed, "power", "logQpow", keys)


def with_fewer_keys(observed: Observed, setting: str, parameter: str, keys: Indices) -> Observed:
    """A copy whose `setting` has these keys, renumbered, with only the parameters that they use."""
    used = np.unique(keys[keys >= 0])
    renumbered: dict[str, Any] = {setting: np.where(keys >= 0, np.searchsorted(used, keys), -1)}
    kept = {
        name: np.isin(np.arange(len(values)), used) | (name != parameter)
        for name, values in observed.parameters.items()
    }
    covariance = observed.parameter_covariance
    if covariance is not None:
        rows = np.concatenate([*kept.values()])
        covariance = covariance[np.ix_(rows, rows)]
    return replace(
        observed,
        configuration=replace(observed.configuration, **renumbered),
        parameters={k: x[kept[k]] for k, x in observed.parameters.items() if kept[k].any()},
        parameter_covariance=covariance,
    )


def without_timings(observed: Observed, untimed: Collection[int]) -> Observed:
    """A copy whose indices of total biomass at these places are taken at the start of the year."""
    kinds = observed.configuration.biomass_kinds
    series = (
        replace(one, timing=0.0) if index in untimed and kinds[index] == TOTAL_BIOMASS else one
        for index, one in enumerate(observed.series)
    )
    return replace(observed, series=tuple(series))


def as_before_sam_0_12(observed: Observed) -> Observed:
    """A copy in which no index of biomass has a power, and total biomass has no timing."""
    indices = [index for index, one in enumerate(observed.series) if one.kind == "biomass"]
    return without_timings(without_idle_powers(observed, [], indices), indices)
