"""A rule inside another, or inside a schedule."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.rules.advice import Advice
from hcrpipe.rules.assessment import Assessment, is_stale
from hcrpipe.rules.procedure import Steps
from hcrpipe.rules.variants import Variants


class InnerRule:
    """One variant, with its modifiers. It is put together when it is first asked for advice."""

    def __init__(self, rule: Variants) -> None:
        if rule.size > 1:
            raise InputError("this rule cannot be swept here", "Give each parameter one value.")
        if rule.fleets:
            raise InputError("a fleet's own rule cannot be used here", "Remove its 'fleets'.")
        self.rule = rule

    def __repr__(self) -> str:
        """The rule with all its parameters."""
        return repr(self.rule.describe())

    def __call__(self, stock: Assessment, memory: dict[str, Any], outer: Steps = ()) -> Advice:
        """Its advice, under the `outer` modifiers too."""
        if is_stale(stock, memory):
            with stock.aside():
                if "procedures" in memory:
                    memory["procedures"].refresh()
                else:
                    lanes = np.zeros(stock.lanes, np.int64)
                    memory["procedures"] = self.rule.procedures(lanes, stock.reference, outer)
        advice: Advice = memory["procedures"].whole(stock)
        return advice


def inner_rules(rule: Variants) -> list[Variants]:
    """Those in the settings of its modifiers."""
    settings = (value for step in rule.steps for value in step.settings.values())
    return [value.rule for value in settings if isinstance(value, InnerRule)]


def wrapped_inner_rules(rule: Variants) -> Iterator[Variants]:
    """The same, each with the modifiers that come after its own, as they act on it too."""
    whole = rule.parts()[""]
    for at, step in enumerate(whole.steps):
        for inner in (x.rule for x in step.settings.values() if isinstance(x, InnerRule)):
            shift = len(inner.steps) - at - 1
            axes = (replace(x, step=x.step + shift) for x in whole.axes if x.step > at)
            steps = inner.steps + whole.steps[at + 1 :]
            yield replace(inner, steps=steps, axes=(*inner.axes, *axes))
