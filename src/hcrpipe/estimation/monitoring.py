"""What is sampled each year, from a SAM source and from what the study states."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hcrpipe.core.arrays import Array, Indices, total
from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.equations.baranov import catch_numbers
from hcrpipe.equations.spawning import ssb_at_age
from hcrpipe.equations.survival import numbers_alive
from hcrpipe.estimation.spec import AssessmentSpec, CatchSpec, SurveySpec
from hcrpipe.estimation.weighting import future_weights, reweighted
from hcrpipe.stocks.observed import Observed, Series
from hcrpipe.stocks.stock import Stock, span

_BIOMASS_KINDS = {"ssb": 0, "biomass": 5}  # SAM's keyBiomassTreat
_NEVER = 10**9


@dataclass(frozen=True)
class Sample:
    """How one series comes about. Years count from 0, the first simulated."""

    series: Series
    """With its real history, or else with none."""
    rows: slice
    """Its ages among the stock's."""
    log_catchability: Array
    power: Array
    sd: Array
    neighbours: Array
    """The correlation between each age's error and the next one's."""
    plus_group: bool = False
    """Whether its last age holds all older fish."""
    biomass_kind: int = -1
    in_year: bool = False
    years: range = range(-_NEVER, _NEVER)
    drift: float = 0.0
    weights: Array | None = None
    """By age, the weight that a fit gives to simulated observations. `sd` includes it."""
    keys: Mapping[str, Indices] = field(default_factory=dict)
    """By SAM's name of each parameter that the study leaves to the source, its key at each age."""

    def with_errors_in(self, parameter_errors: Mapping[str, Array], rows: int) -> "Sample":
        """A copy with each replicate's own parameters, given their errors as [key, column].

        Its catchability and power are [age, lane], and its SD and correlations [age, column].
        """

        def error(name: str) -> Array:
            if name not in parameter_errors or name not in self.keys:
                return np.zeros((1, 1))
            errors, keys = parameter_errors[name], self.keys[name]
            return np.where(keys[:, None] < 0, 0, errors[keys.clip(0)])

        def by_lane(values: Array) -> Array:
            return values if values.shape[1] == 1 else np.tile(values, rows)

        return replace(
            self,
            log_catchability=by_lane(self.log_catchability[:, None] + error("logFpar")),
            power=by_lane(self.power[:, None] * np.exp(error("logQpow"))),
            sd=self.sd[:, None] * np.exp(error("logSdLogObs")),
            neighbours=self.neighbours[:, None] ** np.exp(error("transfIRARdist")),
        )

    def stating(self, parameter: str, **values: Any) -> "Sample":
        """A copy in which the study's values take the place of one of the source's parameters."""
        keys = {name: x for name, x in self.keys.items() if name != parameter}
        return replace(self, keys=keys, **values)

    def expected(self, stock: Mapping[str, Array]) -> Array:
        """The log of its median as [age, lane], from a year's `reading.QUANTITIES` as the same."""
        n, f, m = (stock[x] for x in ("numbers", "fishing_mortality", "natural_mortality"))
        z = f + m
        if self.series.kind == "catch":
            seen = catch_numbers(n, f, m)
        elif self.series.kind == "survey":
            seen = numbers_alive(n, z, self.series.timing)
            if self.plus_group:
                seen[self.rows.stop - 1] = total(seen[self.rows.stop - 1 :])
        else:
            seen = total(self._biomass(stock, n, f, z))[None]
        level, power = (x.reshape(len(x), -1) for x in (self.log_catchability, self.power))
        return level + power * np.log(seen[self.rows])

    def _biomass(self, stock: Mapping[str, Array], n: Array, f: Array, z: Array) -> Array:
        match self.biomass_kind:
            case 0:
                return ssb_at_age(stock)
            case 1:
                return catch_numbers(n, f, stock["natural_mortality"]) * stock["catch_weight"]
            case 2:
                return numbers_alive(n * f / total(f), z, 0.5) * stock["catch_weight"]
            case 5:
                return numbers_alive(n, z, self.series.timing) * stock["weight"]
        return numbers_alive(n, z, self.series.timing)

    def errors(self, normals: Array) -> Array:
        """Independent standard normals as [year, age, column] become its errors, in place."""
        for age, rho in enumerate(self.neighbours, 1):
            normals[:, age] = rho * normals[:, age - 1] + np.sqrt(1 - rho**2) * normals[:, age]
        normals *= self.sd.reshape(len(self.sd), -1)
        return normals


