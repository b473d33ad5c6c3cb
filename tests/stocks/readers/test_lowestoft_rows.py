"""A row that shifts is never read in silence, in SAM's data files or in other Lowestoft files."""

import random
from pathlib import Path

import numpy as np
import pytest
from support import seeds

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers.lowestoft import read_lowestoft
from hcrpipe.stocks.readers.lowestoft.file import as_grid, opened, sam_table
from hcrpipe.stocks.readers.lowestoft.surveys import read_surveys
from hcrpipe.stocks.reading import Reading

PATH = Path("cn.dat")
READERS = ("sam", "survey", "stock")


def read(reader, text):
    """The first year, the first age, the values and the warnings."""
    reading = Reading("lowestoft", [], {})
    if reader == "stock":
        found = as_grid(opened(PATH, text), reading)
    elif reader == "sam":
        found = sam_table(PATH, text, reading.warnings)
    else:
        found = read_surveys(PATH, text + "Next\n2001 2001\n1 1 0 0\n1 1\n1 5\n", reading.warnings)[
            0
        ]
    return found.years[0], found.ages[0], found.values.tolist(), reading.warnings


def as_file(reader, years, ages, rows, separator=" "):
    years, ages = separator.join(map(str, years)), separator.join(map(str, ages))
    header = ["Trawl", years, "1 1 0 0", ages] if reader == "survey" else [years, ages, "1"]
    return "\n".join(["Title", "1 2", *header, *(separator.join(row) for row in rows), ""])


def slip(rng, years, ages, rows):
    """Make one slip in place, in one row or in all."""
    at = rng.randrange(len(rows))
    row, column = rows[at], rng.randrange(len(rows[at]))
    cells = [(row, column)] if rng.random() < 0.5 else [(r, c) for r in rows for c in range(len(r))]
    match kind := rng.randrange(13):
        case 0:
            mark = rng.choice([" ", ",", "\xa0", "\u202f", "'"])
            for r, c in cells:
                whole = r[c].replace(",", ".").partition(".")[0]
                r[c] = f"{int(whole):,}".replace(",", mark) + r[c][len(whole) :]
        case 1 | 2:
            for r, c in cells:
                r[c] = r[c].replace(".", "," if kind == 1 else ". ")
        case 3:
            del row[column]
        case 4:
            row.insert(column, rng.choice([row[column], "0", "NA"]))
        case 5:
            rows[at : at + 1] = [row[:column], row[column:]]
        case 6:
            rows[at : at + 2] = [[cell for r in rows[at : at + 2] for cell in r]]
        case 7:
            del rows[at]
        case 8:
            rows.insert(at, row)
        case 9:
            rng.choice([years, ages])[rng.randrange(2)] += rng.choice([-1, 1])
        case 10:
            first = rng.choice([1, years[0], years[0] + 1])
            rows[:] = [[str(label), *r] for label, r in enumerate(rows, first)]
        case 11:
            rows[:] = [r[1:] for r in rows]
        case 12 if len(rows) != len(row):
            rows[:] = [list(x) for x in zip(*rows, strict=True)]


