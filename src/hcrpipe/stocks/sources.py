"""The data files of one study."""

import os
import uuid
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from hcrpipe.core.errors import InputError

if TYPE_CHECKING:
    from hcrpipe.stocks.loading import Supplied
    from hcrpipe.stocks.stock import Stock

T = TypeVar("T")
_ROUNDING = 0.005  # of a table's largest value


class RunMark:
    """Stands in keys for what no file records: a function or module of the calling program.

    Each run from Python renews it, so that work which used such code is never reused.
    """

    def __init__(self) -> None:
        self._mark = ""

    def renew(self) -> None:
        """Change every key that this is part of."""
        self._mark = uuid.uuid4().hex


class Sources:
    """Finds files from the study's folder, and reads each once however many scenarios use it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[Hashable, Any] = {}
        self._held: Stock | None = None
        self.code: set[Path] = set()
        """The user's own Python files that the study has run."""
        self.this_run = RunMark()

    def path(self, written: str) -> Path:
        """A path as a study has it, with either kind of slash."""
        given = Path(written.strip().replace("\\", "/"))
        return self._folder / os.path.expanduser(given)  # noqa: PTH111  # Path's raises on ~nobody

    def once(self, read: Callable[..., T], *arguments: Hashable) -> T:
        """`read(*arguments)`, remembered."""
        key = read, arguments
        if key not in self._read:
            self._read[key] = read(*arguments)
        found: T = self._read[key]
        return found

    def hold(self, stock: "Stock") -> None:
        """Take this, which has been read already, for the study's assessment."""
        self._held = stock

    def stock(
        self,
        source: str,
        supplied: "Mapping[str, Supplied]",
        fbar_ages: tuple[int, int] | None,
        weight_scale: float | None,
        name: str | None = None,
    ) -> "Stock":
        """The assessment, with what the study supplies beside it. `name` picks one of several."""
        return self._held or self.once(
            self._load, source, name, tuple(supplied.items()), fbar_ages, weight_scale
        )

    def replaces(
        self,
        quantity: str,
        source: str,
        supplied: "Mapping[str, Supplied]",
        fbar_ages: tuple[int, int] | None,
        weight_scale: float | None,
        name: str | None = None,
    ) -> bool:
        """Whether the source has its own values of a supplied quantity, and they differ."""
        from hcrpipe.stocks.readers import read_source

        if self._held or quantity not in self.once(read_source, self.path(source), name).grids:
            return False
        others = {key: value for key, value in supplied.items() if key != quantity}
        try:
            ours, own = (
                self.stock(source, x, fbar_ages, weight_scale, name).values[quantity]
                for x in (supplied, others)
            )
        except InputError:  # the source's own cannot be used
            return False
        return ours.shape != own.shape or bool((abs(ours - own) > _ROUNDING * own.max()).any())

    def _load(
        self, source: str, name: Any, supplied: Any, fbar_ages: Any, weight_scale: Any
    ) -> "Stock":
        from hcrpipe.stocks.loading import load_stock
        from hcrpipe.stocks.readers import read_source

        path = self.path(source)
        reading = self.once(read_source, path, name)
        return load_stock(path, reading, dict(supplied), fbar_ages, weight_scale)
