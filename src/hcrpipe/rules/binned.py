"""Advice that is the same across a class of stock sizes."""

from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Bounds
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import ProblemError
from hcrpipe.core.values import Relative, Value
from hcrpipe.rules.advice import Advice
from hcrpipe.rules.assessment import Assessment, is_stale
from hcrpipe.rules.parameters import Default, PositiveAmount, WholeNumber
from hcrpipe.rules.procedure import Procedure

_SAMPLES = 6  # per bin
_IN_ORDER = "List the edges from the lowest to the highest, each once."


def _ascending(edges: tuple[Value, ...]) -> tuple[Value, ...]:
    for low, high in pairwise(edges):
        if low.reference == high.reference and low.factor >= high.factor:
            raise ProblemError(f"the bins are out of order: {high} follows {low}", _IN_ORDER)
    return edges


Edges = Annotated[tuple[Relative, ...], AfterValidator(_ascending)]


def resolve_edges(stock: Assessment, edges: tuple[Value, ...]) -> list[Array]:
    """Each edge for each lane. Edges of different reference points can be ordered only now."""
    levels = [stock.resolve(edge) for edge in edges]
    if any((low >= high).any() for low, high in pairwise(levels)):
        raise InputError(f"the bins are out of order: {', '.join(map(str, edges))}", _IN_ORDER)
    return levels


def bins(
    stock: Assessment,
    rule: Procedure,
    memory: dict[str, Any],
    count: Annotated[Array, Bounds(1, 100), WholeNumber(), Default(1)],
    up_to: Annotated[PositiveAmount, Default("ssb_msy")],
    edges: Edges = (),
) -> Advice:
    """Replace the rule by its mean over the bin that SSB is in.

    The bins lie between `edges`, or are `count` equal ones below `up_to`. One more, open at the
    top, takes the mean up to twice the last edge. The means are worked out once, from the first
    assessment scaled to each level.
    """
    if is_stale(stock, memory):
        if edges and (count > 1).any():
            raise InputError("'edges' and 'count' both set the bins", "Keep one.")
        equal = [up_to * np.minimum((i + 1) / count, 1) for i in range(int(count.max()))]
        memory["edges"] = levels = resolve_edges(stock, edges) or equal
        memory["means"] = []
        with stock.aside():
            for low, high in pairwise([0 * up_to, *levels, 2 * levels[-1]]):
                points = [low + (high - low) * (i + 0.5) / _SAMPLES for i in range(_SAMPLES)]
                samples = [rule(stock.at_ssb(ssb, has_past=False)) for ssb in points]
                memory["means"].append(sum(sample.value for sample in samples) / _SAMPLES)
        memory["kind"] = type(samples[0])
    value = memory["means"][0]
    for edge, mean in zip(memory["edges"], memory["means"][1:], strict=True):
        value = np.where(stock.ssb >= edge, mean, value)
    advice: Advice = memory["kind"](value)
    return advice
