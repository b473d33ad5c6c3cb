"""The fit's memory as vectors of `WIDTH` lanes, and their exponential and logarithm.

`Vectors` is a bare pointer: `[i]` is a vector and `[i, lane]` a float, and no index is checked.
"""

import math
import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from hcrpipe.core.jit import LN2, ROUNDER, Function
from hcrpipe.core.vectors import (
    Lanes,
    Vector,
    doubles,
    floor_log2,
    fused,
    if_above,
    repeater,
    times_power_of_two,
)
from hcrpipe.estimation.state_space.general_equations import WIDTH, Work

Vectors: TypeAlias = Any


class _VectorsType(types.Type):  # type: ignore[misc]
    pass


_VECTOR, _VECTORS = Lanes(WIDTH), _VectorsType("LaneVectors")


@register_model(_VectorsType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.DoubleType().as_pointer())


def piece(function: Function) -> Function:
    """A function that only kernels call, compiled once for all its callers."""
    register_jitable(error_model="numpy")(function)
    return function


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, width = signature.args[1], ir.IntType(64)(WIDTH)
    if isinstance(kind, types.Integer):
        index = context.cast(builder, args[1], kind, types.int64)
        start = builder.gep(args[0], [builder.mul(index, width)], inbounds=True)
        return builder.bitcast(start, doubles(WIDTH).as_pointer())
    index, lane = (
        context.cast(builder, builder.extract_value(args[1], n), kind[n], types.int64)
        for n in range(2)
    )
    return builder.gep(args[0], [builder.add(builder.mul(index, width), lane)], inbounds=True)


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


def _item(vectors: Any, index: Any) -> Any:
    if vectors != _VECTORS:
        return None
    return _VECTOR if isinstance(index, types.Integer) else types.float64


type_callable(operator.getitem)(lambda _: _item)
type_callable(operator.setitem)(
    lambda _: lambda vectors, index, value: types.none if _item(vectors, index) == value else None
)
for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _VECTORS, _index)(_load)
    lower_builtin(operator.setitem, _VECTORS, _index, types.Any)(_store)


def _carve(typing_context: Any, memory: Any, starts: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, offsets = (
            context.make_array(kind)(context, builder, arg).data
            for kind, arg in zip(signature.args, args, strict=True)
        )
        parts = [
            builder.gep(first, [builder.load(builder.gep(offsets, [ir.IntType(64)(n)]))])
            for n in range(len(Work._fields))
        ]
        return cgutils.pack_array(builder, parts)

    return types.NamedUniTuple(_VECTORS, len(Work._fields), Work)(memory, starts), generate


carve: Any = intrinsic(_carve)
"""(memory, starts): the `Work` whose parts begin there."""
spread = repeater(WIDTH)

_EXP = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH = tuple(2 / n for n in range(19, 0, -2))


@piece
def exp(power: Vector) -> Vector:
    """2^k times Taylor's series in power - k ln 2. The power is held within 700 of zero."""
    x = if_above(power, 700.0, 700.0, if_above(-700.0, power, -700.0, power))
    shifted = fused(x, 1 / LN2, ROUNDER)
    r = fused(shifted - ROUNDER, -LN2, x)
    square, odd, even = r * r, spread(_EXP[0]), spread(_EXP[1])
    for n in range(2, len(_EXP), 2):
        odd, even = fused(odd, square, _EXP[n]), fused(even, square, _EXP[n + 1])
    return times_power_of_two(fused(odd, r, even), shifted)


@piece
def log(value: Vector) -> Vector:
    """k ln 2 + 2 atanh((m - 1) / (m + 1)), with value = 2^k m. NaN unless positive and finite."""
    k = floor_log2(value * 2.0**0.5)
    m = times_power_of_two(value, ROUNDER - k)
    s = (m - 1.0) / (m + 1.0)
    square, series = s * s, spread(_ATANH[0])
    for n in range(1, len(_ATANH)):
        series = fused(series, square, _ATANH[n])
    return if_above(value, 0.0, fused(k, LN2, series * s), math.nan) + value * 0.0


@piece
def clear(vectors: Vectors, count: int) -> None:
    """Set the first `count` to zero."""
    for index in range(count):
        vectors[index] = spread(0.0)
