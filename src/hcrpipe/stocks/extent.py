"""Which years and ages a reading covers, where its tables disagree."""

from dataclasses import replace

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.equations.survival import survivors, survivorship
from hcrpipe.stocks.gaps import may_lack_ages
from hcrpipe.stocks.placeholders import YearOfNumbers, ending_early, is_blank, lacks
from hcrpipe.stocks.reading import QUANTITIES, Grid, Reading, covering
from hcrpipe.stocks.stock import span

_LONGEST_FORECAST = 5  # years of F past the catch data
_CUT_OFF = "The file may be cut off. If it is not, end the other tables in the same year."


def assessed_years(reading: Reading) -> range:
    """From the first year of numbers to the last with an estimate of F and with catch data."""
    numbers, f = reading.grids["numbers"], reading.grids["fishing_mortality"]
    if numbers.years is None or numbers.ages is None:
        raise InputError("numbers must be by year and age", "Give a full table.", file=numbers.file)
    first, end, ages = numbers.years[0], numbers.years[-1], covering(numbers.ages)
    counted = end
    while counted > first and is_blank(numbers, counted, ages[1:] or ages):
        counted -= 1
    last = _last(f, end)
    while last > counted and (last <= end or is_blank(f, last, ages)):
        last -= 1
    catches = [g for name in ("catch", "landings") if (g := reading.grids.get(f"{name}_numbers"))]
    caught = max((grid.years[-1] for grid in catches if grid.years), default=last)
    while caught > last and all(is_blank(grid, caught, ages) for grid in catches):
        caught -= 1
    reported = max((year for year, ssb in reading.ssb.items() if ssb > 0), default=end)
    # One cut ends N and F together only in a long table. Elsewhere the later SSB is a forecast.
    may_be_cut = reading.format == "long" or caught > end
    if end < last or (may_be_cut and end < reported - 1):
        raise _cut_off("numbers", numbers, end)
    if end < reported - 1:
        reading.notes.append(
            f"The source's SSB runs to {reported}, but its numbers at age end in {end}. The later "
            "years are taken as a forecast, and are left out."
        )
    if last < (min(counted, caught) if catches else counted - 1):
        raise _cut_off("fishing_mortality", f, last)
    if caught < last - _LONGEST_FORECAST:
        raise _cut_off("the catch", catches[0], caught)
    if counted + 1 < end and not is_blank(f, counted + 2, ages):
        reading.warnings.append(f"The numbers end in {counted}, so F after that is left out.")
    if caught < last:
        reading.warnings.append(
            f"The catch data end in {caught}, so F and numbers after that are taken as a forecast "
            "and left out."
        )
    last = _last_whole(reading, min(last, caught), ages, may_end_early=caught >= last)
    if last <= first:
        hint = "Give at least two years of numbers and of F."
        raise InputError("there are too few years", hint, file=numbers.file)
    return range(first, last + 1)


def _last_whole(reading: Reading, last: int, ages: range, may_end_early: bool) -> int:
    """The last year of N and F, or the one before if the tables have only begun on it."""
    numbers, f = reading.grids["numbers"], reading.grids["fishing_mortality"]
    if is_blank(f, last, ages):
        reading.notes.append(f"F is zero at every age in {last}, so that year is not assessed.")
        last -= 1
    elif lacks(f, last, ages, zeros=False):
        reading.warnings.append(f"F is missing at most ages in {last}, so it is not assessed.")
        last -= 1
    elif YearOfNumbers(reading, last, ages).fault():
        last -= 1  # and those numbers get their warning as the year after's
    if may_end_early and (early := ending_early(reading, last, ages)):
        (reading.notes if is_blank(numbers, last + 1, ages) else reading.warnings).append(
            f"N and F run to {last}, but {' and '.join(early)} only to {last - 1}. That is taken "
            f"as the last assessed year, and the numbers for {last} as the start."
        )
        last -= 1
    if lacks(f, last, ages, zeros=True):
        reading.warnings.append(
            f"F is zero in {last} at most ages that were fished the year before. If that row only "
            "holds a place, remove it, or it will shape the selectivity."
        )
    if (found := YearOfNumbers(reading, last, ages)).zero.any():
        reading.warnings.append(
            f"The numbers for {last} are zero at age {found.empty_ages}, though fish survive from "
            "the year before. If that row only holds a place, remove it."
        )
    for name, grid in reading.grids.items():
        catches = name in ("catch_numbers", "landings_numbers", "discards_weight")
        if catches and is_blank(grid, last, ages) and not is_blank(grid, last - 1, ages):
            reading.warnings.append(
                f"{name} has no values for {last}, which is still taken as assessed. If its F is "
                f"a forecast, end the catch in numbers in {last - 1}."
            )
            break
    return last


