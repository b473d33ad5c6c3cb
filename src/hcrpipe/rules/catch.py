"""Rules that set the catch from the stock's size."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.rules.advice import Catch
from hcrpipe.rules.assessment import Assessment
from hcrpipe.rules.parameters import Amount, Basis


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
    if "floor" not in memory:
        memory["floor"] = stock.biomass_at(threshold) if threshold_in == "ssb" else threshold
    surplus = np.maximum(stock.biomass - memory["floor"], 0)
    return Catch(stock.catch_at(f) * ratio(surplus, stock.biomass))
