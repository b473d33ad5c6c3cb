"""Tables by fleet as tables of the one stock that the fleets share, and of each fleet."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.landings import landed_fraction
from hcrpipe.stocks.names import is_whole
from hcrpipe.stocks.reading import Grid, Reading, covering, landed_from
from hcrpipe.stocks.sharing import FleetError, as_grids, fleets_optional, stacked

ByFleet: TypeAlias = dict[str, Grid]

_SUMMED = ("fishing_mortality", "catch_numbers", "landings_numbers", "discards_numbers")
_AVERAGED = ("catch_weight", "landed_fraction", "landings_weight", "discards_weight")
_KINDS = ("catch", "landings", "discards")
_ROUNDING = 0.01


def merge_fleets(tables: Mapping[str, ByFleet], reading: Reading) -> None:
    """Add each quantity to the reading, once.

    F and the catch in numbers are summed. Weights and the landed share are averaged by the fish
    that each fleet takes, which keeps the catch and the landings. The rest must agree. Rows of
    all fleets together stand in where no fleet has a value.
    """
    if not tables:
        return
    if all(len(table) == 1 and "" in table for table in tables.values()):
        reading.grids |= {name: table[""] for name, table in tables.items()}
        return
    fleets = _Fleets(tables, reading)
    for name in tables:
        reading.grids[name] = fleets.merged(name)
    if len(fleets.names) > 1:
        reading.notes.append(
            f"Its fleets ({', '.join(fleets.names)}) are merged: F and the catch are summed."
        )


def keep_fleets(tables: Mapping[str, ByFleet], reading: Reading) -> None:
    """Give each fleet its own tables too, once they are merged."""
    if not all(is_whole(label) for table in tables.values() for label in table):
        fleets = _Fleets(tables, reading)
        spelt = {x: grid.fleet for table in tables.values() for x, grid in table.items()}
        with fleets_optional(reading):
            each = stacked([spelt[x] or x for x in fleets.names], fleets.apart())
            reading.fleets = as_grids(each, fleets.years, fleets.ages)


class _Fleets:
    """Arrays are [fleet, year, age], over all the years and ages of any table."""

    def __init__(self, tables: Mapping[str, ByFleet], reading: Reading) -> None:
        self.tables, self.reading = tables, reading
        grids = [grid for table in tables.values() for grid in table.values()]
        self.names = sorted({x for table in tables.values() for x in table if not is_whole(x)})
        self.years = covering(*(grid.years for grid in grids))
        self.ages = covering(*(grid.ages for grid in grids))

    def merged(self, name: str) -> Grid:
        table = self.tables[name]
        if len(table) == 1:
            return next(iter(table.values()))
        each, totals = self._values(name), [x for label, x in table.items() if is_whole(label)]
        total = totals[0].at(self.years, self.ages) if totals else np.full(each.shape[1:], np.nan)
        unknown = np.isnan(each).all(axis=0)
        with np.errstate(invalid="ignore"):
            if name in _SUMMED:
                values = self._sum(name, each, total)
            elif name in _AVERAGED and (taken := self._taken(name)) is not None:
                weighted = np.where(taken > 0, taken * each, 0).sum(axis=0)
                mean = ratio(weighted, taken.sum(axis=0), np.nan)
                mean = np.where(np.isnan(mean) & (taken.sum(axis=0) > 0), total, mean)
                values = np.where(taken.sum(axis=0) > 0, mean, np.fmax.reduce(each, initial=np.nan))
            else:
                values = self._agreed(name, each)
        return self._grid(table, np.where(unknown, total, values))

    def apart(self) -> dict[str, Array]:
        """With no F by fleet, it is shared as the catch in numbers is."""
        grids = self.reading.grids
        split = {x for x, table in self.tables.items() if sum(not is_whole(y) for y in table) > 1}
        if len(self.names) == 1:
            split = {x for x, table in self.tables.items() if self.names[0] in table}
        numbers = {x: self._amounts(f"{x}_numbers") for x in _KINDS if f"{x}_numbers" in split}
        if numbers.keys() >= {"landings", "discards"}:
            numbers.setdefault("catch", numbers["landings"] + numbers["discards"])
        elif numbers.keys() == {"catch", "discards"}:
            numbers["landings"] = numbers["catch"] - numbers["discards"]
        elif numbers.keys() == {"landings"} and not landed_from(grids):
            numbers = {"catch": numbers["landings"]} if "landed_fraction" not in grids else {}
        found = {x: self._values(x) for x in _AVERAGED if x in split}
        if "fishing_mortality" in split:
            found["fishing_mortality"] = self._amounts("fishing_mortality")
        elif "catch" in numbers and "fishing_mortality" in grids:
            f = grids["fishing_mortality"].at(self.years, self.ages)
            found["fishing_mortality"] = f * ratio(numbers["catch"], numbers["catch"].sum(axis=0))
        else:
            raise FleetError("neither F nor the catch in numbers is given by fleet")
        if "landed_fraction" not in grids and numbers.keys() >= {"catch", "landings"}:
            tables = {f"{kind}_numbers": x for kind, x in numbers.items()}
            found["landed_fraction"] = landed_fraction(found | tables)
        discards = found.pop("discards_weight", None)
        if "catch_weight" not in grids and "landings_weight" in grids:
            found |= self._catch_weight(found, discards)
        elif "catch_weight" in found and "landings_weight" not in grids:
            found["landings_weight"] = found["catch_weight"]
        return found

    def _catch_weight(self, own: Mapping[str, Array], discards: Array | None) -> dict[str, Array]:
        """From those of the landings and the discards, as for the stock."""
        whole = {x: grid.at(self.years, self.ages) for x, grid in self.reading.grids.items()}
        if "landed_fraction" not in own and landed_from(whole):
            return {}
        known = {"landed_fraction": np.ones(1), **whole, **own}
        landed, share = known["landings_weight"], known["landed_fraction"]
        discards = known.get("discards_weight", landed) if discards is None else discards
        weight = share * np.nan_to_num(landed) + (1 - share) * np.where(
            discards > 0, discards, landed
        )
        return {"catch_weight": np.broadcast_to(weight, own["fishing_mortality"].shape)}

    def _amounts(self, name: str) -> Array:
        """Zero where a fleet has no row, and NaN where its cell is flawed."""
        each, table = self._values(name), self.tables[name]
        none = np.zeros(each.shape[1:], bool)
        rows = [self._has_row(table[x]) if x in table else none for x in self.names]
        return np.where(each >= 0, each, np.where(rows, np.nan, 0))

    def _has_row(self, grid: Grid) -> AnyArray:
        return np.array([[(y, a) in grid.lines for a in self.ages] for y in self.years])

    def _values(self, name: str) -> Array:
        table, blank = self.tables.get(name, {}), np.full((len(self.years), len(self.ages)), np.nan)
        found = [table[x].at(self.years, self.ages) if x in table else blank for x in self.names]
        return np.array(found or [blank])

    def _sum(self, name: str, each: Array, total: Array) -> Array:
        """A fleet with no row took nothing, but one with an empty cell is not known."""
        table, filled = self.tables[name], each.copy()
        fishing = [(i, x) for i, x in enumerate(self.names) if not np.isnan(each[i]).all()]
        for index, fleet in fishing:
            rows = self._has_row(table[fleet])
            absent = np.isnan(each[index]) & ~rows & ~np.isnan(each).all(axis=0)
            filled[index][absent] = 0
            for row, column in np.argwhere(absent)[:1]:
                self.reading.warnings.append(
                    f"Fleet {fleet} has no row of {name} in {absent.sum()} places, from year "
                    f"{self.years[row]}, age {self.ages[column]}. It is taken to be 0 there."
                )
        parts = filled[[index for index, _ in fishing]]
        summed: Array = np.where((parts < 0).any(axis=0), parts.min(0, initial=0), parts.sum(0))
        off = abs(summed - total) > _ROUNDING * np.maximum(total, 0.1 * len(parts))
        hint = "Give every fleet, or keep only the rows of the total."
        self._refuse(name, off & ~np.isnan(each).all(axis=0), "does not add up to its total", hint)
        if name == "fishing_mortality" and len(parts) > 1 and (parts == parts[0]).all():
            catches = self._values("catch_numbers")
            differ = (np.fmax.reduce(catches) > np.fmin.reduce(catches)).any()
            (self.reading.warnings if differ else self.reading.notes).append(
                "Every fleet has the same F. If that is already their total, give it for one only."
            )
        return np.where(np.isnan(summed), total, summed)

    def _taken(self, name: str) -> Array | None:
        """In proportion to the fish that each fleet's value of this quantity is of."""
        split = {x for x, table in self.tables.items() if not all(map(is_whole, table))}
        numbers = name.replace("_weight", "_numbers")
        if numbers != "catch_numbers" and numbers in split - {name}:
            return np.fmax(self._values(numbers), 0)
        caught = next((x for x in ("fishing_mortality", "catch_numbers") if x in split), None)
        if caught is None:
            return None
        taken = np.fmax(self._values(caught), 0)
        if name in ("landings_weight", "discards_weight") and "landed_fraction" in split:
            landed = np.nan_to_num(self._values("landed_fraction"), nan=1).clip(0, 1)
            taken *= landed if name == "landings_weight" else 1 - landed
        return taken

    def _agreed(self, name: str, each: Array) -> Array:
        highest: Array = np.fmax.reduce(each)
        hint = "The fleets share one stock, so give each the same value, or give it for one only."
        if name in _AVERAGED:
            hint = "Give F or the catch in numbers by fleet too, or give one value for all."
        differ = highest - np.fmin.reduce(each) > 1e-4 * abs(highest)
        self._refuse(name, differ, "differs between the fleets", hint)
        return highest

    def _refuse(self, name: str, where: AnyArray, fault: str, hint: str) -> None:
        for row, column in np.argwhere(where)[:1]:
            year, age = self.years[row], self.ages[column]
            *_, grid = self.tables[name].values()
            cause = f"{name} {fault} in year {year}, age {age}"
            raise InputError(cause, hint, file=grid.file, line=grid.lines.get((year, age)))

    def _grid(self, table: ByFleet, values: Array) -> Grid:
        """Cut back to the table's own years and ages."""
        grids = list(table.values())
        years, ages = covering(*(x.years for x in grids)), covering(*(x.ages for x in grids))
        whole = Grid(values, tuple(self.years), tuple(self.ages), grids[0].file)
        return replace(
            whole,
            values=whole.at(years, ages),
            years=tuple(years),
            ages=tuple(ages),
            plus_group=all(grid.plus_group for grid in grids),
            lines={cell: line for grid in grids for cell, line in grid.lines.items()},
            unreadable={cell: x for grid in grids for cell, x in grid.unreadable.items()},
        )
