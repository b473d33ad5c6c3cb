"""The fleets of an AGEPRO input file, and their shares of its harvest."""

import copy
from collections.abc import Iterator

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.schema import ProblemError
from hcrpipe.models.age.biology import Biology
from hcrpipe.models.age.fleets.allocation import Allocation, shares_of
from hcrpipe.models.age.fleets.gear import Gear
from hcrpipe.models.agepro.biology import Values, fishery
from hcrpipe.stocks.readers.agepro import AgeproCase


class UncertainGears:
    """Each fleet has its own draws. Equilibria use the means of the file's last year."""

    turns: tuple[int, ...] = ()

    def __init__(self, case: AgeproCase, values: Values) -> None:
        self.names, self._values = case.fleets, values
        self._typical = self._gear(values.means(len(case.years)))

    def typical(self, biology: Biology, year: int) -> Gear:
        """The same in any year."""
        return self._typical

    def over(self, years: range) -> "UncertainGears":
        """The same, whose typical gear is the mean of these years'."""
        other = copy.copy(self)
        other._typical = self._gear(self._values.mean_over(years))
        return other

    def by_year(self, biologies: Iterator[Biology]) -> Iterator[tuple[Biology, Gear]]:
        """Each year's."""
        last = None
        for biology, values in zip(biologies, self._values.by_year(), strict=False):
            if values is not last:
                last, gear = values, self._gear(values)
            yield biology, gear

    def _gear(self, values: dict[str, Array]) -> Gear:
        selectivity, caught, landed, kept = fishery(values, len(self.names))
        return Gear(selectivity, caught, landed, kept)


def own_allocations(case: AgeproCase) -> dict[int, Allocation]:
    """By the year from which each holds. A year with no harvest has a neighbour's."""
    found: dict[int, Allocation] = {}
    last = None
    for year, (kind, amounts) in enumerate(case.harvests):
        if amounts.any() and (now := shares_of(kind, amounts.tolist())) != last:
            found[year if found else 0] = last = now
    return found or {0: shares_of("f", [1.0] * len(case.fleets))}


def check_landings(case: AgeproCase, allocations: dict[int, Allocation], *at: str) -> None:
    """Raise ProblemError if a fleet that discards all it catches has a share of landings."""
    if not (discards := case.at_age.get("DISCARD")):
        return
    shape = -1, len(case.fleets), len(case.ages)
    kept = (1 - discards.mean).reshape(shape) * case.at_age["FISHERY"].mean.reshape(shape)
    for turn, (of, shares) in allocations.items():
        lands = kept[min(turn, len(kept) - 1)].any(axis=1)
        for index in np.flatnonzero(~lands & (np.array(shares) > 0) & (of == "landings")):
            cause = f"fleet '{case.fleets[index]}' has a share of the landings, but lands nothing"
            raise ProblemError(cause, "Give it none, or share the catch.", *at)
