"""Writing a table as Parquet, which keeps it exactly, and as CSV, which is safe to open."""

import csv
import io
import re
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from hcrpipe.core.files import atomic

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def write_table(folder: Path, name: str, parts: Iterable[pd.DataFrame]) -> None:
    """Write a table that comes in parts with the same columns, holding one at a time."""
    with ExitStack() as stack:
        parquet_path = stack.enter_context(atomic(folder / f"{name}.parquet"))
        csv_path = stack.enter_context(atomic(folder / f"{name}.csv"))
        text, parquet = stack.enter_context(csv_path.open("wb")), None
        for part in parts:
            table = pa.Table.from_pandas(uniform(part), preserve_index=False)
            if parquet is None:
                parquet = stack.enter_context(pq.ParquetWriter(parquet_path, table.schema))
            parquet.write_table(table)
            _append(text, table)


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Write a table as CSV alone."""
    with atomic(path) as scratch, scratch.open("wb") as file:
        _append(file, pa.Table.from_pandas(uniform(frame), preserve_index=False))


def _append(file: BinaryIO, table: pa.Table) -> None:
    if not file.tell():
        header = io.StringIO()
        names = (re.sub(_FORMULA, r"'\1", x) for x in table.column_names)
        csv.writer(header, lineterminator="\n").writerow(names)
        file.write(header.getvalue().encode())
    pyarrow.csv.write_csv(_defused(table), file, pyarrow.csv.WriteOptions(include_header=False))


def uniform(frame: pd.DataFrame) -> pd.DataFrame:
    """A column that mixes numbers and text becomes text."""
    mixed = [name for name, dtype in frame.dtypes.items() if pd.api.types.is_object_dtype(dtype)]
    return frame.astype(dict.fromkeys(mixed, "str")) if mixed else frame


def _defused(table: pa.Table) -> pa.Table:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    for index, column in enumerate(table.columns):
        if pa.types.is_large_string(column.type) or pa.types.is_string(column.type):
            coded = column.combine_chunks().dictionary_encode()
            safe = pc.replace_substring_regex(coded.dictionary, _FORMULA, r"'\1")
            table = table.set_column(index, table.column_names[index], safe.take(coded.indices))
    return table
