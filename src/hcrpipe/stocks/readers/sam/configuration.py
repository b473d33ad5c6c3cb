"""SAM's configuration: its defaults and its checks."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import AnyArray, Indices
from hcrpipe.stocks.observed import Configuration, Series
from hcrpipe.stocks.readers.sam.options import KNOWN, LACKING, is_in_use, switched_on
from hcrpipe.stocks.readers.sam.settings import Settings, read_settings

_MATRICES = {
    "keyLogFpar": "catchability",
    "keyQpow": "power",
    "keyVarObs": "observation_sd",
    "keyCorObs": "gaps",
}


def default_configuration(
    ages: range, series: Sequence[Series], fbar_ages: tuple[int, int]
) -> Configuration:
    """As SAM's `defcon`.

    Each age that is caught has its own F, and each of a survey's its own catchability, but the
    oldest two share theirs. F's steps have one SD and are AR(1) over ages. Recruits are a random
    walk with their own SD. Each series has one SD and independent errors. An index is of SSB.
    """
    unused = np.full((len(series), len(ages)), -1)
    catchability, observation_sd = unused.copy(), unused.copy()
    for index, one in enumerate(series):
        observation_sd[index, _columns(one, ages)] = index
        if index:
            keys = _oldest_two_alike(len(one.ages)) + catchability.max() + 1
            catchability[index, _columns(one, ages)] = keys
    caught = _columns(series[0], ages)[np.isfinite(series[0].values).any(axis=0)]
    f_states = unused[0].copy()
    f_states[caught] = _oldest_two_alike(len(caught))
    return Configuration(
        plus_groups=tuple(
            x.kind == "catch" or (x.kind == "survey" and x.ages[-1] == ages[-1]) for x in series
        ),
        f_states=f_states,
        f_correlation=2,
        catchability=catchability,
        power=unused,
        f_sd=observation_sd[0].copy(),
        n_sd=np.minimum(np.arange(len(ages)), 1),
        observation_sd=observation_sd,
        correlated=(False,) * len(series),
        gaps=unused[:, 1:].copy(),
        recruitment=0,
        fbar_ages=fbar_ages,
        biomass_kinds=tuple(0 if x.kind == "biomass" else -1 for x in series),
    )


def read_configuration(
    path: Path, ages: range, series: Sequence[Series], fbar_ages: tuple[int, int] | None = None
) -> Configuration:
    """From a model.cfg. A key that it lacks has its default, as with SAM's `loadConf`."""
    return configured(read_settings(path), ages, series, fbar_ages)


def with_kinds_of_weights(given: Settings, series: Sequence[Series]) -> tuple[Series, ...]:
    """The series, of which those with weights follow fixVarToWeight.

    It has a value for each series, or in older versions of SAM one for all.
    """
    if (key := "fixVarToWeight") not in given or all(one.weights is None for one in series):
        return tuple(series)
    flags = given.whole(key, len(series), 1)
    for at in np.flatnonzero(~np.isin(flags, (0, 1))).tolist():
        hint = "Write 0 if weights are relative, or 1 if they are variances."
        raise given.error(key, f"has {flags[at]}, but takes 0 or 1", hint, at)
    return tuple(
        replace(one, weights_are_variances=bool(flag) and one.weights is not None)
        for one, flag in zip(series, np.broadcast_to(flags, len(series)), strict=True)
    )


def configured(
    given: Settings, ages: range, series: Sequence[Series], fbar_ages: tuple[int, int] | None = None
) -> Configuration:
    """The settings, checked against the data."""
    _refuse_what_we_lack(given)
    for one, stated_as in zip(series, with_kinds_of_weights(given, series), strict=True):
        if one.weights_are_variances != stated_as.weights_are_variances:
            kind = "variances" if one.weights_are_variances else "relative"
            cause = f"differs from the source, where the weights of {one.name} are {kind}"
            raise given.error("fixVarToWeight", cause, "Remove the key to follow the source.")
    for key, age in ("minAge", ages[0]), ("maxAge", ages[-1]):
        if key in given and (stated := given.whole(key, 1)[0]) != age:
            cause = f"is {stated}, but the data have ages {ages[0]} to {ages[-1]}"
            raise given.error(key, cause, "Make them agree.", 0)
    if "fbarRange" in given or fbar_ages is None:
        low, high = given.whole("fbarRange", 2)
        if not ages[0] <= low <= high <= ages[-1]:
            cause = f"is {low} to {high}, but must rise within ages {ages[0]} to {ages[-1]}"
            raise given.error("fbarRange", cause, at=0)
        fbar_ages = low, high
    found = default_configuration(ages, series, fbar_ages)
    found = _with_options(given, _with_keys(given, found, ages), series)
    found = replace(found, scaled_years=_scaled_years(given, ages))
    _check_needs(given, found, ages, series)
    return found


