"""A fit of the R package stockassessment, as its own lists."""

from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject, shaped, whole_numbers
from hcrpipe.stocks.readers.sam.settings import Settings

_CATCH_FLEETS = (0, 1, 7)  # at age, at age with effort, and a sum of fleets
_MODELS = {
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "propMat": ("matureModel", "logitMO"),
    "natMor": ("mortalityModel", "logNM"),
}


class Fit:
    """`data`, `conf`, `pl` (the estimates) and `sdrep` have SAM's own names inside."""

    def __init__(self, path: Path, whole: RObject) -> None:
        self.path, self.whole = path, whole
        self.data, self.conf, self.pl = (whole.need(x) for x in ("data", "conf", "pl"))
        self.sdrep = whole["sdrep"]
        self.years = whole_numbers(self.data["years"].vector, "years")
        self.log_n = shaped(self.pl["logN"], "pl$logN", None, len(self.years)).T
        self.log_f = shaped(self.pl["logF"], "pl$logF", None, len(self.years)).T
        first = self.conf.need("minAge").number()
        self.ages = whole_numbers(np.arange(self.log_n.shape[1], dtype=float) + first, "ages")
        keys = shaped(self.conf["keyLogFsta"], "conf$keyLogFsta", None, len(self.ages))
        self.fleets: list[int] = np.flatnonzero((keys >= 0).any(axis=1)).tolist()
        """Those that have an F, counted from 0."""
        if not self.fleets or (keys >= self.log_f.shape[1]).any():
            raise LayoutError("conf$keyLogFsta does not match pl$logF")
        self.f_states: AnyArray = np.where(keys >= 0, keys, -1).astype(int)[self.fleets]
        """As [fleet, age], with -1 for no F."""

    def settings(self) -> Settings:
        """`conf`, as if it were read from a model.cfg."""
        settings = Settings(self.path)
        for key, item in zip(self.conf.names, self.conf.items, strict=True):
            rows, levels = settings.add(key), dict(enumerate(item.slot("levels").strings, 1))
            table = item.array.reshape(1, -1) if item.array.ndim != 2 else item.array
            for row in table.tolist():
                rows.append((None, [levels.get(x, f"{x:.15g}".replace("nan", "NA")) for x in row]))
            rows[:] = [x for x in (*rows, (None, item.strings)) if x[1]]
        return settings

    def fishes_part_of_the_year(self) -> bool:
        """Whether the catch of any fleet with an F is taken in less than the whole year."""
        start, end = (self.data[f"sampleTimes{x}"].vector for x in ("Start", "End"))
        is_timed = min(len(start), len(end)) > self.fleets[-1]
        return is_timed and bool((end[self.fleets] - start[self.fleets] < 1).any())

    def f_by_fleet(self) -> Array:
        """As [fleet, year, age]."""
        return np.array([np.where(k >= 0, np.exp(self.log_f[:, k]), 0) for k in self.f_states])

    def is_modelled(self, name: str) -> bool:
        """Whether a table of `data` is only the observations of a process."""
        return name in _MODELS and self.conf[_MODELS[name][0]].number(0) >= 1

    def table(self, name: str) -> Array:
        """As SAM uses it, by [fleet, year, age], with NaN for the years that it lacks."""
        values, skipped = self.data.need(name).array, 0
        if self.is_modelled(name):
            values = self.pl.need(_MODELS[name][1]).array
            values = 1 / (1 + np.exp(-values)) if name == "propMat" else np.exp(values)
        elif name.startswith(("catch", "land")) and (labels := self.data[name].labels(0)):
            skipped = whole_numbers(labels, f"years of {name}")[0] - self.years[0]
        if values.ndim not in (2, 3) or values.shape[1] != len(self.ages) or not values.size:
            raise LayoutError(f"data${name} is not by year and age")
        values = np.atleast_3d(values)
        if 1 < values.shape[2] <= self.fleets[-1]:
            raise LayoutError(f"data${name} lacks a fleet")
        values = values[:, :, self.fleets if values.shape[2] > 1 else [0] * len(self.fleets)]
        rows = np.arange(len(self.years)) - skipped
        within = ((rows >= 0) & (rows < len(values)))[:, None]
        return np.where(within, values.take(rows, 0, mode="clip").transpose(2, 0, 1), np.nan)

    def last_catch_year(self) -> int:
        """After it there are only surveys, and F is a random walk's guess."""
        rows, observed = self.data["aux"].array, self.data["logobs"].vector
        if rows.ndim != 2 or rows.shape[1] < 2 or len(rows) != len(observed):
            raise LayoutError("data$aux does not match data$logobs")
        fleets = np.flatnonzero(np.isin(self.data["fleetTypes"].vector, _CATCH_FLEETS)) + 1
        years = rows[np.isin(rows[:, 1], fleets) & np.isfinite(observed), 0]
        return int(max(set(self.years) & set(years.tolist()), default=self.years[-1]))

    def series(self, name: str) -> dict[int, float]:
        """What `sdrep` has the log of, by year."""
        reported = self.sdrep["value"]
        logs = [
            x for x, label in zip(reported.vector, reported.names, strict=False) if label == name
        ]
        return dict(zip(self.years, np.exp(logs).tolist(), strict=False))

    def process_sd(self) -> Array:
        """Of log N at each age."""
        keys, sd = self.conf["keyVarLogN"].vector, np.exp(self.pl["logSdLogN"].vector)
        if len(keys) != len(self.ages) or not ((keys >= 0) & (keys < len(sd))).all():
            raise LayoutError("conf$keyVarLogN does not match pl$logSdLogN")
        return np.asarray(sd[keys.astype(int)])
