"""What makes one variant better than another: an objective, under limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.errors import InputError, Place, suggest
from hcrpipe.core.schema import Number, ProblemError, Schema, keyword, unquoted
from hcrpipe.engine.metric_names import (
    METRICS,
    OF_ALL_YEARS,
    OF_FLEETS,
    find_fleet,
    metric_named,
    split,
    split_fleet,
)
from hcrpipe.engine.metrics import available
from hcrpipe.engine.references import References
from hcrpipe.study.fleet_metrics import check_fleet, spelled
from hcrpipe.study.periods import check_named


def _metric(raw: Any, *at: str) -> str:
    """Whether its fleet and its period exist is checked once the scenarios are known."""
    fleet, dot, rest = str(raw).strip().rpartition(".")
    prefix, known = fleet + dot, OF_FLEETS if fleet else METRICS
    metric, period = split(name := prefix + str(keyword(rest)))
    if not metric or name.endswith("_") or (dot and not fleet):
        raise ProblemError(f"unknown metric '{raw}'", suggest(keyword(rest), known), *at)
    if fleet and metric not in known:
        hint = f"Write '{rest}' for the whole stock. A fleet has: {', '.join(known)}."
        raise ProblemError(f"'{raw}' is no metric: a fleet has no {metric}", hint, *at)
    if metric not in known:
        raise ProblemError(f"only a fleet has {metric}", f"Write '<fleet>.{name}'.", *at)
    if period and metric in OF_ALL_YEARS:
        cause = f"'{name}' is no metric: {metric} covers all years, and takes no period"
        raise ProblemError(cause, f"Write '{prefix}{metric}'.", *at)
    return name


class Limit(Schema):
    """Bounds on a metric's mean."""

    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _bounds_something(self) -> Self:
        if self.min is None and self.max is None:
            raise ProblemError("the limit is empty", "Give 'min', 'max' or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ProblemError("'min' is above 'max'", "Swap them.")
        return self


def _with_periods(raw: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """Each limit's key, its metric's whole name, and its bounds. A list holds several limits."""
    for typed, given in raw.items():
        several = isinstance(given, list) and given and all(isinstance(x, dict) for x in given)
        for limit in given if several else [given]:
            if not isinstance(limit, dict) or "period" not in limit:
                yield typed, typed, limit
                continue
            period, bounds = limit["period"], {k: v for k, v in limit.items() if k != "period"}
            if type(period) not in (str, int):
                hint = "Name one of 'periods'. For several, write a list of limits."
                raise ProblemError("this is no period's name", hint, typed, "period")
            if split(_metric(typed, typed))[1]:
                raise ProblemError(f"'{typed}' has a period already", "Keep one.", typed, "period")
            yield typed, f"{typed}_{keyword(str(period))}", bounds


def _limits(raw: Any) -> Any:
    """A bare number bounds the metric's bad side. A `period` becomes part of its name."""
    if not isinstance(raw, dict):
        return raw
    limits = {}
    for typed, name, limit in _with_periods(raw):
        metric = metric_named(_metric(name, typed))
        if name in limits:
            raise ProblemError(f"'{name}' has two limits", "Keep one.", typed)
        limits[name] = (
            limit if isinstance(limit, dict) else {("max", "min")[metric.better > 0]: limit}
        )
        numbers = [x for x in map(unquoted, limits[name].values()) if isinstance(x, int | float)]
        if metric.is_share and max(numbers, default=0) > 1:
            raise ProblemError(f"{name} is never above 1", "Write 5% as 0.05.", typed)
    return limits


MetricName = Annotated[str, BeforeValidator(lambda raw: _metric(raw))]
Limits = Annotated[dict[str, Limit], BeforeValidator(_limits)]


@dataclass(frozen=True)
class Goal:
    """The most of the objective, or the least where less is better, within the limits."""

    objective: str
    limits: dict[str, Limit]

    @property
    def metrics(self) -> list[str]:
        """The metrics that it reads."""
        return list(dict.fromkeys([self.objective, *self.limits]))

    @property
    def judged_by(self) -> list[str]:
        """Those, and the catch, which tells whether a variant fishes."""
        return list(dict.fromkeys([*self.metrics, "catch"]))

    @property
    def bounds(self) -> list[tuple[str, float, int]]:
        """Each limit's metric and value, with 1 for a maximum and -1 for a minimum."""
        return [
            (name, bound, sign)
            for name, limit in self.limits.items()
            for bound, sign in ((limit.min, -1), (limit.max, 1))
            if bound is not None
        ]

    def among(self, fleets: Sequence[str]) -> "Goal":
        """The same with its fleets checked, and each in its own letter case."""
        check_fleet(self.objective, fleets, ("objective",))
        limits: dict[str, Limit] = {}
        for typed, limit in self.limits.items():
            check_fleet(typed, fleets, place := ("limits", typed))
            if (name := spelled(_metric(typed), fleets)) in limits:
                raise InputError(f"'{name}' has two limits", "Keep one.", place=place)
            limits[name] = limit
        return Goal(spelled(self.objective, fleets), limits)

    def check(self, references: References) -> None:
        """Refuse a scenario that does not define them."""
        for name in self.metrics:
            place = ("limits", name) if name in self.limits else ("objective",)
            require(name, references, place)

    def score(self, means: Mapping[str, Array]) -> Array:
        """Higher is better."""
        return means[self.objective] * (metric_named(self.objective).better or 1)

    def excess(self, means: Mapping[str, Array]) -> Array:
        """How far past its limits each variant is, relative to them; 0 where all are met."""
        worst = np.zeros_like(means[self.objective])
        for name, bound, sign in self.bounds:
            past = sign * (means[name] - bound) / (abs(bound) or 1)
            worst = np.maximum(worst, np.where(past > 1e-12, past, 0))
        return worst

    def best(self, means: Mapping[str, Array]) -> int:
        """The best variant within the limits, or else the one that comes nearest to them.

        One that catches nothing is no way to fish, and is taken only where there is no other.
        """
        return int(ranked(self.score(means), self.excess(means), means["catch"])[0])

    def __str__(self) -> str:
        words = {-1: "at least", 1: "at most"}
        return " and ".join(f"{name} {words[sign]} {x:g}" for name, x, sign in self.bounds)


def require(name: str, references: References, place: Place) -> None:
    """Refuse a metric that a scenario does not define."""
    if not available(references, [name]):
        fleet, period = split_fleet(name)[0], split(name)[1]
        hint = "risk3 needs evaluate_last <= 500; ssb_rel_unfished needs an unfished state."
        if fleet and find_fleet(fleet, references.model.fleets) is None:
            hint = f"Give every scenario the fleet '{fleet}', or use a metric of the whole stock."
        elif period in references.scenario.periods:
            hint += " A period's risk3 must lie in the last 500 years."
        elif period:
            hint = f"Check its spelling, or give every scenario '{period}' under 'periods'."
        raise InputError(f"'{name}' is not defined in every scenario", hint, place=place)
    check_named([name], [references.scenario], place)


def ranked(score: Array, excess: Array, catch: Array) -> Indices:
    """Variants from the best. Of those equally far outside the limits, the least catch is nearest.

    They tie where a stock starts below Blim, as the worst year's risk is then 1 for all.
    """
    return np.lexsort([np.where(excess > 0, catch, -score), excess, catch <= 0])


def error_at_limit(metric: str, bound: float, se: Array, replicates: int) -> Array:
    """Few replicates may show no case at all: then take the error that the limit would have."""
    if not metric_named(metric).is_share or replicates < 2:
        return se
    share = min(max(bound, 0), 1)
    binomial = np.sqrt(share * (1 - share) / replicates)
    return np.where(
        (se == 0) | (split(metric)[0] in ("risk2", "risk3", "rebuilt", "ends_rebuilt")),
        binomial,
        se,
    )
