"""Reading a study's entry for a rule."""

import re
from typing import Any

from pydantic import create_model

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place, inside, suggest
from hcrpipe.core.schema import Schema, pick, validate
from hcrpipe.core.values import Value, read_sweep
from hcrpipe.rules import MODIFIERS, RULES
from hcrpipe.rules.parameters import REQUIRED, Parameter, RuleFunction, parameters_of
from hcrpipe.rules.variants import Axis, Step, Variants
from hcrpipe.stocks.sources import Sources

_TAKEN_COLUMN = re.compile(r"scenario|rule|variant|label|metric|analysis|p\d\d|(.*_)?(mean|se)")
_OWN_KEYS = ("name", "type", "only_in", "modifiers")


def read_rule(raw: Any, place: Place, sources: Sources) -> Variants:
    """The variants of one entry under `rules`."""
    with inside(*place):
        kind = pick(RULES, "type", raw)
        name = raw.get("name", kind)
        if isinstance(name, dict | list | None) or not str(name).strip():
            raise InputError("a name must be text", "Put it in quotes.", place=("name",))
        given = {key: value for key, value in raw.items() if key not in _OWN_KEYS}
        step, axes = _read_step(RULES[kind], kind, given, 0, place)
        steps = [step]
        with inside("modifiers"):
            for index, entry in enumerate(_modifiers(raw.get("modifiers", []))):
                with inside(index):
                    kind, where = pick(MODIFIERS, "type", entry), (*place, "modifiers", index)
                    _check_order(kind, [step.identity for step in steps[1:]])
                    given = {key: value for key, value in entry.items() if key != "type"}
                    step, more = _read_step(MODIFIERS[kind], kind, given, index + 1, where)
                steps.append(step)
                axes += more
        rule = Variants(str(name), tuple(steps), tuple(axes))
        if rule.size > limits.VARIANTS:
            cause = f"the sweeps give {rule.size:,} variants, over the limit of {limits.VARIANTS:,}"
            raise InputError(cause, "Take larger steps, or tune the rule instead.")
    return rule


def _modifiers(raw: Any) -> list[Any]:
    return raw if isinstance(raw, list) else [raw]


def _check_order(kind: str, earlier: list[str]) -> None:
    if kind in earlier:
        raise InputError(f"'{kind}' is listed twice", "Keep one.")
    if kind == "bins" and earlier:
        raise InputError("'bins' averages the bare rule", "Make it the first modifier.")


def _read_step(
    function: RuleFunction, identity: str, given: dict[str, Any], index: int, place: Place
) -> tuple[Step, list[Axis]]:
    parameters = parameters_of(function, leading=2 if index else 1)
    for key in given:
        if key not in parameters:
            raise InputError("unknown key", suggest(key, [*parameters, *_OWN_KEYS]), place=(key,))
    settings, axes = {}, []
    for key, parameter in parameters.items():
        if key not in given and parameter.default is REQUIRED:
            raise InputError(f"'{key}' is missing", f"This takes: {', '.join(parameters)}.")
        raw = given.get(key, parameter.default)
        if not parameter.is_number:
            settings[parameter.name] = _setting(key, parameter, raw) if key in given else raw
            continue
        with inside(key):
            values = tuple(read_sweep(raw)) if key in given else _default(raw)
        column = f"{identity}.{key}" if index else key
        if _TAKEN_COLUMN.fullmatch(column):
            column = f"rule.{column}"
        swept = isinstance(raw, list | dict)
        axes.append(Axis(index, parameter, column, values, swept, (*place, key)))
    return Step(function, settings, identity), axes


def _default(raw: float | str) -> tuple[Value, ...]:
    """Unlike a value in a study, a default may be infinite."""
    return tuple(read_sweep(raw)) if isinstance(raw, str) else (Value(float(raw)),)


def _setting(key: str, parameter: Parameter, raw: Any) -> Any:
    fields: dict[str, Any] = {key: (parameter.annotation, ...)}
    return getattr(validate(create_model("Setting", __base__=Schema, **fields), {key: raw}), key)
