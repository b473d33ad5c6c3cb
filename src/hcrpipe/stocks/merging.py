"""Merging sexes, areas, morphs or seasons into one stock with the same survivors, SSB and catch."""

from collections.abc import Mapping, Sequence

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.equations.baranov import exploitation_rate
from hcrpipe.equations.survival import numbers_alive


def merge_parts(parts: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """Each part holds `reading.QUANTITIES` as [year, age]; the optional ones may be left out.

    At every year and age the whole has the parts' numbers, survivors, biomass, SSB, catch and
    landings. Where there are no fish, the parts count equally.
    """
    full = [with_defaults(part) for part in parts]
    part = {name: np.array([each[name] for each in full]) for name in full[0]}
    numbers = part["numbers"].sum(axis=0)
    share = part["numbers"] / np.where(numbers > 0, numbers, 1) + (numbers == 0) / len(parts)

    def mean(values: Array, weights: Array = share) -> Array:
        plain: Array = (values * share).sum(axis=0)
        return np.where(
            weights.sum(axis=0) > 0,
            ratio((values * weights).sum(axis=0), weights.sum(axis=0)),
            plain,
        )

    m, f = part["natural_mortality"], part["fishing_mortality"]
    whole = {"numbers": numbers, "natural_mortality": -np.log(mean(np.exp(-m)))}
    whole["fishing_mortality"] = np.maximum(np.log(mean(np.exp(-m)) / mean(np.exp(-m - f))), 0)
    for name in ("weight", "maturity", "m_before_spawning", "f_before_spawning"):
        whole[name] = mean(part[name])
    caught, spawning = share * caught_share(part), share * _spawning(part)
    whole["landed_fraction"] = mean(part["landed_fraction"], caught)
    landed = caught * part["landed_fraction"]
    for name, weights, of_whole in (
        ("spawning_weight", spawning, _spawning(whole)),
        ("catch_weight", caught, caught_share(whole)),
        ("landings_weight", landed, caught_share(whole) * whole["landed_fraction"]),
    ):
        whole[name] = mean(part[name], weights) * ratio(weights.sum(axis=0), of_whole, 1.0)
    return whole


def merge_seasons(
    seasons: Sequence[Mapping[str, Array]], settlers: Sequence[Array], spawning: int
) -> dict[str, Array]:
    """A year with its seasons' survivors, SSB, catch and landings.

    Each season holds all `reading.QUANTITIES` as [year, age], with rates per season. `settlers`
    are those of the numbers that are new in each season but the first: the year has them from its
    first day, with a mortality that is the lower for it. `spawning` is that season's index.
    """
    each = {name: np.array([season[name] for season in seasons]) for name in seasons[0]}
    m, f = each["natural_mortality"], each["fishing_mortality"]
    joining = np.array([each["numbers"][0], *settlers])
    numbers = joining.sum(axis=0)
    share = ratio(joining, numbers)
    share[0] += numbers == 0

    def over_year(rates: Array) -> Array:
        from_then_on = rates[::-1].cumsum(axis=0)[::-1]
        return np.asarray(-np.log(numbers_alive(share, from_then_on).sum(axis=0)))

    def before(rates: Array, name: str) -> Array:
        within = each[name][spawning]
        passed = rates[:spawning].sum(axis=0) + within * rates[spawning]
        even = (spawning + within) / len(seasons)
        return np.where(rates.any(axis=0), ratio(passed, rates.sum(axis=0)), even).clip(0, 1)

    def mean(name: str, amounts: Array, of_whole: Array) -> Array:
        """That which gives the seasons' total. Without any, the seasons count equally."""
        total = (each[name] * amounts).sum(axis=0)
        return np.where(of_whole > 0, ratio(total, of_whole), each[name].mean(axis=0))

    whole = {
        "numbers": numbers,
        "natural_mortality": np.maximum(over_year(m), 0),
        "fishing_mortality": np.maximum(over_year(m + f) - over_year(m), 0),
        "weight": each["weight"][0],
        "maturity": each["maturity"][spawning],
        "m_before_spawning": before(m, "m_before_spawning"),
        "f_before_spawning": before(f, "f_before_spawning"),
    }
    caught, in_year = each["numbers"] * caught_share(each), numbers * caught_share(whole)
    whole["landed_fraction"] = mean("landed_fraction", caught, caught.sum(axis=0))
    whole["catch_weight"] = mean("catch_weight", caught, in_year)
    landed = caught * each["landed_fraction"]
    whole["landings_weight"] = mean("landings_weight", landed, in_year * whole["landed_fraction"])
    spawners = (each["numbers"] * _spawning(each))[spawning]
    scale = ratio(spawners, numbers * _spawning(whole), 1.0)
    whole["spawning_weight"] = each["spawning_weight"][spawning] * scale
    return whole


def with_defaults(part: Mapping[str, Array]) -> dict[str, Array]:
    """With the optional quantities filled in."""
    zero, catch_weight = np.zeros_like(part["numbers"]), part.get("catch_weight", part["weight"])
    return {
        "spawning_weight": part["weight"],
        "catch_weight": catch_weight,
        "landings_weight": catch_weight,
        "landed_fraction": zero + 1,
        "m_before_spawning": zero,
        "f_before_spawning": zero,
        **part,
    }


def caught_share(values: Mapping[str, Array]) -> Array:
    """The exploitation rate at age of a table, which is 0 where M or F is missing."""
    f, m = values["fishing_mortality"], values["natural_mortality"]
    return np.where(f + m > 0, exploitation_rate(f, m), 0)


def _spawning(values: Mapping[str, Array]) -> Array:
    natural = values["m_before_spawning"] * values["natural_mortality"]
    fishing = values["f_before_spawning"] * values["fishing_mortality"]
    return numbers_alive(values["maturity"], natural + fishing)


def mean_by(values: Array, weights: Array) -> Array:
    """Over the first axis. What has no weight may be missing; with no weights, all count alike."""
    weights = np.where(weights.sum(axis=0) > 0, weights, np.isfinite(values))
    mean: Array = np.where(weights > 0, values * weights, 0).sum(axis=0) / weights.sum(axis=0)
    return mean
