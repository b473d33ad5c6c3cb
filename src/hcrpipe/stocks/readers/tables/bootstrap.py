"""Bootstrapped numbers at age: a row per bootstrap and a column per age, as in AGEPRO's .BSN."""

from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import read_text
from hcrpipe.stocks.names import age_of
from hcrpipe.stocks.sheets import read_sheets
from hcrpipe.stocks.stock import span


def read_bootstrap(path: Path, ages: range) -> Array:
    """Numbers as [age, bootstrap]. A first row that lists the ages is a header."""
    plain = _read_plain(path, ages) if path.suffix.lower() == ".bsn" else None
    return _read_table(path, ages) if plain is None else plain


def _read_plain(path: Path, ages: range) -> Array | None:
    """The quick way, for a file of nothing but rows of numbers between spaces."""
    rows = [row for line in read_text(path, limits.DATA_BYTES).split("\n") if (row := line.split())]
    try:
        numbers = np.array(rows, float)
    except ValueError:
        return None
    fits = numbers.shape[1:] == (len(ages),) and ((numbers >= 0) & (numbers < np.inf)).all()
    return numbers.T.copy() if fits and not (numbers[:3] == ages).all(axis=1).any() else None


def _read_table(path: Path, ages: range) -> Array:
    sheet = read_sheets(path)[0]
    rows, skipped = sheet.rows, 0
    for index, row in enumerate(rows[:3]):
        if [age_of(cell) for cell in row.cells[-len(ages) :]] == list(ages):
            rows = rows[index + 1 :]
            skipped = max(len(rows[0].cells) - len(ages), 0) if rows else 0  # row names
            break
    if not rows:
        raise InputError("there are no numbers", "Give a row per bootstrap.", file=path)
    numbers = np.empty((len(ages), len(rows)))
    for index, row in enumerate(rows):
        if len(row.cells) != len(ages) + skipped:
            cause = f"{len(row.cells) - skipped} values for the {len(ages)} ages {span(ages)}"
            raise sheet.error(cause, "Give one per age. The file may be cut off.", row)
        for column, age in enumerate(ages):
            numbers[column, index] = value = sheet.number(row, skipped + column, f"age {age}")
            if not 0 <= value < np.inf:
                raise sheet.error(
                    f"the number at age {age} is negative or missing", "Mend it.", row
                )
    return numbers
