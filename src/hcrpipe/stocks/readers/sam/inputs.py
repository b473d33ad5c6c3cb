"""A folder of SAM's input files."""

import re
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.core.text import read_text
from hcrpipe.stocks.observed import Observed, Series
from hcrpipe.stocks.readers.lowestoft.file import Table, sam_table, weighted_by
from hcrpipe.stocks.readers.lowestoft.surveys import read_surveys
from hcrpipe.stocks.readers.sam.configuration import (
    configured,
    default_configuration,
    with_kinds_of_weights,
)
from hcrpipe.stocks.readers.sam.settings import read_settings
from hcrpipe.stocks.readers.sam.unread import check_attributes, check_neighbours
from hcrpipe.stocks.readers.sam.versions import without_idle_powers
from hcrpipe.stocks.readers.sam.weights import read_weights, without_idle_sds
from hcrpipe.stocks.reading import OF_THE_CATCH, SHARES, Grid

BIOLOGY = {
    "natural_mortality": ("nm", "natMor"),
    "maturity": ("mo", "propMat"),
    "weight": ("sw", "stockMeanWeight"),
    "catch_weight": ("cw", "catchMeanWeight"),
    "landings_weight": ("lw", "landMeanWeight"),
    "landed_fraction": ("lf", "landFrac"),
    "m_before_spawning": ("pm", "propM"),
    "f_before_spawning": ("pf", "propF"),
}
"""The name of each one's file, and of its table in a fit."""

_NEEDED = ("cn", "survey", "nm", "mo", "sw", "cw")


def read_observed(
    folder: Path, notes: list[str] | None = None, warnings: list[str] | None = None
) -> Observed:
    """From cn.dat, survey.dat and the rest, and model.cfg.

    What was assumed is added to `notes`, and what was left unread to `warnings`.
    """
    notes, warnings = [] if notes is None else notes, [] if warnings is None else warnings
    files = input_files(folder)
    if lacking := [f"{x}.dat" for x in _NEEDED if x not in files]:
        hint = f"An assessment needs {', '.join(f'{x}.dat' for x in _NEEDED)}, as SAM does."
        raise InputError(f"the folder has no {', '.join(lacking)}", hint, file=folder)
    check_neighbours(files, warnings)
    whole = _observations(files, warnings)
    tables = [_until_last_observation(x, notes) for x in whole]
    years = range(min(x.years[0] for x in tables), max(x.years.stop for x in tables))
    aged = [x.ages for x in tables if x.ages[0] >= 0]
    ages = range(min(x[0] for x in aged), max(x.stop for x in aged))
    if len(years) < 3 or len(ages) < 2:
        cause = "an assessment needs at least three years and two ages"
        raise InputError(cause, file=files["cn"], line=3)
    biology = _biology(files, tables, years, ages, notes, warnings)
    series = tuple(_series(x, x is tables[0], years, ages) for x in tables)
    weights = read_weights(files, whole, warnings)
    series = tuple(_weighted(one, weights.get(at), years) for at, one in enumerate(series))
    fbar_ages = _default_fbar_ages(series[0], biology["catch_weight"], ages)
    if "cfg" in files:
        settings = read_settings(files["cfg"])
        series = with_kinds_of_weights(settings, series)
        configuration = configured(settings, ages, series, fbar_ages)
    else:
        configuration = default_configuration(ages, series, fbar_ages)
        notes.append(
            "There is no model.cfg, so SAM's default configuration is used, with Fbar over ages "
            f"{fbar_ages[0]} to {fbar_ages[1]}."
        )
    # SAM discards the catch at an age that has no F.
    series[0].values[:, configuration.f_states[np.array(series[0].ages) - ages[0]] < 0] = np.nan
    notes += [
        f"The weights of {series[at].name} in {table.file.name} are taken as "
        + ("variances" if series[at].weights_are_variances else "relative weights")
        + f" (fixVarToWeight {series[at].weights_are_variances:d})."
        for at, table in weights.items()
        if series[at].weights is not None
    ]
    observed = without_idle_sds(Observed(years, ages, series, biology, configuration))
    return without_idle_powers(observed, warnings).until_last_observations()


def input_files(folder: Path) -> dict[str, Path]:
    """By SAM's names, in any case and after any prefix, as cod_CN.dat. model.cfg is `cfg`."""
    wanted = {"cn", "survey", *(name for name, _ in BIOLOGY.values())}
    found: dict[str, list[Path]] = {}
    try:
        paths = sorted(x for x in folder.iterdir() if x.is_file() and x.name[0] not in ".~")
    except OSError as error:
        raise InputError(str(error.strerror), "Check the path.", file=folder) from None
    for path in paths:
        stem, _, suffix = plain(path).name.lower().rpartition(".")
        name = re.split(r"[\W_]", stem)[-1]
        if weighted := weighted_by(path):
            found.setdefault(f"{weighted}_weights", []).append(path)
        elif suffix == "cfg" or (suffix in ("dat", "txt") and name in wanted):
            found.setdefault("cfg" if suffix == "cfg" else name, []).append(path)
    for name, several in found.items():
        exact = [x for x in several if x.name.lower() in (f"{name}.dat", "model.cfg")]
        several[:] = exact or several
        if len(several) > 1:
            cause = f"both {several[0].name} and {several[1].name} are here"
            raise InputError(cause, "Move one away.", file=folder)
    return {name: several[0] for name, several in found.items()}


