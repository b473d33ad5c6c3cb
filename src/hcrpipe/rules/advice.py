"""What a rule returns."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hcrpipe.core.arrays import Array

_INFINITY_BITS = 0x7FF0_0000_0000_0000


class Advice:
    """A fishing mortality or a catch limit: one value per lane, or a single one for all."""

    __slots__ = ("value",)

    if TYPE_CHECKING:
        value: Array

    def __init__(self, value: ArrayLike) -> None:
        self.value = value  # type: ignore[assignment]  # `usable` makes it an array


class F(Advice):
    """Advice to fish at this instantaneous mortality, per year."""

    __slots__ = ()


class Catch(Advice):
    """Advice to take this catch, in the stock's unit of weight."""

    __slots__ = ()


class Landings(Catch):
    """A catch that counts only what is landed, whatever the management's limits count."""

    __slots__ = ()


_KINDS = (F, Catch)


def usable(advice: object, lanes: int, copy: bool) -> Advice:
    """The advice with a value for every lane, or a ValueError that says what is wrong.

    `copy` is for a rule that may keep the array, and change it while the advice waits out the lag.
    """
    if not isinstance(advice, _KINDS):
        raise ValueError(
            f"it returned {type(advice).__name__}; "
            "wrap the result in hcrpipe.F(...) or hcrpipe.Catch(...)"
        )
    value = np.asarray(advice.value, dtype=np.float64, order="C")
    if value.ndim == 0:
        value = np.full(lanes, value)
    elif value.shape != (lanes,):
        raise ValueError(f"it returned shape {value.shape}, not one value per lane, ({lanes},)")
    elif copy or value.base is not None:
        value = value.copy()
    # As integers, the bits of NaN, infinity and all negative numbers are the highest.
    bits = value.view(np.uint64)
    if bits.item(bits.argmax()) >= _INFINITY_BITS:
        faults = {
            "NaN": np.isnan(value),
            "infinity": value == np.inf,
            "a negative value": value < 0,
        }
        for name, faulty in faults.items():
            if faulty.any():
                raise ValueError(f"it returned {name} for {faulty.sum()} of {lanes} lanes")
    return type(advice)(value)
