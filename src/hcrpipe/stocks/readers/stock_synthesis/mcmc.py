"""What each draw of a Stock Synthesis MCMC changes, relative to the fit in the model's report."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text
from hcrpipe.stocks.readers.stock_synthesis import curve
from hcrpipe.stocks.readers.stock_synthesis.posteriors import (
    AGAIN,
    Posteriors,
    label_key,
    read_posteriors,
)
from hcrpipe.stocks.readers.stock_synthesis.report import AS_WRITTEN, Report, as_number

_READ = re.compile(r"natm_|sr_|(ssb|recr)_(\d+|virgin|unfished)$")
_M = re.compile(r"natm_(\d+|lorenzen[a-z_]*?)_?(fem|mal)_gp_(\d+)")
_OF_THE_FORECAST = re.compile(r"(?:forerecr|impl_err)_(\d+)")
_DEFINES_THE_MODEL = re.compile(r"natm_|sr_|.*(recrdev|initage)_\d|forerecr_")
# The draw's recruits and SSB hold the effect of these, or they bear only on the fit to the data.
_NEEDS_NO_FOLLOWING = re.compile(
    r"iter$|objective_function|.*(recrdev|initage)_\d|forerecr_|impl_err|initf_|f_fleet_"
    r"|sr_r1_offset|(ln)?q_|ln_(dm_theta|effn_mult)|tg_|agekey"
)
_KINDS = {
    "M": r"natm|m2_",
    "recruitment": r"sr_|recrdist",
    "growth": r"l_at_|vonbert|richards|age_k|cv_|sd_|lnsd_|wtlen|cohortgrow",
    "maturity and fecundity": r"mat50|mat_|eggs|fracfemale|herm",
    "selectivity and retention": r"agesel|sizesel|size_|age_|sizespline|agespline|sz|retain|disc",
    "other": "",
}
_FEW_DRAWS = 100
_OTHER_STOCK = 2.0  # times the report's SSB, in the median year and draw


@dataclass(frozen=True, eq=False)
class Chain:
    """An MCMC. Each array is by draw, and holds the draw's value over the report's."""

    files: tuple[Path, Path]
    natural_mortality: Array
    """As [sex, draw], with the females first."""
    ssb: dict[int, Array]
    recruits: dict[int, Array]
    """By the year in which they are of age 0."""
    unfished_ssb: Array
    unfished_recruits: Array
    curve: dict[str, Array]
    """The draws' own values, not ratios, by keys of `stock.recruitment`, for recruits of age 0."""
    fitted_curve: dict[str, float]
    """The report's values of those keys."""
    doubts: list[str]
    """What was sampled and is not followed, and what is odd, as clauses for the user."""

    def __len__(self) -> int:
        return len(self.unfished_ssb)


