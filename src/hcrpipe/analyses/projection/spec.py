"""The settings of a projection."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hcrpipe.core import limits
from hcrpipe.core.draws import NON_NEGATIVE
from hcrpipe.core.schema import AnyCase, Count, Number, ProblemError, Schema, Whole, custom_field
from hcrpipe.core.values import Relative, Value, parse_value
from hcrpipe.rules.advice import Advice, Catch, F, Landings

_KINDS = {"f": F, "catch": Catch, "landings": Landings}


def _not_negative(value: Value) -> Value:
    if value.factor < 0:
        raise ProblemError(f"{value} is negative", "It must be at least 0.")
    return value


def _amount(raw: Any) -> Value | dict[str, float]:
    if isinstance(raw, dict) and raw:
        return {str(name): NON_NEGATIVE.check(x, name) for name, x in raw.items()}
    return _not_negative(parse_value(raw))


def _written(amount: Value | dict[str, float]) -> Any:
    return amount if isinstance(amount, dict) else amount.written()


Amount = Annotated[
    Value | dict[str, float], custom_field(_amount, _written, "number", "string", "object")
]
Level = Annotated[Relative, AfterValidator(_not_negative)]
Chance = Annotated[Number, Field(gt=0, lt=1)]


class Harvest(Schema):
    """For some years: a rule, or an F, a catch of all removals or landings, in all or by fleet."""

    f: Amount | None = None
    catch: Amount | None = None
    landings: Amount | None = None
    rule: Any = None
    """The name of one of the study's, or an entry written out. It sees the true stock."""
    years: Annotated[Count, Field(le=limits.YEARS)] = 1

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, key) is not None for key in (*_KINDS, "rule")) != 1:
            raise ProblemError(
                "there is not one harvest", "Give one of f, catch, landings and rule."
            )
        return self

    @property
    def kind(self) -> str:
        """The key that is given."""
        return next((key for key in _KINDS if getattr(self, key) is not None), "rule")

    @property
    def asked(self) -> tuple[type[Advice], Value]:
        """The kind of harvest, and how much in all."""
        amount = getattr(self, self.kind)
        in_all = Value(math.fsum(amount.values())) if isinstance(amount, dict) else amount
        return _KINDS[self.kind], in_all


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
    of: Annotated[Literal["ssb", "biomass", "mean_biomass"], AnyCase] = "ssb"
    probability: Chance = 0.5
    from_year: Whole | None = None
    """The first year whose F it replaces. By default, the second."""


class Thresholds(Schema):
    """Levels whose chance of being exceeded is reported for each year."""

    ssb: Level | None = None
    biomass: Level | None = None
    mean_biomass: Level | None = None
    f: Level | None = None
