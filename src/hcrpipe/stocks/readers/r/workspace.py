"""Finding the assessments among an R file's objects, and reading the one that is meant."""

import hashlib
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from hcrpipe.core.errors import InputError
from hcrpipe.stocks.readers import asap, bam, flr, sam, vpa, wham
from hcrpipe.stocks.readers.flr import points
from hcrpipe.stocks.readers.r.nodes import ListReader
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject
from hcrpipe.stocks.readers.r.stream import load
from hcrpipe.stocks.reading import Reading


class Reader(Protocol):
    """Of one kind of object."""

    KIND: str

    def recognises(self, found: RObject) -> bool:
        """Whether it is of this kind."""

    def read(self, path: Path, found: RObject) -> Reading:
        """Raises LayoutError if it is not as this kind should be."""


READERS: tuple[Reader, ...] = (
    flr,
    sam,
    wham,
    ListReader("BAM fit", bam),
    ListReader("VPA fit", vpa),
    ListReader("ASAP fit", asap),
)

_KINDS = "From R's files, hcrpipe reads an FLStock, and the fits of SAM, WHAM, BAM, ASAP and VPA."
_DEPTH, _SHOWN = 20, 100


class Candidate(NamedTuple):
    """An assessment in a file."""

    name: str
    """The way to it, as R writes it."""
    found: RObject
    reader: Reader


def read(path: Path, wanted: str | None) -> Reading:
    """The file's only assessment, or the one of this name or number."""
    with chosen(path, wanted) as ((name, found, reader), others, whole):
        reading: Reading = reader.read(path, found)
        if [x for x in whole.items if flr.recognises(x)] == [found]:
            points.add_from_beside(whole, reading)
    if name or others:
        rest = f" The file has {others} more, of inputs only." if others else ""
        reading.notes.insert(0, f"The stock is the {reader.KIND} {name}.{rest}")
    return reading


@contextmanager
def chosen(path: Path, wanted: str | None) -> Iterator[tuple[Candidate, int, RObject]]:
    """The assessment that is meant, how many were passed over, and all the file's objects.

    A fault that is met in its layout is given the names of the file and the object.
    """
    whole, what = load(path), "an object"
    try:
        with np.errstate(all="ignore"):
            candidate, others = _choose(path, whole, wanted)
            what = f"the {candidate.reader.KIND} {candidate.name}".rstrip()
            yield candidate, others, whole
    except LayoutError as error:
        hint = "Save it as the assessment made it, or write its tables to CSV files."
        raise InputError(f"{what} cannot be read: {error}", hint, file=path) from None


def _choose(path: Path, whole: RObject, wanted: str | None) -> tuple[Candidate, int]:
    every = list(_candidates(whole))
    if not every:
        raise _nothing(path, whole)
    matches = [] if wanted is None else _distinct(_named(every, wanted := str(wanted).strip()))
    if len(matches) == 1:
        return matches[0], 0
    distinct = _distinct(every)
    if wanted is None:
        # An FLStock of inputs is often saved beside the fit that was made from it.
        fits = [
            x for x in distinct if not flr.recognises(x.found) or flr.is_assessed(x.found)
        ] or distinct
        if len(fits) == 1:
            return fits[0], len(distinct) - 1
        cause = f"the file holds {len(distinct)} stocks"
    else:
        if (
            not matches
            and re.fullmatch(r"[1-9][0-9]{0,8}", wanted)
            and int(wanted) <= len(distinct)
        ):
            return distinct[int(wanted) - 1], 0
        cause = f"{len(matches) or 'none'} of the file's stocks go by '{wanted}'"
    names = [f"{i} {x.name or x.reader.KIND}" for i, x in enumerate(distinct[:_SHOWN], 1)]
    raise InputError(
        f"{cause}: {', '.join(names)}{', ...' * (len(distinct) > _SHOWN)}",
        "Give the name or the number of one, as object under 'stock' in the study. "
        "For inspect and init, write --set object=NAME.",
        file=path,
    )


def _candidates(whole: RObject) -> Iterator[Candidate]:
    """The outermost first. What lies inside an assessment, such as its peels, is not another."""
    waiting, seen = deque([("", whole, 0)]), set()
    while waiting:
        name, found, depth = waiting.popleft()
        if id(found) in seen or depth > _DEPTH:
            continue
        seen.add(id(found))
        if reader := next((x for x in READERS if x.recognises(found)), None):
            yield Candidate(name, found, reader)
            continue
        labels = found.names
        counts = Counter(labels)
        for place, (label, item) in enumerate(zip(labels, found.items, strict=False), 1):
            if item.items or item.kind == "s4":
                step = f"${label[:200]}" if label and counts[label] == 1 else f"[[{place}]]"
                step = "" if found is whole and labels == [""] else step
                waiting.append(((name + step).removeprefix("$"), item, depth + 1))
        for label, item in found.attributes.items():
            if item.items or item.kind == "s4":
                waiting.append((f"{name}@{label[:200]}".removeprefix("@"), item, depth + 1))


def _named(every: list[Candidate], wanted: str) -> list[Candidate]:
    """By the whole way, else by its end, else by an FLStock's own name."""
    text = wanted.casefold()
    ends = (f"${text}", f"@{text}", *([text] if text.startswith("[[") else []))
    return (
        [x for x in every if x.name == wanted]
        or [x for x in every if x.name.casefold() == text]
        or [x for x in every if x.name.casefold().endswith(ends)]
        or [x for x in every if [s.casefold() for s in x.found.slot("name").strings] == [text]]
    )


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    if len(candidates) < 2:
        return candidates
    first: dict[bytes, Candidate] = {}
    for candidate in candidates:
        first.setdefault(_digest(candidate.found), candidate)
    return list(first.values())


def _digest(whole: RObject) -> bytes:
    """Of its data, whatever it is called."""
    digest, waiting = hashlib.sha256(), [whole]
    while waiting:
        found = waiting.pop()
        if found.kind != "environment":
            digest.update(found.vector.tobytes() + repr(found.strings).encode())
            waiting += found.items
            waiting += [x for k, x in sorted(found.attributes.items()) if k not in ("name", "desc")]
    return digest.digest()


def _nothing(path: Path, whole: RObject) -> InputError:
    near = [whole, *whole.items, *(x for item in whole.items for x in item.items[:_SHOWN])]
    if any(
        x["settings"] and (x["timeseries"] or x["kobe"] or x["jagsdata"]) for x in near[:10_000]
    ):
        return InputError(
            "this is a JABBA model, which has biomass but no numbers or F at age",
            _KINDS,
            file=path,
        )
    held = [
        f"{name} ({(item.classes or [item.kind])[0]})".lstrip()
        for name, item in zip(whole.names[:8], whole.items, strict=False)
    ]
    cause = f"no assessment is found among its objects: {', '.join(held) or 'it has none'}"
    return InputError(cause, _KINDS, file=path)
