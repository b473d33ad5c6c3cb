"""Changing from one rule to another."""

from typing import Any, Protocol

from hcrpipe.core.schema import Count
from hcrpipe.rules.advice import Advice
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.procedure import Procedure, Steps


class OtherRule(Protocol):
    """A rule that stands in a modifier's settings or in a schedule."""

    def __call__(self, stock: Assessment, memory: dict[str, Any], outer: Steps = ...) -> Advice:
        """Its advice. `memory` is its own, and lasts through the run.

        `outer` are further modifiers, which act as if they were listed after its own.
        """


def switch(
    stock: Assessment,
    rule: Procedure,
    memory: dict[str, Any],
    years: Count,
    first: OtherRule | None = None,
    then: OtherRule | None = None,
) -> Advice:
    """Another rule holds for the `first` so many years, or `then` from their end on."""
    other = first if stock.year < years else then
    return other(stock, memory) if other else rule(stock)
