"""A year's seasons as one step."""

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.merging import caught_share, mean_by

Values = dict[str, Array]


def yearly(seasons: list[Values], spawning: int) -> Values:
    """With the seasons' survivors, catch and landings in weight, and the SSB of one of them."""
    if len(seasons) == 1:
        return seasons[0]
    by = {name: np.array([season[name] for season in seasons]) for name in seasons[0]}
    year = {name: seasons[0][name] for name in ("numbers", "weight")}
    year["maturity"] = by["maturity"][spawning]
    year["spawning_weight"] = by.get("spawning_weight", by["weight"])[spawning]
    for share, rate in (("m", "natural_mortality"), ("f", "fishing_mortality")):
        name = f"{share}_before_spawning"
        year[rate] = by[rate].sum(axis=0)
        before = by[rate][:spawning].sum(axis=0) + (by[rate] * by[name])[spawning]
        year[name] = ratio(before, year[rate])
    catch = by["numbers"] * caught_share(by)
    # The same deaths give another catch when F is not spread evenly over the year.
    scale = ratio(catch.sum(axis=0), year["numbers"] * caught_share(year), 1.0)
    year["landed_fraction"] = mean_by(by["landed_fraction"], catch)
    year["catch_weight"] = mean_by(by["catch_weight"], catch) * scale
    year["landings_weight"] = mean_by(by["landings_weight"], catch * by["landed_fraction"]) * scale
    return year
