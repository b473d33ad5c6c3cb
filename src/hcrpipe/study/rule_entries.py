"""Reading a study's entry for a rule."""

import re
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import create_model

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place, inside, suggest
from hcrpipe.core.schema import Schema, describe, keyword, pick, validate
from hcrpipe.core.values import Value, read_sweep
from hcrpipe.rules import FLEET_RULES, MODIFIERS, RULES
from hcrpipe.rules.inner import InnerRule
from hcrpipe.rules.parameters import REQUIRED, Parameter, RuleFunction, parameters_of
from hcrpipe.rules.presets import PRESETS, Preset
from hcrpipe.rules.switching import switch
from hcrpipe.rules.variants import Axis, Step, Variants
from hcrpipe.stocks.sources import Sources
from hcrpipe.study.document import Document
from hcrpipe.study.own_rules import is_own, load_own

_TAKEN_COLUMN = re.compile(r"scenario|rule|variant|label|metric|analysis|p\d\d|(.*_)?(mean|se)")
_OWN_KEYS = ("name", "type", "only_in", "modifiers", "fleets")


class _Kind(NamedTuple):
    """What an entry's `type` stands for."""

    name: str
    step: Step
    preset: Preset = Preset("", {})


def read_rule(raw: Any, place: Place, document: Document) -> Variants:
    """The variants of one entry under `rules`."""
    sources, points = document.sources, _own_points(document.data)
    with inside(*place):
        kind = _kind(raw, RULES, PRESETS, sources)
        name = raw.get("name", kind.name)
        if isinstance(name, dict | list | None) or not str(name).strip():
            raise InputError("a name must be text", "Put it in quotes.", place=("name",))
        takes_it = "fleets" in parameters_of(kind.step.function, 1, points)  # as a user's rule may
        own_keys = _OWN_KEYS[: -1 if takes_it else None]
        steps, axes = _read_steps(kind, raw, place, sources, points, own_keys)
        for fleet, entry in _fleet_entries(None if takes_it else raw.get("fleets")).items():
            with inside("fleets", fleet):
                at, first = (*place, "fleets", fleet), len(steps)
                inner = _kind(entry, FLEET_RULES, PRESETS, sources)
                own, more = _read_steps(inner, entry, at, sources, points, ("type", "modifiers"))
                _check_for_a_fleet(own)
            steps += [replace(step, kind=inner.name, fleet=fleet) for step in own]
            axes += [replace(a, step=first + a.step, column=f"{fleet}.{a.column}") for a in more]
        rule = Variants(str(name), tuple(steps), tuple(axes), kind=kind.name)
        if rule.size > limits.VARIANTS:
            cause = f"the sweeps give {rule.size:,} variants, over the limit of {limits.VARIANTS:,}"
            raise InputError(cause, "Take larger steps, or tune the rule instead.")
    return rule


def _read_steps(
    kind: _Kind,
    raw: dict[str, Any],
    place: Place,
    sources: Sources,
    points: set[str],
    own_keys: tuple[str, ...],
) -> tuple[list[Step], list[Axis]]:
    """A rule and its modifiers."""
    given = {key: value for key, value in raw.items() if key not in own_keys}
    step, axes = _read_step(kind, given, 0, place, points)
    steps = [step]
    with inside("modifiers"):
        for index, entry in _modifiers(raw.get("modifiers"), kind.preset):
            with inside(index):
                modifier = _kind(entry, MODIFIERS, {}, sources)
                given = {key: value for key, value in entry.items() if key != "type"}
                at = (*place, "modifiers", index)
                if modifier.step.function is switch:
                    given = _with_other_rule(given, at, sources, points)
                step, more = _read_step(modifier, given, len(steps), at, points)
                _check_order(step, [earlier.identity for earlier in steps[1:]])
                _check_after_switch(step, steps)
            steps.append(step)
            axes += more
    return steps, axes


def _with_other_rule(
    given: dict[str, Any], place: Place, sources: Sources, points: set[str]
) -> dict[str, Any]:
    """The settings of a switch, with its other rule read."""
    if len(keys := given.keys() & {"first", "then"}) != 1:
        hint = "Give the rule that comes before as 'first', or the one that comes after as 'then'."
        raise InputError("there is not one other rule", hint)
    with inside(key := keys.pop()):
        raw = {"type": given[key]} if isinstance(given[key], str) else given[key]
        kind, own_keys = _kind(raw, RULES, PRESETS, sources), ("type", "modifiers")
        steps, axes = _read_steps(kind, raw, (*place, key), sources, points, own_keys)
        other = Variants(kind.name, tuple(steps), tuple(axes), kind=kind.name)
        return given | {key: InnerRule(other)}


def _fleet_entries(raw: Any) -> dict[str, Any]:
    if raw is not None and not (isinstance(raw, dict) and all(raw)):
        hint = "Give a fleet its rule, as {recreational: {type: percent_change}}."
        raise InputError(f"{describe(raw)} is not allowed here", hint, place=("fleets",))
    entries = sorted((raw or {}).items())
    return {name: {"type": x} if isinstance(x, str) else x for name, x in entries}


def _check_for_a_fleet(steps: list[Step]) -> None:
    """It sets a part of the catch, so it cannot forecast the stock."""
    if steps[0].identity == "percent_change" and "share_of_ofl" in steps[0].given:
        cause = "a fleet's limit is its share of the quota"
        raise InputError(cause, "Remove this, and set the allocation.", place=("share_of_ofl",))
    for step in steps[1:]:
        if steps[0].identity == "own_f":
            cause = f"'{step.identity}' cannot go with 'own_f', which sets no quota"
            raise InputError(cause, "Remove it.", place=("modifiers",))
        if step.function is switch:
            cause = "a fleet's own rule cannot 'switch'"
            raise InputError(cause, "Give it to the stock's rule.", place=("modifiers",))
        if step.identity == "forecast" or step.settings.get("method", "held") != "held":
            cause = f"'{step.identity}' forecasts the stock, which a fleet's own rule cannot"
            raise InputError(cause, "Give it to the stock's rule.", place=("modifiers",))


