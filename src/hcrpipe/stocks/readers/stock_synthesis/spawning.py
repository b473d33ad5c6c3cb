"""What each fish adds to the SSB of a Stock Synthesis model.

As in its source code, with t the share of its season before spawning:

    SSB = sum over females of N Fecund exp(-t Z)

A model of one sex may multiply that by its female share, and a model of hermaphrodites may add a
share of the males' biomass. The report states neither choice, so each is tried against its SSB.
"""

from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.equations.survival import numbers_alive
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.report import EXPORT, Wanted
from hcrpipe.stocks.reading import Reading

FEMALE = 1
_TRACE, _SAME, _CLOSE = 1e-6, 0.001, 0.01


class Spawning(NamedTuple):
    """Arrays are [part, year, age]."""

    maturity: Array
    weight: Array
    timing: float
    """The share of the spawning season that has passed."""
    counted: float
    """The share of the females' fecundity that is in SSB."""


def read_spawning(population: Population, z: Array, weight: Array, reading: Reading) -> Spawning:
    """From Z and the weights as [part, step, age]."""
    timing, season = _timing(population, reading), population.spawning_season
    then = slice(season - 1, None, len(population.seasons))
    alive, weight = numbers_alive(population.numbers, z, timing)[:, then], weight[:, then]
    fecundity = np.zeros_like(alive)
    for index, part in enumerate(population.parts):
        if part.sex == FEMALE:
            wanted: Wanted = {"factor": "Fecund"}
            fecundity[index] = population.by_year("AGE_SELEX", wanted, "mat*fecund", part, season)
    if (alive * fecundity)[..., 0].sum() > _TRACE * (alive * fecundity).sum():
        reading.warnings.append(
            "The report gives age 0 a fecundity. It is left out, as fish cannot spawn themselves."
        )
    fecundity[..., 0] = 0
    maturity, in_tonnes = _maturity(population, fecundity, weight, reading)
    reading.units["ssb"] = "t" if in_tonnes else "spawning output"
    spawning_weight = np.where(maturity > 0, ratio(fecundity, maturity), weight * in_tonnes)
    values = {"maturity": maturity, "spawning_weight": spawning_weight}
    counted = _match_source(population, values, alive, weight, reading)
    return Spawning(maturity, spawning_weight, timing, counted)


def changes_sex(population: Population) -> bool:
    """Whether the fish are hermaphrodites."""
    return population.report.parameter("Herm") is not None


def _timing(population: Population, reading: Reading) -> float:
    """Version 3.24 has no such setting, as its fish spawn on a season's first day."""
    timing = population.report.setting(r"Spawn_timing_in_season|spawntiming as frac\. of year")
    before = float(population.durations[: population.spawning_season - 1].sum())
    if timing is None:
        month = population.report.setting("Spawn_month")
        timing = max((month - 1) / 12 - before, 0) if month else 0
    if not 0 <= timing <= 1:
        cause = f"DEFINITIONS puts spawning outside the year, at {timing:g} of it"
        raise InputError(cause, EXPORT, file=population.report.path)
    if before + timing:
        reading.notes.append(f"Fish spawn after {before + timing:.3g} of the year's M and F.")
    return timing / float(population.durations[population.spawning_season - 1])


def _maturity(
    population: Population, fecundity: Array, weight: Array, reading: Reading
) -> tuple[Array, bool]:
    """The mature share, and whether fecundity is known to be that share times a weight."""
    maturity, table = np.zeros_like(fecundity), population.report.table("Biology_at_age")
    columns = ("mat*fecund", "mat_f_wtatage", "mat_f_natage")
    females = [index for index, part in enumerate(population.parts) if part.sex == FEMALE]
    # With fecundity given at age, the report repeats it in the columns for maturity.
    given = bool(population.report.setting(r"Empirical_wt_at_age\(0,1\)"))
    given |= population.report.setting("Maturity") in (4, 5) or not set(columns) <= {*table.columns}
    given |= "wtatage" in population.report.table("MEAN_BODY_WT(begin)").title
    in_tonnes = True
    for index in () if given else females:
        part, season = population.parts[index], population.spawning_season
        output, biomass, mature = (population.biology(x, part, season) for x in columns)
        given |= np.array_equal(output, mature)
        in_tonnes &= np.allclose(output[output > 0], biomass[output > 0], rtol=_SAME, atol=0)
        maturity[index] = np.where(mature > 0, mature, 1) * fecundity[index].any(axis=0)
    if given:
        reading.notes.append(
            "The model was given fecundity at age, whose unit the report does not state, so SSB is "
            "called spawning output. Maturity is taken as fecundity over weight, at most 1; "
            "times spawning_weight it is the source's fecundity."
        )
        return np.where(fecundity > 0, ratio(fecundity, weight, 1.0), 0).clip(0, 1), False
    if not in_tonnes:
        reading.notes.append(
            "SSB is spawning output, such as eggs, in the unit of the model's fecundity. It is not "
            "a biomass, and spawning_weight is the output of a mature female."
        )
    return maturity.clip(0, 1), in_tonnes


def _match_source(
    population: Population, values: dict[str, Array], alive: Array, weight: Array, reading: Reading
) -> float:
    """Settle who counts in SSB, and refuse if it still is not the source's.

    Returns the share of the females' fecundity that counts.
    """
    own = np.array(list(reading.ssb.values()))
    males = np.array([part.sex != FEMALE for part in population.parts])

    def ssb() -> Array:
        return np.asarray((alive * values["maturity"] * values["spawning_weight"]).sum(axis=(0, 2)))

    def matches(ours: Array) -> bool:
        return np.allclose(ours, own, rtol=_SAME, atol=0)

    note = "SSB counts only females, so maturity is the share of all fish that are mature females."
    female_share, counted = population.report.parameter("FracFemale") or 1.0, 1.0
    if not males.any():
        if not matches(ssb()) and matches(ssb() * female_share):
            values["maturity"] *= female_share
            counted = female_share
        else:
            note = "The model has one sex, and its SSB counts every mature fish."
    elif not matches(ssb()) and changes_sex(population):
        biomass = (alive * weight)[males, :, 1:].sum(axis=(0, 2))
        share = float(np.median(ratio(own - ssb(), biomass)).clip(0, 1))
        values["maturity"][males, :, 1:], values["spawning_weight"][males] = share, weight[males]
        note = f"The fish change sex, and SSB counts the females and {share:.3g} of male biomass."
    reading.notes.append(note)
    gaps = ratio(ssb(), own, 1.0) - 1
    if abs(gaps[worst := int(abs(gaps).argmax())]) > _CLOSE:
        year = population.years[worst]
        cause = f"numbers times fecundity from age 1 on differ from its SSB by {gaps[worst]:+.1%}"
        raise InputError(
            f"in year {year}, the report's {cause}", EXPORT, file=population.report.path
        )
    return counted
