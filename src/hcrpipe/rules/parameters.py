"""A rule's parameters, read from its function's signature."""

import inspect
import re
import typing
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Bounds
from hcrpipe.core.schema import AnyCase, keyword
from hcrpipe.rules.advice import Advice

RuleFunction: TypeAlias = Callable[..., Advice]
_RELATIVE = re.compile(
    r"\*|_(msy|unfished|unfished_mean|unfished_dynamic)$|^f_(01|max|crash|spr\d+)$"
    r"|^ssb_(overfished|depleted|collapsed|rebuilt|per_recruit|spr\d+)$"
    r"|^(msy|blim|btrigger|recruits_mean)$"
)
REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Default:
    """The default of a parameter that reaches the rule as lanes; it may name a reference point."""

    value: float | str


@dataclass(frozen=True)
class AtMost:
    """This parameter may not exceed another."""

    other: str


@dataclass(frozen=True)
class WholeNumber:
    """This parameter takes whole numbers only."""


Amount = Annotated[Array, NON_NEGATIVE]
PositiveAmount = Annotated[Array, POSITIVE]
Share = Annotated[Array, FRACTION]
Unset = Annotated[Amount, Default(np.inf)]
"""An amount that may be left out, and is then infinite."""
Basis = Annotated[Literal["ssb", "biomass"], AnyCase]


@dataclass(frozen=True)
class Parameter:
    """A number, which can be swept and reaches the rule as lanes, or a setting, passed whole."""

    not_in_fingerprint = ("annotation", "default")

    name: str
    is_number: bool
    annotation: Any
    default: Any
    bounds: Bounds = ANY
    at_most: str | None = None
    whole: bool = False


def parameters_of(
    function: RuleFunction, leading: int, own_points: Container[str] = ()
) -> dict[str, Parameter]:
    """The parameters after the `leading` ones that the engine fills, by lower-case name."""
    try:
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):
        hints = {}
    found = {}
    for given in list(inspect.signature(function).parameters.values())[leading:]:
        if given.name == "memory" or given.kind in (given.VAR_KEYWORD, given.VAR_POSITIONAL):
            continue
        hint = hints.get(given.name, Any)
        base, *marks = typing.get_args(hint) if typing.get_origin(hint) is Annotated else (hint,)
        mark = {type(m): m for m in marks}
        is_number = base in (float, np.ndarray) or typing.get_origin(base) is np.ndarray
        if base is Any:
            is_number = given.default is REQUIRED or type(given.default) in (int, float)
            # As in trigger="0.5 * ssb_msy"; a word alone may be a setting, as in basis="ssb".
            if isinstance(word := keyword(given.default), str):
                is_number = word in own_points or bool(_RELATIVE.search(word))
        found[given.name.lower()] = Parameter(
            given.name,
            is_number or base == Array,
            hint,
            mark[Default].value if Default in mark else given.default,
            mark.get(Bounds, ANY),
            mark[AtMost].other if AtMost in mark else None,
            WholeNumber in mark,
        )
    return found
