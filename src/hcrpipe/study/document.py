"""Reading YAML into plain data, remembering the line of every value."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, Place
from hcrpipe.core.text import read_words, shell_word
from hcrpipe.stocks.sources import Sources

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# YAML 1.2's scalars. Under 1.1, 1e-4 would be text, 010 would be 8 and a rule named No, false.
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?\d[\d_]{0,30}")
_FLOAT = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)(e[-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)")
_CURLY_QUOTES = re.compile("[\u201c\u201e](.*)[\u201d\u201c]|\u2018(.*)\u2019")


@dataclass(eq=False)
class Document:
    """A study as plain data, with lower-case keys."""

    data: Any
    path: Path | None = None
    lines: dict[Place, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    """About the file itself, such as an encoding that had to be assumed."""
    awaited: tuple[str, ...] = ()
    """Reference points that an analysis is yet to give. Scenarios are read again when it has."""

    @cached_property
    def sources(self) -> Sources:
        """The data files that the study names, each read once."""
        return Sources(self.folder)

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return (self.path.parent if self.path else Path()).absolute()

    @contextmanager
    def locating(self, override: Place = ()) -> Iterator[None]:
        """Give errors their file and line; in a scenario's `override`, if it sets the value."""
        try:
            yield
        except InputError as error:
            if error.file is None:
                place = error.place
                if (
                    override
                    and place
                    and self._depth((*override, *place)) - len(override)
                    >= max(self._depth(place), 1)
                ):
                    place = (*override, *place)
                error.place, error.file = place, self.path
                error.line = self.lines.get(place[: self._depth(place)], 1)
            raise

    def _depth(self, place: Place) -> int:
        return next((n for n in range(len(place), 0, -1) if place[:n] in self.lines), 0)


def read_document(path: Path) -> Document:
    """Read a YAML file, refusing duplicate keys and anything that expands past the limits."""
    try:
        document = _parsed(path)
    except InputError:
        _refuse_assessment(path)
        raise
    if not (isinstance(document.data, dict) and document.data.keys() & {"stock", "rules"}):
        _refuse_assessment(path)
    return document


def _refuse_assessment(path: Path) -> None:
    """Name the command that was meant, if this is an assessment and not a faulty study."""
    from hcrpipe.stocks.readers import (
        agepro_commands,
        agepro_file,
        is_assessment,
        projection_file,
        report_set,
    )

    hints = []
    if path.is_dir():
        cause = "this is a folder, not a study"
        studies = sorted(x for x in path.iterdir() if x.suffix.lower() in (".yaml", ".yml"))
        hints += [f"Name a study in it, such as {shell_word(x)}." for x in studies[:1]]
    if case := agepro_file(path):
        cause = "this is an AGEPRO projection, not a study"
        hints.append(agepro_commands(case))
    elif is_assessment(path) or projection_file(path) or report_set(path):
        cause = "this is an assessment, not a study"
        hints.append(f"Write a study of it with: hcrpipe init {shell_word(path)}")
    elif path.is_dir():
        hints.append("To write a study of an assessment: hcrpipe init PATH")
    if hints:
        raise InputError(cause, "\n  ".join(hints), file=path) from None


def _parsed(path: Path) -> Document:
    text, warnings = read_words(path, limits.STUDY_BYTES)
    return parse_document(text, path, warnings)


def parse_document(text: str, path: Path, warnings: Sequence[str] = ()) -> Document:
    """A study's text, as if it were saved at this path."""
    builder = _Builder(path, yaml.parse(re.sub(r"(?m)(?<=\S)\t+", " ", text), _LOADER))
    try:
        return Document(builder.document(), path, builder.lines, list(warnings))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"not valid YAML: {getattr(error, 'problem', None) or error}",
            "Line up a section's keys with spaces, close every bracket, and quote text that holds "
            ": or #.",
            file=path,
            line=mark.line + 1 if mark else 1,
        ) from None


def _key(text: str, under: object) -> str:
    """Keys are our words, in any letter case, but for the names of fleets."""
    is_name = under in ("fleets", "shares") and text.lower() != "sweep"
    return text if is_name else text.lower()


def lower_keys(data: Any, under: str = "") -> Any:
    """Data from Python, in the form that a file would give."""
    if isinstance(data, dict):
        keys = (_key(str(key), under) for key in data)
        return {key: lower_keys(value, key) for key, value in zip(keys, data.values(), strict=True)}
    if hasattr(data, "tolist"):
        return data.tolist()
    if isinstance(data, list | tuple | range):
        return [lower_keys(item) for item in data]
    return str(data) if isinstance(data, Path) else data


class _Builder:
    def __init__(self, path: Path, events: Iterator[yaml.Event]) -> None:
        self.path, self.events = path, events
        self.lines: dict[Place, int] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.count = self.deepest = 0

    def document(self) -> Any:
        found = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                found.append(self.node(event, ()))
                if len(found) > 1 and found[-1] is not None:
                    raise self.error(event, "a second document", "Keep one study to a file.")
        return found[0] if found else None

    def node(self, event: Any, place: Place) -> Any:
        before, self.count = self.count, self.count + 1
        outer, self.deepest = self.deepest, len(place)
        self.lines.setdefault(place, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"unknown alias *{event.anchor}", "Define it first.")
            value, size, height = self.anchors[str(event.anchor)]
            self.count, self.deepest = self.count + size, len(place) + height
        if self.deepest > limits.YAML_DEPTH:
            raise self.error(event, f"nested over the limit of {limits.YAML_DEPTH}", "Flatten it.")
        if self.count > limits.YAML_VALUES:
            cause = f"the file expands to over the limit of {limits.YAML_VALUES:,} values"
            raise self.error(event, cause, "Use fewer aliases, or ranges for long lists.")
        if isinstance(event, yaml.ScalarEvent):
            is_name = place[-1:] == ("name",) and bool(event.value)
            value = read_scalar(event.value, is_text=bool(event.style) or is_name)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.node(item, (*place, i)) for i, item in enumerate(self.children())]
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(place)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.count - before, self.deepest - len(place)
        self.deepest = max(self.deepest, outer)
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self.children():
            if type(event).__name__ != "ScalarEvent":
                raise self.error(event, "a key must be a word", "Write key: value.")
            key = _key(event.value.strip(), place[-1] if place else "")
            if key in own:
                cause = f"duplicate key '{key}', first given on line {self.lines[(*place, key)]}"
                raise self.error(event, cause, "Keep one of the two.")
            self.lines[(*place, key)] = event.start_mark.line + 1
            own[key] = self.node(next(self.events), (*place, key))
        bases = own.get("<<", [])
        bases = bases if isinstance(bases, list) else [bases]
        if all(isinstance(base, dict) for base in bases):
            own.pop("<<", None)
            for base in bases:
                own |= {key: value for key, value in base.items() if key not in own}
        return own

    def error(self, event: Any, cause: str, hint: str) -> InputError:
        return InputError(cause, hint, file=self.path, line=event.start_mark.line + 1)


def read_scalar(text: str, is_text: bool = False) -> Any:
    """A number, true, false or None if the text is one, and else the text."""
    word = text.lower()
    if quoted := _CURLY_QUOTES.fullmatch(text):
        return quoted[1] or quoted[2] or ""
    if is_text:
        return text
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word.replace("_", ""))
    if _FLOAT.fullmatch(word):
        return float(word.replace("_", ""))
    return float(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else text
