"""Setting published values beside ours."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hcrpipe.core.errors import InputError, inside, suggest
from hcrpipe.study.published import Published

# The sampling error of a quantile over that of the mean, for a normal distribution.
_QUANTILE_ERROR = {"mean": 1.0, "p50": 1.25, "p25": 1.36, "p75": 1.36, "p05": 2.11, "p95": 2.11}
_STANDARD_ERRORS = 2.58  # a 99% interval, as a study lists many values
COLUMNS = [
    *("quantity", "published", "computed", "tolerance", "verdict", "note"),
    *("relation", "standing", "counted"),
]
STANDINGS = _AS_PRINTED, _INFERRED, _KNOWN_CAUSE, _NO_CAUSE = (
    "holds as printed",
    "holds under an inferred setting",
    "differs for a known cause",
    "differs for no known cause",
)
_VERDICTS = dict(zip(STANDINGS, ("matches", "matches", "explained", "differs"), strict=True))


class _Compared(NamedTuple):
    quantity: str
    published: float
    computed: float
    tolerance: float
    agrees: bool


def reproduce(
    entries: Sequence[Published],
    table: Callable[[str], pd.DataFrame],
    replicates: dict[str, int],
) -> pd.DataFrame:
    """A row per published number, and a second where it needs its fallback.

    `replicates` are ours, by scenario.
    """
    rows = []
    for index, entry in enumerate(entries):
        with inside("published", index):
            rows += list(_rows(entry, table(entry.table), replicates))
    return pd.DataFrame(rows, columns=COLUMNS)


def count_standings(table: pd.DataFrame) -> dict[str, int]:
    """How many published values have each standing. Each counts once, by its best."""
    if "standing" in table:
        found = table.loc[table["counted"].astype(bool), "standing"]
    else:  # results of release 0.1.0, which knew no inferred settings
        found = table["verdict"].map({v: k for k, v in _VERDICTS.items() if k != _INFERRED})
    return {standing: int((found == standing).sum()) for standing in STANDINGS}


def describe_standings(table: pd.DataFrame) -> str:
    """The four counts as a sentence."""
    counts = count_standings(table)
    parts = [
        f"{n:,} {name if n == 1 else name.replace('s ', ' ', 1)}" for name, n in counts.items()
    ]
    return f"Published values: {', '.join(parts[:-1])} and {parts[-1]}."


def _rows(
    entry: Published, table: pd.DataFrame, replicates: dict[str, int]
) -> Iterator[tuple[Any, ...]]:
    printed = list(_compare(entry, table, replicates))
    again, setting = printed, ""
    if fallback := entry.fallback:
        where = {k: v for k, v in (entry.where | fallback.where).items() if v is not None}
        changed = entry.model_copy(update={"where": where, "times": entry.times * fallback.times})
        with inside("fallback"):
            again, setting = list(_compare(changed, table, replicates)), fallback.inferred
    for first, second in zip(printed, again, strict=True):
        if first.agrees:
            yield _row(entry, first, _INFERRED if entry.inferred else _AS_PRINTED)
        elif second.agrees:
            cause = f"The next row reproduces it, and is the one counted. It infers: {setting}"
            yield _row(entry.model_copy(update={"counted": False}), first, _KNOWN_CAUSE, cause)
            second = second._replace(quantity=f"{first.quantity}, under the inferred setting")
            both = " ".join(filter(None, [entry.inferred, setting]))
            yield _row(entry.model_copy(update={"inferred": both}), second, _INFERRED)
        else:
            standing = _KNOWN_CAUSE if entry.explanation else _NO_CAUSE
            yield _row(entry, first, standing, entry.explanation)


def _row(entry: Published, found: _Compared, standing: str, cause: str = "") -> tuple[Any, ...]:
    bound = "" if entry.relation == "equal" else f"Stated as {entry.relation.replace('_', ' ')}."
    inferred = entry.inferred and f"Inferred: {entry.inferred}"
    note = " ".join(filter(None, [bound, entry.note, inferred, cause]))
    numbers = found.quantity, found.published, found.computed, found.tolerance
    return *numbers, _VERDICTS[standing], note, entry.relation, standing, entry.counted


def _compare(
    entry: Published, table: pd.DataFrame, replicates: dict[str, int]
) -> Iterator[_Compared]:
    def measured(row: "pd.Series[Any]", column: str) -> tuple[float, float]:
        """Our value, and the standard error of its difference from the published one."""
        if not entry.replicates:
            return float(row[column]), 0.0
        ours = row.get("replicates", replicates[row["scenario"]])
        error = _standard_error(row, column) * np.sqrt(1 + ours / entry.replicates)
        return float(row[column]), error

    found = _taken(entry, _numbers(table, entry.where, entry.column))
    if len(found) != len(entry.value):
        cause = f"{len(entry.value)} published values, but {len(found)} rows are selected"
        raise InputError(cause, f"Check 'where' against the table '{entry.table}'.")
    less, less_error = 0.0, 0.0
    if entry.minus:
        with inside("minus"):
            other = _numbers(table, entry.minus.where, entry.minus.column)
            if len(other) != 1:
                raise InputError(f"{len(other)} rows are selected", "Make 'where' select one.")
            less, less_error = measured(other.iloc[0], entry.minus.column)
    for published, (_, row) in zip(entry.value, found.iterrows(), strict=True):
        value, error = measured(row, entry.column)
        computed = (value - less) * entry.times
        sampling = _STANDARD_ERRORS * np.hypot(error, less_error) * abs(entry.times)
        tolerance, gap = entry.tolerance + sampling, computed - published
        miss = {"equal": abs(gap), "at_least": -gap, "at_most": gap}[entry.relation]
        agrees = miss <= tolerance + 1e-12 * abs(published)
        yield _Compared(_name(entry.quantity, row), published, computed, tolerance, agrees)


def _numbers(table: pd.DataFrame, where: dict[str, Any], column: str) -> pd.DataFrame:
    found = select(table, where)
    _require(found, column, "column")
    if any(isinstance(cell, str) for cell in found[column]):
        raise InputError(f"'{column}' holds text", "Name numbers.", place=("column",))
    return found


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