def with_scalings_fixed(observed: Observed) -> Observed:
    """The catches as the fit takes them to have truly been."""
    catch, settings = observed.series[0], observed.configuration
    values, first = catch.values.copy(), catch.ages[0] - observed.ages[0]
    for year, keys in settings.scaled_years.items():
        scale = np.where(keys >= 0, np.exp(observed.parameters["logScale"][keys]), 1)
        values[year - observed.years[0]] *= scale[first : first + len(catch.ages)]
    return replace(
        observed,
        series=(replace(catch, values=values), *observed.series[1:]),
        configuration=replace(settings, scaled_years={}),
        parameters={k: x for k, x in observed.parameters.items() if k != "logScale"},
        parameter_covariance=None,
    )


def samples_of(
    spec: AssessmentSpec, stock: Stock, observed: Observed | None, first_year: int
) -> list[Sample]:
    """The catch first. Raises InputError."""
    if observed:
        samples = [_fitted(observed, index, stock) for index in range(len(observed.series))]
    elif not spec.surveys:
        cause = f"its own cannot be used: {stock.unobserved}" if stock.unobserved else "it has none"
        hint = "State them, as surveys: [{name: Spring, sd: 0.3}], with catch: {sd: 0.1}."
        raise InputError(f"the source gives no surveys, as {cause}", hint, place=("surveys",))
    else:
        samples = [_new("catch", "catch", stock.ages, 0.0, stock)]
    with inside("catch"):
        samples[0] = _with_errors(samples[0], spec.catch)
    names = [sample.series.name.casefold() for sample in samples]
    for index, survey in enumerate(spec.surveys):
        with inside("surveys", index):
            if not observed:
                samples.append(_changed(_stated(survey, stock), survey, first_year))
                continue
            if survey.name.casefold() not in names[1:]:
                hint = suggest(survey.name, [x.series.name for x in samples[1:]])
                raise InputError("the source has no such survey", hint, place=("name",))
            for key in ("of", "ages", "timing", "first_year", "in_year"):
                if getattr(survey, key) is not None:
                    raise InputError("the source settles this", "Remove it.", place=(key,))
            at = names.index(survey.name.casefold(), 1)
            samples[at] = _changed(samples[at], survey, first_year)
    return samples


def _fitted(observed: Observed, index: int, stock: Stock) -> Sample:
    """A series as a SAM fit has it. One that ended before the last catch stays ended."""
    series, settings = observed.series[index], observed.configuration
    first = series.ages[0] - observed.ages[0]
    rows = slice(first, first + len(series.ages))

    keys = {
        "logFpar": settings.catchability[index, rows],
        "logQpow": settings.power[index, rows],
        "logSdLogObs": settings.observation_sd[index, rows],
        "transfIRARdist": settings.gaps[index, first : rows.stop - 1],
    }
    logs = {
        name: np.append(observed.parameters.get(name, np.zeros(0)), 0.0)[np.maximum(own, -1)]
        for name, own in keys.items()
    }
    goes_on = series.last_year >= stock.years[-1]
    weights = future_weights(series.first_years(len(stock.years) + 1))
    if weights is not None and series.weights_are_variances:  # those SDs are not estimated
        keys["logSdLogObs"] = np.where(np.isnan(weights), keys["logSdLogObs"], -1)
    return Sample(
        series,
        rows,
        logs["logFpar"],
        np.exp(logs["logQpow"]),
        series.weighted_sd(np.exp(logs["logSdLogObs"]), weights),
        0.5 ** np.exp(logs["transfIRARdist"]) * settings.correlated[index],
        settings.plus_groups[index],
        settings.biomass_kinds[index],
        series.last_year >= stock.years.stop,
        range(-_NEVER, _NEVER if goes_on else 0),
        weights=weights,
        keys=keys,
    )


