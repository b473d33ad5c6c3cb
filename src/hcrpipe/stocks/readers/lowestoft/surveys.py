"""A Lowestoft file of surveys, as SAM's survey.dat.

After two lines of title, each survey has its name; its years; two codes and its season; its ages;
and a row for each year, with the effort and then each age.
"""

import re
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.stocks.readers.lowestoft.file import MOST_YEARS, Table
from hcrpipe.stocks.readers.lowestoft.rows import BLANKS, Line, RowParser

_ROW = re.compile(r"(na|nan|[-+]?[\d.][\d.,ed+-]*)([\s,;#]|$)", re.IGNORECASE)


def read_surveys(
    path: Path, text: str, warnings: list[str], holds_weights: bool = False
) -> list[Table]:
    """Each survey's values over its effort. Weights of observations are taken as they stand."""
    parser = RowParser(path, warnings, as_sam=True, holds_weights=holds_weights)
    blocks: list[list[Line]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if number < 3 or not (line := line.strip()).strip(BLANKS):
            continue
        if not _ROW.match(line):
            blocks.append([])
        if not blocks:
            hint = "It begins with a letter, on line 3."
            raise parser.error(number, "a survey's name belongs here", hint)
        blocks[-1].append((number, line))
    if not blocks:
        raise parser.error(1, "the file ends before the first survey", "It may be cut off.")
    return [_survey(parser, lines) for lines in blocks]


def _survey(parser: RowParser, lines: list[Line]) -> Table:
    name = " ".join(lines[0][1].strip(",;").split())[:80]
    if len(lines) < 4:
        cause = f"'{name}' is read as a survey's name, but no years, season and ages follow it"
        raise parser.error(lines[0][0], cause, "Add them, or remove the line.")
    years = parser.span(lines[1], f"the years of {name}", 0, MOST_YEARS)
    start, end = parser.header(lines[2], 4, f"the season of {name}")[2:]
    if not 0 <= start <= end <= 1:
        cause = f"the season of {name} cannot run from {start:g} to {end:g}"
        raise parser.error(lines[2][0], cause, "Give shares of the year, as in: 1 1 0.5 0.75")
    ages = parser.span(lines[3], f"the ages of {name}", -1, limits.AGES)
    if ages[0] < 0 and len(ages) > 1:
        hint = "For an index of biomass, write -1 -1."
        raise parser.error(lines[3][0], f"the ages of {name} begin at -1", hint)
    rows, numbers = parser.table(lines[4:], years, len(ages) + 1, name, lines[1], has_effort=True)
    effort, caught = rows[:, :1], rows[:, 1:]
    if parser.holds_weights:
        for at in np.flatnonzero((effort != 1) & np.isfinite(effort))[:1]:
            parser.warn(numbers[at], f"the weights of {name} are not divided by the effort.")
        effort = np.ones_like(effort)
    for at in np.flatnonzero(((effort == 0) & (caught > 0)).any(axis=1)):
        raise parser.error(numbers[at], f"{name} has values in {years[at]}, but an effort of 0")
    with np.errstate(over="ignore"):
        values = caught / np.where(effort > 0, effort, np.nan)
    numbers = [lines[3][0], *numbers]
    return Table(name, years, ages, values, parser.path, numbers, lines[1][0], (start + end) / 2)
