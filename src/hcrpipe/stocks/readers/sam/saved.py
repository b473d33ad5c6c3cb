"""The fit that `hcrpipe assess` saves: its data, its estimates and their uncertainty."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.knowledge import LastState
from hcrpipe.stocks.observed import Configuration, Observed, Series
from hcrpipe.stocks.readers.sam.recruitment import curve_of
from hcrpipe.stocks.readers.sam.versions import as_before_sam_0_12
from hcrpipe.stocks.reading import OF_THE_CATCH, Grid, Reading

NAME = "fit.json"
_FORMAT, _VERSION = "hcrpipe state-space fit", 2
"""Fits of version 1 predict indices of biomass as SAM 0.11 does, and have no weights."""
_KEYS = ("f_states", "catchability", "power", "f_sd", "n_sd", "observation_sd", "gaps")

_TABLES = ("numbers", "fishing_mortality", "ssb", "fbar")


class Saved(NamedTuple):
    """Tables are by all the years of the data."""

    observed: Observed
    numbers: Array
    fishing_mortality: Array
    ssb: Array
    fbar: Array
    last_state: LastState
    mohns_rho: float | None = None
    """Of SSB. A fit that was saved with no retrospective has none."""


def last_catch_year(observed: Observed) -> int:
    """After it there are only surveys, and F is a random walk's guess."""
    caught = np.isfinite(observed.series[0].values).any(axis=1)
    return observed.years[int(np.flatnonzero(caught)[-1])]


def as_text(fit: Saved) -> str:
    """JSON, with null for a missing value, and a checksum."""
    body = _plain(fit._asdict() | {"observed": asdict(fit.observed)})
    head = {"format": _FORMAT, "format_version": _VERSION, "sha256": _checksum(body)}
    return json.dumps(head | {"fit": body}, allow_nan=False) + "\n"


def is_in(folder: Path) -> bool:
    """Whether `hcrpipe assess` has written to this folder."""
    if not (folder / NAME).is_file():
        return False
    with (folder / NAME).open("rb") as file:
        return _FORMAT.encode() in file.read(200)


def recognises(path: Path, text: str) -> bool:
    """By its first key, whatever the file is called."""
    return text.lstrip().startswith("{") and _FORMAT in text[:200]


def read(path: Path, text: str) -> Reading:
    """The years with catches, and the numbers of the year after if a survey gives them."""
    fit = _opened(path, text)
    observed, reading = fit.observed, Reading("state_space", [path], {})
    years, setup, last = tuple(observed.years), observed.configuration, last_catch_year(observed)
    assessed = last - years[0] + 1
    tables = observed.biology | {"numbers": fit.numbers, "fishing_mortality": fit.fishing_mortality}
    for name, table in tables.items():
        kept = table[: assessed + (name not in (*OF_THE_CATCH, "fishing_mortality"))]
        reading.grids[name] = Grid(kept, years[: len(kept)], tuple(observed.ages), path)
    reading.ssb = dict(zip(years[: assessed + 1], fit.ssb.tolist(), strict=False))
    reading.fbar = dict(zip(years[:assessed], fit.fbar.tolist(), strict=False))
    reading.fbar_ages, reading.plus_group = setup.fbar_ages, setup.plus_groups[0]
    reading.observed = observed.until_last_observations()
    if last < years[-1]:
        reading.notes.append(
            f"The catches end in {last}, so the fit's F after that is left out. The numbers for "
            f"{last + 1} are its own."
        )
    sd = np.exp(observed.parameters["logSdLogN"])[setup.n_sd]
    reading.uncertainty.survival_sd = np.append(0, sd[1:])
    reading.uncertainty.last_state = fit.last_state
    reading.uncertainty.mohns_rho = fit.mohns_rho
    pars = np.exp(observed.parameters.get("rec_pars", [])).tolist()
    if curve := curve_of(setup.recruitment, pars):
        reading.productivity.recruitment = curve | {"sd": float(sd[0]), "bias_correction": False}
    else:
        reading.notes.append("The fit's recruitment is a random walk, so it gives no curve.")
    if setup.recruitment_breaks:
        reading.notes.append("The fit's recruitment is constant by period, and the last is taken.")
    return reading


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, range):
        return [value[0], value[-1]]
    if isinstance(value, dict):
        return {str(key): _plain(x) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(x) for x in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _checksum(body: Any) -> str:
    return hashlib.sha256(json.dumps(body).encode()).hexdigest()


def _opened(path: Path, text: str) -> Saved:
    try:
        whole = json.loads(text)
        if whole["format_version"] > _VERSION:
            raise InputError("a later hcrpipe wrote this fit", "Upgrade hcrpipe.", file=path)
        if _checksum(body := whole["fit"]) == whole["sha256"]:
            year, covariance = body["last_state"]
            tables = {name: _floats(body[name]) for name in _TABLES}
            state = LastState(year, _floats(covariance))
            observed = _observed(body["observed"])
            if whole["format_version"] == 1:
                observed = as_before_sam_0_12(observed)
            return Saved(observed, **tables, last_state=state, mohns_rho=body.get("mohns_rho"))
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    hint = "Change the data and not this file, and run hcrpipe assess again."
    raise InputError("this fit was changed or cut off after it was written", hint, file=path)


def _floats(values: Any) -> Array:
    return np.array(values, dtype=float)


def _span(ends: list[int]) -> range:
    return range(ends[0], ends[1] + 1)


def _series(body: dict[str, Any]) -> Series:
    tables = {x: _floats(body[x]) for x in ("values", "weights") if body.get(x) is not None}
    fields: dict[str, Any] = body | tables | {"ages": _span(body["ages"])}
    return Series(**fields)


def _observed(body: dict[str, Any]) -> Observed:
    setup: dict[str, Any] = {
        k: tuple(x) if isinstance(x, list) else x for k, x in body["configuration"].items()
    }
    setup |= {key: np.array(setup[key], dtype=int) for key in _KEYS}
    setup["scaled_years"] = {int(year): np.array(x) for year, x in setup["scaled_years"].items()}
    return Observed(
        _span(body["years"]),
        _span(body["ages"]),
        tuple(map(_series, body["series"])),
        {name: _floats(x) for name, x in body["biology"].items()},
        Configuration(**setup),
        {name: _floats(x) for name, x in body["parameters"].items()},
        _floats(body["parameter_covariance"]),
    )
