"""The tables of metrics: long, for scripts, and wide, for choosing and plotting."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.core.arrays import Array
from hcrpipe.engine import error_sums
from hcrpipe.engine.metric_names import split_fleet
from hcrpipe.engine.metrics import STATISTICS
from hcrpipe.engine.tally import ESTIMATED
from hcrpipe.results.aggregate import errors_in, row_length, statistics_in
from hcrpipe.results.chunks import read_columns
from hcrpipe.results.settled import read_settled
from hcrpipe.results.tables.columns import ERROR_COLUMNS, has_fits, has_fleet_rows
from hcrpipe.results.tables.limits import certainty
from hcrpipe.results.tables.weighted import pooled
from hcrpipe.results.work import Slice, Work
from hcrpipe.study.weights import WEIGHTED_SET


class Performance:
    """Reads a study's aggregates a slice at a time."""

    def __init__(self, work: Work) -> None:
        self._work, self._settled = work, read_settled(work)
        kinds: dict[str, list[bool]] = {}
        for pairing in work.study.pairings:
            for name, value in pairing.case.swept.items():
                kinds.setdefault(name, []).append(type(value) in (int, float))
        for rule in work.study.rules:
            for name, cells in rule.columns(np.zeros(1, np.int64)).items():
                kinds.setdefault(name, []).append(cells.dtype.kind == "f")
        self.parameters = {
            name: float if all(numeric) else "str" for name, numeric in kinds.items()
        }

    def in_parts(self) -> dict[str, Callable[[], Iterator[pd.DataFrame]]]:
        """The tables that may be too large to hold."""
        study = self._work.study
        more = {"performance_by_fleet": self.by_fleet} if has_fleet_rows(study) else {}
        if study.by_period:
            more["performance_by_period"] = self.by_period
        if study.weighted_rules:
            more["performance_weighted"] = self._weighted_rows
        if has_fits(study):
            more["assessment_error"] = self.assessment_error
        return {"performance": self.long, **more}

    @cached_property
    def weighted(self) -> "Performance":
        """The same of the weighted set."""
        return _OfWeightedSet(self._work)

    def _weighted_rows(self) -> Iterator[pd.DataFrame]:
        return (frame.drop(columns="scenario") for frame in self.weighted.long())

    def by_period(self) -> Iterator[pd.DataFrame]:
        """The study's metrics in each period, under their plain names."""
        parts = self._work.study.by_period
        metrics, periods = ({name: pair[i] for name, pair in parts.items()} for i in (0, 1))
        for frame in self._rows(list(parts)):
            period = frame["metric"].map(periods).astype("str")
            frame.insert(list(frame).index("metric"), "period", period)
            yield frame.assign(metric=frame["metric"].map(metrics).astype("str"))

    def by_fleet(self) -> Iterator[pd.DataFrame]:
        """The fleets' rows of `performance`, with the fleet in a column of its own."""
        parts = {x: split_fleet(x) for x in self._work.study.outline.metrics if split_fleet(x)[0]}
        fleets, metrics = ({name: pair[i] for name, pair in parts.items()} for i in (0, 1))
        for frame in self.long():
            rows = frame[frame["metric"].isin(parts)].reset_index(drop=True)
            if len(rows):
                rows.insert(list(rows).index("metric"), "fleet", rows["metric"].map(fleets))
                yield rows.assign(metric=rows["metric"].map(metrics))

    def assessment_error(self) -> Iterator[pd.DataFrame]:
        """A row per variant and estimated quantity, in the scenarios with a fitted assessment."""
        for piece, rows in self._aggregated():
            if piece.pairing.case.scenario.management.assessment:
                found = errors_in(rows)
                variant, quantity = np.indices(found.shape[:2]).reshape(2, -1)
                frame = self._identity(piece).take(variant).reset_index(drop=True)
                frame = frame.rename(columns=ERROR_COLUMNS)
                frame["quantity"] = pd.array(list(ESTIMATED), dtype="str").take(quantity)
                statistics = found[variant, quantity].T
                yield frame.assign(**dict(zip(error_sums.STATISTICS, statistics, strict=True)))

    def long(self) -> Iterator[pd.DataFrame]:
        """The `performance` table in parts: a row per variant and metric."""
        return self._rows(self._work.study.outline.metrics)

    def _rows(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        places = np.array([self._work.metrics.index(name) for name in names])
        if not self._work.parts:
            yield pd.DataFrame(columns=["scenario", "rule", "metric", *STATISTICS])
        for piece, values in self._slices():
            variant, metric = np.nonzero(~np.isnan(values[:, places, 0]))
            frame = self._identity(piece).take(variant).reset_index(drop=True)
            frame["metric"] = pd.array(list(names), dtype="str").take(metric)
            statistics = values[variant, places[metric]].T
            yield frame.assign(**dict(zip(STATISTICS, statistics, strict=True)))

    def wide(self) -> pd.DataFrame:
        """The `summary` table: a row per variant, with each metric's mean and standard error."""
        frames = []
        for piece, values in self._slices():
            variants = np.array(piece.variants)
            frame = self._identity(piece)
            frame.insert(2, "variant", variants)
            frame.insert(3, "label", piece.pairing.rule.labels(variants))
            columns = {}
            for index, name in enumerate(self._work.study.measured):
                columns[f"{name}_mean"], columns[f"{name}_se"] = values[:, index, :2].T.copy()
            settled = self._settled.get((piece.pairing, piece.pooled))
            columns |= certainty(self._work.study, piece, columns, settled)
            frames.append(pd.concat([frame, pd.DataFrame(columns)], axis=1))
        return pd.concat(frames, ignore_index=True)

    def _slices(self) -> Iterator[tuple[Slice, Array]]:
        for piece, rows in self._aggregated():
            yield piece, self._as_settled(piece, statistics_in(rows, self._work.metrics))

    def _aggregated(self) -> Iterator[tuple[Slice, Array]]:
        for path, slices in self._work.parts.items():
            values = read_columns(path)["statistic"]
            for piece in slices:
                length = row_length(self._work.metrics, piece.pairing.case.scenario)
                own, values = np.split(values, [len(piece.variants) * length])
                yield piece, own.reshape(-1, length)

    def _as_settled(self, piece: Slice, values: Array) -> Array:
        """The limited metrics take in the replicates that were added. The others stay paired."""
        if settled := self._settled.get((piece.pairing, piece.pooled)):
            limited = [self._work.metrics.index(x) for x in self._work.study.goal.limits]
            values = values.copy()
            values[:, limited] = settled.statistics[piece.variants]
        return values

    def _identity(self, piece: Slice) -> pd.DataFrame:
        case, rule = piece.pairing.case, piece.pairing.rule
        swept: dict[str, Any] = case.swept | rule.columns(np.array(piece.variants))
        cells = {name: swept.get(name, np.nan) for name in self.parameters}
        index = range(len(piece.variants))
        frame = pd.DataFrame({"scenario": case.name, "rule": rule.name, **cells}, index=index)
        return frame.astype(self.parameters)


class _OfWeightedSet(Performance):
    """The set as one scenario, for the rules that run in all of it."""

    @cached_property
    def _pooled(self) -> list[tuple[Slice, Array]]:
        return [(piece, self._as_settled(piece, values)) for piece, values in pooled(self._work)]

    def _slices(self) -> Iterator[tuple[Slice, Array]]:
        return iter(self._pooled)

    def _identity(self, piece: Slice) -> pd.DataFrame:
        """What a scenario sweeps is pooled over, so its column is empty."""
        empty = dict.fromkeys(piece.pairing.case.swept, np.nan)
        frame = super()._identity(piece).assign(scenario=WEIGHTED_SET, **empty)
        return frame.astype(self.parameters)
