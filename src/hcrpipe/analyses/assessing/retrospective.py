"""The fit again without the last years, as SAM's `retro` makes it."""

from dataclasses import replace

import numpy as np

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.estimation import state_space
from hcrpipe.stocks.observed import Observed

_FEWEST_YEARS = 5


def run(full: state_space.Fit, peels: int) -> tuple[dict[int, state_space.Fit], list[str]]:
    """The peels that converge, and a warning of the others."""
    catch_years = np.isfinite(full.observed.series[0].values).any(axis=1).sum()
    most = max(int(catch_years) - _FEWEST_YEARS, 0)
    warnings = [f"The catches are too few for more than {most} peels."] * (peels > most)
    start = replace(full.observed, parameters=full.parameters)
    fits = {peel: state_space.fit(peeled(start, peel)) for peel in range(1, min(peels, most) + 1)}
    for peel in [peel for peel, fit in fits.items() if not fit.converged]:
        warnings.append(f"Peel {peel} did not converge, and is left out of Mohn's rho.")
        del fits[peel]
    return fits, warnings


def peeled(observed: Observed, peel: int) -> Observed:
    """Each series loses its own last years. What only they informed leaves the model."""
    first, setup = observed.years[0], observed.configuration
    shorter = {}
    for index, one in enumerate(observed.series):
        values = one.values.copy()
        values[max(one.last_year - peel - first + 1, 0) :] = np.nan
        if np.isfinite(values).any():
            shorter[index] = replace(one, values=values, last_year=one.last_year - peel)
    kept, years = list(shorter), range(first, max(x.last_year for x in shorter.values()) + 1)
    scaled = {year: x for year, x in setup.scaled_years.items() if year <= shorter[0].last_year}
    breaks = tuple(x for x in setup.recruitment_breaks if x < years[-1])
    start = dict(observed.parameters)
    if setup.recruitment_breaks and "rec_pars" in start:
        start["rec_pars"] = start["rec_pars"][: len(breaks) + 1]
    scales = _renumbered(np.array(list(scaled.values()), dtype=int), start, "logScale")
    setup = replace(
        setup,
        plus_groups=tuple(setup.plus_groups[i] for i in kept),
        correlated=tuple(setup.correlated[i] for i in kept),
        biomass_kinds=tuple(setup.biomass_kinds[i] for i in kept),
        catchability=_renumbered(setup.catchability[kept], start, "logFpar"),
        power=_renumbered(setup.power[kept], start, "logQpow"),
        observation_sd=_renumbered(setup.observation_sd[kept], start, "logSdLogObs"),
        gaps=_renumbered(setup.gaps[kept], start, "transfIRARdist"),
        recruitment_breaks=breaks,
        scaled_years=dict(zip(scaled, scales, strict=True)),
    )
    series = tuple(x.first_years(len(years)) for x in shorter.values())
    biology = {name: x[: len(years)] for name, x in observed.biology.items()}
    start = {name: x for name, x in start.items() if x.size}
    return Observed(years, observed.ages, series, biology, setup, start)


def _renumbered(keys: Indices, start: dict[str, Array], name: str) -> Indices:
    """From 0 with no gap. `start[name]` is cut to match."""
    used = np.unique(keys[keys >= 0])
    if name in start:
        start[name] = start[name][used]
    return np.where(keys >= 0, np.searchsorted(used, keys), -1)
