"""The sections of an AGEPRO input file that give values at age."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, NON_NEGATIVE, POSITIVE, Bounds
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text
from hcrpipe.stocks.readers.agepro.sections import Section, Sections, filled_lines, has_commas

WEIGHTS = ("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT")
_BY_FLEET = ("CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY", "DISCARD")


class Uncertain(NamedTuple):
    """A quantity with lognormal error, which is truncated at `top`, or with draws of its own.

    Its rows are the ages, of one fleet after another if it differs by fleet.
    """

    section: str
    mean: Array
    """As [year, row]. With a single year, a replicate keeps its draw for all."""
    cv: Array
    top: float
    draws: Array | None = None
    """The lines of `file` as [row, line]: one for each realization, or for each of its years."""
    file: Path | None = None


class Sizes(NamedTuple):
    """How many there are of each."""

    years: int
    ages: int
    fleets: int


def read_at_age(sections: Sections, sizes: Sizes, discards: bool) -> dict[str, Uncertain]:
    """By section. Mean weights that nothing else takes are left out if they cannot be read."""
    heaviest, highest_m = 10.0, 1.0
    if "BOUNDS" in sections:
        heaviest, highest_m = sections["BOUNDS"].numbers(2, "the highest weight and M", POSITIVE)
    tops = dict.fromkeys(WEIGHTS[: 4 + discards], heaviest) | {"NATMORT": highest_m}
    tops |= dict.fromkeys(["MATURITY", "FISHERY", *["DISCARD"] * discards], 1.0)
    flags = {name: _flags(sections[name]) for name in WEIGHTS[3 : 4 + discards]}
    found: dict[str, Uncertain] = {}
    for name, top in tops.items():
        try:
            source, varies = flags.get(name) or _flags(sections[name])
            if source < 0:
                found[name] = found[WEIGHTS[-source - 1]]
            else:
                read = _from_file if source else _from_lines
                found[name] = _in_tonnes(read(sections[name], sizes, bool(varies), top))
            sections[name].finish()
        except InputError as error:
            if name != "MEAN_WEIGHT" or any(source == -3 for source, _ in flags.values()):
                raise
            sections.warnings.append(f"Mean biomass is not reported, since {error.cause}.")
    return found


def _flags(section: Section) -> list[int]:
    earlier = WEIGHTS.index(section.name) if section.name in WEIGHTS else 0
    return section.wholes(2, "the two flags", Bounds(-earlier))


def _from_lines(section: Section, sizes: Sizes, varies: bool, top: float) -> Uncertain:
    """All the years of one fleet come before the next fleet's, and the CVs after them all."""
    name, fleets = section.name, sizes.fleets if section.name in _BY_FLEET else 1
    bounds = Bounds(0, top, open_low=name == "NATMORT")
    mean = np.empty((sizes.years if varies else 1, fleets, sizes.ages))
    for fleet, year in np.ndindex(fleets, len(mean)):
        mean[year, fleet] = section.first(sizes.ages, "the values at age", bounds)
        _check_positive(section, mean[year, fleet])
    cvs = [section.first(sizes.ages, "the CVs at age", NON_NEGATIVE) for _ in range(fleets)]
    return Uncertain(name, mean.reshape(len(mean), -1), np.concatenate(cvs), top)


def _from_file(section: Section, sizes: Sizes, varies: bool, top: float) -> Uncertain:
    """A line holds every fleet. As in AGEPRO, a value beyond its bounds is taken to be at them."""
    name, path = section.name, section.file("the file of values")
    rows = sizes.ages * (sizes.fleets if name in _BY_FLEET else 1)
    lines = filled_lines(read_text(path, limits.DATA_BYTES))
    own = Section(name, path, 1, has_commas(lines), section.warnings)
    if not lines:
        raise own.error("there are no values", "Give a line for each realization.")
    read = np.empty((len(lines), rows))
    for index, line in enumerate(lines):
        own.lines = [line]
        read[index] = own.numbers(rows, "the values at age", POSITIVE if name == "NATMORT" else ANY)
        _check_positive(own, read[index].reshape(-1, sizes.ages))
    draws = read.clip(0, None if name == "FISHERY" else top)
    if beyond := int((draws != read).sum()):
        section.warnings.append(
            f"[{name}]: {beyond} values of {path.name} are outside 0 to {top:g}, and are taken "
            "to be at those bounds, as in AGEPRO."
        )
    years = sizes.years if varies else 1
    step = np.gcd(years, len(draws))  # the lines that a year meets, as the file starts over
    mean = np.array([draws[year % step :: step].mean(axis=0) for year in range(years)])
    return Uncertain(name, mean, np.zeros(rows), top, draws.T.copy(), path)


def _check_positive(section: Section, by_age: Array) -> None:
    if section.name not in ("DISCARD", "DISC_WEIGHT") and not (by_age > 0).any(axis=-1).all():
        raise section.error("it is zero at every age", "Make some age positive.")


def _in_tonnes(x: Uncertain) -> Uncertain:
    if x.section not in WEIGHTS:
        return x
    draws = None if x.draws is None else x.draws * 1e-3
    return x._replace(mean=x.mean * 1e-3, top=x.top * 1e-3, draws=draws)
