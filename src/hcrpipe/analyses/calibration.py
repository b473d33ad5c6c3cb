"""Measuring an estimator's errors, in the terms that the shortcut's `assessment_error` takes."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Rows, RuleAnalysis, Tables, identity
from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Count
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.scenario import Scenario
from hcrpipe.estimation.estimate import Estimate
from hcrpipe.models.base import Population
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

REPLICATES, YEARS = 200, 200
Replicates = Annotated[Count, Field(le=2000)]
_NO_SPREAD = 1e-9  # a smaller SD is rounding


class AssessmentErrors(RuleAnalysis):
    """The bias, spread and correlations of the estimates that rules are given."""

    type: Literal["assessment_errors"]
    replicates: Replicates | None = None
    """By default the scenario's, up to 200."""

    def managed_years(self, case: Case, study: Study) -> int:
        """Every variant is run."""
        variants = sum(rule.size for rule in self.rules_in(case, study))
        return variants * sample_size(case.scenario, self.replicates)

    def run_in(self, case: Case, study: Study) -> Tables:
        """The tables `assessment_errors` and `calibrated_shortcut`."""
        tables: Tables = {}
        for rule in self.rules_in(case, study):
            for variant in range(rule.size):
                errors = measure_errors(case.scenario, rule.only(variant), self.replicates)
                for name, found in errors.tables().items():
                    tables.setdefault(name, []).extend(identity(rule, variant) | x for x in found)
        return tables


@dataclass(frozen=True)
class Errors:
    """Of log(estimate / truth). Arrays hold SSB's value, then each age's; NaN where it has none."""

    ages: range
    bias: Array
    """exp(mean + sd^2 / 2) - 1, as the shortcut's multiplier has mean 1 + bias."""
    sd: Array
    autocorrelation: Array
    correlation: float
    """The r for which r^(ages apart) is nearest the correlations between ages."""
    estimates: Array
    """How many were compared. A year in which the truth or its estimate is 0 is left out."""

    def setting(self) -> dict[str, Any]:
        """As `assessment_error`. An age that has no measure takes SSB's.

        The autocorrelation is the ages' mean, or SSB's if that is higher: a fit's error follows its
        cohort, so it can last longer in SSB, which rules read, than at any one age.
        """
        if not self.estimates[0]:
            cause = "the estimator's errors cannot be measured, as SSB or its estimate is always 0"
            raise InputError(cause, "Check the stock's start, and the estimator.")
        bias, sd = (np.where(np.isnan(x), x[0], x) for x in (self.bias, self.sd))
        bias, sd = bias.clip(-0.9999).round(4).tolist(), sd.clip(0, 5).round(4).tolist()
        rho, of_ages = np.nan_to_num(self.autocorrelation[0]), self.autocorrelation[1:]
        rho = max(rho, np.nanmean(of_ages)) if np.isfinite(of_ages).any() else rho
        rho = round(float(np.clip(rho, -0.9999, 0.9999)), 4)
        if not self.ages:
            return {"bias": bias[0], "sd": sd[0], "autocorrelation": rho}
        found = {"bias_by_age": bias[1:], "sd_by_age": sd[1:], "autocorrelation": rho}
        return found | ({} if np.isnan(self.correlation) else {"correlation": self.correlation})

    def tables(self) -> Tables:
        """The measures, and the setting as one would write it in a study."""
        found: Rows = [
            {
                "quantity": "numbers" if row else "ssb",
                "age": age,
                "bias": self.bias[row],
                "sd": self.sd[row],
                "autocorrelation": self.autocorrelation[row],
                "correlation": self.correlation if row else np.nan,
                "estimates": int(self.estimates[row]),
            }
            for row, age in enumerate([np.nan, *self.ages])
        ]
        written = ", ".join(f"{key}: {value}" for key, value in self.setting().items())
        setting = {"assessment_error": f"{{{written}}}"}
        return {"assessment_errors": found, "calibrated_shortcut": [setting]}


def sample_size(scenario: Scenario, replicates: int | None) -> int:
    """The replicate-years that `measure_errors` simulates."""
    return (replicates or min(scenario.replicates, REPLICATES)) * min(scenario.years, YEARS)


def measure_errors(scenario: Scenario, rule: Variants, replicates: int | None) -> Errors:
    """Run one variant, and pool its errors over replicates and years."""
    from hcrpipe.engine.simulate import Simulation

    count, years = replicates or min(scenario.replicates, REPLICATES), min(scenario.years, YEARS)
    brief = scenario.model_copy(update={"years": years, "evaluate_last": None})
    watcher = _Comparer(years, count)
    run = Simulation(brief, rule, np.zeros(1, np.int64), range(count), watch=watcher.compare)
    run.trajectories(range(1))
    return summarise(watcher.logs, watcher.ages)


class _Comparer:
    """Keeps log(estimate / truth) as [quantity, year, replicate]."""

    def __init__(self, years: int, replicates: int) -> None:
        self.logs, self.ages = np.empty((0, years, replicates)), range(0)

    def compare(self, block: Block, year: int, truth: Population, estimate: Estimate) -> None:
        ratios = ratio(estimate.measure("ssb"), truth.ssb)[None]
        if (true := truth.at_age()) is not None and (seen := estimate.at_age()) is not None:
            self.ages = getattr(truth.model, "ages", range(len(true)))
            ratios = np.vstack([ratios, ratio(seen, true)])
        if not len(self.logs):
            self.logs = np.empty((len(ratios), *self.logs.shape[1:]))
        self.logs[:, year, block.where[1]] = np.log(ratios)


def summarise(logs: Array, ages: range) -> Errors:
    """From log(estimate / truth) as [quantity, year, replicate].

    Deviations are from the mean of all replicates, so a replicate's own lasting error counts as
    spread and autocorrelation.
    """
    known = np.isfinite(logs)
    count = known.sum(axis=(1, 2)).astype(float)
    mean = ratio(np.where(known, logs, 0).sum(axis=(1, 2)), count, np.nan)
    deviations = np.where(known, logs - mean[:, None, None], 0)
    sd = np.sqrt(ratio((deviations**2).sum(axis=(1, 2)), count, np.nan))
    known &= (sd > _NO_SPREAD)[:, None, None]

    def correlation(one: Any, other: Any) -> float:
        both = known[one] & known[other]
        x, y = deviations[one][both], deviations[other][both]
        return float(ratio((x * y).sum(), np.sqrt((x * x).sum() * (y * y).sum()), np.nan))

    in_time = [correlation(np.s_[row, 1:], np.s_[row, :-1]) for row in range(len(logs))]
    younger, older = np.triu_indices(len(ages), 1)
    between = np.array([correlation(a + 1, b + 1) for a, b in zip(younger, older, strict=True)])
    fitted = _decay(older - younger, between)
    return Errors(ages, np.expm1(mean + sd**2 / 2), sd, np.array(in_time), fitted, count)


def _decay(apart: Any, correlations: Array) -> float:
    """The r, to three decimals, for which r^apart is nearest by least squares."""
    if not (known := np.isfinite(correlations)).any():
        return np.nan
    tried = np.arange(-1000, 1001) / 1000
    misfit = ((tried[:, None] ** apart[known] - correlations[known]) ** 2).sum(axis=1)
    return float(tried[misfit.argmin()])
