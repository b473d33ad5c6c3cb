"""What moved between two versions of one table."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hcrpipe.core.arrays import AnyArray, Array, ratio

FALSE_ALARMS = 0.01  # the chance that chance alone fails a table
COLUMNS = ["row", "column", "stored", "now", "change", "relative", "standard_errors"]
_NAMING = (
    *("analysis", "scenario", "selection", "rule", "label", "other", "metric", "name"),
    *("quantity", "key", "kind", "method", "parameter", "class", "year", "age", "replicate"),
    *("fleet", "option", "alternative", "run", "deadline", "question"),
)
_ROUNDING = 1e-9


class Sizes(NamedTuple):
    """The replicates behind the stored and the new values, by scenario, where they are known."""

    stored: Mapping[str, int]
    now: Mapping[str, int]


def standard_errors(columns: list[str]) -> dict[str, str]:
    """Each column that has a standard error, with the column of that."""
    found = {}
    for name in columns:
        error = "se" if name in ("mean", "difference") else f"{name.removesuffix('_mean')}_se"
        if error in columns:
            found[name] = error
    return found


def differences(
    name: str, stored: pd.DataFrame, now: pd.DataFrame, tolerance: float, sizes: Sizes | None
) -> pd.DataFrame:
    """A row of COLUMNS for each value, row or column that differs. New columns are allowed.

    With `sizes`, only values that have a standard error are compared, and within that.
    """
    lost = [{"column": x, "stored": "a column", "now": "missing"} for x in stored if x not in now]
    shared = [str(x) for x in stored if x in now]
    pairs = {x: _alike(stored[x], now[x]) for x in shared}
    before, after = (pd.DataFrame({x: pair[i] for x, pair in pairs.items()}) for i in (0, 1))
    keys = _keys(name, shared)
    old, new = _matched(before, after, keys)
    found = [
        pd.DataFrame(lost),
        _rows(before, keys, old[new < 0]).assign(stored="a row", now="missing"),
        _rows(after, keys, new[old < 0]).assign(stored="missing", now="a row"),
    ]
    both = (old >= 0) & (new >= 0)
    before, after = before.take(old[both]), after.take(new[both])
    errors = standard_errors(shared)
    counts = _counts(now, new[both], sizes) if sizes else None
    for column in errors if counts else (x for x in shared if x not in keys):
        a, b = before[column].to_numpy(), after[column].to_numpy()
        if a.dtype != float:
            at = np.flatnonzero(a != b)
            found.append(_rows(before, keys, at).assign(column=column, stored=a[at], now=b[at]))
            continue
        with np.errstate(all="ignore"):
            change, scale = b - a, np.maximum(np.maximum(abs(a), abs(b)), 1)
            allowed, se = tolerance * scale, np.zeros(len(a))
            if column in errors and before[errors[column]].dtype == float:
                se = _error(
                    before[errors[column]].to_numpy(), after[errors[column]].to_numpy(), counts
                )
            if counts:
                reach = _critical(len(a) * len(errors), counts) * se
                allowed = np.maximum(allowed, reach + _ROUNDING * scale)
            near = (abs(change) <= allowed) & np.isfinite(change)
            at = np.flatnonzero(~(near | (a == b) | (np.isnan(a) & np.isnan(b))))
            sized = {
                "relative": ratio(change, abs(a), np.nan),
                "standard_errors": ratio(change, se, np.nan),
            }
        values = {"stored": a, "now": b, "change": change, **sized}
        found.append(
            _rows(before, keys, at).assign(column=column, **{k: v[at] for k, v in values.items()})
        )
    return pd.concat([x for x in found if len(x)] or found, ignore_index=True).reindex(
        columns=COLUMNS
    )


def _alike(stored: pd.Series, now: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Both as numbers if both can be, or else as text, less what saving as CSV does to it."""
    try:
        return _numbers(stored), _numbers(now)
    except pa.ArrowInvalid:
        return _text(stored), _text(now)