def _own_points(study: dict[str, Any]) -> set[str]:
    parts = [study, *(study.get("scenarios") or ())]
    found = (part.get("reference_points") for part in parts if isinstance(part, dict))
    return {name for points in found if isinstance(points, dict) for name in points}


def _kind(
    raw: Any, ours: dict[str, RuleFunction], presets: dict[str, Preset], sources: Sources
) -> _Kind:
    given = raw.get("type") if isinstance(raw, dict) else None
    if callable(given):
        # What a function from Python reads cannot be known, so its work is never reused.
        name = getattr(given, "__name__", "function")
        return _Kind(name, Step(given, {}, name, (uuid.uuid4().hex, sources.this_run)))
    if is_own(given):
        with inside("type"):
            function, code = load_own(str(given), sources)
        return _Kind(str(given).rpartition(":")[2].strip(), Step(function, {}, str(given), code))
    if ours is RULES and keyword(given) == "own_f":
        hint = "Put it under a rule's 'fleets', or write constant_f for the F of all fleets."
        raise InputError("'own_f' is a rule for one fleet", hint, place=("type",))
    name = pick(ours | presets, "type", raw)
    preset = presets.get(name, Preset(name, {}))
    return _Kind(name, Step(ours[preset.rule], {}, preset.rule), preset)


def _modifiers(raw: Any, preset: Preset) -> list[tuple[int, Any]]:
    """Each with its place in the study. A preset's own go first."""
    entries = raw if isinstance(raw, list) else [] if raw is None else [raw]
    entries = [{"type": entry} if isinstance(entry, str) else entry for entry in entries]
    kinds = [keyword(entry.get("type")) for entry in entries if isinstance(entry, dict)]
    return [*((0, x) for x in preset.modifiers if x["type"] not in kinds), *enumerate(entries)]


def _check_order(step: Step, earlier: list[str]) -> None:
    kind = step.identity
    if kind == "interval" and "forecast" in earlier and step.settings["method"] != "held":
        raise InputError("'interval' would project without the lag", "List 'forecast' after it.")
    if kind in earlier:
        raise InputError(f"'{kind}' is listed twice", "Keep one.")
    if kind == "bins" and earlier:
        raise InputError("'bins' averages the bare rule", "Make it the first modifier.")
    if "agreed_catches" in earlier and kind != "forecast":
        raise InputError(
            f"'{kind}' would change the agreed catches", "List 'agreed_catches' after it."
        )
    if "banking" in earlier and kind not in ("forecast", "agreed_catches"):
        raise InputError(f"'{kind}' would undo what is banked", "List 'banking' after it.")


def _check_after_switch(step: Step, earlier: list[Step]) -> None:
    """What would undo the rule's own `banking` would also undo that of a switch's other rule."""
    if step.identity not in ("max_change", "quota_bounds", "interval"):
        return
    for banking in (x for x in _steps_within(earlier) if x.identity == "banking"):
        if step.settings.get("method") != "projected" or "above" in banking.given:
            raise InputError(
                f"'{step.identity}' would undo the 'banking' of the rule in 'switch'",
                f"List 'banking' after '{step.identity}', in the same list of modifiers.",
            )


def _steps_within(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps of the rules that these steps switch to or from."""
    for step in steps:
        for other in (x.rule for x in step.settings.values() if isinstance(x, InnerRule)):
            yield from other.steps
            yield from _steps_within(other.steps)


def _read_step(
    kind: _Kind, given: dict[str, Any], index: int, place: Place, own_points: set[str]
) -> tuple[Step, list[Axis]]:
    parameters = parameters_of(kind.step.function, 2 if index else 1, own_points)
    for key in given:
        if key not in parameters:
            raise InputError("unknown key", suggest(key, [*parameters, *_OWN_KEYS]), place=(key,))
    keys = frozenset(given)
    given, settings, axes = kind.preset.values | given, {}, []
    for key, parameter in parameters.items():
        if (raw := given.get(key, parameter.default)) is REQUIRED:
            raise InputError(f"'{key}' is missing", f"This takes: {', '.join(parameters)}.")
        if not parameter.is_number:
            settings[parameter.name] = _setting(key, parameter, raw) if key in given else raw
            continue
        with inside(key):
            values = tuple(read_sweep(raw)) if key in given else _default(raw)
        column = f"{kind.name}.{key}" if index else key
        if _TAKEN_COLUMN.fullmatch(column):
            column = f"rule.{column}"
        swept = isinstance(raw, list | dict)
        axes.append(Axis(index, parameter, column, values, swept, (*place, key)))
    return replace(kind.step, settings=settings, given=keys), axes


def _default(raw: float | str) -> tuple[Value, ...]:
    """Unlike a value in a study, a default may be infinite."""
    return tuple(read_sweep(raw)) if isinstance(raw, str) else (Value(float(raw)),)


def _setting(key: str, parameter: Parameter, raw: Any) -> Any:
    if isinstance(raw, InnerRule):
        return raw
    fields: dict[str, Any] = {key: (parameter.annotation, ...)}
    return getattr(validate(create_model("Setting", __base__=Schema, **fields), {key: raw}), key)
