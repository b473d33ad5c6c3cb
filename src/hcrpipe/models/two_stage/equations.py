"""A year of the two-stage model, in arithmetic that serves arrays and compiled scalars alike."""

from typing import TypeVar

from hcrpipe.core.arrays import Array

X = TypeVar("X", float, Array)


def next_year(
    young: X,
    adults: X,
    escaped: X,
    egg_survival: X,
    fecundity: tuple[X, X],
    survival: tuple[X, X],
    crowding: X,
) -> tuple[X, X]:
    """Spawning comes first; then all but the share `escaped` are caught, and some die."""
    eggs = fecundity[0] * young + fecundity[1] * adults
    recruits = eggs * egg_survival / (1.0 + crowding * eggs)
    return recruits, escaped * (young * survival[0] + adults * survival[1])
