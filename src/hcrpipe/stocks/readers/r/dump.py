"""The data in a file written for R's `dget`, which is parsed and never run.

Only constants, `a:b`, and calls of `c`, `list` and `structure` are understood. That covers what
ADMB2R and VPA/ADAPT write, and what `dput` makes of it.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from hcrpipe.core.errors import InputError

DEPTH = 40
_RANGE_VALUES = 1_000_000  # of all ranges together, as a few characters can ask for any number
# Over ten times those of a large BAM file, and about a second's work each.
_NUMBERS, _OTHER_TOKENS = 4_000_000, 600_000

# C runtimes spell what is not a number in many ways: -1.#IND, 1.#QNAN0e+000, -nan(ind).
_TOKEN = re.compile(
    r"""(?:\s|\#[^\n]*)*+(?:
      (?P<missing>[-+]?(?:\d\.\#\w+(?:[-+]\d+)?
        |(?:(?i:nan)(?:\(\w+\))?|NA(?:_\w+_)?|(?i:inf))(?![\w.]|\s*=)))
    | (?P<range>-?\d{1,9}:-?\d{1,9})
    | (?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?
    | (?P<name>[A-Za-z.][\w.]*+|`[^`]*+`|"[^"\n]*+"|'[^'\n]*+')\s*=
    | (?P<call>[A-Za-z.][\w.]*+)\s*\(
    | (?P<string>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'(?=\s*[,)]|\s*\Z)|'[^\n]*?'(?=\s*[,)]))
    | (?P<word>(?:NULL|TRUE|FALSE)\b)
    | (?P<mark>[,)])
    | (?P<end>\Z)
    | (?P<other>.)
    )""",
    re.VERBOSE | re.ASCII,
)
# Nearly all of a file is runs of plain numbers, which are taken many at a time.
_RUN = re.compile(r"(?:\s*+-?\d++(?:\.\d*+)?+(?:[eE][-+]?\d++)?+,){1,10000}+", re.ASCII)
_EMPTY = ("numeric", "integer", "character", "logical")
_ATTRIBUTES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames"}


@dataclass
class Node:
    """A vector, a matrix (by columns) or a list. NA and infinities are NaN, NULL is empty."""

    line: int
    items: list["float | str | Node"] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    """One for each item, empty where it has none."""
    attributes: dict[str, "Node"] = field(default_factory=dict)

    def starting(self, prefix: str) -> list[tuple[str, "Node"]]:
        """The items whose names start so, in order. R allows a name to repeat."""
        pairs = zip(self.names, self.items, strict=True)
        return [(name, self.wrapped(item)) for name, item in pairs if name.startswith(prefix)]

    def get(self, name: str) -> "Node | None":
        """The first item of this name."""
        return self.wrapped(self.items[self.names.index(name)]) if name in self.names else None

    def wrapped(self, item: "float | str | Node") -> "Node":
        """An item as a node, since in R a constant is a vector of one."""
        return item if isinstance(item, Node) else Node(self.line, [item], [""])


class CutOffError(InputError):
    """The text ends inside the item `names`, after `count` whole values of its vector."""

    names: tuple[str, ...] = ()
    count: int | None = None


def parse(path: Path, text: str) -> Node:
    """The one object that the text holds."""
    parser = _Parser(path, text)
    parser.advance()
    whole = parser.value(0)
    if parser.kind != "end" or not isinstance(whole, Node):
        raise parser.fault("this is not one R object")
    return whole


class _Parser:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text, self.end = path, text, 0
        self.numbers = self.tokens = 0
        self.kind, self.token, self.start = "", "", 0
        self.counted, self.line = 0, 1
        self.spare = _RANGE_VALUES
        self.inside: list[str] = []
        self.count: int | None = None

    def advance(self) -> None:
        match = _TOKEN.match(self.text, self.end)
        assert match  # any character is a token
        self.end, self.tokens = match.end(), self.tokens + 1
        if self.tokens > _OTHER_TOKENS or self.numbers > _NUMBERS:
            raise self.fault("the file holds far more values than an assessment does")
        self.kind = match.lastgroup or ""
        self.token, self.start = match[self.kind], match.start(self.kind)

    def here(self) -> int:
        self.line += self.text.count("\n", self.counted, self.start)
        self.counted = self.start
        return self.line

    def fault(self, cause: str) -> InputError:
        names = tuple(filter(None, self.inside))
        where = f" in {'$'.join(names)}" if names else ""
        # A cut can leave half a word or string, but never the bracket that would close it.
        if self.inside and ")" not in self.text[self.start :]:
            hint = "Copy the file again, or run the assessment again."
            error = CutOffError(
                f"the file is cut off{where}", hint, file=self.path, line=self.here()
            )
            error.names, error.count = names, self.count
            return error
        hint = "Use the file as the assessment program wrote it. R code in it is never run."
        return InputError(cause + where, hint, file=self.path, line=self.here())

    def value(self, depth: int) -> float | str | Node:
        kind, token = self.kind, self.token
        result: float | str | Node
        if kind == "number":
            result = float(token)
        elif kind == "missing":
            result = math.nan
        elif kind == "string":
            result = token[1:-1]
        elif kind == "word":
            result = Node(self.here()) if token == "NULL" else float(token == "TRUE")
        elif kind == "range":
            result = self.sequence(*map(int, token.split(":")))
        elif kind == "call":
            result = self.call(token, depth + 1)
        elif kind == "end":
            raise self.fault("the file holds no data")
        else:
            raise self.fault(f"{self.shown()} is not a value")
        self.advance()
        return result

    def shown(self) -> str:
        return repr(self.text[self.start : self.start + 20].partition("\n")[0])

    def sequence(self, first: int, last: int) -> Node:
        self.spare -= abs(last - first) + 1
        if self.spare < 0:
            raise self.fault(f"the range {self.token} is too long")
        step = 1 if last >= first else -1
        values = range(first, last + step, step)
        return Node(self.here(), [float(x) for x in values], [""] * len(values))

    def call(self, function: str, depth: int) -> Node:
        if depth > DEPTH:
            self.inside.clear()
            raise self.fault(f"brackets are nested more than {DEPTH} deep")
        if function not in ("c", "list", "structure", *_EMPTY):
            raise self.fault(f"{function}() is code, not data")
        node = self.arguments(function, depth)
        if function in _EMPTY:
            return Node(node.line)
        if function != "structure":
            return node
        if not node.items:
            raise self.fault("structure() is empty")
        inner = node.wrapped(node.items[0])
        for name, item in zip(node.names[1:], node.items[1:], strict=True):
            inner.attributes[_ATTRIBUTES.get(name, name)] = node.wrapped(item)
        names = inner.attributes.get("names")
        if names and len(names.items) == len(inner.items) and not any(inner.names):
            inner.names = [str(name) for name in names.items]
        return inner

    def run_of_numbers(self, node: Node) -> None:
        if run := _RUN.match(self.text, self.end):
            cells = run[0].split(",")[:-1]
            node.items += map(float, cells)
            node.names += [""] * len(cells)
            self.end, self.numbers = run.end(), self.numbers + len(cells)

    def arguments(self, function: str, depth: int) -> Node:
        """Read up to the closing bracket."""
        node = Node(self.here())
        self.inside.append("")
        self.advance()
        while self.token != ")":
            self.count = len(node.items) if function == "c" else None
            name = self.inside[-1] = self.token.strip("`\"'") if self.kind == "name" else ""
            if self.kind == "name":
                self.advance()
            item = self.value(depth)
            if function == "c" and isinstance(item, Node):
                node.items += item.items
                node.names += item.names
            else:
                node.items.append(item)
                node.names.append(name)
            if self.token == ",":
                self.run_of_numbers(node)
                self.advance()
            elif self.token != ")":
                raise self.fault(f"a comma is missing before {self.shown()}")
        self.inside.pop()
        self.count = None
        return node
