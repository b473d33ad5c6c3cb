"""A fit's tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.baranov import catch_numbers
from hcrpipe.equations.spawning import alive_at_spawning
from hcrpipe.equations.survival import numbers_alive
from hcrpipe.estimation.state_space import Fit
from hcrpipe.stocks.readers.sam.saved import last_catch_year

NAMES = (
    *("summary", "fit", "parameters", "n_at_age", "f_at_age", "residuals"),
    *("retrospective", "mohn"),
)
_PEELED = ("ssb", "fbar", "recruits")


class _Total(NamedTuple):
    """By year, with its slopes against log N and log F as [year, age]."""

    value: Array
    by_n: Array
    by_f: Array


def all_tables(fit: Fit, covariances: Array, peels: dict[int, Fit]) -> dict[str, pd.DataFrame]:
    """The last two only if there are peels."""
    found = {
        "summary": summary(fit, covariances),
        "fit": _statistics(fit),
        "parameters": parameters(fit),
        "n_at_age": _at_age(fit, fit.log_numbers),
        "f_at_age": _at_age(fit, fit.log_f),
        "residuals": _residuals(fit),
    }
    if peels:
        found["retrospective"] = _retrospective(peels)
        found["mohn"] = _mohn(found["summary"], found["retrospective"])
    return found


def summary(fit: Fit, covariances: Array) -> pd.DataFrame:
    """SAM's intervals are exp(log estimate -/+ 2 SD), with the SD by the delta method."""
    years = np.array(fit.observed.years)
    table = pd.DataFrame({"year": years})
    for name, (value, by_n, by_f) in _totals(fit).items():
        slopes = ratio(np.hstack([by_n, by_f]), value[:, None])
        spread = np.exp(2 * np.sqrt(np.einsum("yi,yij,yj->y", slopes, covariances, slopes)))
        known = years <= last_catch_year(fit.observed) if name == "catch" else True
        for end, factor in ("", 1), ("_low", 1 / spread), ("_high", spread):
            table[name + end] = np.where(known, value * factor, np.nan)
    return table


def parameters(fit: Fit) -> pd.DataFrame:
    """By SAM's names, with the index that model.cfg gives each."""
    rows = [(name, *pair) for name, x in fit.parameters.items() for pair in enumerate(x)]
    table = pd.DataFrame(rows, columns=["name", "index", "estimate"])
    return table.assign(sd=np.sqrt(np.diag(fit.parameter_covariance)))


def _totals(fit: Fit) -> dict[str, _Total]:
    biology, ages = fit.observed.biology, np.array(fit.observed.ages)
    n, f, m = np.exp(fit.log_numbers), np.exp(fit.log_f), biology["natural_mortality"]
    z, early_f, none = f + m, biology["f_before_spawning"] * f, np.zeros_like(n)
    mature_biomass = n * biology["weight"] * biology["maturity"]
    spawners = alive_at_spawning(mature_biomass, biology | {"fishing_mortality": f})
    low, high = fit.observed.configuration.fbar_ages
    averaged = f * ((ages >= low) & (ages <= high)) / (high - low + 1)
    biomass = n * biology["catch_weight"]
    catch = catch_numbers(biomass, f, m)
    by_log_f = catch * ratio(m, z) + f * ratio(f, z) * numbers_alive(biomass, z)
    return {
        "ssb": _Total(spawners.sum(axis=1), spawners, -early_f * spawners),
        "fbar": _Total(averaged.sum(axis=1), none, averaged),
        "recruits": _Total(n[:, 0], n * (ages == ages[0]), none),
        "catch": _Total(catch.sum(axis=1), catch, by_log_f),
    }


def _statistics(fit: Fit) -> pd.DataFrame:
    count = sum(map(len, fit.parameters.values()))
    values = {
        "nll": fit.nll,
        "parameters": count,
        "observations": sum(np.isfinite(x.values).sum() for x in fit.observed.series),
        "aic": 2 * (fit.nll + count),
    }
    return pd.DataFrame({"name": list(values), "value": list(values.values())})


def _at_age(fit: Fit, logs: Array) -> pd.DataFrame:
    table = pd.DataFrame(np.exp(logs), columns=[str(age) for age in fit.observed.ages])
    table.insert(0, "year", list(fit.observed.years))
    return table


def _residuals(fit: Fit) -> pd.DataFrame:
    """The log of observed over predicted, in SDs of the observation's error, with its weight."""
    observed, parts = fit.observed, []
    names = [x.name for x in observed.series]
    for index, (one, predicted) in enumerate(zip(observed.series, fit.predicted, strict=True)):
        rows, columns = np.nonzero(np.isfinite(one.values))
        ages, values, logs = (
            columns + one.ages[0],
            one.values[rows, columns],
            predicted[rows, columns],
        )
        keys = observed.configuration.observation_sd[index, ages - observed.ages[0]]
        # An age whose variances are all given has the key -1.
        sd = np.exp(np.append(fit.parameters.get("logSdLogObs", []), np.nan)[keys])
        sd = one.weighted_sd(sd, None if one.weights is None else one.weights[rows, columns])
        part = {
            "series": one.name + f" ({index + 1})" * (names.count(one.name) > 1),
            "year": rows + observed.years[0],
            "age": pd.array([None] * len(ages) if one.kind == "biomass" else ages, dtype="Int64"),
            "observed": values,
            "predicted": np.exp(logs),
            "residual": (np.log(values) - logs) / sd,
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True)


def _retrospective(peels: dict[int, Fit]) -> pd.DataFrame:
    parts = []
    for peel, fit in peels.items():
        values = {name: x.value for name, x in _totals(fit).items() if name in _PEELED}
        parts.append(pd.DataFrame({"peel": peel, "year": list(fit.observed.years)} | values))
    return pd.concat(parts, ignore_index=True)


def _mohn(full: pd.DataFrame, peeled: pd.DataFrame) -> pd.DataFrame:
    """The mean over the peels of peel / full - 1, in the peel's last year."""
    ends = peeled.groupby("peel").tail(1).set_index("year")
    rho = [(ends[x] / full.set_index("year")[x]).mean() - 1 for x in _PEELED]
    return pd.DataFrame({"quantity": _PEELED, "rho": rho, "peels": len(ends)})
