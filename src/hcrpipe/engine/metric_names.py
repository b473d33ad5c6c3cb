"""The metrics that there are: their names, titles, units and meanings."""

from collections.abc import Sequence
from typing import NamedTuple

from hcrpipe.core.schema import ProblemError
from hcrpipe.models.age.fleets.allocation import fleet_named


class Metric(NamedTuple):
    """A metric's name in words. `better` is 1 if more is better, -1 if less, 0 if neither."""

    title: str
    unit: str
    better: int
    meaning: str

    @property
    def is_share(self) -> bool:
        """Whether it lies from 0 to 1."""
        return self.unit in (_SHARE, _CHANCE)


_SHARE, _CHANCE, _WEIGHT = "share of years", "probability", "{units}"
METRICS = {
    "catch": Metric("Catch", _WEIGHT, 1, "Mean yearly catch: all removals, discards included."),
    "landings": Metric("Landings", _WEIGHT, 1, "Mean yearly catch less discards."),
    "ssb": Metric("SSB", _WEIGHT, 1, "Mean spawning stock biomass."),
    "f": Metric("F", "per year", 0, "Mean fishing mortality."),
    "catch_rel_msy": Metric("Catch / MSY", "ratio", 1, "Mean catch over the catch at Fmsy."),
    "ssb_rel_msy": Metric("SSB / SSBmsy", "ratio", 1, "Mean SSB over SSB at MSY."),
    "ssb_rel_unfished": Metric("SSB / unfished", "ratio", 1, "Mean SSB over unfished SSB."),
    "catch_cv": Metric(
        "Catch CV", "share of catch", -1, "Standard deviation of yearly catch over mean catch."
    ),
    "iav": Metric(
        "Catch swings (IAV)",
        "share of catch",
        -1,
        "Root mean square of the year-to-year change in catch, over mean catch.",
    ),
    "aav": Metric(
        "Catch change (AAV)",
        "share of catch",
        -1,
        "Mean absolute year-to-year change in catch, over mean catch.",
    ),
    "closed": Metric("Closed", _SHARE, -1, "Share of years with no fishing."),
    "overfishing": Metric("Overfishing", _SHARE, -1, "Share of years with F above Fmsy."),
    "overfished": Metric(
        "Overfished",
        _SHARE,
        -1,
        "Share of years with SSB below ssb_overfished.",
    ),
    "depleted": Metric(
        "Depleted",
        _SHARE,
        -1,
        "Share of years with SSB below ssb_depleted.",
    ),
    "kobe_green": Metric(
        "Kobe green", _SHARE, 1, "Share of years with SSB at least SSBmsy and F at most Fmsy."
    ),
    "risk1": Metric("Risk 1", _CHANCE, -1, "Chance that SSB is below Blim in an average year."),
    "risk2": Metric("Risk 2", _CHANCE, -1, "Chance that SSB is below Blim in at least one year."),
    "risk3": Metric("Risk 3", _CHANCE, -1, "Chance that SSB is below Blim in the worst year."),
    "collapsed": Metric(
        "Collapsed",
        _CHANCE,
        -1,
        "Chance that SSB falls below ssb_collapsed at any time, or never rises to it.",
    ),
    "shortfall": Metric(
        "Shortfall", _SHARE, -1, "Share of all years in which even max_f did not meet the advice."
    ),
    "unsolved": Metric(
        "Unsolved", _SHARE, -1, "Share of all years in which the F for a quota was not found."
    ),
}
USUAL = tuple(METRICS)
"""Those of a study that names none."""
_POOLED = "pooled over years and replicates"
METRICS |= {
    "discards": Metric("Dead discards", _WEIGHT, -1, "Mean yearly catch less landings."),
    "ssb_rel_dynamic": Metric(
        "SSB / dynamic unfished",
        "ratio",
        1,
        "Mean SSB over the mean that the same years would have had, had there never been fishing.",
    ),
    "failed_fits": Metric(
        "Failed fits", _SHARE, -1, "Share of all years in which the assessment's fit failed."
    ),
    "rebuilt": Metric(
        "Rebuilt",
        _CHANCE,
        1,
        "Chance that SSB has reached ssb_rebuilt by the last year.",
    ),
    "ends_rebuilt": Metric(
        "Ends rebuilt",
        _CHANCE,
        1,
        "Chance that SSB is at or above ssb_rebuilt in the last year.",
    ),
    "catch_median": Metric("Median catch", _WEIGHT, 1, f"Median yearly catch, {_POOLED}."),
    "ssb_median": Metric("Median SSB", _WEIGHT, 1, f"Median spawning stock biomass, {_POOLED}."),
    "f_median": Metric("Median F", "per year", 0, f"Median fishing mortality, {_POOLED}."),
    "iav_median": Metric(
        "Median catch change",
        "share of catch",
        -1,
        f"Median size of the change in catch, as a share of the year before's, {_POOLED}.",
    ),
}
OF_FLEETS = {
    **{
        x: METRICS[x]
        for x in ("catch", "landings", "discards", "f", "catch_cv", "iav", "aav", "closed")
    },
    "shortfall": Metric(
        "Shortfall", _SHARE, -1, "Share of all years in which it could not take what it aimed at."
    ),
    "overage": Metric(
        "Overage", _SHARE, -1, "Share of years in which it took more than its quota."
    ),
}
"""Those that each fleet has, as `<fleet>.<metric>`."""
MEDIANS = {"catch_median": "catch", "ssb_median": "ssb", "f_median": "f", "iav_median": "catch"}
USUAL_IN_PERIODS = (*MEDIANS, "risk1", "risk3")
OF_ALL_YEARS = ("collapsed", "shortfall", "unsolved", "failed_fits")
ALWAYS_MEASURED = ("shortfall", "unsolved", "collapsed", "catch")  # for warnings and verdicts

REBUILT = ("rebuilt", "ends_rebuilt")
OVER_MEAN_CATCH = ("catch_cv", "iav", "aav")


def split_fleet(name: str) -> tuple[str, str]:
    """The fleet, which is empty for the whole stock, and the metric with its period."""
    fleet, _, rest = name.rpartition(".")
    return fleet, rest


def find_fleet(fleet: str, fleets: Sequence[str]) -> int | None:
    """A fleet's place among some, in whatever letter case it was typed."""
    try:
        return fleets.index(fleet_named(fleet, fleets))
    except ProblemError:
        return None


def split(name: str) -> tuple[str, str]:
    """The longest metric that follows the fleet, if any, and its period. Either may be empty."""
    metric = name = split_fleet(name)[1]
    while metric and metric not in METRICS and metric not in OF_FLEETS:
        metric = metric.rpartition("_")[0]
    return (name, "") if metric == name else (metric, name.removeprefix(f"{metric}_"))


def metric_named(name: str) -> Metric:
    """A metric in words, with its fleet and its period if it has them."""
    (metric, period), fleet = split(name), split_fleet(name)[0]
    found, words = (OF_FLEETS if fleet else METRICS)[metric], period.replace("_", " ")
    if fleet:
        meaning = f"Of the fleet '{fleet}'. {found.meaning}"
        found = found._replace(title=f"{fleet}: {found.title}", meaning=meaning)
    if not period:
        return found
    meaning = f"{found.meaning} In the period '{words}'."
    return found._replace(title=f"{found.title} [{words}]", meaning=meaning)