def with_gaps_filled(values: Array, otherwise: Array | float) -> Array:
    """A gap takes its age's last value before it, else the first after it, else `otherwise`."""
    known = np.isfinite(values)
    rows = np.where(known, np.arange(len(values))[:, None], known.argmax(axis=0))
    filled = np.take_along_axis(values, np.maximum.accumulate(rows), axis=0)
    return np.where(np.isfinite(filled), filled, otherwise)


def _observations(files: dict[str, Path], warnings: list[str]) -> list[Table]:
    """The catch, and then each survey."""
    texts = {name: read_text(files[name], limits.DATA_BYTES) for name in ("cn", "survey")}
    for name, text in texts.items():
        check_attributes(files[name], text)
    catch = sam_table(files["cn"], texts["cn"], warnings)
    return [catch, *read_surveys(files["survey"], texts["survey"], warnings)]


def _until_last_observation(table: Table, notes: list[str]) -> Table:
    """Last rows with no observation are not years of data."""
    if (last := table.last_year_above_zero()) is None:
        cause = f"{table.name} has no value above zero"
        raise InputError(cause, "Mend it, or remove it.", file=table.file, line=table.lines[1])
    if last < table.years[-1]:
        line = table.lines[2 + last - table.years[0]]
        notes.append(
            f"{table.name} has no observation after {last}, so it ends there: its rows from line "
            f"{line} on are not years of data."
        )
    return table.until(last)


def _placed(table: Table, years: range, ages: range) -> Array:
    return Grid(table.values, tuple(table.years), tuple(table.ages), None).at(years, ages)


def _series(table: Table, is_catch: bool, years: range, ages: range) -> Series:
    values = _placed(table, years, table.ages)
    values[~((values > 0) & np.isfinite(values))] = np.nan
    if is_catch:
        return Series("catch", "catch", table.ages, 0.0, values, table.years[-1])
    if table.ages[0] < 0:
        return Series(table.name, "biomass", ages[:1], table.timing, values, table.years[-1])
    return Series(table.name, "survey", table.ages, table.timing, values, table.years[-1])


def _weighted(series: Series, weights: Table | None, years: range) -> Series:
    return series.with_weights(_placed(weights, years, weights.ages)) if weights else series


def _biology(
    files: dict[str, Path],
    observed: list[Table],
    years: range,
    ages: range,
    notes: list[str],
    warnings: list[str],
) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for name, (short, _) in BIOLOGY.items():
        usual = found["catch_weight"] if short == "lw" else float(short == "lf")
        if short not in files:
            found[name] = np.zeros((len(years), len(ages))) + usual
            taken = "the catch's" if short == "lw" else f"{usual:g}"
            notes.append(f"There is no {short}.dat, so {name} is {taken}, as in SAM.")
            continue
        table = sam_table(files[short], read_text(files[short], limits.DATA_BYTES), warnings)
        # The tables of the catch may end before the surveys do, or be padded with zeros.
        for one in observed[:1] if name in OF_THE_CATCH else observed:
            _check_covers(table, one)
        if name in OF_THE_CATCH:
            table = table.until(max(table.last_year_above_zero() or 0, observed[0].years[-1]))
        values = _placed(table, years, ages)
        _check_values(name, table, values, years, ages)
        found[name] = with_gaps_filled(values, usual)
    return found


def _check_covers(table: Table, observed: Table) -> None:
    spans = (
        ("years", table.years, observed.years, table.lines[0] - 1),
        ("ages", table.ages, observed.ages, table.lines[0]),
    )
    for what, have, needed, line in spans:
        if needed[0] >= 0 and (needed[0] < have[0] or needed[-1] > have[-1]):
            whose = " in ".join(dict.fromkeys((observed.name, observed.file.name)))
            cause = (
                f"its {what} are {have[0]} to {have[-1]}, "
                f"but those of {whose} are {needed[0]} to {needed[-1]}"
            )
            raise InputError(cause, f"Add the {what} that it lacks.", file=table.file, line=line)


def _check_values(name: str, table: Table, values: Array, years: range, ages: range) -> None:
    wrong = (values < 0) | (values > (1 + 1e-6 if name in SHARES else np.inf))
    for row, column in np.argwhere(wrong if name in OF_THE_CATCH else wrong | np.isnan(values)):
        year, value = years[row], values[row, column]
        cause = f"{name} at age {ages[column]} in {year} is {value:g}".replace("nan", "missing")
        hint = "Give a share from 0 to 1." if name in SHARES else "Give a number from 0 up."
        line = table.lines[1 + year - table.years[0]] if year in table.years else table.lines[0]
        raise InputError(cause, hint, file=table.file, line=line)


def _default_fbar_ages(catch: Series, weight: Array, ages: range) -> tuple[int, int]:
    """As `defcon`: the middle half of the ages, by summed log catch times summed weight."""
    fished = np.isfinite(catch.values).any(axis=1)
    sizes = np.nansum(np.log(catch.values), axis=0)
    sizes *= weight[fished].sum(axis=0)[np.array(catch.ages) - ages[0]]
    shares = sizes / (sizes.sum() or 1)
    low, high = (int(np.argmax(np.cumsum(x) >= 0.25)) for x in (shares, shares[::-1]))
    return catch.ages[low], max(catch.ages[low], catch.ages[-1 - high])
