"""Columns that tell apart the rows of one year and age."""

from collections.abc import Container

from hcrpipe.stocks.names import is_total, is_whole
from hcrpipe.stocks.sheets import Row


def fleet_columns(rows: list[Row], columns: list[int]) -> list[int]:
    """Just one, where it says as much as all do, as a fleet's name does beside its number."""
    count = len({tuple(row.cell(i).lower() for i in columns) for row in rows})
    labels = {i: {row.cell(i).lower() for row in rows} for i in columns}
    enough = [i for i in columns if len(labels[i]) == count]
    return sorted(enough, key=lambda i: not any(map(is_total, labels[i])))[:1] or columns


def fleet_of(row: Row, columns: list[int]) -> str:
    """A row's fleet, in lower case."""
    labels = [row.cell(i).lower() for i in columns]
    return "total" if len(labels) > 1 and all(map(is_whole, labels)) else "/".join(labels)


def fleet_as_written(row: Row, columns: list[int]) -> str:
    """A row's fleet, in its own case."""
    return "/".join(row.cell(i) for i in columns)


def twice_hint(header: list[str], one: Row, two: Row, values: Container[int], plain: str) -> str:
    """Rows that differ in a label are parts of a whole, and to keep one would lose the other."""
    for index, heading in enumerate(header):
        if heading and index not in values and one.cell(index) != two.cell(index):
            return (
                f"The rows differ in the column '{heading}'. If it tells fleets apart, head it "
                "'fleet', and their F and catch are summed. If it tells runs or stocks apart, "
                "keep the rows of one."
            )
    return plain
