"""What a study puts on its report's first screen."""

import re
from typing import Any, Self

from pydantic import Field, model_validator

from hcrpipe.core.errors import suggest
from hcrpipe.core.schema import Number, ProblemError, Schema
from hcrpipe.study.figure_spec import Column

PLACEHOLDER = re.compile(r"\{(\w+)\}")


class Cell(Schema):
    """One cell of one of the study's tables."""

    table: Column = "summary"
    where: dict[str, Any] = Field(default_factory=dict)
    """Must keep one row."""
    column: Column
    times: Number = 1.0
    """A factor; 100 for percent."""


class Lead(Schema):
    """The entry `lead`."""

    figure: Column | None = None
    """The name of one of `figures`, to stand in place of the picture of the trade-off."""
    answer: str = ""
    """The answer to the title. {name} stands for one of `values`."""
    values: dict[str, Cell] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_its_values(self) -> Self:
        for name in PLACEHOLDER.findall(self.answer):
            if name not in self.values:
                hint = f"{suggest(name, self.values)} Each needs a 'column' and a 'where'."
                raise ProblemError(f"'{name}' is not among 'values'", hint.strip(), "answer")
        return self
