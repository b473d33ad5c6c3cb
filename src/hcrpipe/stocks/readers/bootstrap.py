"""Bootstrapped numbers at age: a row per bootstrap and a column per age, as in AGEPRO's .BSN."""

from pathlib import Path

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.names import age_of
from hcrpipe.stocks.sheets import read_sheets
from hcrpipe.stocks.stock import span


def read_bootstrap(path: Path, ages: range) -> Array:
    """Numbers as [age, bootstrap]. A first row that lists the ages is a header."""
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
