"""The workbook, as another library reads it."""

import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hcrpipe.report import workbook
from hcrpipe.results.writing import write_table

TEXTS = [
    *("=1+1", "{=A1}", "http://a.b", "12", "<&>\"'", "]]>", " lead", "trail ", "inf", "a\nb\tc"),
    *("Þ鱈🐟", "<r>a & b</r>"),
]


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


def test_text_stays_text(tmp_path):
    path = written(tmp_path, odd=pd.DataFrame({"=text": [*TEXTS, "\x01", "&" * 40_000]}))
    stored = ["=text", *TEXTS, "_x0001_", "&" * 32_767]  # Excel's escape, and its longest text
    assert cells_of(path, "odd") == [[(text, "s")] for text in stored]


def test_each_kind_of_value_has_its_kind_of_cell(tmp_path):
    columns = {
        "number": [-2.5e-300, math.nan, math.inf, -math.inf],
        "whole": [2**40, -7, 0, 1],
        "flag": [True, False, True, False],
        "text": ["a", None, "b", "c"],
    }
    assert cells_of(written(tmp_path, kinds=pd.DataFrame(columns)), "kinds")[1:] == [
        [(-2.5e-300, "n"), (2**40, "n"), (True, "b"), ("a", "s")],
        [(None, "n"), (-7, "n"), (False, "b"), (None, "n")],
        [("inf", "s"), (0, "n"), (True, "b"), ("b", "s")],
        [("-inf", "s"), (1, "n"), (False, "b"), ("c", "s")],
    ]


def test_numbers_keep_16_digits_and_the_file_is_always_the_same(tmp_path):
    random = np.random.default_rng(1)
    numbers = random.normal(size=500) * 10.0 ** random.integers(-30, 30, 500)
    path = written(tmp_path, numbers=pd.DataFrame({"x": numbers}))
    found = [row[0][0] for row in cells_of(path, "numbers")[1:]]
    assert found == pytest.approx(numbers, rel=1e-15, abs=0)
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
