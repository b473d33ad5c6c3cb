"""Settling a stock's units, and checking its SSB against the source's own."""

import math

import numpy as np

from hcrpipe.stocks.reading import WEIGHTS
from hcrpipe.stocks.sheets import key
from hcrpipe.stocks.stock import Stock

# Powers of ten, of fish and of grams.
_NUMBERS = {
    "1": 0,
    "thousands": 3,
    "1000": 3,
    "103": 3,
    "1e3": 3,
    "millions": 6,
    "106": 6,
    "1e6": 6,
}
_GRAMS = {"g": 0, "grams": 0, "kg": 3, "kilograms": 3, "t": 6, "mt": 6, "tonnes": 6}
_NAMES = {0: "g", 3: "kg", 6: "t", 9: "kt", 12: "Mt"}
_CLOSE, _NEAR = 0.01, 0.1


def settle_units(stock: Stock, weight_scale: float | None) -> float:
    """Scale the weights: as asked, or else by the power of 1,000 that gives the source's SSB.

    Returns what a biomass that the source states must be multiplied by to be in our unit.
    """
    gaps = [stock.source_ssb[y] / stock.ssb[y] for y in _shared_years(stock)]
    thousands = math.log10(np.median(gaps)) / 3 if gaps else 0
    matching = 1000.0 ** round(thousands) if abs(thousands - round(thousands)) < 0.15 else 1
    if weight_scale is None:
        weight_scale = matching
        if weight_scale != 1:
            stock.notes.append(
                f"Weights are multiplied by {weight_scale:g}, which puts SSB in the unit of the "
                "source's own. Set weight_scale to change that."
            )
    elif gaps and _mends(weight_scale, matching, float(np.median(gaps))):
        matching = weight_scale
    elif weight_scale != matching:  # another unit, for which the source's names no longer hold
        times = weight_scale / matching
        stock.source_ssb = {year: value * times for year, value in stock.source_ssb.items()}
        stock.notes.append(
            f"With this weight_scale, the source's own biomasses are multiplied by {times:g}."
        )
        catch, ssb = stock.units.pop("catch", None), stock.units.pop("ssb", None)
        stock.units |= {"ssb": "spawning output"} if ssb not in (catch, None) else {}
    heaviest = stock.values["weight"].max()
    stock.weight_scale = weight_scale
    stock.values |= {name: stock.values[name] * weight_scale for name in WEIGHTS}
    stock.ssb = {year: value * weight_scale for year, value in stock.ssb.items()}
    numbers = _NUMBERS.get(key(stock.units.get("numbers", "")))
    grams = _GRAMS.get(key(stock.units.get("weight", "")))
    if grams == 0 and heaviest < 3:
        stock.warnings.append(
            f"The source says that weights are in g, but the highest is {heaviest:.2g}, so they "
            "may be kg. Name the unit of biomass with stock.units."
        )
    elif numbers is not None and grams is not None and "catch" not in stock.units:
        power = round(numbers + grams - math.log10(weight_scale), 6)
        if power in _NAMES:
            stock.units["catch"] = _NAMES[int(power)]
    if "catch" in stock.units:
        stock.units.setdefault("ssb", stock.units["catch"])
    else:
        stock.notes.append("The unit of biomass is not known. Name it with stock.units.")
    return weight_scale / matching


def _mends(weight_scale: float, matching: float, gap: float) -> bool:
    """Whether it gives the source's SSB where no power of 1,000 does, as for weights in pounds."""
    return abs(weight_scale / gap - 1) < min(_NEAR, abs(matching / gap - 1))


def ssb_mismatch(stock: Stock) -> tuple[int, float] | None:
    """The year in which our SSB is furthest from the source's, and by what share of it."""
    gaps = {y: stock.ssb[y] / stock.source_ssb[y] - 1 for y in _shared_years(stock)}
    return max(gaps.items(), key=lambda gap: abs(gap[1]), default=None)


def check_ssb(stock: Stock, of_medians: bool = False) -> None:
    """Warn of a difference above 1%, with its likely cause. `of_medians`: of some iterations."""
    worst = ssb_mismatch(stock)
    if worst is None:
        stock.notes.append("The source has no SSB of its own to check ours against.")
    elif abs(worst[1]) > _CLOSE:
        gaps = np.array([stock.ssb[y] / stock.source_ssb[y] - 1 for y in _shared_years(stock)])
        cause = "Check the weights, the maturity, and the shares of M and F before spawning."
        if of_medians:
            cause = (
                "Ours is from the iterations' median at each age, and the source's is the median "
                "of their totals. With uncertainty: source, each replicate has its own iteration."
            )
        elif abs(gaps).max() < 0.03 and abs(gaps.mean()) < _CLOSE / 2:
            cause = "The differences go both ways, as rounded tables would give."
        stock.warnings.append(
            f"SSB differs from the source's own by over 1% in {(abs(gaps) > _CLOSE).sum()} of "
            f"{len(gaps)} years, at worst by {worst[1]:+.1%} in {worst[0]}. {cause}"
        )


def _shared_years(stock: Stock) -> list[int]:
    return [y for y, ours in stock.ssb.items() if ours > 0 and stock.source_ssb.get(y, 0) > 0]
