"""A year of the two-stage model, compiled."""

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.jit import decay, inline, kernel
from hcrpipe.models import two_stage_equations

_next_year = inline(two_stage_equations.next_year)


@kernel
def two_stage_year(
    numbers: Array, life: Array, egg_survival: Array, f: Array
) -> tuple[Array, Array]:
    """Advance [stage, row, column] in place. Returns the catch and next year's biomass.

    `life` is as in `TwoStage.life`.
    """
    _, rows, columns = numbers.shape
    f = f.reshape(rows, columns)
    catch, biomass = np.empty_like(f), np.empty_like(f)
    for row in range(rows):
        for j in range(columns):
            young, adults, escaped = numbers[0, row, j], numbers[1, row, j], decay(f[row, j])
            catch[row, j] = (1 - escaped) * (life[0, j] * young + life[1, j] * adults)
            fecundity, survival = (life[2, j], life[3, j]), (life[4, j], life[5, j])
            young, adults = _next_year(
                young, adults, escaped, egg_survival[j], fecundity, survival, life[6, j]
            )
            numbers[0, row, j], numbers[1, row, j] = young, adults
            biomass[row, j] = life[0, j] * young + life[1, j] * adults
    return catch.reshape(-1), biomass.reshape(-1)