@pytest.mark.parametrize("seed", seeds(5, 40))
def test_a_slip_is_refused_or_noted_by_line_or_changes_nothing(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(100):
        reader, separator = rng.choice(READERS), rng.choice([" ", "  ", "\t", ";", ",", ", "])
        height, width, digits = rng.randint(4, 12), rng.randint(2, 6), rng.choice([0, 1, 2, 4])
        values = [[10 ** rng.uniform(0.5, 6.5) for _ in range(width)] for _ in range(height)]
        mark = "." if "," in separator else rng.choice(".,")
        rows = [[f"{x:.{digits}f}".replace(".", mark) for x in row] for row in values]
        rows = [["1", *row] if reader == "survey" else row for row in rows]
        years, ages = [1991, 1990 + height], [1, width]
        right = read(reader, as_file(reader, years, ages, rows, separator))
        np.testing.assert_allclose(right[2], np.round(values, digits))
        assert not right[3]
        slip(rng, years, ages, rows)
        try:
            found = read(reader, text := as_file(reader, years, ages, rows, separator))
        except InputError as error:
            refused += 1
            line = error.line
            assert line, text
        else:
            assert found == right or ", line " in str(found[3]), text
    assert refused > 30


@pytest.mark.parametrize("reader", ["sam", "stock"])
@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        (["1 059\t2 752\t30", "1 231\t3 172\t31", "1 063\t4 256\t32"], 6, "If '1 059' is one"),
        (["1 159 20 30", "1 231 21 31", "1 163 22 32"], 6, "there are 4 values"),
        (["10 20 30", "11 21", "12 22 32 42"], 7, "there are 2 values"),
        (["0,5 1,5 2,5", "0,6 1", "0,7 1,7 2,7"], 7, "there are 2 values"),
        (["10\t20\t30", "1 059\t\t31", "12\t22\t32"], 7, "'1 059' stands where"),
        (["10 20 30", "1,059.5 31", "12 22 32"], 7, "thousands separator"),
        (["0,5 1,5 2,5", "0,6 1.059 2", "0,7 1,7 2,7"], 7, "the point in 1.059"),
        (["0,5,1,5,2,5", "0,6,1,6,2,6", "0,7,1,7,2,7"], 6, "there are 6 values"),
        (["10 20 30", "10 20 30", "11 21 31", "12 22 32"], 7, "repeats the one before"),
        (["10 20 30", "12 22 32"], 7, "has 2 rows, but its header calls for 3"),
        (["1992 10 20 30", "1993 11 21 31", "1994 12 22 32"], 6, "1991 begins with 1992"),
        (["1991 20 30", "1992 21 31", "1993 22 32"], 6, "begin with their years"),
    ],
)
def test_a_row_that_shifts_is_refused(reader, rows, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(reader, as_file(reader, [1991, 1993], [1, 3], [[row] for row in rows]))
    assert caught.value.line == line


@pytest.mark.parametrize("reader", ["sam", "stock"])
@pytest.mark.parametrize(
    "body",
    [
        "1 2.5 3\n4 5 6",
        "1 2.5\n3\n4 5\n6",
        "1991,1,2.5,3\n1992,4,5,6",
        "1;2,5;3 # a comment\n4, 5, 6,",
        "1.0D+00 2.5 3\n\n4 5 6\n\x1a",
    ],
)
def test_ordinary_ways_to_write_rows(reader, body):
    found = read(reader, as_file(reader, [1991, 1992], [1, 3], [[body]]))
    assert found == (1991, 1, [[1, 2.5, 3], [4, 5, 6]], [])


def test_columns_that_sam_drops_are_dropped_with_a_warning():
    rows = [["2", "10.5", "21", "3.5"], ["2", "11.5", "23", "4.5"]]
    *_, values, (warning,) = read("survey", as_file("survey", [1991, 1992], [1, 2], rows))
    assert values == [[5.25, 10.5], [5.75, 11.5]]
    assert warning.startswith("cn.dat, line 7: the rows of Trawl have 4 values")


def test_a_stocks_last_rows_of_missing_values_are_not_years():
    text = as_file("stock", [1991, 1993], [1, 2], [["1", "2"], ["3", "NA"], ["NA", "NA"]])
    assert as_grid(opened(PATH, text), Reading("lowestoft", [], {})).years == (1991, 1992)


def test_a_file_with_a_slip_in_its_header_is_not_passed_over(tmp_path):
    (tmp_path / "cod_nm.dat").write_text("M\n1 5\n1991 1993\n1 2\n3\n0.2\n")
    (tmp_path / "cod_pf.dat").write_text("Share\n1 7\n1 991 1993\n1 2\n3\n0.4\n")
    with pytest.raises(InputError, match=r"cod_pf\.dat, line 2: its header"):
        read_lowestoft(tmp_path)
