"""Report.sso of Stock Synthesis 3.24 and 3.30, for models with one season.

Sexes, areas, morphs and fleets become one stock with the same survivors, SSB, catch and landings.
The user manual fixes the units: thousands of fish, kg, and tonnes.
"""

import re
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array, ratio
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.readers.stock_synthesis.catch import Catch, read_catch
from hcrpipe.stocks.readers.stock_synthesis.population import Population
from hcrpipe.stocks.readers.stock_synthesis.report import EXPORT, Report
from hcrpipe.stocks.readers.stock_synthesis.spawning import read_spawning
from hcrpipe.stocks.reading import Grid, Reading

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
    reading.ssb = dict(zip(years, population.total("spawnbio").tolist(), strict=True))
    if years[-1] < population.end_year:
        reading.notes.append(
            f"This is a retrospective run, so years after {years[-1]} are left out."
        )
    catch = read_catch(population, reading)
    whole = _merged(population, catch, reading)
    after = population.next_numbers()
    first = _first_age(population, whole, after, catch, reading)
    ages = tuple(range(first, population.ages))
    for name, values in whole.items():
        reading.grids[name] = Grid(values[:, first:], tuple(years), ages, path)
    if after is not None:
        numbers = np.vstack([whole["numbers"], after])[:, first:]
        reading.grids["numbers"] = Grid(numbers, (*years, years.stop), ages, path)
    _compare_totals(population, whole, first, reading)
    _settle_fbar(text, first, reading)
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


def _merged(population: Population, catch: Catch, reading: Reading) -> dict[str, Array]:
    numbers, weight = population.numbers, population.weights()
    m, f = population.mortality(catch.dead, reading)
    # Under Pope's approximation these are not quite the source's numbers, but the weight is its.
    caught = numbers * ratio(f * -np.expm1(-m - f), m + f)
    landed_fraction = ratio(catch.landed, catch.dead, 1.0)
    landed = caught * landed_fraction
    values = {
        "numbers": numbers,
        "natural_mortality": m,
        "fishing_mortality": f,
        "weight": weight,
        "landed_fraction": landed_fraction,
        "catch_weight": np.where(caught > 0, ratio(catch.dead_biomass, caught), catch.usual_weight),
        "landings_weight": np.where(
            landed > 0, ratio(catch.landed_biomass, landed), catch.usual_weight
        ),
        **read_spawning(population, m + f, weight, reading),
    }
    areas, morphs, sexes = (len(set(labels)) for labels in zip(*population.parts, strict=True))
    counts = {"sexes": sexes, "areas": areas, "morphs of each sex": morphs // sexes}
    counts["fleets"] = catch.fleets
    if several := [f"{count} {name}" for name, count in counts.items() if count > 1]:
        listed = " and ".join(filter(None, [", ".join(several[:-1]), several[-1]]))
        reading.notes.append(
            f"The model's {listed} are merged into one stock and fishery, with the same survivors, "
            "SSB, catch and landings in each year. Their mix will not respond to a harvest rule."
        )
    parts = [{name: x[index] for name, x in values.items()} for index in range(len(numbers))]
    return merge_parts(parts) if len(parts) > 1 else parts[0]


def _first_age(
    population: Population,
    whole: dict[str, Array],
    after: Array | None,
    catch: Catch,
    reading: Reading,
) -> int:
    """The age from which on fish survive at M + F: recruits may settle after their first year."""
    numbers = whole["numbers"] if after is None else np.vstack([whole["numbers"], after])
    left = whole["numbers"] * np.exp(-whole["natural_mortality"] - whole["fishing_mortality"])
    left[:, -2] += left[:, -1]
    wrong = ~np.isclose(
        left[: len(numbers) - 1, :-1], numbers[1:, 1:], _CLOSE, 1e-9 * numbers.max()
    )
    weightless = (whole["weight"] == 0) & (whole["numbers"] > 0)
    caught = catch.dead_biomass.sum(axis=0)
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


def _compare_totals(
    population: Population, whole: dict[str, Array], first: int, reading: Reading
) -> None:
    if not first and not np.allclose(whole["numbers"][:, 0], population.total("recruit_0"), _CLOSE):
        reading.notes.append(
            "Recruits are counted on the year's first day, and the source's when they settle."
        )
    # Whether the source's total has the year's recruits depends on when they settle.
    biomass, own = whole["numbers"] * whole["weight"], population.total("bio_all")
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
