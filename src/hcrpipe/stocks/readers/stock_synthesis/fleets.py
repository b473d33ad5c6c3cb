"""The fishing fleets of a Stock Synthesis model, each with its own catch and landings."""

import re

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.yearly import Steps
from hcrpipe.stocks.reading import FleetGrids, Reading
from hcrpipe.stocks.sharing import as_grids, fleet_names, fleets_optional, from_takings

_FEW = 1e-3  # released fish, of those selected, that the report's six digits can still tell of


def add_fleets(steps: Steps, sexes: list[list[int]], reading: Reading) -> None:
    """For the whole stock, and for the parts of each sex."""
    population, catch = steps.population, steps.catch
    if len(catch.fleets) < 2:
        return
    years, ages = population.years, range(population.ages)

    def of(parts: list[int]) -> FleetGrids:
        taken = (x[:, parts].sum(axis=1).reshape(4, len(years), -1, len(ages)) for x in catch.each)
        by_name = {name: x.sum(axis=2) for name, x in zip(names, taken, strict=True)}
        fleets = from_takings(steps.yearly(parts), by_name)
        for own, share in zip(fleets.values(), dying, strict=True):
            own["discard_mortality"] = np.tile(share[:, None], len(ages))
        return as_grids(fleets, years, ages)

    with fleets_optional(reading):
        names = fleet_names([_name(population, x) for x in catch.fleets], len(catch.fleets))
        dying = [_discard_mortality(population, *x) for x in catch.fleets.items()]
        reading.fleets = of(list(range(len(population.parts))))
        reading.fleets_by_sex = [of(parts) for parts in sexes]


def _name(population: Population, fleet: str) -> str:
    report = population.report
    table = report.find("DEFINITIONS")
    if table and {"fleet", "fleet_name"} <= {*table.columns}:
        for row in table.where({"fleet": fleet}):
            if name := table.cell(row, "fleet_name"):
                return name
    listed = re.search(r"^fleet_names?: +(.+)", report.text, re.MULTILINE | re.IGNORECASE)
    by_number = {str(i + 1): x for i, x in enumerate(listed[1].split() if listed else ())}
    return by_number.get(fleet, f"fleet{fleet}")


def _discard_mortality(population: Population, fleet: str, area: int) -> Array:
    """By year, (dead - retained) / (selected - retained) in numbers. NaN with no discards."""
    first = "sel" if f"sel(n):_{fleet}" in population.series.columns else "enc"
    try:
        selected, dead, kept = (
            np.sum([population.total(f"{x}(n):_{fleet}", y, [area]) for y in population.seasons], 0)
            for x in (first, "dead", "retain")
        )
    except InputError:
        return np.full(len(population.years), np.nan)
    released = np.where(selected - kept > _FEW * selected, selected - kept, 0)
    return ratio(dead - kept, released, np.nan).clip(0, 1).round(3)
