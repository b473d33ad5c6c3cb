"""An assessment's fleets, as the model takes them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, Indices, ratio
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.models.age.biology import overall_f
from hcrpipe.models.age.fleets.gear import OF_A_FLEET, Gear, weighted
from hcrpipe.models.age.source import Source
from hcrpipe.stocks.sharing import takings


class AssessedFleet(NamedTuple):
    """A fleet in the source's `selectivity_years`."""

    past: dict[str, Array]
    """As [row, year]. A year in which it did not fish has the typical values."""
    typical: dict[str, Array]
    """As [row, 1]. With the shares, they give the selectivity of the merged fleets."""
    share: float
    """Of F, on average."""
    last: tuple[float, ...]
    """Its F, catch and landings in the source's last year."""


def chosen_rows(source: Source) -> Indices:
    """Where the `selectivity_years` that were fished are in the source's tables."""
    assert source.selectivity_years != "benchmarks"
    return source.rows(source.selectivity_years, source.closed)


def weights_gap(source: Source) -> float:
    """By what share the catch weighs more in the `selectivity_years` than in the `biology_years`.

    Fleets take their weights from the first, and the merged stock from the second.
    """
    rows, parts = chosen_rows(source), [part.values for part in source.parts]
    dead = np.concatenate([takings(x, x)[0, rows].mean(axis=0) for x in parts])
    weight = np.concatenate([x["catch_weight"][rows].mean(axis=0) for x in parts])
    return float(ratio(dead @ weight, dead @ source.past["catch_weight"].mean(axis=1), 1.0)) - 1


def assessed_fleets(
    source: Source, groups: Mapping[str, Sequence[str]]
) -> dict[str, AssessedFleet]:
    """Each of the study's fleets, from those of the source that it groups."""
    stock, rows, weights = source.stock, chosen_rows(source), source.selectivity_weights
    tables = {name: _grouped(source, members) for name, members in groups.items()}
    sizes = {k: overall_f(x["selectivity"], stock.ages, stock.fbar_ages) for k, x in tables.items()}
    whole = sum(sizes.values(), np.zeros(1))
    numbers, m, f = (
        np.concatenate([part.values[name][-1] for part in source.parts])
        for name in ("numbers", "natural_mortality", "fishing_mortality")
    )
    mean_alive, found = mean_numbers(numbers, m + f), {}
    for name, table in tables.items():
        share, last = ratio(sizes[name], whole), {key: x[:, -1] for key, x in table.items()}
        past = {key: x[:, rows] for key, x in table.items()}
        past["selectivity"] = ratio(past["selectivity"], stock.f[rows]) * weights
        mean = float((share[rows] * weights).mean())
        years = Gear(*(past[key].T[:, :, None] for key in OF_A_FLEET))
        typical = years.merged(np.full((len(years.selectivity), 1), 1 / len(years.selectivity)))
        typical["selectivity"] = ratio(typical["selectivity"], np.array(mean))
        if "discard_mortality" in past:
            dying = past["discard_mortality"].T[:, :, None]
            typical["discard_mortality"] = weighted(dying, years.selectivity)
        past["selectivity"] = ratio(past["selectivity"], share[rows] * weights)
        past = {key: np.where(share[rows] > 0, x, typical[key]) for key, x in past.items()}
        killed, landed = (
            mean_alive * last["selectivity"],
            last["landed_fraction"] * last["landings_weight"],
        )
        totals = share[-1] * stock.f[-1], killed @ last["catch_weight"], killed @ landed
        found[name] = AssessedFleet(past, typical, mean, tuple(map(float, totals)))
    return found


def _grouped(source: Source, members: Sequence[str]) -> dict[str, Array]:
    """As [row, year], with F at age for the selectivity."""

    def stacked(name: str, fleets: Sequence[str] = members) -> Array:
        by_fleet = ([part.fleets[x][name].T for part in source.parts] for x in fleets)
        return np.array([np.concatenate(sexes) for sexes in by_fleet])

    gear = Gear(*map(stacked, ("fishing_mortality", *OF_A_FLEET[1:])))
    found = gear.merged(np.ones((len(members), 1)))
    dead = gear.selectivity * (1 - gear.landed_fraction)
    known = np.array(
        [all("discard_mortality" in p.fleets[x] for p in source.parts) for x in members]
    )
    if known.any() and (dead <= 1e-9 * gear.selectivity)[~known].all():  # the others land all
        dying = stacked("discard_mortality", list(itertools.compress(members, known)))
        found["discard_mortality"] = weighted(dying, ratio(dead[known], dying))
    return found
