"""Published values, and where in a study's tables each is to be found."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hcrpipe.core.schema import AnyCase, Count, NonNegative, Number, ProblemError, Schema, Text


def _as_list(raw: Any) -> Any:
    if not isinstance(raw, list):
        return [raw]
    return [item for part in raw for item in _as_list(part)]


class Fallback(Schema):
    """Where to look again for a value that does not hold under the printed settings."""

    inferred: Text
    """The setting, in words."""
    where: dict[str, Any] = Field(default_factory=dict)
    """Changes to the entry's `where`. A null drops a column from it."""
    times: Number = 1.0
    """A further factor."""


class Subtracted(Schema):
    """One cell of the same table, for a statement about a difference."""

    where: dict[str, Any]
    column: Annotated[str, AnyCase] = "mean"


class Published(Schema):
    """One published number, or a list of them that matches the selected rows in order."""

    quantity: Text
    """Its name. For a list, {column} stands for that column's value in each row."""
    value: Annotated[tuple[Number, ...], BeforeValidator(_as_list)]
    table: Annotated[str, AnyCase] = "performance"
    where: dict[str, Any] = Field(default_factory=dict)
    """Keeps the rows whose column has this value, or one of this list."""
    column: Annotated[str, AnyCase] = "mean"
    take: Annotated[Literal["each", "max", "min", "mean", "sum", "rank"], AnyCase] = "each"
    """What to make of the rows. A rank counts from the highest, for the rows that `of` picks."""
    by: Annotated[str, AnyCase] | None = None
    """The column whose maximum or minimum picks the row, if it is not `column` itself."""
    of: dict[str, Any] = Field(default_factory=dict)
    minus: Subtracted | None = None
    times: Number = 1.0
    """Converts our unit to the published one; 100 for percent."""
    relation: Annotated[Literal["equal", "at_least", "at_most"], AnyCase] = "equal"
    tolerance: NonNegative = 0.0
    """What rounding allows."""
    replicates: Count | None = None
    """How many replicates the published value rests on. Adds sampling error to the tolerance."""
    note: str = ""
    explanation: str = ""
    """The known cause of a difference. One without it gets the verdict `differs`."""
    inferred: str = ""
    """A setting that the source does not print, and that our value rests on."""
    fallback: Fallback | None = None
    counted: bool = True
    """False for a value that only restates others."""

    @model_validator(mode="after")
    def _picks_a_row_if_by(self) -> Self:
        if self.by not in (None, self.column) and self.take in ("mean", "sum"):
            raise ProblemError(
                f"a {self.take} picks no row", "Remove 'by', or take max or min.", "by"
            )
        return self
