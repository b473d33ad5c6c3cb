"""A stock from a source, and from whatever the user supplies beside it."""

import copy
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.stocks import extent, units
from hcrpipe.stocks.carrying import carry_over
from hcrpipe.stocks.readers import read_quantity
from hcrpipe.stocks.reading import REQUIRED, Grid, Reading
from hcrpipe.stocks.sharing import carry_fleets
from hcrpipe.stocks.stock import Stock, span
from hcrpipe.stocks.validation import missing_error, validated

Supplied: TypeAlias = float | tuple[float, ...] | Path


def load_stock(
    source: Path,
    reading: Reading,
    supplied: Mapping[str, Supplied],
    fbar_ages: tuple[int, int] | None = None,
    weight_scale: float | None = None,
) -> Stock:
    """Supplied values take the place of the source's. The reading is left as it was."""
    original, reading = reading, _copied(reading)
    # Files come first: a list is by the ages that they settle.
    for name, value in sorted(supplied.items(), key=lambda item: not isinstance(item[1], Path)):
        origin = value.name if isinstance(value, Path) else "the study"
        instead = ", in place of the source's" * (name in reading.grids)
        reading.notes.append(f"{name} comes from {origin}{instead}.")
        if name == "weight" and "spawning_weight" in reading.grids.keys() - supplied.keys():
            reading.warnings.append("SSB keeps the source's spawning_weight. Give that too.")
        if isinstance(value, Path):
            reading.grids[name] = read_quantity(value, name, reading)
        elif reading.grids.keys() >= {"numbers", "fishing_mortality"}:
            reading.grids[name] = _typed(name, value, reading)
    if lacking := [x for x in REQUIRED if x not in reading.grids and x not in supplied]:
        m = implied_natural_mortality(reading) if "natural_mortality" in lacking else None
        raise missing_error(lacking, source, f"Its numbers and F imply an M of {m}." if m else "")
    stock = validated(reading, source)
    if reading.plus_group is None:
        stock.notes.append(f"Age {stock.ages[-1]} is taken to be a plus group.")
    _settle_fbar(stock, reading, fbar_ages)
    biomass_scale = units.settle_units(stock, weight_scale)
    units.check_ssb(stock, of_medians=bool(reading.uncertainty.iterations))
    stock.observed, stock.unobserved = reading.observed, reading.unobserved
    carry_over(stock, original, supplied, biomass_scale)
    carry_fleets(stock, original, supplied)
    return stock


def implied_natural_mortality(reading: Reading) -> float | None:
    """M = ln(N[y, a] / N[y + 1, a + 1]) - F, if one value fits the cohorts at every age."""
    if not reading.grids.keys() >= {"numbers", "fishing_mortality"}:
        return None
    years, ages = _extent(reading)
    n, f = (reading.grids[name].at(years, ages) for name in ("numbers", "fishing_mortality"))
    with np.errstate(all="ignore"):
        m = np.log(n[:-1, :-2] / n[1:, 1:-1]) - f[:-1, :-2]
    by_age = [column[np.isfinite(column)] for column in m.T]
    if not by_age or not all(map(len, by_age)):
        return None
    common = float(np.median(np.concatenate(by_age)))
    # Rounding scatters the values, and more so at old ages; an M that varies shifts them.
    for values in by_age:
        off, scatter = abs(np.median(values) - common), np.median(abs(values - np.median(values)))
        if off > 0.005 + 4 * scatter / np.sqrt(len(values)):
            return None
    close = np.median(abs(np.concatenate(by_age) - common)) < 0.02
    return (
        round(common, 2 if abs(common - round(common, 2)) < 0.002 else 3)
        if close and common > 0.005
        else None
    )


def _copied(reading: Reading) -> Reading:
    other = copy.copy(reading)
    other.files, other.grids = list(reading.files), dict(reading.grids)
    other.notes, other.warnings = list(reading.notes), list(reading.warnings)
    return other


def _extent(reading: Reading) -> tuple[range, range]:
    scratch = _copied(reading)
    years = extent.assessed_years(scratch)
    return years, extent.modelled_ages(scratch, years)


def _typed(name: str, value: float | tuple[float, ...], reading: Reading) -> Grid:
    if not isinstance(value, tuple):
        return Grid(np.full((1, 1), value, float), None, None, None)
    _, ages = _extent(reading)
    if len(value) != len(ages):
        cause = f"{len(value)} values for the {len(ages)} ages {span(ages)}"
        raise InputError(cause, "Give one value per age, with decimal points.", place=(name,))
    return Grid(np.array([value], float), None, tuple(ages), None)


def _settle_fbar(stock: Stock, reading: Reading, given: tuple[int, int] | None) -> None:
    stock.fbar_ages = ages = given or reading.fbar_ages
    if ages and not stock.ages[0] <= ages[0] <= ages[1] <= stock.ages[-1]:
        cause = f"ages {ages[0]} to {ages[1]} are not among the stock's, {span(stock.ages)}"
        cause = cause if given else f"the source's Fbar {cause}"
        raise InputError(cause, "Write fbar_ages: [first, last].", place=("fbar_ages",))
    own = np.array([reading.fbar.get(year, np.nan) for year in stock.years])
    known, gaps = own > 0, {}
    if ages:
        if (
            not given
            and known.any()
            and abs(gap := np.median(stock.f[known] / own[known]) - 1) > 0.05
        ):
            stock.warnings.append(
                f"The mean F over ages {ages[0]} to {ages[1]} differs from the source's Fbar by "
                f"{gap:+.0%} in the median year. Check F at age, and those ages."
            )
        return
    for pair in itertools.combinations_with_replacement(stock.ages, 2) if known.any() else ():
        stock.fbar_ages = pair
        gaps[pair] = abs(stock.f - own)[known].mean()
    stock.fbar_ages = best = min(gaps, key=gaps.__getitem__, default=None)
    if best and gaps[best] < 0.01 * own[known].mean():
        stock.notes.append(
            f"F is the mean over ages {best[0]} to {best[1]}, which gives the source's Fbar."
        )
    else:
        stock.fbar_ages = None
        stock.notes.append("F is the highest at any age. Set fbar_ages for a mean over ages.")
