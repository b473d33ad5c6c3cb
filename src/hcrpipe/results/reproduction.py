"""Setting published values beside ours."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.study.published import Published

# The sampling error of a quantile over that of the mean, for a normal distribution.
_QUANTILE_ERROR = {"mean": 1.0, "p50": 1.25, "p25": 1.36, "p75": 1.36, "p05": 2.11, "p95": 2.11}
_STANDARD_ERRORS = 2.58  # a 99% interval, as a study lists many values
COLUMNS = ["quantity", "published", "computed", "tolerance", "verdict", "note"]


def reproduce(
    entries: Sequence[Published],
    table: Callable[[str], pd.DataFrame],
    replicates: dict[str, int],
) -> pd.DataFrame:
    """A row per published number. `replicates` are ours, by scenario."""
    rows = []
    for index, entry in enumerate(entries):
        with inside("published", index):
            found = select(table(entry.table), entry.where)
            rows += list(_compare(entry, found, replicates))
    return pd.DataFrame(rows, columns=COLUMNS)


def _compare(
    entry: Published, found: pd.DataFrame, replicates: dict[str, int]
) -> Iterator[tuple[Any, ...]]:
    _require(found, entry.column, "column")
    if any(isinstance(cell, str) for cell in found[entry.column]):
        raise InputError(f"'{entry.column}' holds text", "Name numbers.", place=("column",))
    found = _taken(entry, found)
    if len(found) != len(entry.value):
        cause = f"{len(entry.value)} published values, but {len(found)} rows are selected"
        raise InputError(cause, f"Check 'where' against the table '{entry.table}'.")
    for published, (_, row) in zip(entry.value, found.iterrows(), strict=True):
        computed, tolerance = float(row[entry.column]) * entry.times, entry.tolerance
        if entry.replicates:
            ours = row.get("replicates", replicates[row["scenario"]])
            error = _standard_error(row, entry.column) * np.sqrt(1 + ours / entry.replicates)
            tolerance += _STANDARD_ERRORS * error * abs(entry.times)
        gap = computed - published
        miss = {"equal": abs(gap), "at_least": -gap, "at_most": gap}[entry.relation]
        agrees = miss <= tolerance + 1e-12 * abs(published)
        verdict = "matches" if agrees else "explained" if entry.explanation else "differs"
        bound = (
            "" if entry.relation == "equal" else f"Stated as {entry.relation.replace('_', ' ')}."
        )
        note = " ".join(filter(None, [bound, entry.note, "" if agrees else entry.explanation]))
        yield _name(entry.quantity, row), published, computed, tolerance, verdict, note


def _taken(entry: Published, found: pd.DataFrame) -> pd.DataFrame:
    _require(found, entry.by or entry.column, "by")
    values = found[entry.by or entry.column]
    if entry.take == "each" or found.empty:
        return found
    if entry.take == "rank":
        ranks = values.rank(ascending=False, method="min")
        return select(found.assign(**{entry.column: ranks}), entry.of)
    if entry.take in ("max", "min"):
        return found.loc[[values.idxmax() if entry.take == "max" else values.idxmin()]]
    return found.head(1).assign(**{entry.column: values.agg(entry.take)})


def _standard_error(row: "pd.Series[Any]", column: str) -> float:
    if (own := f"{column.removesuffix('_mean')}_se") in row:
        return float(row[own])
    if column in _QUANTILE_ERROR and "se" in row:
        return float(row["se"]) * _QUANTILE_ERROR[column]
    cause = f"the column '{column}' has no standard error"
    raise InputError(cause, "Remove 'replicates' and give a tolerance.", place=("replicates",))


def select(table: pd.DataFrame, where: dict[str, Any]) -> pd.DataFrame:
    """The rows that match. Those picked by a list come in the list's order."""
    for column, wanted in reversed(where.items()):
        _require(table, column, "where")
        options = wanted if isinstance(wanted, list) else [wanted]
        table = pd.concat([table[table[column] == option] for option in options])
    return table


def _require(table: pd.DataFrame, column: str, key: str) -> None:
    if column not in table:
        raise InputError(f"no column '{column}'", suggest(column, table.columns), place=(key,))


def _name(template: str, row: "pd.Series[Any]") -> str:
    def fill(found: re.Match[str]) -> str:
        value = row.get(found[1], found[0])
        return f"{value:g}" if isinstance(value, float) else str(value)

    return re.sub(r"\{([\w.]+)\}", fill, template)
