"""What a scenario inherits when it names another source, though it was written for the first."""

from collections.abc import Iterator, Mapping
from typing import Any

from hcrpipe.core.errors import InputError, Place
from hcrpipe.core.schema import keyword, unquoted
from hcrpipe.core.values import read_value
from hcrpipe.study.scenarios import merge, value_at

# A source's own tables and corrections, which cannot hold for another.
_OF_ONE_SOURCE = ("numbers", "fishing_mortality", "weight_scale", "uncertainty", "start.bootstrap")
# Amounts and values by age, which may, if the sources have one scale and the same ages.
_OF_A_SCALE = (
    *("natural_mortality", "maturity", "weight", "selectivity", "spawning_weight", "catch_weight"),
    *("landings_weight", "landed_fraction", "start.numbers", "recruitment.values"),
    *(f"recruitment.{x}" for x in ("unfished_ssb", "unfished_recruits", "a", "b", "recruits")),
    *("recruitment.harmonic_mean", "recruitment.breakpoint"),
)


def check_inherited(base: Mapping[str, Any], entry: Mapping[str, Any], strict: bool) -> list[str]:
    """Warnings about a scenario's `entry`, given the study's own keys.

    If `strict`, to inherit another source's own table raises InputError.
    """
    settings = merge(base, entry)
    ours, theirs = (
        [value_at(x, ("stock", key)) for key in ("source", "object")] for x in (settings, base)
    )
    is_typed = value_at(base, ("stock", "ages")) is not None
    if ours == theirs or not ours[0] or not (theirs[0] or is_typed):
        return []

    def inherited(place: Place) -> bool:
        return value_at(entry, place) is None and value_at(settings, place) is not None

    own: list[Place] = [("stock", *key.split(".")) for key in _OF_ONE_SOURCE]
    own = [x for x in own if inherited(x) and keyword(value_at(settings, x)) != "source"]
    hint = "Give the scenario its own, repeat it there if it is meant, or set it to null."
    if own and strict:
        cause = f"'{_dotted(own[0])}' was given for another source than this scenario's"
        raise InputError(
            cause, hint, place=("stock", "source" if ours[0] != theirs[0] else "object")
        )
    kept = [*own, *filter(inherited, _amounts(settings))]
    if not kept:
        return []
    names = ", ".join(map(_dotted, kept))
    return [f"it has another source, and inherits what was given for the first: {names}. {hint}"]


def _amounts(settings: Mapping[str, Any]) -> Iterator[Place]:
    """A multiple of a reference point follows the source, so is no amount."""
    points = settings.get("reference_points")
    places: list[Place] = [("stock", *key.split(".")) for key in _OF_A_SCALE]
    places += [("reference_points", x) for x in (points if isinstance(points, dict) else ())]
    for place in [*places, ("management", "last_quota")]:
        if not _is_relative(unquoted(value_at(settings, place))):
            yield place


def _is_relative(raw: Any) -> bool:
    if isinstance(raw, list):
        return all(map(_is_relative, raw))
    if isinstance(raw, dict):
        return "times" in raw or _is_relative(raw.get("sweep"))
    try:
        return isinstance(raw, str) and bool(read_value(raw).reference)
    except InputError:
        return False


def _dotted(place: Place) -> str:
    return ".".join(map(str, place))
