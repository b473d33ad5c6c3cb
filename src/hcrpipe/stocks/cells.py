"""The rule for flawed cells: noted if nothing uses them, or else filled, or else refused."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks import gaps
from hcrpipe.stocks.gaps import Fill
from hcrpipe.stocks.merging import caught_share
from hcrpipe.stocks.names import usual_name
from hcrpipe.stocks.reading import (
    OF_THE_CATCH,
    QUANTITIES,
    REQUIRED,
    SHARES,
    WEIGHTS,
    Reading,
    landed_from,
)

_ESTIMATES = ("numbers", "fishing_mortality")
_ROUNDING = 1e-6
_NEAR_ONE = 1.05
_SLIGHT = 0.01  # of SSB or the catch, over all years
_NO_M = 1e-6  # stands for zero, as the catch equation divides by F + M
_LATER_YEARS = 10  # past the assessed ones, for which SSB is still computed
_FEWEST_YEARS = 10  # that must be left, if early ones are to be left out


class EarlyGapError(Exception):
    """Gaps that nothing settles, in years that the stock can do without."""

    def __init__(self, last: int, cause: str) -> None:
        self.last, self.cause = last, cause


def _setting_for(name: str) -> str:
    """How to supply a quantity."""
    given = f"{usual_name(name)}.csv"
    if name not in QUANTITIES:
        name, given = "landed_fraction", "1"
    return f"under 'stock' as {name}: {given}, or with --set {name}={given}"


class Cells:
    """The reading as [year, age], for the assessed years and some later ones."""

    def __init__(self, reading: Reading, assessed: range, ages: range) -> None:
        self.reading, self.ages, self.assessed_years = reading, ages, assessed
        self.years = range(assessed.start, assessed.stop + _LATER_YEARS)
        self.values = {name: grid.at(self.years, ages) for name, grid in reading.grids.items()}
        self.assessed = (np.array(self.years) < assessed.stop)[:, None].repeat(len(ages), axis=1)

    @property
    def fish(self) -> AnyArray:
        """Where an assessed year has fish."""
        return np.asarray(self.assessed & (self.values["numbers"] > 0))

    @property
    def fished(self) -> AnyArray:
        """Where some of them are caught."""
        return np.asarray(self.fish & (self.values["fishing_mortality"] > 0))

    def refuse(self, name: str, where: AnyArray, fault: str, hint: str) -> None:
        """Raise an error for the first of these cells, if there is one."""
        for row, column in np.argwhere(where)[:1]:
            year, age, grid = self.years[row], self.ages[column], self.reading.grids[name]
            if (year, age) in grid.unreadable:
                raise grid.unreadable[year, age]
            value, others = self.values[name][row, column], int(where.sum()) - 1
            cause = f"{name} {fault} in year {year}, age {age}"
            cause += "" if np.isnan(value) or value == 0 else f": {value:g}"
            cause += f" (and in {others} more)" if others else ""
            hint += f" Or supply it {_setting_for(name)}." if grid.file else ""
            line = grid.lines.get((year, age))
            raise InputError(
                cause, hint, place=() if grid.file else (name,), file=grid.file, line=line
            )

    def describe(self, name: str, where: AnyArray) -> str:
        """The first of these cells with its value, and how many others there are."""
        (row, column), *others = np.argwhere(where)
        value, file = self.values[name][row, column], self.reading.grids[name].file
        what = "missing" if np.isnan(value) else "no number" if np.isinf(value) else f"{value:g}"
        said = f"{name} is {what} in year {self.years[row]}, age {self.ages[column]}"
        said += f" of {file.name}" if file else ""
        for row, column in others[-1:]:
            last = f"year {self.years[row]}, age {self.ages[column]}"
            said += f" (with {len(others)} more such, up to {last})"
        return said

    def mend(self) -> None:
        """Leave no flaw in a cell that the stock needs."""
        self._drop_empty_tables()
        self._keep_zero_m()
        first = ("fishing_mortality", "natural_mortality", "numbers", "maturity")
        for name in dict.fromkeys((*first, *(x for x in QUANTITIES if x in self.values))):
            self._refuse_slips(name)
            self._fill(name)
        for name in landed_from(self.values):  # where a negative number is a code for none
            infinite = self.fished & np.isinf(self.values[name])
            self.refuse(name, infinite, "is infinite", "Correct it.")
        for name, x in self.values.items():
            self._pass_over_flaws(name)
            if name in SHARES:
                np.minimum(x, 1, out=x)
            elif name == "weight":
                x[~self.assessed & (x == 0)] = np.nan

    def _drop_empty_tables(self) -> None:
        for name in (x for x in QUANTITIES if x in self.values and x not in REQUIRED):
            grid = self.reading.grids[name]
            zero = (grid.values == 0) & (name == "catch_weight")
            if grid.file and (np.isnan(grid.values) | zero).all():
                del self.values[name]
                self.reading.warnings.append(
                    f"{name} has no values in {grid.file.name}, so it is taken as not given."
                )

    def _keep_zero_m(self) -> None:
        """Some assessments count their recruits after the first year's deaths."""
        m = self.values["natural_mortality"][: len(self.assessed_years)]
        if (m[:, 0] == 0).all() and (m[:, 1] > 0).any() and self.ages[0] <= 1:
            m[:, 0] = _NO_M
            self.reading.warnings.append(
                f"natural_mortality is 0 at age {self.ages[0]} in every year. That is taken as "
                f"meant, and held at {_NO_M:g}."
            )

    def _needed(self, name: str) -> AnyArray:
        """The cells of a quantity that have fish to apply to."""
        v = self.values
        caught = self.fished & (v.get("catch_numbers", 1) != 0)
        landed = (v.get("landed_fraction", 1) != 0) & (v.get("landings_numbers", 1) != 0)
        needed: dict[str, AnyArray] = {
            "weight": self.fish,
            "spawning_weight": self.assessed & (v["maturity"] != 0),
            "catch_weight": caught,
            "landings_weight": caught & landed,
            "landed_fraction": self.fished,
        }
        return needed.get(name, self.assessed)

    def _used(self, name: str) -> AnyArray:
        """Those of them that enter SSB, the catch or the selectivity."""
        v = self.values
        mature = v["maturity"] != 0
        weighs_catch = not v.keys() & {"catch_weight", "landings_weight"}
        used = {
            "weight": (mature & ("spawning_weight" not in v)) | (self.fished & weighs_catch),
            "spawning_weight": self.fish,
            "maturity": self.fish,
            "m_before_spawning": self.fish & mature,
            "f_before_spawning": self.fished & mature,
        }
        return np.asarray(self._needed(name) & used.get(name, True))

    def _refuse_slips(self, name: str) -> None:
        """A wrong value is no gap: what went wrong with it may have touched its neighbours."""
        x, used = self.values[name], self._used(name)
        if name in _ESTIMATES or not self.reading.grids[name].file:
            wrong = self._needed(name) & ((x < 0) | np.isinf(x))
            self.refuse(name, wrong, "is negative or infinite", "Correct it.")
        if name in SHARES:
            hint = "It is a share, from 0 to 1, not a percentage."
            self.refuse(name, used & (x > _NEAR_ONE), "is above 1", hint)
            if (over := used & (x > 1 + _ROUNDING)).any():
                self.reading.warnings.append(f"{self.describe(name, over)}. It is taken as 1.")
            x[self._needed(name) & (x > 1) & (x <= _NEAR_ONE)] = 1

    def _fill(self, name: str) -> None:
        x, grid, count = self.values[name], self.reading.grids[name], len(self.assessed_years)
        flawed = np.isnan(x) | _impossible(name, x)
        if name in ("weight", "catch_weight", "natural_mortality"):
            flawed |= x == 0
        if not (left := flawed & self._needed(name)).any():
            return
        used, known = self._used(name), np.where(flawed, np.nan, x)[:count]
        lost = np.zeros_like(left)
        lost[:count] = gaps.cut_off(grid, self.assessed_years, self.ages)
        hint = "Fill it in. If the file ends before it, the file may be cut off."
        if (left & lost).any():
            left &= lost
        else:
            for fill in self._fills(name, known, left[:count]) if grid.file else ():
                found = np.zeros_like(left)
                found[:count] = left[:count] & (fill.values >= 0)
                self._take(name, found, fill, used)
                known[found[:count]] = fill.values[found[:count]]
                left &= ~found
            self._take(name, left & ~used, Fill(np.zeros_like(known), "with 0"), used)
            left &= used
            self._leave_out_early_years(name, left)
        self.refuse(name, left & np.isnan(x), "is missing", hint)
        whose = {"weight": " for living fish", "catch_weight": " for caught fish"}.get(name, "")
        self.refuse(name, left & (x == 0), f"is zero{whose}", "It must be above 0.")
        self.refuse(name, left, "is negative or infinite", "Correct it.")

    def _fills(self, name: str, known: Array, left: AnyArray) -> Iterator[Fill]:
        """The rules in turn. Each sees what those before it have filled."""
        v = {x: values[: len(known)] for x, values in self.values.items()}
        if name == "numbers":
            yield gaps.from_cohort(known, v["fishing_mortality"] + v["natural_mortality"])
            return
        yield gaps.from_other_years(known, left, any_distance=name in OF_THE_CATCH)
        absent = np.isnan(known).all(axis=0) & ~np.isnan(known).all()
        young = absent.cumprod().astype(bool)
        if name == "weight":
            kept = np.where(young & (v[name] == 0), 0, np.nan)
            yield Fill(kept, "with 0, as no year gives such young fish a weight")
        others = {
            "weight": ("catch_weight",),
            "catch_weight": ("landings_weight", "weight"),
            "landings_weight": ("catch_weight", "weight"),
        }
        for other in (x for x in others.get(name, ()) if x in v):
            both = (known > 0) & (v[other] > 0)
            if both.any() and 0.1 < np.median(known[both] / v[other][both]) < 10:  # one unit
                usable = absent & (v[other] > 0) & np.isfinite(v[other])
                yield Fill(np.where(usable, v[other], np.nan), f"from {other}")
        yield gaps.from_younger_age(known)
        if name == "maturity":
            yield gaps.immature_before(known, self.ages[0])
        elif name in WEIGHTS:
            hardly_spawn = np.median(v["maturity"], axis=0) < gaps.HARDLY_MATURE
            grown, wanted = gaps.from_growth(known), self._used(name).any(axis=0) & hardly_spawn
            yield grown._replace(values=np.where(wanted, grown.values, np.nan))

    def _take(self, name: str, where: AnyArray, fill: Fill, used: AnyArray) -> None:
        grid = self.reading.grids[name]
        if grid.plus_group and grid.ages:
            covered = where & (np.array(self.ages) > grid.ages[-1])
        else:
            covered = np.zeros_like(where)
        if covered.any():
            self.reading.notes.append(
                f"{name} ends at age {self.ages[covered.any(axis=0).argmax()] - 1}+, so older "
                f"ages are filled {fill.rule}."
            )
        if (told := where & ~covered & used).any():
            first = fill.values[told[: len(fill.values)]][0]
            slight = self._are_slight_young_weights(name, told, fill)
            (self.reading.notes if slight else self.reading.warnings).append(
                f"{self.describe(name, told)}. It is filled {fill.rule}: {first:.4g}."
            )
        if (told := where & ~covered & ~used).any():
            self.reading.notes.append(
                f"{self.describe(name, told)}. It is not in SSB or the catch, and is filled "
                f"{fill.rule}."
            )
        self.values[name][where] = fill.values[where[: len(fill.values)]]

    def _are_slight_young_weights(self, name: str, where: AnyArray, fill: Fill) -> bool:
        """Whether these are weights of ages before a table's first, and hardly enter any total."""
        ages = self.reading.grids[name].ages
        if name not in WEIGHTS or not ages or where[:, np.array(self.ages) >= ages[0]].any():
            return False
        v = {x: values[: len(fill.values)] for x, values in self.values.items()}
        where = where[: len(fill.values)]
        weighed = [] if name in OF_THE_CATCH else [v["maturity"]]
        if name in OF_THE_CATCH or not v.keys() & {"catch_weight", "landings_weight"}:
            weighed.append(caught_share(v))
        biomass = v["numbers"] * np.fmax(np.where(where, fill.values, v[name]), 0)
        return all(
            np.nansum((x * biomass)[where]) < _SLIGHT * np.nansum(x * biomass) for x in weighed
        )

    def _leave_out_early_years(self, name: str, left: AnyArray) -> None:
        rows, count = np.flatnonzero(left.any(axis=1)), len(self.assessed_years)
        if rows.size and count - rows[-1] > _FEWEST_YEARS:
            from_the_start = rows[0] == 0 and rows.size > rows[-1] / 2
            if from_the_start or rows[-1] < count / 4:
                raise EarlyGapError(self.years[rows[-1]], self.describe(name, left))

    def _pass_over_flaws(self, name: str) -> None:
        """Tell of the impossible values that nothing needs, and take them as missing."""
        grid, x = self.reading.grids[name], self.values[name]
        x[_impossible(name, x)] = np.nan
        needed = self._needed(name) & (name in QUANTITIES)
        flawed = []
        for row, column in np.argwhere(_impossible(name, grid.values)):
            year, age = (grid.years or self.years)[row], (grid.ages or self.ages)[column]
            inside = year in self.years and age in self.ages
            if not (inside and needed[self.years.index(year), self.ages.index(age)]):
                flawed.append((year, age, grid.values[row, column]))
        for year, age, value in flawed[:1]:
            what = "no number" if (year, age) in grid.unreadable else f"{value:g}"
            where = f" of {grid.file.name}" if grid.file else ""
            more = f" (and is impossible in {len(flawed) - 1} more)" * (len(flawed) > 1)
            said = f"{name} is {what} in year {year}, age {age}{where}{more}."
            if name in landed_from(self.values):
                is_spare = len(landed_from(self.values)) > 2  # the other two give the share
                effect = "" if is_spare else ", and all the catch there as landed"
                self.reading.warnings.append(f"{said} It is taken as missing{effect}.")
            else:
                self.reading.notes.append(f"{said} Nothing needs it, so it is taken as missing.")


def _impossible(name: str, values: Array) -> AnyArray:
    found: AnyArray = (values < 0) | np.isinf(values)
    return found | ((values > 1 + _ROUNDING) & (name in SHARES))
