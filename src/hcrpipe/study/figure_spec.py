"""A study's own figures, each a view of one of its tables."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hcrpipe.core.schema import AnyCase, Number, ProblemError, Schema, Text

Column = Annotated[str, AnyCase]
Columns = Annotated[tuple[Column, ...], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)]


class FigureSpec(Schema):
    """An entry under `figures`."""

    name: Column
    """Names its files."""
    caption: Text
    kind: Annotated[Literal["line", "scatter", "heatmap", "bar"], AnyCase] = "line"
    table: Column = "summary"
    where: dict[str, Any] = Field(default_factory=dict)
    """Keeps the rows whose column has this value, or one of this list."""
    x: Column
    y: Columns = Field(min_length=1)
    """Several columns give a panel each."""
    colour: Columns = ()
    """The column whose values get a line each. For a heat map, the columns to shade."""
    panels: Columns = ()
    """Columns whose values get panels of their own."""
    labels: dict[str, Text] = Field(default_factory=dict)
    """Axis labels, by column."""
    vertical_lines: tuple[Number, ...] = ()
    horizontal_lines: tuple[Number, ...] = ()
    log_x: bool = False
    mark_highest: bool = False
    """Whether to mark the highest value of the first quantity drawn."""

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,60}", self.name):
            raise ProblemError("this cannot name a file", "Use letters, digits, - and _.", "name")
        if self.kind == "heatmap" and (len(self.y) != 1 or not self.colour):
            raise ProblemError("a heat map needs one 'y', and 'colour'", "Name their columns.")
        return self
