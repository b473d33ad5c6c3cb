"""The state-space model fitted to real data, with its intervals and its retrospective."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from hcrpipe.analyses.assessing import retrospective, tables
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import FitError, InputError
from hcrpipe.estimation import state_space
from hcrpipe.estimation.state_space.fitting import WIDEST_SD
from hcrpipe.stocks.knowledge import LastState
from hcrpipe.stocks.observed import Observed
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.sam import saved
from hcrpipe.stocks.readers.sam.inputs import input_files, read_observed

_TAKES = "Give a folder with cn.dat, survey.dat and SAM's other input files, or a saved SAM fit."


@dataclass
class Assessed:
    """A converged fit."""

    fit: state_space.Fit
    peels: dict[int, state_space.Fit]
    """Those of the retrospective that converged, by the number of years taken off."""
    notes: list[str]
    warnings: list[str]

    @cached_property
    def covariances(self) -> Array:
        """Of each year's log N and then log F by age."""
        return self.fit.state_covariances()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By the names in `tables.NAMES`."""
        return tables.all_tables(self.fit, self.covariances, self.peels)

    def as_source(self) -> saved.Saved:
        """What a study needs of it."""
        fit, summary = self.fit, self.tables["summary"]
        years = fit.observed.years
        year = min(saved.last_catch_year(fit.observed) + 1, years[-1])
        return saved.Saved(
            replace(
                fit.observed,
                parameters=fit.parameters,
                parameter_covariance=fit.parameter_covariance,
            ),
            np.exp(fit.log_numbers),
            np.exp(fit.log_f),
            summary["ssb"].to_numpy(),
            summary["fbar"].to_numpy(),
            LastState(year, self.covariances[year - years[0]]),
            self.tables["mohn"].set_index("quantity")["rho"]["ssb"] if self.peels else None,
        )


def read_data(
    path: Path,
    notes: list[str] | None = None,
    object: str | None = None,
    warnings: list[str] | None = None,
) -> Observed:
    """From a folder of SAM's input files, or a saved fit.

    What was assumed is added to `notes`, and what was left unread to `warnings`.
    """
    if path.is_file() and path.suffix.lower() in (".dat", ".cfg"):
        raise InputError("this is one file of an assessment", "Give its folder.", file=path)
    if path.is_dir() and input_files(path).keys() - {"cfg"}:
        return read_observed(path, notes, warnings)
    reading = read_source(path, object)
    if reading.unobserved:
        raise InputError(f"it cannot be fitted again: {reading.unobserved}", file=path)
    if reading.observed is None:
        raise InputError("it has an assessment's results, but not its data", _TAKES, file=path)
    return reading.observed


def assess(path: Path, peels: int = 0, object: str | None = None) -> Assessed:
    """Fit the data, and again without each of their last `peels` years."""
    notes: list[str] = []
    unread: list[str] = []
    fit = state_space.fit(read_data(path, notes, object, unread))
    if not fit.converged or not _is_determined(fit):
        cause = "the fit did not converge, so there are no estimates"
        raise FitError(cause, "\n  ".join([_suspects(fit), *unread]), file=path)
    assessed = Assessed(fit, {}, notes, unread + _moved(fit) + _held(fit) + _loose(fit))
    if not (assessed.covariances.diagonal(axis1=1, axis2=2) < WIDEST_SD**2).all():
        cause = "the fit did not converge: the data do not determine the stock's size or F"
        hint = "Check M, the catches and the catchabilities' keys in model.cfg."
        raise FitError(cause, "\n  ".join([hint, *unread]), file=path)
    assessed.peels, warnings = retrospective.run(fit, peels)
    assessed.warnings += warnings
    return assessed


def _is_determined(fit: state_space.Fit) -> bool:
    try:
        return bool((np.diag(fit.parameter_covariance) > 0).all())
    except np.linalg.LinAlgError:
        return False


def _suspects(fit: state_space.Fit) -> str:
    vanishing = [
        f"{name} {index}"
        for name, values in fit.parameters.items()
        for index in np.flatnonzero(values < -5)
        if name.startswith("logSd")
    ]
    found = f"The SD of {', '.join(vanishing)} runs to zero. " if vanishing else ""
    return f"{found}Check the data, or let more ages share their parameters in model.cfg."


def _moved(fit: state_space.Fit) -> list[str]:
    """A saved fit's own estimates show whether its model is the one that was fitted here."""
    theirs, table = fit.observed.parameters, tables.parameters(fit)
    if not theirs:
        return []
    before = np.concatenate([theirs.get(name, x) for name, x in fit.parameters.items()])
    is_free = ~(table["name"] + " " + table["index"].astype(str)).isin(fit.held)
    gap = (abs(table["estimate"] - before) / table["sd"])[is_free].max()
    cause = "It had not converged, or it has a setting that is not read."
    return [f"The estimates differ from the source's by up to {gap:.2g} SE. {cause}"] * bool(
        gap > 0.1
    )


def _held(fit: state_space.Fit) -> list[str]:
    text = f"Held at a limit, as an SD runs to zero or a correlation to one: {', '.join(fit.held)}."
    return [text] if fit.held else []


def _loose(fit: state_space.Fit) -> list[str]:
    """All parameters are logs or the like, so an SE of 3 spans a factor of 400 each way."""
    table = tables.parameters(fit)
    loose = table[table["sd"] > 3]
    names = ", ".join(f"{x} {i}" for x, i in zip(loose["name"], loose["index"], strict=True))
    return [f"The data hardly determine {names}: see parameters.csv."] if names else []
