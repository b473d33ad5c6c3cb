"""The weights of observations: their files, and the SDs that they make idle.

SAM takes weights from an R script. Here they stand beside the data, in files of the same layout.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Indices
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.text import read_text
from hcrpipe.stocks.observed import Observed
from hcrpipe.stocks.readers.lowestoft.file import Table, sam_table
from hcrpipe.stocks.readers.lowestoft.surveys import read_surveys
from hcrpipe.stocks.readers.sam.unread import check_attributes
from hcrpipe.stocks.readers.sam.versions import with_fewer_keys


def read_weights(
    files: Mapping[str, Path], observations: Sequence[Table], warnings: list[str]
) -> dict[int, Table]:
    """By the place of their observations, which are the catch and then each survey."""
    found: dict[int, Table] = {}
    if path := files.get("cn_weights"):
        found[0] = sam_table(path, _text(path), warnings, holds_weights=True)
    if path := files.get("survey_weights"):
        for table in read_surveys(path, _text(path), warnings, holds_weights=True):
            if found.setdefault(_place(table, observations), table) is not table:
                cause, line = f"{table.name} has weights twice", table.years_line
                raise InputError(cause, "Keep one of its tables.", file=path, line=line)
    for place, table in found.items():
        _check_shape(table, observations[place])
        _check_values(table, observations[place])
        if table.ages[0] < 0:
            warnings.append(
                f"The weights of {table.name} are fitted. SAM ignores the weights of an index of "
                "biomass, so its fit will differ."
            )
    return found


def keys_of_estimated_sds(observed: Observed) -> Indices:
    """keyVarObs, less each key whose observations all have their variances given as weights."""
    keys = observed.configuration.observation_sd
    is_given, is_estimated = np.zeros((2, *keys.shape), bool)
    for index, one in enumerate(observed.series):
        ages = np.array(one.ages) - observed.ages[0]
        is_given[index, ages], is_estimated[index, ages] = one.needs_no_sd(), ~one.needs_no_sd()
    return np.where(np.isin(keys, np.setdiff1d(keys[is_given], keys[is_estimated])), -1, keys)


def without_idle_sds(observed: Observed) -> Observed:
    """A copy without those keys' parameters, on which the likelihood does not depend."""
    keys = keys_of_estimated_sds(observed)
    if (keys == observed.configuration.observation_sd).all():
        return observed
    return with_fewer_keys(observed, "observation_sd", "logSdLogObs", keys)


def _text(path: Path) -> str:
    check_attributes(path, text := read_text(path, limits.DATA_BYTES))
    return text


def _place(weights: Table, observations: Sequence[Table]) -> int:
    """Names are compared without their case and spaces."""
    own, *names = ("".join(x.name.casefold().split()) for x in (weights, *observations[1:]))
    if names.count(own) == 1:
        return names.index(own) + 1
    count = f"{names.count(own)} surveys" if own in names else "no survey"
    cause = f"{observations[1].file.name} has {count} named {weights.name}"
    hint = "Give each a name of its own."
    if own not in names:
        hint = suggest(weights.name, [x.name for x in observations[1:]])
    raise InputError(cause, hint, file=weights.file, line=weights.years_line)


def _check_shape(weights: Table, observed: Table) -> None:
    """Last rows with no observation need no weights."""
    last = observed.last_year_above_zero() or observed.years[-1]
    first_agrees = weights.years[0] == observed.years[0]
    years_agree = first_agrees and last <= weights.years[-1] <= observed.years[-1]
    spans = (
        ("years", years_agree, weights.years, observed.years, weights.years_line),
        ("ages", weights.ages == observed.ages, weights.ages, observed.ages, weights.lines[0]),
    )
    for what, agree, have, needed, line in spans:
        if not agree:
            whose = " in ".join(dict.fromkeys((observed.name, observed.file.name)))
            cause = (
                f"the weights' {what} are {have[0]} to {have[-1]}, "
                f"but those of {whose} are {needed[0]} to {needed[-1]}"
            )
            hint = f"Give them the same {what}. Write NA for an observation with no weight."
            raise InputError(cause, hint, file=weights.file, line=line)


def _check_values(weights: Table, observed: Table) -> None:
    """A missing observation's weight is not read, and may be a mark such as -1."""
    is_observed = observed.values[: len(weights.years)] > 0
    for row, column in np.argwhere(is_observed & (weights.values <= 0)):
        age = f" at age {weights.ages[column]}" if weights.ages[0] >= 0 else ""
        cause = (
            f"the weight of {observed.name}{age} in {weights.years[row]} is "
            f"{weights.values[row, column]:g}"
        )
        hint = (
            "Give a number above 0, or NA for no weight. To leave the observation out, write NA "
            f"in {observed.file.name}."
        )
        raise InputError(cause, hint, file=weights.file, line=weights.lines[1 + row])
