"""Who gets the catch: each fleet's share, year by year."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias, cast

from pydantic import Field, model_validator

from hcrpipe.core.draws import FRACTION
from hcrpipe.core.errors import Place, suggest
from hcrpipe.core.schema import AnyCase, ProblemError, Schema, Whole, custom_field, keyword
from hcrpipe.models.age.changes import check_year

Basis: TypeAlias = Literal["catch", "landings", "f"]
_ROUNDING = 1e-3  # thirds may be written as 0.333


class Allocation(NamedTuple):
    """A year's shares, in the order of the fleets. They sum to 1."""

    of: Basis
    shares: tuple[float, ...]


def shares_of(basis: str, amounts: Sequence[float]) -> Allocation:
    """The allocation under which the fleets have these amounts of F, catch or landings."""
    return Allocation(cast(Basis, basis), tuple(x / math.fsum(amounts) for x in amounts))


def _share(raw: Any) -> float | str:
    return "rest" if keyword(raw) == "rest" else FRACTION.check(raw)


Share = Annotated[float | str, custom_field(_share, lambda share: share, "number", "string")]


def fleet_named(name: str, names: Sequence[str], *at: str | int) -> str:
    """The fleet that a name means, in whatever letter case it was typed."""
    for known in sorted(names, key=lambda known: known != name):
        if known.strip().casefold() == name.strip().casefold():
            return known
    hint = suggest(name, names) if names else "Give the stock its fleets, under 'stock.fleets'."
    raise ProblemError(f"unknown fleet '{name}'", hint, *at)


class Shares(Schema):
    """An allocation as a study gives it."""

    of: Annotated[Basis, AnyCase] | None = None
    """What is shared. By default, what the quota counts, and in a change what it was before."""
    shares: Annotated[dict[str, Share], Field(min_length=1)]
    """By fleet. One may be `rest`, so that another can be swept."""

    @model_validator(mode="after")
    def _make_a_whole(self) -> Self:
        rests = [name for name, share in self.shares.items() if share == "rest"]
        if rests[1:]:
            raise ProblemError("two fleets get the rest", "Give one a number.", "shares", rests[1])
        given = math.fsum(x for x in self.shares.values() if not isinstance(x, str))
        if given - 1 > _ROUNDING * 1.001 or (1 - given > _ROUNDING * 1.001 and not rests):
            hint = "Write fractions that add up, or give one fleet the share 'rest'."
            raise ProblemError(f"the shares sum to {given:.6g}, not to 1", hint, "shares")
        return self

    def in_order(self, names: Sequence[str], place: Place) -> tuple[float, ...]:
        """Each of these fleets' share."""
        found: dict[str, float | str] = {}
        for name, share in self.shares.items():
            if (fleet := fleet_named(name, names, *place, name)) in found:
                raise ProblemError(f"'{fleet}' is listed twice", "Keep one.", *place, name)
            found[fleet] = share
        for name in (name for name in names if name not in found):
            hint = "Give every fleet a share, and 0 to one that is closed."
            raise ProblemError(f"fleet '{name}' has no share", hint, *place)
        given = math.fsum(x for x in found.values() if not isinstance(x, str))
        rest = 1 - given if 1 - given > 1e-12 else 0.0
        shares = [rest if isinstance(x, str) else x for x in map(found.__getitem__, names)]
        return tuple(share / math.fsum(shares) for share in shares)


class AllocationChange(Shares):
    """Other shares from some year on."""

    from_year: Whole


class AllocationSpec(Shares):
    """How a quota or an F is shared among the fleets."""

    changes: tuple[AllocationChange, ...] = ()

    def by_turn(self, names: Sequence[str], first_year: int) -> dict[int, Allocation]:
        """By the year from which each holds, counted from 0."""
        found: dict[int, Allocation] = {}
        basis = self.of or "catch"
        for turn, entry, place in self.entries(first_year):
            basis = entry.of or basis
            found[turn] = Allocation(basis, entry.in_order(names, (*place, "shares")))
        return found

    def entries(self, first_year: int) -> Iterator[tuple[int, Shares, Place]]:
        """Each set of shares, with the year from which it holds and its place in the study."""
        place: Place = ("management", "allocation")
        yield 0, self, place
        years = [change.from_year for change in self.changes]
        for index, turn in enumerate(turns_of(years, first_year, *place, "changes")):
            yield turn, self.changes[index], (*place, "changes", index)


def turns_of(years: Sequence[int], first_year: int, *at: str | int) -> list[int]:
    """The calendar years of some changes, counted from the first simulated."""
    for index, year in enumerate(years):
        check_year(year, first_year, *at, index, "from_year")
        if index and year <= years[index - 1]:
            hint = "List the changes from the earliest, one for a year."
            raise ProblemError("the changes are out of order", hint, *at, index, "from_year")
    return [year - first_year for year in years]


def in_force(allocations: Mapping[int, Allocation], year: int) -> Allocation:
    """The latest that has begun."""
    return allocations[max(turn for turn in allocations if turn <= year)]
