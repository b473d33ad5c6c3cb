"""Performance metrics: each replicate's value, and the summary across replicates."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio
from hcrpipe.core.quantiles import quantiles
from hcrpipe.engine.references import References
from hcrpipe.engine.tally import Tally

STATISTICS = ("mean", "se", "p05", "p25", "p50", "p75", "p95")
_QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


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
        "Catch CV", "ratio", -1, "Standard deviation of yearly catch over mean catch."
    ),
    "iav": Metric(
        "Catch swings (IAV)",
        "ratio",
        -1,
        "Root mean square of the year-to-year change in catch, over mean catch.",
    ),
    "aav": Metric(
        "Catch change (AAV)",
        "ratio",
        -1,
        "Mean absolute year-to-year change in catch, over mean catch.",
    ),
    "closed": Metric("Closed", _SHARE, -1, "Share of years with no fishing."),
    "overfishing": Metric("Overfishing", _SHARE, -1, "Share of years with F above Fmsy."),
    "overfished": Metric(
        "Overfished",
        _SHARE,
        -1,
        "Share of years with SSB below ssb_overfished (by default half of SSBmsy).",
    ),
    "depleted": Metric(
        "Depleted",
        _SHARE,
        -1,
        "Share of years with SSB below ssb_depleted (by default 40% of unfished).",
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
        "Chance that SSB falls below ssb_collapsed (by default 1% of unfished) at any time, "
        "or never rises to it.",
    ),
    "shortfall": Metric(
        "Shortfall", _SHARE, -1, "Share of all years in which even max_f did not meet the advice."
    ),
    "unsolved": Metric(
        "Unsolved", _SHARE, -1, "Share of all years in which the F for a quota was not found."
    ),
}
ALWAYS_MEASURED = ("shortfall", "unsolved", "collapsed", "catch")  # for warnings and verdicts

OVER_MEAN_CATCH = ("catch_cv", "iav", "aav")

_PER_YEAR = {
    **{name: name for name in ("catch", "landings", "ssb", "f", "closed", "overfishing")},
    **{name: name for name in ("overfished", "depleted")},
    "kobe_green": "green",
    "risk1": "below_blim",
}
RELATIVE = {
    "catch_rel_msy": ("catch", "catch_msy"),
    "ssb_rel_msy": ("ssb", "ssb_msy"),
    "ssb_rel_unfished": ("ssb", "ssb_unfished"),
}


def available(references: References, wanted: Iterable[str] = METRICS) -> list[str]:
    """Those of the wanted metrics that this scenario defines."""
    lacking = {name for name, (_, base) in RELATIVE.items() if base not in references.names()}
    if not references.scenario.risk_years:
        lacking.add("risk3")
    return [name for name in wanted if name not in lacking]


def by_replicate(name: str, sums: Mapping[str, AnyArray], references: References) -> Array:
    """A metric as [variant, replicate]. A catch that is always zero has no variability."""
    years = references.scenario.evaluated_years
    steps = max(years - 1, 1)

    def over_mean_catch(spread: Array) -> Array:
        return ratio(spread * years, sums["catch"])

    def variance() -> Array:
        squares: Array = sums["catch_squared"] - sums["catch"] ** 2 / years
        return np.maximum(squares, 0) / steps

    if name in _PER_YEAR:
        return sums[_PER_YEAR[name]] / years
    if name in RELATIVE:
        field, base = RELATIVE[name]
        return sums[field] * ratio(np.full(1, 1 / years), references(base))
    others: dict[str, Callable[[], Array]] = {
        "catch_cv": lambda: over_mean_catch(np.sqrt(variance())),
        "iav": lambda: over_mean_catch(np.sqrt(sums["change_squared"] / steps)),
        "aav": lambda: over_mean_catch(sums["change"] / steps),
        "risk2": lambda: (sums["below_blim"] > 0).astype(float),
        "collapsed": lambda: (sums["collapsed"] > 0).astype(float),
        "shortfall": lambda: sums["shortfall"] / references.scenario.years,
        "unsolved": lambda: sums["unsolved"] / references.scenario.years,
    }
    return others[name]()


def summarise(name: str, tally: Tally, references: References) -> Array:
    """A metric's STATISTICS across replicates, as [statistic, variant]."""
    if name != "risk3":
        return describe(by_replicate(name, tally.lanes, references))
    # Whether each replicate is below Blim in the worst year; their order does not matter.
    worst = tally.below_blim[:, -references.scenario.evaluated_years :].max(axis=1)
    return describe((np.arange(references.model.columns) < worst[:, None]).astype(float))


def describe(values: Array) -> Array:
    """STATISTICS of each row. One replicate has no standard error."""
    count = values.shape[1]
    mean = values.mean(axis=1)
    squares = np.square(values - mean[:, None]).sum(axis=1)
    se = np.sqrt(squares / (count * (count - 1))) if count > 1 else np.full_like(mean, np.nan)
    return np.vstack([mean, se, quantiles(values, _QUANTILES).T])
