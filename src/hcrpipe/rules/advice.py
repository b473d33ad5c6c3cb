"""What a rule returns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hcrpipe.core.arrays import AnyArray, Array, Indices
from hcrpipe.models.base import Population

_INFINITY_BITS = 0x7FF0_0000_0000_0000
_ROUNDING = 1e-9  # a relative change in a catch that is no change


class Advice:
    """A fishing mortality or a catch limit: one value per lane, or a single one for all."""

    __slots__ = ("_other", "value")

    if TYPE_CHECKING:
        value: Array

    def __init__(self, value: ArrayLike) -> None:
        self.value = value  # type: ignore[assignment]  # `usable` makes it an array
        # Where managers control F, advice is known both ways. This holds the value as it was
        # set, and then an F's expected catch, or a catch's F in the lanes that fish by F.
        self._other: tuple[Array, Array] | None = None


class F(Advice):
    """Advice to fish at this instantaneous mortality, per year."""

    __slots__ = ()


class FleetF(F):
    """An F that one fleet fishes at by itself, in place of its share of the stock's advice."""

    __slots__ = ()


class Catch(Advice):
    """Advice to take this catch, in the stock's unit of weight."""

    __slots__ = ()


class Landings(Catch):
    """A catch that counts only what is landed, whatever the management's limits count."""

    __slots__ = ()


class Removals(Catch):
    """A catch that counts the dead discards too, whatever the management's limits count."""

    __slots__ = ()


class Harvested(Catch):
    """A catch that is expected of a year whose fishing is settled in detail, as fleet by fleet."""

    __slots__ = ("fishing",)

    def __init__(self, value: ArrayLike, fishing: Callable[[Population], Array]) -> None:
        """`fishing` gives the F that the stock meets in that year."""
        super().__init__(value)
        self.fishing = fishing


_KINDS = (F, Catch)


def expecting(advice: Advice, catch: Array) -> F:
    """The same F, with the catch that is expected of it."""
    known = F(advice.value)
    known._other = advice.value, catch
    return known


def catch_of(advice: Advice) -> Array | None:
    """The catch limit, or the catch that is expected of an F, if that has been worked out."""
    if isinstance(advice, Catch):
        return advice.value
    return advice._other[1] if advice._other else None


def f_of(advice: Advice) -> Array | None:
    """The F to fish at, and NaN in lanes with a catch limit. None if all have one."""
    if isinstance(advice, F):
        return advice.value
    return advice._other[1] if advice._other else None


def revised(advice: Advice, catch: Array, may_keep: AnyArray | bool = True) -> Catch:
    """This catch limit in place of settled advice. Where that changes nothing, an F stays an F."""
    limit = Catch(catch)
    if (f := f_of(advice)) is not None:
        before = catch_of(advice)
        is_same = before is not None and abs(catch - before) <= _ROUNDING * before
        limit._other = catch, np.where(is_same & may_keep, f, np.nan)
    return limit


def expected_anew(advice: Advice, catch_at: Callable[[Array], Array], lanes: AnyArray) -> Advice:
    """The same advice, where each F in these lanes is expected to take what `catch_at` gives."""
    f, before = f_of(advice), catch_of(advice)
    if f is None or before is None or not (lanes := lanes & ~np.isnan(f)).any():
        return advice
    catch = np.where(lanes, catch_at(np.nan_to_num(f)), before)
    if isinstance(advice, F):
        return expecting(advice, catch)
    limit = Catch(catch)
    limit._other = catch, f
    return limit


def beyond(advice: Advice, counted: float) -> Advice:
    """What is really taken, if only this share of a catch counts against its limit."""
    if not isinstance(advice, Catch):
        return advice
    taken = type(advice)(advice.value / counted)
    taken._other = advice._other
    return taken


def chosen(options: Sequence[Advice], which: Indices) -> Advice:
    """Each lane's own, from advice that is all of one kind."""
    if len(options) == 1:
        return options[0]
    picks = which, np.arange(len(which))
    advice = type(options[0])(np.array([option.value for option in options])[picks])
    others = [option._other[1] if option._other else None for option in options]
    if any(other is not None for other in others):
        full = [np.full(len(which), np.nan) if other is None else other for other in others]
        advice._other = advice.value, np.array(full)[picks]
    return advice


def counts_landings(advice: Advice, quotas_do: bool) -> bool:
    """Whether a catch counts only landings. A plain `Catch` counts what the quotas do."""
    return isinstance(advice, Landings) or (quotas_do and not isinstance(advice, Removals))


def f_needed(advice: Advice, population: Population, max_f: float, landed: bool) -> Array:
    """The F that follows the advice on this stock; above `max_f` where that does not."""
    if not isinstance(advice, Catch):
        return advice.value
    if isinstance(advice, Harvested):
        return advice.fishing(population)
    landed = counts_landings(advice, landed)
    if (f := f_of(advice)) is None:
        return population.f_for(advice.value, max_f, landed)
    limited = np.isnan(f)
    return np.where(limited, population.f_for(advice.value * limited, max_f, landed), f)


def in_lanes(advice: Advice, lanes: int) -> Advice:
    """A copy with a value for every lane, which its holder may write to."""
    other = type(advice)(np.full(lanes, advice.value, np.float64))
    other._other = advice._other
    return other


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
    checked = type(advice)(value)
    if both := getattr(advice, "_other", None):
        kept = value == both[0]  # a user's modifier may have written to the value
        if isinstance(advice, Catch):
            checked._other = value, np.where(kept, both[1], np.nan)
        elif kept.all():
            checked._other = value, both[1]
    return checked
