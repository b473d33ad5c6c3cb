"""A fit of SAM, the state-space assessment model of the R package stockassessment."""

from pathlib import Path
from typing import Any

import numpy as np

from hcrpipe.core.arrays import ratio
from hcrpipe.stocks.knowledge import Centre, LastState
from hcrpipe.stocks.merging import mean_by
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject
from hcrpipe.stocks.readers.sam.fit import Fit
from hcrpipe.stocks.readers.sam.fitted_to import add_observed
from hcrpipe.stocks.readers.sam.options import unfollowed
from hcrpipe.stocks.readers.sam.recruitment import curve_of
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sharing import as_grids, fleet_names, fleets_optional, stacked

KIND = "SAM fit"
_CENTRES: dict[float, Centre] = {0: "median", 1: "mean", 2: "mode"}
_BIOLOGY = {
    "natural_mortality": "natMor",
    "maturity": "propMat",
    "weight": "stockMeanWeight",
    "m_before_spawning": "propM",
}


def recognises(found: RObject) -> bool:
    """By its parts, as a fit that was cut down to save space may have lost its class."""
    return bool(found["pl"]["logN"] and found["conf"]["keyLogFsta"])


def read(path: Path, found: RObject) -> Reading:
    """The years with catches, and the numbers of the year after if a survey gives them."""
    fit, reading = Fit(path, found), Reading("sam", [path], {})
    last = fit.last_catch_year()
    assessed = last - fit.years[0] + 1
    f, landed = fit.f_by_fleet(), fit.table("landFrac")
    values = {name: fit.table(theirs)[0] for name, theirs in _BIOLOGY.items()} | {
        "numbers": np.exp(fit.log_n),
        "f_before_spawning": mean_by(fit.table("propF"), f),
        "fishing_mortality": f.sum(axis=0)[:assessed],
        "catch_weight": mean_by(fit.table("catchMeanWeight"), f)[:assessed],
        "landed_fraction": mean_by(landed, f)[:assessed],
        "landings_weight": mean_by(fit.table("landMeanWeight"), f * landed)[:assessed],
    }
    for name, table in values.items():
        kept = table[: assessed + 1]
        reading.grids[name] = Grid(kept, fit.years[: len(kept)], fit.ages, path)
    reading.ssb = {year: x for year, x in fit.series("logssb").items() if year <= last + 1}
    reading.fbar = {year: x for year, x in fit.series("logfbar").items() if year <= last}
    if len(ends := fit.conf["fbarRange"].vector) == 2 and np.isfinite(ends).all():
        reading.fbar_ages = int(ends[0]), int(ends[1])
    reading.plus_group = fit.conf["maxAgePlusGroup"].number(1) == 1
    _explain(fit, last, reading)
    if len(fit.fleets) > 1:
        with fleets_optional(reading):
            _add_fleets(fit, fit.years[:assessed], reading)
    sd = fit.process_sd()
    reading.uncertainty.survival_sd = np.append(0, sd[1:])
    reading.uncertainty.survival_centre = _survival_centre(fit)
    reading.uncertainty.last_state = _last_state(fit, min(last + 1, fit.years[-1]))
    reading.productivity.recruitment = _recruitment(fit, float(sd[0]), reading)
    add_observed(fit, reading)
    return reading


def _add_fleets(fit: Fit, years: tuple[int, ...], reading: Reading) -> None:
    tables = {
        "fishing_mortality": fit.f_by_fleet(),
        "catch_weight": fit.table("catchMeanWeight"),
        "landings_weight": fit.table("landMeanWeight"),
        "landed_fraction": fit.table("landFrac"),
    }
    named = fit.data.slot("fleetNames").strings
    names = fleet_names([named[i] for i in fit.fleets if i < len(named)], len(fit.fleets))
    reading.fleets = as_grids(stacked(names, tables), years, fit.ages)


