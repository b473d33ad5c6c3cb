"""A scenario as it could have been written some years ago."""

from dataclasses import replace
from typing import Any

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.stocks.observed import Observed
from hcrpipe.stocks.stock import Stock
from hcrpipe.study.document import Document
from hcrpipe.study.scenarios import Case, read_scenario

# These describe today's stock or its future, or belong to fleets, whose F is taken together.
_OF_TODAY = ("first_year", "changes", "moving_reference_points", "fleets")
_ERRORS_OF_THE_START = ("sd", "sd_by_age", "correlation", "survivors")


def assessed_stock(case: Case) -> Stock:
    """The scenario's source. Raises InputError if it has none that a hindcast can cut."""
    spec = case.scenario.stock
    if not isinstance(spec, AgeSpec) or spec.assessed is None:
        cause = "a hindcast needs an assessment's past years"
        raise InputError(cause, "Give an age-structured stock a 'source', or use 'only_in'.")
    if spec.draws_only_today:
        cause = "a hindcast cannot cut back 'stock.uncertainty', whose draws are of today's stock"
        raise InputError(cause, "Use a scenario with 'start.sd' in its place, by 'only_in'.")
    return spec.assessed


def scenario_as_of(case: Case, document: Document, years_back: int, **run: int) -> Scenario:
    """The scenario's stock, knowing nothing of its source's last years. `run` sets the rest.

    Each span of years that the study names moves back with the cut.
    """
    stock = assessed_stock(case)
    earlier = replace(document, warnings=[])
    cut = stock.until(stock.years[-1] - years_back)
    cut.observed = stock.observed and _data_until(stock.observed, cut.years[-1])
    earlier.sources.hold(cut)
    settings = {k: x for k, x in case.settings["stock"].items() if k not in _OF_TODAY}
    spec = case.scenario.stock
    assert isinstance(spec, AgeSpec)
    for key in ("biology_years", "selectivity_years", "discard_years"):
        settings.pop(key, None)
        if key in spec.model_fields_set and isinstance(years := getattr(spec, key), tuple):
            settings[key] = [max(year - years_back, cut.years[0]) for year in years]
    settings["start"] = spec.start.model_dump(include=set(_ERRORS_OF_THE_START))
    settings["recruitment"] = _recruitment(settings["recruitment"], spec, cut, years_back)
    return read_scenario({"seed": case.scenario.seed, "stock": settings, **run}, earlier)


def _data_until(observed: Observed, last_year: int) -> Observed | None:
    """What histories are drawn from: the data up to a year, with no estimates from later years."""
    from hcrpipe.analyses.assessing.retrospective import peeled  # its package imports pandas

    years = range(observed.years[0], last_year + 1)
    series = tuple(x.first_years(len(years)) for x in observed.series)
    if not np.isfinite(series[0].values).any():
        return None
    earlier = replace(observed, years=years, series=series, parameters={})
    return peeled(earlier.until_last_observations(), 0)


def _recruitment(
    settings: dict[str, Any], spec: AgeSpec, cut: Stock, years_back: int
) -> dict[str, Any]:
    """A span that starts with the source's first pairs keeps its start. Any other moves whole."""
    given, settings = spec.recruitment, dict(settings)
    if given.breakpoint:  # a reference point's name has become its number
        settings["breakpoint"] = given.breakpoint.written()
    first, last = cut.years[0], cut.years[-1]
    if given.years:
        # The cut has no recruits for its starting year, so a span that names that year ends sooner.
        first = max(given.years[0] - years_back, first)
        last = min(given.years[1] - years_back, last)
        if given.years[0] < last and _starts_the_series(given.years[0], cut):
            first = given.years[0]
        settings["years"] = [first, last]
    if given.exclude_years:
        settings["exclude_years"] = [x for x in given.exclude_years if first <= x <= last]
    if covariate := given.covariate:
        start = covariate.years.start - covariate.lag
        known = covariate.series[: max(cut.years.stop - start, 0)].tolist()
        own = {k: x for k, x in settings.pop("covariate").items() if k not in ("file", "column")}
        if known:
            settings["covariate"] = own | {"values": known, "first_year": start}
    return settings


def _starts_the_series(year: int, stock: Stock) -> bool:
    """Whether the pair before is missing or has a zero, so that none could be added."""
    years, ssb, recruits = stock.recruit_pairs()
    before = year - 1 - years.start
    return year - 1 not in years or not min(ssb[before], recruits[before]) > 0
