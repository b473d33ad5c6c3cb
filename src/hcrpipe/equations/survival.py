"""How many fish stay alive under a total mortality Z = F + M per year (Quinn and Deriso 1999)."""

from collections.abc import Sequence

import numpy as np

from hcrpipe.core.arrays import Array


def annual_mortality(z: Array | float) -> Array:
    """The share of the fish that die within a year, 1 - exp(-Z)."""
    return np.asarray(-np.expm1(-z))


def numbers_alive(numbers: Array, z: Array, elapsed: Array | float = 1.0) -> Array:
    """N exp(-Z t), once the share t of the year has elapsed. N may also be a biomass."""
    return numbers * np.exp(-elapsed * z)


def survivors(numbers: Array, z: Array, plus_group: bool, sexes: int = 1) -> Array:
    """Next year's numbers, N[a + 1] = N[a] exp(-Z[a]). A plus group also keeps its own survivors.

    The first axis holds the ages of each sex in turn. The recruits are not known, so are NaN.
    """
    alive = numbers_alive(numbers, z)
    by_sex = alive.reshape(sexes, len(alive) // sexes, *alive.shape[1:])
    older = np.concatenate([np.full_like(by_sex[:, :1], np.nan), by_sex[:, :-1]], axis=1)
    older[:, -1] += by_sex[:, -1] * plus_group
    return older.reshape(alive.shape)


def survivorship(z: Array, plus_group: bool, sex_shares: Sequence[float] = (1.0,)) -> Array:
    """Numbers at age per recruit in equilibrium: l[0] = 1, and l[a + 1] = l[a] exp(-Z[a]).

    A plus group is divided by 1 - exp(-Z), which sums its geometric series. The first axis holds
    the ages of each sex in turn, and each sex starts from its share of the recruit.
    """
    survival = np.exp(-z).reshape(len(sex_shares), len(z) // len(sex_shares), -1)
    numbers = np.ones_like(survival)
    numbers[:, 1:] = np.cumprod(survival[:, :-1], axis=1)
    if plus_group:
        numbers[:, -1] /= 1 - survival[:, -1]
    if len(sex_shares) > 1:
        numbers *= np.array(sex_shares)[:, None, None]
    return numbers.reshape(z.shape)
