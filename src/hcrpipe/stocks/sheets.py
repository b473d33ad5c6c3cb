"""Delimited text and Excel workbooks as rows of cells, whatever program saved them."""

import csv
import io
import itertools
import math
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain, unpacked
from hcrpipe.core.text import check_size, read_text
from hcrpipe.stocks.reading import UNREADABLE

WORKBOOKS = (".xlsx", ".xlsm")
_MISSING = {"", "na", "nan", "n/a", "#n/a", "null", "none", "-", "."}
_SPACERS = re.compile(r"(?<=\d)[ '\u2019\u202f\u2009](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_PLAIN = re.compile(r"[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?")
_ENOUGH_PROOFS = 500
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")


class Row(NamedTuple):
    """The cells of a row that is not blank."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """Empty past the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A delimited file, or one sheet of a workbook."""

    file: Path
    name: str
    rows: list[Row]
    delimiter: str | None
    """None in a workbook."""
    short_line: int | None = None
    """The last line of a text file, if nothing ends it, so that it may be cut short."""

    def error(self, cause: str, hint: str, row: Row | None = None) -> InputError:
        """An error that names this sheet."""
        where = "" if self.delimiter else f"sheet '{self.name}': "
        return InputError(where + cause, hint, file=self.file, line=row.line if row else None)

    def number(self, row: Row, index: int, what: str) -> float:
        """A cell's number, or NaN if it is marked as missing."""
        if self._decimal_mark == "." and _PLAIN.fullmatch(cell := row.cell(index)):
            return float(cell)
        text = _SPACERS.sub("", row.cell(index))
        if text.lower() in _MISSING:
            return math.nan
        whole, _, decimals = text.partition(self._decimal_mark)
        other = "," if self._decimal_mark == "." else "."
        if _GROUPED[other].fullmatch(whole):
            whole = whole.replace(other, "")
        plain = f"{whole}.{decimals}" if self._decimal_mark in text else whole
        try:
            if _NUMERIC.fullmatch(text) and other not in whole + decimals:
                return float(plain)
        except ValueError:
            pass
        hint = "Write a plain number, with the same decimal mark as the rest of the table."
        raise self.error(f"{what}: '{row.cell(index)[:40]}' is not a number", hint, row)

    def value(self, row: Row, index: int, what: str) -> tuple[float, InputError | None]:
        """As `number`, but a cell that holds none is UNREADABLE, and its error is handed back."""
        _ = self._decimal_mark  # whose error is the whole table's
        try:
            return self.number(row, index, what), None
        except InputError as error:
            return UNREADABLE, error

    @cached_property
    def _decimal_mark(self) -> str:
        """The mark that most cells prove. 1,234 proves nothing, and 1.234 little."""
        proofs: Counter[str] = Counter()
        doubts: dict[str, tuple[Row, str]] = {}
        for row in self.rows:
            if proofs.total() > _ENOUGH_PROOFS:
                break
            for cell in row.cells:
                text = _SPACERS.sub("", cell) if " " in cell else cell
                if (last := max(text.rfind("."), text.rfind(","))) < 0:
                    continue
                mark = text[last]
                if not _GROUPED[mark].fullmatch(text):
                    proofs[mark] += bool(_NUMERIC.fullmatch(text))
                elif text.count(mark) > 1:
                    proofs["," if mark == "." else "."] += 1
                else:
                    doubts.setdefault(mark, (row, text))
        if proofs.total():
            return proofs.most_common(1)[0][0]
        usual = "," if self.delimiter == ";" else "."
        for row, text in (doubt for mark, doubt in doubts.items() if mark != usual):
            raise self.error(
                f"'{text}' is ambiguous: its mark may separate decimals or thousands",
                "Save the table with commas between cells, decimal points and no thousands marks.",
                row,
            )
        return usual


def key(text: str) -> str:
    """A heading or a name, without its letter case and punctuation."""
    return re.sub(r"[\W_]+", "", text.lower())


def read_sheets(path: Path) -> list[Sheet]:
    """Every sheet of a workbook, or the one of a text file."""
    suffix = plain(path).suffix
    if suffix.lower() in (".xls", ".ods", ".rdata", ".rds", ".rda"):
        hint = "Save it as .xlsx or CSV. In R: write.csv(as.data.frame(stock), 'stock.csv')."
        raise InputError(f"{suffix} files cannot be read", hint, file=path)
    if suffix.lower() in WORKBOOKS:
        return _workbook(path)
    return [text_sheet(path, read_text(path, limits.DATA_BYTES))]


def text_sheet(path: Path, text: str) -> Sheet:
    """Split text at the delimiter that its lines agree on."""
    delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = _tidy((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        hint = "Check for a quotation mark that is not closed."
        raise InputError(f"not a table: {error}", hint, file=path, line=reader.line_num) from None
    short_line = None if text.endswith(("\n", "\r")) else reader.line_num
    return Sheet(path, plain(path).stem, rows, delimiter, short_line)


def _delimiter(text: str) -> str:
    """Commas come late, as they may be decimal marks."""
    lines = [re.sub(r'"[^"]*"', "", x) for x in text[:200_000].split("\n")[:200] if x.strip()]
    lines = [line for line in lines if not line.startswith("#")]
    for mark in ";\t|,":
        holding = sum(mark in line for line in lines)
        if holding > 0.6 * len(lines) or (mark == "," and holding > 1 and mark in lines[-1]):
            return mark
    return " "


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    kept = []
    for line, raw in rows:
        cells = [cell.strip().removeprefix("'") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("#"):
            kept.append(Row(line, cells))
    return kept


def _workbook(path: Path) -> list[Sheet]:
    import openpyxl

    check_size(path, limits.DATA_BYTES)
    too_large = InputError(
        f"the workbook unpacks to over the limit of {limits.DATA_BYTES / 1e6:g} MB",
        "Keep only the assessment's tables in it.",
        file=path,
    )
    file = io.BytesIO(unpacked(path, limits.DATA_BYTES))
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(item.file_size for item in archive.infolist()) > limits.DATA_BYTES:
                raise too_large
        with warnings.catch_warnings(action="ignore"):
            sheets = []
            for page in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                page.reset_dimensions()  # some writers misstate them
                cells = ([_cell(x) for x in row] for row in page.iter_rows(values_only=True))
                sheets.append(Sheet(path, page.title, _tidy(zip(itertools.count(1), cells)), None))
            return sheets
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError, EOFError) as error:
        hint = "It may be cut off. Save it again as .xlsx."
        raise InputError(f"not a readable workbook ({error})", hint, file=path) from None


def _cell(value: object) -> str:
    """A stored number is written so that it cannot be taken for one with a thousands mark."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.17e}"
    return "" if value is None else str(value)
