"""The rows of posteriors.sso and derived_posteriors.sso, which `-mceval` writes.

As in `get_posteriors` of SS_objfunc.tpl, each opens with `Iter Objective_function`. The first then
has every estimated parameter, and the second SSB, recruits and more by year. A run that only fits
the model may add a header and a row whose Iter is 0 to both.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array, Indices
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text
from hcrpipe.stocks.readers.stock_synthesis.files import REPORT, named, reports_in
from hcrpipe.stocks.readers.stock_synthesis.report import as_number

AGAIN = "Run Stock Synthesis with -mceval again, in the folder of this report's model."
_NAMES = ("posteriors.sso", "derived_posteriors.sso")
_SAVE = (
    "Run Stock Synthesis with -mcmc and then -mceval, and save posteriors.sso and "
    "derived_posteriors.sso beside the report or in mcmc/. Or give start.sd in place of "
    "'uncertainty'."
)
_OBJECTIVE = "objective_function"
_FAR = 6  # SDs of the objective function, which no settled chain strays


class NoChainError(InputError):
    """No MCMC was saved with a report."""


def label_key(label: str) -> str:
    """One spelling for versions 3.24 and 3.30, and for R's, which writes SR_LN.R0."""
    key = re.sub(r"[\W_]+", "_", label.lower()).strip("_")
    key = re.sub(r"^natm_(p|break)_", "natm_", key).replace("natm_uniform_", "natm_1_")
    return re.sub(r"^spb_", "ssb_", key)


@dataclass(frozen=True)
class Posteriors:
    """The draws of one file."""

    path: Path
    labels: dict[str, str]
    """Every column's heading as it is written, by its `label_key`."""
    lines: Indices
    columns: dict[str, Array]
    """Those that were asked for, with NaN for what is not a number."""

    def where(self, kept: Indices) -> "Posteriors":
        """Some of the draws."""
        columns = {key: x[kept] for key, x in self.columns.items()}
        return replace(self, lines=self.lines[kept], columns=columns)

    def within(self, key: str, low: float = -np.inf, high: float = np.inf) -> Array:
        """A column whose values must be above `low`, and at most `high`."""
        values = self.columns[key]
        for at in np.flatnonzero(~(np.isfinite(values) & (values > low) & (values <= high)))[:1]:
            fault = "is not a number" if np.isnan(values[at]) else f"cannot be {values[at]:g}"
            hint = "Copy the file again, or remove that draw's row from both files."
            line = int(self.lines[at])
            raise InputError(f"{self.labels[key]} {fault}", hint, file=self.path, line=line)
        return values


def read_posteriors(
    report: Path, wanted: Callable[[str], object]
) -> tuple[Posteriors, Posteriors, list[str]]:
    """The parameters and derived quantities of the same draws, and what was odd about the rows."""
    if len(reports := reports_in(report.parent)) > 1 and named(report.parent, REPORT) != report:
        cause = f"no MCMC can be told to be this report's, as its folder has {len(reports)} reports"
        raise NoChainError(cause, "Give each run a folder of its own.", file=report)
    cause, lone = "there is no posteriors.sso or derived_posteriors.sso with this report", None
    for folder in filter(None, (report.parent, named(report.parent, "mcmc"))):
        paths = [named(folder, name) for name in _NAMES]
        files = [_read(path, wanted) for path in paths if path]
        if len(files) == 2 and any(len(x.lines) for x in files):
            return _paired(*files)
        if any(len(x.lines) for x in files):
            lone = files[0].path, _NAMES[paths.index(None)]
        elif files:
            cause = f"{files[0].path.name} has no draws of an MCMC, as when a model is only fitted"
    if lone:
        raise InputError(f"there is no {lone[1]} beside this file", _SAVE, file=lone[0])
    raise NoChainError(cause, _SAVE, file=report)


def _read(path: Path, wanted: Callable[[str], object]) -> Posteriors:
    """Chains that were joined end to end each keep their header, which must be the same."""
    header: list[str] = []
    labels, positions, lines, rows, width = list[str](), dict[str, int](), [], [], 0
    text = re.sub(r'[",;]', " ", read_text(path, limits.DATA_BYTES)).rstrip().split("\n")
    for number, line in enumerate(text, 1):
        if not (cells := line.split()) or (cells[0] == "0" and header):
            continue
        if cells[0].lower() == "iter":
            header = cells
            continue
        if label_key("".join(header[1:2])) != _OBJECTIVE:
            cause = "this line has no header before it that opens with Iter Objective_function"
            raise InputError(cause, AGAIN, file=path, line=number)
        if not labels:
            # Implementation errors are written even where they are fixed, and have no heading.
            labels, width = header, max(len(header), len(cells))
            keys = enumerate(map(label_key, labels))
            positions = {key: at for at, key in keys if at < 2 or wanted(key)}
        if header is not labels and header != labels:
            cause = "the draws from here on have other columns than those before"
            raise InputError(cause, "Keep the draws of one model.", file=path, line=number)
        if len(cells) != width:
            cause = f"this row has {len(cells)} values, and should have {width}"
            cause += ", so the file is cut off" if number == len(text) else ""
            raise InputError(cause, f"Copy the file again. Or: {AGAIN}", file=path, line=number)
        lines.append(number)
        rows.append([as_number(cells[at]) for at in positions.values()])
    columns = dict(zip(positions, np.array(rows).T.copy(), strict=True))
    return Posteriors(path, {label_key(x): x for x in labels}, np.array(lines, np.int64), columns)


def _paired(
    parameters: Posteriors, derived: Posteriors
) -> tuple[Posteriors, Posteriors, list[str]]:
    short, long = sorted((parameters, derived), key=lambda x: len(x.lines))
    if len(short.lines) < len(long.lines):
        cause = (
            f"this file has {len(short.lines)} draws and {long.path.name} has {len(long.lines)}, "
            "so it is cut off or of another run"
        )
        raise InputError(cause, f"Copy both files again. Or: {AGAIN}", file=short.path)
    ours, theirs = (np.c_[x.within("iter"), x.within(_OBJECTIVE)] for x in (parameters, derived))
    for at in np.flatnonzero(~np.isclose(ours, theirs, [0, 1e-5], 0).all(axis=1))[:1]:
        cause = (
            f"this draw's Iter and Objective_function are not those in {parameters.path.name}, "
            "so the two files are of different runs"
        )
        raise InputError(cause, AGAIN, file=derived.path, line=int(derived.lines[at]))
    whole = np.c_[ours, np.nan_to_num(np.transpose(list(derived.columns.values())))]
    kept, doubts = np.sort(np.unique(whole, axis=0, return_index=True)[1]), []
    if repeats := len(ours) - len(kept):
        doubts.append(f"{repeats} rows of the MCMC repeat earlier ones, and are left out")
    if early := _burn_in(ours[kept, 1]):
        doubts.append(
            f"the MCMC's objective function is far from its later level in the first {early} of "
            "its draws, which look like burn-in but are used. Raise the burn-in in starter.ss and "
            "run -mceval again, or remove those rows from both files"
        )
    return parameters.where(kept), derived.where(kept), doubts


def _burn_in(objective: Array) -> int:
    """How many draws come before the first that is like those of the chain's second half."""
    later = objective[len(objective) // 2 :]
    if len(later) < 10:
        return 0
    return int((abs(objective - later.mean()) <= _FAR * later.std() + 1e-6).argmax())
