"""Joint draws from an MCMC or a bootstrap: a row per draw, and a column per parameter."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.names import quantity_of
from hcrpipe.stocks.reading import QUANTITIES, SHARES
from hcrpipe.stocks.sheets import Sheet, key, read_sheets
from hcrpipe.stocks.stock import span

SEXES = ("female", "male")
_BY_AGE = re.compile(r"(.*?)[\W_]*(?:age)?[\W_]*(\d{1,3})[\])+ ]*", re.IGNORECASE)
_SEX = re.compile(r"(?<![a-z])(fe)?males?(?![a-z])", re.IGNORECASE)
_LABELS = {"", "x", "draw", "iter", "iteration", "chain", "sample", "replicate", "bootstrap", "id"}
_RECRUITMENT = {
    "steepness": "h",
    "unfished_ssb": "ssb0 sb0 s0",
    "unfished_recruits": "r0",
    "recruits": "",
    "breakpoint": "",
    "a": "alpha",
    "b": "beta",
    "shape": "",
    "z_fraction": "zfrac",
    "floor": "",
    "sd": "sigma_r recruitment_sd",
    "autocorrelation": "rho",
}
_PARAMETERS = {key(x): name for name, more in _RECRUITMENT.items() for x in (name, *more.split())}
_HINT = "Head columns as numbers_1, natural_mortality, selectivity_3 or steepness."


class DrawTable(NamedTuple):
    """What was read."""

    by_age: dict[tuple[str, str], Array]
    """[age, draw], by quantity and sex. The sex is empty where it is for both."""
    recruitment: dict[str, Array]
    last_f: Array | None
    rows: int
    unread: list[str]
    """The headings that name nothing known."""


class _Heading(NamedTuple):
    name: str
    sex: str
    age: int | None
    is_log: bool


def read_draws(path: Path, ages: range) -> DrawTable:
    """A quantity has a column for each age, or one for all."""
    sheet = read_sheets(path)[0]
    if len(sheet.rows) < 2:
        raise InputError("there are no draws", "Give headings, then a row per draw.", file=path)
    texts = sheet.rows[0].cells
    if all(len(row.cells) == len(texts) + 1 for row in sheet.rows[1:]):  # R's row names
        texts = ["", *texts]
    columns: dict[tuple[str, str], dict[int | None, Array]] = {}
    unread = []
    for index, text in enumerate(texts):
        if (heading := _heading(text)) is None:
            unread += [text] * (key(text) not in _LABELS)
        elif heading.age in columns.setdefault(heading[:2], {}):
            raise sheet.error(f"'{text}' repeats another column", "Remove one.", sheet.rows[0])
        else:
            columns[heading[:2]][heading.age] = _column(sheet, index, text, heading)
    if not columns:
        raise sheet.error("no heading names anything that can be drawn", _HINT, sheet.rows[0])
    last_f = columns.pop(("f", ""), {}).get(None)
    recruitment = {x: columns.pop((x, ""))[None] for x in _RECRUITMENT if (x, "") in columns}
    by_age = {name: _by_age(sheet, *name, found, ages) for name, found in columns.items()}
    for name, sex in by_age:
        if sex and ((name, "") in by_age or any((name, x) not in by_age for x in SEXES)):
            hint = "Give it for females and for males, or once for both."
            raise sheet.error(f"the sexes of {name} do not add up", hint, sheet.rows[0])
    return DrawTable(by_age, recruitment, last_f, len(sheet.rows) - 1, unread)


def _heading(text: str) -> _Heading | None:
    is_log = bool(logged := re.match(r"(log|ln)[\W_]*", text, re.IGNORECASE))
    text = text[logged.end() :] if logged else text
    if key(text) in ("f", "fbar", "lastf"):
        return _Heading("f", "", None, is_log)
    if key(text) in _PARAMETERS:
        return _Heading(_PARAMETERS[key(text)], "", None, is_log)
    sex = "" if (found := _SEX.search(text)) is None else SEXES[not found[1]]
    text = _SEX.sub("", text).strip(" _.")
    stem, age = (found[1], int(found[2])) if (found := _BY_AGE.fullmatch(text)) else (text, None)
    name = "selectivity" if key(stem) in ("selectivity", "selex", "sel") else quantity_of(stem)
    return _Heading(name, sex, age, is_log) if name in (*QUANTITIES, "selectivity") else None


def _column(sheet: Sheet, index: int, text: str, heading: _Heading) -> Array:
    rows = sheet.rows[1:]
    values = np.array([sheet.number(row, index, text) for row in rows])
    with np.errstate(over="ignore"):
        values = np.exp(values) if heading.is_log else values
    wrong = ~np.isfinite(values) | ((values < 0) & (heading.name != "autocorrelation"))
    wrong |= (values == 0) & (heading.name == "natural_mortality")
    wrong |= (values > 1) & (heading.name in SHARES)
    for at in np.flatnonzero(wrong)[:1]:
        fault = "is missing" if np.isnan(values[at]) else f"cannot be {values[at]:g}"
        raise sheet.error(f"{text} {fault}", "Mend that draw, or remove its row.", rows[at])
    return values


def _by_age(
    sheet: Sheet, name: str, sex: str, found: dict[int | None, Array], ages: range
) -> Array:
    if found.keys() == {None} and name != "numbers":
        return np.tile(found[None], (len(ages), 1))
    if found.keys() != set(ages):
        lacking = [age for age in ages if age not in found]
        fault = f"lacks age {lacking[0]}" if lacking else "has columns for other ages too"
        hint = f"Give a column for each of the ages {span(ages)}."
        raise sheet.error(f"{sex} {name} {fault}".lstrip(), hint, sheet.rows[0])
    return np.array([found[age] for age in ages])
