"""The catch that has a given P*, and the F that rebuilds a stock."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from hcrpipe.analyses.base import Rows
from hcrpipe.analyses.projection.spec import PStar, Rebuild
from hcrpipe.core.arrays import Array, quantiles
from hcrpipe.core.errors import InputError
from hcrpipe.engine.references import References
from hcrpipe.rules.advice import Advice, Catch, F, Landings
from hcrpipe.rules.inner import InnerRule

Schedule: TypeAlias = list[Advice | InnerRule]


def _last_year(references: References, schedule: Schedule, quantity: str) -> Array:
    from hcrpipe.engine.schedule import follow

    latest: dict[str, Array] = {}
    follow(
        references,
        schedule,
        lambda _, values, __: latest.update(values),
        quantity == "mean_biomass",
    )
    return latest[quantity]


def set_p_star(goal: PStar, references: References, schedule: Schedule) -> Rows:
    """A catch overfishes the replicates whose catch at the limit F is less, so it is a quantile.

    The schedule gets the last level's catch. Its standard error is half the distance between
    the quantiles one binomial standard error to either side.
    """
    index, levels = goal.year - references.scenario.stock.first_year, np.array(goal.levels)
    limit = references.resolve(goal.f)
    if (limit > (max_f := references.scenario.management.max_f)).any():
        hint = "Lower it, or in a study raise management.max_f."
        raise InputError(f"the overfishing F is above max_f, {max_f:g}", hint)
    at_limit = _last_year(references, [*schedule[:index], F(limit)], goal.of)
    reach = np.sqrt(levels * (1 - levels) / len(at_limit))
    low, catches, high = (
        quantiles(at_limit[None], np.clip(levels + side * reach, 0, 1))[0] for side in (-1, 0, 1)
    )
    schedule[index] = (Landings if goal.of == "landings" else Catch)(catches[-1])
    return [
        {"year": goal.year, "pstar": level, "catch": catch, "se": se, "of": goal.of}
        for level, catch, se in zip(goal.levels, catches, (high - low) / 2, strict=True)
    ]


def open_years(goal: Rebuild, schedule: Schedule, first_year: int) -> list[int]:
    """Those whose F it replaces, counted from 0."""
    start = 1 if goal.from_year is None else goal.from_year - first_year
    return [i for i in range(start, goal.year - first_year + 1) if isinstance(schedule[i], F)]


def highest_f(
    surplus_at: Callable[[float], Array], probability: float, max_f: float
) -> tuple[float, float, str]:
    """The highest F at which enough replicates have no deficit, their share, and a verdict.

    The margin is that of the last replicate that is needed, so its sign is the verdict's.
    """
    from scipy.optimize import brentq

    tried: dict[float, tuple[float, float]] = {}  # the margin and the chance, by F

    def margin(f: float) -> float:
        if f not in tried:
            surplus = surplus_at(f)
            chances = np.arange(1, len(surplus) + 1) / len(surplus)
            spare = len(surplus) - 1 - int(chances.searchsorted(probability))
            tried[f] = float(np.partition(surplus, spare)[spare]), float((surplus >= 0).mean())
        return tried[f][0]

    if margin(0.0) < 0:
        f, verdict = 0.0, "infeasible"
    elif margin(max_f) >= 0:
        f, verdict = max_f, "capped"
    else:
        brentq(margin, 0.0, max_f, xtol=1e-7, maxiter=500)  # whose root may be on either side
        f, verdict = max(x for x in tried if margin(x) >= 0), "solved"
    return f, tried[f][1], verdict


def set_rebuilding(goal: Rebuild, references: References, schedule: Schedule) -> Rows:
    """Find the highest F at which enough replicates meet the target, and schedule it."""
    scenario, target = references.scenario, references.resolve(goal.target)
    first = scenario.stock.first_year

    def schedule_f(f: float) -> None:
        for index in open_years(goal, schedule, first):
            schedule[index] = F(f)

    def surplus_at(f: float) -> Array:
        schedule_f(f)
        return _last_year(references, schedule[: goal.year - first + 1], goal.of) - target

    f, reached, verdict = highest_f(surplus_at, goal.probability, scenario.management.max_f)
    schedule_f(f)
    asked = {"year": goal.year, "of": goal.of, "target": target.mean(), "asked": goal.probability}
    answer = {"f": np.nan if verdict == "infeasible" else f, "probability": reached}
    return [asked | answer | {"verdict": verdict}]


def unless_solved(row: dict[str, object]) -> str:
    """A warning, if the verdict calls for one."""
    chance = (
        f"the chance of reaching {row['target']:.6g} in {row['year']} is {row['probability']:.1%}"
    )
    return {
        "infeasible": f"rebuilding is infeasible: even with no fishing {chance}, not "
        f"{row['asked']:.1%}; the projection shows F = 0",
        "capped": f"the rebuilding target does not bind: even at max_f {chance}",
    }.get(str(row["verdict"]), "")
