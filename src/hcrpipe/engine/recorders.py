"""What is kept of a block's run: running statistics, or whole trajectories."""

import numpy as np

from hcrpipe.core.arrays import AnyArray, Array
from hcrpipe.engine import kernels
from hcrpipe.engine.lanes import Block
from hcrpipe.engine.tally import COUNTS, SUMS
from hcrpipe.models.base import Year

# A stock fished at exactly Fmsy is not overfished by rounding error.
_SLACK = 1e-6


class Statistics:
    """Sums and counts over the evaluated years. Memory does not grow with the years."""

    def __init__(self, block: Block) -> None:
        at, scenario = block.references, block.references.scenario
        lanes = len(block.variants)
        below = [at(name) for name in ("ssb_msy", "ssb_overfished", "blim", "ssb_depleted")]
        self._levels = np.array([at("f_msy"), *below, at("ssb_collapsed")])
        self._levels *= np.array([1 + _SLACK] + [1 - _SLACK] * 5)[:, None]
        self._blim = self._levels[3, : block.replicates]
        self._max_f = float(scenario.management.max_f)
        self._first = scenario.years - scenario.evaluated_years
        self._first_risk = scenario.years - scenario.risk_years
        self._sums = np.zeros((len(SUMS), block.rows, at.model.columns))
        self._packed = np.zeros(lanes, "<i8")
        self._counts = np.zeros((lanes, len(COUNTS)), np.int32)
        self._discards = np.zeros(lanes)
        self._catch_before = np.zeros(lanes)
        self.below_blim = np.zeros((scenario.risk_years, lanes // block.replicates), np.int32)

    def record(self, year: int, outcome: Year, needed_f: Array) -> None:
        """Add a year."""
        ssb, f, catch, landings = outcome
        if year >= self._first_risk:
            kernels.count_below(ssb, self._blim, self.below_blim[year - self._first_risk])
        if year < self._first:
            return
        before = catch if year == self._first else self._catch_before
        kernels.accumulate(
            self._sums, self._packed, self._levels, self._max_f, ssb, f, needed_f, catch, before
        )
        self._catch_before = catch
        if landings is not catch:
            self._discards += catch - landings
        if year % 255 == 254:
            self._unpack()

    def totals(self) -> dict[str, AnyArray]:
        """Each sum and count, by lane."""
        self._unpack()
        sums = dict(zip(SUMS, self._sums.reshape(len(SUMS), -1), strict=True))
        counts = dict(zip(COUNTS, self._counts.T, strict=True))
        return sums | {"landings": sums["catch"] - self._discards} | counts

    def _unpack(self) -> None:
        self._counts += self._packed.view(np.uint8).reshape(self._counts.shape)
        self._packed[:] = 0


class Trajectories:
    """Every lane's values in some of the years, as [quantity, year, lane]."""

    def __init__(self, block: Block, years: range) -> None:
        self._years = years
        self.values = np.empty((len(Year._fields), len(years), len(block.variants)))

    def record(self, year: int, outcome: Year, needed_f: Array) -> None:
        """Keep the year, if it is one of those asked for."""
        if year in self._years:
            for kept, values in zip(self.values, outcome, strict=True):
                kept[year - self._years.start] = values
