"""What a table's columns are called on an axis."""

import math

from hcrpipe.engine.metrics import METRICS

_WEIGHT = "{units}"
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


def unit_of(column: str, units: str, ssb_units: str) -> str:
    """A metric's or a column's unit; empty if we know none."""
    unit = METRICS[column].unit if column in METRICS else _COLUMNS.get(column, ("", ""))[1]
    return unit.replace(_WEIGHT, ssb_units if "ssb" in column else units)


def axis_label(column: str, units: str, ssb_units: str) -> str:
    """A name and a unit, or the bare column where we know neither."""
    name = column.removesuffix("_mean")
    title = METRICS[name].title if name in METRICS else _COLUMNS.get(name, (name, ""))[0]
    unit = unit_of(name, units, ssb_units)
    return f"{title} ({unit})" if unit else title


def number(value: float, is_share: bool = False) -> str:
    """Three digits, or all those of a whole thousand or more. A share is in percent."""
    if math.isnan(value):
        return "\u2013"
    if is_share:
        return f"{100 * value:.3g}%" if value == 0 or value >= 1e-5 else "<0.001%"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 else f"{value:.3g}"