def modelled_ages(reading: Reading, years: range) -> range:
    """Those of the numbers, less any at the start for which the source has no F."""
    numbers, f = reading.grids["numbers"], reading.grids["fishing_mortality"]
    assert numbers.ages
    ages = covering(numbers.ages)
    counted = np.flatnonzero(~np.isnan(numbers.at(years, ages)).all(axis=0))
    if counted.size and counted[-1] + 1 < len(ages):
        ages = ages[: counted[-1] + 1]
        reading.warnings.append(f"No year has numbers past age {ages[-1]}, so the ages end there.")
    if f.ages and f.ages[0] < ages[0]:
        cause = f"numbers is missing in year {years[0]}, age {f.ages[0]}, though F has that age"
        raise InputError(
            cause, "Check its headings, or start F at the same age.", file=numbers.file
        )
    unfished = int((~(f.at(years, ages) >= 0)).all(axis=0).argmin())
    if unfished:
        left_out = span(ages[:unfished]) if unfished > 1 else ages[0]
        reading.notes.append(
            f"The source has no F for age {left_out}, so fish recruit at age {ages[unfished]}."
        )
    ages = ages[unfished:]
    if not 2 <= len(ages) <= limits.AGES:
        hint = f"Give from 2 to {limits.AGES} ages."
        raise InputError(f"ages {span(ages)} cannot be used", hint, file=numbers.file)
    return ages


def pool_old_ages(reading: Reading, ages: range) -> None:
    """Where input tables go on past the last age of the numbers, fold them into that age."""
    catch, numbers = reading.grids.get("catch_numbers"), reading.grids["numbers"]
    longer = {
        name: grid
        for name, grid in reading.grids.items()
        if name in QUANTITIES and grid.ages and grid.ages[-1] > ages[-1]
    }
    for name, grid in list(longer.items()):
        if np.isnan(grid.values[:, np.array(grid.ages) > ages[-1]]).all():
            del longer[name]
    if "fishing_mortality" in longer or not catch or not catch.years:
        for name, grid in longer.items() if may_lack_ages(numbers) else ():
            raise _cut_off_ages(name, grid, numbers, ages)
        if longer:
            _pool_by_survivors(reading, longer, ages)
        return
    for name, grid in longer.items():
        assert grid.ages
        years, old = covering(catch.years), range(ages[-1], grid.ages[-1] + 1)
        years = covering(grid.years) if grid.years else range(years.start, years.stop + 1)
        values, weights = grid.at(years, ages), np.fmax(catch.at(years, old), 0)
        summed = (weights * np.where(weights > 0, grid.at(years, old), 0)).sum(axis=1)
        summed[((weights > 0) & (grid.at(years, old) < 0)).any(axis=1)] = np.nan
        total = weights.sum(axis=1)
        values[:, -1] = np.where(total > 0, ratio(summed, total), values[:, -1])
        reading.grids[name] = replace(grid, values=values, years=tuple(years), ages=tuple(ages))
        note = f"Values past age {ages[-1]} are averaged into it, weighted by the catch in numbers."
        reading.notes += [note] * (note not in reading.notes)


def _pool_by_survivors(reading: Reading, longer: dict[str, Grid], ages: range) -> None:
    """Follow the cohorts into the plus group, which starts at the first year's equilibrium."""
    numbers = reading.grids["numbers"]
    assert numbers.years
    years = covering(numbers.years)
    old = range(ages[-1] - 1, max((grid.ages or ages)[-1] for grid in longer.values()) + 1)

    def carried(name: str) -> Array:
        """Ages past a table's last take its values."""
        values = reading.grids[name].at(years, old)
        for age in range(1, len(old)):
            values[:, age] = np.where(values[:, age] >= 0, values[:, age], values[:, age - 1])
        return values

    f, m = (np.nan_to_num(carried(x)).clip(0) for x in ("fishing_mortality", "natural_mortality"))
    z = (f + m).clip(0.01, 10)
    fish = np.zeros_like(z)
    fish[:, 0] = np.fmax(numbers.at(years, old)[:, 0], 0)
    fish[0] = fish[0, 0] * survivorship(z[0], plus_group=True)
    for year in range(1, len(years)):
        fish[year, 1:] = survivors(fish[year - 1], z[year - 1], plus_group=True)[1:]
    for name, grid in longer.items():
        values, total = grid.at(years, ages), fish[:, 1:].sum(axis=1)
        mean = ratio((fish * carried(name))[:, 1:].sum(axis=1), total)
        values[:, -1] = np.where(total > 0, mean, values[:, -1])
        reading.grids[name] = replace(grid, values=values, years=tuple(years), ages=tuple(ages))
    (reading.notes if numbers.plus_group else reading.warnings).append(
        f"The numbers end at age {ages[-1]}, before {', '.join(longer)}. That age is taken to hold "
        "all older fish, whose values are averaged into it by the survivors of each cohort."
    )


def _last(grid: Grid, otherwise: int) -> int:
    """The last year with any value: a long table has rows of NA for the year after."""
    filled = [
        y for y, row in zip(grid.years or (), grid.values, strict=False) if not np.isnan(row).all()
    ]
    return max(filled, default=otherwise)


def _cut_off(name: str, grid: Grid, last: int) -> InputError:
    cause = f"{name} is missing from year {last + 1}, age {(grid.ages or [0])[0]} on"
    return InputError(f"{cause}, though other tables go further", _CUT_OFF, file=grid.file)


def _cut_off_ages(name: str, grid: Grid, numbers: Grid, ages: range) -> InputError:
    assert grid.ages and numbers.years
    cause = f"numbers is missing in year {numbers.years[0]}, age {ages.stop}"
    hint = "The file may be cut off. If it is not, give every table the same last age."
    return InputError(
        f"{cause}, though {name} goes on to age {grid.ages[-1]}", hint, file=numbers.file
    )
