"""Sharing a stock's F, catch and landings among its fleets, so that they add up to it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.equations.baranov import mean_numbers
from hcrpipe.stocks.reading import OF_THE_CATCH, WEIGHTS, FleetGrids, Grid, Reading
from hcrpipe.stocks.stock import Stock

Values: TypeAlias = Mapping[str, Array]
Fleets: TypeAlias = dict[str, dict[str, Array]]

OF_A_FLEET = ("fishing_mortality", *OF_THE_CATCH)
_CLOSE = 0.02  # of a year's total, which the fleets are scaled to meet


class FleetError(Exception):
    """Why the fleets cannot be kept apart."""


@contextmanager
def fleets_optional(target: Reading | Stock) -> Iterator[None]:
    """A fault in the fleets leaves the merged stock as it is, and is kept as `unfleeted`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (FleetError, InputError) as fault:
        target.fleets = {}
        target.unfleeted = fault.cause if isinstance(fault, InputError) else str(fault)


def fleet_names(given: Sequence[str], count: int) -> list[str]:
    """The source's, if it has one for each. Any that repeat get their number."""
    if len(given) != count or not all(names := [x.strip() for x in given]):
        return [f"fleet{index + 1}" for index in range(count)]
    folded = [x.lower() for x in names]
    return [f"{x}_{i + 1}" if folded.count(x.lower()) > 1 else x for i, x in enumerate(names)]


def stacked(names: Sequence[str], tables: Values) -> Fleets:
    """From arrays of [fleet, year, age]."""
    return {name: {k: x[index] for k, x in tables.items()} for index, name in enumerate(names)}


def as_grids(fleets: Fleets, years: Sequence[int], ages: Sequence[int]) -> FleetGrids:
    """For a reading. Rows past the last of the years are left out."""
    return {
        name: {k: Grid(x[: len(years)], tuple(years), tuple(ages), None) for k, x in own.items()}
        for name, own in fleets.items()
    }


def takings(stock: Values, fleet: Values) -> Array:
    """The numbers and the weight that a fleet kills, then those that it lands: [4, year, age]."""
    z = stock["natural_mortality"] + stock["fishing_mortality"]
    dead = stock["numbers"] * fleet["fishing_mortality"] * mean_numbers(1.0, np.fmax(z, 0))
    landed = dead * fleet["landed_fraction"]
    return np.array([dead, dead * fleet["catch_weight"], landed, landed * fleet["landings_weight"]])


def from_takings(whole: Values, taken: Values) -> Fleets:
    """The fleets of merged seasons, areas or sexes, each with the catch and landings it had there.

    F is shared as the dead fish are. `taken` has each fleet's `takings`.
    """
    dead, biomass, landed, kept = np.stack(list(taken.values()), axis=1)
    share, fraction = ratio(dead, dead.sum(axis=0)), ratio(landed, dead, np.nan)
    each_landed = whole["landed_fraction"] * whole["landings_weight"]
    tables = (
        whole["fishing_mortality"] * share,
        ratio(whole["catch_weight"] * ratio(biomass, biomass.sum(axis=0)), share, np.nan),
        ratio(each_landed * ratio(kept, kept.sum(axis=0)), share * fraction, np.nan),
        fraction,
    )
    return stacked(list(taken), dict(zip(OF_A_FLEET, tables, strict=True)))


def merge_fleets_of(whole: Values, parts: Sequence[tuple[Values, Fleets]]) -> Fleets:
    """Of the merger of some parts. A fleet need not be in each."""
    taken: dict[str, Array] = {}
    for values, fleets in parts:
        for name, own in fleets.items():
            taken[name] = taken.get(name, 0) + np.nan_to_num(takings(values, own))
    return from_takings(whole, taken)


def carry_fleets(stock: Stock, reading: Reading, supplied: Collection[str]) -> None:
    """Give a stock and its sexes the fleets of a reading, which is as its reader left it."""
    stock.unfleeted = reading.unfleeted
    if not reading.fleets:
        return
    with fleets_optional(stock):
        for name in sorted({"fishing_mortality", "landed_fraction"} & {*supplied}):
            raise FleetError(f"the study gives {name} for all of them together")
        whole = shared_out(stock, reading.grids, reading.fleets, supplied)
        names = sorted(x for x, own in whole.items() if own["fishing_mortality"].any())
        if len(names) < 2:
            return
        if stock.sexes and len(reading.fleets_by_sex) != len(stock.sexes):
            raise FleetError("the source does not give them for each sex")
        given = zip(stock.sexes, reading.sexes, reading.fleets_by_sex, strict=False)
        found = [whole, *(shared_out(*each, supplied) for each in given)]
        for part, fleets in zip([stock, *stock.sexes], found, strict=True):
            part.fleets = {name: fleets[name] for name in names}
    for sex in stock.sexes:
        sex.unfleeted = stock.unfleeted


