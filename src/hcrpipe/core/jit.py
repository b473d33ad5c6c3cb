"""Compiling kernels, and the arithmetic that lets them vectorise.

Fast-math stays off. Multiply-adds are fused only where `fma` says so, so that a lane gets the
same bits in a vector register as in a loop's scalar remainder.

The private interface of Numba used here serves speed alone: if it changes, kernels go without it.
"""

import inspect
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import llvmlite.ir
import numba
import numpy as np
from numba.extending import intrinsic, overload

from hcrpipe.core.compile_cache import keep_on_disk, private_interface

# Four independent vectors per pass of a loop hide the latency of the exponential's series.
llvmlite.binding.set_option("", "--force-vector-interleave=4")

Function = TypeVar("Function", bound=Callable[..., Any])


def _distinct_arrays() -> dict[str, Any]:
    """Options that promise LLVM that arrays do not overlap. Without, long loops stay scalar."""
    with private_interface():
        from numba.core.compiler import Compiler

        class DistinctArrays(Compiler):  # type: ignore[misc]
            def define_pipelines(self, *args: Any, **options: Any) -> Any:
                with private_interface():
                    self.state.flags.noalias = True
                return super().define_pipelines(*args, **options)

        # An option that it does not know would fail only when a kernel is first called.
        inspect.signature(numba.jit).parameters["pipeline_class"]
        return {"pipeline_class": DistinctArrays}
    return {}


_DISTINCT_ARRAYS = _distinct_arrays()


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. No array written to may overlap another."""
    compiled = numba.njit(error_model="numpy", **_DISTINCT_ARRAYS)(function)
    keep_on_disk(compiled, function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A piece of a kernel, compiled into its caller."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


def _fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    double = numba.float64
    return double(double, double, double), lambda context, builder, sig, args: builder.fma(*args)


def _times_power_of_two(typing_context: Any, value: Any, shifted_power: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integer = llvmlite.ir.IntType(64)
        bits, power = (builder.bitcast(arg, integer) for arg in args)
        return builder.bitcast(builder.add(bits, builder.shl(power, integer(52))), args[0].type)

    return numba.float64(numba.float64, numba.float64), generate


fma: Callable[[float, float, float], float] = intrinsic(_fma)
_scale: Callable[[float, float], float] = intrinsic(_times_power_of_two)


def at(by_age: Any, age: int, column: int) -> float:
    """A value from [age, column], or from [age] if all columns share it, which spares the cache.

    The choice is made when a kernel is compiled, and changes no arithmetic.
    """
    return float(by_age[age, column] if by_age.ndim == 2 else by_age[age])


@overload(at, jit_options={"forceinline": True})
def _at(by_age, age, column):  # type: ignore[no-untyped-def]  # Numba compares the signatures
    if by_age.ndim == 2:
        return lambda by_age, age, column: by_age[age, column]
    return lambda by_age, age, column: by_age[age]


ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's lowest bits
LN2 = math.log(2)


def _series(degree: int) -> tuple[float, ...]:
    """c such that exp(r) = 1 + r (c[-1] + r (c[-2] + ...)) for |r| <= ln(2) / 2.

    Taylor's series with each higher power traded for the Chebyshev polynomial that cancels it,
    which is as exact with two terms fewer. Plain floats give the same bits on every machine.
    """
    terms = [(LN2 / 2) ** n / math.factorial(n + 1) for n in range(18)]
    while len(terms) > degree:
        chebyshev = np.polynomial.chebyshev.cheb2poly([0] * (len(terms) - 1) + [1])
        terms = [
            t - terms[-1] / chebyshev[-1] * c for t, c in zip(terms[:-1], chebyshev, strict=False)
        ]
    return tuple(float(term / (LN2 / 2) ** n) for n, term in enumerate(terms))[::-1]


SERIES, ROUGH_SERIES = _series(11), _series(8)


@inline
def _reduced(rate: float) -> tuple[float, float]:
    """k + ROUNDER and r, where -rate = k ln 2 + r and |r| <= ln(2) / 2."""
    x = rate if rate < 700.0 else 700.0
    shifted = fma(x, -1 / LN2, ROUNDER)
    return shifted, fma(shifted - ROUNDER, -LN2, -x)


@inline
def _decay(rate: float, series: tuple[float, ...]) -> float:
    """exp(-rate) is 2^k times a series in r."""
    (shifted, r), value = _reduced(rate), series[0]
    for index in range(1, len(series)):
        value = fma(value, r, series[index])
    return _scale(fma(value, r, 1.0), shifted)


@inline
def decay(rate: float) -> float:
    """exp(-rate) for rate >= 0 in double precision, in steps that vectorise as libm's do not."""
    return _decay(rate, SERIES)


@inline
def times_mean_decay(value: float, rate: float) -> float:
    """value (1 - exp(-rate)) / rate, in double precision but for 1e-16 / rate of itself.

    As there is a division anyway, exp(r) is Pade's ratio of two quintics, which takes fewer steps.
    """
    shifted, r = _reduced(rate)
    square = r * r
    even = fma(fma(square, 1 / 1008, 1 / 9), square, 1.0)
    odd = fma(fma(square, 1 / 30240, 1 / 72), square, 0.5)
    below = fma(-odd, r, even)
    return value / (rate * below) * (below - _scale(fma(odd, r, even), shifted))


@inline
def rough_decay(rate: float) -> float:
    """`decay` to 5e-12, of the result and of 1 less the result: enough to steer a solver."""
    return _decay(rate, ROUGH_SERIES)