def _columns(one: Series, ages: range) -> Indices:
    return np.arange(one.ages.start - ages.start, one.ages.stop - ages.start)


def _oldest_two_alike(count: int) -> Indices:
    return np.minimum(np.arange(count), max(count - 2, 0))


def _lacking(given: Settings, key: str, at: int, what: str, instead: str) -> Exception:
    cause = f"{given.words(key)[at][:30]} asks for {what}, which hcrpipe's model lacks"
    return given.error(key, cause, f"Write {instead}, or fit this model with SAM.", at)


def _refuse_what_we_lack(given: Settings) -> None:
    for key, option in LACKING.items():
        for at in switched_on(given, key):
            raise _lacking(given, key, at, option.asks_for, option.off)
    for at, word in enumerate(given.words("obsLikelihoodFlag")):
        if word.upper() != "LN":
            raise _lacking(given, "obsLikelihoodFlag", at, "another likelihood", '"LN"')
    for key, whole_year in ("seasonTimes", ["0", "1"]), ("isFishingSeason", ["1"]):
        if given.words(key) not in ([], whole_year):
            raise _lacking(given, key, -1, "fishing seasons", " ".join(whole_year))
    for name, (_, key) in given.headings.items():
        if name in KNOWN:
            continue
        near = difflib.get_close_matches(name, KNOWN.keys() - given.rows.keys(), 1, 0.85)
        if near or is_in_use(given, key):
            hint = f"Did you mean {KNOWN[near[0]]}?" if near else "Remove it, or fit with SAM."
            raise given.error(key, "is not an option of hcrpipe's model", hint)


def _with_keys(given: Settings, found: Configuration, ages: range) -> Configuration:
    fleets, keys = len(found.correlated), {}
    for key, name in (_MATRICES | {"keyLogFsta": "f_states", "keyVarF": "f_sd"}).items():
        if key in given:
            width = len(ages) - (name == "gaps")
            keys[name] = np.array(given.matrix(key, fleets, width), dtype=int)
    if "f_states" in keys:
        for at in np.flatnonzero(keys["f_states"][1:] >= 0).tolist():
            what = "several catch fleets"
            raise _lacking(given, "keyLogFsta", at + len(ages), what, "-1 after the first row")
    keys |= {name: keys[name][0] for name in ("f_states", "f_sd") if name in keys}
    if "keyVarLogN" in given:
        keys["n_sd"] = np.array(given.whole("keyVarLogN", len(ages)))
    return replace(found, **keys)  # type: ignore[arg-type]


