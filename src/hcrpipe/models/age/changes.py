"""Shifts and trends in a stock, which reference points follow only on request."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from hcrpipe.core.schema import AnyCase, Positive, ProblemError, Schema, Whole
from hcrpipe.models.age.biology import Biology


class Change(Schema):
    """A multiplier that is 1 before `from_year` and `factor` from `to_year` on."""

    of: Annotated[Literal["recruitment", "natural_mortality", "weight"], AnyCase]
    factor: Positive
    from_year: Whole | None = None
    """The first year that differs. By default, the first simulated."""
    to_year: Whole | None = None
    """The end of a straight trend. Without it, the change is a sudden shift."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_year is not None and self.to_year < (self.from_year or 0):
            raise ProblemError("the trend ends before it starts", "Swap the years.", "to_year")
        return self


def check_year(year: int | None, first_year: int, *at: str | int) -> None:
    """Raise ProblemError for the year of a change that is not a calendar year."""
    if year is not None and year < first_year:
        cause = f"{year} is before the first year simulated, {first_year}"
        raise ProblemError(cause, f"Write calendar years, as {first_year + 9} for the tenth.", *at)


def check_changes(changes: Sequence[Change], first_year: int) -> None:
    """The same for both years of each."""
    for (index, change), key in itertools.product(enumerate(changes), ("from_year", "to_year")):
        check_year(getattr(change, key), first_year, "changes", index, key)


def unreached_changes(starts: Iterable[tuple[str, int | None]], last: int) -> list[str]:
    """Warnings of those that start after the last year, given what each changes and when."""
    return [
        f"the change in {what} from year {year} never happens, as the last is {last}"
        for what, year in starts
        if (year or 0) > last
    ]


def multipliers(changes: Sequence[Change], of: str, first_year: int) -> Iterator[float]:
    """Year by year, the product of the changes to one thing."""
    return (multiplier(changes, of, first_year, year) for year in itertools.count(first_year))


def multiplier(changes: Sequence[Change], of: str, first_year: int, year: int) -> float:
    """That of one calendar year."""
    product = 1.0
    for change in (change for change in changes if change.of == of):
        start = first_year if change.from_year is None else change.from_year
        ends = start - 1, change.to_year or start
        product *= float(np.interp(year, ends, (1, change.factor)))
    return product


def changed(
    years: Iterator[Biology], changes: Sequence[Change], first_year: int
) -> Iterator[Biology]:
    """The years with their M and weights changed."""
    by_year = (multipliers(changes, of, first_year) for of in ("natural_mortality", "weight"))
    for biology, m, weight in zip(years, *by_year, strict=False):
        yield biology.scaled(m, weight)
