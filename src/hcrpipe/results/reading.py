"""Reading a results folder without pandas, which is slow to import."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hcrpipe.core.errors import InputError
from hcrpipe.results.layout import FORMAT_VERSION


def read_provenance(folder: Path, name: str = "provenance.json") -> dict[str, Any]:
    """The record of a finished study, in a format that this version knows."""
    path = folder / name
    try:
        record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        version = int(record["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        hint = "Give the folder of one finished study, such as results/herring."
        raise InputError(f"no readable {name} is here", hint, file=folder) from None
    if version > FORMAT_VERSION:
        cause = f"format {version} is newer than this hcrpipe's {FORMAT_VERSION}"
        raise InputError(cause, "Upgrade hcrpipe.", file=path)
    return record


def columns_of(folder: Path, name: str) -> list[str]:
    """A table's column names."""
    return list(pq.read_schema(folder / f"{name}.parquet").names)


def length_of(folder: Path, name: str) -> int:
    """A table's number of rows, without reading it."""
    return int(pq.read_metadata(folder / f"{name}.parquet").num_rows)


def batches_of(folder: Path, name: str) -> Iterator[pa.RecordBatch]:
    """A table, some rows at a time, so that any size can be read."""
    with pq.ParquetFile(folder / f"{name}.parquet") as file:
        yield from file.iter_batches(use_threads=False)
