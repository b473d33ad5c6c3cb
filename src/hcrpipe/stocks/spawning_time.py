"""SSB from the tables, and the time of spawning where only the source's SSB shows it."""

from collections.abc import Mapping

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.equations.spawning import ssb_at_age

_CLOSE, _ROUNDED = 0.01, 0.05
_FEWEST_YEARS = 5


def spawning_biomass(values: Mapping[str, Array]) -> Array:
    """The SSB of each year, from tables by [year, age]."""
    return np.asarray(ssb_at_age(values).sum(axis=1))


def implied_share(values: Mapping[str, Array], own: Array) -> float | None:
    """The one share of M and F before spawning that gives the source's SSB, if 0 does not.

    It must bring nine years in ten within 5%, leave a third of the gap at most, and do about as
    well as any constant factor, so that a fault in the weights is not taken for a later spawning.
    Units may differ by powers of 1,000.
    """

    def gaps(share: float, any_factor: bool = False) -> Array:
        before = np.full_like(values["numbers"], share)
        ours = spawning_biomass(
            {**values, "m_before_spawning": before, "f_before_spawning": before}
        )
        both = (ours > 0) & (own > 0)
        logs = np.log(ours[both] / own[both])
        factor = np.median(logs) if both.any() else 0
        unit = np.log(1000) * np.round(factor / np.log(1000))
        return np.asarray(abs(logs - (factor if any_factor else unit)))

    if len(at_start := gaps(0)) < _FEWEST_YEARS or np.median(at_start) <= _CLOSE:
        return None
    best = min(np.arange(1, 101) / 100, key=lambda share: gaps(share).mean())
    if gaps(month := round(best * 12) / 12).mean() < 1.1 * gaps(best).mean():
        best = month
    fits = np.quantile(gaps(best), 0.9) < _ROUNDED and gaps(best).mean() < at_start.mean() / 3
    fits = fits and gaps(best).mean() < gaps(0, any_factor=True).mean() + _CLOSE / 5
    return float(best) if fits else None


def implied_fecundity(values: Mapping[str, Array], own: Array) -> float | None:
    """What each mature fish adds, if the source's SSB follows their number and not their weight."""
    counted = spawning_biomass({**values, "spawning_weight": np.ones_like(values["numbers"])})
    biomass = spawning_biomass(values)
    if (both := (counted > 0) & (biomass > 0) & (own > 0)).sum() < _FEWEST_YEARS:
        return None
    each, weighed = own[both] / counted[both], own[both] / biomass[both]
    scatter = each.std() / each.mean()
    if scatter < _CLOSE and scatter < weighed.std() / weighed.mean() / 2:
        return float(np.median(each))
    return None
