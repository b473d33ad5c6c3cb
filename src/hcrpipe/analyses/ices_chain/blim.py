"""The ways to read Blim off an assessment's recruits and their parents' SSB."""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.engine.scenario import Scenario
from hcrpipe.equations.stock_recruit import Curve
from hcrpipe.models.age import fitting
from hcrpipe.models.age.pairs import FEWEST, Pairs, all_pairs
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.stocks.stock import Stock

METHODS = ("breakpoint", "lowest_ssb", "large_recruitment")


class Found(NamedTuple):
    """A value, and how it was found. If it is NaN, why it was not."""

    value: float
    basis: str


def source_of(scenario: Scenario) -> Stock | None:
    """The assessment that the stock was read from."""
    return scenario.stock.assessed if isinstance(scenario.stock, AgeSpec) else None


def pairs_of(scenario: Scenario) -> Pairs | None:
    """Those of the years that `stock.recruitment` chooses, if there are enough."""
    if not (isinstance(spec := scenario.stock, AgeSpec) and (stock := spec.assessed)):
        return None
    chosen = spec.recruitment
    if chosen.needs_source:
        pairs = chosen.pairs(stock)
    else:
        pairs = all_pairs(stock, chosen.lag_of(stock.ages[0]))
    pairs = pairs.where((pairs.ssb > 0) & (pairs.recruits > 0))
    return pairs if len(pairs.years) >= FEWEST else None


def hockey_stick(pairs: Pairs) -> Array:
    """The recruits that the best hockey stick gives at each pair's SSB."""
    return np.asarray(_fitted(pairs).recruits(pairs.ssb[:, None])[:, 0])


def candidates(scenario: Scenario, large_above: float) -> dict[str, Found]:
    """Blim by each of `METHODS`, or by none if there are no pairs."""
    if not ((pairs := pairs_of(scenario)) and (stock := source_of(scenario))):
        return {}
    point = float(_fitted(pairs).plateau[0])
    fitted = f"The breakpoint of a hockey stick fitted to {len(pairs.years)} years"
    if not pairs.ssb.min() * 1.001 < point < pairs.ssb.max() * 0.999:
        fitted += ". It is at an end of the SSBs seen, so the data show no breakpoint"
    year = min(stock.years, key=stock.ssb.__getitem__)
    large = pairs.where(pairs.recruits >= np.quantile(pairs.recruits, large_above))
    first = large.ssb.argmin()
    return {
        "breakpoint": Found(point, fitted),
        "lowest_ssb": Found(float(stock.ssb[year]), f"The lowest SSB assessed, in {year}"),
        "large_recruitment": Found(
            float(large.ssb[first]),
            f"The lowest SSB that gave one of the largest {1 - large_above:.0%} of recruitments, "
            f"that of {large.years[first]}",
        ),
    }


def _fitted(pairs: Pairs) -> Curve:
    return fitting.fit(["hockey_stick"], pairs.ssb, pairs.recruits).curve
