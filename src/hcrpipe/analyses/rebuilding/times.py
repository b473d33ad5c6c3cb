"""Tmin, the generation time and each Tmax: 50 CFR 600.310(j)(3)(i)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.models.age.dynamics import AgeDynamics
from hcrpipe.models.base import Model

_TEN_YEARS = 10


class Deadline(NamedTuple):
    """Years from the start of the plan; None where there are none, for the reason in `note`."""

    name: str
    years: int | None
    note: str


def generation_time(model: Model) -> float | None:
    """The parents' mean age with no fishing: sum(a l[a] m[a]) / sum(l[a] m[a]).

    l m is a recruit's SSB at age. A plus group with survival s is s / (1 - s) years older than its
    first age. Age counts from spawning, so recruits are as old as their lag.
    """
    if not isinstance(model, AgeDynamics):
        return None
    biology, count = model.biology, len(model.ages)
    numbers = biology.numbers_per_recruit(np.zeros(1), model.plus_group)
    ssb = (numbers * biology.spawner_weight)[:, 0]
    ages = np.tile(np.arange(count, dtype=float) + model.lag, model.sexes)
    if model.plus_group:
        ages[count - 1 :: count] += 1 / np.expm1(biology.natural_mortality[count - 1 :: count, 0])
    return float(np.average(ages, weights=ssb))


def time_to_rebuild(chances: Array) -> int | None:
    """The years until the chance is at least a half."""
    return int(np.argmax(chances >= 0.5)) if (chances >= 0.5).any() else None


def longest_times(
    t_min: int, generation: float | None, at_75: Callable[[], int | None]
) -> list[Deadline]:
    """Each Tmax that is allowed. `at_75` gives the time to rebuild at 75% of the MFMT."""
    if t_min <= _TEN_YEARS:
        return [Deadline("t_max", _TEN_YEARS, "Ten years, as Tmin is no more")]
    plus = None if generation is None else t_min + int(generation + 0.5)
    return [
        Deadline("t_max_generation", plus, "Tmin and one generation time"),
        Deadline("t_max_75_mfmt", at_75(), "The time to rebuild at 75% of the MFMT"),
        Deadline("t_max_twice", 2 * t_min, "Twice Tmin"),
    ]
