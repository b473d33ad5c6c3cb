"""An object of a binary file in the form that a file for `dget` gives."""

from pathlib import Path
from types import ModuleType

import numpy as np

from hcrpipe.stocks.readers.r import dump
from hcrpipe.stocks.readers.r.objects import LayoutError, RObject
from hcrpipe.stocks.reading import Reading

_VALUES = 5_000_000  # each becomes a Python object


class ListReader:
    """The reader of a .rdat, for the same list after R has read it and saved it."""

    def __init__(self, kind: str, module: ModuleType) -> None:
        self.KIND, self._module = kind, module

    def recognises(self, found: RObject) -> bool:
        """By the names of its items alone, as converting every list would be slow."""
        if found.kind != "list" or not any(names := found.names):
            return False
        return bool(self._module.recognises_node(dump.Node(0, [dump.Node(0)] * len(names), names)))

    def read(self, path: Path, found: RObject) -> Reading:
        """As from the .rdat."""
        reading: Reading = self._module.read_node(path, as_node(found))
        return reading


def as_node(whole: RObject) -> dump.Node:
    """Factors become their labels, and code and environments become NULL."""
    spare = _VALUES

    def convert(found: RObject, depth: int) -> dump.Node:
        nonlocal spare
        node = dump.Node(0)
        if found.kind not in ("numbers", "strings", "list") or depth > dump.DEPTH:
            return node
        if (spare := spare - len(found.values)) < 0:
            raise LayoutError(f"it holds more than {_VALUES:,} values")
        values = np.where(np.isinf(found.vector), np.nan, found.vector).tolist()
        if levels := dict(enumerate(found.slot("levels").strings, 1)):
            values = [levels.get(x, "") for x in values]
        node.items = [*values, *found.strings, *(convert(x, depth + 1) for x in found.items)]
        node.names = found.names
        node.attributes = {name: convert(x, depth + 1) for name, x in found.attributes.items()}
        return node

    return convert(whole, 0)
