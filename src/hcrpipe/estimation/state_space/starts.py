"""Where a fit starts when it is told nothing."""

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.estimation.state_space.likelihood import Likelihood
from hcrpipe.estimation.state_space.model import Model

_F = 0.3
_AS_SAM = {
    "logSdLogFsta": -0.7,
    "logSdLogN": -0.35,
    "logSdLogObs": -0.35,
    "transfIRARdist": 0.05,
    "itrans_rho": 0.5,
}


def first_states(model: Model) -> Array:
    """The numbers that give the catches at one F, with gaps filled across years and then ages."""
    observed = model.observed
    catch, m = observed.series[0], observed.biology["natural_mortality"]
    years = np.arange(len(observed.years))
    known: dict[int, Array] = {}
    for age, values in zip(catch.ages, catch.values.T, strict=True):
        seen, index = np.isfinite(values), observed.ages.index(age)
        if seen.any() and observed.configuration.f_states[index] >= 0:
            caught = np.interp(years, years[seen], np.log(values[seen]))
            known[index] = caught - np.log(exploitation_rate(_F, m[:, index]))
    if not known:
        raise ValueError("the assessment has no catch at any fished age")
    x = np.full((len(years), model.yearly), np.log(_F))
    for index in range(model.ages):
        nearest = min(known, key=lambda other: abs(other - index))
        x[:, index] = known[nearest] + (nearest - index) * m[:, index]
    return x.ravel()


def first_parameters(model: Model, likelihood: Likelihood, x: Array) -> Array:
    """SAM's starts for the variances. Catchabilities and recruitment suit the data's units."""
    theta = np.zeros(model.parameters)
    for name, place in model.places.items():
        theta[place] = _AS_SAM.get(name, 0.0)
    code, biology = model.observed.configuration.recruitment, model.observed.biology
    if code in (1, 2, 61):
        numbers = np.exp(x.reshape(-1, model.yearly)[:, : model.ages])
        log_ssb = np.log(np.median((numbers * biology["weight"] * biology["maturity"]).sum(axis=1)))
        theta[model.places["rec_pars"].start + 1] = log_ssb if code == 61 else -log_ssb
    rows, residuals = likelihood.tables.rows, likelihood.residuals(theta, x)
    levels = (rows["sign"] > 0) & np.isfinite(residuals)
    for parameter in np.unique(rows["parameter"][levels]):
        theta[parameter] -= residuals[levels & (rows["parameter"] == parameter)].mean()
    return theta
