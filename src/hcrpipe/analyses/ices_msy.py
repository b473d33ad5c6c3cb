"""ICES's MSY reference points, by the method of EqSim."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Analysis, Sweep, Tables, rows
from hcrpipe.analyses.diagnostics.settling import drift
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import fixed
from hcrpipe.core.errors import InputError
from hcrpipe.core.schema import Fraction, NonNegative, Number
from hcrpipe.engine.references import References, all_references, best_estimates
from hcrpipe.engine.scenario import Management, Scenario
from hcrpipe.estimation.errors import AssessmentError, ErrorSpec
from hcrpipe.study.dry_run import dry_run_scenario
from hcrpipe.study.rule_entries import read_rule
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Study

_MOST_POOLED = 10_000_000  # values of one quantity that are held at a time
_BATCH = 2_000_000
_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


class IcesMsy(Analysis):
    """Long runs at each F, with and without the ICES advice rule, pooled over the last years."""

    type: Literal["ices_msy"]
    f: Sweep
    f_cv: Annotated[NonNegative, Field(le=2)] = 0.212
    """The standard deviation of each year's new error in log F, as in EqSim."""
    f_phi: Annotated[Number, Field(ge=0, le=0.99)] = 0.423
    """That error's autocorrelation."""
    ssb_cv: Annotated[NonNegative, Field(le=2)] = 0.0
    """The standard deviation of the log of the SSB that the advice rule reads."""
    risk: Fraction = 0.05
    """The chance of SSB below Blim that defines f_p05."""

    def check(self, study: Study) -> None:
        """There must be enough Fs to smooth, and few enough years to pool."""
        super().check(study)
        if len(self.f) < 5:
            raise InputError("a curve needs at least 5 values of F", "Give a range.", place=("f",))
        for case in self.cases(study):
            if case.scenario.replicates * case.scenario.evaluated_years > _MOST_POOLED:
                cause = f"replicates x evaluate_last is over the limit of {_MOST_POOLED:,}"
                raise InputError(cause, "Use fewer replicates, or evaluate fewer years.")
            turns = dry_run_scenario(case, study.document).model.turns
            if any(turn in case.scenario.window()[1:] for turn in turns):
                cause = "'ices_msy' cannot pool years across a change of allocation or gear"
                raise InputError(cause, "Evaluate only years after the last, by evaluate_last.")

    def replicate_years(self, study: Study) -> int:
        """Each F, and again with the rule."""
        return len(self.f) * sum(
            c.scenario.replicates * c.scenario.years * (1 + _has_trigger(c.scenario))
            for c in self.cases(study)
        )

    def run_in(self, case: Case, study: Study) -> Tables:
        """The table `ices_msy`, and the reference points."""
        scenario, stock = self._managed(case.scenario), best_estimates(case.scenario)
        stock = stock.in_year(scenario.years - 1)
        f = np.unique([stock.resolve(value)[0] for value in self.f])
        entries = {"constant F": {"type": "constant_f"}}
        if _has_trigger(scenario):
            entries["advice rule"] = {"type": "ramp", "upper": "btrigger"}
        curves = {
            name: _pooled(scenario, entry | {"f": f.tolist()}, study)
            for name, entry in entries.items()
        }
        points = _msy(f, curves["constant F"]) | {"f_p05": self._at_risk(f, curves["constant F"])}
        if "advice rule" in curves:
            points["f_p05_with_rule"] = self._at_risk(f, curves["advice rule"])
        return {
            "ices_msy": [r for name, c in curves.items() for r in rows({"rule": name, "f": f} | c)],
            "reference_points": [{"name": name, "value": x} for name, x in points.items()],
            "warnings": [
                {"rule": "", "kind": "ices_msy", "message": message}
                for message in (
                    *_warnings(points, f, all_references(scenario)),
                    *_unsettled(scenario, points, f, study),
                )
            ],
        }

    def _managed(self, scenario: Scenario) -> Scenario:
        """The scenario's own management gives way to EqSim's."""
        error = ErrorSpec(
            sd=fixed(self.f_cv / np.sqrt(1 - self.f_phi**2)),
            autocorrelation=fixed(self.f_phi),
            bias_correction=False,
        )
        seen = (
            AssessmentError(sd=fixed(self.ssb_cv), bias_correction=False) if self.ssb_cv else None
        )
        plan = Management(control="f", max_f=100, implementation_error=error, assessment_error=seen)
        return scenario.model_copy(update={"management": plan})

    def _at_risk(self, f: Array, curve: dict[str, Array]) -> float:
        return _crossing(f, self.risk - curve["risk"])


