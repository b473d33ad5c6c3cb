"""The dead catch and the landings at age of a Stock Synthesis model, by fleet and summed.

The report has the dead catch at age in numbers, and the weights of the fish that a fleet selects.
Where it discards by length, dead and landed fish weigh otherwise, so each fleet's weights are
brought to its totals in TIME_SERIES.
"""

from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.roots import falling_root
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.report import Wanted
from hcrpipe.stocks.reading import Reading

_PREDATOR = 4  # a type of fleet, whose catch is part of M
_ROUNDING = 2e-5
_LOG_ODDS = 50.0


@dataclass
class Catch:
    """As [part, step, age], in thousands of fish and in tonnes."""

    dead: Array
    dead_biomass: Array
    landed: Array
    landed_biomass: Array
    usual_weight: Array
    """The fleets' plain mean, for where nothing is caught."""
    fleets: dict[str, int]
    """The area of each."""
    each: list[Array] = field(default_factory=list)
    """Each fleet's own first four of these, stacked."""


def read_catch(population: Population, reading: Reading) -> Catch:
    """Of all fleets but predators."""
    fleets = {fleet: _area(population, fleet) for fleet in _fleets(population)}
    if not fleets:
        raise population.series.fault("has no fishing fleet")
    each = [np.array(_fleet(population, fleet, area, reading)) for fleet, area in fleets.items()]
    dead, dead_biomass, landed, landed_biomass, weight = reduce(np.add, each)
    if (landed < dead).any():
        reading.notes.append("F and the catch include dead discards, but not those that survive.")
    own = [x[:4] for x in each]
    return Catch(dead, dead_biomass, landed, landed_biomass, weight / len(fleets), fleets, own)


def _fleets(population: Population) -> list[str]:
    columns = population.series.columns
    fleets = [x.removeprefix("dead(b):_") for x in columns if x.startswith("dead(b):_")]
    types = population.report.find("DEFINITIONS")
    if types is None:
        return fleets
    return [x for x in fleets if not types.where({"fleet": x, "fleet_type": _PREDATOR})]


def _area(population: Population, fleet: str) -> int:
    table = population.report.table("CATCH_AT_AGE")
    rows = table.where({"fleet": fleet})
    if not rows:
        raise table.fault(f"has no rows for fleet {fleet}")
    return table.whole(rows[0], "area")


def _fleet(population: Population, fleet: str, area: int, reading: Reading) -> list[Array]:
    table = population.report.table("CATCH_AT_AGE")
    dead, weight = np.zeros((2, *population.numbers.shape))
    for index, part in enumerate(population.parts):
        wanted: Wanted = {"factor": "bodywt", "fleet": fleet}
        weight[index] = population.by_season("AGE_SELEX", wanted, f"selwt:_{fleet}", part)
        if part.area == area:
            dead[index] = population.at_age(table, {"fleet": fleet, "morph": part.morph})
    weight = _filled(weight, dead, population, fleet, reading)
    own = {
        name: population.by_step(partial(population.total, f"{name}:_{fleet}", areas=[area]))
        for name in ("dead(n)", "dead(b)", "retain(n)", "retain(b)")
    }
    for row in np.flatnonzero(~np.isclose(_summed(dead), own["dead(n)"], 0.01, 1e-6)):
        year = population.year_of(row)
        raise table.fault(f"does not add up to TIME_SERIES for fleet {fleet} in year {year}")
    scale = ratio(own["dead(b)"], _summed(dead * weight), 1.0)
    if abs(scale[worst := int(abs(scale - 1).argmax())] - 1) > 0.01:
        (reading.warnings if abs(scale[worst] - 1) > 0.25 else reading.notes).append(
            f"The weights of fleet {fleet} are scaled to give its dead catch in each year, at "
            f"most by {scale[worst] - 1:+.0%} in {population.year_of(worst)}."
        )
    biomass = dead * weight * scale[:, None]
    kept, kept_biomass = (ratio(own[f"retain({x})"], own[f"dead({x})"], 1.0) for x in "nb")
    if min(kept.min(), kept_biomass.min()) > 1 - _ROUNDING:
        return [dead, biomass, dead, biomass, weight]
    share = _shifted(_landed_share(population, fleet, area, dead, reading), dead, kept)
    return [dead, biomass, dead * share, biomass * _shifted(share, biomass, kept_biomass), weight]


def _filled(
    weight: Array, dead: Array, population: Population, fleet: str, reading: Reading
) -> Array:
    """A weight that is not a number takes the nearest year's, or for caught fish the stock's."""
    filled, unknown = weight.copy(), np.isnan(weight)
    for part, row, age in np.argwhere(unknown):
        known = np.flatnonzero(weight[part, :, age] > 0)
        if known.size:
            filled[part, row, age] = weight[part, known[abs(known - row).argmin()], age]
    if (needed := unknown & (dead > 0)).any():
        filled = np.where(needed & np.isnan(filled), population.weights(), filled)
        _, row, age = np.argwhere(needed)[0]
        more = f" (and in {needed.sum() - 1} more)" * int(needed.sum() > 1)
        reading.warnings.append(
            f"The bodywt of fleet {fleet} is not a number in year {population.year_of(row)}, age "
            f"{age}{more}, where it catches fish. The nearest year's is used, or else the stock's."
        )
    return np.nan_to_num(filled)


def _landed_share(
    population: Population, fleet: str, area: int, dead: Array, reading: Reading
) -> Array:
    """Of the dead catch in numbers; only its pattern over ages if the report has no more."""
    share = np.ones_like(dead)
    discards = population.report.find("DISCARD_AT_AGE")
    if discards and not ("type" in discards.columns and discards.where({"fleet": fleet})):
        discards = None
    for index, part in enumerate(population.parts):
        wanted: Wanted = {"fleet": fleet, "morph": part.morph}
        if part.area != area:
            continue
        if discards:
            landed = population.at_age(discards, wanted | {"type": "ret"})
            share[index] = ratio(landed, dead[index], 1.0)
        else:
            landed, killed = (latest(population, x, wanted) for x in ("sel*ret_nums", "dead_nums"))
            share[index] = np.tile(ratio(landed, killed, 1.0), (len(population.years), 1))
    if not discards:
        reading.notes.append(
            f"The report has no discards at age for fleet {fleet}. They follow its latest "
            "retention at age, shifted to give each year's landings."
        )
    return share


def latest(population: Population, factor: str, wanted: Wanted) -> Array:
    """As [season, age], one of the products in AGE_SELEX that are written for one year only."""
    selex = population.report.table("AGE_SELEX")
    rows = [selex.one(wanted | {"factor": factor, "seas": x}) for x in population.seasons]
    return selex.at_age(rows, population.ages)


def _shifted(share: Array, amounts: Array, wanted: Array) -> Array:
    """Shares whose odds are multiplied, by one factor a step, so that their mean is as wanted.

    Unlike a factor on the shares themselves, this never lands more than is caught.
    """
    share = share.clip(1e-9, 1 - 1e-9)

    def moved(step: Array) -> Array:
        odds: Array = share / (1 - share) * np.exp(_LOG_ODDS - step)[:, None]
        return odds / (1 + odds)

    def excess(step: Array) -> Array:
        return _summed(moved(step) * amounts) - wanted * _summed(amounts)

    step = falling_root(excess, np.full(len(wanted), 2 * _LOG_ODDS), 30)
    return np.where((wanted > 0)[:, None], moved(step), 0.0)


def _summed(values: Array) -> Array:
    return np.asarray(values.sum(axis=(0, 2)))
