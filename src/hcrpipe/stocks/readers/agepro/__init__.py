"""AGEPRO's input file (.INP, version 4) with its bootstraps (.BSN), in tonnes and single fish."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import ANY, FRACTION, POSITIVE, Bounds
from hcrpipe.stocks.readers.agepro.at_age import WEIGHTS, Sizes, Uncertain, read_at_age
from hcrpipe.stocks.readers.agepro.recruits import Recruits, read_recruits
from hcrpipe.stocks.readers.agepro.sections import Section, Sections
from hcrpipe.stocks.readers.agepro.settings import OF_ITS_OWN_OUTPUT, SETTINGS
from hcrpipe.stocks.readers.tables.bootstrap import read_bootstrap
from hcrpipe.stocks.source_settings import names_of

_HARVESTS = ("f", "landings", "catch")
_TARGETS = ("ssb", "biomass", "mean_biomass")
_PERCENTILES = (1.0, 10.0, 90.0, 99.0)  # those that AGEPRO prints, besides our usual ones


@dataclass(frozen=True)
class AgeproCase:
    """All that an input file says."""

    title: str
    years: range
    ages: range
    fleets: tuple[str, ...]
    """Names that sort in the file's order. Empty if it has one fleet."""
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
    harvests: list[tuple[str, Array]]
    """Each year's kind of harvest, and each fleet's amount."""
    projection: dict[str, Any]
    """What it asks for, as the settings of a `projection` analysis."""
    files: tuple[Path, ...]
    warnings: list[str]
    """About what is passed over, or is not done as AGEPRO does it."""


def read_agepro(path: Path) -> AgeproCase:
    """Read a case, refusing by name whatever it holds that we cannot run."""
    sections = Sections(path)
    for section in sections.values():
        if section.name not in names_of(SETTINGS):
            raise section.unsupported("this section", "Check its spelling, or remove it.")
    general = sections["GENERAL"]
    what = "the years, ages, simulations, fleets, recruitment models, discards and seed"
    first, last, youngest, oldest, runs, fleets, models, discards, seed = general.wholes(
        9, what, ANY
    )
    years, ages = range(first, last + 1), range(youngest, oldest + 1)
    if not (0 <= first <= last < first + limits.YEARS and 0 <= youngest < oldest <= limits.AGES):
        raise general.error("these years or ages cannot be used", "Give the first, then the last.")
    if min(runs, fleets, models) < 1:
        cause = "there is no simulation, no fleet or no recruitment model"
        raise general.error(cause, "Give at least 1.")
    harvests = _harvests(sections["HARVEST"], years, fleets)
    at_age = read_at_age(sections, Sizes(len(years), len(ages), fleets), bool(discards))
    projection = _projection(sections, years, harvests, "MEAN_WEIGHT" in at_age)
    sections.warnings += _unlike_agepro(at_age, ages, fleets)
    timing = _before_spawning(sections["BIOLOGICAL"], years)
    recruits = read_recruits(sections["RECRUIT"], models, years, youngest)
    found, numbers = _bootstraps(sections, ages, runs)
    unused = {*WEIGHTS, "DISCARD"} - at_age.keys()
    for section in sections.values():
        if section.name not in (*OF_ITS_OWN_OUTPUT, *unused):
            section.finish()
    title = " ".join(text for _, text in sections["CASEID"].lines) if "CASEID" in sections else ""
    return AgeproCase(
        title,
        years,
        ages,
        tuple(f"fleet_{x + 1:0{len(str(fleets))}}" for x in range(fleets) if fleets > 1),
        abs(seed),
        runs,
        numbers,
        at_age,
        timing,
        recruits,
        harvests,
        projection,
        (path, found, *dict.fromkeys(x.file for x in at_age.values() if x.file)),
        sections.warnings,
    )


def _bootstraps(sections: Sections, ages: range, runs: int) -> tuple[Path, Array]:
    section = sections["BOOTSTRAP"]
    count, scale = section.numbers(2, "the number of bootstraps and their scale", POSITIVE)
    if count % 1 or count * runs > limits.PROJECTED_REPLICATES:
        hint = f"There can be up to {limits.PROJECTED_REPLICATES:,} replicates."
        raise section.error(f"{count:g} bootstraps x {runs} simulations cannot be run", hint)
    path = section.file("the bootstrap file")
    numbers = read_bootstrap(path, ages)
    if numbers.shape[1] < count:
        cause = f"{path.name} has {numbers.shape[1]} of the {count:g} bootstraps"
        raise section.error(cause, "It may be cut off.")
    if "RETROADJUST" in sections:
        numbers *= sections["RETROADJUST"].numbers(len(ages), "the adjustment at age")[:, None]
    return path, numbers[:, : int(count)] * scale