def _numbers(column: pd.Series) -> pd.Series:
    if pd.api.types.is_bool_dtype(column) or not pd.api.types.is_numeric_dtype(column):
        text = _text(column)
        cells = pa.array(text.mask(text.isin(["", "NA"])), pa.string())
        return pd.Series(np.asarray(pc.cast(cells, pa.float64())), dtype=float)
    return column.astype(float)


def _text(column: pd.Series) -> pd.Series:
    text = column.astype("str").fillna("").str.removeprefix("'").str.strip()
    return text.mask(text.isin(["TRUE", "True", "FALSE", "False"]), text.str.lower())


def _keys(name: str, columns: list[str]) -> list[str]:
    """The columns that say which row is which. In `best`, the label is the answer."""
    after = "quantity" if name == "assessment_error" else "metric"
    is_long = name.startswith("performance") or name == "assessment_error"
    swept = columns[: columns.index(after)] if is_long and after in columns else []
    answer = "label" if name in ("best", "best_weighted") else None
    return [x for x in columns if x in (*_NAMING, *swept) and x != answer]


def _matched(stored: pd.DataFrame, now: pd.DataFrame, keys: list[str]) -> tuple[AnyArray, AnyArray]:
    """Row numbers in both, -1 where one lacks the row. Rows with the same keys pair in order."""
    both = pd.concat([stored[keys], now[keys]], ignore_index=True)
    group = (
        both.groupby(keys, dropna=False, sort=False).ngroup() if keys else pd.Series(0, both.index)
    )
    sides = [
        pd.DataFrame(
            {"group": x.to_numpy(), "turn": x.groupby(x).cumcount().to_numpy()}
        ).reset_index()
        for x in (group.iloc[: len(stored)], group.iloc[len(stored) :])
    ]
    joined = sides[0].merge(sides[1], "outer", on=["group", "turn"]).fillna(-1)
    return joined["index_x"].to_numpy(int), joined["index_y"].to_numpy(int)


def _rows(table: pd.DataFrame, keys: list[str], at: AnyArray) -> pd.DataFrame:
    """Some rows' names."""
    shown = [x for x in keys if x != "rule" or "label" not in keys]
    cells = table[shown].take(at).itertuples(index=False, name=None)
    names = [
        ", ".join(
            x if isinstance(x, str) else f"{k}={x:.12g}"
            for k, x in zip(shown, row, strict=True)
            if x == x and x != ""
        )
        for row in cells
    ]
    return pd.DataFrame({"row": names if shown else [f"row {i + 1}" for i in table.index[at]]})


def _counts(now: pd.DataFrame, rows: AnyArray, sizes: Sizes) -> tuple[Array, Array]:
    """Each row's replicates, before and now; NaN where they are not known."""
    names = _text(now["scenario"] if "scenario" in now else pd.Series("", now.index)).take(rows)
    return np.array(names.map(sizes.stored), float), np.array(names.map(sizes.now), float)


def _error(stored: Array, now: Array, counts: tuple[Array, Array] | None) -> Array:
    """The standard error of the difference of two independent runs.

    A small run may see no case of a rare event, and so claim no error at all. Where the replicates
    are known, both runs are given the larger of their two spreads.
    """
    a, b = np.nan_to_num(stored) ** 2, np.nan_to_num(now) ** 2
    if counts is None:
        return np.sqrt(a + b)
    m, n = counts
    return np.sqrt(np.fmax(a + b, np.maximum(a * m, b * n) * (1 / m + 1 / n)))


def _critical(comparisons: int, counts: tuple[Array, Array]) -> Array:
    """How many standard errors are too many, by Student's t with Bonferroni's correction."""
    from scipy.special import stdtrit  # slow to import

    freedom, which = np.unique(
        np.nan_to_num(counts[0] + counts[1] - 2, nan=1e6), return_inverse=True
    )
    return np.asarray(-stdtrit(freedom.clip(1), FALSE_ALARMS / 2 / max(comparisons, 1))[which])
