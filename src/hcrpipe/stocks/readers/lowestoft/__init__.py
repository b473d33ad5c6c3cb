"""Lowestoft VPA files, by an index file or by SAM's names.

Each has five lines of header: a title; the sex and a type code; the years; the ages; and a format
code, which is 1 for years by ages, 2 for one row by age, 3 for one number and 5 for one per year.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.core.text import may_be_thousands, read_text, shows_decimal_comma
from hcrpipe.stocks.names import quantity_of
from hcrpipe.stocks.reading import Grid, Reading
from hcrpipe.stocks.sheets import key

# An index lists these after the total landings, and they are its type codes 2 to 8.
_INDEX_ORDER = (
    *("catch_numbers", "catch_weight", "weight", "natural_mortality", "maturity"),
    *("f_before_spawning", "m_before_spawning"),
)
# FLR's codes, for a stock with discards.
_CODES = dict(enumerate(_INDEX_ORDER, 2)) | {22: "discards_numbers", 23: "discards_weight"}
_CODES |= {25: "catch_numbers", 26: "catch_weight"}
_RESULTS = {11: "fishing_mortality", 27: "fishing_mortality", 13: "numbers", 28: "numbers"}
_LANDINGS = {2: "landings_numbers", 3: "landings_weight"}
_SAM_NAMES = {"cn", "cw", "dw", "lw", "lf", "mo", "nm", "pf", "pm", "sw", "n", "f"}
_UNITS = {"numbers": r"thousands|millions", "weight": r"kilograms|\bkg\b|\bgrams"}
_LARGEST = 5_000_000  # bytes; larger neighbours are not opened to see whether they belong


class _File(NamedTuple):
    path: Path
    title: str
    code: int
    years: range
    ages: range
    layout: int
    rows: list[tuple[int, str]]


def is_data(text: str) -> bool:
    """Whether this begins with the five lines of header."""
    return _header(Path(), text[:4000]) is not None


def is_index(text: str) -> bool:
    """A title, the sex code, then file names."""
    lines = [line for _, line in _lines(text[:4000])]
    return (
        len(lines) > 3
        and lines[0].strip(" \t,;") in ("1", "2")
        and "." in lines[1].strip("0123456789.")
    )


def holds_stock(folder: Path) -> bool:
    """Whether the folder has any of these files."""
    return any(is_data(text) for text in _texts(folder).values())


def read_grid(path: Path, text: str, reading: Reading) -> Grid:
    """One file, whatever its type code."""
    return _grid(_opened(path, text), reading)


def read_lowestoft(path: Path) -> Reading:
    """From an index file, or from a folder or any file in it. N and F are sought beside them."""
    texts = _texts(path if path.is_dir() else path.parent)
    indices = [path] if is_index(texts.get(path, "")) else [p for p in texts if is_index(texts[p])]
    if len(indices) > 1:
        cause = f"there are several index files: {', '.join(p.name for p in indices)}"
        raise InputError(cause, "Point at one of them.", file=path)
    if indices:
        files = _from_index(indices[0], texts[indices[0]])
    else:
        named = {p: x for p, x in texts.items() if key(plain(p).stem) in _SAM_NAMES or is_data(x)}
        files = _identified([_opened(p, x) for p, x in named.items()], by_name=True)
    others = [file for p, text in texts.items() if (file := _header(p, text)) and _result(file)]
    files = _identified([file for file in others if _result(file) not in files], False) | files
    reading = Reading("lowestoft", [*indices, *(file.path for file in files.values())], {})
    for name, file in files.items():
        reading.grids[name] = _grid(file, reading)
        if unit := re.search(_UNITS.get(name, r"$^"), file.title.lower() + " "):
            reading.units[name] = unit[0]
    return reading


def _texts(folder: Path) -> dict[Path, str]:
    found = {}
    for path in sorted(folder.iterdir()):
        if plain(path) != path and plain(path).exists():
            continue  # a packed copy
        if path.is_file() and path.stat().st_size < _LARGEST and not path.name.startswith("."):
            try:
                found[path] = read_text(path, _LARGEST)
            except InputError:
                continue  # a neighbour that is not text
    return found


def _from_index(index: Path, text: str) -> dict[str, _File]:
    files: list[_File] = []
    for number, line in _lines(text)[1:]:
        name = line.strip(' \t,;"').replace("\\", "/")
        if set(name) <= {"*"}:
            continue
        beside = {p.name.lower(): p for p in index.parent.iterdir()}
        path = index.parent / name
        path = path if path.is_file() else beside.get(path.name.lower(), path)
        # Past the first eight come tuning data and starting values, which a stock does not need.
        if len(files) < 8 and not path.is_file():
            cause = f"it lists {name}, which is not there"
            raise InputError(cause, "Put it beside the index.", file=index, line=number)
        content = read_text(path, limits.DATA_BYTES) if path.is_file() else ""
        if len(files) < 8 or is_data(content):
            files.append(_opened(path, content))
    if len({file.code for file in files[:8]}) < len(files[:8]):
        return dict(zip(_INDEX_ORDER, files[1:], strict=False))  # its type codes say nothing
    return _identified(files, by_name=False)


def _result(file: _File) -> str | None:
    """Code 12 is N in some programs and F in others."""
    if key(plain(file.path).stem) in ("n", "f"):
        return quantity_of(plain(file.path).stem)
    if file.code == 12:
        is_f = re.search(r"mortality|harvest|\bf\b", file.title.lower())
        return "fishing_mortality" if is_f else "numbers"
    return _RESULTS.get(file.code)


def _identified(files: list[_File], by_name: bool) -> dict[str, _File]:
    """SAM ignores type codes, so in its folders only the names can be trusted."""
    sam = by_name and any(key(plain(file.path).stem) in _SAM_NAMES - {"n", "f"} for file in files)
    codes = _CODES | (_LANDINGS if any(file.code in (25, 26) for file in files) else {})
    names = [
        _result(x) or (quantity_of(plain(x.path).stem) if sam else codes.get(x.code)) for x in files
    ]
    if by_name and len({*filter(None, names)}) < len([*filter(None, names)]):
        # The codes clash, as where SAM's names follow the stock's: cod_cw.dat and cod_dw.dat.
        ends = [re.split(r"[\W_]", plain(file.path).stem.lower())[-1] for file in files]
        if len({*ends} & _SAM_NAMES) > len(files) / 2:
            pairs = zip(ends, files, strict=True)
            names = [quantity_of(x) if x in _SAM_NAMES else _result(file) for x, file in pairs]
    found: dict[str, _File] = {}
    for file, name in zip(files, names, strict=True):
        if name and found.setdefault(name, file) is not file:
            cause = f"{found[name].path.name} and {file.path.name} both hold {name}"
            raise InputError(cause, "Move one away, or mend its type code.", file=file.path, line=2)
    return found


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines after the title that hold anything, without their comments."""
    bare = ((n, re.split(r"[#!]", line)[0].strip()) for n, line in enumerate(text.split("\n"), 1))
    found = [(number, line) for number, line in bare if line.strip(",;")]
    untitled = found and found[0][0] > 1 and re.fullmatch(r"[\d\s,;]+", found[0][1])
    return found if untitled else found[1:]


