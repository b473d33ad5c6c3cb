"""A run of lanes as one value, for kernels whose loops the compiler cannot vectorise by itself.

Such a kernel is written as if for one lane, with `where` in place of `if`. Every operation is
IEEE's, lane by lane, so a lane's bits do not depend on its neighbours or on the processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from hcrpipe.core.jit import LN2, ROUGH_SERIES, ROUNDER, SERIES, inline

WIDTH = 16
Vector: TypeAlias = Any
"""WIDTH numbers. A plain number stands for as many of itself."""
Mask: TypeAlias = Any

_INDEX, _WHOLE = ir.IntType(32), ir.IntType(64)
_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)


class _Lanes(numba.types.Type):  # type: ignore[misc]
    """Numba's type for a Vector or a Mask."""


_VECTOR, _MASK = _Lanes("vector"), _Lanes("mask")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _VECTOR else _BITS)


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INDEX, WIDTH)(None))


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    """`emit` is given the builder and the arguments, with numbers made vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def widened(value: Any, kind: Any) -> Any:
            if isinstance(kind, _Lanes):
                return value
            return _repeated(builder, context.cast(builder, value, kind, numba.float64))

        return emit(builder, *map(widened, args, signature.args))

    return generate


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _unary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, a: (result(a), _generator(emit)))


def _binary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, a, b: (result(a, b), _generator(emit)))


def _ternary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, a, b, c: (_VECTOR(a, b, c), _generator(emit)))


def _define(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """What an operator or a built-in of two arguments does where one is a vector or a mask."""
    operation = _binary(result, emit)

    @overload(function, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        return (lambda a, b: operation(a, b)) if _Lanes in (type(a), type(b)) else None


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _result, _emit in (
    *((x, _VECTOR, getattr(ir.IRBuilder, f"f{x}")) for x in ("add", "sub", "mul")),
    ("iadd", _VECTOR, ir.IRBuilder.fadd),
    ("truediv", _VECTOR, ir.IRBuilder.fdiv),
    *((x, _MASK, getattr(ir.IRBuilder, x)) for x in ("and_", "or_")),
    *((x, _MASK, _comparison(y)) for x, y in (("lt", "<"), ("gt", ">"), ("eq", "=="))),
    *((x, _MASK, _comparison(y)) for x, y in (("le", "<="), ("ge", ">="))),
):
    _define(getattr(operator, _name), _result, _emit)

_SUFFIX = f"v{WIDTH}f64"
repeat: Callable[[float], Vector] = _unary(_VECTOR, lambda builder, a: a)
negative: Callable[[Vector], Vector] = _unary(_VECTOR, ir.IRBuilder.fneg)
size: Callable[[Vector], Vector] = _unary(
    _VECTOR, lambda builder, a: _call(builder, f"llvm.fabs.{_SUFFIX}", _DOUBLES, a)
)
other_than: Callable[[Mask], Mask] = _unary(
    _MASK, lambda builder, a: builder.xor(a, _BITS([1] * WIDTH))
)
any_of: Callable[[Mask], bool] = _unary(
    numba.boolean,
    lambda builder, a: _call(builder, f"llvm.vector.reduce.or.v{WIDTH}i1", ir.IntType(1), a),
)
least: Callable[[Vector, Vector], Vector] = _binary(
    _VECTOR, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b)
)
"""The second, where either is NaN."""
most: Callable[[Vector, Vector], Vector] = _binary(
    _VECTOR, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
)
where: Callable[[Mask, Vector, Vector], Vector] = _ternary(ir.IRBuilder.select)
fused: Callable[[Vector, Vector, Vector], Vector] = _ternary(
    lambda builder, *args: _call(builder, f"llvm.fma.{_SUFFIX}", _DOUBLES, *args)
)
"""a b + c, rounded once."""


def _times_power_of_two(builder: Any, value: Any, shifted_power: Any) -> Any:
    wholes = ir.VectorType(_WHOLE, WIDTH)
    bits, power = (builder.bitcast(x, wholes) for x in (value, shifted_power))
    return builder.bitcast(builder.add(bits, builder.shl(power, wholes([52] * WIDTH))), _DOUBLES)


_scale = _binary(_VECTOR, _times_power_of_two)


def _place(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], numba.int64)
    return builder.bitcast(builder.gep(array.data, [index]), _DOUBLES.as_pointer())


def _is_flat(array: Any) -> bool:
    return bool(array.dtype == numba.float64 and array.layout == "C")


def _load(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_place(context, builder, signature, args), align=8)

    return (_VECTOR(array, index), generate) if _is_flat(array) else None


def _store(context: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _place(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return (numba.void(array, index, value), generate) if _is_flat(array) else None


load: Callable[[Any, int], Vector] = intrinsic(_load)
"""From an array as if it were flat. Nothing checks the bounds."""
store: Callable[[Any, int, Vector], None] = intrinsic(_store)


@inline
def load_some(array: Any, index: int, count: int, spare: Any) -> Vector:
    """So many numbers, at most WIDTH. The last fills the other lanes, by way of `spare`."""
    if count == WIDTH:
        return load(array, index)
    for lane in range(WIDTH):
        spare[lane] = array.flat[index + min(lane, count - 1)]
    return load(spare, 0)


@inline
def store_some(array: Any, index: int, count: int, spare: Any, value: Vector) -> None:
    """The first so many lanes."""
    if count == WIDTH:
        store(array, index, value)
    else:
        store(spare, 0, value)
        for lane in range(count):
            array.flat[index + lane] = spare[lane]


@inline
def _decay(rate: Vector, series: tuple[float, ...]) -> Vector:
    x = least(rate, 700.0)
    shifted = fused(x, -1 / LN2, ROUNDER)
    r, value = fused(shifted - ROUNDER, -LN2, negative(x)), repeat(series[0])
    for index in range(1, len(series)):
        value = fused(value, r, series[index])
    return _scale(fused(value, r, 1.0), shifted)


@inline
def decay(rate: Vector) -> Vector:
    """As `jit.decay`, to the bit."""
    return _decay(rate, SERIES)


@inline
def rough_decay(rate: Vector) -> Vector:
    """As `jit.rough_decay`, to the bit."""
    return _decay(rate, ROUGH_SERIES)
