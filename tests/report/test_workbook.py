"""The workbook's rows, beside those that XlsxWriter writes cell by cell."""

import json
import math

import numpy as np
import openpyxl
import pandas as pd
import xlsxwriter

from hcrpipe.report import workbook
from hcrpipe.results.writing import write_table

TEXTS = [
    *("=1+1", "{=A1}", "http://a.b", "12", "<&>\"'", "]]>", "", " lead", "trail ", None, "inf"),
    *(
        "a\r\nb\tc",
        "\x00\x01\x1f",
        "_x000D_",
        "_x005F_x000D_",
        "\ufffe\uffff",
        "Þ鱈🐟",
        "&" * 40_000,
    ),
]
NUMBERS = [0.0, -0.0, 1.0, 0.1, -2.5e-300, 1e22, 5e-324, math.nan, math.inf, -math.inf]


def written(folder, **tables):
    for name, table in tables.items():
        (folder / "tables").mkdir(exist_ok=True)
        write_table(folder / "tables", name, [table])
    record = {"format_version": 1, "tables": list(tables)}
    (folder / "provenance.json").write_text(json.dumps(record))
    workbook.write_workbook(folder, folder / "tables.xlsx")
    return folder / "tables.xlsx"


def cells_of(path, name):
    return [[(x.value, x.data_type) for x in row] for row in openpyxl.load_workbook(path)[name]]


def test_cells_are_those_that_xlsxwriter_writes(tmp_path):
    columns = {
        "text": TEXTS,
        "=number": np.resize(NUMBERS, len(TEXTS)).tolist(),
        "whole": [2**40 * i - 7 for i in range(len(TEXTS))],
        "flag": [i % 3 == 0 for i in range(len(TEXTS))],
        "none": [math.nan] * len(TEXTS),
    }
    columns |= {f"past Z {i}": TEXTS[::-1] for i in range(23)}
    with xlsxwriter.Workbook(tmp_path / "plain.xlsx") as book:
        sheet = book.add_worksheet("odd")
        for column, (name, values) in enumerate(columns.items()):
            for row, x in enumerate([name, *values]):
                if isinstance(x, str) or x in (math.inf, -math.inf):
                    sheet.write_string(row, column, str(x))
                elif x is not None and not math.isnan(x):
                    sheet.write(row, column, x)
    path = written(tmp_path, odd=pd.DataFrame(columns))
    assert cells_of(path, "odd") == cells_of(tmp_path / "plain.xlsx", "odd")


def test_numbers_come_back_to_the_bit_and_the_file_is_always_the_same(tmp_path):
    random = np.random.default_rng(1)
    numbers = random.normal(size=500) * 10.0 ** random.integers(-30, 30, 500)
    path = written(tmp_path, numbers=pd.DataFrame({"x": numbers}))
    assert [row[0][0] for row in cells_of(path, "numbers")[1:]] == numbers.tolist()
    first = path.read_bytes()
    workbook.write_workbook(tmp_path, path)
    assert path.read_bytes() == first


def test_a_long_table_is_cut_short_and_an_empty_one_keeps_its_headings(tmp_path, monkeypatch):
    whole = workbook.batches_of
    monkeypatch.setattr(workbook, "CELLS_PER_SHEET", 15)
    monkeypatch.setattr(
        workbook, "batches_of", lambda *x: (b[i : i + 3] for b in whole(*x) for i in (0, 3, 6, 9))
    )
    table = pd.DataFrame({"n": range(10), "name": list("abcdefghij")})
    book = openpyxl.load_workbook(written(tmp_path, long=table, empty=table[:0]), read_only=True)
    assert list(book["long"].values) == [("n", "name"), *zip(range(7), "abcdefg", strict=True)]
    assert list(book["empty"].values) == [("n", "name")]
    note = "Cut short: tables/long.csv has every row."
    assert list(book["contents"].values)[1:] == [("long", 10, 7, note), ("empty", 0, 0, None)]
    book.close()
