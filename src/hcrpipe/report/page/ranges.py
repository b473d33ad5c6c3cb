"""The range across replicates of each cell of the decision tables."""

from collections.abc import Sequence

import numpy as np
import pyarrow.parquet as pq

from hcrpipe.core.arrays import Indices
from hcrpipe.report.look import Look
from hcrpipe.report.page.views import View

_ENDS = ["p05", "p95"]


class Ranges:
    """Reads `performance` a part at a time, as it may be too large to hold."""

    def __init__(self, look: Look, shown: Sequence[tuple[View, Indices]]) -> None:
        keys = ["scenario", "rule", *look.results.provenance["parameters"]]
        wanted = [
            source[rows]
            for view, rows in shown
            if not view.is_weighted
            for source in view.sources.values() or [view.rows.index.to_numpy()]
        ]
        rows = look.results["summary"].loc[np.unique(np.concatenate(wanted)), keys]
        rows = rows.assign(_row=rows.index)
        self._found: dict[tuple[int, str], list[float]] = {}
        with pq.ParquetFile(look.results.folder / "tables" / "performance.parquet") as file:
            for part in file.iter_batches(200_000, columns=[*keys, "metric", *_ENDS]):
                found = part.to_pandas().merge(rows, on=keys)
                cells = zip(found["_row"].tolist(), found["metric"].tolist(), strict=True)
                self._found |= zip(cells, found[_ENDS].to_numpy().tolist(), strict=True)

    def of(self, view: View, metric: str, index: int) -> list[float]:
        """The 5th and 95th percentiles."""
        if view.is_weighted:
            return [view.rows[f"{metric}_{end}"].iloc[index] for end in _ENDS]
        row = view.sources[metric][index] if view.is_worst else view.rows.index[index]
        return self._found.get((row, metric), [np.nan, np.nan])
