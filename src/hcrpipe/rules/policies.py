"""Agencies' rules that are more than a setting of a general one. See docs/policies.md."""

from typing import Annotated, Any

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.equations.roots import secant_root
from hcrpipe.rules.advice import F
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.mortality import ramp, rising
from hcrpipe.rules.parameters import Amount, AtMost, Basis, Default, Unset

_ALPHA = 0.05  # Tier 3's line meets zero at this share of B40


def ices(
    stock: Assessment,
    memory: dict[str, Any],
    f: Amount,
    lower: Annotated[Amount, Default(0), AtMost("trigger")],
    trigger: Annotated[Amount, Default("btrigger")],
    basis: Basis = "ssb",
    blim_clause: bool = False,
) -> F:
    """ICES's advice rule: F = f min(1, SSB / trigger).

    With the Blim clause, an F that would leave SSB under Blim is cut to the one that reaches Blim,
    or to zero.
    """
    advice = ramp(stock, memory, f, lower, trigger, basis)
    if not blim_clause:
        return advice
    blim = stock.reference("blim")
    stock.note("F on the ramp", advice.value)
    stock.note("SSB that it leaves", left := ssb_left(stock, advice.value))
    if not (short := left < blim).any():
        return advice
    stock.note("SSB with no catch", unfished := ssb_left(stock, np.zeros_like(left)))
    reaching = secant_root(
        lambda f: np.log(ssb_left(stock, f) / blim),
        advice.value,
        (np.log(unfished / blim), np.log(left / blim)),
    )
    return F(np.where(short, np.where(unfished > blim, reaching, 0), advice.value))


def ssb_left(stock: Assessment, f: Array) -> Array:
    """The SSB at the first spawning that follows most of a year's fishing at this F."""
    with stock.aside():
        later = stock.after(F(f)).ssb
        late = stock.estimate("f_before_spawning") > 0.5
        return np.where(late, stock.ssb_at(f), later) if late.any() else later


def tier_3(
    stock: Assessment,
    f: Annotated[Amount, Default("f_spr40")],
    lower: Annotated[Unset, AtMost("upper")],
    upper: Annotated[Amount, Default("ssb_spr40")],
    closed_below: Annotated[Amount, Default(0)],
    basis: Basis = "ssb",
) -> F:
    """The North Pacific's Tier 3: F = F40 (B / B40 - 0.05) / 0.95, from 0 up to F40.

    B is the SSB at spawning under that very F, found in three passes as in the Alaska Fisheries
    Science Center's projection model. `closed_below` is for its rule on sea lions' prey.
    """
    foot, level = np.where(np.isinf(lower), _ALPHA * upper, lower), stock.estimate(basis)
    advised = f
    for _ in range(3 if basis == "ssb" else 1):
        level = stock.ssb_at(advised) if basis == "ssb" else level
        advised = f * rising(level, foot, upper) * (level >= closed_below)
    return F(advised)
