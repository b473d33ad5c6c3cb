"""Chunks: the tallies of some variants and replicates of a rule in a scenario, in Parquet."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hcrpipe.core.arrays import AnyArray
from hcrpipe.core.files import atomic, remove
from hcrpipe.engine.tally import Tally
from hcrpipe.results.layout import Chunk, DamagedChunkError


def write_chunk(chunk: Chunk, tally: Tally) -> None:
    """The file of lanes comes last: where it exists, the chunk is complete."""
    write_columns(chunk.risk_path, {"below_blim": tally.below_blim})
    write_columns(chunk.path, tally.lanes, chunk.group * len(chunk.replicates))


def read_chunk(chunk: Chunk, variants: range) -> Tally:
    """The tally of some of a chunk's variants."""
    first, end = variants.start - chunk.variants.start, variants.stop - chunk.variants.start
    size = chunk.group
    groups = range(first // size, -(-end // size))
    skipped = groups.start * size
    try:
        lanes = read_columns(chunk.path, groups)
        below = read_columns(chunk.risk_path)["below_blim"]
    except (pa.ArrowException, OSError) as error:
        remove(chunk.path)
        message = f"{chunk.path} is damaged ({error}). Run again to rebuild it."
        raise DamagedChunkError(message) from None
    rows, years = slice(first - skipped, end - skipped), len(below) // len(chunk.variants)
    by_variant = {name: x.reshape(-1, len(chunk.replicates))[rows] for name, x in lanes.items()}
    return Tally(by_variant, below.reshape(len(chunk.variants), years)[first:end])


def gather(chunks: Sequence[Chunk], variants: range) -> Tally:
    """The tally of some variants, which must lie within one slice, over all its seed chunks."""
    chunks = [chunk for chunk in chunks if variants.start in chunk.variants]
    shape = len(variants), sum(len(chunk.replicates) for chunk in chunks)
    lanes: dict[str, AnyArray] = {}
    below_blim = np.zeros((), np.int64)
    for chunk in chunks:  # one at a time, so that only one is in memory beside the whole
        part = read_chunk(chunk, variants)
        lanes = lanes or {name: np.empty(shape, x.dtype) for name, x in part.lanes.items()}
        for name, values in part.lanes.items():
            lanes[name][:, chunk.replicates.start : chunk.replicates.stop] = values
        below_blim = below_blim + part.below_blim
    return Tally(lanes, below_blim)


def write_columns(path: Path, columns: Mapping[str, AnyArray], group: int | None = None) -> None:
    """Write numeric columns. Going by buffers spares the job Arrow's import of pandas."""
    arrays = [
        pa.Array.from_buffers(pa.from_numpy_dtype(a.dtype), a.size, [None, pa.py_buffer(a)])
        for a in (values.ravel() for values in columns.values())
    ]
    fields = [pa.field(k, a.type, nullable=False) for k, a in zip(columns, arrays, strict=True)]
    with atomic(path) as scratch:
        pq.write_table(
            pa.Table.from_arrays(arrays, schema=pa.schema(fields)),
            scratch,
            row_group_size=group,
            compression="none",
            use_dictionary=False,
            write_statistics=False,
            write_page_checksum=True,
        )


def read_columns(path: Path, groups: range | None = None) -> dict[str, AnyArray]:
    """Read what `write_columns` wrote, whole or by row groups."""
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        wanted = groups or range(file.num_row_groups)
        table = file.read_row_groups(wanted, use_threads=False)
    return {name: _as_numpy(table[name]) for name in table.column_names}


def _as_numpy(column: pa.ChunkedArray) -> AnyArray:
    dtype = np.dtype(f"{'f' if pa.types.is_floating(column.type) else 'i'}{column.type.byte_width}")
    parts = [np.frombuffer(c.buffers()[1], dtype, len(c)) for c in column.chunks if len(c)]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, dtype), *parts])
