"""All a study's tables in one Excel workbook."""

import io
import re
from datetime import datetime
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from hcrpipe.core.files import atomic
from hcrpipe.report.sheet_rows import SharedStrings, rows_xml
from hcrpipe.results.reading import batches_of, columns_of, length_of, read_provenance

CELLS_PER_SHEET = 300_000  # more is slow to write and to open; the CSV files have every row
_STRINGS = "xl/sharedStrings.xml"


def write_workbook(results_folder: Path, output: Path) -> None:
    """A sheet per table, after one that lists them. Text is stored as text, never as a formula."""
    folder = results_folder / "tables"
    columns = {name: columns_of(folder, name) for name in read_provenance(results_folder)["tables"]}
    lengths = {name: length_of(folder, name) for name in columns}
    kept = {name: min(lengths[name], CELLS_PER_SHEET // len(columns[name])) for name in columns}
    parts = _without_rows(columns, lengths, kept)
    tables = {f"xl/worksheets/sheet{index}.xml": name for index, name in enumerate(columns, 2)}
    known = re.sub(rb' (count|uniqueCount)="\d+"', b"", parts.pop(_STRINGS), count=2)
    strings = SharedStrings(known.count(b"<si>"))
    # A part that is opened by name has no date, so the same tables give the same file.
    with atomic(output) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for path, xml in parts.items():
            with book.open(path, "w") as part:
                if (name := tables.get(path)) and kept[name]:
                    _fill(part, xml, folder, name, (kept[name], len(columns[name])), strings)
                else:
                    part.write(xml)
        with book.open(_STRINGS, "w") as part:
            part.write(known.replace(b"</sst>", strings.xml() + b"</sst>"))


def _without_rows(
    columns: dict[str, list[str]], lengths: dict[str, int], kept: dict[str, int]
) -> dict[str, bytes]:
    """The parts of a workbook that has its contents, styles and headings."""
    book = xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})
    bold = book.add_format({"bold": True})
    contents = _sheet(book, "contents", ["table", "rows", "rows here", "note"], bold)
    for index, name in enumerate(columns, 1):
        _sheet(book, name, columns[name], bold)
        note = f"Cut short: tables/{name}.csv has every row." * (kept[name] < lengths[name])
        contents.write_row(index, 0, [name, lengths[name], kept[name], note])
    book.close()
    with ZipFile(packed) as parts:
        return {path: parts.read(path) for path in parts.namelist()}


def _sheet(book: Any, name: str, columns: list[str], bold: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for index, column in enumerate(columns):
        wide = column in ("label", "message", "note", "quantity")
        sheet.set_column(index, index, 50 if wide else max(len(column) + 2, 18))
        sheet.write_string(0, index, column, bold)
    return sheet


def _fill(
    part: IO[bytes],
    sheet: bytes,
    folder: Path,
    name: str,
    shape: tuple[int, int],
    strings: SharedStrings,
) -> None:
    """Write a sheet with a table's first rows under its headings."""
    (rows, columns), count = shape, 0
    head, tail = sheet.split(b"</sheetData>")
    extent = f'<dimension ref="A1:{xl_rowcol_to_cell(rows, columns - 1)}"/>'
    part.write(re.sub(rb"<dimension [^>]*>", extent.encode(), head))
    for whole in batches_of(folder, name):
        if len(batch := whole.slice(0, rows - count)):
            part.write(rows_xml(batch, count + 2, strings))
        if (count := count + len(batch)) == rows:
            break
    part.write(b"</sheetData>" + tail)
