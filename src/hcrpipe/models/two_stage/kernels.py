"""A year of the two-stage model, compiled."""

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import decay, inline, kernel
from hcrpipe.models.two_stage import equations

_next_year = inline(equations.next_year)


@kernel
def two_stage_year(
    young: Array, adults: Array, rates: Array, egg_survival: Array, f: Array
) -> tuple[Array, Array]:
    """Advance the stages' biomass in place. Returns the catch and next year's total.

    `rates` is as in `TwoStage.rates_by_weight`.
    """
    catch, biomass, columns = np.empty_like(f), np.empty_like(f), egg_survival.size
    for first in range(0, f.size, columns):
        lanes = slice(first, first + columns)
        y, a, fished, c, b = young[lanes], adults[lanes], f[lanes], catch[lanes], biomass[lanes]
        for j in range(columns):
            escaped = decay(fished[j])
            c[j] = (1 - escaped) * (y[j] + a[j])
            fecundity, survival = (rates[0, j], rates[1, j]), (rates[2, j], rates[3, j])
            y[j], a[j] = _next_year(
                y[j], a[j], escaped, egg_survival[j], fecundity, survival, rates[4, j]
            )
            b[j] = y[j] + a[j]
    return catch, biomass