def read_chain(path: Path) -> Chain:
    """The MCMC that was saved with the report at `path`. Raises NoChainError if there is none."""
    parameters, derived, doubts = read_posteriors(path, _READ.match)
    report = Report(path, read_text(path, limits.DATA_BYTES))
    fitted = {label_key(name): x for name, x in report.parameters(r"[^\s\d]")}
    series = report.table("TIME_SERIES")
    years = sorted({series.whole(row, "yr") for row in series.where({"era": "TIME"})})
    doubts += _check_parameters(parameters, fitted, years[-1])
    section = report.section("DERIVED_QUANTITIES", until="MGparm_By_Year")
    own = {label_key(k): as_number(x) for k, x in re.findall(r"(?m)^ *(\S+) +(\S+)", section)}
    ssb, recruits = (_by_year(derived, own, name, years, path) for name in ("ssb", "recr"))
    _check_same_stock(parameters, derived, ssb)
    option, values, noise = curve.curve_parameters(report)
    point = curve.anchor(report, option, values[0])
    is_computed = all(
        own.get(key) == x and key in derived.columns and derived.columns[key].any()
        for key, x in zip(("ssb_unfished", "recr_unfished"), point, strict=True)
    )
    level = [f"{x}_{'unfished' if is_computed else 'virgin'}" for x in ("ssb", "recr")]
    ssb0, r0 = (derived.within(key, 0) / own[key] for key in level)
    # The curve's own parameters follow ln R0, whatever their names.
    keys = [x for x in fitted if x.startswith("sr_")][1 : 1 + len(values)]
    keys += ["sr_sigmar", "sr_autocorr"]
    best = [*values, noise["sd"], noise["autocorrelation"]]
    table = np.tile(best, (1 + len(r0), 1))
    for index, (low, high) in enumerate(curve.parameter_ranges(option)):
        if (key := keys[index]) in parameters.columns:  # one at its bound is rounded onto it
            table[1:, index] += parameters.within(key, low - 1e-9, high + 1e-9) - fitted[key]
            table[1:, index] = table[1:, index].clip(low + 1e-6, high)
    points = np.array(point) * np.c_[np.append(1, ssb0), np.append(1, r0)]
    curves = _curves(option, table, points)
    m, followed = _natural_mortality(report, parameters, fitted)
    doubts += _unfollowed(parameters, {"sr_ln_r0", *keys, *followed})
    if len(r0) < _FEW_DRAWS:
        doubts.append(f"the MCMC has only {len(r0)} draws, too few to show a risk of 5%")
    if not noise["bias_correction"] and "recruits" not in curves:
        doubts.append(
            "Stock Synthesis corrects recruitment's bias in full during an MCMC, though not in "
            "this report's fit. For the MCMC's curve, set stock.recruitment.bias_correction: true"
        )
    drawn = {key: x[1:] for key, x in curves.items()}
    first = {key: float(x[0]) for key, x in curves.items()}
    return Chain((parameters.path, derived.path), m, ssb, recruits, ssb0, r0, drawn, first, doubts)


def _other_model(cause: str, file: Posteriors) -> InputError:
    return InputError(f"this MCMC is not of the report's model: {cause}", AGAIN, file=file.path)


def _check_parameters(
    parameters: Posteriors, fitted: dict[str, float], last_year: int
) -> list[str]:
    """The MCMC may have a longer forecast than the report, and must otherwise be of its model."""
    unknown = []
    for key, label in list(parameters.labels.items())[2:]:
        future = _OF_THE_FORECAST.fullmatch(key)
        if key in fitted or (future and int(future[1]) > last_year):
            continue
        if _DEFINES_THE_MODEL.match(key):
            raise _other_model(f"the report has no parameter {label}", parameters)
        unknown.append(label)
    if not unknown:
        return []
    return [f"the MCMC may be of another model, as the report lacks its {_some(unknown)}"]


def _by_year(
    derived: Posteriors, own: dict[str, float], name: str, years: list[int], report: Path
) -> dict[int, Array]:
    """SSB or recruits over the report's, in the assessed years and, if both have it, the next."""
    if f"{name}_{years[0] - 1}" in derived.labels and f"{name}_{years[0] - 1}" not in own:
        raise _other_model(f"it has years before the report's first, {years[0]}", derived)
    for key in (f"{name}_{x}" for x in ("virgin", *years)):
        if key not in derived.labels:
            cause = f"there is no column {key.replace('ssb', 'SSB').replace('recr', 'Recr')}"
            hint = (
                "If the file is of this report's model, set the first and last year for sdreport "
                "to -1 and -2 in starter.ss, and run -mceval again."
            )
            raise InputError(cause, hint, file=derived.path)
    if not own.get(f"{name}_virgin", 0) > 0:
        raise InputError("DERIVED_QUANTITIES has no virgin stock", AS_WRITTEN, file=report)
    found = {}
    for year in (*years, years[-1] + 1):
        if own.get(key := f"{name}_{year}", 0) > 0 and key in derived.labels:
            if year in years or derived.columns[key].any():  # with no forecast it is written 0
                found[year] = derived.within(key, 0) / own[key]
        elif year in years and key not in own:
            cause = f"DERIVED_QUANTITIES has no {derived.labels[key]}, which the MCMC has"
            raise InputError(cause, "Fit the model with the MCMC's starter.ss.", file=report)
    return found


