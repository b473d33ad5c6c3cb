"""The rows of a table of catch options."""

from collections.abc import Container
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from hcrpipe.analyses.base import NoRule
from hcrpipe.analyses.projection.spec import Amount, Harvest, Level
from hcrpipe.core.schema import ProblemError, Schema, Text
from hcrpipe.core.values import Value

_KINDS = ("f", "catch", "landings", "ssb", "rule")
USUAL_FS = ("f_msy", "f_msy_lower", "f_msy_upper", "f_pa", "f_lim")
USUAL_SSBS = ("blim", "bpa", "btrigger")
LAST_WEIGHTS = ("last_quota", "last_advice")
MetBy: TypeAlias = Literal["median", "each_replicate"]
_F_MSY = Value(1, "f_msy")  # every model has one


class Option(Schema):
    """An F, a catch, landings, the SSB to leave, or a rule."""

    name: Text | None = None
    f: Amount | None = None
    catch: Amount | None = None
    landings: Amount | None = None
    ssb: Level | None = None
    rule: Any = None
    """The name of one of the study's, or an entry written out."""
    estimates: dict[str, Any] = Field(default_factory=dict)
    """What that rule reads and the stock does not give, such as a survey's index."""
    then: Annotated[Harvest, NoRule] | None = None
    """The harvest of the year after. By default, the analysis's."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, key) is not None for key in _KINDS) != 1:
            hint = "Give one of f, catch, landings, ssb and rule."
            raise ProblemError("there is not one option", hint)
        if self.estimates and self.rule is None:
            raise ProblemError("only a rule reads estimates", "Remove them.", "estimates")
        return self

    @property
    def kind(self) -> str:
        """The key that is given."""
        return next(key for key in _KINDS if getattr(self, key) is not None)

    @property
    def harvest(self) -> Harvest | None:
        """What it fishes, if that needs no search and no rule."""
        if self.kind in ("ssb", "rule"):
            return None
        return Harvest.model_validate({self.kind: getattr(self, self.kind)})


def in_words(kind: str, asked: Value | dict[str, float]) -> str:
    """As `F = 0.5 * f_msy`."""
    said = str(asked)
    if isinstance(asked, dict):
        said = ", ".join(f"{fleet} {x:.12g}" for fleet, x in asked.items())
    return f"{kind.upper() if kind in ('f', 'ssb') else kind.capitalize()} = {said}"


def usual_options(known: Container[str], quota_on: str) -> list[Option]:
    """Those, but for the rules', whose reference points and last values are `known`.

    Where the study does not set a point, that of ICES's chain stands for it.
    """

    def point(name: str) -> Value:
        return Value(1, f"ices_{name}" if name not in known and f"ices_{name}" in known else name)

    asked = [
        *(("f", point(name)) for name in USUAL_FS),
        *(("f", Value(factor, "last_f")) for factor in (0.5, 1, 1.5)),
        *((quota_on, Value(factor, "last_quota")) for factor in (0.85, 1, 1.15)),
        *(("ssb", point(name)) for name in USUAL_SSBS),
    ]
    kept = ({kind: value} for kind, value in asked if value.reference in known or value == _F_MSY)
    return [Option.model_validate(x) for x in ({"f": 0}, *kept)]
