"""Rules that set F from the stock's size."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from hcrpipe.core.arrays import Array, falling_root, ratio
from hcrpipe.core.draws import Bounds
from hcrpipe.rules.advice import F, FleetF
from hcrpipe.rules.assessment import Assessment, is_stale, late_spawners
from hcrpipe.rules.parameters import Amount, AtMost, Basis, Default, WholeNumber


def constant_f(stock: Assessment, f: Amount) -> F:
    """The same F whatever the stock."""
    return F(f)


def own_f(stock: Assessment, f: Amount) -> FleetF:
    """For one fleet: it fishes at this F of its own, with no quota, as a bycatch fleet does."""
    return FleetF(f)


def ramp(
    stock: Assessment,
    memory: dict[str, Any],
    f: Amount,
    lower: Annotated[Amount, Default(0), AtMost("upper")],
    upper: Amount,
    basis: Basis = "ssb",
) -> F:
    """F rises in a straight line from 0 at `lower` to `f` at `upper`, and stays there.

    Where most fishing comes before spawning, the SSB is the one that this very F leaves.
    """
    advice = ramp_on_estimate(stock, memory, f, lower, upper, basis)
    if basis != "ssb" or (is_late := late_spawners(stock)) is None:
        return advice
    solved = _on_ramp_at_spawning(stock, f, memory["foot"], memory["slope"])
    solved = np.where(is_late, solved, advice.value)
    with stock.aside():
        at_spawning = stock.ssb_at(solved)
    stock.note("SSB at spawning under the ramp's F", at_spawning)
    return F(solved)


def ramp_on_estimate(
    stock: Assessment, memory: dict[str, Any], f: Array, lower: Array, upper: Array, basis: Basis
) -> F:
    """The ramp's F for the SSB or biomass as it is estimated, whatever that F does to it."""
    if is_stale(stock, memory):
        # Equal ends make a step: a line so steep that it rises within a rounding error.
        foot = np.minimum(lower, upper * (1 - 1e-15))
        slope = f / np.maximum(upper - foot, 1e-150)
        memory.update(slope=slope, foot=foot, lifted=foot.any())
    level, foot = stock.estimate(basis), memory["foot"]
    if memory["lifted"]:
        line = np.maximum(level, foot)
        line -= foot
        line *= memory["slope"]
    else:
        line = level * memory["slope"]
    return F(np.minimum(line, f, out=line))


def _on_ramp_at_spawning(stock: Assessment, f: Array, foot: Array, slope: Array) -> Array:
    """The F from 0 to `f` that leaves the SSB for which the ramp gives that F."""

    def excess(trial: Array) -> Array:
        return stock.ssb_at(trial) - foot - ratio(trial, slope)

    with stock.aside():
        return secant(excess, f, (excess(np.zeros_like(f)), excess(f)), steps=7)


def secant(
    excess: Callable[[Array], Array], top: Array, ends: tuple[Array, Array], steps: int = 4
) -> Array:
    """The root between 0 and `top` of a nearly straight function, given its value at both."""
    before, latest, (at_before, at_latest) = np.zeros_like(top), top, ends
    for step in range(steps):
        if step:
            at_before, at_latest = at_latest, excess(latest)
        change = np.nan_to_num(
            at_latest * (latest - before) / (at_latest - at_before), posinf=0, neginf=0
        )
        before, latest = latest, np.clip(latest - change, 0, top)
    return latest


def step(stock: Assessment, f: Amount, threshold: Amount, basis: Basis = "ssb") -> F:
    """No fishing below `threshold`, and `f` from there up.

    Where most fishing comes before spawning, the SSB is the one that `f` would leave.
    """
    level = stock.estimate(basis)
    if basis == "ssb" and (is_late := late_spawners(stock)) is not None:
        with stock.aside():
            level = np.where(is_late, stock.ssb_at(f), level)
        stock.note("SSB at spawning if the fishery opens", level)
    is_open = (level >= threshold).astype(float)
    return F(np.multiply(is_open, f, out=is_open))


def rebuild(
    stock: Assessment,
    years: Annotated[Array, Bounds(1, 200), WholeNumber()],
    target: Annotated[Amount, Default("ssb_msy")],
    max_f: Annotated[Amount, Default("f_msy")],
) -> F:
    """The constant F under which the expected SSB reaches `target` in `years`.

    It is 0 where even that falls short (infeasible), and at most `max_f` (capped).
    """
    with stock.aside():
        f = falling_root(lambda f: stock.ssb_after(F(f), years) - target, max_f, halvings=10)
    stock.note("infeasible", (f == 0).astype(float))
    stock.note("capped", (f == max_f).astype(float))
    return F(f)


def rising(level: Array, lower: Array | float, upper: Array | float) -> Array:
    """0 up to `lower`, 1 from `upper`, and a straight line between. Equal ends give a step."""
    share: Array = level - lower
    share /= upper - lower
    # fmin turns the 0 / 0 at a step's edge into 1.
    return np.fmax(np.fmin(share, 1.0, out=share), 0.0, out=share)
