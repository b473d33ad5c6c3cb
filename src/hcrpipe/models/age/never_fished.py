"""A source's history again with no fishing, as Stock Synthesis's dynamic B0 has it."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio, total
from hcrpipe.equations.survival import numbers_alive, survivors
from hcrpipe.models.age.biology import AT_AGE, Biology
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.age.source import Source


class Gains(NamedTuple):
    """What there would have been with no fishing, over what there was."""

    numbers: Array
    """In the year after the source's last, as [row, column]."""
    ssb: list[Array]
    """In each of the years before that, oldest first."""


def gains(model: AgeDynamics, source: Source) -> Gains:
    """Each year keeps its biology, its recruits' ratio to the curve, and any noise in survival.

    The first year's older fish are the unfished equilibrium of that year's biology.
    """
    curve, ages = model.recruitment.curve, len(model.ages)

    def in_year(name: str, year: int) -> Array:
        name = "fishing_mortality" if name == "selectivity" else name
        return np.concatenate([part.values[name][year] for part in source.parts])[:, None]

    def biology_of(year: int) -> Biology:
        """Its selectivity is the F at age, so the year is fished at 1."""
        return Biology(**{x: in_year(x, year) for x in AT_AGE}, alike=None, shares=source.shares)

    def spawners(biology: Biology, numbers: Array, gain: Array) -> tuple[Array, Array]:
        each = numbers * biology.spawner_weight
        return total(each * gain), total(numbers_alive(each, biology.exposure))

    def in_recruits(unfished: Array, fished: Array) -> Array:
        return ratio(curve.recruits(unfished), curve.recruits(fished), 1.0)

    biology, numbers = biology_of(0), in_year("numbers", 0)
    each = biology.numbers_per_recruit(np.zeros(1), model.plus_group)
    virgin = each * curve.equilibrium_recruits(total(each * biology.spawner_weight))
    gain = ratio(virgin, numbers, 1.0)
    gain[::ages] = in_recruits(*spawners(biology, numbers, gain))
    ssb = [spawners(biology, numbers, gain)] * max(model.lag, 1)
    years = len(source.stock.years)
    for year in range(1, years + 1):
        m, f = biology.natural_mortality, biology.selectivity
        unfished = survivors(numbers * gain, m, model.plus_group, model.sexes)
        gain = ratio(unfished, survivors(numbers, m + f, model.plus_group, model.sexes), 1.0)
        if year < years:
            biology, numbers = biology_of(year), in_year("numbers", year)
        else:
            numbers = np.nan_to_num(source.first_numbers())[:, None]
        parents = ssb[-model.lag] if model.lag else spawners(biology, numbers, gain)
        gain[::ages] = in_recruits(*parents)
        ssb.append(spawners(biology, numbers, gain))
    return Gains(gain, [ratio(*pair, 1.0) for pair in ssb[:-1]])
