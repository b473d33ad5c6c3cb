"""Rows that only hold the place of a year that is not known yet."""

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.equations.survival import survivors
from hcrpipe.stocks.reading import OF_THE_CATCH, QUANTITIES, SHARES, Grid, Reading, landed_from

_DOUBTFUL, _IMPOSSIBLE = 2, 100  # the year after's numbers over the survivors, or the reverse


def row(grid: Grid, year: int, ages: range) -> Array:
    """One year's values."""
    found: Array = grid.at(range(year, year + 1), ages)[0]
    return found


def is_blank(grid: Grid, year: int, ages: range) -> bool:
    """Whether a year has nothing but zeros, missing values and codes for them, such as -1."""
    return not (row(grid, year, ages) > 0).any()


def lacks(grid: Grid, year: int, ages: range, zeros: bool, among: AnyArray | None = None) -> bool:
    """Whether most ages that had a value the year before have none, or with `zeros` a zero."""
    before, now = row(grid, year - 1, ages), row(grid, year, ages)
    had, has = (before > 0, now > 0) if zeros else (before >= 0, now >= 0)
    had &= True if among is None else among
    return bool((had & ~has).sum() > had.sum() / 2)


def ending_early(reading: Reading, year: int, ages: range) -> list[str]:
    """The tables that the stock needs, and that end just before this year of N and F."""
    grids = reading.grids
    now = {name: row(grid, year, ages) for name, grid in grids.items()}
    caught = now["fishing_mortality"] > 0
    landed = caught & (now.get("landed_fraction", 1) != 0) & (now.get("landings_numbers", 1) != 0)
    discarded = (now.get("landed_fraction", np.ones(1)) < 1).any() or bool(landed_from(grids))

    def ends(name: str, grid: Grid) -> bool:
        if name not in QUANTITIES:
            return name in landed_from(grids) and grid.years is not None and grid.years[-1] < year
        if name == "maturity" and is_blank(grid, year, ages):
            return not is_blank(grid, year - 1, ages)
        if name not in OF_THE_CATCH:
            return lacks(grid, year, ages, zeros=name not in SHARES)
        # No fish, no weight; and with no discards, the catch weight stands in for the landings'.
        unweighed = (now[name] == 0) & (now.get("catch_numbers", 1) == 0)
        of_landings = name == "landings_weight"
        spare = of_landings and "catch_weight" in grids and not discarded
        among = (landed if of_landings else caught) & ~unweighed
        return lacks(grid, year, ages, name not in SHARES and not spare, among)

    others = {x: grid for x, grid in grids.items() if x not in ("numbers", "fishing_mortality")}
    return [name for name, grid in others.items() if ends(name, grid)]


class YearOfNumbers:
    """A year's numbers beside the survivors into it. The recruits are not judged."""

    def __init__(self, reading: Reading, year: int, ages: range) -> None:
        grids = reading.grids
        self.given, self.before = (row(grids["numbers"], y, ages) for y in (year, year - 1))
        rates = [grids[x] for x in ("fishing_mortality", "natural_mortality") if x in grids]
        z = np.sum([np.fmax(row(grid, year - 1, ages), 0) for grid in rates], axis=0)
        self.survivors = survivors(np.fmax(self.before, 0), z, reading.plus_group is not False)[1:]
        self.older = self.given[1:]
        rounded_away = (self.survivors < 1) & (self.survivors <= 1e-3 * self.survivors.sum())
        self.missing = ~np.isfinite(self.older) | (self.older < 0)
        self.zero = (self.older == 0) & ~rounded_away
        empty = self.missing | self.zero
        self.empty_ages = ", ".join(str(age) for age in np.array(ages[1:])[empty])
        self.times = float(ratio(self.older[~empty].sum(), self.survivors[~empty].sum(), 1.0))

    def fault(self) -> str:
        """Why the row as a whole cannot be an estimate, if it cannot."""
        if (self.missing | self.zero).sum() > len(self.older) / 2:
            return f"are zero or missing at age {self.empty_ages}"
        if len(self.older) > 2 and np.ptp(self.older) == 0 and np.ptp(self.before[1:]):
            return f"are {self.older[0]:g} at every older age"
        if not 1 / _IMPOSSIBLE < self.times < _IMPOSSIBLE:
            return f"are {self.times:.3g} times the survivors"
        return ""


def next_numbers(reading: Reading, year: int, ages: range) -> Array | None:
    """The source's numbers for the year after the assessed ones, unless they only hold a place."""
    found, said = YearOfNumbers(reading, year, ages), f"The numbers for {year}"
    if np.isnan(found.given).all():
        return None
    fault = found.fault() or f"are zero or missing at age {found.empty_ages}" * bool(
        found.missing.any()
    )
    if fault:
        reading.warnings.append(
            f"{said} {fault}, so that row is not used. The stock starts from the survivors of "
            f"{year - 1}, with recruits from the curve."
        )
        return None
    starts = "The stock starts from them. Remove the row if it only holds a place."
    if found.zero.any():
        reading.warnings.append(
            f"{said} are zero at age {found.empty_ages}. There the stock starts from the survivors "
            f"of {year - 1}."
        )
    elif not 1 / _DOUBTFUL < found.times < _DOUBTFUL:
        reading.warnings.append(f"{said} are {found.times:.3g} times the survivors. {starts}")
    elif (found.older == found.before[1:]).all() and not np.allclose(
        found.older, found.survivors, rtol=0.05
    ):
        reading.warnings.append(f"{said} repeat those of {year - 1}. {starts}")
    recruits = found.given[0] if 0 <= found.given[0] < np.inf else np.nan
    return np.array([recruits, *np.where(found.zero, found.survivors, found.older)])
