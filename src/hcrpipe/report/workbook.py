"""All a study's tables in one Excel workbook."""

import io
import math
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import xlsxwriter

from hcrpipe.core.files import atomic
from hcrpipe.results.reading import batches_of, columns_of, length_of, read_provenance

CELLS_PER_SHEET = 300_000  # more is slow to write and to open; the CSV files have every row


def write_workbook(results_folder: Path, output: Path) -> None:
    """A sheet per table, after one that lists them. Numbers keep 16 significant digits."""
    folder = results_folder / "tables"
    book = xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same file
    bold = book.add_format({"bold": True})
    contents = _add_sheet(book, "contents", ["table", "rows", "rows here", "note"], bold)
    for index, name in enumerate(read_provenance(results_folder)["tables"], 1):
        columns, length = columns_of(folder, name), length_of(folder, name)
        kept = min(length, CELLS_PER_SHEET // len(columns))
        note = f"Cut short: tables/{name}.csv has every row." if kept < length else ""
        contents.write_row(index, 0, [name, length, kept, note])
        sheet = _add_sheet(book, name, columns, bold)
        for row, values in enumerate(islice(_rows(folder, name), kept), 1):
            for column, value in enumerate(values):
                _write_cell(sheet, row, column, value)
    book.close()
    with atomic(output) as scratch:
        scratch.write_bytes(packed.getvalue())


def _add_sheet(book: Any, name: str, columns: list[str], bold: Any) -> Any:
    """A new sheet with its row of headings."""
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for index, column in enumerate(columns):
        wide = column in ("label", "message", "note", "quantity")
        sheet.set_column(index, index, 50 if wide else max(len(column) + 2, 18))
        sheet.write_string(0, index, column, bold)
    return sheet


def _rows(folder: Path, name: str) -> Iterator[tuple[Any, ...]]:
    for batch in batches_of(folder, name):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    """Text stays text, never a formula or a link. A missing value or NaN leaves the cell empty."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, float | int):
        if math.isfinite(value):
            sheet.write_number(row, column, value)
        elif math.isinf(value):
            sheet.write_string(row, column, str(value))
    elif value is not None:
        text = str(value)
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter 3.2 would take this text for its own XML, unless it comes in pieces.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)
