"""Performance metrics: each replicate's value, and the summary across replicates."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, quantiles, ratio
from hcrpipe.engine import pooled
from hcrpipe.engine.dynamic import DYNAMIC, check_size
from hcrpipe.engine.metric_names import (
    MEDIANS,
    OF_ALL_YEARS,
    REBUILT,
    USUAL,
    find_fleet,
    split,
    split_fleet,
)
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Scenario
from hcrpipe.engine.tally import Kept, Tally, ending, part_name
from hcrpipe.engine.turns import mean_over
from hcrpipe.equations.risk import BELOW

STATISTICS = ("mean", "se", "p05", "p25", "p50", "p75", "p95")
QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


_MEANS = ("catch", "landings", "ssb", "f")
_YEARS_COUNTED = {
    **{name: name for name in ("closed", "overfishing", "overfished", "depleted", "overage")},
    "kobe_green": "green",
    "risk1": "below_blim",
}
RELATIVE = {
    "catch_rel_msy": ("catch", "catch_msy"),
    "ssb_rel_msy": ("ssb", "ssb_msy"),
    "ssb_rel_unfished": ("ssb", "ssb_unfished"),
    "ssb_rel_dynamic": ("ssb", DYNAMIC),
}


def kept_for(names: Iterable[str], scenario: Scenario) -> Kept:
    """What a simulation must keep for these metrics, beyond the usual."""
    names = [name for name in names if _has_parts(name, scenario)]
    asked = [split(name) for name in names if not split_fleet(name)[0]]
    if any(metric == "ssb_rel_dynamic" for metric, _ in asked):
        check_size(scenario)
    by_fleet = {split(name)[1] for name in names if split_fleet(name)[0]}
    periods = {period for x, period in asked if period and x not in (*MEDIANS, *REBUILT)}
    yearly = {
        (MEDIANS[x], year)
        for x, period in asked
        if x in MEDIANS
        for year in _years_read(x, scenario.window(period))
    }
    yearly |= {("ssb", scenario.window(period)[-1]) for x, period in asked if x == "ends_rebuilt"}
    is_fitted = scenario.management.assessment is not None
    return Kept(
        tuple(sorted(periods)),
        tuple(sorted(yearly)),
        is_fitted or ("failed_fits", "") in asked,
        tuple(sorted(by_fleet)),
        len(scenario.stock.fleet_names) if by_fleet else 0,
        rebuilding=any(x == "rebuilt" for x, _ in asked),
        errors=is_fitted,
    )


def _has_parts(name: str, scenario: Scenario) -> bool:
    """Whether the scenario has a metric's fleet and its period."""
    fleet = split_fleet(name)[0]
    if fleet and find_fleet(fleet, scenario.stock.fleet_names) is None:
        return False
    return split(name)[1] in ("", *scenario.periods)


def available(references: References, wanted: Iterable[str] = USUAL) -> list[str]:
    """Those of the wanted metrics that this scenario defines."""
    lacking = {name for name, (_, base) in RELATIVE.items() if not references.has(base)}
    scenario = references.scenario

    def is_defined(metric: str, period: str) -> bool:
        if metric in lacking:
            return False
        first_risk = scenario.years - scenario.risk_years
        return metric != "risk3" or scenario.window(period).start >= first_risk

    return [name for name in wanted if _has_parts(name, scenario) and is_defined(*split(name))]


def sums_of(name: str, lanes: Mapping[str, AnyArray], scenario: Scenario) -> Mapping[str, AnyArray]:
    """The sums and counts of a metric's fleet and period, under their plain names."""
    fleet = split_fleet(name)[0]
    end = ending(split(name)[1], find_fleet(fleet, scenario.stock.fleet_names) if fleet else None)
    return {k.removesuffix(end): x for k, x in lanes.items() if k.endswith(end)}


def by_replicate(name: str, sums: Mapping[str, AnyArray], references: References) -> Array:
    """A metric as [variant, replicate]. A catch that is always zero has no variability."""
    if split(name)[0] in MEDIANS:
        return pool(name, sums, references.scenario).by_replicate()
    if counted := _counted(name, sums, references):
        return counted[0] / counted[1]
    sums = sums_of(name, sums, references.scenario)
    name, period = split(name)
    window = references.scenario.window(period)
    years = len(window)
    steps = max(years - 1, 1)

    def over_mean_catch(spread: Array) -> Array:
        spread *= years
        if sums["catch"].min() > 0:  # a masked division takes several times as long
            return np.divide(spread, sums["catch"], out=spread)
        return ratio(spread, sums["catch"])

    def variance() -> Array:
        squares: Array = sums["catch_squared"] - sums["catch"] ** 2 / years
        return np.maximum(squares, 0) / steps

    def discards() -> Array:
        """What is only rounding is none."""
        gap = sums["catch"] - sums["landings"]
        return np.where(gap > 1e-12 * sums["catch"], gap, 0) / years

    if name in _MEANS:
        return sums[name] / years
    if name in RELATIVE:
        field, base = RELATIVE[name]
        return sums[field] * ratio(np.full(1, 1 / years), mean_over(references, base, window))
    others: dict[str, Callable[[], Array]] = {
        "discards": discards,
        "catch_cv": lambda: over_mean_catch(np.sqrt(variance())),
        "iav": lambda: over_mean_catch(np.sqrt(sums["change_squared"] / steps)),
        "aav": lambda: over_mean_catch(sums["change"] / steps),
    }
    return others[name]()


