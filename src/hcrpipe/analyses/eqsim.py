"""The long runs of EqSim, and the points that are read off them."""

from abc import ABC
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis
from hcrpipe.analyses.diagnostics.drift import drift
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import fixed
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Fraction, NonNegative, Number
from hcrpipe.core.uncertainties import UncertaintySource
from hcrpipe.engine.references import References, all_references
from hcrpipe.engine.scenario import Management, Scenario
from hcrpipe.equations.risk import is_below
from hcrpipe.equations.roots import first_crossing
from hcrpipe.estimation.errors import AssessmentError, ErrorSpec
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.rules.mortality import ramp, ramp_on_estimate
from hcrpipe.study.rule_entries import read_rule
from hcrpipe.study.study import Study

_MOST_POOLED = 10_000_000  # values of one quantity that are held at a time
_BATCH = 2_000_000
_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


class EqSim(Analysis, ABC):
    """An analysis by long runs under EqSim's errors."""

    f_cv: Annotated[NonNegative, Field(le=2)] = 0.212
    """The standard deviation of each year's new error in log F, as in EqSim."""
    f_phi: Annotated[Number, Field(ge=0, le=0.99)] = 0.423
    """That error's autocorrelation."""
    ssb_cv: Annotated[NonNegative, Field(le=2)] = 0.0
    """The standard deviation of the log of the SSB that the advice rule reads."""
    risk: Fraction = 0.05
    """The chance of SSB below Blim that defines f_p05."""

    def managed(self, scenario: Scenario) -> Scenario:
        """The scenario's own management, and its ways of drawing the stock, give way to EqSim's."""
        error = ErrorSpec(
            sd=fixed(self.f_cv / np.sqrt(1 - self.f_phi**2)),
            autocorrelation=fixed(self.f_phi),
            bias_correction=False,
        )
        seen = (
            AssessmentError(sd=fixed(self.ssb_cv), bias_correction=False) if self.ssb_cv else None
        )
        plan = Management(control="f", max_f=100, implementation_error=error, assessment_error=seen)
        stock = scenario.stock
        stock = stock.as_in_eqsim() if isinstance(stock, AgeSpec) else stock
        managed = scenario.model_copy(update={"management": plan, "stock": stock})
        managed.assess_by(None)
        return managed

    def uncertainty_sources(self, scenario: Scenario) -> list[UncertaintySource]:
        """Those of the scenario as EqSim runs it."""
        return super().uncertainty_sources(self.managed(scenario))

    def at_risk(self, f: Array, curve: dict[str, Array]) -> float:
        """The F at which the risk passes its limit."""
        return first_crossing(f, self.risk - curve["risk"])


def check_pooling(scenario: Scenario, references: References, kind: str) -> None:
    """The years must be few enough to pool, and alike."""
    if scenario.replicates * scenario.evaluated_years > _MOST_POOLED:
        cause = f"replicates x evaluate_last is over the limit of {_MOST_POOLED:,}"
        raise InputError(cause, "Use fewer replicates, or evaluate fewer years.")
    turns = references.model.turns
    if any(turn in scenario.window()[1:] for turn in turns):
        cause = f"'{kind}' cannot pool years across a change of allocation or gear"
        raise InputError(cause, "Evaluate only years after the last, by evaluate_last.")


def pooled(
    scenario: Scenario, entry: dict[str, object], study: Study, *more: str
) -> dict[str, Array]:
    """Each variant's risk, and the mean and percentiles of its yield, SSB and `more`."""
    from hcrpipe.engine.simulate import Simulation

    rule = read_rule(entry, (), study.document)
    if rule.steps[0].function is ramp:  # EqSim's rule reads an SSB that its own F has not moved
        plain = replace(rule.steps[0], function=ramp_on_estimate, identity="ramp_on_estimate")
        rule = replace(rule, steps=(plain,))
    blim = all_references(scenario).in_year(scenario.years - 1)("blim")
    years = range(scenario.years - scenario.evaluated_years, scenario.years)
    step, parts = max(_BATCH // (scenario.replicates * len(years)), 1), []
    for variants in np.split(np.arange(rule.size), range(step, rule.size, step)):
        path = Simulation(scenario, rule, variants, range(scenario.replicates)).trajectories(years)
        part = {"risk": is_below(path.ssb, blim[:, None]).mean(axis=(1, 2))}
        for name in ("landings", "catch", "ssb", *more):
            if name != "catch" or not np.array_equal(path.catch, path.landings):
                values = np.sort(getattr(path, name).reshape(len(variants), -1))
            part[f"{name}_mean"] = values.mean(axis=1)
            for label, share in _PERCENTILES.items():
                part[f"{name}_{label}"] = values[:, round(share * (values.shape[1] - 1))].copy()
        parts.append(part)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def msy_points(f: Array, curve: dict[str, Array]) -> dict[str, float]:
    """The peak of smoothed median landings, and where they are 95% of it; NaN for one at an end."""
    from scipy.interpolate import PchipInterpolator, make_smoothing_spline  # slow to import

    fine = np.linspace(f[0], f[-1], 2001)
    # Light smoothing, about one step wide: more would move a peak that lies beside a cliff.
    step = (f[-1] - f[0]) / (len(f) - 1)
    smooth = make_smoothing_spline(f, curve["landings_p50"], lam=0.1 * step**3)(fine)
    top = int(smooth.argmax())
    margin, found = smooth - 0.95 * smooth[top], 0 < top < len(fine) - 1
    ssb = PchipInterpolator(f, curve["ssb_p50"])(fine[top])
    points = {
        "f_msy_median": fine[top],
        "f_msy_lower": first_crossing(fine[top::-1], margin[top::-1]),
        "f_msy_upper": first_crossing(fine[top:], margin[top:]),
        "msy_median": smooth[top],
        "ssb_msy_median": float(ssb),
    }
    return points if found else dict.fromkeys(points, np.nan)


def unsettled(scenario: Scenario, points: dict[str, float], f: Array, study: Study) -> list[str]:
    """Judged at Fmsy. Far above it a stock may dwindle for centuries, which moves no point."""
    from hcrpipe.engine.simulate import Simulation

    at = points["f_msy_median"] if points["f_msy_median"] > 0 else float(np.median(f))
    rule = read_rule({"type": "constant_f", "f": float(at)}, (), study.document)
    count = min(scenario.replicates, 500, max(_BATCH // scenario.years, 1))
    run = Simulation(scenario, rule, np.zeros(1, np.int64), range(count))
    moves = drift(run.trajectories(range(scenario.years)).ssb[0], scenario.evaluated_years)
    if moves is None and scenario.evaluated_years < scenario.years:
        return []
    moves = f"at F = {at:.3g}, {moves}" if moves else "its first years are pooled with the rest"
    return [
        f"the stock has not settled: {moves}, so these points depend on its start. EqSim runs 200 "
        "years, and pools the last 50: set years and evaluate_last"
    ]
