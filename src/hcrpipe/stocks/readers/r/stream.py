"""The objects in a file of R's `save` or `saveRDS`, which is parsed and never run.

The format is that of "Serialization Formats" in R Internals, versions 2 and 3. Functions,
calls and bytecode are stepped over.

The `rdata` package does not serve: version 1.1.0 fails on the bytecode inside SAM and WHAM fits,
takes no bound on what a file unpacks to, and needs xarray.
"""

import re
import struct
from pathlib import Path

import numpy as np

from hcrpipe.core import limits
from hcrpipe.core.arrays import AnyArray
from hcrpipe.core.errors import InputError
from hcrpipe.core.packing import opened, too_large, unpacked
from hcrpipe.core.text import check_size
from hcrpipe.stocks.readers.r.objects import NULL, RObject, named_list

_HEADER = re.compile(
    rb"(?P<workspace>RD[XBA][23]\r?\n)?"
    rb"(?:(?P<binary>[XB])\n(?=\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n)"
)

# R's codes for the types of object.
_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _CHARACTERS, _STRINGS = 1, 2, 4, 6, 9, 16
_BYTECODE, _POINTER, _WEAK_REFERENCE, _S4, _ALTREP, _NIL, _REFERENCE = 21, 22, 23, 25, 238, 254, 255
_REPEAT, _FIRST_OF_REPEATS = 243, 244
_CELLS = (_PAIRLIST, 3, 5, _CALL, 17)  # and closures, promises and dots
_CELLS_WITH_ATTRIBUTES = (239, 240)
_CELLS_IN_BYTECODE = (_PAIRLIST, _CALL, _REPEAT, _FIRST_OF_REPEATS, *_CELLS_WITH_ATTRIBUTES)
_LISTS, _PRIMITIVES, _PACKAGES = (19, 20), (7, 8), (247, 248, 249)
_SINGLETONS = (241, 242, 250, 251, 252, 253)
_NUMBERS = {10: "i4", 13: "i4", 14: "f8"}
_OTHER_WIDTHS = {15: 16, 24: 1}  # complex and raw
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1 = 1 << 9, 1 << 10, 1 << 14

_OTHER = RObject("other", (), {})


def is_r_file(path: Path) -> bool:
    """By its first bytes, whatever its name."""
    if not path.is_file():
        return False
    with opened(path) as stream:
        return bool(_HEADER.match(stream.read(32)))


def load(path: Path) -> RObject:
    """The file's objects as a list. The one object of `saveRDS` has an empty name."""
    check_size(path, limits.DATA_BYTES)
    data = unpacked(path, limits.DATA_BYTES)
    header = _HEADER.match(data)
    if not header or not header["binary"]:
        cause = "this is not one of R's data files" if data else "the file is empty"
        cause = "it was saved with ascii = TRUE, which is not read" if header else cause
        raise InputError(cause, "Save it again in R, with save() or saveRDS().", file=path)
    parser = _Parser(path, data, header.end(), ">" if header["binary"] == b"X" else "<")
    try:
        whole = parser.whole()
    except struct.error:
        raise parser.cut_off() from None
    return whole if header["workspace"] else named_list([("", whole)])


def _word(symbol: RObject) -> str:
    return (symbol.values[0] or "") if symbol.kind == "symbol" else ""


