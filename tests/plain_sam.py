"""SAM's joint density in plain NumPy, and small made-up assessments with every option."""

from dataclasses import replace

import numpy as np

from hcrpipe.stocks.observed import Configuration, Observed, Series

AGES = 4


def predictions(observed, p, x):
    """The log predictions of each series, and log SSB. `x` is [..., year, state], maybe complex."""
    c, b = observed.configuration, observed.biology
    n = np.exp(x[..., :AGES])
    f = np.exp(x[..., AGES + c.f_states]) * (c.f_states >= 0)
    m = b["natural_mortality"]
    z = f + m
    before = b["f_before_spawning"] * f + b["m_before_spawning"] * m
    ssb = (n * b["weight"] * b["maturity"] * np.exp(-before)).sum(-1)
    catch, logs = n * f / z * (1 - np.exp(-z)), []
    for fleet, series in enumerate(observed.series):
        own = np.array(series.ages) - observed.ages[0]
        alive = n * np.exp(-series.timing * z)
        log_q = np.r_[p["logFpar"], 0][c.catchability[fleet, own]]
        if series.kind == "catch":
            value = np.log(np.where(c.f_states >= 0, catch, np.nan))
            for year, keys in c.scaled_years.items():
                value[..., year - observed.years[0], :] -= np.r_[p["logScale"], 0][keys]
        elif series.kind == "survey":
            seen = alive[..., own]
            if c.plus_groups[fleet]:
                seen[..., -1] = alive[..., own[-1] :].sum(-1)
            power = np.exp(np.r_[p.get("logQpow", []), 0][c.power[fleet, own]])
            value = log_q + power * np.log(seen)
        else:
            biomass = {
                0: ssb,
                1: (catch * b["catch_weight"]).sum(-1),
                2: (f * n * np.exp(-z / 2) * b["catch_weight"]).sum(-1) / f.sum(-1),
                5: (alive * b["weight"]).sum(-1),
                6: alive.sum(-1),
            }[c.biomass_kinds[fleet]]
            key = c.power[fleet, 0] if c.biomass_kinds[fleet] in (0, 2) else -1
            value = log_q + np.exp(np.r_[p.get("logQpow", []), 0][key]) * np.log(biomass)[..., None]
        logs.append(value)
    return logs, np.log(ssb), np.log(n) - z


