"""The errors that users see: each names a place, a cause and what to do."""

import difflib
import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from hcrpipe.core.spellings import in_place_of, our_names

Place: TypeAlias = tuple[str | int, ...]


class InputError(Exception):
    """Input that cannot be used.

    `place` is the way to the value inside a study, such as ("rules", 0, "f"). Code that
    knows more of the surroundings fills in the rest as the error passes through.
    """

    def __init__(
        self,
        cause: str,
        hint: str = "",
        *,
        place: Place = (),
        file: Path | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.hint, self.place, self.file, self.line = cause, hint, place, file, line

    def __str__(self) -> str:
        parts = []
        if self.file is not None:
            parts.append(f"{self.file}, line {self.line}" if self.line else str(self.file))
        if self.place:
            steps = (f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in self.place)
            parts.append("".join(steps).removeprefix("."))
        return ": ".join([*parts, self.cause]) + (f"\n  {self.hint}" if self.hint else "")


class MissingQuantityError(InputError):
    """A rule asked for something that this stock or these estimates do not have."""


class NoEquilibriumError(MissingQuantityError):
    """The stock settles nowhere. It can be projected, but has no MSY or unfished state."""


class NoAssessmentError(InputError):
    """A folder holds nothing that is meant as an assessment."""


class FitError(InputError):
    """An assessment model has no estimates for these data. A command then exits with status 1."""


class RuleError(Exception):
    """A rule raised, or gave advice that cannot be followed."""


class WriteError(OSError):
    """A file could not be written. Nothing of it is left."""

    def __str__(self) -> str:
        if self.errno in (errno.EACCES, errno.EPERM, errno.EBUSY) and Path(self.filename).is_file():
            return (
                f"{self.filename}: cannot be replaced: it is open in another program, or protected"
                "\n  Close it, in Excel for example, and run again. It is as it was."
            )
        full = self.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if full else self.strerror
        hint = "Free some space" if full else "Mend that"
        return f"{self.filename}: cannot be written: {cause}\n  {hint}, or give another --out."


@contextmanager
def inside(*place: str | int) -> Iterator[None]:
    """Prefix the place of any InputError raised here that has no file of its own yet."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.place = (*place, *error.place)
        raise


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint naming the nearest known word, or all of them."""
    choices = list(known)
    # Any percentage will do where one is known.
    usual = [x for x in our_names(word) if x in choices or ("_spr" in x and "f_spr40" in choices)]
    if not usual and (hint := in_place_of(word)):
        return hint
    near = usual or [
        x for x in difflib.get_close_matches(word.lower(), choices) if not _is_another(word, x)
    ]
    if near:
        return f"Did you mean '{near[0]}'?"
    return f"Choose from: {', '.join(choices[:40])}." if choices else "Remove it."


def _is_another(word: str, known: str) -> bool:
    """Whether they share some words but not the rest, as fishing_ and natural_mortality do.

    Long names that share no word must be nearer than short ones, as some letters match by chance.
    """
    ours, theirs = set(word.lower().split("_")), set(known.split("_"))
    a, b = ("_".join(sorted(words)) for words in (ours - theirs, theirs - ours))
    if not ours & theirs and min(len(word), len(known)) > 10:
        return difflib.SequenceMatcher(a=known, b=word.lower()).ratio() < 0.7
    return bool(ours & theirs and a and b) and difflib.SequenceMatcher(a=a, b=b).ratio() < 0.5
