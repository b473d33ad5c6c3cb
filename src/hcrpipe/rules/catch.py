"""Rules that set the catch from the stock's size."""

from typing import Annotated, Literal

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.schema import AnyCase, Whole
from hcrpipe.rules.advice import Catch
from hcrpipe.rules.assessment import Assessment, is_stale
from hcrpipe.rules.mortality import rising
from hcrpipe.rules.parameters import Amount, Basis, Default, Share


def constant_catch(stock: Assessment, catch: Amount) -> Catch:
    """The same catch whatever the stock."""
    return Catch(catch)


def harvest_rate(stock: Assessment, rate: Share, from_age: Whole = 0) -> Catch:
    """A fixed share of the biomass."""
    return Catch(rate * stock.biomass_from(from_age))


def escapement(
    stock: Assessment,
    escapement: Amount,
    share: Annotated[Share, Default(1)],
    basis: Basis = "ssb",
) -> Catch:
    """A share of whatever is above the escapement."""
    return Catch(share * np.maximum(stock.estimate(basis) - escapement, 0))


def proportional_threshold(
    stock: Assessment,
    memory: dict[str, Array],
    f: Amount,
    threshold: Amount,
    threshold_in: Basis = "ssb",
) -> Catch:
    """Fish at `f`, but only the share of the biomass that lies above a threshold.

    Catch = catch_at(f) (B - B_t) / B, which shares the surplus among ages by biomass (after
    Engen et al. 1997). A threshold in SSB stands for the total biomass of its equilibrium.
    """
    if is_stale(stock, memory):
        memory["floor"] = stock.biomass_at(threshold) if threshold_in == "ssb" else threshold
    surplus = np.maximum(stock.biomass - memory["floor"], 0)
    return Catch(stock.catch_at(f) * ratio(surplus, stock.biomass))


def smoothed_harvest_rate(
    stock: Assessment,
    rate: Share,
    trigger: Annotated[Amount, Default("btrigger")],
    smoothing: Annotated[Share, Default(0.5)],
    from_age: Whole = 0,
    below_trigger: Annotated[Literal["fade", "scale"], AnyCase] = "fade",
) -> Catch:
    """A weighted mean of a share of the biomass and last year's quota, cut below a trigger.

    With r = min(1, SSB / trigger), catch = r ((1 - s) rate B + smoothing last_quota). Under `fade`,
    s = smoothing r, as in Iceland's official rule for saithe. Under `scale`, s = smoothing, as in
    Magnusson's (2013) simple one.
    """
    r = rising(stock.ssb, 0.0, trigger)
    stock.note("share of trigger", r)
    fresh = 1 - smoothing * (r if below_trigger == "fade" else 1)
    return Catch(r * (fresh * rate * stock.biomass_from(from_age) + smoothing * stock.last_quota))
