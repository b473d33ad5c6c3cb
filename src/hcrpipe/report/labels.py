"""What a table's columns are called on an axis."""

from hcrpipe.engine.metrics import METRICS

_WEIGHT = "{units}"
_COLUMNS = {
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
    "recruits": ("Recruits", "numbers"),
    "ssb_change": ("Change in SSB", _WEIGHT),
    "start_ssb": ("Starting SSB", _WEIGHT),
    "year": ("Time", "years"),
}


def axis_label(column: str, units: str) -> str:
    """A name and a unit, or the bare column where we know neither."""
    name = column.removesuffix("_mean")
    title, unit = METRICS[name][:2] if name in METRICS else _COLUMNS.get(name, (name, ""))
    return f"{title} ({unit.replace(_WEIGHT, units)})" if unit else title