def _counted(
    name: str, lanes: Mapping[str, AnyArray], references: References
) -> tuple[AnyArray, int] | None:
    """A share or a chance, as each lane's count and what that is out of. None for other metrics."""
    (metric, period), scenario = split(name), references.scenario
    if metric in REBUILT:
        return _is_rebuilt(metric, period, lanes, references), 1
    if metric in _YEARS_COUNTED:
        return sums_of(name, lanes, scenario)[_YEARS_COUNTED[metric]], len(scenario.window(period))
    if metric in ("risk2", "collapsed"):
        return sums_of(name, lanes, scenario)["below_blim" if metric == "risk2" else metric] > 0, 1
    if metric in OF_ALL_YEARS:
        return sums_of(name, lanes, scenario)[metric], scenario.years
    return None


def _is_rebuilt(
    metric: str, period: str, lanes: Mapping[str, AnyArray], references: References
) -> AnyArray:
    last = references.scenario.window(period)[-1]
    if metric == "rebuilt":
        return lanes["years_to_rebuild"] <= last
    return lanes[part_name("ssb", last)] >= references.in_year(last)("ssb_rebuilt") * BELOW


def pool(name: str, lanes: Mapping[str, AnyArray], scenario: Scenario) -> pooled.Pool:
    """One of the MEDIANS, with its error."""
    return pooled.Pool(yearly_values(name, lanes, scenario))


def yearly_values(name: str, lanes: Mapping[str, AnyArray], scenario: Scenario) -> Array:
    """The values of which one of the MEDIANS is taken, as [variant, replicate, year]."""
    metric, period = split(name)
    years = _years_read(metric, scenario.window(period))
    values = np.stack([lanes[part_name(MEDIANS[metric], year)] for year in years], axis=-1)
    return pooled.changes(values) if metric == "iav_median" else values


def _years_read(metric: str, window: range) -> range:
    return range(window.start - (metric == "iav_median"), window.stop)


def summarise(name: str, tally: Tally, references: References) -> Array:
    """A metric's STATISTICS across replicates, as [statistic, variant].

    Of a pooled median, `mean` is that median, and the quantiles are the pool's.
    """
    (metric, period), scenario = split(name), references.scenario
    if metric in MEDIANS:
        found = pool(name, tally.lanes, scenario)
        return np.vstack([found.median, found.se, *map(found.quantile, QUANTILES)])
    if metric == "risk3":
        years = np.array(scenario.window(period)) - scenario.years
        worst, which = np.unique(tally.below_blim[:, years].max(axis=1), return_inverse=True)
        # Whether each replicate is below Blim in the worst year; their order does not matter.
        return _describe_counts(np.arange(references.model.columns) < worst[:, None], 1)[:, which]
    if counted := _counted(name, tally.lanes, references):
        return _describe_counts(*counted)
    return describe(by_replicate(name, tally.lanes, references))


def summarise_all(names: Sequence[str], tally: Tally, references: References) -> Array:
    """As [variant, metric, statistic]. Landings that are the whole catch take its statistics."""
    found = np.empty((len(tally.below_blim), len(names), len(STATISTICS)))
    for index, name in enumerate(names):
        fleet, dot, rest = name.rpartition(".")
        twin = fleet + dot + rest.replace("landings", "catch", 1)
        has_twin = split(name)[0] == "landings" and twin in names[:index]
        sums = sums_of(name, tally.lanes, references.scenario) if has_twin else None
        if sums and np.array_equal(sums["landings"], sums["catch"]):
            found[:, index] = found[:, names.index(twin)]
        else:
            found[:, index] = summarise(name, tally, references).T
    return found


def describe(values: Array) -> Array:
    """STATISTICS of each row. One replicate has no standard error."""
    return np.vstack([*_mean_and_se(values), quantiles(values, QUANTILES).T])


def _describe_counts(counts: AnyArray, out_of: int) -> Array:
    """As `describe(counts / out_of)`, with no work for events that never happened."""
    if counts.shape[1] > 1 and not counts.any():
        return np.zeros((len(STATISTICS), len(counts)))
    return describe(counts / out_of)


def _mean_and_se(values: Array) -> tuple[Array, Array]:
    count = values.shape[1]
    mean = values.mean(axis=1)
    off = values - mean[:, None]
    squares = np.square(off, out=off).sum(axis=1)
    se = np.sqrt(squares / (count * (count - 1))) if count > 1 else np.full_like(mean, np.nan)
    return mean, se
