"""A fit of WHAM, the Woods Hole Assessment Model, of version 1 or 2."""

from pathlib import Path

import numpy as np

from hcrpipe.stocks.knowledge import LastState
from hcrpipe.stocks.merging import merge_parts
from hcrpipe.stocks.readers.r.objects import RObject
from hcrpipe.stocks.readers.wham import productivity
from hcrpipe.stocks.readers.wham.fit import Fit
from hcrpipe.stocks.readers.wham.settings import SETTINGS
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sharing import as_grids, fleet_names, fleets_optional, merge_fleets_of, stacked
from hcrpipe.stocks.source_settings import warnings_of

KIND = "WHAM fit"


def recognises(found: RObject) -> bool:
    """By what it reports, as it has no class."""
    return all(found["rep"][name] for name in ("NAA", "FAA", "MAA"))


def read(path: Path, found: RObject) -> Reading:
    """The assessed years, with all stocks and regions as one."""
    fit = Fit(found)
    reading = Reading("wham", [path], {}, plus_group=True)
    parts, fleets = zip(*fit.parts(), strict=True)
    values = merge_parts(parts) if len(parts) > 1 else parts[0]
    reading.grids = {name: Grid(x, fit.years, fit.ages, path) for name, x in values.items()}
    if len(fit.f) > 1:
        with fleets_optional(reading):
            names = fleet_names(found["input"]["fleet_names"].strings, len(fit.f))
            each = [(x, stacked(names, own)) for x, own in zip(parts, fleets, strict=True)]
            whole = merge_fleets_of(values, each) if len(parts) > 1 else each[0][1]
            reading.fleets = as_grids(whole, fit.years, fit.ages)
    ssb = fit.by_year(fit.rep["SSB"]).sum(axis=1)
    reading.ssb = dict(zip(fit.years, ssb.tolist(), strict=False))
    if fit.data["Fbar_ages"]:
        places = fit.places("Fbar_ages", fit.width)
        reading.fbar_ages = fit.ages[min(places)], fit.ages[max(places)]
    if not found["opt"] or found["opt"]["convergence"].number(0) or found["na_sdrep"].number(0):
        reading.warnings.append("WHAM does not report this model as fitted and converged.")
    if len(parts) > 1:
        reading.warnings.append(
            f"WHAM's {fit.stocks} stock(s) in {fit.regions} region(s) are merged. Movement, and "
            "its recruitment, reference points and uncertainty, are left out."
        )
        return reading
    fbar = fit.by_year(fit.rep["Fbar"])[:, -1]
    reading.fbar = dict(zip(fit.years, fbar.tolist(), strict=False))
    reading.uncertainty.last_state = _last_state(fit)
    reading.warnings += warnings_of("WHAM", SETTINGS, fit)
    productivity.add_processes(fit, reading)
    productivity.add_benchmarks(fit, values, reading)
    return reading


def _last_state(fit: Fit) -> LastState | None:
    """`sdrep` has log N and the log of total F as [year, age], by columns."""
    sdrep = fit.whole["sdrep"]
    names, places = np.array(sdrep["value"].names, dtype=object), []
    for name in ("log_NAA_rep", "log_FAA_tot"):
        at = np.flatnonzero(names == name)
        if at.size % fit.width or at.size < fit.width * len(fit.years):
            return None
        places += at.reshape(fit.width, -1)[:, len(fit.years) - 1].tolist()
    if (whole := sdrep["cov"].array).shape != (len(names), len(names)):
        return None
    estimated = np.append(fit.numbers[0, 0, -1], fit.f[:, -1].sum(axis=0)) > 0
    covariance = np.where(np.outer(estimated, estimated), whole[np.ix_(places, places)], 0)
    return LastState(fit.years[-1], covariance) if np.isfinite(covariance).all() else None
