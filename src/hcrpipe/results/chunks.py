"""Chunks: the tallies of some variants and replicates of a rule in a scenario, in Parquet.

A row is a variant, and a cell holds its replicates' values, so that counts can take a byte each.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hcrpipe.core.arrays import AnyArray
from hcrpipe.core.files import atomic, remove
from hcrpipe.engine.tally import Tally
from hcrpipe.results.layout import Chunk, DamagedChunkError

Simulator: TypeAlias = Callable[[range, range], Tally]
"""Gives the tally of some variants in some replicates."""
_TYPES = {1: np.uint8, 2: np.uint16, 4: np.int32, 8: np.float64}  # by their bytes
_MOST_FOOTERS = 200  # kept between readings
_LEFT_OUT = b"left_out"
"""Names each column that is not written, with the one that it equals, or null if it is all 0."""


def write_chunk(chunk: Chunk, tally: Tally) -> None:
    """The file of lanes comes last: where it exists, the chunk is complete."""
    write_columns(chunk.risk_path, {"below_blim": tally.below_blim})
    cells, left_out = {}, dict[str, str | None]()
    for name, values in tally.lanes.items():
        twin = name.replace("landings", "catch", 1)
        if name.startswith("landings") and np.array_equal(values, tally.lanes[twin]):
            left_out[name] = twin
        elif values.dtype == float:
            cells[name] = _as_cells(values)
        elif most := int(values.view(np.uint32).max()):
            cells[name] = _as_cells(values.astype(_TYPES[1 + (most > 255) + 2 * (most > 65535)]))
        else:
            left_out[name] = None
    _write(chunk.path, cells, chunk.group, {_LEFT_OUT: json.dumps(left_out)})


class Reader:
    """Reads some variants after others, of one slice, over all its seed chunks.

    Each tally is written over the last, as fresh memory costs more than the reading.
    `simulate` stands in for a chunk that is not on disk.
    """

    def __init__(
        self,
        chunks: Sequence[Chunk],
        variants: range,
        simulate: Simulator | None = None,
    ) -> None:
        own = [chunk for chunk in chunks if variants.start in chunk.variants]
        self._variants, self._simulate = variants, simulate
        self._replicates = sum(len(chunk.replicates) for chunk in own)
        self._stored = {chunk: chunk.path.exists() or not simulate for chunk in own}
        self._footers: dict[Chunk, pq.FileMetaData] = {}
        self._lanes: dict[str, AnyArray] = {}
        self._below_blim = np.zeros((len(variants), 1), np.int64)
        for chunk in filter(self._stored.get, own):
            with _as_damage(chunk):
                below = read_columns(chunk.risk_path)["below_blim"]
            by_variant = below.reshape(len(chunk.variants), len(below) // len(chunk.variants))
            self._below_blim = self._below_blim + by_variant[_rows(variants, chunk.variants)]

    def read(self, variants: range) -> Tally:
        """The tally of some of its variants, until the next is read."""
        below_blim = self._below_blim[_rows(variants, self._variants)]
        for chunk, is_stored in self._stored.items():  # only one is in memory beside the whole
            if is_stored:
                with _as_damage(chunk):
                    part = self._stored_lanes(chunk, variants)
            else:
                assert self._simulate
                part, below = self._simulate(variants, chunk.replicates)
                below_blim = below_blim + below
                if len(self._stored) == 1:
                    return Tally(part, below_blim)
            for name, values in part.items():
                if len(self._lanes.get(name, ())) < len(variants):
                    kind = float if values.dtype == float else np.int32
                    self._lanes[name] = np.empty((len(variants), self._replicates), kind)
                columns = slice(chunk.replicates.start, chunk.replicates.stop)
                self._lanes[name][: len(variants), columns] = values
        return Tally({name: x[: len(variants)] for name, x in self._lanes.items()}, below_blim)

    def _stored_lanes(self, chunk: Chunk, variants: range) -> dict[str, AnyArray]:
        rows, size, count = _rows(variants, chunk.variants), chunk.group, len(chunk.replicates)
        groups = range(rows.start // size, -(-rows.stop // size))
        with _opened(chunk.path, self._footers.get(chunk)) as file:
            table = file.read_row_groups(groups, use_threads=False)
            if len(self._footers) < _MOST_FOOTERS:
                self._footers[chunk] = file.metadata
        lanes = {}
        for name, column in zip(table.column_names, table.columns, strict=True):
            values = _as_numpy(column, np.dtype(_TYPES[column.type.byte_width // count]))
            lanes[name] = values.reshape(-1, count)[rows.start % size :][: len(variants)]
        for name, twin in json.loads(table.schema.metadata[_LEFT_OUT]).items():
            lanes[name] = lanes[twin] if twin else np.zeros((), np.int32)
        return lanes


def gather(chunks: Sequence[Chunk], variants: range) -> Tally:
    """The tally of some variants, which must lie within one slice, over all its seed chunks."""
    return Reader(chunks, variants).read(variants)


def read_summary(summary: Chunk, variants: range) -> AnyArray:
    """The rows of those of some variants that a summary holds."""
    with _as_damage(summary):
        rows = read_columns(summary.path)["statistic"].reshape(len(summary.variants), -1)
    return rows[_rows(summary.among(variants), summary.variants)]


def write_columns(path: Path, columns: Mapping[str, AnyArray]) -> None:
    """Write numeric columns. Going by buffers spares the job Arrow's import of pandas."""
    arrays = {
        name: pa.Array.from_buffers(
            pa.from_numpy_dtype(x.dtype), x.size, [None, pa.py_buffer(x.ravel())]
        )
        for name, x in columns.items()
    }
    _write(path, arrays)


def read_columns(path: Path) -> dict[str, AnyArray]:
    """Read what `write_columns` wrote."""
    with _opened(path) as file:
        table = file.read(use_threads=False)
    return {
        name: _as_numpy(
            x, np.dtype(f"{'f' if pa.types.is_floating(x.type) else 'i'}{x.type.byte_width}")
        )
        for name, x in zip(table.column_names, table.columns, strict=True)
    }


def _rows(some: range, among: range) -> slice:
    return slice(some.start - among.start, some.stop - among.start)


@contextmanager
def _as_damage(chunk: Chunk) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        remove(chunk.path)
        message = f"{chunk.path} is damaged ({error}). Run again to rebuild it."
        raise DamagedChunkError(message) from None


@contextmanager
def _opened(path: Path, footer: pq.FileMetaData | None = None) -> Iterator[pq.ParquetFile]:
    with pa.OSFile(str(path)) as source:
        yield pq.ParquetFile(
            source, metadata=footer, pre_buffer=False, page_checksum_verification=True
        )


def _write(
    path: Path,
    columns: Mapping[str, pa.Array],
    group: int | None = None,
    notes: Mapping[bytes, str] | None = None,
) -> None:
    fields = [pa.field(name, x.type, nullable=False) for name, x in columns.items()]
    with atomic(path) as scratch:
        pq.write_table(
            pa.Table.from_arrays(list(columns.values()), schema=pa.schema(fields, notes)),
            scratch,
            row_group_size=group,
            compression="none",
            use_dictionary=False,
            write_statistics=False,
            write_page_checksum=True,
        )


def _as_cells(values: AnyArray) -> pa.Array:
    kind = pa.binary(values[0].nbytes)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values.ravel())])


def _as_numpy(column: pa.ChunkedArray, dtype: np.dtype) -> AnyArray:
    each = column.type.byte_width // dtype.itemsize
    parts = [np.frombuffer(c.buffers()[1], dtype, len(c) * each) for c in column.chunks if len(c)]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, dtype), *parts])
