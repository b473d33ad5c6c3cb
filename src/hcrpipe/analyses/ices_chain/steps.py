"""The steps that are simulated: Flim, Fmsy, MSY Btrigger, Fp05 and the cap."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, rows
from hcrpipe.analyses.eqsim import msy_points, pooled, unsettled
from hcrpipe.analyses.ices_chain.blim import Found, source_of
from hcrpipe.core.arrays import Array
from hcrpipe.engine.scenario import Scenario
from hcrpipe.equations.roots import first_crossing
from hcrpipe.study.study import Study

Curve: TypeAlias = dict[str, Array]

F = np.concatenate([[0], 2 ** (np.arange(-55, 17) / 8)])
"""The target Fs: zero, then steps of 9% up to 4. A run ends once it has what it is for."""
NO_ERROR, CONSTANT, RULE = "no error", "constant F", "advice rule"
_AT_A_TIME, _YEARS_AT_FMSY, _MOST_NARROWINGS = 8, 5, 6
_RISK_TOLERANCE = 0.05  # as a share of the limit
_BESIDE = {"realised_f": "f_mean", "ssb": "ssb_p50", "landings": "landings_p50", "risk": "risk"}


def step(number: int, name: str, found: Found, run: "Run | None" = None) -> dict[str, Any]:
    """A row of `ices_reference_points`. Beside an F is what a simulation at that very F gives."""
    outcome = run.at(found.value) if run and np.isfinite(found.value) else {}
    beside = {column: outcome.get(of, np.nan) for column, of in _BESIDE.items()}
    return {"step": number, "name": name, "value": found.value, **beside, "basis": found.basis}


class Run:
    """One rule in one scenario, simulated at each target F of the grid until `ends` holds."""

    def __init__(
        self, scenario: Scenario, rule: dict[str, Any], study: Study, ends: Callable[[Curve], Any]
    ) -> None:
        self._scenario, self._rule, self._study = scenario, rule, study
        self._outcomes: dict[float, dict[str, float]] = {}
        for f in np.split(F, range(1 + _AT_A_TIME, len(F), _AT_A_TIME)):
            self._simulate(f.tolist())
            self.curve = self._all_tried()
            """The outcomes on the grid."""
            if ends(self.curve):
                break

    def at(self, f: float) -> dict[str, float]:
        """The outcome of one target F."""
        self._simulate([f])
        return self._outcomes[f]

    def f_at_risk(self, limit: float) -> float:
        """The target F at which the risk first passes a limit that lies within the curve's.

        A stock can collapse within one step of the grid. So the step is narrowed until a
        simulation at the interpolated F bears it out.
        """
        for _ in range(_MOST_NARROWINGS):
            tried = self._all_tried()
            f = _rounded(first_crossing(tried["f"], limit - tried["risk"]))
            if abs(self.at(f)["risk"] - limit) <= _RISK_TOLERANCE * limit:
                break
            above = int((tried["risk"] > limit).argmax())
            self._simulate([float(tried["f"][above - 1 : above + 1].mean())])
        return f

    def _simulate(self, targets: list[float]) -> None:
        if new := [f for f in targets if f not in self._outcomes]:
            found = pooled(self._scenario, self._rule | {"f": new}, self._study, "f")
            for index, f in enumerate(new):
                self._outcomes[f] = {"f": f} | {k: float(x[index]) for k, x in found.items()}

    def _all_tried(self) -> Curve:
        ordered = [self._outcomes[f] for f in sorted(self._outcomes)]
        return {name: np.array([x[name] for x in ordered]) for name in ordered[0]}


@dataclass(frozen=True)
class Chain:
    """One stock's runs. Each scenario has Blim as its `blim`."""

    study: Study
    with_error: Scenario
    without_error: Scenario
    for_f_lim: Scenario
    f_lim_recruitment: str
    bpa: float
    btrigger: Found | None
    """If it is given."""
    risk: float

    def run(self) -> Tables:
        """Steps 3 to 7, the curves that they are read from, and warnings."""
        no_ramp = {"type": "constant_f"}
        plain = Run(self.for_f_lim, no_ramp, self.study, lambda x: x["risk"][-1] > 0.5)
        how = f"at constant F, with no error and {self.f_lim_recruitment}"
        f_lim = _at_risk(plain, 0.5, how)
        constant = Run(self.with_error, no_ramp, self.study, _is_past_the_peak)
        peak, lower, upper = _peak(constant.curve)
        percentile = self._percentile(peak.value)
        trigger = self.btrigger or self._trigger(peak.value, percentile.value)
        ramp = {"type": "ramp", "upper": trigger.value}
        ruled = Run(
            self.with_error, ramp, self.study, lambda x: x["risk"][-1] > max(self.risk, 0.2)
        )
        f_p05 = _at_risk(ruled, self.risk, "under the advice rule, with error")
        no_rule = _at_risk(constant, self.risk, "at constant F, with error")
        is_safe_unfished = ruled.at(0.0)["risk"] <= self.risk
        final = _capped(constant.curve, peak, lower, upper, f_p05, is_safe_unfished)
        steps: Rows = [
            step(3, "ices_f_lim", f_lim, plain),
            step(4, "ices_f_msy_uncapped", peak, constant),
            step(4, "ices_f_msy_lower_uncapped", lower, constant),
            step(4, "ices_f_msy_upper_uncapped", upper, constant),
            step(5, "ices_ssb_msy_p05", percentile),
            step(5, "ices_btrigger", trigger),
            step(6, "ices_f_p05_no_rule", no_rule, constant),
            step(6, "ices_f_p05", f_p05, ruled),
            step(6, "ices_f_pa", Found(f_p05.value, _same_as("Fp05", f_p05)), ruled),
            *(step(7, name, found, ruled) for name, found in final.items()),
        ]
        curves = {NO_ERROR: plain.curve, CONSTANT: constant.curve, RULE: ruled.curve}
        grid = constant.curve["f"]
        doubts = unsettled(self.with_error, {"f_msy_median": peak.value}, grid, self.study)
        return {
            "ices_reference_points": steps,
            "ices_curves": [x for run, curve in curves.items() for x in rows({"run": run} | curve)],
            "warnings": [{"message": text} for text in doubts],
        }

    def _percentile(self, f_msy: float) -> Found:
        if np.isnan(f_msy):
            return Found(np.nan, "Empty, as there is no uncapped Fmsy")
        run = pooled(self.without_error, {"type": "constant_f", "f": f_msy}, self.study)
        basis = "The 5th percentile of SSB at the uncapped Fmsy, with no error and no rule"
        return Found(_rounded(run["ssb_p05"][0]), basis)

    def _trigger(self, f_msy: float, percentile: float) -> Found:
        stock, years = source_of(self.with_error), f"the last {_YEARS_AT_FMSY} years"
        if np.isnan(f_msy):
            return Found(self.bpa, "Bpa, as there is no uncapped Fmsy")
        if stock is None or len(stock.years) < _YEARS_AT_FMSY:
            return Found(self.bpa, f"Bpa, as no assessment gives the F of {years}")
        if (highest := stock.f[-_YEARS_AT_FMSY:].max()) > f_msy:
            return Found(self.bpa, f"Bpa, as F was above Fmsy within {years}, at {highest:.3g}")
        if percentile <= self.bpa:
            return Found(self.bpa, "Bpa, as the 5th percentile of SSB at Fmsy is no higher")
        basis = f"The 5th percentile, as it is above Bpa and F was at most Fmsy in {years}"
        return Found(percentile, basis)


