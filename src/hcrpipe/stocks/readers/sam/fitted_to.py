"""The data, the configuration and the parameters inside a saved SAM fit."""

import re
from dataclasses import replace

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.observed import Observed, Series
from hcrpipe.stocks.readers.r.objects import LayoutError
from hcrpipe.stocks.readers.sam.configuration import configured, with_kinds_of_weights
from hcrpipe.stocks.readers.sam.fit import Fit
from hcrpipe.stocks.readers.sam.inputs import BIOLOGY, with_gaps_filled
from hcrpipe.stocks.readers.sam.versions import without_idle_powers, without_timings
from hcrpipe.stocks.readers.sam.weights import keys_of_estimated_sds, without_idle_sds
from hcrpipe.stocks.reading import OF_THE_CATCH, Reading

_PARAMETERS = (
    *("logFpar", "logQpow", "logSdLogFsta", "logSdLogN", "logSdLogObs", "transfIRARdist"),
    *("rec_loga", "rec_logb", "rec_pars", "itrans_rho", "logScale"),
)
_FLEETS = {1: "a catch fleet with effort", 5: "tagging data", 7: "a sum of catch fleets"}


def add_observed(fit: Fit, reading: Reading) -> None:
    """Fill in `observed`, or else say why it cannot be. The fit's results open either way."""
    try:
        reading.observed = _observed(fit)
    except InputError as error:
        reading.unobserved = error.cause
    except LayoutError as error:
        reading.unobserved = str(error)


def _lacking(what: str) -> LayoutError:
    return LayoutError(f"the fit has {what}, which hcrpipe's model lacks")


def _observed(fit: Fit) -> Observed:
    years, ages = (range(x[0], x[-1] + 1) for x in (fit.years, fit.ages))
    series = with_kinds_of_weights(fit.settings(), _series(fit, years, ages))
    configuration = configured(fit.settings(), ages, series)
    series[0].values[:, configuration.f_states[np.array(series[0].ages) - ages[0]] < 0] = np.nan
    biology: dict[str, Array] = {}
    for name, (_, theirs) in BIOLOGY.items():
        values = fit.table(theirs)[0]
        if name not in OF_THE_CATCH and not np.isfinite(values).all():
            raise LayoutError(f"data${theirs} has gaps")
        usual = biology["catch_weight"] if name == "landings_weight" else name == "landed_fraction"
        biology[name] = with_gaps_filled(values, usual)
    observed = _with_parameters(fit, Observed(years, ages, series, biology, configuration))
    return _as_its_version(fit, without_idle_sds(observed)).until_last_observations()


def _series(fit: Fit, years: range, ages: range) -> tuple[Series, ...]:
    data = fit.data
    kinds = data.need("fleetTypes").vector
    if (kinds == 0).sum() > 1:
        raise _lacking("several catch fleets")
    for index, kind in enumerate(kinds):
        if kind not in ((2, 3) if index else (0,)):
            raise _lacking(_FLEETS.get(kind, f"type {kind:g} as fleet {index + 1} (fleetTypes)"))
    if data["corList"].items:
        raise _lacking("given correlations between observations (corList)")
    times = (data["sampleTimes"] or data.need("sampleTimesStart")).vector
    if data["sampleTimesEnd"] and not np.array_equal(times[1:], data["sampleTimesEnd"].vector[1:]):
        raise _lacking("surveys that last through a season (sampleTimesEnd)")
    if fit.fishes_part_of_the_year():
        raise _lacking("a catch from part of the year (sampleTimesStart, sampleTimesEnd)")
    if len(times) != len(kinds) or not len(kinds) or not ((times >= 0) & (times <= 1)).all():
        raise LayoutError("data$sampleTimes does not match data$fleetTypes")
    rows, logs, names = data["aux"].array, data["logobs"].vector, data.slot("fleetNames").strings
    if rows.shape[1] < 3:
        raise LayoutError("data$aux has no ages")
    weights = data["weight"].vector if data["weight"].vector.size else logs * np.nan
    if len(weights) != len(logs):
        raise LayoutError("data$weight does not match data$logobs")
    found = []
    for index, kind in enumerate(kinds):
        own = rows[:, 1] == index + 1
        year, age = rows[own, 0], np.full(own.sum(), ages[0]) if kind == 3 else rows[own, 2]
        if not (own.any() and np.isin(year, years).all() and np.isin(age, ages).all()):
            raise LayoutError(f"fleet {index + 1} has data outside the model's years or ages")
        span = range(int(age.min()), int(age.max()) + 1)
        values = np.full((len(years), len(span)), np.nan)
        cells = year.astype(int) - years[0], age.astype(int) - span[0]
        values[cells] = np.exp(logs[own])
        values[~((values > 0) & np.isfinite(values))] = np.nan
        name = (names[index].strip() if index < len(names) else "") or f"survey {index}"
        one = Series(name, "survey", span, float(times[index]), values, int(year.max()))
        if kind != 2:
            one = (
                replace(one, kind="biomass") if index else replace(one, name="catch", kind="catch")
            )
        if one.kind != "biomass":  # SAM ignores the weights of an index of biomass
            placed = np.full_like(values, np.nan)
            placed[cells] = np.where(np.isfinite(values[cells]), weights[own], np.nan)
            for row, column in np.argwhere((placed <= 0) | np.isinf(placed)):
                raise LayoutError(
                    f"data$weight is {placed[row, column]:g} for {one.name} at age {span[column]} "
                    f"in {years[row]}, where a finite number above 0 belongs"
                )
            one = one.with_weights(placed)
        found.append(one)
    return tuple(found)


