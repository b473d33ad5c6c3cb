"""AGEPRO's input file (.INP, version 4) with its bootstraps (.BSN), in tonnes and single fish."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Bounds
from hcrpipe.stocks.readers.agepro.recruits import Recruits, read_recruits
from hcrpipe.stocks.readers.agepro.sections import Section, Sections
from hcrpipe.stocks.readers.tables.bootstrap import read_bootstrap

_WEIGHTS = ("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT")
_OF_ITS_OWN_OUTPUT = ("CASEID", "OPTIONS", "SCALE")
_KNOWN = (
    *_WEIGHTS,
    *_OF_ITS_OWN_OUTPUT,
    *("GENERAL", "BOOTSTRAP", "RETROADJUST", "NATMORT", "BIOLOGICAL", "MATURITY", "FISHERY"),
    *("DISCARD", "RECRUIT", "BOUNDS", "HARVEST", "PSTAR", "REBUILD", "REFPOINT", "PERC"),
)
_HARVESTS = ("f", "landings", "catch")
_PERCENTILES = (1.0, 10.0, 90.0, 99.0)  # those that AGEPRO prints, besides our usual ones


class Uncertain(NamedTuple):
    """A quantity at age with lognormal error, which is truncated at `top`."""

    section: str
    mean: Array
    """As [year, age]. With a single year, a replicate keeps its draw for all."""
    cv: Array
    top: float


@dataclass(frozen=True)
class AgeproCase:
    """All that an input file says."""

    title: str
    years: range
    ages: range
    seed: int
    simulations: int
    """For each bootstrap."""
    bootstraps: Array
    """Numbers as [age, bootstrap], after any retrospective adjustment."""
    at_age: dict[str, Uncertain]
    """By section. A weight that is given as another's is that very object."""
    before_spawning: Array
    """The shares of F and of M, as [year, 2]."""
    recruits: Recruits
    projection: dict[str, Any]
    """What it asks for, as the settings of a `projection` analysis."""
    files: tuple[Path, Path]
    warnings: list[str]
    """About its title, and what it asks for that is not reported."""


def read_agepro(path: Path) -> AgeproCase:
    """Read a case, refusing by name whatever it holds that we cannot run."""
    sections = Sections(path)
    for section in sections.values():
        if section.name not in _KNOWN:
            raise section.unsupported("this section", "Check its spelling, or remove it.")
    general = sections["GENERAL"]
    what = "the years, ages, simulations, fleets, recruitment models, discards and seed"
    first, last, youngest, oldest, runs, fleets, models, discards, seed = general.wholes(
        9, what, ANY
    )
    if fleets != 1:
        raise general.unsupported(f"{fleets} fleets", "Combine them into one, or use AGEPRO.")
    if youngest != 1:
        raise general.unsupported(f"a first age of {youngest}", "The first age must be 1.")
    years, ages = range(first, last + 1), range(1, oldest + 1)
    if not (0 <= first <= last < first + limits.YEARS and 2 <= oldest <= limits.AGES):
        raise general.error("these years or ages cannot be used", "Give the first, then the last.")
    if min(runs, models) < 1:
        raise general.error("there is no simulation or no recruitment model", "Give at least 1.")
    projection = _projection(sections, years)
    at_age = _at_age(sections, years, ages, bool(discards))
    timing = _before_spawning(sections["BIOLOGICAL"], years)
    recruits = read_recruits(sections["RECRUIT"], models, years)
    found, numbers = _bootstraps(sections, ages, runs)
    unused = {*_WEIGHTS, "DISCARD"} - at_age.keys()
    for section in sections.values():
        if section.name not in (*_OF_ITS_OWN_OUTPUT, *unused):
            section.finish()
    title = " ".join(text for _, text in sections["CASEID"].lines) if "CASEID" in sections else ""
    return AgeproCase(
        title,
        years,
        ages,
        abs(seed),
        runs,
        numbers,
        at_age,
        timing,
        recruits,
        projection,
        (path, found),
        sections.warnings,
    )


def _bootstraps(sections: Sections, ages: range, runs: int) -> tuple[Path, Array]:
    section = sections["BOOTSTRAP"]
    count, scale = section.numbers(2, "the number of bootstraps and their scale", POSITIVE)
    if count % 1 or count * runs > limits.PROJECTED_REPLICATES:
        hint = f"There can be up to {limits.PROJECTED_REPLICATES:,} replicates."
        raise section.error(f"{count:g} bootstraps x {runs} simulations cannot be run", hint)
    path = _find(section, sections.path.parent)
    numbers = read_bootstrap(path, ages)
    if numbers.shape[1] < count:
        cause = f"{path.name} has {numbers.shape[1]} of the {count:g} bootstraps"
        raise section.error(cause, "It may be cut off.")
    if "RETROADJUST" in sections:
        numbers *= sections["RETROADJUST"].numbers(len(ages), "the adjustment at age")[:, None]
    return path, numbers[:, : int(count)] * scale