def _new(name: str, kind: str, ages: range, timing: float, stock: Stock) -> Sample:
    series = Series(name, kind, ages, timing, np.empty((0, len(ages))), stock.years[-1])  # type: ignore[arg-type]
    rows = slice(ages[0] - stock.ages[0], ages.stop - stock.ages[0])
    zeros = np.zeros(len(ages))
    return Sample(series, rows, zeros, zeros + 1, zeros * np.nan, zeros[1:])


def _stated(survey: SurveySpec, stock: Stock) -> Sample:
    if survey.of in _BIOMASS_KINDS:
        for key in ("ages", "timing", "correlation"):
            if getattr(survey, key) is not None:
                raise InputError(f"a survey of {survey.of} has none", "Remove it.", place=(key,))
        sample = _new(survey.name, "biomass", stock.ages[:1], 0.0, stock)
        return replace(sample, biomass_kind=_BIOMASS_KINDS[survey.of], in_year=bool(survey.in_year))
    first, last = survey.ages or (stock.ages[0], stock.ages[-1])
    if not stock.ages[0] <= first <= last <= stock.ages[-1]:
        cause = f"they are not among ages {span(stock.ages)}"
        raise InputError(cause, "Write [first, last].", place=("ages",))
    sample = _new(survey.name, "survey", range(first, last + 1), survey.timing or 0.0, stock)
    return replace(sample, in_year=bool(survey.in_year))


def _changed(sample: Sample, survey: SurveySpec, first_year: int) -> Sample:
    first = sample.years.start if survey.first_year is None else survey.first_year - first_year
    stop = sample.years.stop if survey.last_year is None else survey.last_year - first_year + 1
    if first > -3:
        hint = f"The first fit needs some of it: start it by {first_year - 3}."
        raise InputError(f"{survey.first_year} is too late", hint, place=("first_year",))
    if len(sample.series.values) and survey.last_year is not None and stop < sample.in_year:
        cause = f"the source has data up to {sample.series.last_year}"
        raise InputError(cause, "Write that year, or a later one.", place=("last_year",))
    if stop - first < 3:
        raise InputError("the survey has under 3 years", "End it later.", place=("last_year",))
    if survey.catchability is not None:
        level = np.log(_by_age(survey.catchability, sample, "catchability"))
        sample = sample.stating("logFpar", log_catchability=level).stating("logQpow")
    return replace(_with_errors(sample, survey), years=range(first, stop), drift=survey.drift)


def _with_errors(sample: Sample, given: CatchSpec | SurveySpec) -> Sample:
    if given.sd is not None:
        sd = _by_age(given.sd, sample, "sd")
        weights = reweighted(sample.series, sample.weights, sd / sample.sd)
        sample = sample.stating("logSdLogObs", sd=sd, weights=weights)
    elif np.isnan(sample.sd).any():
        raise InputError("'sd' is missing", "Give the SD of the log of its errors, as sd: 0.2.")
    if given.correlation is not None:
        neighbours = np.full(len(sample.sd) - 1, given.correlation)
        sample = sample.stating("transfIRARdist", neighbours=neighbours)
    return sample


def _by_age(value: float | tuple[float, ...], sample: Sample, key: str) -> Array:
    ages = sample.series.ages
    if isinstance(value, tuple) and len(value) != len(ages):
        cause = f"{len(value)} values for the {len(ages)} ages {span(ages)}"
        raise InputError(cause, "Give one value per age, or one for all.", place=(key,))
    return np.ones(len(ages)) * value
