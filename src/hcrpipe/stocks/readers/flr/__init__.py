"""FLR's FLStock, and the classes that extend it."""

import warnings
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.equations.survival import numbers_alive, survivors
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.readers.flr import points
from hcrpipe.stocks.readers.flr.seasons import Values, yearly
from hcrpipe.stocks.readers.flr.settings import SETTINGS
from hcrpipe.stocks.readers.flr.slots import Slots
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject
from hcrpipe.stocks.reading import REQUIRED, Grid, Reading
from hcrpipe.stocks.source_settings import warnings_of

KIND = "FLStock"
_PARTS = 1000


def recognises(found: RObject) -> bool:
    """By its slots."""
    return found.attributes.keys() >= {"stock.n", "harvest", "m", "mat", "stock.wt"}


def is_assessed(stock: RObject) -> bool:
    """Whether it holds results, and not inputs alone."""
    return all((stock.slot(name).vector > 0).any() for name in ("stock.n", "harvest"))


def read(path: Path, stock: RObject) -> Reading:
    """All its units, areas and seasons as one, and the medians of its iterations."""
    slots, reading = Slots(stock), Reading("flr", [path], {})
    values = slots.quantities(reading)
    catch = values.pop("catch_numbers", None)
    ages = slots.ages
    if slots.shape[:3] == (1, 1, 1):
        whole = {name: x[0, 0, 0] for name, x in values.items()}
        ssb = _ssb(whole)
    else:
        whole, ssb, ages = _merged(path, values, slots, reading)
    reading.grids = _grids(path, whole, slots.years, ages)
    if catch is not None:
        total = np.where(np.isnan(catch).all(axis=(0, 1, 2)), np.nan, np.nansum(catch, (0, 1, 2)))
        reading.grids |= _grids(path, {"catch_numbers": total}, slots.years, ages)
    by_year = zip(slots.years, _median(ssb).tolist(), strict=False)
    reading.ssb = {year: value for year, value in by_year if value > 0}
    _add_iterations(whole, len(ages), reading)
    _add_range(stock, ages, reading)
    units = {"numbers": slots.unit("stock.n"), "weight": slots.unit("stock.wt")}
    reading.units = {name: unit for name, unit in units.items() if unit}
    points.add_own(stock, reading)
    reading.warnings += warnings_of("The FLStock", SETTINGS, stock)
    if not is_assessed(stock):
        reading.notes.append("The FLStock holds inputs only: stock.n or harvest is empty.")
    return reading


def _ssb(values: Values) -> Array:
    """FLCore's `ssb`, as [..., year]."""
    if not values.keys() >= set(REQUIRED):
        return np.empty((1, 0))
    before = values["natural_mortality"] * values.get("m_before_spawning", 0)
    before = before + values["fishing_mortality"] * values.get("f_before_spawning", 0)
    at_age = numbers_alive(values["numbers"], before) * values["weight"] * values["maturity"]
    return np.asarray(np.where(values["maturity"] == 0, 0, at_age).sum(axis=-1))


def _median(values: Array) -> Array:
    if len(values) == 1:
        return np.array(values[0])
    with warnings.catch_warnings(action="ignore"):  # of cells that no iteration has
        return np.asarray(np.nanmedian(values, axis=0))


def _grids(
    path: Path, values: Values, years: tuple[int, ...], ages: tuple[int, ...]
) -> dict[str, Grid]:
    """The last ages of each, as the first may be left out."""
    return {
        name: Grid(_median(x[..., -len(ages) :]), years, ages, path) for name, x in values.items()
    }