def normal(residuals, sd, correlation):
    covariance = np.outer(sd, sd) * correlation
    squares = (residuals @ np.linalg.inv(covariance) * residuals).sum(-1)
    return (squares + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2


def joint(observed, p, x):
    """Minus the log density of states and data."""
    c, total = observed.configuration, 0
    logs, log_ssb, survivors = predictions(observed, p, x)
    states = np.arange(c.f_states.max() + 1)
    apart = abs(states - states[:, None])
    rho = np.tanh(p["itrans_rho"][0]) if c.f_correlation else 0.0
    f_correlation = rho ** (apart if c.f_correlation == 2 else np.minimum(apart, 1))
    f_sd = np.exp(p["logSdLogFsta"])[[c.f_sd[list(c.f_states).index(k)] for k in states]]
    r = p.get("rec_pars")
    for t in range(1, len(observed.years)):
        total += normal(x[..., t, AGES:] - x[..., t - 1, AGES:], f_sd, f_correlation)
        mean = np.roll(survivors[..., t - 1, :], 1, -1)
        if c.plus_groups[0]:
            mean[..., -1] = np.log(np.exp(survivors[..., t - 1, -2:]).sum(-1))
        s = log_ssb[..., max(0, t - observed.ages[0])]
        if c.recruitment == 0:
            mean[..., 0] = x[..., t - 1, 0]
        elif c.recruitment == 1:
            mean[..., 0] = r[0] + s - np.exp(r[1] + s)
        elif c.recruitment == 2:
            mean[..., 0] = r[0] + s - np.log(1 + np.exp(r[1] + s))
        elif c.recruitment == 3:
            mean[..., 0] = r[np.searchsorted(c.recruitment_breaks, observed.years[t])]
        else:
            mean[..., 0] = r[0] - r[1] + np.where(s.real < r[1], s, r[1])
        total += normal(x[..., t, :AGES] - mean, np.exp(p["logSdLogN"])[c.n_sd], np.eye(AGES))
    for fleet, (series, predicted) in enumerate(zip(observed.series, logs, strict=True)):
        own = np.array(series.ages) - observed.ages[0]
        correlation = np.eye(len(own))
        if c.correlated[fleet]:
            line = np.r_[0, np.exp(p["transfIRARdist"])[c.gaps[fleet, own[:-1]]].cumsum()]
            correlation = 0.5 ** abs(line - line[:, None])
        for t, values in enumerate(series.values):
            seen = np.isfinite(values) & ((c.f_states[own] >= 0) | (fleet > 0))
            sd = np.exp(np.r_[p.get("logSdLogObs", []), np.nan])[c.observation_sd[fleet, own[seen]]]
            if series.weights is not None:
                for at, weight in enumerate(series.weights[t, seen]):
                    if not np.isnan(weight):
                        variance = weight if series.weights_are_variances else sd[at] ** 2 / weight
                        sd[at] = variance**0.5
            residuals = np.log(values[seen]) - predicted[..., t, seen]
            total += normal(residuals, sd, correlation[np.ix_(seen, seen)])
    return total


def laplace(observed, p, x):
    """The approximation about `x`, and the gradient of the joint density there.

    Gradients are by complex steps, and the Hessian by central differences of them.
    """
    unit, shape = np.eye(x.size), (len(observed.years), -1)

    def gradients(points):
        stepped = points[:, None] + 1e-30j * unit
        return joint(observed, p, stepped.reshape(len(points), x.size, *shape)).imag * 1e30

    hessian = (gradients(x + 1e-5 * unit) - gradients(x - 1e-5 * unit)) / 2e-5
    log_det = np.linalg.slogdet(hessian / (2 * np.pi))[1]
    return joint(observed, p, x.reshape(shape)) + log_det / 2, gradients(x[None])[0]


def made_up(years=6, first_age=1, f_states=(0, 1, 2, 2), biomass=0, seed=1, weights=(), **changes):
    """Catch, two surveys and an index, a sixth of it missing; with the parameters and states.

    `weights` says by series whether four fifths of its values have "relative" ones or "variances".
    """
    rng, f_states = np.random.default_rng(seed), np.array(f_states)
    none = [-1] * AGES
    configuration = Configuration(
        plus_groups=(True, True, False, False),
        f_states=f_states,
        f_correlation=2,
        catchability=np.array([none, [0, 1, 1, -1], [-1, 2, -1, 3], [4, -1, -1, -1]]),
        power=np.array([none, [0, -1, 1, -1], none, none]),
        f_sd=np.array([0, 1, 1, 0]),
        n_sd=np.array([0, 1, 1, 1]),
        observation_sd=np.array([[0, 0, 1, 1], [2, 2, 2, -1], [-1, 3, 3, 1], [3, -1, -1, -1]]),
        correlated=(True, False, True, False),
        gaps=np.array([[0, 1, 1], none[1:], [-1, 1, 0], none[1:]]),
        recruitment=0,
        fbar_ages=(first_age + 1, first_age + 2),
        biomass_kinds=(-1, -1, -1, biomass),
        recruitment_breaks=(2002,),
        scaled_years={2002: np.array([0, 0, 1, -1]), 2003: np.array([-1, 1, 1, 1])},
    )
    c = replace(configuration, **changes)
    p = {
        "logFpar": [-1.0, -0.5, 0.3, -0.2, 0.1],
        "logQpow": [0.1, -0.1],
        "logSdLogFsta": [-1.6, -1.9],
        "logSdLogN": [-0.9, -1.7],
        "logSdLogObs": [-1.5, -1.8, -1.3, -1.4],
        "transfIRARdist": [0.2, -0.3],
        "rec_pars": {0: [], 1: [1.0, -5.5], 2: [1.0, -4.5], 3: [5.0, 5.2], 61: [5.0, 4.6]}[
            c.recruitment
        ],
        "itrans_rho": [0.6] * bool(c.f_correlation),
        "logScale": [0.2, -0.1],
    }
    p = {name: np.array(values) for name, values in p.items() if values}
    names = [
        "natural_mortality",
        "weight",
        "catch_weight",
        "m_before_spawning",
        "f_before_spawning",
    ]
    biology = {name: rng.uniform(0.2, 0.6, (years, AGES)) for name in names}
    biology["weight"] *= np.linspace(1, 5, years)[:, None]
    biology["maturity"] = np.tile([0, 0.5, 0.9, 1], (years, 1))
    ages = range(first_age, first_age + AGES)
    kinds = [
        ("catch", ages, 0.0),
        ("survey", ages[:3], 0.3),
        ("survey", ages[1:], 0.7),
        ("biomass", ages[:1], 0.4),
    ]
    series = [Series(k, k, own, timing, np.empty(0), 1999 + years) for k, own, timing in kinds]
    observed = Observed(range(2000, 2000 + years), ages, tuple(series), biology, c)
    x = np.empty((years, AGES + f_states.max() + 1))
    x[:, AGES:] = -1 + rng.normal(0, 0.15, x[:, AGES:].shape).cumsum(axis=0)
    x[:, :AGES] = rng.normal([5, 4.3, 3.6, 3.5], 0.4, (years, AGES))
    for t in range(1, years):
        alive = predictions(observed, p, x)[2][t - 1]
        if c.plus_groups[0]:
            alive[-2] = np.logaddexp(alive[-2], alive[-1])
        x[t, 1:AGES] = rng.normal(alive[:-1], 0.18)
    for fleet, mean in enumerate(predictions(observed, p, x)[0]):
        values = np.exp(rng.normal(np.nan_to_num(mean), 0.2))
        values[rng.random(values.shape) < 1 / 6] = np.nan
        series[fleet] = replace(series[fleet], values=values)
    for fleet, kind in enumerate(weights):
        if kind:
            given = rng.lognormal(-3 if kind == "variances" else 0, 0.7, series[fleet].values.shape)
            given[rng.random(given.shape) < 1 / 5] = np.nan
            series[fleet] = replace(
                series[fleet], weights=given, weights_are_variances=kind == "variances"
            )
    return replace(observed, series=tuple(series)), p, x.ravel()
