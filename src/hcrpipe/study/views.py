"""Checking the columns that a study's figures and published values name."""

from collections.abc import Callable, Collection, Iterator

from hcrpipe.core.errors import InputError, Place, suggest
from hcrpipe.engine.metrics import ALWAYS_MEASURED, METRICS, STATISTICS
from hcrpipe.study.study import Study


def foreseen_columns(study: Study, table: str) -> list[str] | None:
    """The columns that a table can have, if that is known before anything is simulated."""
    swept = [axis.column for rule in study.rules for axis in rule.axes if axis.swept]
    names = ["scenario", "rule", *swept, *(x for case in study.cases for x in case.swept)]
    measured = [*study.outline.metrics, *ALWAYS_MEASURED]
    wide = [*names, "variant", "label", *(f"{m}_{x}" for m in measured for x in ("mean", "se"))]
    return {
        "performance": [*names, "metric", *STATISTICS],
        "reference_points": ["scenario", "name", "value"],
        "summary": wide,
        "pareto": wide,
        "best": [*wide, "selection", "meets_limits"],
    }.get(table)


def check_columns(study: Study, columns_of: Callable[[str], Collection[str] | None]) -> None:
    """`columns_of` gives a table's, or None where they are not known yet."""
    for place, table, key, column in _named(study):
        try:
            known = columns_of(table)
        except InputError as error:
            raise InputError(error.cause, error.hint, place=(*place, "table")) from None
        if known is not None and column not in known:
            near = f"{column}_mean" if column in METRICS else column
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
        for key, columns in (keys | {"where": list(entry.where)}).items():
            yield from ((("published", index), entry.table, key, column) for column in columns)