def _with_options(given: Settings, found: Configuration, series: Sequence[Series]) -> Configuration:
    if (key := "maxAgePlusGroup") in given:
        flags = given.whole(key, len(series), 1)
        for at in np.flatnonzero(~np.isin(flags, (0, 1))).tolist():
            raise given.error(key, f"has {flags[at]}, but takes 0 or 1", at=at)
        found = replace(found, plus_groups=(*map(bool, flags), *found.plus_groups[len(flags) :]))
    if (key := "corFlag") in given:
        if (code := given.whole(key, 1)[0]) not in (0, 1, 2):
            raise _lacking(given, key, 0, "another model of F", "0, 1 or 2")
        found = replace(found, f_correlation=code)
    if (key := "stockRecruitmentModelCode") in given:
        if (code := given.whole(key, 1)[0]) not in (0, 1, 2, 3, 61):
            raise _lacking(given, key, 0, "another model of recruitment", "0, 1, 2, 3 or 61")
        found = replace(found, recruitment=code)
    if found.recruitment == 3:
        breaks = given.numbers(key := "constRecBreaks")
        if not np.isfinite(breaks).all() or (np.diff(breaks) <= 0).any():
            raise given.error(key, "must be rising years", at=0)
        found = replace(found, recruitment_breaks=tuple(breaks.tolist()))
    if (key := "obsCorStruct") in given:
        words = [x.upper() for x in given.words(key, len(series))]
        for at in np.flatnonzero(~np.isin(words, ("ID", "AR"))).tolist():
            raise _lacking(given, key, at, "another correlation between ages", '"ID" or "AR"')
        found = replace(found, correlated=tuple(x == "AR" for x in words))
    if (key := "keyBiomassTreat") in given and any(x.kind == "biomass" for x in series):
        kinds = given.whole(key, len(series))
        for at, one in enumerate(series):
            if one.kind != "biomass":
                kinds[at] = -1
            elif kinds[at] not in (0, 1, 2, 5, 6):
                raise _lacking(given, key, at, "another kind of index", "0, 1, 2, 5 or 6")
        found = replace(found, biomass_kinds=tuple(kinds))
    return found


def _scaled_years(given: Settings, ages: range) -> dict[int, Indices]:
    years = given.whole("keyScaledYears")
    count = given.whole("noScaledYears", 1)[0] if "noScaledYears" in given else len(years)
    if count == 0:
        return {}
    if count != len(years) or count != len(set(years)):
        cause = f"is {count}, but keyScaledYears has {len(set(years))} different years"
        raise given.error("noScaledYears", cause, at=0)
    rows = given.matrix("keyParScaledYA", count, len(ages), "of keyScaledYears")
    return dict(zip(years, np.array(rows), strict=True))


def _check_needs(
    given: Settings, found: Configuration, ages: range, series: Sequence[Series]
) -> None:
    """Whatever the likelihood uses has a parameter, and the parameters' numbers leave no gap."""
    seen = np.zeros((len(series), len(ages)), dtype=bool)
    needs_no_sd = seen.copy()
    for index, one in enumerate(series):
        seen[index, _columns(one, ages)] = True
        needs_no_sd[index, _columns(one, ages)] = one.needs_no_sd()
    fished = found.f_states >= 0
    seen[0] &= fished
    if not fished[found.fbar_ages[0] - ages[0] : found.fbar_ages[1] - ages[0] + 1].any():
        raise given.error("keyLogFsta", "gives no F to any age of fbarRange", at=0)
    pairs = seen[:, 1:] & seen[:, :-1] & np.array(found.correlated)[:, None]
    needs: dict[str, tuple[AnyArray, AnyArray | bool]] = {
        "keyLogFsta": (found.f_states, False),
        "keyLogFpar": (found.catchability, False),
        "keyQpow": (found.power, False),
        "keyVarF": (found.f_sd, fished),
        "keyVarLogN": (found.n_sd, True),
        "keyVarObs": (found.observation_sd, seen & ~needs_no_sd),
        "keyCorObs": (found.gaps, pairs),
        "keyParScaledYA": (np.array(list(found.scaled_years.values()), dtype=int), False),
    }
    for key, (keys, needed) in needs.items():
        for at in np.flatnonzero((keys < 0) & needed).tolist():
            row, column = divmod(int(at), keys.shape[-1])
            whose = f" of {series[row].name}" if keys.ndim == 2 else ""
            cause = f"has no parameter for age {ages[column]}{whose}"
            if key == "keyCorObs" and key not in given:
                raise given.error("obsCorStruct", f"has AR, but {key} {cause}", f"Add ${key}.")
            raise given.error(key, cause, "Give it a number from 0 up.", at)
        used = np.unique(keys[keys >= 0])
        for skipped in np.flatnonzero(used != np.arange(len(used))).tolist():
            cause = f"has {used[skipped]}, but no {skipped}"
            hint = "Number its parameters from 0, leaving none out."
            raise given.error(key, cause, hint, int(np.argmax(keys == used[skipped])))
