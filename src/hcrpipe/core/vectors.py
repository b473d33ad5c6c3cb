"""A run of lanes as one value, for kernels whose loops the compiler cannot vectorise by itself.

Such a kernel is written as if for one lane, with `where` in place of `if`. Every operation is
IEEE's, lane by lane, so a lane's bits do not depend on its neighbours or on the processor.
Operations take their width from their arguments; `repeat`, `load` and `store` have `WIDTH`.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hcrpipe.core.jit import LN2, ROUGH_SERIES, ROUNDER, SERIES, inline

WIDTH = 16
Vector: TypeAlias = Any
"""A number for each lane. A plain number stands for as many of itself."""
Mask: TypeAlias = Any

_INDEX, _WHOLE = ir.IntType(32), ir.IntType(64)


class Lanes(numba.types.Type):  # type: ignore[misc]
    """Numba's type for a Vector or a Mask."""

    def __init__(self, width: int, is_mask: bool = False) -> None:
        self.width, self.is_mask = width, is_mask
        super().__init__(f"{'mask' if is_mask else 'vector'}{width}")


def doubles(width: int) -> Any:
    """LLVM's type for a Vector."""
    return ir.VectorType(ir.DoubleType(), width)


@register_model(Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        bits = ir.VectorType(ir.IntType(1), kind.width)
        super().__init__(manager, kind, bits if kind.is_mask else doubles(kind.width))


def _result(kinds: tuple[Any, ...], is_mask: bool = False) -> Lanes | None:
    """None unless some are vectors, and those have one width."""
    widths = {kind.width for kind in kinds if isinstance(kind, Lanes)}
    return Lanes(widths.pop(), is_mask) if len(widths) == 1 else None


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    """`emit` is given the builder and the arguments, with numbers made vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def widened(value: Any, kind: Any) -> Any:
            if isinstance(kind, Lanes):
                return value
            width, number = signature.return_type.width, numba.float64
            one = builder.insert_element(
                doubles(width)(None), context.cast(builder, value, kind, number), _INDEX(0)
            )
            return builder.shuffle_vector(one, one, ir.VectorType(_INDEX, width)(None))

        return emit(builder, *map(widened, args, signature.args))

    return generate


def _typed(emit: Callable[..., Any], *kinds: Any, is_mask: bool = False) -> Any:
    result = _result(kinds, is_mask)
    return None if result is None else (result(*kinds), _generator(emit))


def _unary(emit: Callable[..., Any], is_mask: bool = False) -> Any:
    return intrinsic(lambda context, a: _typed(emit, a, is_mask=is_mask))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, a, b: _typed(emit, a, b))


def _ternary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, a, b, c: _typed(emit, a, b, c))


def _define(name: str, emit: Callable[..., Any], is_mask: bool = False) -> None:
    """What an operator of two arguments does where one is a vector or a mask."""
    function, number = getattr(operator, name), numba.types.Number
    type_callable(function)(lambda _: lambda a, b: _result((a, b), is_mask))
    for kinds in ((Lanes, Lanes), (Lanes, number), (number, Lanes)):
        lower_builtin(function, *kinds)(_generator(emit))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name in ("add", "sub", "mul", "truediv"):
    for _form in (_name, f"i{_name}"):
        _define(_form, getattr(ir.IRBuilder, f"f{_name.removeprefix('true')}"))
for _name in ("and_", "or_"):
    _define(_name, getattr(ir.IRBuilder, _name), is_mask=True)
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define(_name, _comparison(_sign), is_mask=True)
type_callable(operator.neg)(lambda _: lambda a: _result((a,)))
lower_builtin(operator.neg, Lanes)(_generator(ir.IRBuilder.fneg))


def _llvm(name: str, result: Any = None) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        first = args[0].type
        kind = ir.FunctionType(first if result is None else result, [x.type for x in args])
        full = f"llvm.{name}.v{first.count}{first.element.intrinsic_name}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), args)

    return emit


def _as_wholes(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, ir.VectorType(_WHOLE, value.type.count))


def _all(number: int, like: Any) -> Any:
    return like.type([number] * like.type.count)


def _times_power_of_two(builder: Any, value: Any, shifted_power: Any) -> Any:
    bits, power = _as_wholes(builder, value), _as_wholes(builder, shifted_power)
    return builder.bitcast(builder.add(bits, builder.shl(power, _all(52, bits))), value.type)


def _floor_log2(builder: Any, value: Any) -> Any:
    bits = _as_wholes(builder, value)
    biased = builder.lshr(bits, _all(52, bits))
    return builder.sitofp(builder.sub(biased, _all(1023, bits)), value.type)


def _if_above(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def repeater(width: int) -> Any:
    """The function that gives so many lanes one number."""
    return intrinsic(lambda context, a: (Lanes(width)(a), _generator(lambda builder, a: a)))


repeat: Callable[[float], Vector] = repeater(WIDTH)
size: Callable[[Vector], Vector] = _unary(_llvm("fabs"))
other_than: Callable[[Mask], Mask] = _unary(lambda builder, a: builder.xor(a, _all(1, a)), True)
any_of: Callable[[Mask], bool] = intrinsic(
    lambda context, a: (numba.boolean(a), _generator(_llvm("vector.reduce.or", ir.IntType(1))))
)
least: Callable[[Vector, Vector], Vector] = _binary(
    lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b)
)
"""The second, where either is NaN."""
most: Callable[[Vector, Vector], Vector] = _binary(
    lambda builder, a, b: _if_above(builder, a, b, a, b)
)
where: Callable[[Mask, Vector, Vector], Vector] = _ternary(ir.IRBuilder.select)
if_above: Callable[[Vector, Vector, Vector, Vector], Vector] = intrinsic(
    lambda context, a, b, then, otherwise: _typed(_if_above, a, b, then, otherwise)
)
"""As `where(a > b, then, otherwise)`. NaN is not above anything."""
fused: Callable[[Vector, Vector, Vector], Vector] = _ternary(_llvm("fma"))
"""a b + c, rounded once."""
times_power_of_two: Callable[[Vector, Vector], Vector] = _binary(_times_power_of_two)
"""The power comes with `ROUNDER` added."""
floor_log2: Callable[[Vector], Vector] = _unary(_floor_log2)


def _place(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = context.cast(builder, args[1], signature.args[1], numba.int64)
    return builder.bitcast(builder.gep(array.data, [index]), doubles(WIDTH).as_pointer())


def _is_flat(array: Any) -> bool:
    return bool(array.dtype == numba.float64 and array.layout == "C")


def _load(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_place(context, builder, signature, args), align=8)

    return (Lanes(WIDTH)(array, index), generate) if _is_flat(array) else None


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
    r, value = fused(shifted - ROUNDER, -LN2, -x), repeat(series[0])
    for index in range(1, len(series)):
        value = fused(value, r, series[index])
    return times_power_of_two(fused(value, r, 1.0), shifted)


@inline
def decay(rate: Vector) -> Vector:
    """As `jit.decay`, to the bit."""
    return _decay(rate, SERIES)


@inline
def rough_decay(rate: Vector) -> Vector:
    """As `jit.rough_decay`, to the bit."""
    return _decay(rate, ROUGH_SERIES)