def _find(section: Section, folder: Path) -> Path:
    """The path is often one on its author's Windows machine, so its name is sought nearby too."""
    written = PureWindowsPath(section.text("the name of the bootstrap file"))
    given = folder / written.as_posix()
    for place in (given.parent, folder):
        near = (
            sorted(place.iterdir(), key=lambda x: x.name != written.name) if place.is_dir() else []
        )
        for path in near:
            if path.name.casefold() == written.name.casefold():
                return path
    raise section.error(f"the bootstrap file {written} is not there", f"Put it in {folder}.")


def _at_age(sections: Sections, years: range, ages: range, discards: bool) -> dict[str, Uncertain]:
    heaviest, highest_m = 10.0, 1.0
    if "BOUNDS" in sections:
        heaviest, highest_m = sections["BOUNDS"].numbers(2, "the highest weight and M", POSITIVE)
    tops = dict.fromkeys(_WEIGHTS[: 4 + discards], heaviest) | {"NATMORT": highest_m}
    tops |= dict.fromkeys(["MATURITY", "FISHERY", *["DISCARD"] * discards], 1.0)
    flags = {
        name: sections[name].wholes(2, "the two flags", Bounds(-_WEIGHTS.index(name)))
        for name in _WEIGHTS[3 : 4 + discards]
    }
    if all(source != -3 for source, _ in flags.values()):
        del tops["MEAN_WEIGHT"]  # it then serves only AGEPRO's report of mean biomass
    found: dict[str, Uncertain] = {}
    for name, top in tops.items():
        section = sections[name]
        earlier = _WEIGHTS.index(name) if name in _WEIGHTS else 0
        source, varies = flags.get(name) or section.wholes(2, "the two flags", Bounds(-earlier))
        if source > 0:
            raise section.unsupported("values from a file of their own", "Put them in this file.")
        if source < 0:
            found[name] = found[_WEIGHTS[-source - 1]]
            continue
        bounds, mean = Bounds(0, top, open_low=name == "NATMORT"), []
        for _ in years if varies else [0]:
            mean.append(section.numbers(len(ages), "the values at age", bounds))
            if name != "DISCARD" and not mean[-1].any():
                raise section.error("it is zero at every age", "Make some age positive.")
        cv = section.numbers(len(ages), "the CVs at age", NON_NEGATIVE)
        unit = 1e-3 if name in _WEIGHTS else 1.0
        found[name] = Uncertain(name, np.array(mean) * unit, cv, top * unit)
    return found


def _before_spawning(section: Section, years: range) -> Array:
    count = len(years) if section.number("the flag") else 1
    return np.array([section.numbers(count, f"the share of {x}", FRACTION) for x in "FM"]).T


def _projection(sections: Sections, years: range) -> dict[str, Any]:
    harvest = sections["HARVEST"]
    kinds = harvest.wholes(len(years), "the kind of harvest by year", Bounds(0, 2))
    amounts = harvest.numbers(len(years), "the harvest by year").tolist()
    asked: dict[str, Any] = {
        "schedule": [{_HARVESTS[kind]: x} for kind, x in zip(kinds, amounts, strict=True)],
        "percentiles": list(_PERCENTILES),
    }
    if section := sections.get("PERC"):
        asked["percentiles"].append(section.number("the percentile", Bounds(0, 100)))
    if section := sections.get("REFPOINT"):
        ssb, biomass, mean_biomass, f = section.numbers(4, "the thresholds").tolist()
        if mean_biomass:
            sections.warnings.append(
                f"Mean biomass is not computed, so the chance of its exceeding {mean_biomass:g} "
                "in [REFPOINT] is not reported. No other result depends on it."
            )
        levels = {"ssb": ssb, "biomass": biomass, "f": f}
        asked["thresholds"] = {name: level for name, level in levels.items() if level}
    if section := sections.get("PSTAR"):
        [count] = section.wholes(1, "the number of levels", POSITIVE)
        asked["p_star"] = {
            "levels": section.numbers(count, "the levels of P*", Bounds(0, 1, True, True)).tolist(),
            "f": section.number("the overfishing F"),
            "year": (year := _year(section, section.number("the year"), years)),
            "of": "landings" if _HARVESTS[kinds[years.index(year)]] == "landings" else "catch",
        }
    if section := sections.get("REBUILD"):
        by, target, kind, percent = section.numbers(
            4, "the year, target, kind and percent"
        ).tolist()
        if "p_star" in asked:
            raise section.unsupported("it together with [PSTAR]", "Run them one at a time.")
        if kind not in (0, 1):
            raise section.unsupported("a target of mean biomass", "Use 0 (SSB) or 1 (biomass).")
        if not 0 < percent < 100:
            raise section.error(f"{percent:g}% is out of range", "It must be between 0 and 100.")
        asked["rebuild"] = {"year": _year(section, by, years), "target": target}
        asked["rebuild"] |= {"of": "biomass" if kind else "ssb", "probability": percent / 100}
    return asked


def _year(section: Section, year: float, years: range) -> int:
    if year not in years:
        raise section.error(f"{year:g} is not projected", f"Give one of {years[0]} to {years[-1]}.")
    return int(year)
