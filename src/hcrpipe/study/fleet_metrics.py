"""The fleets in the names of metrics and columns: checked, and spelled as the stock spells them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from hcrpipe.core.errors import InputError, Place, suggest
from hcrpipe.core.schema import Schema
from hcrpipe.engine.metric_names import OF_FLEETS, find_fleet, split, split_fleet
from hcrpipe.study.scenarios import Case

View = TypeVar("View", bound=Schema)
_COLUMN_KEYS = ("x", "y", "colour", "panels", "labels", "column", "by")


def fleets_of(cases: Iterable[Case]) -> list[str]:
    """The fleets of any of the scenarios. One that differs only in case has its first spelling."""
    found: list[str] = []
    for case in cases:
        found += [x for x in case.scenario.stock.fleet_names if find_fleet(x, found) is None]
    return found


def spelled(name: str, fleets: Sequence[str]) -> str:
    """A fleet's metric, or a column named after one, with the fleet in its own letter case."""
    fleet, rest = split_fleet(name)
    place = find_fleet(fleet, fleets) if split(rest.lower())[0] in OF_FLEETS else None
    return name if place is None else f"{fleets[place]}.{rest.lower()}"


def check_fleet(name: str, fleets: Sequence[str], place: Place) -> None:
    """Refuse a metric of a fleet that is not among these."""
    fleet, rest = split_fleet(name)
    if fleet and find_fleet(fleet, fleets) is None:
        hint = f"The stock has no 'fleets': add them, or write '{rest}'."
        cause = f"unknown fleet '{fleet}' in the metric '{name}'"
        raise InputError(cause, suggest(fleet, fleets) if fleets else hint, place=place)


def spelled_view(view: View, fleets: Sequence[str], known: Iterable[str]) -> View:
    """A figure or a published value, whose columns were read in lower case.

    `known` are columns, such as swept ones, in their own case.
    """
    columns = {name.lower(): name for name in known}

    def column(raw: Any) -> Any:
        if isinstance(raw, str):
            return columns.get(raw.lower()) or spelled(raw, fleets)
        if isinstance(raw, Mapping):
            return {column(name): value for name, value in raw.items()}
        return tuple(map(column, raw)) if isinstance(raw, tuple) else raw

    def cell(key: str, raw: Any) -> Any:
        if isinstance(raw, list):
            return [cell(key, x) for x in raw]
        if key == "fleet" and raw is not None:
            return raw if (place := find_fleet(str(raw), fleets)) is None else fleets[place]
        return spelled(raw, fleets) if key == "metric" and isinstance(raw, str) else raw

    changes: dict[str, Any] = {}
    for key, value in view:
        if isinstance(value, Schema):
            changes[key] = spelled_view(value, fleets, columns.values())
        elif key in ("where", "of"):
            changes[key] = {column(name): cell(name, x) for name, x in value.items()}
        elif key in _COLUMN_KEYS:
            changes[key] = column(value)
    return view.model_copy(update=changes)
