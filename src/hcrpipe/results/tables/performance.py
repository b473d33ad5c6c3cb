"""The tables of metrics: long, for scripts, and wide, for choosing and plotting."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.core.arrays import Array
from hcrpipe.engine.metrics import STATISTICS, split_fleet
from hcrpipe.results.chunks import read_columns
from hcrpipe.results.tables.columns import has_fleet_rows
from hcrpipe.results.work import Slice, Work


class Performance:
    """Reads a study's aggregates a slice at a time."""

    def __init__(self, work: Work) -> None:
        self._work = work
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
        more = {"performance_by_fleet": self.by_fleet} if has_fleet_rows(self._work.study) else {}
        return {"performance": self.long, **more}

    def by_fleet(self) -> Iterator[pd.DataFrame]:
        """The fleets' rows of `performance`, with the fleet in a column of its own."""
        parts = {x: split_fleet(x) for x in self._work.study.outline.metrics if split_fleet(x)[0]}
        fleets, metrics = ({name: pair[i] for name, pair in parts.items()} for i in (0, 1))
        for frame in self.long():
            rows = frame[frame["metric"].isin(parts)].reset_index(drop=True)
            if len(rows):
                rows.insert(list(rows).index("metric"), "fleet", rows["metric"].map(fleets))
                yield rows.assign(metric=rows["metric"].map(metrics))

    def long(self) -> Iterator[pd.DataFrame]:
        """The `performance` table in parts: a row per variant and metric."""
        names = np.array(self._work.study.outline.metrics)
        if not self._work.parts:
            yield pd.DataFrame(columns=["scenario", "rule", "metric", *STATISTICS])
        for piece, values in self._slices():
            variant, metric = np.nonzero(~np.isnan(values[:, : len(names), 0]))
            frame = self._identity(piece).take(variant).reset_index(drop=True)
            frame["metric"] = pd.array(names, dtype="str").take(metric)
            yield frame.assign(**dict(zip(STATISTICS, values[variant, metric].T, strict=True)))

    def wide(self) -> pd.DataFrame:
        """The `summary` table: a row per variant, with each metric's mean and standard error."""
        frames = []
        for piece, values in self._slices():
            variants = np.array(piece.variants)
            frame = self._identity(piece)
            frame.insert(2, "variant", variants)
            frame.insert(3, "label", piece.pairing.rule.labels(variants))
            columns = {}
            for index, name in enumerate(self._work.metrics):
                columns[f"{name}_mean"], columns[f"{name}_se"] = values[:, index, :2].T.copy()
            frames.append(pd.concat([frame, pd.DataFrame(columns)], axis=1))
        return pd.concat(frames, ignore_index=True)

    def _slices(self) -> Iterator[tuple[Slice, Array]]:
        for path, slices in self._work.parts.items():
            values = read_columns(path)["statistic"]
            values = values.reshape(-1, len(self._work.metrics), len(STATISTICS))
            for piece in slices:
                yield piece, values[: len(piece.variants)]
                values = values[len(piece.variants) :]

    def _identity(self, piece: Slice) -> pd.DataFrame:
        case, rule = piece.pairing.case, piece.pairing.rule
        swept: dict[str, Any] = case.swept | rule.columns(np.array(piece.variants))
        cells = {name: swept.get(name, np.nan) for name in self.parameters}
        index = range(len(piece.variants))
        frame = pd.DataFrame({"scenario": case.name, "rule": rule.name, **cells}, index=index)
        return frame.astype(self.parameters)
