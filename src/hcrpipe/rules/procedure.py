"""A rule with its parameter values and modifiers, ready to be called year after year."""

import inspect
import traceback
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from hcrpipe.core.arrays import Indices
from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.rules.advice import Advice, Catch, chosen, in_lanes, usable
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.parameters import RuleFunction

Steps: TypeAlias = Sequence[tuple[RuleFunction, dict[str, Any]]]
"""A rule and its modifiers, each with its arguments."""
Procedure: TypeAlias = Callable[[Assessment], Advice]
MIXED_KINDS = "it gives now an F and now a catch, so its interval cannot be swept"
GIVES = " gives the "  # in the working, marks the advice of a step


def is_users(function: RuleFunction) -> bool:
    """Whether it is none of ours."""
    return not str(getattr(function, "__module__", None)).startswith("hcrpipe.")


def has_memory(function: RuleFunction) -> bool:
    """Whether it asks for a dictionary that lasts through the run."""
    return "memory" in inspect.signature(function).parameters


def assemble(name: str, steps: Steps, lanes: int) -> Procedure:
    """Chain a rule and its modifiers. Each step's advice is checked before the next can hide it.

    A step's memory starts empty, or as a copy of its argument `memory`.
    """
    procedure = _bind(name, *steps[0], lanes, ())
    for modifier, arguments in steps[1:]:
        procedure = _bind(name, modifier, arguments, lanes, (procedure,))
    return procedure


def by_lane(name: str, procedures: Sequence[Procedure], which: Indices) -> Procedure:
    """Each lane follows one of several procedures."""

    def advise(stock: Assessment) -> Advice:
        given = [procedure(stock) for procedure in procedures]
        if len({type(advice) for advice in given}) > 1:
            raise _failure(name, stock, MIXED_KINDS)
        return chosen(given, which)

    return advise


def _bind(
    name: str,
    function: RuleFunction,
    arguments: dict[str, Any],
    lanes: int,
    inner: tuple[Procedure, ...],
) -> Procedure:
    if has_memory(function):
        arguments = arguments | {"memory": dict(arguments.get("memory", ()))}

    step = getattr(function, "__name__", "the rule")
    if foreign := is_users(function):  # it may write to advice that an interval holds
        inner = tuple(_copying(rule, lanes) for rule in inner)
    labels = f"{step}{GIVES}F", f"{step}{GIVES}catch"

    def advise(stock: Assessment) -> Advice:
        try:
            advice = function(stock, *inner, **arguments)
        except (InputError, RuleError):
            raise
        except (Exception, SystemExit) as error:
            raise _failure(name, stock, _explain(error, function)) from error
        try:
            advice = usable(advice, lanes, foreign)
        except (ValueError, TypeError) as error:
            raise _failure(name, stock, str(error)) from None
        stock.note(labels[isinstance(advice, Catch)], advice.value)
        return advice

    return advise


def _copying(rule: Procedure, lanes: int) -> Procedure:
    return lambda stock: in_lanes(rule(stock), lanes)


def _failure(name: str, stock: Assessment, cause: str) -> RuleError:
    return RuleError(f"rule '{name}' failed in year {stock.year + 1}: {cause}")


def _explain(error: BaseException, function: RuleFunction) -> str:
    source = getattr(getattr(inspect.unwrap(function), "__code__", None), "co_filename", "")
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == source]
    where = f" ({source}, line {frames[-1].lineno})" if frames else ""
    hint = "\n  Each number is an array: use np.where in place of if." * ("ambiguous" in str(error))
    return f"it raised {type(error).__name__}: {error}{where}{hint}"
