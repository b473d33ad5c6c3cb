"""From what a reader found to a stock with no gap and no impossible value."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks import extent, placeholders
from hcrpipe.stocks.names import usual_name
from hcrpipe.stocks.reading import QUANTITIES, Reading, landed_from
from hcrpipe.stocks.stock import Stock

REQUIRED = tuple(QUANTITIES)[:5]
_SHARES = ("maturity", "landed_fraction", "m_before_spawning", "f_before_spawning")
_ROUNDING = 1e-6
_LATER_YEARS = 10  # past the assessed ones, for which SSB is still computed


def validated(reading: Reading, source: Path) -> Stock:
    """Check every value of the assessed years, and fill in what is optional."""
    if lacking := [name for name in REQUIRED if name not in reading.grids]:
        raise missing_error(lacking, source)
    years = extent.assessed_years(reading)
    ages = extent.modelled_ages(reading, years)
    extent.pool_old_ages(reading, ages)
    table = _Table(reading, years, ages)
    table.check_given()
    table.fill_spawning()
    table.match_weights()
    table.fill_catch()
    values = {name: table.values[name] for name in QUANTITIES}
    after = placeholders.next_numbers(reading, years.stop, ages)
    values["numbers"][len(years)] = np.nan if after is None else after
    ssb = zip(table.years, spawning_biomass(values).tolist(), strict=True)
    return Stock(
        reading.format,
        reading.files,
        years,
        ages,
        reading.plus_group is not False,
        {name: array[: len(years)] for name, array in values.items()},
        after,
        {year: value for year, value in ssb if year in years or value > 0},
        reading.ssb,
        units=dict(reading.units),
        notes=reading.notes,
        warnings=reading.warnings,
    )


def missing_error(names: Iterable[str], source: Path, more: str = "") -> InputError:
    """Say what a source lacks, and how to supply it."""
    names = list(names)
    examples = {"natural_mortality": "0.2", "maturity": "[0, 0.5, 1]"}
    keys = ", ".join(f"{x}: {examples.get(x, f'{usual_name(x)}.csv')}" for x in names)
    forms = "a file" if names[0] in REQUIRED[:2] else "a number, a list by age or a file"
    return InputError(
        "the assessment lacks " + " and ".join(f"{x} ({QUANTITIES[x]})" for x in names),
        f"Give each under 'stock' in the study, as {forms}: {keys}. "
        f"For inspect and init, write --set {names[0]}=... {more}".rstrip(),
        file=source,
    )


def spawning_biomass(values: dict[str, Array]) -> Array:
    """By year. A mortality is needed only where some of it comes before spawning."""
    spawners = values["numbers"] * values["maturity"] * values["spawning_weight"]
    for share, rate in (("m", "natural_mortality"), ("f", "fishing_mortality")):
        before = values[f"{share}_before_spawning"]
        spawners = spawners * np.exp(-np.where(before == 0, 0, before * values[rate]))
    return np.asarray(np.where(values["maturity"] == 0, 0, spawners).sum(axis=1))


def _impossible(name: str, values: Array) -> AnyArray:
    found: AnyArray = (values < 0) | np.isinf(values)
    return found | ((values > 1 + _ROUNDING) & (name in _SHARES))


class _Table:
    """The reading as [year, age], for the assessed years and some later ones."""

    def __init__(self, reading: Reading, assessed: range, ages: range) -> None:
        self.reading, self.ages = reading, ages
        self.years = range(assessed.start, assessed.stop + _LATER_YEARS)
        self.values = {name: grid.at(self.years, ages) for name, grid in reading.grids.items()}
        self.assessed = (np.array(self.years) < assessed.stop)[:, None]
        self.fish = self.assessed & (self.values["numbers"] > 0)
        self.fished = self.fish & (self.values["fishing_mortality"] > 0)

    def refuse(self, name: str, where: AnyArray, fault: str, hint: str) -> None:
        for row, column in np.argwhere(where)[:1]:
            year, age, grid = self.years[row], self.ages[column], self.reading.grids[name]
            if (year, age) in grid.unreadable:
                raise grid.unreadable[year, age]
            value, others = self.values[name][row, column], int(where.sum()) - 1
            cause = f"{name} {fault} in year {year}, age {age}"
            cause += "" if np.isnan(value) or value == 0 else f": {value:g}"
            cause += f" (and in {others} more)" if others else ""
            line = grid.lines.get((year, age))
            raise InputError(
                cause, hint, place=() if grid.file else (name,), file=grid.file, line=line
            )

    def _used(self, name: str) -> AnyArray:
        """The cells of a quantity that the stock cannot do without."""
        v = self.values
        caught = self.fished & (v.get("catch_numbers", 1) != 0)
        landed = (v.get("landed_fraction", 1) != 0) & (v.get("landings_numbers", 1) != 0)
        used: dict[str, AnyArray] = {
            "weight": self.fish,
            "spawning_weight": self.assessed & (v["maturity"] != 0),
            "catch_weight": caught,
            "landings_weight": caught & landed,
            "landed_fraction": self.fished,
        }
        return used.get(name, self.assessed & (name in QUANTITIES))

    def _pass_over_flaws(self, name: str) -> None:
        """Warn of the impossible values that are left in a table, and take them as missing."""
        grid = self.reading.grids[name]
        flawed = np.argwhere(_impossible(name, grid.values))
        self.values[name][_impossible(name, self.values[name])] = np.nan
        for row, column in flawed[:1]:
            year, age = (grid.years or self.years)[row], (grid.ages or self.ages)[column]
            value = grid.values[row, column]
            what = "no number" if (year, age) in grid.unreadable else f"{value:g}"
            where = f" of {grid.file.name}" if grid.file else ""
            more = f" (and is impossible in {len(flawed) - 1} more)" * (len(flawed) > 1)
            effect = "Nothing needs it, so it is taken as missing."
            if name in landed_from(self.values):
                effect = "It is taken as missing, and all the catch there as landed."
            self.reading.warnings.append(
                f"{name} is {what} in year {year}, age {age}{where}{more}. {effect}"
            )

    def check_given(self) -> None:
        for name, x in self.values.items():
            used = self._used(name)
            self.refuse(
                name, used & ((x < 0) | np.isinf(x)), "is negative or infinite", "Correct it."
            )
            if name in landed_from(self.values):  # where a negative number is a code for none
                self.refuse(name, self.fished & np.isinf(x), "is infinite", "Correct it.")
            if name in _SHARES:
                hint = "It is a share, from 0 to 1, not a percentage."
                self.refuse(name, used & (x > 1 + _ROUNDING), "is above 1", hint)
            hint = "Fill it in. If the file ends before it, the file may be cut off."
            self.refuse(name, used & np.isnan(x), "is missing", hint)
        for name, x in self.values.items():
            self._pass_over_flaws(name)
            if name in _SHARES:
                np.minimum(x, 1, out=x)
            elif name == "weight":
                x[~self.assessed & (x == 0)] = np.nan
        hint = "Give the true weight, or one from a neighbouring year."
        self.refuse(
            "weight", self.fish & (self.values["weight"] == 0), "is zero for living fish", hint
        )
        zero_m = self.assessed & (self.values["natural_mortality"] == 0)
        self.refuse("natural_mortality", zero_m, "is zero", "It must be above 0.")
        if "catch_numbers" in self.values:
            odd = self.fish & ~self.fished & (self.values["catch_numbers"] > 0)
            if (always := np.flatnonzero(odd.sum(axis=0) > self.assessed.sum() / 2)).size:
                cause = (
                    f"F is zero at age {self.ages[always[0]]}, though fish of that age are caught"
                )
                self.reading.warnings.append(f"{cause}. That age will not be fished.")

    def fill_spawning(self) -> None:
        v, notes = self.values, self.reading.notes
        v["weight"] = self._patched(v["weight"])
        spawning = v.get("spawning_weight", v["weight"])
        v["spawning_weight"] = np.where(self.assessed & np.isnan(spawning), v["weight"], spawning)
        for share in ("m", "f"):
            if f"{share}_before_spawning" not in v:
                v[f"{share}_before_spawning"] = np.zeros_like(v["numbers"])
                notes.append(f"No {share.upper()} is taken to come before spawning.")
        if self.ages[0] == 0 and (v["maturity"] * v["spawning_weight"] > 0)[:, 0].any():
            v["maturity"][:, 0] = 0
            self.reading.warnings.append("Age 0 is made immature, as fish cannot spawn themselves.")

    def match_weights(self) -> None:
        """A caught fish weighs a hundred times one in the sea only if its unit is another."""
        v = self.values
        for name in (x for x in ("catch_weight", "landings_weight", "discards_weight") if x in v):
            both = self.fished & (v[name] > 0) & (v["weight"] > 0)
            power = np.median(np.log10(v[name][both] / v["weight"][both])) if both.any() else 0
            if abs(power) > 2:
                v[name] = v[name] * (scale := 1000.0 ** -round(power / 3))
                self.reading.warnings.append(
                    f"{name} is near {1 / scale:g} times the stock's weight, so is taken to be "
                    f"in another unit, and is multiplied by {scale:g}."
                )

    def fill_catch(self) -> None:
        v, notes = self.values, self.reading.notes
        landed = v["landed_fraction"] = np.nan_to_num(self._landed_fraction(), nan=1.0)
        hint = "Give the true weight, or one from a neighbouring year."
        if "catch_weight" in v:
            unweighed = self.fished & (v["catch_weight"] == 0) & (v.get("catch_numbers", 1) != 0)
            self.refuse("catch_weight", unweighed, "is zero for caught fish", hint)
        elif "landings_weight" in v:
            discards = v.get("discards_weight", v["landings_weight"])
            discards = np.where(discards > 0, discards, v["landings_weight"])
            v["catch_weight"] = (
                landed * np.nan_to_num(v["landings_weight"]) + (1 - landed) * discards
            )
            notes.append("Catch weights follow from those of the landings and the discards.")
        else:
            v["catch_weight"] = v["weight"]
            notes.append("The catch is taken to have the stock's weights.")
        given = v.get("landings_weight", v["catch_weight"])
        unweighed = self.fished & (given == 0) & (landed > 0) & (v["catch_weight"] > 0)
        if unweighed.any():
            self.refuse(
                "landings_weight", unweighed & (landed < 1 - 1e-3), "is zero for landed fish", hint
            )
            (row, column), *_ = np.argwhere(unweighed)
            self.reading.warnings.append(
                f"landings_weight is zero {unweighed.sum()} times, from year {self.years[row]}, "
                f"age {self.ages[column]}. Nothing is discarded there, so the catch weight is used."
            )
        v["landings_weight"] = np.where(unweighed, v["catch_weight"], given)
        v["catch_weight"] = self._patched(v["catch_weight"], otherwise=v["weight"])
        v["landings_weight"] = self._patched(v["landings_weight"], otherwise=v["catch_weight"])

    def _landed_fraction(self) -> Array:
        v = self.values
        catch, landings, discards = (
            v.get(f"{x}_numbers") for x in ("catch", "landings", "discards")
        )
        if "landed_fraction" in v:
            return v["landed_fraction"]
        for name in (x for x in landed_from(v) if x != "catch_numbers"):
            years = self.reading.grids[name].years or self.years
            after = self.fished & (np.array(self.years) > years[-1])[:, None]
            self.refuse(name, after, "is missing", "The file may be cut off.")
        if landings is not None and (catch is not None or discards is not None):
            share = ratio(landings, landings + discards if catch is None else catch, np.nan)  # type: ignore[operator]
            self.refuse(
                "landings_numbers",
                self.fished & (share > 1.05),
                "is above the catch",
                "Check their units.",
            )
            tiny = self.fished & (share > 0) & (share < 0.005)
            if not (self.fished & (share >= 0.005)).any():
                self.refuse("landings_numbers", tiny, "is next to nothing", "Check its unit.")
        elif catch is not None and discards is not None:
            share = 1 - ratio(discards, catch, np.nan)
        else:
            self.reading.notes.append("All the catch is taken to be landed.")
            return np.ones_like(v["numbers"])
        if (unknown := np.flatnonzero((np.isnan(share) & self.fished).any(axis=1))).size:
            self.reading.notes.append(
                f"Where the catch in numbers is zero or missing, in {unknown.size} years up to "
                f"{self.years[unknown[-1]]}, all of it is taken to be landed."
            )
        return share.clip(0, 1)

    def _patched(self, weights: Array, otherwise: Array | float = 0.0) -> Array:
        """A year with no fish to weigh takes its age's mean, as other years' fish may meet it."""
        known = self.assessed & (weights > 0)
        mean = ratio(np.where(known, weights, 0).sum(axis=0), known.sum(axis=0) * 1.0)
        spare = np.where(mean > 0, mean, otherwise)
        return np.where(self.assessed & ~known, spare, weights)
