"""Bringing a reading's sexes, productivity and uncertainty to its stock's ages, years and units."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.stocks.knowledge import LastState, Uncertainty
from hcrpipe.stocks.merging import with_defaults
from hcrpipe.stocks.reading import QUANTITIES, WEIGHTS, Grid, Reading
from hcrpipe.stocks.sharing import fitted
from hcrpipe.stocks.spawning_time import spawning_biomass
from hcrpipe.stocks.stock import Stock

_OF_SPAWNERS = ("maturity", "spawning_weight")
_LEVELS = ("unfished_ssb", "unfished_recruits", "recruits", "a")
_NEVER_ZERO = ("natural_mortality", *WEIGHTS)
_FOLLOWS = {
    "spawning_weight": "weight",
    "catch_weight": "weight",
    "landings_weight": "catch_weight",
}


def carry_over(
    stock: Stock, reading: Reading, supplied: Collection[str], biomass_scale: float
) -> None:
    """`reading` is as its reader left it. What the study supplied holds in all three too."""
    numbers = reading.grids.get("numbers")
    if numbers is None or not numbers.ages or not numbers.years:
        return
    if "numbers" in supplied or not set(stock.ages) <= set(numbers.ages):
        if reading.sexes or reading.productivity.benchmarks or reading.uncertainty.known:
            stock.notes.append(
                "With other numbers at age, the source's sexes, benchmarks and uncertainty are "
                "not used."
            )
        return
    columns = [numbers.ages.index(age) for age in stock.ages]
    stock.sexes = [_sex(stock, reading, grids, supplied) for grids in reading.sexes]
    own = reading.productivity
    stock.productivity = replace(
        own, benchmarks=[_benchmarks(stock, x, columns, supplied) for x in own.benchmarks]
    )
    of_f = [name for name in own.reference_points if name.startswith("f_")]
    if of_f and stock.fbar_ages != reading.fbar_ages:
        kept = {name: x for name, x in own.reference_points.items() if name not in of_f}
        stock.productivity.reference_points = kept
        stock.notes.append(
            f"With other fbar_ages than its own, the source's {', '.join(of_f)} cannot be "
            "compared with ours."
        )
    if columns[0] and own.recruitment.keys() & {*_LEVELS}:
        stock.productivity.recruitment = {}
        stock.notes.append(f"The source's curve is not used, as it is for age {numbers.ages[0]}.")
    if biomass_scale != 1:
        _rescale(stock, biomass_scale)
    stock.uncertainty = _uncertainty(stock, reading, columns, supplied)


def _rescale(stock: Stock, scale: float) -> None:
    """Put the curve and the reference points in the unit of biomass that the study chose."""
    known = stock.productivity
    known.reference_points = {
        name: x if name.startswith(("f_", "recruits")) else x * scale
        for name, x in known.reference_points.items()
    }
    factors = {"a": 1 / scale, "b": 1 / scale, "breakpoint": scale}
    known.recruitment = {
        key: x * factors[key] if key in factors else x for key, x in known.recruitment.items()
    }
    if known.recruitment.get("curve") == "survival":
        known.recruitment = {}
        stock.notes.append(
            "With another weight_scale, the source's curve is not used, as it counts SSB in young."
        )


def _sex(
    stock: Stock, reading: Reading, grids: Mapping[str, Grid], supplied: Collection[str]
) -> Stock:
    """A cell that the sex lacks, or has no fish in, takes the whole stock's value."""
    years = range(stock.years.start, stock.years.stop + 1)
    share = ratio(
        grids["numbers"].at(years, stock.ages),
        np.sum([each["numbers"].at(years, stock.ages) for each in reading.sexes], axis=0),
        1 / len(reading.sexes),
    )
    share[-1] = np.where(np.isfinite(share[-1]), share[-1], share[-2])
    share = np.nan_to_num(share, nan=1 / len(reading.sexes))
    own = {name: grids[name].at(stock.years, stock.ages) for name in QUANTITIES if name in grids}
    values = _mended(stock, with_defaults(own), stock.values, supplied)
    values["numbers"] = stock.values["numbers"] * share[:-1]
    after = None if stock.next_numbers is None else stock.next_numbers * share[-1]
    return replace(stock, values=values, next_numbers=after)