def _check_same_stock(parameters: Posteriors, derived: Posteriors, ssb: dict[int, Array]) -> None:
    if "sr_ln_r0" in parameters.columns:
        gaps = parameters.within("sr_ln_r0") - np.log(derived.within("recr_virgin", 0))
        if np.median(abs(gaps)) > 0.01:
            cause = f"Recr_Virgin is not the R0 of the same draws in {parameters.path.name}"
            raise InputError(cause, AGAIN, file=derived.path)
    ratios = np.array(list(ssb.values()))
    times = float(np.median(ratios))
    is_outside = np.mean((ratios.min(axis=1) > 1) | (ratios.max(axis=1) < 1)) > 0.5
    if is_outside and not 1 / _OTHER_STOCK < times < _OTHER_STOCK:
        raise _other_model(f"its SSB is {times:.3g} times the report's", derived)


def _curves(option: int, table: Array, points: Array) -> dict[str, Array]:
    """Every form of each row's curve. A row has the curve's parameters, sigmaR and rho."""
    each = []
    for row, (ssb, recruits) in zip(table.tolist(), points.tolist(), strict=True):
        one = {"unfished_ssb": ssb, "sd": row[-2], "autocorrelation": row[-1]}
        for by_steepness in (True, False):
            one |= curve.curve_settings(
                option, row[:-2], curve.Unfished(ssb, recruits), 1.0, by_steepness
            )
        each.append(one)
    keys = [key for key, x in each[0].items() if isinstance(x, float)]
    return {key: np.array([one.get(key, 0.0) for one in each]) for key in keys}


def _natural_mortality(
    report: Report, parameters: Posteriors, fitted: dict[str, float]
) -> tuple[Array, list[str]]:
    """Each sex's M over the report's, as [sex, draw], and the parameters that this follows.

    As in `get_natmort` of SS_biofxn.tpl, a parameter is M itself or a log offset: from the first
    females' (approach 2), or also from the age before (approach 3). A sex's M is followed if the
    draw moves it by one factor at every age and in every growth pattern.
    """
    found = re.search(r"Using_offset_approach_#:_(\d)", report.text)
    approach, ones = int(found[1]) if found else 1, np.ones(len(parameters.lines))
    groups: dict[tuple[str, str], list[str]] = {}
    for key in fitted:
        if match := _M.fullmatch(key):
            groups.setdefault((match[2], match[3]), []).append(key)
    factors: list[list[Array]] = []
    for keys in groups.values():
        own: list[Array] = []
        for index, key in enumerate(keys):
            first = factors[0][index] if factors else None
            base = own[-1] if approach == 3 and own else first
            is_drawn = key in parameters.columns
            if base is not None and approach > 1:
                offset = parameters.within(key, -20, 20) - fitted[key] if is_drawn else 0
                own.append(base * np.exp(offset))
            elif fitted[key] <= 0:  # which stands for the first females' value
                own.append(ones if first is None else first)
            else:
                own.append(parameters.within(key, 0, 20) / fitted[key] if is_drawn else ones)
        factors.append(own)
    by_sex, followed = [], []
    for sex in dict.fromkeys(sex for sex, _ in groups):
        alike = [x for at, own in zip(groups, factors, strict=True) if at[0] == sex for x in own]
        is_one_factor = np.allclose(alike, alike[0], 1e-4)
        by_sex.append(alike[0] if is_one_factor else ones)
        followed += [x for at in groups if at[0] == sex and is_one_factor for x in groups[at]]
    return np.array(by_sex or [ones]), followed


def _unfollowed(parameters: Posteriors, followed: set[str]) -> list[str]:
    kinds: dict[str, list[str]] = {}
    for key, label in parameters.labels.items():
        if key not in followed and not _NEEDS_NO_FOLLOWING.match(key):
            kind = next(kind for kind, start in _KINDS.items() if re.match(start, key))
            kinds.setdefault(kind, []).append(label)
    if not kinds:
        return []
    listed = "; ".join(f"{kind} ({_some(kinds[kind])})" for kind in _KINDS if kind in kinds)
    return [
        f"the MCMC sampled parameters that every replicate takes from the report: {listed}. Each "
        "draw's SSB and unfished SSB hold their effect, but the future lacks their uncertainty"
    ]


def _some(labels: list[str]) -> str:
    return ", ".join(labels[:4]) + (f" and {len(labels) - 4} more" if labels[4:] else "")
