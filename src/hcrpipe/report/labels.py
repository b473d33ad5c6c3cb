"""What a table's columns are called on an axis."""

import math
from collections.abc import Container, Iterable
from functools import cache

from hcrpipe.engine.dynamic import DYNAMIC
from hcrpipe.engine.metric_names import METRICS, OF_FLEETS, metric_named, split, split_fleet

_WEIGHT = "{units}"
VARIABILITY = ("aav", "iav_median", "iav", "catch_cv")
POINTS = {
    "f_msy": "Fmsy",
    "f_max": "Fmax",
    "f_01": "F0.1",
    "msy": "MSY",
    "catch_msy": "the catch at Fmsy",
    "ssb_msy": "SSBmsy",
    "biomass_msy": "the biomass at MSY",
    "ssb_unfished": "unfished SSB",
    DYNAMIC: "dynamic unfished SSB",
    "biomass_unfished": "unfished biomass",
    "blim": "Blim",
    "bpa": "Bpa",
    "btrigger": "Btrigger",
}
ICES_POINTS = {
    "ices_blim": "Blim",
    "ices_bpa": "Bpa",
    "ices_btrigger": "MSY Btrigger",
    "ices_f_lim": "Flim",
    "ices_f_pa": "Fpa",
    "ices_f_msy": "Fmsy",
}
_COLUMNS = {
    "replicates": ("Replicates", "number"),
    "abc": ("ABC", _WEIGHT),
    "advised_f": ("Advised F", "per year"),
    "biomass": ("Biomass", _WEIGHT),
    "cumulative_catch": ("Cumulative catch", _WEIGHT),
    "end_less_ssb_msy": ("Final SSB less SSBmsy", _WEIGHT),
    "end_ssb": ("Final SSB", _WEIGHT),
    "f_rel_msy": ("F / Fmsy", "ratio"),
    "failure_rate": ("Failures", "share of runs"),
    "last_f": ("Last year's F", "per year"),
    "ofl": ("OFL", _WEIGHT),
    "p_star": ("P*", "probability"),
    "quota": ("Advised catch", _WEIGHT),
    "quota_rel_ofl": ("ABC / OFL", "ratio"),
    "recruits": ("Recruits", "units of number"),
    "ssb_change": ("Change in SSB", _WEIGHT),
    "start_ssb": ("Starting SSB", _WEIGHT),
    "year": ("Time", "years"),
}


def _metric_in(column: str, periods: Container[str], fleets: Container[str]) -> str:
    """Empty where the column is no metric, as a swept `start.f` is none."""
    (metric, period), fleet = split(column), split_fleet(column)[0]
    is_known = fleet in fleets and metric in OF_FLEETS if fleet else metric in METRICS
    return metric if is_known and (not period or period in periods) else ""


def _words(column: str, periods: Container[str], fleets: Container[str]) -> tuple[str, str]:
    if _metric_in(column, periods, fleets):
        return metric_named(column).title, metric_named(column).unit
    return _COLUMNS.get(column, (column, ""))


def unit_of(
    column: str,
    units: str,
    ssb_units: str,
    periods: Container[str] = (),
    fleets: Container[str] = (),
) -> str:
    """A metric's or a column's unit; empty if we know none."""
    is_ssb = "ssb" in (_metric_in(column, periods, fleets) or column)
    return _words(column, periods, fleets)[1].replace(_WEIGHT, ssb_units if is_ssb else units)


def axis_label(
    column: str,
    units: str,
    ssb_units: str,
    periods: Container[str] = (),
    fleets: Container[str] = (),
) -> str:
    """A name and a unit, or the bare column where we know neither."""
    name = column.removesuffix("_mean")
    title, unit = _words(name, periods, fleets)[0], unit_of(name, units, ssb_units, periods, fleets)
    return f"{title} ({unit})" if unit else title


def number(value: float, is_share: bool = False) -> str:
    """Three digits, or all those of a whole thousand or more. A share is in percent."""
    if math.isnan(value):
        return "\u2013"
    if is_share:
        # The variability of a constant catch is a rounding error.
        value = value if abs(value) > 1e-12 else 0
        return f"{number(100 * value)}%" if value == 0 or value >= 1e-5 else "<0.001%"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 else f"{value:.3g}"


@cache
def in_percent(metric: str) -> bool:
    """Chances, shares of years and the catch's variability are written so."""
    return metric_named(metric).is_share or split(metric)[0] in VARIABILITY


def written(metric: str, value: float) -> str:
    """A metric's value, as every table and sentence gives it."""
    return number(value, in_percent(metric))


def quoted(name: object) -> str:
    """A name that the user chose."""
    return f"\u201c{name}\u201d"


def in_turn(items: Iterable[str]) -> str:
    """As 'a, b and c'."""
    words = list(items)
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
