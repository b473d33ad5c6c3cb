"""Lowestoft VPA files, by an index file or by SAM's names."""

import re
from pathlib import Path

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import plain
from hcrpipe.core.text import read_text
from hcrpipe.stocks.names import quantity_of
from hcrpipe.stocks.readers.lowestoft.file import (
    LowestoftFile,
    as_grid,
    filled_lines,
    is_data,
    opened,
    weighted_by,
    with_header,
)
from hcrpipe.stocks.reading import Reading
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


def is_index(text: str) -> bool:
    """A title, the sex code, then file names."""
    lines = [line for _, line in filled_lines(text[:4000])]
    return (
        len(lines) > 3
        and lines[0].strip(" \t,;") in ("1", "2")
        and "." in lines[1].strip("0123456789.")
    )


def holds_stock(folder: Path) -> bool:
    """Whether the folder has any of these files."""
    return any(is_data(text) for text in _texts(folder).values())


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
        prefixes = {_prefix(p) for p, x in texts.items() if is_data(x)} - {None}
        named = {
            p: x
            for p, x in texts.items()
            if key(plain(p).stem) in _SAM_NAMES or is_data(x) or _prefix(p) in prefixes
        }
        files = _identified([opened(p, x) for p, x in named.items()], by_name=True)
    others = [file for p, text in texts.items() if (file := with_header(p, text)) and _result(file)]
    files = _identified([file for file in others if _result(file) not in files], False) | files
    reading = Reading("lowestoft", [*indices, *(file.path for file in files.values())], {})
    for name, file in files.items():
        reading.grids[name] = as_grid(file, reading)
        if unit := re.search(_UNITS.get(name, r"$^"), file.title.lower() + " "):
            reading.units[name] = unit[0]
    return reading


def _prefix(path: Path) -> tuple[str, str] | None:
    """What stands before and after SAM's name in a file's, as in cod_pf.dat.

    A file that is named like the others belongs to the stock, even if its header has a slip.
    """
    found = re.fullmatch(r"(.+[\W_])([a-z]+)(\.\w+)", plain(path).name.lower())
    return (found[1], found[3]) if found and found[2] in _SAM_NAMES else None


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
    if any(re.split(r"[\W_]", plain(path).stem.lower())[-1] == "cn" for path in found):
        # The weights of SAM's observations have the header of cn.dat, but are no part of a stock.
        return {path: text for path, text in found.items() if not weighted_by(path)}
    return found


def _from_index(index: Path, text: str) -> dict[str, LowestoftFile]:
    files: list[LowestoftFile] = []
    for number, line in filled_lines(text)[1:]:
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
            files.append(opened(path, content))
    if len({file.code for file in files[:8]}) < len(files[:8]):
        return dict(zip(_INDEX_ORDER, files[1:], strict=False))  # its type codes say nothing
    return _identified(files, by_name=False)


def _result(file: LowestoftFile) -> str | None:
    """Code 12 is N in some programs and F in others."""
    if key(plain(file.path).stem) in ("n", "f"):
        return quantity_of(plain(file.path).stem)
    if file.code == 12:
        is_f = re.search(r"mortality|harvest|\bf\b", file.title.lower())
        return "fishing_mortality" if is_f else "numbers"
    return _RESULTS.get(file.code)


def _identified(files: list[LowestoftFile], by_name: bool) -> dict[str, LowestoftFile]:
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
    found: dict[str, LowestoftFile] = {}
    for file, name in zip(files, names, strict=True):
        if name and found.setdefault(name, file) is not file:
            cause = f"{found[name].path.name} and {file.path.name} both hold {name}"
            raise InputError(cause, "Move one away, or mend its type code.", file=file.path, line=2)
    return found