def _merged(
    path: Path, values: Values, slots: Slots, reading: Reading
) -> tuple[Values, Array, tuple[int, ...]]:
    """The whole, the sum of its parts' SSB, and its ages."""
    units, areas, seasons = slots.shape[:3]
    if lacking := [name for name in REQUIRED if name not in values]:
        cause = f"its units, areas or seasons cannot be merged without {' and '.join(lacking)}"
        raise LayoutError(cause)
    if units * areas * seasons > _PARTS:
        raise LayoutError(f"it has more than {_PARTS} units, areas and seasons")
    zero = np.zeros(1)
    defaults = {"m_before_spawning": zero, "f_before_spawning": zero}
    defaults |= dict.fromkeys(("catch_weight", "landings_weight"), values["weight"])
    if lacking := [name for name in defaults if name not in values]:
        reading.notes.append(f"The FLStock lacks {' and '.join(lacking)}, so defaults are used.")
    full = {name: np.broadcast_to(x, slots.shape) for name, x in (defaults | values).items()}
    # What is not known of fish that are not there, or not caught, must not spread to the rest.
    for name, x in full.items():
        idle = full["numbers"] == 0
        if name in ("catch_weight", "landings_weight"):
            idle = idle | (full["fishing_mortality"] == 0)
        elif name.endswith("_spawning"):
            idle = idle | (full["maturity"] == 0)
        full[name] = np.where(idle & np.isnan(x), 0, x)
    ssb = _ssb(full).sum(axis=(0, 1))
    spawning = int((np.nansum(ssb, axis=(1, 2)) > 0).argmax())

    def merged(among: list[int]) -> Values:
        cells = [(unit, area) for unit in among for area in range(areas)]
        parts = [
            [{k: x[*cell, s] for k, x in full.items()} for cell in cells] for s in range(seasons)
        ]
        return yearly([merge_parts(x) if len(x) > 1 else x[0] for x in parts], spawning)

    ages = slots.ages
    if units * areas > 1:
        reading.notes.append(
            f"Its {units} unit(s) and {areas} area(s) are merged, with the same survivors, SSB "
            "and catch."
        )
    if seasons > 1:
        reading.notes.append(
            f"Its {seasons} seasons are merged into years. SSB is that of season {spawning + 1}, "
            "the first with spawners, and F is the sum over the seasons."
        )
        young = np.nansum(full["numbers"][..., 0], axis=(3, 4))
        if len(ages) > 1 and (np.diff(young.sum(axis=1)) > 0).any():
            ages = ages[1:]
            reading.warnings.append(
                f"Recruits arrive after the first season, so the stock starts at age {ages[0]}, "
                "and any catch of younger fish is left out."
            )
    sexes = [x.lower() for x in slots.stock.slot("stock.n").labels(2)]
    if sorted(sexes) in (["f", "m"], ["female", "male"]) and units == 2 and slots.shape[3] == 1:
        order = [0, 1] if sexes[0] < sexes[1] else [1, 0]
        reading.sexes = [_grids(path, merged([unit]), slots.years, ages) for unit in order]
        females, males = (np.nansum(sex["numbers"].values[:, 0]) for sex in reading.sexes)
        reading.productivity.female_share = float(females / (females + males))
    return merged(list(range(units))), ssb[spawning], ages


def _add_iterations(whole: Values, ages: int, reading: Reading) -> None:
    for name, x in whole.items():
        if len(x) > 1 and (np.fmax.reduce(x) > np.fmin.reduce(x)).any():
            reading.uncertainty.iterations[name] = np.ascontiguousarray(x[..., -ages:])
    if count := max(map(len, reading.uncertainty.iterations.values()), default=0):
        reading.notes.append(
            f"The tables are the medians of {count} iterations, and the source's SSB is the "
            "median of theirs, which need not be the same as the SSB of the medians."
        )


def _accumulates(grids: dict[str, Grid]) -> bool:
    """Whether the oldest age is nearer the survivors of the last two ages than of the last but one.

    Stocks that were read from Lowestoft files often have a plus group that `range` does not state.
    """
    if not grids.keys() >= set(REQUIRED[:3]):
        return False
    n, f, m = (grids[name].values[:, -2:] for name in REQUIRED[:3])
    oldest = (survivors(n.T, (f + m).T, plus_group)[-1, :-1] for plus_group in (True, False))
    plus, plain = (abs(np.log(n[1:, -1] / x)) for x in oldest)
    return bool((plus < plain).sum() > (plus > plain).sum())


def _add_range(stock: RObject, ages: tuple[int, ...], reading: Reading) -> None:
    stated = stock.slot("range")
    if stated["plusgroup"]:
        reading.plus_group = not np.isnan(stated["plusgroup"].number())
    if reading.plus_group is False and _accumulates(reading.grids):
        reading.plus_group = True
        reading.notes.append(
            f"Its range has no plus group, but its numbers make age {ages[-1]} one."
        )
    elif reading.plus_group is False:
        reading.warnings.append(f"Its range has no plus group, so fish die after age {ages[-1]}.")
    first, last = stated["minfbar"].number(), stated["maxfbar"].number()
    if ages[0] <= first <= last <= ages[-1]:
        reading.fbar_ages = int(first), int(last)
    elif first <= last:
        reading.warnings.append(f"Its Fbar ages, {first:g} to {last:g}, are not among its ages.")