def _has_trigger(scenario: Scenario) -> bool:
    return "btrigger" in scenario.reference_points


def _pooled(scenario: Scenario, entry: dict[str, object], study: Study) -> dict[str, Array]:
    from hcrpipe.engine.simulate import Simulation

    rule = read_rule(entry, (), study.document)
    blim = all_references(scenario).in_year(scenario.years - 1)("blim")
    years = range(scenario.years - scenario.evaluated_years, scenario.years)
    step, parts = max(_BATCH // (scenario.replicates * len(years)), 1), []
    for variants in np.split(np.arange(rule.size), range(step, rule.size, step)):
        path = Simulation(scenario, rule, variants, range(scenario.replicates)).trajectories(years)
        part = {"risk": (path.ssb < blim[:, None]).mean(axis=(1, 2))}
        for name in ("landings", "catch", "ssb"):
            values = np.sort(getattr(path, name).reshape(len(variants), -1))
            part[f"{name}_mean"] = values.mean(axis=1)
            for label, share in _PERCENTILES.items():
                part[f"{name}_{label}"] = values[:, round(share * (values.shape[1] - 1))].copy()
        parts.append(part)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _msy(f: Array, curve: dict[str, Array]) -> dict[str, float]:
    """The peak of a smooth through median landings, and where that falls to 95% of it."""
    from scipy.interpolate import PchipInterpolator, make_smoothing_spline

    fine = np.linspace(f[0], f[-1], 2001)
    # Light smoothing, about one step wide: more would move a peak that lies beside a cliff.
    step = (f[-1] - f[0]) / (len(f) - 1)
    smooth = make_smoothing_spline(f, curve["landings_p50"], lam=0.1 * step**3)(fine)
    top = int(smooth.argmax())
    margin, found = smooth - 0.95 * smooth[top], 0 < top < len(fine) - 1
    ssb = PchipInterpolator(f, curve["ssb_p50"])(fine[top])
    points = {
        "f_msy_median": fine[top],
        "f_msy_lower": _crossing(fine[top::-1], margin[top::-1]),
        "f_msy_upper": _crossing(fine[top:], margin[top:]),
        "msy_median": smooth[top],
        "ssb_msy_median": float(ssb),
    }
    return points if found else dict.fromkeys(points, np.nan)


def _crossing(x: Array, margin: Array) -> float:
    """Where a margin first runs out, or NaN if it never does, or had from the start."""
    end = int((margin < 0).argmax())
    return float(np.interp(0, margin[[end, end - 1]], x[[end, end - 1]])) if end else np.nan


def _warnings(points: dict[str, float], f: Array, references: References) -> list[str]:
    messages = []
    if lacking := [name for name, value in points.items() if np.isnan(value)]:
        messages.append(
            f"not found for F from {f[0]:g} to {f[-1]:g}, so left empty: {', '.join(lacking)}"
        )
    if "blim" not in references.scenario.reference_points:
        messages.append("f_p05 rests on the default blim; set your own under reference_points")
    if not _has_trigger(references.scenario):
        messages.append("f_p05_with_rule needs a btrigger under reference_points")
    return messages


def _unsettled(scenario: Scenario, points: dict[str, float], f: Array, study: Study) -> list[str]:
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