def _as_its_version(fit: Fit, observed: Observed) -> Observed:
    """Indices of biomass as this fit predicted them.

    The changes came in while SAM's version stayed 0.12.0, so the fit's own numbers come first.
    """
    version = re.findall(r"\d+", "".join(fit.whole.slot("Version").strings))
    is_old = [*map(int, version[:2])] < [0, 12] if version else not fit.conf["initState"]
    powers, keys = fit.pl["logQpow"].vector, observed.configuration.power[:, 0]
    unpowered, untimed = [], []
    for index in (at for at, one in enumerate(observed.series) if one.kind == "biomass"):
        # A parameter that the likelihood ignores stays at its start, which is 0.
        if keys[index] >= 0 and (is_old or powers[keys[index]] == 0):
            unpowered.append(index)
        ratios = _log_predicted_over_total_biomass(fit, index)
        if np.ptp(ratios) < 1e-9 if len(ratios) > 1 else is_old:
            untimed.append(index)
    return without_timings(without_idle_powers(observed, [], unpowered), untimed)


def _log_predicted_over_total_biomass(fit: Fit, index: int) -> Array:
    """By year of a series. Empty if the fit was saved without its predictions."""
    rows, predicted = fit.data["aux"].array, fit.whole["rep"]["predObs"].vector
    biomass = fit.series("logtsb")
    if len(predicted) != len(rows) or len(biomass) != len(fit.years):
        return np.zeros(0)
    own = rows[:, 1] == index + 1
    return np.asarray(predicted[own] - np.log([biomass[int(year)] for year in rows[own, 0]]))


def _with_parameters(fit: Fit, observed: Observed) -> Observed:
    """What the script fixed or tied (TMB's `map`) is in `pl`, but not among those estimated."""
    estimated = fit.whole["opt"]["par"].names or fit.sdrep["par.fixed"].names
    if not estimated:
        raise LayoutError("it lacks opt$par, which shows whether any parameter was fixed")
    for name in estimated:
        if name not in _PARAMETERS:
            raise _lacking(f"the parameter {name}")
    values = {name: fit.pl[name].vector for name in _PARAMETERS}
    # A script may fix the SDs that weights replace, as the likelihood does not depend on them.
    keys = keys_of_estimated_sds(observed)
    in_use = np.isin(np.arange(len(values["logSdLogObs"])), keys)
    optimum = (fit.whole["opt"]["par"] or fit.sdrep["par.fixed"]).vector
    free = [x for x, name in zip(optimum, estimated, strict=False) if name == "logSdLogObs"]
    if len(free) == in_use.sum() and np.allclose(free, values["logSdLogObs"][in_use], atol=1e-4):
        observed, values["logSdLogObs"] = without_idle_sds(observed), values["logSdLogObs"][in_use]
    for name in _PARAMETERS:
        if estimated.count(name) != values[name].size:
            raise _lacking(f"fixed or tied values of {name}")
        if any(np.isfinite(fit.whole[x][name].vector).any() for x in ("low", "hig")):
            raise _lacking(f"bounds on {name}")
    parameters: dict[str, Array] = {}
    for name in dict.fromkeys(estimated):
        ours = "rec_pars" if name.startswith("rec_") else name  # older fits have one name for each
        parameters[ours] = np.append(parameters.get(ours, []), values[name])
    covariance = fit.sdrep["cov.fixed"].array
    known = covariance.shape == (len(estimated),) * 2 and np.isfinite(covariance).all()
    return replace(
        observed, parameters=parameters, parameter_covariance=covariance if known else None
    )
