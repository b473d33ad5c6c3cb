"""One variant's advice, with its working and its warnings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hcrpipe.analyses.advice import doubts
from hcrpipe.analyses.advice.adviser import FIRST, Adviser
from hcrpipe.analyses.advice.data import FromData
from hcrpipe.analyses.advice.fleets import fleet_names, spelt
from hcrpipe.analyses.probe import NOT_ADVICE
from hcrpipe.core.values import Value
from hcrpipe.engine.references import References
from hcrpipe.engine.scenario import Management
from hcrpipe.estimation.given import GivenNumbers
from hcrpipe.models.base import Population
from hcrpipe.rules.advice import Advice, f_of
from hcrpipe.rules.variants import Variants


@dataclass(frozen=True)
class Advised:
    """Real advice. `hcrpipe.advise` returns one."""

    rule: str
    catches: list[float | None]
    """The catch limit of each year advised on; None where only an F can be worked out."""
    f: float | None
    """The first year's F, if that is what the rule gives."""
    steps: list[dict[str, Any]]
    """The working in order: each step's `name`, `value` and `origin`."""
    warnings: list[str]
    fleets: list[dict[str, Any]] = field(default_factory=list)
    """Each fleet's part of the first year's advice."""

    @property
    def catch(self) -> float | None:
        """The first year's catch limit."""
        return self.catches[0]

    @property
    def working(self) -> Any:
        """The steps as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.steps)


def work_out(
    rule: Variants,
    estimates: Mapping[str, Any],
    plan: Management,
    stock: References | None,
    own_points: Mapping[str, Value],
    years: int | None = None,
    chosen: Iterable[str] = (),
    data: FromData | None = None,
    interim: Sequence[Advice] = (),
    seen: Population | None = None,
) -> Advised:
    """The advice of a rule with one variant.

    `stock` is the study's best estimate, if any. `chosen` are the parameters that the user gave.
    `interim` holds the harvests of the lag, unless the estimates give their catches.
    `seen` is a stock for the rule to read in place of the best estimate.
    """
    dropped = [step.identity for step in rule.steps[1:] if step.identity in NOT_ADVICE]
    warnings = [f"The modifier '{name}' is no part of advice, and is left out." for name in dropped]
    if "switch" in dropped:
        warnings.append("So this is not the advice of the rule in 'first' or 'then'.")
    label, rule = rule.labels(FIRST)[0], rule.without(*NOT_ADVICE)
    period = max((int(a.factors[0]) for a in rule.axes if a.column == "interval.years"), default=1)
    estimates = spelt(estimates, fleet_names(plan, stock))
    given = GivenNumbers({**(data.estimates if data else {}), **estimates}, stock is not None)
    adviser = Adviser(rule, given, plan, stock, own_points, data, interim, seen)
    adviser.fitted = data.estimates.keys() - estimates.keys() if data else set()
    with np.errstate(all="ignore"):
        first, catches = adviser.follow(years or period)
        steps = adviser.steps(set(chosen))
        warnings += doubts.about_inputs(adviser, reassessed=len(catches) > period)
        warnings += doubts.below_blim(adviser, first)
        warnings += doubts.about_fleets(adviser, len(catches))
    f = f_of(first)
    return Advised(
        label,
        catches,
        None if f is None or np.isnan(f[0]) else float(f[0]),
        steps,
        [*(data.warnings if data else ()), *sorted(warnings)],
        adviser.fleets,
    )
