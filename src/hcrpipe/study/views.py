"""Checking the columns that a study's figures, lead and published values name."""

from collections.abc import Callable, Collection, Iterator

from hcrpipe.core.errors import InputError, Place, suggest
from hcrpipe.engine.metric_names import METRICS
from hcrpipe.study.study import Study


def named_columns(study: Study) -> dict[str, set[str]]:
    """By table."""
    found: dict[str, set[str]] = {}
    for _, table, _, column in _named(study):
        found.setdefault(table, set()).add(column)
    return found


def check_columns(study: Study, columns_of: Callable[[str], Collection[str] | None]) -> None:
    """`columns_of` gives a table's, or None where they are not known yet."""
    for place, table, key, column in _named(study):
        try:
            known = columns_of(table)
        except InputError as error:
            raise InputError(error.cause, error.hint, place=(*place, "table")) from None
        if known is not None and column not in known:
            near = f"{column}_mean" if column in (*METRICS, *study.outline.metrics) else column
            raise InputError(
                f"'{table}' has no column '{column}'", suggest(near, known), place=(*place, key)
            )


def _named(study: Study) -> Iterator[tuple[Place, str, str, str]]:
    for index, figure in enumerate(study.outline.figures):
        keys = {"x": [figure.x], "y": figure.y, "colour": figure.colour, "panels": figure.panels}
        for key, columns in (keys | {"where": list(figure.where)}).items():
            yield from ((("figures", index), figure.table, key, column) for column in columns)
    for index, entry in enumerate(study.outline.published):
        keys = {"column": [entry.column], "by": [entry.by] if entry.by else []}
        keys["of"] = list(entry.of) if entry.take == "rank" else []
        keys["fallback"] = list(entry.fallback.where) if entry.fallback else []
        keys["minus"] = [*entry.minus.where, entry.minus.column] if entry.minus else []
        for key, columns in (keys | {"where": list(entry.where)}).items():
            yield from ((("published", index), entry.table, key, column) for column in columns)
    for name, cell in study.outline.lead.values.items() if study.outline.lead else ():
        for key, columns in {"column": [cell.column], "where": list(cell.where)}.items():
            yield from ((("lead", "values", name), cell.table, key, column) for column in columns)