def _unlike_agepro(at_age: dict[str, Uncertain], ages: range, fleets: int) -> list[str]:
    """Warnings of the faults in AGEPRO that this case would meet there."""
    found = []
    if ages[0] == 0:
        found.append(
            "With a first age of 0, AGEPRO loses every recruit after the first year's. Here they "
            "join the stock, so it is larger than in AGEPRO's report. Fish of age 0 do not spawn."
        )
    shares = at_age.get("DISCARD")
    if shares and np.ptp(shares.mean.reshape(-1, fleets, len(ages)), axis=1).any():
        found.append(
            "AGEPRO gives every fleet the pooled share of discards. Here each has its own from "
            "[DISCARD], so landings and discards differ from AGEPRO's report."
        )
    return found


def _before_spawning(section: Section, years: range) -> Array:
    count = len(years) if section.number("the flag") else 1
    return np.array([section.numbers(count, f"the share of {x}", FRACTION) for x in "FM"]).T


def _harvests(section: Section, years: range, fleets: int) -> list[tuple[str, Array]]:
    kinds = section.first(len(years), "the kind of harvest by year", Bounds(0, 2))
    if (kinds % 1).any():
        raise section.error("a kind of harvest is not whole", "Give 0, 1 or 2.")
    amounts = np.array([section.first(len(years), "the harvest by year") for _ in range(fleets)])
    return [(_HARVESTS[int(kind)], x) for kind, x in zip(kinds, amounts.T, strict=True)]


def _projection(
    sections: Sections, years: range, harvests: list[tuple[str, Array]], has_mean_weights: bool
) -> dict[str, Any]:
    asked: dict[str, Any] = {
        "schedule": [{kind: float(amounts.sum())} for kind, amounts in harvests],
        "percentiles": list(_PERCENTILES),
    }
    if section := sections.get("PERC"):
        asked["percentiles"].append(section.number("the percentile", Bounds(0, 100)))
    if section := sections.get("REFPOINT"):
        ssb, biomass, mean_biomass, f = section.numbers(4, "the thresholds").tolist()
        levels = {"ssb": ssb, "biomass": biomass, "f": f}
        levels |= {"mean_biomass": mean_biomass} if has_mean_weights else {}
        asked["thresholds"] = {name: level for name, level in levels.items() if level}
    if section := sections.get("PSTAR"):
        [count] = section.wholes(1, "the number of levels", POSITIVE)
        asked["p_star"] = {
            "levels": section.numbers(count, "the levels of P*", Bounds(0, 1, True, True)).tolist(),
            "f": section.number("the overfishing F"),
            "year": (year := _year(section, section.number("the year"), years)),
            "of": "landings" if harvests[years.index(year)][0] == "landings" else "catch",
        }
    if section := sections.get("REBUILD"):
        by, target, kind, percent = section.numbers(
            4, "the year, target, kind and percent"
        ).tolist()
        if "p_star" in asked:
            raise section.unsupported("it together with [PSTAR]", "Run them one at a time.")
        if kind not in (0, 1, 2):
            hint = "Use 0 (SSB), 1 (biomass) or 2 (mean biomass)."
            raise section.error(f"{kind:g} is no kind of target", hint)
        if kind == 2 and not has_mean_weights:
            raise section.error("the mean weights cannot be read", "Mend [MEAN_WEIGHT].")
        if not 0 < percent < 100:
            raise section.error(f"{percent:g}% is out of range", "It must be between 0 and 100.")
        asked["rebuild"] = {"year": _year(section, by, years), "target": target}
        asked["rebuild"] |= {"of": _TARGETS[int(kind)], "probability": percent / 100}
    return asked


def _year(section: Section, year: float, years: range) -> int:
    if year not in years:
        raise section.error(f"{year:g} is not projected", f"Give one of {years[0]} to {years[-1]}.")
    return int(year)