def _benchmarks(
    stock: Stock, own: Mapping[str, Array], columns: list[int], supplied: Collection[str]
) -> dict[str, Array]:
    last = {name: table[-1] for name, table in stock.values.items()}
    given = {name: np.asarray(x, float)[columns] for name, x in own.items()}
    given = with_defaults(given | {"numbers": last["numbers"]})
    found = _mended(stock, given, last, set(supplied) - {"fishing_mortality"})
    del found["numbers"]
    return found


def _mended(
    stock: Stock, own: Mapping[str, Array], whole: Mapping[str, Array], supplied: Collection[str]
) -> dict[str, Array]:
    """Scaled like the whole, and with its values where they are supplied or these are unusable."""
    spawns = (own["maturity"] * own["spawning_weight"] > 0).any()
    found = {}
    for name in QUANTITIES:
        x = own[name] * (stock.weight_scale if name in WEIGHTS else 1)
        usable = np.isfinite(x) & ((x > 0) if name == "natural_mortality" else (x >= 0))
        replaced = name in supplied and (spawns or name not in _OF_SPAWNERS)
        found[name] = np.where(usable & (not replaced), x, whole[name])
    if stock.ages[0] == 0:
        found["maturity"][..., 0] = whole["maturity"][..., 0].clip(max=found["maturity"][..., 0])
    return found


def _uncertainty(
    stock: Stock, reading: Reading, columns: list[int], supplied: Collection[str]
) -> Uncertainty:
    own, numbers = reading.uncertainty, reading.grids["numbers"]
    assert numbers.ages and numbers.years
    found = Uncertainty(survival_centre=own.survival_centre, mohns_rho=own.mohns_rho)
    if own.survival_sd is not None:
        found.survival_sd = own.survival_sd[columns] * (np.arange(len(columns)) > 0)
    if own.last_state and own.last_state.year in (stock.years[-1], stock.years.stop):
        both = [*columns, *(len(numbers.ages) + column for column in columns)]
        found.last_state = LastState(
            own.last_state.year, own.last_state.covariance[np.ix_(both, both)]
        )
    elif own.last_state:
        stock.notes.append(
            f"The source's covariance is not used, as it is for {own.last_state.year}."
        )
    rows = [numbers.years.index(y) if y in numbers.years else -1 for y in stock.years]
    rows.append(numbers.years.index(stock.years.stop) if stock.years.stop in numbers.years else -1)
    for name in (x for x in QUANTITIES if x in own.iterations and x not in supplied):
        padded = np.pad(own.iterations[name], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        x = padded[:, rows][:, :, columns] * (stock.weight_scale if name in WEIGHTS else 1)
        middle = np.vstack([stock.values[name], np.full(len(columns), np.nan)])
        if name == "numbers" and stock.next_numbers is not None:
            middle[-1] = stock.next_numbers
        usable = np.isfinite(x) & ((x > 0) if name in _NEVER_ZERO else (x >= 0))
        # Where the medians hold nothing or zero, validation has had its say.
        found.iterations[name] = np.where(usable & (middle > 0), x, middle)
    for name, other in _FOLLOWS.items():
        same = np.array_equal(stock.values[name], stock.values[other])
        if same and other in found.iterations and name not in supplied:
            found.iterations.setdefault(name, found.iterations[other])
    return found


def iterations_of(stock: Stock) -> list[Stock]:
    """Each iteration as a stock of its own."""
    tables, found = stock.uncertainty.iterations, []
    for index in range(len(next(iter(tables.values()), ()))):
        values = stock.values | {name: table[index, :-1] for name, table in tables.items()}
        after = stock.next_numbers
        if after is not None and "numbers" in tables:
            after = tables["numbers"][index, -1]
        ssb = dict(zip(stock.years, spawning_biomass(values).tolist(), strict=True))
        if after is not None and stock.years.stop in stock.ssb:
            ssb[stock.years.stop] = float(stock.next_ssb(after[:, None])[0])
        one = replace(stock, values=values, next_numbers=after, ssb=ssb, uncertainty=Uncertainty())
        found.append(replace(one, fleets=fitted(stock.fleets, values)))
    return found
