"""A WHAM fit's recruitment, survival noise and reference points, for one stock in one region."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.stocks.merging import mean_by
from hcrpipe.stocks.readers.wham.fit import Fit
from hcrpipe.stocks.reading import Reading

_AVERAGED_OVER = {
    "natural_mortality": "M",
    "maturity": "mat",
    **dict.fromkeys(("weight", "spawning_weight"), "waassb"),
    **dict.fromkeys(("m_before_spawning", "f_before_spawning"), "waassb"),
}


def add_processes(fit: Fit, reading: Reading) -> None:
    """WHAM's sigma is that of the innovations; ours is sigma / sqrt(1 - rho^2) for each rho."""
    data, estimates = fit.data, fit.whole["parList"]
    level = fit.noise_level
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
    if (curve := _curve(fit, reading)) and np.isfinite(sd):
        reading.productivity.recruitment = curve | {
            "sd": float(sd),
            "autocorrelation": float(of_recruits),
            "bias_correction": corrected,
            "lag": 1,
        }


def _curve(fit: Fit, reading: Reading) -> dict[str, Any]:
    """With the mean parameters of the years behind its reference points, as WHAM takes them."""
    model, rows = fit.data["recruit_model"].number(0), fit.averaged_years("SRR")
    if fit.version == 1 and (model != 2 or rows == [0]):  # [0] is what a fit has until projected
        rows = [len(fit.years) - 1]
    if model == 2:
        predicted = fit.by_part("pred_NAA")[0, 0, 1:, 0]  # the first year's is not from the curve
        logs = {"recruits": np.log(np.append(predicted[:1], predicted))}
    elif model in (3, 4):
        logs = {x: fit.by_year(fit.rep[f"log_SR_{x}"])[:, 0] for x in "ab"}
    else:
        return {}
    if not all(len(x) == len(fit.years) and (abs(x) < 700).all() for x in logs.values()):
        return {}
    if any(np.ptp(x) > 1e-9 for x in logs.values()):
        reading.notes.append(
            f"WHAM's recruitment curve changes over time. That of {_in_words(fit, rows)} is taken."
        )
    name = {2.0: "constant", 3.0: "beverton_holt", 4.0: "ricker"}[model]
    return {"curve": name} | {key: float(np.exp(x[rows]).mean()) for key, x in logs.items()}


def _in_words(fit: Fit, rows: list[int]) -> str:
    first, last = fit.years[min(rows)], fit.years[max(rows)]
    return f"{len(rows)} years from {first} to {last}" if first < last else str(first)


def add_benchmarks(fit: Fit, values: dict[str, Array], reading: Reading) -> None:
    """The static reference points, or in version 1 with a curve, those of the last year."""
    rep, known = fit.rep, reading.productivity
    has_msy = known.recruitment.get("curve") in ("beverton_holt", "ricker")
    is_yearly = has_msy and fit.version == 1

    def rows(of: str, fleet: int = 0) -> list[int]:
        return [len(fit.years) - 1] if is_yearly else fit.averaged_years(of, fleet)

    def point(name: str) -> float:
        """Totals come last."""
        logs = rep[f"log_{name}_static"].vector
        if is_yearly:
            logs = rep[f"log_{name}"].vector[: len(fit.years)]
        return float(np.exp(logs[-1])) if logs.size else np.nan

    biology, rates = _mean_biology(fit, values, rows)
    # WHAM's full F is that of all fleets at one age, which need not be the age of the highest F.
    ages = fit.data["which_F_age" if is_yearly else "which_F_age_static"].vector[: len(fit.years)]
    total = rates.sum(axis=0)
    full = total[int(ages[-1]) - 1] if ages.size and 1 <= ages[-1] <= fit.width else total.max()
    shape, points = fit.fished_shares @ rates / full, {}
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
        if rows("sel") == [0]:
            reading.warnings.append(
                f"WHAM's reference points are of its first year, {fit.years[0]}, as avg_years_ind "
                "is 0. So are the benchmarks: for today's fishery, name recent years as "
                "biology_years and selectivity_years."
            )
        if fit.data["bias_correct_brps"].number(0) and fit.data["bias_correct_pe"].number(0):
            known.causes.append("WHAM lowers survival in its reference points to correct for bias.")


def _mean_biology(
    fit: Fit, values: dict[str, Array], rows: Callable[..., list[int]]
) -> tuple[dict[str, Array], Array]:
    """The means by age, and F as [fleet, age]. Those that WHAM reports go before our own."""

    def mean(table: Array, of: str, fleet: int = 0) -> Array:
        return np.asarray(table[rows(of, fleet)].mean(axis=0))

    def reported(name: str, ours: Array) -> Array:
        own = fit.rep[f"{name}_static"].array
        return own.reshape(ours.shape) if own.size == ours.size else ours

    biology = {name: mean(values[name], of) for name, of in _AVERAGED_OVER.items()}
    rates = np.array([mean(x, "sel", fleet) for fleet, x in enumerate(fit.f)])
    weights = fit.weights("waa_pointer_fleets")
    caught = np.array([mean(x, "waacatch", fleet) for fleet, x in enumerate(weights)])
    if fit.version == 2:
        rates, caught = reported("FAA", rates), reported("waa_catch", caught)
        m = fit.by_part("MAA")[0, 0]
        extra = mean(values["natural_mortality"] - m, "L")
        biology["natural_mortality"] = np.exp(reported("log_M", np.log(mean(m, "M")))) + extra
        biology["maturity"] = reported("mature", biology["maturity"])
        biology["weight"] = biology["spawning_weight"] = reported("waa_ssb", biology["weight"])
    biology["catch_weight"] = mean_by(caught, rates * fit.fished_shares[:, None])
    return biology, rates
