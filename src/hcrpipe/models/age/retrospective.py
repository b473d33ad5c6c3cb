"""Correcting the start for an assessment's retrospective bias, by Mohn's rho."""

from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.draws import Bounds
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import keyword
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.equations.roots import falling_root
from hcrpipe.equations.survival import survivors
from hcrpipe.models.age.biology import overall_f
from hcrpipe.models.age.source import Source
from hcrpipe.models.base import HIGHEST_F

_RHO = Bounds(-1, open_low=True)
_PLACE = "start", "mohns_rho"


class Correction(NamedTuple):
    """The multipliers that correct a start for Mohn's rho."""

    last_numbers: float
    """On the numbers of the last assessed year: 1 / (1 + rho)."""
    last_f: Array
    """On that year's F, which must still take its catch."""
    survivors: Array
    """On the numbers of the first simulated year, as [row, 1]. The recruits have 1."""


def parse_rho(raw: Any) -> float | str:
    """A number above -1, or `source`."""
    return "source" if keyword(raw) == "source" else _RHO.check(raw)


def correction(source: Source, given: float | str) -> Correction:
    """Divide the last year's numbers by 1 + rho, and solve F at age from the same catch at age.

    The catch at age is the one that the source's numbers and F give by the Baranov equation.
    """
    stock = source.stock
    rho = stock.uncertainty.mohns_rho if isinstance(given, str) else given
    if rho is None:
        hint = "Give a number, or use a fit that hcrpipe assess has saved with --peels 1 or more."
        raise InputError("the source holds no Mohn's rho", hint, place=_PLACE)
    numbers, m, f = (
        np.stack([part.values[name][-1] for part in source.parts], axis=1)  # [age, sex]
        for name in ("numbers", "natural_mortality", "fishing_mortality")
    )
    needed = exploitation_rate(f, m) * (1 + rho) * (numbers > 0)
    highest = np.maximum(f, HIGHEST_F)
    for age, _ in np.argwhere(needed > exploitation_rate(highest, m)):
        cause = (
            f"with a rho of {rho:.4g}, too few fish of age {stock.ages[age]} are left to give "
            f"the catch of {stock.years[-1]}"
        )
        raise InputError(cause, "Give a lower rho, as a fraction such as 0.2.", place=_PLACE)
    solved = falling_root(lambda x: needed - exploitation_rate(x, m), highest)
    solved = np.where(needed > 0, solved, f)
    before, after = (
        np.nan_to_num(survivors(n, m + fishing, stock.plus_group)).T.reshape(-1, 1)
        for n, fishing in ((numbers, f), (numbers / (1 + rho), solved))
    )
    old_f, new_f = (overall_f(x.T.reshape(-1, 1), stock.ages, stock.fbar_ages) for x in (f, solved))
    return Correction(1 / (1 + rho), ratio(new_f, old_f, 1.0), ratio(after, before, 1.0))
