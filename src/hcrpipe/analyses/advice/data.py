"""This year's stock from this year's data, by the fit and the forecast that a simulation uses."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.engine.scenario import Scenario
from hcrpipe.estimation.forecast import Assessed, believed_model
from hcrpipe.estimation.spec import AssessmentSpec
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec


class FromData(NamedTuple):
    """What a fit gives to advice."""

    model: AgeModel
    estimates: dict[str, list[float]]
    """What no stock can tell of itself, oldest first."""
    year: int
    """The one after the last catch, at whose start the stock is estimated."""
    warnings: list[str]
    """The notes and warnings that `hcrpipe assess` gives for the same data."""


def fit_data(path: Path, scenario: Scenario) -> FromData:
    """Fit the data as `hcrpipe assess` does. The forecast's assumptions are the study's."""
    from hcrpipe.analyses.assessing import assess

    spec, stock = scenario.management.assessment or AssessmentSpec(), scenario.stock
    if spec.is_own:
        cause = "the study tests an estimator of its own, and these data would get state_space"
        raise InputError(cause, "Give that estimator's numbers, as numbers=[...].", file=path)
    if (stock.ssb_units or stock.units) != stock.units:
        cause = f"a fit's SSB is a weight, and the study's is in {stock.ssb_units}"
        raise InputError(cause, "Give the fit's numbers, as numbers=[...].", file=path)
    checked = assess(path)
    found, observed = checked.fit, checked.fit.observed
    settings = observed.configuration
    if isinstance(stock, AgeSpec) and stock.fbar_ages != settings.fbar_ages:
        cause = f"F is the mean over ages {list(settings.fbar_ages)} here, but not in the study"
        raise InputError(cause, "Give the study the same fbar_ages.", file=path)
    catch, scale = observed.series[0], getattr(stock, "weight_scale", None) or 1
    now = catch.last_year + 1 - observed.years[0]
    rows = np.minimum(np.arange(now + 1), len(observed.years) - 1)
    biology = {
        name: table[rows, :, None] * (scale if name.endswith("weight") else 1)
        for name, table in observed.biology.items()
    }
    biology["spawning_weight"] = biology["weight"]
    numbers, f = (np.exp(x[: now + 1, :, None]) for x in (found.log_numbers, found.log_f))
    shape = observed.ages, settings.plus_groups[0], settings.fbar_ages
    assessed = Assessed(numbers, f, biology, catch.last_year + 1, *shape)
    ages = slice(catch.ages[0] - observed.ages[0], catch.ages.stop - observed.ages[0])
    caught, last = (
        np.nan_to_num(catch.values[now - 1]),
        {k: x[now - 1, ages] for k, x in biology.items()},
    )
    landed_weight = last["landed_fraction"] * last["landings_weight"]
    total = caught @ last["catch_weight"]
    landed = caught @ np.minimum(landed_weight, last["catch_weight"])
    estimates = {"last_f": assessed.overall_f(now - 1).tolist()}
    estimates["last_catch"] = (
        total if scenario.management.quota_on == "catch" else landed
    ).tolist()
    if spec.forecast.interim == "last_f":
        estimates["interim_f"] = assessed.overall_f(-1).tolist()
    for series in (x for x in observed.series if x.kind == "biomass"):
        if (spec.index or series.name).casefold() == series.name.casefold():
            values = series.values[: series.last_year + 1 - observed.years[0], 0]
            known = np.maximum.accumulate(np.where(values > 0, np.arange(len(values)), 0))
            estimates.setdefault("index", [x for x in values[known].tolist() if x > 0])
    model = believed_model(assessed, spec.forecast, total, landed)
    return FromData(model, estimates, assessed.year, [*checked.notes, *checked.warnings])
