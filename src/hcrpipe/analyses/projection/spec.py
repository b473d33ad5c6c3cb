"""The settings of a projection."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hcrpipe.core.schema import AnyCase, Count, Number, ProblemError, Schema, Whole
from hcrpipe.core.values import Relative, Value
from hcrpipe.rules.advice import Advice, Catch, F, Landings

_KINDS = {"f": F, "catch": Catch, "landings": Landings}


def _not_negative(value: Value) -> Value:
    if value.factor < 0:
        raise ProblemError(f"{value} is negative", "It must be at least 0.")
    return value


Level = Annotated[Relative, AfterValidator(_not_negative)]
Chance = Annotated[Number, Field(gt=0, lt=1)]


class Harvest(Schema):
    """An F, a catch of all removals, or landings, for some years."""

    f: Level | None = None
    catch: Level | None = None
    landings: Level | None = None
    years: Count = 1

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, key) is not None for key in _KINDS) != 1:
            raise ProblemError("there is not one harvest", "Give one of f, catch and landings.")
        return self

    @property
    def asked(self) -> tuple[type[Advice], Value]:
        """The kind of harvest, and how much."""
        return next(
            (kind, getattr(self, key)) for key, kind in _KINDS.items() if getattr(self, key)
        )


class PStar(Schema):
    """The catches of one year that have these chances of overfishing."""

    year: Whole
    f: Level = Value(1, "f_msy")
    """The F above which there is overfishing."""
    levels: Annotated[tuple[Chance, ...], Field(min_length=1)]
    of: Annotated[Literal["catch", "landings"], AnyCase] = "catch"
    """What the catches count: all removals, or the landings."""


class Rebuild(Schema):
    """The F that gives this chance of reaching a target in a year."""

    year: Whole
    target: Level = Value(1, "ssb_msy")
    of: Annotated[Literal["ssb", "biomass"], AnyCase] = "ssb"
    probability: Chance = 0.5
    from_year: Whole | None = None
    """The first year whose F it replaces. By default, the second."""


class Thresholds(Schema):
    """Levels whose chance of being exceeded is reported for each year."""

    ssb: Level | None = None
    biomass: Level | None = None
    f: Level | None = None