def _header(path: Path, text: str) -> _File | None:
    lines = _lines(text)
    header: list[int] = []
    for (_, line), count in zip(lines, (2, 2, 2, 1), strict=False):
        numbers = re.split(r"[\s,;]+", re.split(r"[^\d\s,;]", line)[0].strip(" \t,;"))
        if len(numbers) != count or not all(x.isdecimal() and len(x) < 5 for x in numbers):
            return None
        if count == 2 and re.match(r"[\d\s,;]*\d\.\d*[1-9]", line):
            return None  # a row of a table, such as 1,0.03
        header += map(int, numbers)
    if len(header) < 7:
        return None
    _, code, first, last, youngest, oldest, layout = header
    title = text.lstrip().partition("\n")[0]
    return _File(
        path, title, code, range(first, last + 1), range(youngest, oldest + 1), layout, lines[4:]
    )


def _opened(path: Path, text: str) -> _File:
    file = _header(path, text)
    if file is None or not file.years or not 0 < len(file.ages) <= limits.AGES:
        hint = (
            "It needs five lines: a title, '1' and a type code, the years, the ages, a format code."
        )
        raise InputError("its header is not that of a Lowestoft file", hint, file=path, line=2)
    return file


def _grid(file: _File, reading: Reading) -> Grid:
    if file.layout not in (1, 2, 3, 5):
        hint = "Use 1 (years by ages), 2 (one row by age), 3 (one number) or 5 (one per year)."
        raise InputError(f"unknown format code {file.layout}", hint, file=file.path, line=5)
    years = tuple(file.years) if file.layout in (1, 5) else None
    ages = tuple(file.ages) if file.layout in (1, 2) else None
    height, width = len(years or "1"), len(ages or "1")
    rows = _rows(file, width)
    cells = [(number, cell) for number, row in rows for cell in row]
    if not any(shows_decimal_comma(cell) for _, cell in cells):
        for number, cell in (x for x in cells if may_be_thousands(x[1])):
            cause = f"the comma in {cell} could mark decimals or thousands"
            hint = "Use a decimal point, and no thousands separator."
            raise InputError(cause, hint, file=file.path, line=number)
    if len(cells) == height * width and len(rows) != height:  # long rows run on to further lines
        rows = [
            (cells[i][0], [x for _, x in cells[i : i + width]]) for i in range(0, len(cells), width)
        ]
    values = np.full((height, width), np.nan)
    lines: dict[tuple[int, int], int] = {}
    for index, year in enumerate(file.years[:height]):
        if index == len(rows):
            cause = f"there is no row for year {year}, from age {file.ages[0]} on"
            raise InputError(cause, "It may be cut off. If not, mend its years.", file=file.path)
        number, row = rows[index]
        row = row[1:] if len(row) == width + 1 and row[0] == str(year) else row
        if len(row) > width and not math.isnan(_number(row[width])):
            cause = f"year {year} has more than the {width} values that the header promises"
            raise InputError(cause, "Mend the row, or the header.", file=file.path, line=number)
        values[index, : len(row)] = [_number(cell) for cell in row[:width]]
        lines |= {(year, age): number for age in (file.ages[: len(row)] if ages else file.ages)}
    if any(row != rows[0][1] or years for _, row in rows[height:]):
        cause = f"has {len(rows)} rows, but its header calls for {height}"
        reading.warnings.append(f"{file.path.name} {cause}. The rest are not read.")
    return Grid(values, years, ages, file.path, lines)


def _rows(file: _File, width: int) -> list[tuple[int, list[str]]]:
    """Each line's cells, less its year if all have theirs in front."""
    pairs = zip(file.years, file.rows, strict=False)
    starts = [re.match(rf"{year}[\s,;]", line) for year, (_, line) in pairs]
    dated = len(starts) > 1 and all(starts)
    return [(number, _split(line, width + dated)[dated:]) for number, line in file.rows]


def _split(line: str, width: int) -> list[str]:
    """Commas are decimal marks if the row has enough cells without them."""
    if (
        len(slots := re.split(r" *[\t;] *", line)) == width
        and "" in slots
        and " " not in "".join(slots)
    ):
        return slots  # a spreadsheet's row with an empty cell
    cells = re.split(r"[\s;]+", line.strip(" \t,;"))
    if len(cells) >= width and not any(x.endswith(",") or x.count(",") > 1 for x in cells):
        return cells
    return re.split(r"\s*,\s*|[\s;]+", line.strip(" \t,;"))


def _number(text: str) -> float:
    try:
        return float(text.lower().replace(",", ".").replace("d", "e"))  # Fortran's 1.0D+03
    except ValueError:
        return math.nan
