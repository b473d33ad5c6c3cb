"""Opening a study's results."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.results.layout import FORMAT_VERSION


class Results(Mapping[str, pd.DataFrame]):
    """A study's tables by name, as in `results["performance"]`. Each is read when asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        record = folder / "provenance.json"
        try:
            self.provenance: dict[str, Any] = json.loads(record.read_text(encoding="utf-8"))
            version = self.provenance["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            hint = "Give the folder of one finished study, such as results/herring."
            raise InputError("no readable provenance.json is here", hint, file=folder) from None
        if version > FORMAT_VERSION:
            cause = f"format {version} is newer than this hcrpipe's {FORMAT_VERSION}"
            raise InputError(cause, "Upgrade hcrpipe.", file=record)
        self._tables: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(f"no table '{name}'. {suggest(name, self)}")
        if name not in self._tables:
            self._tables[name] = pd.read_parquet(self.folder / "tables" / f"{name}.parquet")
        return self._tables[name]

    def __contains__(self, name: object) -> bool:
        return name in self.provenance["tables"]

    def __iter__(self) -> Iterator[str]:
        yield from self.provenance["tables"]

    def __len__(self) -> int:
        return len(self.provenance["tables"])

    def __repr__(self) -> str:
        return f"<Results of '{self.provenance['name']}': {', '.join(self)}>"
