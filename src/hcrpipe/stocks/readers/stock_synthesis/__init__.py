"""Report.sso of Stock Synthesis 3.24 and 3.30.

Seasons, areas, morphs and fleets become one yearly stock with the same survivors, SSB, catch and
landings: once for each sex, and once for both.
The user manual fixes the units: thousands of fish, kg, and tonnes.
"""

import re
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.equations.survival import survivors
from hcrpipe.stocks.readers.stock_synthesis.catch import Catch, read_catch
from hcrpipe.stocks.readers.stock_synthesis.fleets import add_fleets
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.productivity import read_productivity
from hcrpipe.stocks.readers.stock_synthesis.report import EXPORT, Report
from hcrpipe.stocks.readers.stock_synthesis.settings import SETTINGS
from hcrpipe.stocks.readers.stock_synthesis.spawning import FEMALE, changes_sex, read_spawning
from hcrpipe.stocks.readers.stock_synthesis.yearly import Steps, Values
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.source_settings import warnings_of

_VERSION = re.compile(r"\s*#?_?(?:SS-)?V(\d\.\d\d)")
_VERSIONS = ("3.24", "3.30")
_SAME, _CLOSE = 0.001, 0.01


def recognises(path: Path, text: str) -> bool:
    """Any file of Stock Synthesis, so that the wrong one of them is refused by name."""
    return path.name.lower() == "report.sso" or bool(_VERSION.match(text[:200]))


def read(path: Path, text: str) -> Reading:
    """The assessed years, and the numbers on the day after them."""
    _check_kind(path, text)
    population = Population(Report(path, text))
    years = population.years
    units = {"numbers": "thousands", "weight": "kg", "catch": "t"}
    reading = Reading("stock_synthesis", [path], {}, plus_group=True, units=units)
    ssb = population.total("spawnbio", population.spawning_season)
    reading.ssb = dict(zip(years, ssb.tolist(), strict=True))
    if years[-1] < population.end_year:
        reading.notes.append(
            f"This is a retrospective run, so years after {years[-1]} are left out."
        )
    catch = read_catch(population, reading)
    weight, (m, f) = population.weights(), population.mortality(catch.dead, reading)
    spawning = read_spawning(population, m + f, weight, reading)
    steps = Steps(population, population.numbers, m, f, weight, catch, spawning)
    everyone = list(range(len(population.parts)))
    whole, after = steps.yearly(everyone), population.next_numbers()
    first = _first_age(population, whole, after, catch, reading)

    def grids(parts: list[int]) -> dict[str, Grid]:
        values, ages = steps.yearly(parts), tuple(range(first, population.ages))
        made = {name: Grid(x[:, first:], tuple(years), ages, path) for name, x in values.items()}
        if after is not None:
            numbers = np.vstack([values["numbers"], after[parts].sum(axis=0)])[:, first:]
            made["numbers"] = Grid(numbers, (*years, years.stop), ages, path)
        return made

    reading.grids, sexes = grids(everyone), _sexes(steps)
    reading.sexes = [grids(parts) for parts in sexes]
    add_fleets(steps, sexes, reading)
    _tell_of_merging(population, catch, reading)
    _compare_totals(population, whole, first, reading)
    _settle_fbar(text, first, reading)
    reading.productivity = read_productivity(steps, sexes or [everyone], first, reading)
    reading.warnings += warnings_of("Stock Synthesis", SETTINGS, population)
    return reading


def _check_kind(path: Path, text: str) -> None:
    version = _VERSION.match(text[:200])
    is_report = re.search(r"^(?:[XYN] +| ?)DEFINITIONS", text, re.MULTILINE)
    if not version or not (is_report or path.name.lower() == "report.sso"):
        cause = (
            "this is not a Report.sso of Stock Synthesis" if text.strip() else "the file is empty"
        )
        raise InputError(cause, "Point at the Report.sso of a finished run.", file=path, line=1)
    if version[1] not in _VERSIONS:
        cause = f"this is of Stock Synthesis {version[1]}, and only 3.24 and 3.30 can be read"
        raise InputError(cause, f"Run the model in one of those. Or: {EXPORT}", file=path, line=1)


def _sexes(steps: Steps) -> list[list[int]]:
    """The females' parts and the males', unless their mix is fixed or fish pass between them."""
    is_female = np.array([part.sex == FEMALE for part in steps.population.parts])
    sexes = [np.flatnonzero(x).tolist() for x in (is_female, ~is_female)]
    if not all(sexes) or changes_sex(steps.population):
        return []
    females, males = map(steps.yearly, sexes)
    names = ("natural_mortality", "fishing_mortality", "weight", "catch_weight", "landed_fraction")
    return [] if all(np.allclose(females[x], males[x], _SAME) for x in names) else sexes