def shared_out(
    stock: Stock, merged: Mapping[str, Grid], fleets: FleetGrids, supplied: Collection[str] = ()
) -> Fleets:
    """Fleets by a stock's years, ages and weights. `merged` is what they were read beside.

    Where the stock has since been mended or pooled, they follow it. Elsewhere they must add up.
    """

    def cut(grids: Mapping[str, Grid], name: str) -> Array:
        if name not in grids or name in supplied:
            return stock.values.get(name, np.full_like(f, np.nan))
        scale = stock.weight_scale if name in WEIGHTS else 1
        return grids[name].at(stock.years, stock.ages) * scale

    f = stock.values["fishing_mortality"]
    own = {name: np.array([cut(x, name) for x in fleets.values()]) for name in OF_A_FLEET}
    known = (own["fishing_mortality"].min(axis=0) >= 0) & (own["fishing_mortality"].sum(axis=0) > 0)
    tables = _filled(own, known, stock.values)
    as_read = np.all([np.isclose(cut(merged, x), stock.values[x], 1e-9, 0) for x in own], axis=0)
    _check(stock, tables, known, as_read)
    found = fitted(stacked(list(fleets), tables), stock.values)
    for name, grids in fleets.items():
        dying = cut(grids, "discard_mortality")
        if (stated := (dying >= 0) & (dying <= 1)).any():
            found[name]["discard_mortality"] = _nearest(dying, stated, dying[stated].mean())
    return found


def fitted(fleets: Fleets, whole: Values) -> Fleets:
    """With F and the weights scaled, by one factor a cell, to give this stock's totals."""
    if not fleets:
        return {}
    f, weight, landed_weight, landed = (
        np.array([own[name] for own in fleets.values()]) for name in OF_A_FLEET
    )
    total = whole["fishing_mortality"]
    f = total * ratio(f, f.sum(axis=0))
    weight = weight * ratio(total * whole["catch_weight"], (f * weight).sum(axis=0), 1.0)
    alike = (whole["landed_fraction"] == 0) | ~(f * landed).any(axis=0)
    landed = np.where(alike & (total > 0), whole["landed_fraction"], landed)
    landings = total * whole["landed_fraction"] * whole["landings_weight"]
    landed_weight = landed_weight * ratio(landings, (f * landed * landed_weight).sum(axis=0), 1.0)
    tables = dict(zip(OF_A_FLEET, (f, weight, landed_weight, landed), strict=True))
    return {name: fleets[name] | own for name, own in stacked(list(fleets), tables).items()}


def _filled(own: Values, known: AnyArray, whole: Values) -> dict[str, Array]:
    """Where a fleet takes no fish, or has no value, it has its nearest year's, or the stock's."""
    f, total = own["fishing_mortality"], whole["fishing_mortality"]
    shares = np.where(known, ratio(f, f.sum(axis=0)), 0)
    by_year = np.where(known, f, 0).sum(axis=2, keepdims=True)
    usual = ratio(by_year, by_year.sum(axis=0), 1 / len(f))  # for an age that no year has
    shares = np.array([_nearest(x, known, y) for x, y in zip(shares, usual, strict=True)])
    found = {"fishing_mortality": np.where(known, f, shares * total)}
    fished = found["fishing_mortality"] > 0
    for name in reversed(OF_A_FLEET[1:]):
        x = own[name]
        usable = fished & np.isfinite(x) & ((x > 0) if name in WEIGHTS else (x >= 0))
        if name == "landings_weight":
            usable &= found["landed_fraction"] > 0
        x = x if name in WEIGHTS else np.minimum(x, 1)
        found[name] = np.array(
            [_nearest(*each, whole[name]) for each in zip(x, usable, strict=True)]
        )
    return found


def _nearest(values: Array, known: AnyArray, otherwise: Array | float) -> Array:
    """Each cell from the nearest year in which its age is known, the earlier of two."""
    count = len(values)
    rows = np.arange(count)[:, None]
    before = np.maximum.accumulate(np.where(known, rows, -2 * count))
    after = np.minimum.accumulate(np.where(known, rows, 3 * count)[::-1])[::-1]
    nearest = np.where(rows - before <= after - rows, before, after).clip(0, count - 1)
    return np.where(known.any(axis=0), np.take_along_axis(values, nearest, 0), otherwise)


def _check(stock: Stock, tables: Values, known: AnyArray, as_read: AnyArray) -> None:
    ours, theirs = takings(stock.values, stock.values), takings(stock.values, tables).sum(axis=1)
    for index, what in ((0, "F"), (1, "catch"), (3, "landings")):
        gaps = ((theirs - ours)[index] * as_read).sum(axis=1)
        gaps = ratio(gaps, ours[index].sum(axis=1))
        if not abs(gaps[worst := int(abs(gaps).argmax())]) <= _CLOSE:
            raise FleetError(
                f"their sum is {gaps[worst]:+.1%} from the stock's {what} in {stock.years[worst]}"
            )
    guessed = ratio((ours[0] * ~known).sum(axis=1), ours[0].sum(axis=1)) > _CLOSE
    if guessed.mean() > 0.5:
        raise FleetError("their shares of F are missing in most years")
    if guessed.any():
        note = (
            f"The fleets' shares of F have gaps in {guessed.sum()} of the years up to "
            f"{np.array(stock.years)[guessed][-1]}. They are filled from the nearest years."
        )
        stock.notes += [note] * (note not in stock.notes)


def recent_shares(stock: Stock, years: int) -> dict[str, dict[str, float]]:
    """Each fleet's share of the catch and of the landings in the last years."""
    whole = takings(stock.values, stock.values)[:, -years:].sum(axis=(1, 2))
    found = {}
    for name, own in stock.fleets.items():
        shares = ratio(takings(stock.values, own)[:, -years:].sum(axis=(1, 2)), whole)
        found[name] = {"catch_share": float(shares[1]), "landings_share": float(shares[3])}
    return found
