"""The settings of `stock.fleets`, and how they fit a stock and its source."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, GetPydanticSchema

from hcrpipe.core import limits
from hcrpipe.core.draws import FRACTION, NON_NEGATIVE, POSITIVE
from hcrpipe.core.errors import Place
from hcrpipe.core.schema import OneOrMore, ProblemError, Schema, Text, Whole, describe, keyword
from hcrpipe.models.age.at_age import AtAge, at_age, check_length
from hcrpipe.models.age.fleets.allocation import fleet_named, turns_of
from hcrpipe.models.age.fleets.assessed import chosen_rows
from hcrpipe.models.age.source import Source

_EVERY_FLEET = ""  # stands for the source's, until that has been read


class GearSpec(Schema):
    """One number or distribution for all ages, or a list by age. By default, the source's."""

    selectivity: Annotated[AtAge, at_age(NON_NEGATIVE)] | None = None
    """Of the fish that it catches, whether it keeps them or not."""
    retention: Annotated[AtAge, at_age(FRACTION)] | None = None
    """The share of those that it lands."""
    discard_mortality: Annotated[AtAge, at_age(FRACTION)] | None = None
    """The share of the others that die. Where no source says, all."""
    landings_weight: Annotated[AtAge, at_age(POSITIVE)] | None = None
    discards_weight: Annotated[AtAge, at_age(POSITIVE)] | None = None

    @property
    def given(self) -> dict[str, AtAge]:
        """The values that it sets."""
        return {key: x for key in GearSpec.model_fields if (x := getattr(self, key)) is not None}


class GearChange(GearSpec):
    """New values from some year on, such as a size limit or catch and release."""

    from_year: Whole


class FleetSpec(GearSpec):
    """A fleet. What it does not give is its source fleets', or else the stock's."""

    source: Annotated[tuple[Text, ...], OneOrMore] = ()
    """The source's fleets that it groups. By default, the one of its own name."""
    changes: tuple[GearChange, ...] = ()

    def entries(self) -> Iterator[tuple[Place, GearSpec]]:
        """Its own values and each change's, with their places under it."""
        yield (), self
        yield from ((("changes", index), x) for index, x in enumerate(self.changes))


def _by_name(raw: Any) -> Any:
    if isinstance(raw, dict):
        return {name: {} if fleet is None else fleet for name, fleet in raw.items()}
    if keyword(raw) not in ("source", "merged"):
        hint = "Write source, merged, or each fleet by its name, as {trawl: {selectivity: [...]}}."
        raise ProblemError(f"{describe(raw)} is not allowed here", hint)
    return {_EVERY_FLEET: {}} if keyword(raw) == "source" else {}


Fleets = Annotated[
    dict[str, FleetSpec],
    BeforeValidator(_by_name),
    # Not by `json_schema_input_type`, in which pydantic 2.11 loses a model's definition.
    GetPydanticSchema(
        get_pydantic_json_schema=lambda own, describe: {
            "anyOf": [describe(own), {"enum": ["source", "merged"]}]
        }
    ),
]


def completed(
    fleets: Mapping[str, FleetSpec], source: Source | None, ages: range, first_year: int
) -> dict[str, FleetSpec]:
    """Checked, with every fleet of the source placed, and sorted so that order changes nothing."""
    found = _with_sources(dict(fleets), source)
    if len(found) > limits.FLEETS:
        cause = f"{len(found)} fleets, over the limit of {limits.FLEETS}"
        raise ProblemError(cause, "Group some, as {name: {source: [a, b]}}.", "fleets")
    for name, fleet in found.items():
        if sum(x.casefold() == name.casefold() for x in found) > 1 and name in fleets:
            raise ProblemError(f"two fleets are named '{name}'", "Rename one.", "fleets", name)
        turns_of([x.from_year for x in fleet.changes], first_year, "fleets", name, "changes")
        for place, entry in fleet.entries():
            if place and not entry.given:
                hint = "Give a selectivity, retention or discard_mortality."
                raise ProblemError("this changes nothing", hint, "fleets", name, *place)
            for key, value in entry.given.items():
                at = "fleets", name, *place, key
                if isinstance(value, str):
                    raise ProblemError("it cannot be a file", "Give a list by age.", *at)
                check_length(value, ages, *at)
    return {name: found[name] for name in sorted(found, key=_natural)}


def _natural(name: str) -> tuple[list[str | int], str]:
    """Fleet 2 comes before fleet 10."""
    parts = re.split(r"([0-9]{1,9})", name.casefold())
    return [int(x) if index % 2 else x for index, x in enumerate(parts)], name


def _with_sources(fleets: dict[str, FleetSpec], source: Source | None) -> dict[str, FleetSpec]:
    """Once a study takes one of the source's fleets, the others that fish come too."""
    known = list(source.stock.fleets) if source else []
    wants_all, taken = fleets.pop(_EVERY_FLEET, None), set[str]()
    if not known and (wants_all or any(fleet.source for fleet in fleets.values())):
        why = "" if source else "The stock has no 'source'."
        if source and source.stock.unfleeted:
            why = f"Its fleets can only be used merged: {source.stock.unfleeted}."
        hint = f"{why} Write each fleet's selectivity, as {{trawl: {{selectivity: [...]}}}}."
        raise ProblemError("no source gives several fleets", hint.strip(), "fleets")
    for name, fleet in fleets.items() if known else ():
        is_known = any(x.strip().casefold() == name.casefold() for x in known)
        members = fleet.source or [name] * (is_known or fleet.selectivity is None)
        at = ("fleets", name, "source")[: 2 + bool(fleet.source)]
        members = tuple(fleet_named(x, known, *at) for x in members)
        for member in members:
            if member in taken:
                raise ProblemError(f"fleet '{member}' is taken twice", "List it once.", *at)
            taken.add(member)
        fleets[name] = fleet.model_copy(update={"source": members})
    if not (source and (wants_all or taken)):
        return fleets
    if source.selectivity_years == "benchmarks":
        cause = "the source's benchmarks are not split by fleet, so they cannot go with 'fleets'"
        raise ProblemError(cause, "Write [first, last], or remove this.", "selectivity_years")
    if source.discard_years:
        cause = "the source's 'fleets' take their discards from the selectivity_years"
        raise ProblemError(cause, "Remove this, or merge the fleets.", "discard_years")
    for name in (name for name in known if name not in taken):
        if source.stock.fleets[name]["fishing_mortality"][chosen_rows(source)].any():
            if name in fleets:
                hint = f"Add '{name}' to a fleet's 'source', or rename this one."
                raise ProblemError("the source has another of this name", hint, "fleets", name)
            fleets[name] = FleetSpec(source=(name,))
    return fleets
