"""All a study's tables in one Excel workbook."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import xlsxwriter

from hcrpipe.core.files import atomic
from hcrpipe.results.reading import batches_of, columns_of, length_of, read_provenance

CELLS_PER_SHEET = 300_000  # more is slow to write and to open; the CSV files have every row


def write_workbook(results_folder: Path, output: Path) -> None:
    """A sheet per table, after one that lists them. Text is stored as text, never as a formula."""
    folder = results_folder / "tables"
    with atomic(output) as scratch:
        book = xlsxwriter.Workbook(scratch, {"in_memory": True})
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables, the same file
        bold = book.add_format({"bold": True})
        contents = _sheet(book, "contents", ["table", "rows", "rows here", "note"], bold)
        for index, name in enumerate(read_provenance(results_folder)["tables"], 1):
            length, written = length_of(folder, name), _add_table(book, folder, name, bold)
            note = f"Cut short: tables/{name}.csv has every row." * (written < length)
            contents.write_row(index, 0, [name, length, written, note])
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _sheet(book: Any, name: str, columns: list[str], bold: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for index, column in enumerate(columns):
        wide = column in ("label", "message", "note", "quantity")
        sheet.set_column(index, index, 50 if wide else max(len(column) + 2, 18))
        sheet.write_string(0, index, column, bold)
    return sheet


def _add_table(book: Any, folder: Path, name: str, bold: Any) -> int:
    """Returns the number of rows written."""
    names = columns_of(folder, name)
    sheet, count, most = _sheet(book, name, names, bold), 0, CELLS_PER_SHEET // len(names)
    for whole in batches_of(folder, name):
        batch = whole.slice(0, most - count)
        writers = [_writer(sheet, column.type) for column in batch.columns]
        for cells in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            count += 1
            for index, cell in enumerate(cells):
                if cell is not None:
                    writers[index](count, index, cell)
        if count == most:
            break
    return count


def _writer(sheet: Any, kind: Any) -> Any:
    def number(row: int, column: int, value: float) -> None:
        if math.isfinite(value):
            sheet.write_number(row, column, value)
        elif not math.isnan(value):
            sheet.write_string(row, column, str(value))

    def text(row: int, column: int, value: str) -> None:
        # XlsxWriter takes text in <r>...</r> for its own markup, unless it comes in pieces.
        if value.startswith("<r>") and value.endswith("</r>"):
            sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:])
        else:
            sheet.write_string(row, column, value)

    if pa.types.is_boolean(kind):
        return sheet.write_boolean
    return number if pa.types.is_integer(kind) or pa.types.is_floating(kind) else text