def _explain(fit: Fit, last: int, reading: Reading) -> None:
    if last < fit.years[-1]:
        reading.notes.append(
            f"The catches end in {last}, so SAM's F after that is left out. The numbers for "
            f"{last + 1} are its own."
        )
    if len(fit.fleets) > 1:
        reading.notes.append(f"Its {len(fit.fleets)} fleets are merged, by their shares of F.")
    modelled = [x for x in (*_BIOLOGY.values(), "catchMeanWeight") if fit.is_modelled(x)]
    if modelled:
        reading.notes.append(
            f"SAM's estimates are used for {' and '.join(modelled)}, not its data."
        )
    if fit.whole["opt"]["convergence"].number(0) or not fit.sdrep["pdHess"].number(1):
        reading.warnings.append("SAM does not report this fit as converged.")
    reading.warnings += unfollowed(fit.settings())
    if fit.fishes_part_of_the_year():
        reading.warnings.append(
            "SAM's times of the catch (sampleTimesStart, sampleTimesEnd) are left out: F acts "
            "evenly over the year."
        )


def _survival_centre(fit: Fit) -> Centre:
    """By the second value of `logNMeanAssumption`, as in the package's predn.hpp."""
    codes = fit.conf["logNMeanAssumption"].vector
    code = codes[1] if len(codes) > 1 else 0
    if code not in _CENTRES:
        raise LayoutError(f"conf$logNMeanAssumption has {code:g}, where SAM takes 0, 1 or 2")
    return _CENTRES[code]


def _last_state(fit: Fit, year: int) -> LastState | None:
    """SAM's states are log N and each fleet's distinct log Fs.

    The log of their sum at an age moves by each fleet's share of it (the delta method), which is
    exact with one fleet.
    """
    name = {fit.years[-1]: "covY", fit.years[-1] - 1: "covYm1"}.get(year, "none")
    covariance, ages = fit.sdrep[name].array, len(fit.ages)
    size = ages + fit.log_f.shape[1]
    if (
        covariance.shape != (size, size)
        or not np.isfinite(covariance).all()
        or not covariance.any()
    ):
        return None
    f = fit.f_by_fleet()[:, year - fit.years[0]]
    slopes = np.zeros((2 * ages, size))
    slopes[:ages, :ages] = np.eye(ages)
    for states, shares in zip(fit.f_states, ratio(f, f.sum(axis=0)), strict=True):
        slopes[ages + np.arange(ages), ages + states] += shares
    return LastState(year, slopes @ covariance @ slopes.T)


def _recruitment(fit: Fit, sd: float, reading: Reading) -> dict[str, Any]:
    """By `stockRecruitmentModelCode`, as in the package's recruitment.hpp."""
    code = fit.conf["stockRecruitmentModelCode"].number(0)
    logs = np.concatenate([fit.pl[x].vector for x in ("rec_pars", "rec_loga", "rec_logb")])
    pars = np.exp(logs).tolist()
    centre = fit.conf["logNMeanAssumption"].number(0)
    more = any(
        fit.pl[x].vector.any() for x in ("rec_transphi", "logFecundityScaling", "recVarScalePar")
    )
    more = more or centre not in (0, 1) or bool(fit.data["RecruitClimate"].vector.size)
    if centre == 2:
        reading.warnings.append(
            "SAM's logNMeanAssumption makes its curve the mode of recruitment, which is left out: "
            "the fit gives no curve of recruitment."
        )
    if fit.data["RecruitClimate"].vector.size:
        reading.warnings.append(
            "SAM's covariates of recruitment (RecruitClimate) are left out: the fit gives no curve."
        )
    curve = curve_of(code, pars)
    if code == 62 and len(pars) == 2 and centre == 0:
        rho = float(np.tanh(logs[1] / 2))
        curve = {"curve": "constant", "recruits": pars[0], "autocorrelation": rho}
        sd /= float(np.sqrt(1 - rho**2)) or np.nan
    if not curve or more or not np.isfinite([sd, *pars]).all():
        what = "is a random walk" if code == 0 else f"(model {code:g}) has a form that we lack"
        reading.notes.append(f"SAM's recruitment {what}, so it gives no curve.")
        return {}
    if code == 3 and len(pars) > 1:
        reading.notes.append("SAM's recruitment is constant by period, and the last is taken.")
    return curve | {"sd": sd, "bias_correction": centre == 1}
