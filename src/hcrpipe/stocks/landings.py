"""The landed fraction and the weights of the catch, from its landings and discards.

Tables and FLStocks both go through these functions. Arrays end in [year, age], and are under the
names of `reading.QUANTITIES` and `reading.AUXILIARIES`. Any of them may be absent.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array, ratio

_NEGLIGIBLE = 1e-3  # discards over landings, in numbers
_HEAVIER = 1.01


def landed_fraction(tables: Mapping[str, Array]) -> Array:
    """By the first that a cell has: L / (L + D), L / C or 1 - D / C. NaN where it has none.

    The catch C is often a model's, and the landings L and discards D observed, so C comes second.
    """
    catch, landings, discards = _numbers(tables)
    if not (landings > 0).any() and not (discards > 0).any():
        return np.full(np.broadcast(catch, landings, discards).shape, np.nan)
    discards = np.where(years_without_their_discards(tables)[..., None], np.nan, discards)
    share = ratio(landings, landings + discards, np.nan)
    for other in (ratio(landings, catch, np.nan), 1 - ratio(discards, catch, np.nan)):
        share = np.where(np.isnan(share), other, share)
    return share.clip(0, 1)


def years_without_their_discards(tables: Mapping[str, Array]) -> AnyArray:
    """The years whose discards in numbers only hold a place, as zeros or 0.001 do.

    The weights show it: were all of such a year's catch landed, it would weigh more than it does.
    """
    catch, landings, discards = _numbers(tables)
    of_catch, of_landings = (_known(tables, x) for x in ("catch_weight", "landings_weight"))
    weighed = np.where((of_catch > 0) & (of_landings > 0), catch, np.nan)

    def by_year(values: Array) -> Array:
        return np.asarray(np.nansum(values, axis=-1))

    none = (by_year(discards) < _NEGLIGIBLE * by_year(landings)) & (discards >= 0).any(axis=-1)
    heavier = by_year(weighed * of_landings) > _HEAVIER * by_year(weighed * of_catch)
    return np.asarray(none & heavier & (by_year(catch) > by_year(landings)))


def completed_weights(tables: Mapping[str, Array], landed: Array) -> dict[str, Array]:
    """`catch_weight` and `landings_weight`, with the gaps filled that the other weights settle.

    The catch weight is the mean of the landings' and the discards'. With nothing discarded, the
    landings weigh what the catch does. Other gaps stay as they are.
    """
    of_landings, of_discards = (_known(tables, f"{x}_weight") for x in ("landings", "discards"))
    mixed = np.where(landed > 0, landed * of_landings, 0)
    mixed = mixed + np.where(landed < 1, (1 - landed) * of_discards, 0)
    given = tables.get("catch_weight", np.nan)
    of_catch = np.where(~(_known(tables, "catch_weight") > 0) & (mixed > 0), mixed, given)
    same = ~(of_landings > 0) & ((landed == 1) | (landed == 0)) & (of_catch > 0)
    return {
        "catch_weight": of_catch,
        "landings_weight": np.where(same, of_catch, tables.get("landings_weight", np.nan)),
    }


def catch_numbers(tables: Mapping[str, Array]) -> Array:
    """The catch, or where that is missing the landings and any discards."""
    catch, landings, discards = _numbers(tables)
    return np.where(np.isnan(catch), landings + np.nan_to_num(discards), catch)


def assumptions(tables: Mapping[str, Array], landed: Array, years: Sequence[int]) -> list[str]:
    """Notes on how `landed_fraction` came to `landed`."""
    if np.isnan(landed).all():
        return ["All the catch is taken to be landed."]
    unknown = np.isnan(landed) & (tables.get("fishing_mortality", 1) > 0)
    found = []
    for where, words in (
        (
            unknown.any(axis=-1),
            "Where the catch in numbers is zero or missing, {}, all of it is taken to be landed.",
        ),
        (
            years_without_their_discards(tables),
            "The discards in numbers are next to nothing {}, though the weights show discarding. "
            "There the landed fraction is the landings over the catch.",
        ),
    ):
        if (rows := np.flatnonzero(where.reshape(-1, where.shape[-1]).any(axis=0))).size:
            found.append(words.format(f"in {rows.size} years up to {years[rows[-1]]}"))
    return found


def _numbers(tables: Mapping[str, Array]) -> tuple[Array, ...]:
    return tuple(_known(tables, f"{x}_numbers") for x in ("catch", "landings", "discards"))


def _known(tables: Mapping[str, Array], name: str) -> Array:
    """NaN for what is absent, infinite, or a code for no data such as -1."""
    values = tables.get(name, np.full((1, 1), np.nan))
    return np.where((values >= 0) & np.isfinite(values), values, np.nan)