class _Parser:
    def __init__(self, path: Path, data: bytes, start: int, order: str) -> None:
        self.path, self.data, self.at, self.order = path, data, start, order
        self.one, self.two = (struct.Struct(order + x).unpack_from for x in ("i", "ii"))
        self.references: list[RObject] = []
        self.spare_objects, self.spare_bytes = limits.R_OBJECTS, limits.DATA_BYTES - len(data)

    def cut_off(self) -> InputError:
        return InputError("the file is cut off", "Copy it again.", file=self.path)

    def damaged(self) -> InputError:
        cause = f"the file is damaged near byte {self.at:,} of its data"
        return InputError(cause, "Copy it again, or save it again in R.", file=self.path)

    def past(self, cause: str) -> InputError:
        return InputError(cause, "Save the assessment alone, with saveRDS().", file=self.path)

    def spend(self, objects: int, depth: int = 0) -> None:
        self.spare_objects -= objects
        if self.spare_objects < 0:
            raise self.past(f"the file holds more than {limits.R_OBJECTS:,} objects")
        if depth > limits.R_DEPTH:
            raise self.past(f"its objects are nested more than {limits.R_DEPTH} deep")

    def integer(self) -> int:
        value: int = self.one(self.data, self.at)[0]
        self.at += 4
        return value

    def length(self, width: int) -> int:
        """A count of things of at least this many bytes, which the file must have room for."""
        count = self.integer()
        if count == -1:
            count = (self.integer() << 32) + self.integer() % 2**32
        if count < 0:
            raise self.damaged()
        if self.at + count * width > len(self.data):
            raise self.cut_off()
        return count

    def skip(self, width: int) -> None:
        count = self.length(width)
        self.at += count * width

    def whole(self) -> RObject:
        version = self.integer()
        self.at += 8  # the versions of R that wrote it and that can read it
        if version == 3:
            self.skip(1)  # the name of the writer's encoding
        return self.item(0)

    def item(self, depth: int) -> RObject:
        flags = self.integer()
        code = flags & 0xFF
        self.spend(1, depth)
        if code == _REFERENCE:
            index = flags >> 8 or self.integer()
            if not 0 < index <= len(self.references):
                raise self.damaged()
            return self.references[index - 1]
        if code == _NIL:
            return NULL
        if code in _CELLS:
            pairs = self.cells(flags, depth + 1)
            return named_list(pairs) if code == _PAIRLIST else _OTHER
        if code == _SYMBOL:
            self.references.append(RObject("symbol", self.strings(1), {}))
            return self.references[-1]
        if code in _SINGLETONS:
            return _OTHER
        if code in _PACKAGES:
            self.at += 4
            self.strings(self.length(8))
            self.references.append(_OTHER)
            return _OTHER
        if code == _ENVIRONMENT:
            return self.environment(depth + 1)
        if code == _ALTREP:
            found = self.expanded(self.item(depth + 1), self.item(depth + 1))
        else:
            found = self.body(code, depth + 1)
        if flags & _HAS_ATTRIBUTES or code == _ALTREP:
            found.attributes = dict(self.pairs(depth + 1))
        return found

    def body(self, code: int, depth: int) -> RObject:
        """An object of a type whose attributes follow it."""
        if code in _NUMBERS:
            dtype = np.dtype(self.order + _NUMBERS[code])
            values = np.frombuffer(self.data, dtype, self.length(dtype.itemsize), self.at)
            self.at += values.nbytes
            return RObject("numbers", values, {})
        if code == _STRINGS:
            return RObject("strings", self.strings(self.length(8)), {})
        if code in _LISTS:
            self.spend(count := self.length(4))
            self.spare_objects += count  # each is counted again as it is read
            items = []
            for _ in range(count):
                items.append(self.item(depth))  # a comprehension is one more frame
            return RObject("list", items, {})
        if code in _OTHER_WIDTHS or code in _PRIMITIVES:
            self.skip(_OTHER_WIDTHS.get(code, 1))
        elif code == _CHARACTERS:
            self.at -= 4
            self.strings(1)
        elif code == _BYTECODE:
            self.at += 4  # the size of its table of repeats
            self.bytecode(depth)
        elif code in (_POINTER, _WEAK_REFERENCE):
            self.references.append(_OTHER)
            for _ in range(2 * (code == _POINTER)):
                self.item(depth)
        elif code != _S4:
            raise self.damaged()
        return RObject("s4" if code == _S4 else "other", (), {})

    def strings(self, count: int) -> list[str | None]:
        self.spend(count // 4)  # they cost far less time and memory than other objects
        found: list[str | None] = []
        data, at, two = self.data, self.at, self.two
        for _ in range(count):
            flags, size = two(data, at)
            at += 8
            if flags & 0xFF != _CHARACTERS or size < -1:
                raise self.damaged()
            if size < 0:
                found.append(None)
                continue
            raw = data[at : (at := at + size)]
            try:
                found.append(raw.decode("cp1252" if flags & _LATIN1 else "utf-8"))
            except UnicodeDecodeError:
                found.append(raw.decode("cp1252", errors="replace"))
        if at > len(data):
            raise self.cut_off()
        self.at = at
        return found

    def pairs(self, depth: int) -> list[tuple[str, RObject]]:
        """A pairlist that may be empty."""
        flags = self.integer()
        if flags & 0xFF not in (_PAIRLIST, _NIL):
            raise self.damaged()
        return [] if flags & 0xFF == _NIL else self.cells(flags, depth)

    def cells(self, flags: int, depth: int) -> list[tuple[str, RObject]]:
        """A chain of cells, in a loop so that its length does not count as depth."""
        found = []
        while flags & 0xFF in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.item(depth)
            tag = self.item(depth) if flags & _HAS_TAG else NULL
            found.append((_word(tag), self.item(depth)))
            flags = self.integer()
        if flags & 0xFF != _NIL:
            self.at -= 4
            found.append(("", self.item(depth)))
        return found

    def environment(self, depth: int) -> RObject:
        # It is known before its contents are, as they may refer to it.
        found = RObject("environment", [], {})
        self.references.append(found)
        self.at += 4  # whether it is locked
        _parent, frame, table, _attributes = [self.item(depth) for _ in range(4)]
        chains = [frame, *table.items]
        self.spend(sum(len(x.items) for x in chains))
        whole = named_list(
            [p for x in chains if x.items for p in zip(x.names, x.items, strict=True)]
        )
        found.values, found.attributes = whole.values, whole.attributes
        return found

    def bytecode(self, depth: int) -> None:
        self.item(depth)
        for _ in range(self.length(4)):
            if (code := self.integer()) == _BYTECODE:
                self.bytecode(depth + 1)
            else:
                self.call_in_bytecode(code, depth + 1)

    def call_in_bytecode(self, code: int, depth: int) -> None:
        while code in _CELLS_IN_BYTECODE:
            if code == _REPEAT:
                self.at += 4
                self.spend(1)
                return
            if code == _FIRST_OF_REPEATS:
                self.at += 4
                code = self.integer()
            if code in _CELLS_WITH_ATTRIBUTES:
                self.item(depth)
            self.item(depth)
            self.call_in_bytecode(self.integer(), depth + 1)
            code = self.integer()
        self.item(depth)

    def expanded(self, info: RObject, state: RObject) -> RObject:
        """A vector that R stores in a short form (ALTREP)."""
        name = _word(info.items[0]) if info.items else ""
        inner = state.items[0] if state.items else NULL
        if name in ("compact_intseq", "compact_realseq"):
            if state.vector.size != 3 or not (abs(state.vector) < 2**53).all():
                raise self.damaged()
            count, first, step = state.vector.tolist()
            self.spare_bytes -= 8 * max(int(count), 0)
            if self.spare_bytes < 0:
                raise too_large(self.path, limits.DATA_BYTES)
            values: AnyArray = first + step * np.arange(max(int(count), 0))
            return RObject("numbers", values, {})
        if name == "deferred_string":
            self.spend(len(inner.values) // 4)
            words = [None if x != x else f"{x:.15g}" for x in inner.vector.tolist()]
            return RObject("strings", words, {})
        if name.startswith("wrap_"):
            return RObject(inner.kind, inner.values, {})
        return RObject("other", (), {})
