"""A WHAM fit's recruitment, survival noise and reference points, for one stock in one region."""

from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.stocks.merging import mean_by
from hcrpipe.stocks.readers.wham.fit import Fit
from hcrpipe.stocks.reading import Reading


def add_processes(fit: Fit, reading: Reading) -> None:
    """WHAM's sigma is that of the innovations; ours is sigma / sqrt(1 - rho^2) for each rho."""
    data, estimates = fit.data, fit.whole["parList"]
    level = (data["NAA_re_model"] or data["n_NAA_sigma"]).number(0)
    sigma, rho = np.exp(estimates["log_NAA_sigma"].vector), estimates["trans_NAA_rho"].vector
    if level < 1 or not sigma.size or rho.size < 2:
        return
    by_age, by_year, third = np.tanh(np.append(rho, 0)[:3] / fit.version)
    apart = fit.version == 2 and data["decouple_recruitment"].number(0) == 1
    if fit.version == 1 and level > 1:
        sigma = sigma[fit.places("NAA_sigma_pointers", len(sigma))]
    marginal = sigma / np.sqrt((1 - by_year**2) * (1 - by_age**2 * (level > 1)))
    of_recruits = third if apart else by_year
    sd = sigma[0] / np.sqrt(1 - of_recruits**2) if apart else marginal[0]
    corrected = data["bias_correct_pe"].number(0) == 1
    if level > 1 and len(marginal) == fit.width and np.isfinite(marginal).all():
        reading.uncertainty.survival_sd = np.append(0, marginal[1:])
        reading.uncertainty.survival_centre = "mean" if corrected else "median"
        if by_age or by_year:
            reading.notes.append(
                "WHAM's survival noise is correlated over ages or years. Only its SD is kept."
            )
    if (curve := _curve(fit, reading)) and np.isfinite(sd):
        reading.productivity.recruitment = curve | {
            "sd": float(sd),
            "autocorrelation": float(of_recruits),
            "bias_correction": corrected,
            "lag": 1,
        }


def _curve(fit: Fit, reading: Reading) -> dict[str, Any]:
    model = fit.data["recruit_model"].number(0)
    if model == 2:
        logs = {"recruits": np.log(fit.by_part("pred_NAA")[0, 0, 1:, 0])}
    elif model in (3, 4):
        logs = {x: fit.by_year(fit.rep[f"log_SR_{x}"])[:, 0] for x in "ab"}
    else:
        return {}
    if not all(x.size and (abs(x) < 700).all() for x in logs.values()):
        return {}
    count = len(_recent(fit))
    if any(np.ptp(x) > 1e-9 for x in logs.values()):
        reading.notes.append(
            f"WHAM's recruitment curve changes over time. That of its last {count} years is taken."
        )
    name = {2.0: "constant", 3.0: "beverton_holt", 4.0: "ricker"}[model]
    return {"curve": name} | {key: float(np.exp(x[-count:].mean())) for key, x in logs.items()}


def _recent(fit: Fit) -> list[int]:
    """The years that it averages for its reference points, by default the last five."""
    count = len(fit.years)
    stated = [int(x) for x in fit.data["avg_years_ind"].vector if 0 <= x < count]
    return stated or list(range(count))[-5:]


def add_benchmarks(fit: Fit, values: dict[str, Array], reading: Reading) -> None:
    """Version 2's static reference points; version 1 has MSY by year, and the last is taken."""
    rep, known = fit.rep, reading.productivity
    has_msy = known.recruitment.get("curve") in ("beverton_holt", "ricker")
    rows = [len(fit.years) - 1] if has_msy and fit.version == 1 else _recent(fit)
    biology = {name: x[rows].mean(axis=0) for name, x in values.items() if name != "numbers"}
    f, points = biology["fishing_mortality"], {}
    shape = f / f.max()
    if fit.version == 2:
        by_fleet = rep["FAA_static"].array
        parts = [rep[f"{x}_static"].vector for x in ("log_M", "mature", "waa_ssb")]
        caught = rep["waa_catch_static"].array
        if {by_fleet.shape, caught.shape} != {(len(fit.f), fit.width)} or any(
            len(x) != fit.width for x in parts
        ):
            return
        shape = by_fleet.sum(axis=0) / by_fleet.sum(axis=0).max()
        biology |= {"natural_mortality": np.exp(parts[0]), "maturity": parts[1]}
        biology |= {"weight": parts[2], "spawning_weight": parts[2]}
        biology["catch_weight"] = mean_by(caught, by_fleet)

    def point(name: str) -> float:
        """Totals come last."""
        logs = rep[f"log_{name}_static"].vector
        if fit.version == 1 and has_msy:
            logs = rep[f"log_{name}"].vector[: len(fit.years)]
        return float(np.exp(logs[-1])) if logs.size else np.nan

    level, percent = point("FXSPR"), fit.data["percentSPR"].number(0)
    if level > 0 and percent and reading.fbar_ages:
        first, last = (age - fit.ages[0] for age in reading.fbar_ages)
        points[f"f_spr{percent:g}"] = level * float(shape[first : last + 1].mean())
    if has_msy and all(0 < point(x) < np.inf for x in ("FMSY", "MSY", "SSB_MSY")):
        level = point("FMSY")
        points |= {"msy": point("MSY"), "ssb_msy": point("SSB_MSY")}
    biology["fishing_mortality"] = level * shape
    biology |= {"landings_weight": biology["catch_weight"], "landed_fraction": np.ones(fit.width)}
    if level > 0 and all(np.isfinite(x).all() for x in biology.values()):
        known.benchmarks, known.reference_points = [biology], points
        if fit.data["bias_correct_brps"].number(0) and fit.data["bias_correct_pe"].number(0):
            known.causes.append("WHAM lowers survival in its reference points to correct for bias.")
