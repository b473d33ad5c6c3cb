"""Values by age as a study gives them, and the biology that they make with a source's."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from pydantic import GetPydanticSchema

from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import Bounds, Draw, parse_draw
from hcrpipe.core.noise import Noise
from hcrpipe.core.schema import ProblemError, custom_field, unquoted
from hcrpipe.models.age.biology import Biology, overall_f
from hcrpipe.models.age.fleets.gear import weighted
from hcrpipe.models.age.source import Source
from hcrpipe.models.age.uncertainty import Drawn
from hcrpipe.models.age.yearly import LANDINGS_RATIO, ResampledBiology, YearlyBiology
from hcrpipe.stocks.reading import WEIGHTS
from hcrpipe.stocks.stock import span

AtAge: TypeAlias = Draw | tuple[float, ...] | str
"""One number or distribution for all ages, a list by age, or the path of a table."""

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


def check_length(values: object, ages: range, *at: str | int) -> None:
    """Raise ProblemError for a list that has not one value for each age."""
    if isinstance(values, tuple) and len(values) != len(ages):
        cause = f"{len(values)} values for the {len(ages)} ages {span(ages)}"
        raise ProblemError(cause, "Give one value per age, with decimal points.", *at)


def biology_of(
    given: Mapping[str, AtAge],
    source: Source | None,
    drawn: Drawn,
    ages: range,
    fbar_ages: tuple[int, int] | None,
    resample: bool,
    noise: Noise,
) -> YearlyBiology:
    """A source already holds whatever was given for it, but for the spread of draws."""
    past, shares = (dict(source.past), source.shares) if source else ({}, (1.0,))
    values = {name: _mean_of_years(name, x, source)[:, None] for name, x in past.items()}
    ones = np.ones((len(shares) * len(ages), 1))
    given = {name: value for name, value in given.items() if name not in drawn.past}
    for name, value in given.items():
        if isinstance(value, Draw):
            # Past weights may have been scaled to the source's unit, and these follow them.
            follows = name in past and (name in WEIGHTS or (name == "maturity" and shares[1:]))
            unit = values[name] / value.median if follows else 1.0
            values[name] = ones * unit * value.sample(noise, name)
            past.pop(name, None)
        elif isinstance(value, tuple) and (name == "selectivity" or name not in past):
            values[name] = np.array(value * len(shares))[:, None]
            past.pop(name, None)
    for name, table in drawn.past.items():
        values[name] = np.ascontiguousarray(_mean_of_years(name, table, source)[:, drawn.picks])
    for name, original in _following(source.past, given, drawn) if source else ():
        values[name] = values[original]
        del past[name]
    if "landings_weight" in values:  # as for a source: discards weigh what the landings do
        values.setdefault("catch_weight", values["landings_weight"])
    for name, other in _FALLBACKS.items():
        if name not in values:
            values[name] = values[other] if isinstance(other, str) else ones * other
    tables = {name: table[:, None] for name, table in past.items()} | drawn.past
    # A landings weight that the study gives, or draws from a table, is not tied to the catch's.
    is_own = "landings_weight" in given or ("landings_weight" in drawn.past and not drawn.stocks)
    landings_ratio = _typical_landings_ratio(tables, drawn) if source and not is_own else None
    values.pop(LANDINGS_RATIO, None)
    tables.pop(LANDINGS_RATIO if landings_ratio is None else "landings_weight", None)
    if landings_ratio is not None:
        values["landings_weight"] = values["catch_weight"] * landings_ratio
    if "selectivity" in given and fbar_ages:
        of_each_sex = values["selectivity"][: len(ages)]
        values["selectivity"] = values["selectivity"] / overall_f(of_each_sex, ages, fbar_ages)
    if ages[0] == 0 and (past or "maturity" in drawn.past):
        values["maturity"] = values["maturity"] * (np.tile(ages, len(shares)) > 0)[:, None]
    # Ages that are alike in one chunk's draws need not be in another's.
    differ = drawn.past.keys() & {"natural_mortality", "selectivity"}
    typical = Biology(**values, alike=np.arange(len(ones) + 1) if differ else None, shares=shares)
    varying = {name: table for name, table in tables.items() if np.ptp(table, axis=2).any()}
    if resample and varying and noise.draws("biology"):
        return ResampledBiology(typical, noise, varying, drawn.picks, landings_ratio)
    return YearlyBiology(typical, noise)


def _mean_of_years(name: str, table: Array, source: Source | None) -> Array:
    """Over the last axis. A table of draws has one year there, whatever the source has."""
    if name == "selectivity" and source and source.averages_f and table.shape[-1] > 1:
        table = table * source.selectivity_weights
    return np.asarray(table.mean(axis=-1))


def _typical_landings_ratio(tables: Mapping[str, Array], drawn: Drawn) -> Array:
    """As [row, column]. Years count by their landed fraction, which keeps the mean landed share."""
    ratios, landed = np.broadcast_arrays(tables[LANDINGS_RATIO], tables.get("landed_fraction", 1.0))
    mean = weighted(*(np.moveaxis(x, 2, 0) for x in (ratios, landed)))
    return mean if mean.shape[1] == 1 else np.ascontiguousarray(mean[:, drawn.picks])


def _following(
    past: Mapping[str, Array], given: Mapping[str, AtAge], drawn: Drawn
) -> Iterator[tuple[str, str]]:
    """Each of a source's weights that is only a copy of one that is drawn, and that one."""
    moved = {k for k, x in given.items() if isinstance(x, Draw) and x.kind != "fixed"}
    moved.update(drawn.past)
    for name, other in [("catch_weight", "landings_weight"), *_FALLBACKS.items()]:
        is_open = other in moved and name not in moved and name not in given
        if is_open and isinstance(other, str) and np.array_equal(past[name], past[other]):
            moved.add(name)
            yield name, other