def _tell_of_merging(population: Population, catch: Catch, reading: Reading) -> None:
    areas, morphs, sexes = (len(set(labels)) for labels in zip(*population.parts, strict=True))
    counts = {"sexes": 1 if reading.sexes else sexes, "areas": areas}
    counts |= {"morphs of each sex": morphs // sexes}
    if several := [f"{count} {name}" for name, count in counts.items() if count > 1]:
        listed = " and ".join(filter(None, [", ".join(several[:-1]), several[-1]]))
        reading.notes.append(
            f"The model's {listed} are merged into one stock, with the same survivors, "
            "SSB, catch and landings in each year. Their mix will not respond to a harvest rule."
        )
    if len(catch.fleets) > 1:
        reading.notes.append(
            f"The model's {len(catch.fleets)} fleets are merged into one, with the same catch and "
            "landings in each year. Their mix will not respond to a harvest rule."
        )
    if reading.sexes:
        reading.notes.append(
            "The model's two sexes differ. Merged, they have the same survivors, SSB and catch, "
            "but their mix does not respond to a harvest rule."
        )
    if len(population.seasons) > 1:
        reading.notes.append(
            f"The model's {len(population.seasons)} seasons become one year with the same "
            "survivors, SSB, catch and landings. Recruits of all seasons count from its first day, "
            "and die only from when they settle."
        )


def _first_age(
    population: Population,
    whole: Values,
    after: Array | None,
    catch: Catch,
    reading: Reading,
) -> int:
    """The age from which on fish survive at M + F: recruits may settle after their first year."""
    numbers = whole["numbers"]
    if after is not None:
        numbers = np.vstack([numbers, after.sum(axis=0)])
    z = whole["natural_mortality"] + whole["fishing_mortality"]
    older = survivors(whole["numbers"].T, z.T, plus_group=True).T[: len(numbers) - 1]
    wrong = ~np.isclose(older[:, 1:], numbers[1:, 1:], _CLOSE, 1e-9 * numbers.max())
    weightless = (whole["weight"] == 0) & (whole["numbers"] > 0)
    caught = catch.dead_biomass.sum(axis=0).reshape(len(z), -1, population.ages).sum(axis=1)
    first = 0
    while (
        first < population.ages - 2
        and (wrong[:, first].any() or weightless[:, first].any())
        and not whole["maturity"][:, first].any()
        and (caught[:, : first + 1].sum(axis=1) <= _SAME * caught.sum(axis=1)).all()
    ):
        first += 1
    for row, column in np.argwhere(wrong[:, first:]):
        place = f"year {population.years[row]}, age {first + column}"
        cause = f"in NUMBERS_AT_AGE, the survivors of {place} are not the next year's numbers"
        raise InputError(cause, EXPORT, file=population.report.path, line=population.table.line)
    if first:
        reading.notes.append(
            f"Fish recruit at age {first}, as younger ones have not all settled or have no weight."
        )
    return first


def _compare_totals(population: Population, whole: Values, first: int, reading: Reading) -> None:
    recruits = sum(population.total("recruit_0", season) for season in population.seasons)
    if not first and not np.allclose(whole["numbers"][:, 0], recruits, _CLOSE):
        reading.notes.append(
            "Recruits are counted on the year's first day, and the source's when they settle."
        )
    # Whether the source's total has the year's recruits depends on when they settle.
    biomass, own = whole["numbers"] * whole["weight"], population.total("bio_all", 1)
    gaps = own.clip(biomass[:, 1:].sum(axis=1), biomass.sum(axis=1)) - own
    gaps = ratio(gaps, own)
    if abs(gaps[worst := int(abs(gaps).argmax())]) > _CLOSE:
        reading.warnings.append(
            f"The stock's weights give a total biomass {gaps[worst]:+.1%} from the source's in "
            f"{population.years[worst]}. SSB and the catch do not depend on them."
        )


def _settle_fbar(text: str, first: int, reading: Reading) -> None:
    basis = re.search(
        r"\nF_(?:std_)?report_basis:.*for_ages_(unweighted_)?(\d{1,3})_(\d{1,3})", text
    )
    if basis and int(basis[2]) >= first:
        reading.fbar_ages = int(basis[2]), int(basis[3])
        if not basis[1] and basis[2] != basis[3]:
            reading.notes.append(
                f"F is the plain mean over ages {basis[2]} to {basis[3]}. The source weights those "
                "ages by their numbers, so its F differs."
            )
