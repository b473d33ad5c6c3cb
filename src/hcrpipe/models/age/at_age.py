"""Values by age as a study gives them, and the biology that they make with a source's."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from pydantic import GetPydanticSchema

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Bounds, Draw, parse_draw
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, custom_field, unquoted
from hcrpipe.models.age.biology import AT_AGE, WEIGHTS, Biology
from hcrpipe.models.age.yearly import OF_THE_FISHERY, ResampledBiology, YearlyBiology
from hcrpipe.stocks.stock import Stock, span

AtAge: TypeAlias = Draw | tuple[float, ...] | str
"""One number or distribution for all ages, a list by age, or the path of a table."""

_USUAL_YEARS = 5
_FALLBACKS: dict[str, str | float] = {
    "spawning_weight": "weight",
    "catch_weight": "weight",
    "landings_weight": "catch_weight",
    "landed_fraction": 1.0,
    "m_before_spawning": 0.0,
    "f_before_spawning": 0.0,
}


def at_age(bounds: Bounds) -> GetPydanticSchema:
    """What makes a field an `AtAge`."""

    def parse(raw: Any) -> AtAge:
        if isinstance(raw, list):
            return tuple(bounds.check(item, index) for index, item in enumerate(raw))
        raw = unquoted(raw)
        is_path = isinstance(raw, str) and any(map(str.isalpha, raw)) and "." in raw
        return str(raw) if is_path else parse_draw(raw, bounds)

    def write(value: AtAge) -> Any:
        if isinstance(value, Draw):
            return value.written()
        return value if isinstance(value, str) else list(value)

    return custom_field(parse, write, "number", "array", "object", "string")


def chosen_years(key: str, given: tuple[int, int] | None, stock: Stock) -> tuple[int, int]:
    """The first and last of the years to resample: by default, the source's last five."""
    first, last = given or (stock.years[-_USUAL_YEARS:][0], stock.years[-1])
    if not stock.years[0] <= first <= last <= stock.years[-1]:
        cause = f"{first} to {last} is not within the assessed years, {span(stock.years)}"
        raise ProblemError(cause, "Write [first, last].", key)
    for year in range(first, last + 1) if key == "selectivity_years" else ():
        if stock.f[year - stock.years[0]] == 0:
            raise ProblemError(
                f"F is zero in {year}, so it has no selectivity", "Choose other years.", key
            )
    return first, last


def past_values(
    stock: Stock, biology_years: tuple[int, int], selectivity_years: tuple[int, int]
) -> dict[str, Array]:
    """The source's values in the chosen years, as [age, year]. Selectivity is F at age over F."""
    found = {}
    for name in AT_AGE:
        first, last = selectivity_years if name in OF_THE_FISHERY else biology_years
        rows = stock.rows(range(first, last + 1))
        if name == "selectivity":
            table = stock.values["fishing_mortality"][rows] / stock.f[rows, None]
        else:
            table = stock.values[name][rows]
        found[name] = np.ascontiguousarray(table.T)
    return found


def biology_of(
    given: Mapping[str, AtAge],
    past: Mapping[str, Array],
    ages: range,
    fbar_ages: tuple[int, int] | None,
    resample: bool,
    noise: Noise,
) -> YearlyBiology:
    """`past` already holds whatever was given for it, but for the spread of draws."""
    values = {name: table.mean(axis=1, keepdims=True) for name, table in past.items()}
    past = dict(past)
    for name, value in given.items():
        if isinstance(value, Draw):
            # Past weights may have been scaled to the source's unit, and these follow them.
            unit = values[name] / value.median if name in WEIGHTS and name in past else 1.0
            values[name] = np.ones((len(ages), 1)) * unit * value.sample(noise, name)
            past.pop(name, None)
        elif isinstance(value, tuple) and (name == "selectivity" or name not in past):
            values[name] = np.array(value)[:, None]
            past.pop(name, None)
    if "landings_weight" in values:  # as for a source: discards weigh what the landings do
        values.setdefault("catch_weight", values["landings_weight"])
    for name, other in _FALLBACKS.items():
        if name not in values:
            values[name] = (
                values[other] if isinstance(other, str) else np.full((len(ages), 1), other)
            )
    if "selectivity" in given and fbar_ages:
        rows = values["selectivity"][fbar_ages[0] - ages[0] : fbar_ages[1] - ages[0] + 1]
        values["selectivity"] = values["selectivity"] / (sum(rows) / len(rows))
    if ages[0] == 0 and past:
        values["maturity"] = values["maturity"] * (np.array(ages) > 0)[:, None]
    typical = Biology(**values, alike=None)
    varying = {name: table for name, table in past.items() if np.ptp(table, axis=1).any()}
    if resample and varying and not noise.central:
        return ResampledBiology(typical, noise, varying)
    return YearlyBiology(typical, noise)
