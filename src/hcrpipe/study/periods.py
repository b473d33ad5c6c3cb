"""Checking a study's periods, and the metrics that are named for them."""

import re
from collections.abc import Iterable, Sequence

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place, suggest
from hcrpipe.engine import metric_names, metrics
from hcrpipe.engine.scenario import Scenario

_COLUMN_ENDINGS = ("mean", "se", "fresh")


def check_period_names(scenario: Scenario) -> None:
    """Each `<metric>_<period>`, and each column named after it, must have one meaning."""
    for period in scenario.periods:
        place = ("periods", period)
        if not re.fullmatch(r"[^\W_]+(_[^\W_]+)*", period):
            hint = "Use letters, digits and _, as long_term."
            raise InputError(f"'{period}' cannot name a period", hint, place=place)
        for metric in metric_names.METRICS:
            name = f"{metric}_{period}"
            if (
                metric_names.split(name) != (metric, period)
                or name.split("_")[-1] in _COLUMN_ENDINGS
            ):
                cause = f"'{name}' could mean another metric or column"
                raise InputError(cause, f"Give the period '{period}' another name.", place=place)


def in_periods(names: Iterable[str], scenarios: Sequence[Scenario]) -> dict[str, tuple[str, str]]:
    """Each metric that can have a period, in each: by that name, its plain name and the period."""
    plain = dict.fromkeys(
        name.removesuffix(f"_{period}") if period else name
        for name in names
        for metric, period in [metric_names.split(name)]
        if metric not in metric_names.OF_ALL_YEARS
    )
    periods = dict.fromkeys(period for x in scenarios for period in x.periods)
    return {f"{name}_{period}": (name, period) for period in periods for name in plain}


def check_named(names: Iterable[str], scenarios: Sequence[Scenario], place: Place) -> None:
    """Refuse a metric whose period none of the scenarios has, and medians of too many values."""
    names = list(names)
    periods = list(dict.fromkeys(period for x in scenarios for period in x.periods))
    for name in names:
        metric, period = metric_names.split(name)
        if period and period not in periods:
            fleet = metric_names.split_fleet(name)[0]
            known = (
                [f"{fleet}.{x}" for x in metric_names.OF_FLEETS]
                if fleet
                else list(metric_names.METRICS)
            )
            known += [f"{x}_{p}" for x in known for p in periods]
            hint = f"{suggest(name, known)} Or add '{period}' to 'periods'."
            raise InputError(f"unknown metric '{name}'", hint, place=place)
        lengths = (len(x.window(period)) for x in scenarios if period in ("", *x.periods))
        if metric in metric_names.MEDIANS and max(lengths, default=0) > limits.POOLED_YEARS:
            cause = f"'{name}' would pool over the limit of {limits.POOLED_YEARS} years"
            hint = "Shorten the period or 'evaluate_last', or list 'metrics' without it."
            raise InputError(cause, hint, place=place)
    for scenario in scenarios:
        count = len(metrics.kept_for(names, scenario).yearly) * scenario.replicates
        if count > limits.POOLED_VALUES:
            cause = (
                f"the pooled medians need {count:,} values of each variant, over the limit of "
                f"{limits.POOLED_VALUES:,}"
            )
            hint = "Use fewer replicates or shorter periods, or list fewer medians in 'metrics'."
            raise InputError(cause, hint, place=place)
