"""A variant of a rule in plain words, from a study's provenance and reference points."""

import copy
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hcrpipe.report.labels import quoted
from hcrpipe.report.look import Look
from hcrpipe.report.words.amounts import Amounts
from hcrpipe.report.words.modifiers import OF_MODIFIERS
from hcrpipe.report.words.rules import OF_RULES
from hcrpipe.rules import FLEET_RULES, MODIFIERS
from hcrpipe.rules.parameters import parameters_of
from hcrpipe.rules.variants import DOCSTRING

Entry = dict[str, Any]
"""A rule or a modifier, as `Variants.describe` gives it."""


def in_words(look: Look, scenario: str, rule: str, variant: int) -> list[str]:
    """What the stock's rule does, and then each fleet's own."""
    entry, stock = _variant(look, rule, variant), look.scenarios[scenario]["stock"]
    say = Amounts(look.points(scenario), stock["units"], stock["ssb_units"] or stock["units"])
    found = [_with_modifiers(say, entry)]
    for fleet, own in _fleets(entry).items():
        text = _with_modifiers(replace(say, of_fleet=True), own)
        if re.search(r"\bF (?!over)|overfishing limit", text):
            text += " Of the catch that an F takes, the fleet gets its share."
        whose = f"The fleet {quoted(fleet)} has its own rule"
        found.append(f"{whose}, in place of its limit, which is its share of that quota. {text}")
    return found


def _fleets(entry: Entry) -> dict[str, Entry]:
    """A user's rule may have a parameter of that name."""
    given = entry.get("fleets")
    found = given.items() if isinstance(given, dict) else ()
    return {name: x for name, x in found if isinstance(x, dict) and "type" in x}


def _variant(look: Look, rule: str, variant: int) -> Entry:
    """The rule with one value in place of each sweep."""
    entry: Entry = copy.deepcopy(look.study["rules"][look.rules.index(rule)])
    places = {column: (step, key) for column, step, key in _columns(entry)}
    swept = [
        places.get(column) or places[re.sub(r"(^|\.)rule\.(?=\w+$)", r"\1", column)]
        for column in look.results.provenance["multiples_of"][rule]
    ]
    picks = np.unravel_index(variant, [len(step[key]) for step, key in swept]) if swept else ()
    for (step, key), pick in zip(swept, picks, strict=True):
        step[key] = step[key][pick]
    return entry


def _columns(entry: Entry) -> Iterator[tuple[str, Entry, str]]:
    """What each parameter is called in the tables if it is swept, and where it stands."""
    for fleet, own in [("", entry), *((f"{k}.", v) for k, v in _fleets(entry).items())]:
        for index, step in enumerate([own, *own.get("modifiers", ())]):
            kind = f"{step['type'].rpartition(':')[2].strip()}." * bool(index)
            yield from ((f"{fleet}{kind}{key.lower()}", step, key) for key in step)


def _with_modifiers(say: Amounts, entry: Entry) -> str:
    modifiers = (_step(say, x, is_modifier=True) for x in entry.get("modifiers", ()))
    return " ".join([_step(say, entry, is_modifier=False), *modifiers])


def _step(say: Amounts, step: Entry, is_modifier: bool) -> str:
    kind, ours = step["type"], OF_MODIFIERS if is_modifier else OF_RULES
    if DOCSTRING in step or kind not in ours:
        return _users(say, step, is_modifier)
    # An earlier release did not have every parameter.
    given = {name: step.get(name, default) for name, default in _defaults(kind).items()}
    if kind == "switch":
        given |= {x: _other_rule(say, given[x]) for x in ("first", "then") if given[x]}
    return ours[kind](say, **given)


def _other_rule(say: Amounts, entry: Entry | str) -> str:
    return _with_modifiers(say, entry) if isinstance(entry, dict) else "It is under Methods."


@cache
def _defaults(kind: str) -> dict[str, Any]:
    found = parameters_of((FLEET_RULES | MODIFIERS)[kind], 1 + (kind in MODIFIERS))
    return {name: parameter.default for name, parameter in found.items()}


def _users(say: Amounts, step: Entry, is_modifier: bool) -> str:
    """We know only what its author says of it."""
    others = ("name", "type", "modifiers", DOCSTRING, *["fleets"] * bool(_fleets(step)))
    given = "; ".join(f"{k} = {_setting(say, v)}" for k, v in step.items() if k not in others)
    text = f"The study's own {'modifier' if is_modifier else 'rule'}, {step['type']}"
    text += f", with {given}." if given else "."
    return text + f" {quoted(step.get(DOCSTRING))}" * bool(step.get(DOCSTRING))


def _setting(say: Amounts, raw: Any) -> str:
    if isinstance(raw, str) and raw.rpartition(" * ")[2] in say.points:
        return say.plain(raw)
    return f"{raw:,.10g}" if isinstance(raw, float) else str(raw)
