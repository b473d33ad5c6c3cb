"""A number for each of `WIDTH` lanes, as one value in compiled code.

Every operation is one vector instruction that treats all lanes alike, so a lane's bits depend on
neither its place nor its neighbours. `Vectors` is a bare pointer: `[i]` is a vector and
`[i, lane]` a float, and no index is checked.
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

from hcrpipe.core.jit import Function
from hcrpipe.estimation.state_space.general_equations import WIDTH, Work

Vector: TypeAlias = Any
Vectors: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


class _VectorsType(types.Type):  # type: ignore[misc]
    pass


_VECTOR, _VECTORS = _VectorType("LaneVector"), _VectorsType("LaneVectors")


def _held_as(kind: Any, form: Any) -> None:
    class Model(models.PrimitiveModel):  # type: ignore[misc]
        def __init__(self, manager: Any, numba_type: Any) -> None:
            super().__init__(manager, numba_type, form)

    register_model(kind)(Model)


_held_as(_VectorType, _DOUBLES)
_held_as(_VectorsType, ir.DoubleType().as_pointer())


def piece(function: Function) -> Function:
    """A function that only kernels call, compiled once for all its callers."""
    register_jitable(error_model="numpy")(function)
    return function


def _spread_all(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments as vectors, a plain number going to every lane."""
    first, vectors = ir.IntType(32)(0), []
    for value, kind in zip(args, signature.args, strict=True):
        if kind == _VECTOR:
            vectors.append(value)
            continue
        number = context.cast(builder, value, kind, types.float64)
        one = builder.insert_element(_DOUBLES(None), number, first)
        vectors.append(builder.shuffle_vector(one, one, ir.VectorType(first.type, WIDTH)(None)))
    return vectors


def _lowered(emit: Any) -> Any:
    return lambda context, builder, *call: emit(builder, *_spread_all(context, builder, *call))


def _arithmetic(name: str, instruction: str) -> None:
    lower = _lowered(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for function in (getattr(operator, name), getattr(operator, "i" + name)):
        type_callable(function)(lambda _: lambda a, b: _VECTOR if _VECTOR in (a, b) else None)
        for kinds in ((_VECTOR, _VECTOR), (_VECTOR, types.Number), (types.Number, _VECTOR)):
            lower_builtin(function, *kinds)(lower)


_arithmetic("add", "fadd")
_arithmetic("sub", "fsub")
_arithmetic("mul", "fmul")
_arithmetic("truediv", "fdiv")
type_callable(operator.neg)(lambda _: lambda a: _VECTOR if a == _VECTOR else None)
lower_builtin(operator.neg, _VECTOR)(_lowered(lambda builder, a: builder.fneg(a)))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, width = signature.args[1], ir.IntType(64)(WIDTH)
    if isinstance(kind, types.Integer):
        index = context.cast(builder, args[1], kind, types.int64)
        start = builder.gep(args[0], [builder.mul(index, width)], inbounds=True)
        return builder.bitcast(start, _DOUBLES.as_pointer())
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


def _spread(typing_context: Any, a: Any) -> Any:
    return _VECTOR(a), _lowered(lambda builder, a: a)


def _fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{WIDTH}f64")
        return builder.call(fused, args)

    return _VECTOR(a, b, c), _lowered(emit)


def _if_above(typing_context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)

    return _VECTOR(a, b, then, otherwise), _lowered(emit)


def _times_power_of_two(typing_context: Any, value: Any, shifted_power: Any) -> Any:
    def emit(builder: Any, *args: Any) -> Any:
        bits, power = (builder.bitcast(arg, _INTEGERS) for arg in args)
        moved = builder.shl(power, _INTEGERS([52] * WIDTH))
        return builder.bitcast(builder.add(bits, moved), _DOUBLES)

    return _VECTOR(value, shifted_power), _lowered(emit)


def _exponent(typing_context: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        biased = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS([52] * WIDTH))
        return builder.sitofp(builder.sub(biased, _INTEGERS([1023] * WIDTH)), _DOUBLES)

    return _VECTOR(value), _lowered(emit)


carve: Any = intrinsic(_carve)
"""(memory, starts): the `Work` whose parts begin there."""
spread: Any = intrinsic(_spread)
"""(number): the same in every lane."""
fma: Any = intrinsic(_fma)
"""(a, b, c): a b + c, rounded once."""
if_above: Any = intrinsic(_if_above)
"""(a, b, then, otherwise): by lane, `then` where a > b. NaN is not above anything."""
_scale: Any = intrinsic(_times_power_of_two)
_floor_log2: Any = intrinsic(_exponent)

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's lowest bits
LN2 = math.log(2)
_EXP = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH = tuple(2 / n for n in range(19, 0, -2))


@piece
def exp(power: Vector) -> Vector:
    """2^k times Taylor's series in power - k ln 2. The power is held within 700 of zero."""
    x = if_above(power, 700.0, 700.0, if_above(-700.0, power, -700.0, power))
    shifted = fma(x, 1 / LN2, _ROUNDER)
    r = fma(shifted - _ROUNDER, -LN2, x)
    square, odd, even = r * r, spread(_EXP[0]), spread(_EXP[1])
    for n in range(2, len(_EXP), 2):
        odd, even = fma(odd, square, _EXP[n]), fma(even, square, _EXP[n + 1])
    return _scale(fma(odd, r, even), shifted)


@piece
def log(value: Vector) -> Vector:
    """k ln 2 + 2 atanh((m - 1) / (m + 1)), with value = 2^k m. NaN unless positive and finite."""
    k = _floor_log2(value * 2.0**0.5)
    m = _scale(value, _ROUNDER - k)
    s = (m - 1.0) / (m + 1.0)
    square, series = s * s, spread(_ATANH[0])
    for n in range(1, len(_ATANH)):
        series = fma(series, square, _ATANH[n])
    return if_above(value, 0.0, fma(k, LN2, series * s), math.nan) + value * 0.0


@piece
def clear(vectors: Vectors, count: int) -> None:
    """Set the first `count` to zero."""
    for index in range(count):
        vectors[index] = spread(0.0)