def _rounded(value: float) -> float:
    """Beyond Monte Carlo error, and short of the last bits in which processors differ."""
    return float(f"{value:.4g}")


def _same_as(name: str, found: Found) -> str:
    return f"Equal to {name}" if np.isfinite(found.value) else f"Empty, as {name} is"


def _is_past_the_peak(curve: Curve) -> bool:
    landings = curve["landings_p50"]
    return bool(curve["risk"][-1] > 0.5 and landings[-1] <= 0.8 * landings.max())


def _at_risk(run: Run, limit: float, how: str) -> Found:
    f, risk = run.curve["f"], run.curve["risk"]
    chance = "the chance of SSB below Blim"
    if risk[0] > limit:
        return Found(np.nan, f"Empty: even unfished, SSB is below Blim in {risk[0]:.1%} of years")
    if risk.max() <= limit:
        return Found(
            np.nan, f"Empty: up to F = {f[-1]:g}, {chance} is at most {risk.max():.1%}, {how}"
        )
    return Found(run.f_at_risk(limit), f"Where {chance} reaches {100 * limit:g}%, {how}")


def _peak(curve: Curve) -> tuple[Found, Found, Found]:
    """Fmsy and the ends of its range. The smoothing is in log F, in which the steps are even."""
    f, fished = curve["f"][1:], {name: x[1:] for name, x in curve.items()}
    points = msy_points(np.log(f), fished)
    peak, lower, upper = (
        _rounded(np.exp(points[f"f_msy_{x}"])) for x in ("median", "lower", "upper")
    )
    if np.isnan(peak):
        why = f"still rise at F = {f[-1]:g}" if _rises(curve) else f"fall from F = {f[0]:.2g} on"
        return (empty := Found(np.nan, f"Empty: median landings {why}")), empty, empty
    end = "Where median landings are 95% of that peak"
    stay = "Empty: median landings stay above 95% of their peak as far as F = {:.2g}"
    return (
        Found(peak, "The peak of median landings at constant F, with error"),
        Found(lower, end if lower > 0 else stay.format(f[0])),
        Found(upper, end if upper > 0 else stay.format(f[-1])),
    )


def _rises(curve: Curve) -> bool:
    return bool(curve["landings_p50"][-1] > curve["landings_p50"][1])


def _capped(
    curve: Curve, peak: Found, lower: Found, upper: Found, f_p05: Found, is_safe_unfished: bool
) -> dict[str, Found]:
    names, cap = ("ices_f_msy", "ices_f_msy_lower", "ices_f_msy_upper"), f_p05.value
    if not is_safe_unfished:
        return dict.fromkeys(names, Found(np.nan, "Empty, as no F is precautionary: see Fp05"))
    if np.isnan(peak.value) and not (_rises(curve) and cap > 0):
        return dict.fromkeys(names, peak)
    # From here on, an empty peak or upper end lies beyond every F that was tried.
    kept = "Not capped, as " + ("it is within Fp05" if cap >= 0 else "no F reaches the risk")
    peak, upper = (
        Found(cap, "Capped at Fp05")
        if cap >= 0 and not x.value <= cap
        else Found(x.value, kept if x.value > 0 else x.basis)
        for x in (peak, upper)
    )
    if peak.basis == kept:
        lower = Found(lower.value, "As before the cap" if lower.value > 0 else lower.basis)
    else:
        f, landings = curve["f"], curve["landings_p50"]
        value = first_crossing(f, 0.95 * np.interp(cap, f, landings) - landings)
        basis = "Where median landings at constant F are 95% of those at the capped Fmsy"
        lower = Found(_rounded(value), basis if value >= 0 else "Empty: nothing is landed")
    return dict(zip(names, (peak, lower, upper), strict=True))
