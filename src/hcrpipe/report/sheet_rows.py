"""A sheet's rows as XML, made a column at a time. XlsxWriter takes five times as long by cell."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

_LONGEST = 32_767  # characters in a cell
_LIKE_AN_ESCAPE = re.compile("(_x[0-9a-fA-F]{4}_)")
_ESCAPES = {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;"} | {
    code: f"_x{code:04X}_" for code in (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)
}


class SharedStrings:
    """A workbook's texts, each kept once. A cell holds a text's place, so it is never a formula."""

    def __init__(self, first: int) -> None:
        self._first = first
        self._places: dict[str, int] = {}

    def places(self, texts: pa.Array) -> pa.Array:
        """Each text's place, as text."""
        coded, known = texts.dictionary_encode(), self._places
        places = [
            known.setdefault(x, len(known) + self._first) for x in coded.dictionary.to_pylist()
        ]
        return pa.array(places, pa.int64()).cast(pa.string()).take(coded.indices)

    def xml(self) -> bytes:
        """The items, in order."""
        texts = (_LIKE_AN_ESCAPE.sub(r"_x005F\1", x[:_LONGEST]) for x in self._places)
        items = (f'<si><t xml:space="preserve">{x.translate(_ESCAPES)}</t></si>' for x in texts)
        return "".join(items).encode()


def rows_xml(batch: pa.RecordBatch, first: int, strings: SharedStrings) -> Any:
    """The bytes of some rows, numbered from `first`. What is missing or NaN has no cell."""
    numbers = pa.array(np.arange(first, first + len(batch))).cast(pa.string())
    pieces = ['<row r="', numbers, '">']
    for index, column in enumerate(batch.columns):
        kind, values = _cells(column, strings)
        cell = [f'<c r="{xl_col_to_name(index)}', numbers, kind, values, "</v></c>"]
        pieces += [_joined(cell).fill_null("")] if values.null_count else cell
    rows = _joined([*pieces, "</row>"])
    return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]


def _cells(column: pa.Array, strings: SharedStrings) -> tuple[Any, pa.Array]:
    """What stands between each cell's address and its value, and the value."""
    number, text = '"><v>', '" t="s"><v>'
    if pa.types.is_boolean(column.type):
        return '" t="b"><v>', column.cast(pa.int8()).cast(pa.string())
    if pa.types.is_integer(column.type):
        return number, column.cast(pa.string())
    if not pa.types.is_floating(column.type):
        return text, strings.places(column.cast(pa.string()))
    column = column.cast(pa.float64())
    values = column.cast(pa.string())  # the fewest digits that give the number back
    if pc.all(finite := pc.is_finite(column)).as_py() is not False:
        return number, values
    infinities = strings.places(pc.if_else(pc.is_inf(column), values, None))
    return pc.if_else(finite, number, text), pc.if_else(finite, values, infinities)


def _joined(pieces: list[Any]) -> pa.Array:
    return pc.binary_join_element_wise(*pieces, "")
