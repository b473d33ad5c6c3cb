"""The layout of AGEPRO's .INP file: headings in brackets, each over lines of numbers."""

import math
import re
from pathlib import Path, PureWindowsPath

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import Array
from hcrpipe.core.draws import NON_NEGATIVE, Bounds
from hcrpipe.core.errors import InputError
from hcrpipe.core.text import may_be_thousands, opening, read_words, shows_decimal_comma


def is_agepro(path: Path) -> bool:
    """Whether this is a file of AGEPRO, of any version."""
    return path.is_file() and bool(re.match(r"[\s\"]*AGEPRO\W+VERSION", opening(path), re.I))


def filled_lines(text: str) -> list[tuple[int, str]]:
    """Those that are not blank, with their numbers."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, kept) for number, line in lines if (kept := line.strip(' \t,;"'))]


def has_commas(lines: list[tuple[int, str]]) -> bool:
    """Whether some number shows that commas mark decimals."""
    marked = (text for _, text in lines if "," in text)
    return any(shows_decimal_comma(x) for text in marked for x in re.split(r"[\s;]+", text))


class Section:
    """The lines under one heading, read in turn."""

    def __init__(
        self, name: str, path: Path, line: int, decimal_commas: bool, warnings: list[str]
    ) -> None:
        self.name, self._path, self._line = name, path, line
        self._decimal_commas, self.warnings = decimal_commas, warnings
        self.lines: list[tuple[int, str]] = []

    def error(self, cause: str, hint: str) -> InputError:
        """An error at the line last read."""
        return InputError(f"[{self.name}]: {cause}", hint, file=self._path, line=self._line)

    def unsupported(self, what: str, hint: str = "Run this case in AGEPRO.") -> InputError:
        """The refusal of something that AGEPRO does and we do not."""
        return self.error(f"hcrpipe does not support {what}", hint)

    def text(self, what: str) -> str:
        """The next line."""
        if not self.lines:
            raise self.error(f"it ends before {what}", "The file may be cut off.")
        self._line, text = self.lines.pop(0)
        return text

    def numbers(self, count: int, what: str, bounds: Bounds = NON_NEGATIVE) -> Array:
        """The next line, which must hold this many."""
        text = self.text(what)
        words = text.replace(";", " ").split()
        if len(words) != count or re.search(r",(\s|$)|,[^\s;]*,|\.\d*,", text):
            words = re.sub("[;,]", " ", text).split()  # the commas separate, and are not decimal
        if len(words) != count:
            cause = f"{len(words)} values for {what}, not {count}"
            raise self.error(cause, "Check the line against the sizes in [GENERAL].")
        values = np.empty(count)
        for index, word in enumerate(words):
            if may_be_thousands(word) and not self._decimal_commas:
                cause = f"the comma in {word} could mark decimals or thousands"
                raise self.error(cause, "Use a decimal point, and no thousands separator.")
            try:
                values[index] = value = float(word.replace(",", "."))
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise self.error(f"'{word[:40]}' in {what} is not a number", "Write one, as 0.5.")
            if not bounds.holds(value):
                raise self.error(f"{word} in {what} is out of range", f"It must be {bounds}.")
        return values

    def first(self, count: int, what: str, bounds: Bounds = NON_NEGATIVE) -> Array:
        """The next line. As in AGEPRO it may hold more than this many, which gets a warning."""
        text = self.lines[0][1] if self.lines else ""
        if "," in text or (given := len(text.replace(";", " ").split())) <= count:
            return self.numbers(count, what, bounds)
        warning = (
            f"[{self.name}] has {given} values for {what}. As in AGEPRO, the first {count} count."
        )
        self.warnings += [warning] * (warning not in self.warnings)
        return self.numbers(given, what, bounds)[:count]

    def file(self, what: str) -> Path:
        """The next line's path. It is often its author's, so its name is sought nearby too."""
        written, folder = PureWindowsPath(self.text(f"the name of {what}")), self._path.parent
        for place in ((folder / written.as_posix()).parent, folder):
            near = place.iterdir() if place.is_dir() else ()
            for path in sorted(near, key=lambda x: x.name != written.name):
                if path.name.casefold() == written.name.casefold():
                    return path
        raise self.error(f"{what} {written} is not there", f"Put it in {folder}.")

    def number(self, what: str, bounds: Bounds = NON_NEGATIVE) -> float:
        """The next line, which must hold one."""
        return float(self.numbers(1, what, bounds)[0])

    def wholes(self, count: int, what: str, bounds: Bounds = NON_NEGATIVE) -> list[int]:
        """The next line, which must hold this many whole numbers."""
        values = self.numbers(count, what, bounds)
        if (values % 1).any():
            raise self.error(f"{what} must be whole numbers", "Round them.")
        return [int(value) for value in values]

    def finish(self) -> None:
        """Refuse lines that nothing has read, which mean that others were misread."""
        if self.lines:
            self._line = self.lines[0][0]
            raise self.error("this line is one too many", "Check the flags and sizes above it.")


class Sections(dict[str, Section]):
    """A file's sections by name. Asking for one that is absent is bad input."""

    def __init__(self, path: Path) -> None:
        self.path = path
        whole, self.warnings = read_words(path, limits.DATA_BYTES)
        filled = filled_lines(whole)
        if not filled or not re.match(r"AGEPRO\W+VERSION\W+4", filled[0][1], re.IGNORECASE):
            cause = "this is not an input file of AGEPRO 4"
            hint = "Its first line must be AGEPRO VERSION 4.0. For an assessment, use hcrpipe init."
            raise InputError(cause, hint, file=path)
        if "Date & Time of Run:" in whole[:1000] and "[GENERAL]" not in whole.upper():
            raise InputError("this is AGEPRO's report", "Give its input file, the .INP.", file=path)
        commas = has_commas(filled)
        section = Section("", path, 1, commas, self.warnings)
        for number, text in filled[1:]:
            is_title = section.name == "CASEID" and not section.lines
            heading = re.fullmatch(r"(\[?)\s*(\w+)\s*\]\s*([#!].*)?", text)
            if heading and (heading[1] or not is_title):  # AGEPRO takes RECRUIT] too
                section = Section(heading[2].upper(), path, number, commas, self.warnings)
                if self.setdefault(section.name, section) is not section:
                    raise section.error("this section is there twice", "Remove one.")
            elif re.match(r"\[|\w+\s*\]", text) and not is_title:
                cause, hint = (
                    f"'{text[:40]}' is no heading",
                    "Write it as [NAME], alone on its line.",
                )
                raise InputError(cause, hint, file=path, line=number)
            else:
                section.lines.append((number, text))

    def __missing__(self, name: str) -> Section:
        raise InputError(f"[{name}] is missing", "The file may be cut off.", file=self.path)
